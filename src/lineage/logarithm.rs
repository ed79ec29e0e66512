//! Probabilities too small for an `f64`.

use std::f64::consts::LN_10;

use super::{Evaluator, Term};

impl Evaluator<'_> {
    /// The exact logarithm of a term's probability, apart from any evidence, if the budget allows.
    pub fn log10_probability(&mut self, term: Term) -> Option<f64> {
        let formula = self.truth(term);
        self.begin_task();
        let chance = self.engine.solve_given(formula, self.evidence).ok()?;
        Some(chance.yes.ln() / LN_10)
    }
}
