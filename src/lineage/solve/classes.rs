//! Which formulas hold in the same worlds.
//!
//! Equal formulas have equal odds under any weights, and under random weights few others do.
//! Those few are told apart exactly.
//!
//! Under the stored weights, two fair coins `a` and `b` look alike. Under random ones they part,
//! while `a & (b | c)` and `a & b | a & c` stay together. They are one class once "they differ"
//! proves impossible.

use super::{Diagram, Solver};
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Choices, Term};
use crate::model::random::Random;
use crate::model::sorting::Sorting;

/// The relative difference in log odds that rounding can cause. It is generous: too wide only costs
/// exact comparisons, while too narrow would part equal formulas.
const ROUNDING: f64 = 1e-10;

impl Solver<'_> {
    /// For each formula, the position of the first one that is equivalent to it.
    pub fn classes(&mut self, formulas: &[Term]) -> Work<Vec<usize>> {
        let mut random = Random::new(0);
        let other = self
            .circuit
            .choices
            .reweighed(|| 1.0 + 4.0 * random.fraction());
        let actual = self.replace_choices(other);
        let classes = self.classes_by_odds(formulas);
        self.replace_choices(actual);
        classes
    }

    fn replace_choices(&mut self, choices: Choices) -> Choices {
        self.state.diagrams = Diagram::both();
        self.circuit.replace_choices(choices)
    }

    fn classes_by_odds(&mut self, formulas: &[Term]) -> Work<Vec<usize>> {
        let mut by_odds = Vec::with_capacity(formulas.len());
        for (position, &formula) in formulas.iter().enumerate() {
            self.budget.earn(1);
            self.budget.begin();
            let chance = self.solve(formula)?;
            let odds = (chance.yes.ln() - chance.no.ln()).clamp(f64::MIN, f64::MAX);
            by_odds.push((odds, position));
        }
        by_odds.order_by(|a, b| a.0.total_cmp(&b.0));
        let mut classes: Vec<usize> = (0..formulas.len()).collect();
        for alike in by_odds.chunk_by_mut(|a, b| b.0 - a.0 <= ROUNDING * (1.0 + a.0.abs())) {
            alike.order_by_key(|entry| entry.1);
            let mut firsts: Vec<usize> = Vec::new();
            for &(_, position) in alike.iter() {
                classes[position] = self
                    .find_equivalent(formulas, &firsts, formulas[position])?
                    .unwrap_or(position);
                firsts.extend((classes[position] == position).then_some(position));
            }
        }
        Ok(classes)
    }

    fn find_equivalent(
        &mut self,
        formulas: &[Term],
        among: &[usize],
        formula: Term,
    ) -> Work<Option<usize>> {
        for &position in among {
            self.budget.spend(1)?;
            let other = formulas[position];
            let differs = if other == formula {
                Term::FALSE
            } else {
                self.circuit.branch(other, !formula, formula)
            };
            if !self.is_possible(differs)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }
}
