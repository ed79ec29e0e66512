//! Evidence that the source of events knows of, taken in only once it can matter.
//!
//! Choices are independent, so a fact changes no probability until it shares a choice with a term,
//! or with a fact that does. With the facts `x1=1 | x2=1`, `x2=1 | x3=1` and `x9=2`, reading `x3=2`
//! brings in the second, that brings in the first, and the third is never read.

use super::Evaluator;
use crate::lineage::circuit::Term;
use crate::lineage::error::Result;
use crate::model::fact::Formula;

impl Evaluator<'_> {
    /// The term in which all of the formulas hold.
    pub fn formulas(&mut self, formulas: &[Formula]) -> Result<Term> {
        let terms = self.read_all(formulas)?;
        self.recall_facts()?;
        Ok(self.all(&terms))
    }

    /// Whether any term read so far may be conditioned on something.
    pub fn has_evidence(&self) -> bool {
        self.evidence != Term::TRUE
    }

    /// Must follow any reading of a term that is handed out.
    pub(super) fn recall_facts(&mut self) -> Result<()> {
        let mut terms = Vec::new();
        while let facts @ [_, ..] = &self.reader.facts()?[..] {
            terms.extend(self.read_all(facts)?);
        }
        if terms.is_empty() {
            return Ok(());
        }
        let facts = self.all(&terms);
        self.assume(facts)
    }

    fn read_all(&mut self, formulas: &[Formula]) -> Result<Vec<Term>> {
        let read = |formula| self.reader.formula(&mut self.engine.circuit, formula);
        formulas.iter().map(read).collect()
    }
}
