//! What a rehearsal of an export learns: how to write each choice, and what the root must declare.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::feedback::{self, Carried};
use crate::error::{Error, Result};
use crate::model::event::Event;
use crate::read::xml::Writer;
use crate::store::nesting::Nesting;

#[derive(Debug, Default)]
pub struct Variable {
    pub name: String,
    pub labels: Vec<String>,
}

/// A choice is a `<prob>` unless it is listed here.
#[derive(Debug, Default)]
pub struct Outline {
    pub is_settled: bool,
    pub feedback: Carried,
    /// Choices whose members stand together, but overlap or are out of order.
    pub explicit: FxHashSet<u32>,
    /// Choices whose members stand apart.
    pub variables: BTreeMap<u32, Variable>,
    /// The choices met so far, 64 to a word.
    seen: FxHashMap<u32, u64>,
    pub uses_prefix: bool,
    pub has_controls: bool,
    /// The tags at the top, of which XML allows one.
    pub top_tags: usize,
    pub top_is_markup: bool,
    pub root_name: Option<String>,
    /// For an element's and an attribute's name, whether that attribute is always an ID.
    pub ids: BTreeMap<(String, String), bool>,
}

impl Outline {
    pub fn new(feedback: Carried) -> Self {
        Self {
            feedback,
            ..Self::default()
        }
    }

    /// Notes that a run of a choice's members begins. A second run makes it a variable.
    pub fn begin_choice(&mut self, choice: u32) {
        let (word, bit) = (
            self.seen.entry(choice / 64).or_default(),
            1 << (choice % 64),
        );
        if *word & bit != 0 && !self.is_settled {
            self.variables.entry(choice).or_default();
        }
        *word |= bit;
    }

    pub fn needs_wrapper(&self) -> bool {
        self.is_settled && (self.top_tags != 1 || self.top_is_markup && self.has_declarations())
    }

    pub fn has_declarations(&self) -> bool {
        !self.variables.is_empty() || !self.feedback.is_empty()
    }

    /// Ends the rehearsal. Variables keep their names unless two documents share one.
    pub fn settle(&mut self, nesting: &mut Nesting<'_>) -> Result<()> {
        // A choice that holds no node is written nowhere, yet a fact may be about it.
        for &choice in &self.feedback.choices {
            let word = self.seen.get(&(choice / 64));
            if word.is_none_or(|word| word & (1 << (choice % 64)) == 0) {
                self.variables.entry(choice).or_default();
            }
        }
        let is_variable = |choice| self.variables.contains_key(&choice);
        self.feedback.restate(&mut nesting.choices, &is_variable)?;

        let mut taken = BTreeSet::new();
        for (&id, variable) in &mut self.variables {
            let origin = nesting.origin(id)?;
            variable.name = origin.name.unwrap_or_else(|| format!("x{id}"));
            while !taken.insert(variable.name.clone()) {
                variable.name = format!("{}-{id}", variable.name);
            }
            let count = nesting.choice(id)?.weights.len();
            variable.labels = match origin.labels {
                labels if labels.len() == count => labels,
                _ => (1..=count).map(|label| label.to_string()).collect(),
            };
        }
        let mut rehearsal = Writer::new(io::sink());
        feedback::write(self, &mut rehearsal, "p").map_err(Error::Output)?;
        self.has_controls |= rehearsal.has_controls();
        self.is_settled = true;
        self.uses_prefix |=
            self.needs_wrapper() || self.has_declarations() || !self.explicit.is_empty();
        Ok(())
    }

    /// Writes the variables and the feedback.
    pub fn declare(
        &self,
        nesting: &mut Nesting<'_>,
        writer: &mut Writer<impl Write>,
        prefix: &str,
    ) -> Result<()> {
        if !self.variables.is_empty() {
            writer.start(prefix, "variables").map_err(Error::Output)?;
            for (&id, variable) in &self.variables {
                let weights = &nesting.choice(id)?.weights;
                variable
                    .write(weights, writer, prefix)
                    .map_err(Error::Output)?;
            }
            writer.end().map_err(Error::Output)?;
        }
        if !self.feedback.is_empty() {
            feedback::write(self, writer, prefix).map_err(Error::Output)?;
        }
        Ok(())
    }

    /// As in `p:descriptors`. In the rehearsal this makes variables of the choices.
    pub fn descriptors(&mut self, events: impl Iterator<Item = Event>) -> String {
        let describe = |Event {
                            choice,
                            alternative,
                        }| {
            let variable = self.variables.entry(choice).or_default();
            let label = variable
                .labels
                .get(alternative as usize - 1)
                .map_or("", String::as_str);
            format!("{}={label}", variable.name)
        };
        events.map(describe).collect::<Vec<_>>().join(" ")
    }
}

impl Variable {
    fn write(
        &self,
        weights: &[f64],
        writer: &mut Writer<impl Write>,
        prefix: &str,
    ) -> io::Result<()> {
        writer.start(prefix, &self.name)?;
        for (label, &weight) in self.labels.iter().zip(weights) {
            writer.attribute(prefix, &format!("val-{label}"), &spell(weight))?;
        }
        writer.end()
    }
}

/// The shortest text that reads back as the same number.
pub fn spell(weight: f64) -> String {
    if weight > 0.0 && weight < 1e-6 {
        format!("{weight:e}")
    } else {
        weight.to_string()
    }
}
