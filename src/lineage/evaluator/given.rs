//! Results given one more condition, which is not kept as evidence.

use super::Evaluator;
use crate::lineage::circuit::{Term, Type};
use crate::lineage::error::Result;
use crate::lineage::probability::Probability;
use crate::lineage::summary::NumberSummary;

impl Evaluator<'_> {
    /// Whether some world has both the condition and the evidence, which an estimate may not tell.
    pub fn is_possible(&mut self, condition: Term) -> Result<bool> {
        let both = self.all(&[self.evidence, condition]);
        self.begin_task();
        let found = self.engine.solver().can_hold(both);
        found.map_err(|_| self.too_hard("finding a world that has one of the groups"))
    }

    /// The condition must be possible.
    pub fn probability_where(&mut self, term: Term, condition: Term) -> Result<Probability> {
        let formula = self.truth(term);
        let evidence = self.all(&[self.evidence, condition]);
        self.probability_given(formula, evidence)
    }

    /// The condition must be possible.
    pub fn summarize_where(
        &mut self,
        term: Term,
        condition: Term,
        top: usize,
    ) -> Result<NumberSummary> {
        let number = self.engine.circuit.convert(term, Type::Number);
        let evidence = self.all(&[self.evidence, condition]);
        self.isolated(number, evidence, |own, number, evidence| {
            own.summarize_given(number, evidence, top)
        })
    }
}
