//! A group: something that is there in some worlds, and has results in those.

use super::{Session, meets, shown_lineage};
use crate::error::Result;
use crate::lineage::{Evaluator, Probability, Term};

pub struct Weighed<T> {
    pub probability: Probability,
    pub lineage: Option<String>,
    pub results: Vec<T>,
}

impl Session<'_> {
    /// The probability of `formula`, with any `results` given its term. A group that is
    /// impossible or less likely than `least` gives nothing. No term outlasts the call.
    pub fn group<T>(
        &mut self,
        formula: &str,
        least: f64,
        with_lineage: bool,
        results: Option<impl FnOnce(&mut Evaluator, Term) -> Result<Vec<T>>>,
    ) -> Result<Option<Weighed<T>>> {
        self.evaluator.transient(|evaluator| {
            let term = evaluator.term(formula)?;
            let probability = evaluator.probability(term)?;
            if !meets(probability, least) {
                return Ok(None);
            }
            let results = match results {
                Some(_) if probability.low == 0.0 && !evaluator.is_possible(term)? => {
                    return Ok(None);
                }
                Some(results) => results(evaluator, term)?,
                None => Vec::new(),
            };
            Ok(Some(Weighed {
                probability,
                lineage: shown_lineage(evaluator, term, with_lineage),
                results,
            }))
        })
    }
}
