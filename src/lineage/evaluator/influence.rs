//! What a formula rests on: its choices, and its probability under each way they can go.

use super::Evaluator;
use crate::lineage::circuit::{Event, Term};
use crate::lineage::error::{EvaluationError, LineageError, Result};
use crate::lineage::estimate::relevant;
use crate::lineage::probability::Probability;
use crate::lineage::syntax::{self, Shape};

const WEIGHING: &str = "weighing each of the answer's choices";

/// As many as sampling gets through for a step of the budget, at its fewest worlds.
const PASS_CHOICES_PER_STEP: u64 = 100;

/// How one choice bears on a formula.
#[derive(Debug, Clone)]
pub struct Influence {
    pub choice: u32,
    /// The ways that the choice can go, given the evidence.
    pub outcomes: Vec<Outcome>,
    /// The formula does not mention the choice, but the evidence may tie the two.
    pub is_indirect: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    /// `None` where the choice is not reached.
    pub alternative: Option<u32>,
    pub probability: Probability,
    /// Of the formula, given this outcome.
    pub conditional: Probability,
}

impl Evaluator<'_> {
    /// The term as a formula over choices alone, as far as the budget allows.
    pub fn plain(&mut self, term: Term) -> Term {
        let formula = self.truth(term);
        self.begin_task();
        self.engine.lowerer().lower(formula).unwrap_or(formula)
    }

    /// The top of a formula, with at most `limit` operands.
    pub fn shape(&self, formula: Term, limit: usize) -> Shape {
        syntax::shape(&self.engine.circuit, formula, limit)
    }

    /// The choices that a formula names, and those around them, in ascending order.
    pub fn choices_of(&self, formula: Term) -> Vec<u32> {
        self.engine.circuit.support(&[formula]).0
    }

    /// The influence of each choice that can bear on the term, in order of choice.
    pub fn influences(&mut self, term: Term) -> Result<Vec<Influence>> {
        let formula = self.plain(term);
        self.engine.circuit.mark_shared(formula);
        let evidence = self.evidence_about(formula);
        let evidence = relevant(&mut self.engine.circuit, evidence, formula);
        let (direct, mut choices) = (self.engine.circuit.support(&[formula]).0, Vec::new());
        // A formula that could not be lowered takes a pass over all of it for each choice.
        let passes = (direct.len() as u64).pow(2);
        if self.engine.circuit.node(formula).has_atom
            && self
                .engine
                .budget
                .rule_out(passes / PASS_CHOICES_PER_STEP)
                .is_err()
        {
            return Err(self.too_hard(WEIGHING));
        }
        for choice in self.engine.circuit.support(&[formula, evidence]).0 {
            let outcomes = self
                .outcomes(formula, choice)
                .map_err(|error| match error {
                    EvaluationError::Lineage(LineageError::TooHard { .. }) => {
                        self.too_hard(WEIGHING)
                    }
                    other => other,
                })?;
            choices.push(Influence {
                choice,
                outcomes,
                is_indirect: direct.binary_search(&choice).is_err(),
            });
        }
        Ok(choices)
    }

    /// The ways that a choice which has been read can go.
    pub fn outcomes(&mut self, formula: Term, choice: u32) -> Result<Vec<Outcome>> {
        let count = self.engine.circuit.choices.weights(choice).len() as u32;
        let mut outcomes = Vec::new();
        for alternative in (1..count).chain([0]).map(Some).chain([None]) {
            let event = match alternative {
                Some(alternative) => self.engine.circuit.literal(Event {
                    choice,
                    alternative,
                }),
                None => !self.engine.circuit.reached(choice),
            };
            let probability = self.probability(event)?;
            // An outcome that sampling never met has no worlds to estimate anything from.
            if probability.low > 0.0 {
                let given = self.evidence_with(formula, event);
                outcomes.push(Outcome {
                    alternative,
                    probability,
                    conditional: self.probability_given(formula, given)?,
                });
            }
        }
        Ok(outcomes)
    }
}
