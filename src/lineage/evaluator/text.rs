//! A text that is given piece by piece, against a pattern.

use super::Evaluator;
use crate::lineage::circuit::{Function, Term};
use crate::lineage::error::Result;
use crate::model::pattern::Pattern;

impl Evaluator<'_> {
    /// That the pieces whose guards hold, joined, match the pattern.
    pub fn matches(&mut self, pieces: &[(Term, &str)], pattern: &Pattern) -> Term {
        self.engine.budget.earn(pieces.len() as u64);
        let circuit = &mut self.engine.circuit;
        let items: Vec<_> = pieces
            .iter()
            .map(|&(guard, text)| [guard, circuit.string(text)])
            .collect();
        let list = circuit.list(&items);
        let arguments = [
            circuit.call(Function::Text, &[list]),
            circuit.string(&pattern.to_string()),
        ];
        circuit.call(Function::Matches, &arguments)
    }

    /// Which pieces make up a likely text for which `test`, from [`Self::matches`], holds. A piece
    /// that is `avoided` is taken only where no other will do.
    pub fn likely_reading(
        &mut self,
        pieces: &[(Term, &str)],
        test: Term,
        avoided: &str,
    ) -> Result<Vec<bool>> {
        self.begin_task();
        let circuit = &mut self.engine.circuit;
        let (constant, is_free) = (
            circuit.string(avoided),
            !circuit.node(test).overlaps(circuit.node(self.evidence)),
        );
        if is_free
            && let Some(mut taken) = self.engine.lowerer().likeliest_in_one_pass(test, constant)
        {
            taken.sort_unstable();
            return Ok(pieces
                .iter()
                .map(|(guard, _)| taken.binary_search(guard).is_ok())
                .collect());
        }
        // Otherwise each piece goes its likelier way, given the ways that the others before it went.
        let (mut decided, mut reading) = (test, vec![true; pieces.len()]);
        let indexes =
            |first: bool| (0..pieces.len()).filter(move |&at| (pieces[at].1 == avoided) == first);
        for at in indexes(true)
            .chain(indexes(false))
            .filter(|&at| pieces[at].0 != Term::TRUE)
        {
            let (guard, text) = pieces[at];
            let [with, without] = [guard, !guard].map(|side| self.all(&[decided, side]));
            let (yes, no) = (self.probability(with)?, self.probability(without)?);
            reading[at] = no.is_impossible() || (text != avoided && yes.value > no.value);
            decided = if reading[at] { with } else { without };
        }
        Ok(reading)
    }
}
