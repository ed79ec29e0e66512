//! Breaks a choice with many alternatives into questions that can be answered with yes or no.
//!
//! A merge may offer a hundred matchings of the same ten records, and nobody can pick among those.
//! But each pair is in some of them, and judging the pair rules out either those or the others.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::worth::entropy;
use super::{Excerpt, Part, Reply};
use crate::error::Result;
use crate::model::fact::Verdict;
use crate::model::sorting::Sorting;
use crate::run::Session;

/// A person can compare this many alternatives as they are.
const FEW: usize = 4;

/// Empty unless some node is in several alternatives, and so saves reading.
pub fn of(session: &mut Session, choice: u32, replies: &[Reply]) -> Result<Vec<Part>> {
    let mut holders = FxHashMap::<&str, BTreeMap<u32, &Excerpt>>::default();
    for (number, reply) in replies.iter().filter_map(|it| Some((it.number?, it))) {
        for node in &reply.nodes {
            holders
                .entry(&node.markup)
                .or_default()
                .entry(number)
                .or_insert(node);
        }
    }
    holders.retain(|_, some| some.len() < replies.len());
    if replies.len() <= FEW || holders.values().all(|some| some.len() == 1) {
        return Ok(Vec::new());
    }
    let mut holders = Vec::from_iter(holders.into_values());
    let first = |some: &BTreeMap<u32, &Excerpt>| some.values().next().map(|node| node.id);
    holders.order_by_key(first);

    let mut parts = Vec::new();
    for some in holders {
        let verdict = Verdict::of(choice, some.keys().copied());
        let last = verdict.alternatives().max().unwrap_or(0);
        let term = session.evaluator.term(&verdict.lineage(last))?;
        let probability = session.evaluator.probability(term)?;
        parts.extend(some.values().next().map(|&node| Part {
            node: node.clone(),
            probability,
            right: verdict.to_string(),
            wrong: verdict.denied().to_string(),
        }));
    }
    // Length favours a pair of records over one alone, which says too little to be judged.
    // Rounding keeps noise from breaking ties.
    let worth = |part: &Part| entropy(part.probability.value) * part.node.markup.len() as f64;
    parts.order_by_key(|part| Reverse((worth(part) * 1e6).round() as u64));
    Ok(parts)
}
