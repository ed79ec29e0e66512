//! A group: something that is there in some worlds, and has results in those.

use super::{Session, meets};
use crate::error::{Error, Result};
use crate::lineage::{LineageError, Probability, Term};

impl Session<'_> {
    /// A formula and its probability, unless it is impossible or less likely than `least`.
    pub fn likely(&mut self, formula: &str, least: f64) -> Result<Option<(Term, Probability)>> {
        let term = self.evaluator.term(formula)?;
        let probability = self.evaluator.probability(term)?;
        Ok(meets(probability, least).then_some((term, probability)))
    }

    /// The probability of `formula`, its lineage if wanted, and what `results` finds given that it
    /// holds. A group that is impossible or less likely than `least` gives nothing.
    pub fn group<T>(
        &mut self,
        formula: &str,
        least: f64,
        with_lineage: bool,
        results: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<(Probability, Option<String>, T)>> {
        let Some((term, probability)) = self.likely(formula, least)? else {
            return Ok(None);
        };
        let lineage = self.lineage(term, with_lineage);
        let outer = self.evaluator.evidence();
        let assumed = self.evaluator.assume(term).map_err(Error::from);
        let found = assumed.and_then(|()| results(self));
        self.evaluator.restore_evidence(outer);
        match found {
            // An estimate does not tell the impossible from the rare.
            Err(Error::Lineage(LineageError::ImpossibleEvidence)) => Ok(None),
            _ => Ok(Some((probability, lineage, found?))),
        }
    }
}
