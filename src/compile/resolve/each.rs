//! Resolves a step that is an expression, as in `//page/count(word)` or `//page/(head | foot)`.

use super::query::{Path, Query, Start};
use super::rewrite::compare;
use super::{Focus, Resolved, Resolver};
use crate::xpath::ast::{Comparison, Expr, ExprKind};
use crate::xpath::{Fault, Function, Type};

impl Resolver<'_> {
    /// Like [`Self::query`], for a place that can take a value for each node.
    pub fn item(&self, expr: &Expr, focus: Focus) -> Resolved<Query> {
        let ExprKind::Each(nodes, step) = &expr.kind else {
            return self.query(expr, focus);
        };
        let mut nodes = self.nodes(nodes, focus, "only a node-set can start a path")?;
        Ok(match self.query(step, Focus::Many)? {
            Query::Nodes(path) if path.start == Start::Context => {
                nodes.steps.extend(path.steps);
                Query::Nodes(nodes)
            }
            Query::Nodes(path) => {
                Query::Nodes(Path::at(Start::Each(Box::new(nodes), Box::new(path))))
            }
            value => Query::Each(nodes, Box::new(value)),
        })
    }
}

pub fn misplaced(expr: &Expr) -> Fault {
    let message = "this gives a value for each node, so it can only stand on its own, be aggregated, \
                   or be compared with something that is the same for all context nodes";
    Fault::new(&expr.span, message)
}

/// An item as an aggregate reads it: only its nodes are counted, and a boolean is 1 or 0.
pub fn aggregated(function: Function, item: Query) -> Query {
    match item {
        Query::Each(path, _) if function == Function::Count => Query::Nodes(path),
        Query::Each(path, value) if value.result() == Type::Boolean => {
            Query::Each(path, Box::new(Query::Call(Function::Number, vec![*value])))
        }
        _ => item,
    }
}

/// `a/count(b) > 2` is `a[count(b) > 2]`, as long as the other side means the same in there.
pub fn compare_items(comparison: Comparison, left: &Query, right: &Query) -> Option<Query> {
    match (left, right) {
        (Query::Each(path, value), _) if right.is_context_free() => {
            let test = compare_items(comparison, value, right)?;
            let passing = match test.is_positional() {
                true => Path::at(Start::Filter(Box::new(path.clone()), vec![test])),
                false => path.clone().filtered(test),
            };
            Some(Query::Call(Function::Boolean, vec![Query::Nodes(passing)]))
        }
        (_, Query::Each(..)) if left.is_context_free() => {
            compare_items(comparison.mirrored(), right, left)
        }
        (Query::Each(..), _) | (_, Query::Each(..)) => None,
        _ => Some(compare(comparison, left.clone(), right.clone())),
    }
}
