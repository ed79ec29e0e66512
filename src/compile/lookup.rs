//! Lets a predicate choose the rows to read, rather than only test them.

use super::Compiler;
use super::ir::{Path, Query, Start, Step};
use super::nodes::Nodes;
use super::plan::Expr;
use super::scope::Scope;
use crate::xpath::ast::{Axis, Comparison};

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
    /// Replaces a scan of `nodes` by a search for the parents of the children that pass the most
    /// selective test. Gives the place of a predicate that this leaves nothing to do for.
    pub(super) fn narrow_by_index(
        &mut self,
        nodes: &mut Nodes,
        predicates: &[Query],
    ) -> Option<usize> {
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
