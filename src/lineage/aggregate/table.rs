//! Distributions as lists of outcomes: for maxima, and for sums and averages of few items.

use super::fold::{Statistic, Step, fold};
use super::lattice::Lattice;
use super::model::{Model, Operation, Reward};
use crate::lineage::budget::{Exhausted, Fuel, Work};
use crate::lineage::rounding::merge_rounded;

/// The most outcomes of a sum or average, before equal ones are merged. That is 24 MB for one list.
const MAX_OUTCOMES: usize = 1 << 20;

/// Each possible maximum with its probability, even if that underflows, in ascending order.
pub fn maxima(model: &Model, fuel: Fuel) -> Work<Vec<(f64, f64)>> {
    let mut outcomes = fold(&mut Maxima(fuel), model)?;
    outcomes.retain(|outcome| outcome.0 != f64::NEG_INFINITY);
    Ok(outcomes)
}

/// Having no item is the outcome of minus infinity.
struct Maxima(Fuel);

impl Statistic for Maxima {
    type Outcomes = Vec<(f64, f64)>;
    const BLOCK: usize = 1;

    fn unit(&self) -> Self::Outcomes {
        vec![(f64::NEG_INFINITY, 1.0)]
    }

    fn add(&mut self, total: &mut Self::Outcomes, value: &Self::Outcomes, step: Step) -> Work<()> {
        self.0.burn(value.len())?;
        let floor = if step.reward.count == 0 {
            f64::NEG_INFINITY
        } else {
            step.reward.value
        };
        total.extend(
            value
                .iter()
                .map(|&(outcome, mass)| (outcome.max(floor), mass * step.weight)),
        );
        Ok(())
    }

    fn combine(&mut self, a: &Self::Outcomes, b: &Self::Outcomes) -> Work<Self::Outcomes> {
        self.0.burn(a.len() + b.len())?;
        let mut total = Vec::with_capacity(a.len() + b.len());
        let (mut i, mut j, mut a_below, mut b_below) = (0, 0, 0.0, 0.0);
        let at = |side: &Self::Outcomes, index: usize| {
            side.get(index).copied().unwrap_or((f64::INFINITY, 0.0))
        };
        while i < a.len() || j < b.len() {
            let (left, right) = (at(a, i), at(b, j));
            let value = left.0.min(right.0);
            let [p, q] = [left, right].map(|side| if side.0 == value { side.1 } else { 0.0 });
            (i, j) = (
                i + usize::from(left.0 == value),
                j + usize::from(right.0 == value),
            );
            if i > 0 && j > 0 {
                total.push((value, flushed(p * (b_below + q) + a_below * q)));
            }
            (a_below, b_below) = (a_below + p, b_below + q);
        }
        Ok(total)
    }

    fn trim(&self, value: &mut Self::Outcomes) {
        if !value.is_sorted_by(|a, b| a.0 < b.0) {
            merge(value);
        }
    }
}

/// Arithmetic on subnormal numbers is slow, and they are as good as underflowed.
fn flushed(mass: f64) -> f64 {
    if mass < f64::MIN_POSITIVE { 0.0 } else { mass }
}

/// Sorts outcomes, and joins the equal ones.
pub fn merge(outcomes: &mut Vec<(f64, f64)>) {
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    outcomes.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        kept.1 += if is_same { next.1 } else { 0.0 };
        is_same
    });
}

/// Each value of a sum or average with its probability, in ascending order.
pub fn distribution(
    model: &Model,
    operation: Operation,
    lattice: Option<Lattice>,
    fuel: Fuel,
) -> Work<Vec<(f64, f64)>> {
    let fuel = Fuel(fuel.0.min(8 * MAX_OUTCOMES as u64));
    let mut totals = Totals {
        operation,
        lattice,
        fuel,
    };
    let outcomes = fold(&mut totals, model)?;
    let results = outcomes
        .into_iter()
        .map(|(total, mass)| (operation.result(total), mass));
    let mut results: Vec<_> = results.filter(|result| !result.0.is_nan()).collect();
    match (lattice, operation) {
        // Sums on a lattice are exact, however close.
        (Some(_), Operation::Sum) => merge(&mut results),
        _ => merge_rounded(&mut results),
    }
    Ok(results)
}

struct Totals {
    operation: Operation,
    lattice: Option<Lattice>,
    fuel: Fuel,
}

impl Statistic for Totals {
    type Outcomes = Vec<(Reward, f64)>;
    const BLOCK: usize = 64;

    fn unit(&self) -> Self::Outcomes {
        vec![(Reward::NOTHING, 1.0)]
    }

    fn add(&mut self, total: &mut Self::Outcomes, value: &Self::Outcomes, step: Step) -> Work<()> {
        self.fuel.burn(value.len())?;
        if total.len() + value.len() > MAX_OUTCOMES {
            return Err(Exhausted);
        }
        total.extend(value.iter().map(|&(outcome, mass)| {
            let Reward { value, count } = self.operation.combine(outcome, step.reward);
            let value = self.lattice.map_or(value, |lattice| lattice.snap(value)) + 0.0;
            (Reward { value, count }, mass * step.weight)
        }));
        Ok(())
    }

    fn combine(&mut self, a: &Self::Outcomes, b: &Self::Outcomes) -> Work<Self::Outcomes> {
        let mut total = Vec::new();
        for &(reward, weight) in a {
            self.add(&mut total, b, Step { weight, reward })?;
            if total.len() > MAX_OUTCOMES / 2 {
                self.fuel.burn(total.len())?;
                self.trim(&mut total);
            }
        }
        Ok(total)
    }

    fn trim(&self, value: &mut Self::Outcomes) {
        value.sort_by(|a, b| {
            a.0.count
                .cmp(&b.0.count)
                .then(a.0.value.total_cmp(&b.0.value))
        });
        value.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
    }
}
