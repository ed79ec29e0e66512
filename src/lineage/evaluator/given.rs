//! Results given one more condition, which is not kept as evidence.

use super::Evaluator;
use crate::lineage::aggregate::separate_guards;
use crate::lineage::circuit::{Term, Type};
use crate::lineage::error::Result;
use crate::lineage::probability::Probability;
use crate::lineage::summary::NumberSummary;

impl Evaluator<'_> {
    /// The condition, and the evidence that has a bearing on it or on the term.
    pub(super) fn evidence_with(&mut self, term: Term, condition: Term) -> Term {
        let [first, second] = [term, condition].map(|it| self.evidence_about(it));
        self.all(&[first, second, condition])
    }

    /// Whether some world has both the condition and the evidence, which an estimate may not tell.
    pub fn is_possible(&mut self, condition: Term) -> Result<bool> {
        let both = self.evidence_with(Term::TRUE, condition);
        if let Some(chance) = self.engine.circuit.chance(both) {
            return Ok(!chance.yes.is_zero());
        }
        self.begin_task();
        let found = self.engine.solver().can_hold(both);
        found.map_err(|_| self.too_hard("finding a world that has one of the groups"))
    }

    /// The condition must be possible.
    pub fn probability_where(&mut self, term: Term, condition: Term) -> Result<Probability> {
        let formula = self.truth(term);
        let evidence = self.evidence_with(formula, condition);
        self.probability_given(formula, evidence)
    }

    /// The condition must be possible.
    pub fn summarize_where(
        &mut self,
        term: Term,
        condition: Term,
        top: usize,
    ) -> Result<NumberSummary> {
        let [number, evidence] = self.number_and_evidence(term, condition);
        self.isolated(number, evidence, |own, number, evidence| {
            own.summarize_given(number, evidence, top)
        })
    }

    /// Also solves those of the number's guards that are independent of all else.
    pub(super) fn number_and_evidence(&mut self, term: Term, condition: Term) -> [Term; 2] {
        let number = self.engine.circuit.convert(term, Type::Number);
        let evidence = self.evidence_with(number, condition);
        for guard in separate_guards(&self.engine.circuit, number, evidence).unwrap_or_default() {
            self.solve_parts(guard);
        }
        [number, evidence]
    }
}
