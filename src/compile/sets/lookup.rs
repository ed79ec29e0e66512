//! Lets a comparison with a constant choose the rows to read, rather than only test them.
//!
//! The nodes with such a value are found first, by an index if there is one, and then their parents.
//! For `movie[actor/name = 'Bo']` those are the names that can be `Bo`, their actors, and their
//! movies. The predicate is then compiled as usual, and gives the lineage of the few that are left.

use super::nodes::Nodes;
use super::scan::TableSlice;
use super::scope::Scope;
use crate::compile::plan::Select;
use crate::compile::resolve::query::{Path, Query, Start, Step};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::state::{Compiler, SetBuilder};
use crate::model::catalog::Content;
use crate::xpath::ast::{Axis, Comparison};

/// Each step is a subquery within the last, and an old SQLite nests only a few of those.
const MAX_STEPS: usize = 4;

/// If more than this share of the nodes have a value that passes, reading the values twice costs
/// more than it saves.
const MOST: f64 = 0.6;

/// A predicate such as `@id = 'x'`, `actor/name = 'y'` or `price > 5`.
struct ValueTest<'q> {
    steps: &'q [Step],
    /// The comparison, for the context node.
    passes: Query,
    /// It is an equality that the empty string fails, which few nodes pass.
    selective: bool,
    /// The place of the predicate that is this test and nothing more.
    whole: Option<usize>,
}

fn value_test(query: &Query, whole: Option<usize>) -> Option<ValueTest<'_>> {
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
    let selective = match &**literal {
        Query::Text(text) => *comparison == Comparison::Equal && !text.is_empty(),
        Query::Number(_) => *comparison == Comparison::Equal,
        _ => return None,
    };
    let is_plain = |step: &Step| {
        matches!(step.axis, Axis::Child | Axis::Attribute) && step.predicates.is_empty()
    };
    let longest = if selective { MAX_STEPS } else { 1 };
    let usable = *comparison != Comparison::NotEqual
        && (1..=longest).contains(&steps.len())
        && steps.iter().all(is_plain);
    let passes = Query::compare(*comparison, Query::CONTEXT, (**literal).clone());
    usable.then_some(ValueTest {
        steps,
        passes,
        selective,
        whole,
    })
}

impl Compiler<'_> {
    /// Narrows a scan of `nodes` to those from which the most selective test can hold.
    /// Gives the place of a predicate that this leaves nothing to do for.
    pub fn narrow_by_value(&mut self, nodes: &mut Nodes, predicates: &[Query]) -> Option<usize> {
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
                    .filter_map(|part| value_test(part, None))
                    .collect(),
                _ => Vec::from_iter(value_test(predicate, Some(index))),
            });
        let tests = tests.map(|test| (self.graph.share_passing(&nodes.types, &test), test));
        let (share, test) = tests.min_by_key(|(share, test)| {
            (!test.selective, test.steps.len(), share.map(f64::to_bits))
        })?;
        let first = &test.steps[0];
        let types = self.graph.along(&nodes.types, first.axis, &first.test);
        let slices = self.graph.slices_along(&nodes.types, first.axis, &types);
        let is_direct = test.steps.len() == 1 && self.graph.has_stored_values(&types);
        if is_direct
            && matches!(slices.as_slice(), [only] if only.shares_row_with(&nodes.node, first.axis))
        {
            return None;
        }
        let served = (test.whole)
            .filter(|_| is_direct && self.graph.is_sure(&nodes.types, first.axis, &types));
        if served.is_none() && share.is_some_and(|share| share > MOST) {
            return None;
        }
        let parents = self.parents_of_passing(&nodes.types.clone(), test.steps, &test)?;
        nodes.keep(nodes.node.pre.among(parents));
        nodes.rows *= test.passes.selectivity();
        served
    }

    /// The `pre` of each node of the types `from` that has a value along `steps` which can pass.
    fn parents_of_passing(
        &mut self,
        from: &TypeSet,
        steps: &[Step],
        test: &ValueTest,
    ) -> Option<Select> {
        let (step, further) = steps.split_first()?;
        let types = self.graph.along(from, step.axis, &step.test);
        let slices = self.graph.slices_along(from, step.axis, &types);
        let found = if !further.is_empty() {
            let inner = self.parents_of_passing(&types, further, test)?;
            self.sets.scan_among(slices, &inner)?
        } else if self.graph.has_stored_values(&types) {
            self.scan_passing(slices, &test.passes)?
        } else if test.selective && self.graph.has_values_in_one_piece(&types) {
            let leaves = self.scan_passing(slices.clone(), &test.passes);
            let pieces = self.scan_passing(self.graph.pieces(&types), &test.passes);
            let choosers = pieces.and_then(|pieces| self.sets.scan_among(slices, &parents(pieces)));
            self.sets.store_all(
                Some(Vec::from_iter(leaves.into_iter().chain(choosers)))
                    .filter(|parts| !parts.is_empty())?,
            )
        } else {
            return None;
        };
        Some(parents(found))
    }

    /// The nodes whose row holds a value that passes.
    fn scan_passing(&mut self, slices: Vec<TableSlice>, passes: &Query) -> Option<Nodes> {
        let read = |slice: &TableSlice| {
            let nodes = self.sets.open(slice, true);
            // Without types, the value is read from the row and from nowhere else.
            let scope = Scope::of(&Nodes {
                types: TypeSet::new(),
                ..nodes.clone()
            });
            nodes.kept(self.truth(passes, &scope))
        };
        let parts = slices.iter().map(read).collect();
        self.sets.combined(parts)
    }
}

impl SetBuilder<'_> {
    fn scan_among(&mut self, slices: Vec<TableSlice>, wanted: &Select) -> Option<Nodes> {
        self.scan_each(slices, |nodes| {
            let is_wanted = nodes.node.pre.among(wanted.clone());
            nodes.kept(is_wanted)
        })
    }
}

impl TypeGraph<'_> {
    /// For a range of numbers, a guess at the share of the nodes of `from` that have one in it.
    fn share_passing(self, from: &TypeSet, test: &ValueTest) -> Option<f64> {
        let (Query::Compare(comparison, _, bound), [step]) = (&test.passes, test.steps) else {
            return None;
        };
        let (&Query::Number(bound), false) = (&**bound, test.selective) else {
            return None;
        };
        let types = self.along(from, step.axis, &step.test);
        let sample = self.catalog.samples.get(types.first()?)?;
        let passing = sample.iter().filter(|&&number| match comparison {
            Comparison::Less | Comparison::LessOrEqual => number <= bound,
            _ => number >= bound,
        });
        let fails = 1.0 - passing.count() as f64 / sample.len().max(1) as f64;
        let each = self.count(&types) / self.count(&self.parents(&types));
        Some(each.min(1.0) * (1.0 - fails.powf(each.max(1.0))))
    }

    /// Each string value is empty, or stands whole in the node's row or in that of one piece of text.
    fn has_values_in_one_piece(self, types: &TypeSet) -> bool {
        self.has_listable_values(types)
            && (self.hold_only_text(types) || !self.contents(types).contains(&Content::Fixed))
    }
}

fn parents(nodes: Nodes) -> Select {
    nodes.select.with("parent", nodes.node.parent)
}
