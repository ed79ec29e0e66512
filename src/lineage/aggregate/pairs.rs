//! The moments of a sum from its items and their overlapping pairs, where no model is within reach.
//!
//! The mean of a sum is the sum of the means, and its variance the sum of all covariances, which
//! are zero for items that share nothing. For `count([a, a & b])` with fair coins, the mean is 1/2
//! + 1/4, and the variance is 1/4 + 3/16 + 2 * 1/8 = 11/16.

use rustc_hash::FxHashMap;

use super::form::Item;
use crate::lineage::budget::{Exhausted, Pace, Work};
use crate::lineage::circuit::Term;
use crate::lineage::solve::Solver;

/// A variance below this share of the terms that it is the sum of has lost too many digits. At this
/// share, about nine of the sixteen are left.
const CANCELLED: f64 = 1e-7;

pub fn mean_by_items(solver: &mut Solver, items: &[Item], condition: Term) -> Work<f64> {
    let (mut mean, mut pace) = (0.0, Pace::default());
    for (done, &(guard, value)) in items.iter().enumerate() {
        solver.budget.keep_pace(&mut pace, items.len() - done)?;
        mean += value * solver.solve_given(guard, condition)?.yes.to_f64();
    }
    Ok(mean)
}

pub fn variance_by_pairs(solver: &mut Solver, items: &[Item], condition: Term) -> Work<f64> {
    let (mut variance, mut magnitude) = (0.0, 0.0);
    for (a, b) in overlapping_pairs(solver, items, condition)? {
        let ((first, x), (second, y)) = (items[a], items[b]);
        let mut joint = |a: Term, b: Term| {
            let both = solver.circuit.and(a, b);
            Ok(solver.solve_given(both, condition)?.yes.to_f64())
        };
        let covariance = joint(first, second)? * joint(!first, !second)?
            - joint(first, !second)? * joint(!first, second)?;
        let term = if a == b { 1.0 } else { 2.0 } * x * y * covariance;
        (variance, magnitude) = (variance + term, magnitude + term.abs());
    }
    if variance >= magnitude * CANCELLED {
        Ok(variance)
    } else {
        Err(Exhausted)
    }
}

/// The extremes, if the items of one sign can all be present without those of the other.
pub fn extremes_by_signs(solver: &mut Solver, items: &[Item], condition: Term) -> Work<[f64; 2]> {
    let mut extreme = |sign: f64| {
        let is_taken = |item: &Item| item.0 == Term::TRUE || item.1 * sign > 0.0;
        let wanted: Vec<Term> = items
            .iter()
            .map(|item| item.0.negated_if(!is_taken(item)))
            .chain([condition])
            .collect();
        let wanted = solver.circuit.all(&wanted);
        let total = items
            .iter()
            .filter(|item| is_taken(item))
            .map(|item| item.1)
            .sum();
        solver.can_hold(wanted)?.then_some(total).ok_or(Exhausted)
    };
    Ok([extreme(-1.0)?, extreme(1.0)?])
}

/// The pairs, each item with itself included, that share a choice or a stretch of evidence.
fn overlapping_pairs(
    solver: &mut Solver,
    items: &[Item],
    condition: Term,
) -> Work<Vec<(usize, usize)>> {
    let stretches = stretches(solver, condition);
    let mut users = FxHashMap::<u32, Vec<usize>>::default();
    let mut pairs = Vec::new();
    for (position, item) in items.iter().enumerate() {
        let mut partners = Vec::new();
        let (support, cost) = solver.circuit.support(&[item.0]);
        solver.budget.tick(cost)?;
        for choice in support {
            let stretch = stretches.get(stretches.partition_point(|stretch| stretch.1 < choice));
            let users = users
                .entry(stretch.map_or(choice, |stretch| stretch.0.min(choice)))
                .or_default();
            if users.last() != Some(&position) {
                users.push(position);
                solver.budget.spend(users.len())?;
                partners.extend_from_slice(users);
            }
        }
        partners.sort_unstable();
        partners.dedup();
        pairs.extend(partners.into_iter().map(|partner| (partner, position)));
    }
    Ok(pairs)
}

/// Disjoint ranges of choices, such that the evidence ties no choice to one outside its range.
fn stretches(solver: &Solver, condition: Term) -> Vec<(u32, u32)> {
    let facts = solver
        .circuit
        .conjuncts(condition)
        .into_iter()
        .map(|fact| solver.circuit.node(fact));
    let mut stretches: Vec<_> = facts.map(|fact| (fact.first, fact.last)).collect();
    stretches.sort_unstable();
    stretches.dedup_by(|next, kept| {
        let overlaps = next.0 <= kept.1;
        kept.1 = if overlaps { kept.1.max(next.1) } else { kept.1 };
        overlaps
    });
    stretches
}
