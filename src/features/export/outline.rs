//! What a rehearsal of an export learns: how to write each choice, and what the root must declare.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::model::event::Event;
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
        self.is_settled && (self.top_tags != 1 || self.top_is_markup && !self.variables.is_empty())
    }

    /// Ends the rehearsal. Variables keep their names unless two documents share one.
    pub fn settle(&mut self, nesting: &mut Nesting<'_>) -> Result<()> {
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
        self.is_settled = true;
        self.uses_prefix |=
            self.needs_wrapper() || !self.variables.is_empty() || !self.explicit.is_empty();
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
