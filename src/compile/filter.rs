//! Applies predicates to a set of nodes, through an index where one can choose the rows.

use super::Compiler;
use super::formula::Formula;
use super::ir::{Path, Query, Start, Step};
use super::nodes::Nodes;
use super::plan::Expr;
use super::position::{Numbering, Position};
use super::scope::Scope;
use crate::xpath::ast::{Axis, Comparison};

/// Each level of subqueries counts towards SQLite's limit on the depth of an expression, and a
/// level of joins does not.
const MAX_SUBQUERY_NESTING: usize = 16;

/// A predicate such as `@id = 'x'` or `price > 5`.
struct ChildTest<'q> {
    step: &'q Step,
    comparison: Comparison,
    literal: &'q Query,
    /// The place of the predicate that is this test and nothing more.
    whole: Option<usize>,
}

fn child_test(query: &Query, whole: Option<usize>) -> Option<ChildTest<'_>> {
    let Query::Compare(comparison, left, literal) = query else {
        return None;
    };
    let Query::Nodes(Path {
        start: Start::Context,
        steps,
    }) = &**left
    else {
        return None;
    };
    let [step] = steps.as_slice() else {
        return None;
    };
    let plain = matches!(step.axis, Axis::Child | Axis::Attribute) && step.predicates.is_empty();
    let selective = *comparison != Comparison::NotEqual
        && matches!(**literal, Query::Text(_) | Query::Number(_));
    (plain && selective).then_some(ChildTest {
        step,
        comparison: *comparison,
        literal,
        whole,
    })
}

impl Compiler<'_> {
    /// Keeps the nodes that pass each predicate in turn.
    pub(super) fn filter(
        &mut self,
        mut nodes: Nodes,
        predicates: &[Query],
        numbering: Numbering,
    ) -> Option<Nodes> {
        let served = self.narrow_by_index(&mut nodes, predicates);
        for (_, predicate) in predicates
            .iter()
            .enumerate()
            .filter(|(index, _)| served != Some(*index))
        {
            nodes = match predicate.is_positional() {
                true => {
                    let (nodes, position) = self.numbered(nodes, numbering, predicate);
                    self.passing(nodes, predicate, Some(position))?
                }
                false => self.passing(nodes, predicate, None)?,
            };
            nodes.rows *= predicate.selectivity();
        }
        Some(nodes)
    }

    fn passing(
        &mut self,
        nodes: Nodes,
        predicate: &Query,
        position: Option<Position>,
    ) -> Option<Nodes> {
        let mut scope = Scope::of(&nodes);
        scope.position = position;
        match predicate {
            Query::And(parts) if predicate.nesting() > MAX_SUBQUERY_NESTING => {
                parts.iter().try_fold(nodes, |nodes, part| {
                    self.passing(nodes, part, scope.position.clone())
                })
            }
            Query::Nodes(path) if predicate.nesting() > MAX_SUBQUERY_NESTING => {
                self.joined_with(nodes, path, &scope)
            }
            _ => Some(self.truth(predicate, &scope))
                .filter(|truth| !truth.is_never())
                .map(|truth| nodes.kept(truth)),
        }
    }

    /// The nodes from which `path` finds a node, by a join.
    fn joined_with(&mut self, mut nodes: Nodes, path: &Path, scope: &Scope) -> Option<Nodes> {
        let domain = self.domain(scope)?;
        let found = self.paths_from(domain, path)?;
        let formula = found.membership().any_row().text();
        let origins = found
            .select
            .grouped_by(std::slice::from_ref(&found.origin))
            .with("origin", &found.origin);
        let (origins, row) = self.plan.store("origins", origins.with("formula", formula));
        nodes.select = nodes.select.join(origins);
        let is_origin = row.column("origin").equals(&scope.node.pre);
        Some(
            nodes
                .kept(is_origin)
                .kept(Formula::new(row.column("formula"))),
        )
    }

    /// Replaces a scan of `nodes` by a search for the parents of the children that pass the most
    /// selective test. Gives the place of a predicate that this leaves nothing to do for.
    fn narrow_by_index(&mut self, nodes: &mut Nodes, predicates: &[Query]) -> Option<usize> {
        if !nodes.node.is_scanned() || nodes.select.from.len() > 1 {
            return None;
        }
        let leading = predicates
            .iter()
            .take_while(|predicate| !predicate.is_positional());
        let tests = leading
            .enumerate()
            .flat_map(|(index, predicate)| match predicate {
                Query::And(parts) => parts
                    .iter()
                    .filter_map(|part| child_test(part, None))
                    .collect(),
                _ => Vec::from_iter(child_test(predicate, Some(index))),
            });
        let test = tests.min_by_key(|test| test.comparison != Comparison::Equal)?;
        let types = self
            .graph
            .along(&nodes.types, test.step.axis, &test.step.test);
        let holders = self.holders_along(&nodes.types, test.step.axis, &types);
        let stored_apart = matches!(holders.as_slice(), [only] if !only.shares_row_with(&nodes.node, test.step.axis));
        if !stored_apart || !self.has_stored_values(&types) {
            return None;
        }
        let mut children = self.scan_each(holders, |_, children| children)?;
        let passes = Query::compare(test.comparison, Query::CONTEXT, test.literal.clone());
        let truth = self.truth(&passes, &Scope::of(&children));
        children.keep(truth);
        let parents: Expr = nodes
            .node
            .pre
            .among(children.select.with("parent", children.node.parent));
        nodes.keep(parents);
        nodes.rows *= passes.selectivity();
        test.whole
            .filter(|_| self.graph.is_sure(&nodes.types, test.step.axis, &types))
    }
}
