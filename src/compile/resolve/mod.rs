//! The syntax tree to a typed [`Query`]: binds names, checks types and spells out shorthands.

mod each;
mod language;
mod pattern;
pub mod query;
mod rewrite;
mod steps;
pub mod types;

use std::collections::BTreeMap;

use crate::model::catalog::Catalog;
use crate::model::setting::VARIABLES;
use crate::xpath::ast::{self, Comparison, Expr, ExprKind, Span};
use crate::xpath::{Fault, Function};
use query::{Path, Query, Start};
use rewrite::{all, any, at_each_position};
use types::TypeGraph;

/// What the names in a query stand for.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Bindings {
    /// Namespace URIs by prefix. They override the prefixes that the documents declare.
    pub namespaces: BTreeMap<String, String>,
    /// Strings by variable name, without the `$`.
    pub variables: BTreeMap<String, String>,
    /// The variables that are numbers, so that `a[$n]` is a position.
    pub numbers: BTreeMap<String, f64>,
    /// The variables that are booleans.
    pub booleans: BTreeMap<String, bool>,
    /// An unprefixed name matches only elements in no namespace, as in standard XPath.
    pub strict_namespaces: bool,
}

// Released as `Eq`, which fails only for a variable that is NaN.
impl Eq for Bindings {}

/// What is known of an expression's context before any data is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Root,
    /// A node that is alone on its axis.
    Single,
    Many,
}

type Resolved<T> = Result<T, Fault>;

#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    pub graph: TypeGraph<'a>,
    pub names: &'a Bindings,
    /// A view's variable that stands for the context node, outside predicates.
    pub alias: Option<&'a str>,
}

impl<'a> Resolver<'a> {
    pub fn new(catalog: &'a Catalog, names: &'a Bindings) -> Self {
        let (graph, alias) = (TypeGraph { catalog }, None);
        Self {
            graph,
            names,
            alias,
        }
    }

    pub fn query(&self, expr: &Expr, focus: Focus) -> Resolved<Query> {
        let operand = |operand: &Expr| self.query(operand, focus).map(Box::new);
        let conditions = |parts: &[Expr]| -> Resolved<Vec<Query>> {
            parts
                .iter()
                .map(|part| self.condition(part, focus))
                .collect()
        };
        Ok(match &expr.kind {
            ExprKind::Text(text) => Query::Text(text.clone()),
            ExprKind::Number(number) => Query::Number(*number),
            ExprKind::View(_) => {
                let message =
                    "a view's clauses and constructors cannot stand inside this expression";
                return Err(Fault::new(&expr.span, message));
            }
            ExprKind::Variable(name) if self.alias == Some(name) => Query::CONTEXT,
            ExprKind::Variable(name) => self.variable(name, &expr.span),
            ExprKind::Or(parts) => Query::Or(conditions(parts)?),
            ExprKind::And(parts) => Query::And(conditions(parts)?),
            ExprKind::Compare(comparison, left, right) => {
                self.comparison(*comparison, left, right, focus)?
            }
            ExprKind::Arithmetic(operator, left, right) => {
                Query::Arithmetic(*operator, operand(left)?, operand(right)?)
            }
            ExprKind::Negate(inner) => match *operand(inner)? {
                Query::Number(number) => Query::Number(-number),
                other => Query::Negate(Box::new(other)),
            },
            ExprKind::Call(function, arguments) => {
                self.call(*function, arguments, focus, &expr.span)?
            }
            ExprKind::Union(parts) => self.union(parts, focus, "`|` joins only node-sets")?,
            ExprKind::Sequence(parts) => self.union(
                parts,
                focus,
                "a sequence of values can only be compared or aggregated",
            )?,
            ExprKind::Filter(inner, predicates) => {
                let path = self.nodes(inner, focus, "only a node-set can have a predicate")?;
                let predicates = self.predicates(predicates, Focus::Many)?;
                Query::Nodes(Path::at(Start::Filter(Box::new(path), predicates)))
            }
            ExprKind::Each(..) => match self.item(expr, focus)? {
                Query::Each(..) => return Err(each::misplaced(expr)),
                nodes => nodes,
            },
            ExprKind::Path(start, steps) => {
                let mut path = match start {
                    ast::Start::Root => Path::at(Start::Root),
                    ast::Start::Context => context(focus),
                    ast::Start::Nodes(inner) => {
                        self.nodes(inner, focus, "only a node-set can start a path")?
                    }
                };
                path.steps.extend(self.steps(steps)?);
                Query::Nodes(path)
            }
        })
    }

    pub fn nodes(&self, expr: &Expr, focus: Focus, complaint: &str) -> Resolved<Path> {
        match self.query(expr, focus)? {
            Query::Nodes(path) => Ok(path),
            _ => Err(Fault::new(&expr.span, complaint)),
        }
    }

    fn union(&self, parts: &[Expr], focus: Focus, complaint: &str) -> Resolved<Query> {
        let paths = parts.iter().map(|part| self.nodes(part, focus, complaint));
        Ok(Query::Nodes(Path::at(Start::Union(
            paths.collect::<Resolved<_>>()?,
        ))))
    }

    fn variable(&self, name: &str, span: &Span) -> Query {
        if let Some(&number) = self.names.numbers.get(name) {
            return Query::Number(number);
        }
        if let Some(&truth) = self.names.booleans.get(name) {
            return if truth { Query::TRUE } else { Query::FALSE };
        }
        let message = format!(
            "${name} has no value: give it one with {}",
            VARIABLES.with(format_args!("{name}=VALUE"))
        );
        let value = self.names.variables.get(name).cloned();
        value.map_or(Query::Unbound(Fault::new(span, message)), Query::Text)
    }

    /// An expression read as a boolean, which under `{1..3}` must hold at every position.
    fn condition(&self, expr: &Expr, focus: Focus) -> Resolved<Query> {
        let each = at_each_position(expr)?;
        Ok(all(each
            .iter()
            .map(|expr| self.query(expr, focus))
            .collect::<Resolved<_>>()?))
    }

    fn comparison(
        &self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        focus: Focus,
    ) -> Resolved<Query> {
        let side = |expr: &Expr| -> Resolved<Vec<Vec<Query>>> {
            at_each_position(expr)?
                .iter()
                .map(|expr| self.items(expr, focus))
                .collect()
        };
        let (lefts, rights) = (side(left)?, side(right)?);
        let some_pair = |lefts: &[Query], rights: &[Query]| {
            let pairs = lefts
                .iter()
                .flat_map(|left| rights.iter().map(move |right| (left, right)));
            let tests = pairs.map(|(one, other)| {
                let culprit = if matches!(one, Query::Each(..)) {
                    left
                } else {
                    right
                };
                each::compare_items(comparison, one, other).ok_or_else(|| each::misplaced(culprit))
            });
            tests.collect::<Resolved<_>>().map(any)
        };
        let each = lefts
            .iter()
            .flat_map(|left| rights.iter().map(|right| some_pair(left, right)));
        each.collect::<Resolved<_>>().map(all)
    }

    /// The items of a sequence, or the one expression.
    fn items(&self, expr: &Expr, focus: Focus) -> Resolved<Vec<Query>> {
        let ExprKind::Sequence(parts) = &expr.kind else {
            return Ok(vec![self.item(expr, focus)?]);
        };
        let nested = parts.iter().map(|part| self.items(part, focus));
        Ok(nested.collect::<Resolved<Vec<_>>>()?.concat())
    }

    fn call(
        &self,
        function: Function,
        arguments: &[Expr],
        focus: Focus,
        span: &Span,
    ) -> Resolved<Query> {
        let needs_nodes = format!("{}() needs a node-set", function.name());
        let mut arguments = match arguments {
            [] if function.defaults_to_context() => vec![Query::Nodes(context(focus))],
            [only]
                if matches!(only.kind, ExprKind::Sequence(_) | ExprKind::Each(..))
                    && function.is_aggregate() =>
            {
                let items = self.items(only, focus)?.into_iter();
                items.map(|item| each::aggregated(function, item)).collect()
            }
            [only] if function.is_aggregate() || function.is_about_names() => {
                vec![Query::Nodes(self.nodes(only, focus, &needs_nodes)?)]
            }
            [only] if matches!(function, Function::Boolean | Function::Not) => {
                vec![self.condition(only, focus)?]
            }
            _ => arguments
                .iter()
                .map(|argument| self.query(argument, focus))
                .collect::<Resolved<_>>()?,
        };
        Ok(match function {
            Function::True => Query::TRUE,
            Function::False => Query::FALSE,
            Function::Position | Function::Last if focus != Focus::Many => Query::Number(1.0),
            Function::Cprob | Function::Eprob if focus == Focus::Root => Query::Number(1.0),
            Function::Id if arguments[0].is_positional() => {
                return Err(Fault::new(
                    span,
                    "id() cannot depend on position() or last()",
                ));
            }
            Function::Id => Query::Nodes(Path::at(Start::Id(Box::new(arguments.remove(0))))),
            Function::Matches | Function::ContainsWithin => {
                pattern::call(function, arguments, span)?
            }
            Function::Lang => self.language_is(arguments.remove(0), focus),
            _ => Query::Call(function, arguments),
        })
    }
}

fn context(focus: Focus) -> Path {
    Path::at(if focus == Focus::Root {
        Start::Root
    } else {
        Start::Context
    })
}
