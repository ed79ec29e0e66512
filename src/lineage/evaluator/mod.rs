//! The one entry point: exact where the budget allows, and else an estimate or a refusal.

mod decisions;
mod engine;
mod evidence;
mod facts;
mod given;
mod influence;
mod isolation;
mod text;

pub use decisions::{Branch, Decisions};
pub use influence::{Influence, Outcome};

use std::sync::LazyLock;

use crate::lineage::aggregate;
use crate::lineage::budget::Budget;
use crate::lineage::circuit::{Circuit, Term, Terms, Type};
use crate::lineage::error::{EvaluationError, LineageError, Result};
use crate::lineage::estimate::Estimator;
use crate::lineage::events::Events;
use crate::lineage::lower::MAX_VALUES;
use crate::lineage::probability::Probability;
use crate::lineage::settings::Precision;
use crate::lineage::summary::NumberSummary;
use crate::lineage::syntax::{self, Reader};
use crate::lineage::wide::Chance;
use crate::model::setting::BY;
use crate::model::task;
use engine::Engine;
use evidence::Evidence;

/// Up to this many nodes and operands for each token, lowered formulas are the quicker to sample.
const MAX_GROWTH: u64 = 32;

static LISTING: LazyLock<String> = LazyLock::new(|| {
    format!(
        "listing the values ({} lists nodes instead)",
        BY.with("node")
    )
});

/// Reads lineage and turns it into numbers.
pub struct Evaluator<'a> {
    reader: Reader<'a>,
    engine: Engine,
    estimator: Estimator,
    precision: Precision,
    evidence: Term,
    in_parts: Evidence,
    /// How many of the tokens read have added to the budget.
    tokens_earned: u64,
}

impl<'a> Evaluator<'a> {
    pub fn new(events: Box<dyn Events + 'a>, precision: Precision) -> Self {
        Self {
            reader: Reader::new(events),
            engine: Engine::new(Circuit::new(), Budget::new(precision.budget)),
            estimator: Estimator::new(precision),
            precision,
            evidence: Term::TRUE,
            in_parts: Evidence::default(),
            tokens_earned: 0,
        }
    }

    /// Forgets the names of gates and lists. Terms and evidence stay valid.
    pub fn begin_statement(&mut self) {
        self.reader.forget_gates();
    }

    /// Takes in a gate row: `id` is `g3.17` or `L3`.
    pub fn define(&mut self, id: &str, value: Option<&str>, lineage: &str) -> Result<()> {
        self.reader
            .define(&mut self.engine.circuit, id, value, lineage)
    }

    pub fn term(&mut self, text: &str) -> Result<Term> {
        let term = self.reader.term(&mut self.engine.circuit, text)?;
        self.recall_facts().map(|()| term)
    }

    /// An item's guard and value.
    pub fn item(&mut self, text: &str) -> Result<(Term, Term)> {
        let item = self.reader.item(&mut self.engine.circuit, text)?;
        self.recall_facts().map(|()| item.into())
    }

    pub fn all(&mut self, terms: &[Term]) -> Term {
        let formulas: Terms = terms.iter().map(|&term| self.truth(term)).collect();
        self.engine.circuit.all(&formulas)
    }

    pub fn any(&mut self, terms: &[Term]) -> Term {
        let formulas: Terms = terms.iter().map(|&term| self.truth(term)).collect();
        self.engine.circuit.any(&formulas)
    }

    pub fn not(&mut self, term: Term) -> Term {
        !self.truth(term)
    }

    fn truth(&mut self, term: Term) -> Term {
        self.engine.circuit.convert(term, Type::Boolean)
    }

    /// Conditions every later result on `evidence`.
    pub fn assume(&mut self, fact: Term) -> Result<()> {
        let (fact, earlier) = (self.truth(fact), self.evidence_about(fact));
        let evidence = self.all(&[earlier, fact]);
        self.begin_task();
        let is_possible = match self.engine.solver().can_hold(evidence) {
            Ok(is_possible) => is_possible,
            Err(_) => {
                self.allow_estimate()?;
                let seen = self.estimator.is_seen(&mut self.engine.solver(), evidence);
                seen.then_some(true)
                    .ok_or_else(|| self.too_hard("finding a world where the evidence holds"))?
            }
        };
        if !is_possible {
            return Err(LineageError::ImpossibleEvidence.into());
        }
        self.begin_task();
        let fact = self.engine.lowerer().lower(fact).unwrap_or(fact);
        self.in_parts.add(&mut self.engine, fact);
        self.evidence = self.engine.circuit.and(self.evidence, fact);
        self.engine.circuit.mark_shared(self.evidence);
        Ok(())
    }

    fn evidence_about(&mut self, term: Term) -> Term {
        match self.evidence {
            Term::TRUE => Term::TRUE,
            _ => self.in_parts.about(&mut self.engine, term),
        }
    }

    /// The probability of a term, given the evidence.
    pub fn probability(&mut self, term: Term) -> Result<Probability> {
        let formula = self.truth(term);
        if let Some(chance) = self.chance_by_factors(formula) {
            return Ok(Probability::exact(chance.to_probability()));
        }
        let evidence = self.evidence_about(formula);
        self.probability_given(formula, evidence)
    }

    fn chance_by_factors(&mut self, formula: Term) -> Option<Chance> {
        let factors = self
            .in_parts
            .factors(&mut self.engine, formula.positive())?;
        self.begin_task();
        let mut all = Chance::CERTAIN;
        for [factor, evidence] in factors {
            all = all.and(self.engine.solver().solve_given(factor, evidence).ok()?);
        }
        Some(all.negated_if(formula.is_negated()))
    }

    fn probability_given(&mut self, formula: Term, evidence: Term) -> Result<Probability> {
        if task::is_cancelled() {
            return Err(EvaluationError::Cancelled);
        }
        let circuit = &self.engine.circuit;
        if !circuit.node(formula).overlaps(circuit.node(evidence)) {
            if circuit.chance(formula).is_none() {
                self.solve_parts(formula);
            }
            if let Some(chance) = self.engine.circuit.chance(formula) {
                return Ok(Probability::exact(chance.to_probability()));
            }
        }
        self.engine.budget.limit_savings();
        self.isolated(formula, evidence, Self::solve_or_estimate)
    }

    fn solve_or_estimate(&mut self, formula: Term, evidence: Term) -> Result<Probability> {
        self.begin_task_on(formula);
        if let Ok(chance) = self.engine.solver().solve_given(formula, evidence) {
            return Ok(Probability::exact(chance.to_probability()));
        }
        self.allow_estimate()?;
        let formula = self.quickest_to_sample(formula);
        let estimate = self
            .estimator
            .probability(&mut self.engine.solver(), formula, evidence);
        estimate.map_err(|_| self.too_hard("even an estimate"))
    }

    /// The logarithm of a term's exact probability given the evidence, if the budget allows.
    /// It tells apart probabilities that are too small for an `f64`.
    pub fn log10_probability(&mut self, term: Term) -> Option<f64> {
        let formula = self.truth(term);
        self.begin_task();
        let evidence = self.evidence_about(formula);
        let chance = self.engine.solver().solve_given(formula, evidence);
        Some(chance.ok()?.yes.ln() / std::f64::consts::LN_10)
    }

    /// Each string that `term` can be where `guard` holds, with the formula for both.
    pub fn values(&mut self, guard: Term, term: Term) -> Result<Vec<(String, Term)>> {
        let (guard, text) = (
            self.truth(guard),
            self.engine.circuit.convert(term, Type::String),
        );
        self.begin_task();
        let mut cases = Vec::new();
        let mut lowerer = self.engine.lowerer();
        let listed = lowerer
            .lower(text)
            .and_then(|text| lowerer.push_cases([guard, text], &mut cases));
        if listed.is_err() && self.engine.lowering().has_overflowed() {
            return Err(LineageError::TooManyValues { limit: MAX_VALUES }.into());
        }
        listed.map_err(|_| self.too_hard(&LISTING))?;
        let circuit = &self.engine.circuit;
        Ok(cases
            .iter()
            .filter_map(|case| Some((circuit.text_of(case[1])?.to_string(), case[0])))
            .collect())
    }

    /// Each value of a number as its distribution has it, with its formula.
    pub fn number_values(&mut self, term: Term) -> Result<Vec<(String, Term)>> {
        let number = self.engine.circuit.convert(term, Type::Number);
        let number = self.engine.circuit.denoised(number);
        self.values(Term::TRUE, number)
    }

    /// For each term, the position of the first one that holds in the same worlds.
    pub fn classes(&mut self, terms: &[Term]) -> Result<Vec<usize>> {
        let formulas: Vec<Term> = terms.iter().map(|&term| self.truth(term)).collect();
        self.begin_task();
        // It works with other weights for a while.
        self.engine.forget_tallies();
        let classes = self.engine.solver().classes(&formulas);
        self.engine.forget_tallies();
        classes.map_err(|_| self.too_hard("telling which lineages are equal"))
    }

    /// The term in the lineage language, cut short after about `limit` bytes.
    pub fn render(&mut self, term: Term, limit: usize) -> String {
        let written = |own: &Self, term| {
            syntax::render(
                &own.engine.circuit,
                own.engine.lowering().lowered(term),
                limit,
            )
        };
        let node = self.engine.circuit.node(term);
        // What was solved in an engine of its own was lowered only there.
        if !node.offered || self.engine.lowering().lowered(term) != term {
            return written(self, term);
        }
        self.isolated(term, Term::TRUE, |own, term, _| {
            let plain = own.plain(term);
            written(own, plain)
        })
    }

    /// The distribution of a number, given the evidence, with its `top` likeliest values.
    pub fn summarize(&mut self, term: Term, top: usize) -> Result<NumberSummary> {
        if self.engine.circuit.has_journal() {
            return self.summarize_where(term, Term::TRUE, top);
        }
        // It stays anyway, so copying it to an engine of its own would gain nothing.
        let [number, evidence] = self.number_and_evidence(term, Term::TRUE);
        self.summarize_given(number, evidence, top)
    }

    fn summarize_given(
        &mut self,
        number: Term,
        evidence: Term,
        top: usize,
    ) -> Result<NumberSummary> {
        self.begin_task();
        let known = aggregate::analyse(self.engine.lowerer(), number, evidence);
        if let Some(summary) = known.exact_summary(top) {
            return Ok(summary);
        }
        self.allow_estimate()?;
        let number = self.quickest_to_sample(number);
        let summary =
            self.estimator
                .summary(&mut self.engine.solver(), &known, number, evidence, top);
        summary.map_err(|_| self.too_hard("even an estimate"))
    }

    fn begin_task(&mut self) {
        self.begin_task_earning(u64::MAX);
    }

    /// Gates come before all answers. An answer earns only for those that it reaches, or the first
    /// few hard ones would spend what all the others have brought.
    fn begin_task_on(&mut self, term: Term) {
        let size = self.engine.circuit.claim(term);
        self.begin_task_earning(size as u64);
    }

    fn begin_task_earning(&mut self, most: u64) {
        let tokens = most.min(self.reader.tokens() - self.tokens_earned);
        self.tokens_earned += tokens;
        // Formulas that callers join from parts read earlier earn something too.
        self.engine.budget.earn(tokens.max(1));
        self.engine.budget.begin();
    }

    fn allow_estimate(&mut self) -> Result<()> {
        self.estimator.tokens = self.reader.tokens();
        let Precision { exact, budget, .. } = self.precision;
        if exact {
            return Err(LineageError::OverBudget { budget }.into());
        }
        Ok(())
    }

    /// A formula is sampled in 64 worlds at once, and an atom in one. So what has been lowered is
    /// used, unless that made it far larger, or earlier estimates have left values to share.
    fn quickest_to_sample(&mut self, term: Term) -> Term {
        let is_compact = self.engine.circuit.size() as u64 <= MAX_GROWTH * self.reader.tokens();
        match is_compact && self.estimator.is_unused() {
            true => self.engine.lowerer().as_far_as_lowered(term),
            false => term,
        }
    }

    #[cfg(test)]
    pub(super) fn footprint(&self) -> [usize; 2] {
        [
            self.engine.circuit.size(),
            self.engine.circuit.choices.slots(),
        ]
    }

    #[cfg(test)]
    pub(super) fn budget(&mut self) -> &mut Budget {
        &mut self.engine.budget
    }

    fn too_hard(&self, what: &'static str) -> EvaluationError {
        LineageError::TooHard {
            what,
            budget: self.precision.budget,
        }
        .into()
    }
}
