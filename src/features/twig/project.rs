//! Matches projected onto some of their steps.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::candidates::Candidates;
use super::search::Found;
use super::{MatchOptions, Pattern};
use crate::error::Result;
use crate::lineage::{Evaluator, Term};
use crate::run::meets;

/// The `pre` of each kept step's node.
type Tuple = Vec<Option<i64>>;

/// One row for each distinct tuple, in document order.
pub fn project(
    evaluator: &mut Evaluator,
    found: Vec<Found>,
    pattern: &Pattern,
    candidates: &Candidates,
    options: &MatchOptions,
) -> Result<Vec<Found>> {
    let mut tuples: BTreeMap<Tuple, Vec<Found>> = BTreeMap::new();
    for one in found {
        let tuple = pattern
            .columns
            .iter()
            .map(|&step| one.bound[step].map(|id| candidates.get(id).address.pre));
        tuples.entry(tuple.collect()).or_default().push(one);
    }
    if options.partial {
        drop_subsumed(&mut tuples);
    }
    let mut projected = Vec::new();
    for mut group in tuples.into_values() {
        let terms: Vec<Term> = match options.partial {
            true => vec![kept_nodes_exist(evaluator, &group[0], pattern, candidates)],
            false => group.iter().map(|one| one.term).collect(),
        };
        let term = evaluator.any(&terms);
        let probability = evaluator.probability(term)?;
        if meets(probability, options.min_prob) {
            projected.push(Found {
                term,
                probability,
                ..group.swap_remove(0)
            });
        }
    }
    Ok(projected)
}

/// That the kept nodes and their ancestors are bound. A dropped step with nothing kept below it
/// may as well be unbound.
fn kept_nodes_exist(
    evaluator: &mut Evaluator,
    found: &Found,
    pattern: &Pattern,
    candidates: &Candidates,
) -> Term {
    let kept = pattern
        .columns
        .iter()
        .filter(|&&step| found.bound[step].is_some());
    let with_ancestors = kept.flat_map(|&step| {
        std::iter::successors(Some(step), |&step| pattern.twig.steps[step].parent)
    });
    let terms: Vec<Term> = with_ancestors
        .filter_map(|step| found.bound[step])
        .map(|id| candidates.get(id).term)
        .collect();
    evaluator.all(&terms)
}

/// Drops each tuple that binds nothing, or that another extends.
fn drop_subsumed(tuples: &mut BTreeMap<Tuple, Vec<Found>>) {
    let shapes: FxHashSet<Vec<bool>> = tuples
        .keys()
        .map(|tuple| tuple.iter().map(Option::is_some).collect())
        .collect();
    let mut subsumed: FxHashSet<Tuple> = FxHashSet::default();
    for tuple in tuples.keys() {
        let parts = shapes.iter().map(|shape| {
            tuple
                .iter()
                .zip(shape)
                .map(|(node, kept)| node.filter(|_| *kept))
                .collect()
        });
        subsumed.extend(parts.filter(|part| part != tuple));
    }
    tuples.retain(|tuple, _| tuple.iter().any(Option::is_some) && !subsumed.contains(tuple));
}
