//! Reads a formula that brings its own gates.

use std::mem::take;

use super::Reader;
use crate::lineage::circuit::{Circuit, Term};
use crate::lineage::error::Result;
use crate::model::fact::Formula;

impl Reader<'_> {
    /// A statement may be under way, so its names are put aside meanwhile.
    pub fn formula(&mut self, circuit: &mut Circuit, formula: &Formula) -> Result<Term> {
        let names = (
            take(&mut self.gates),
            take(&mut self.lists),
            take(&mut self.list_numbers),
            take(&mut self.last_list),
        );
        let term = (formula.gates.iter())
            .try_for_each(|it| self.define(circuit, &it.id, it.value.as_deref(), &it.lineage))
            .and_then(|()| self.term(circuit, &formula.lineage));
        (self.gates, self.lists, self.list_numbers, self.last_list) = names;
        term
    }

    /// See [`Events::facts`](crate::lineage::Events::facts).
    pub fn facts(&mut self) -> Result<Vec<Formula>> {
        Ok(self.events.facts()?)
    }
}
