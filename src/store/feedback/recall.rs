//! Hands the evaluator the facts about the choices that it reads.

use rusqlite::Connection;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{each_fact, read_choices, read_formula};
use crate::lineage::{Choice, Events, EventsError};
use crate::model::fact::Formula;
use crate::store::{Choices, Result};

/// Each delivery makes the evaluator check its evidence anew. A query that has taken this many is
/// going through much of the database, and gets all the other facts at once.
const DELIVERIES: u32 = 16;

pub struct Recall<'c> {
    connection: &'c Connection,
    choices: Choices<'c>,
    /// The facts about each choice that has not been read.
    about: FxHashMap<u32, SmallVec<[i64; 2]>>,
    due: Vec<i64>,
    delivered: FxHashSet<i64>,
    deliveries: u32,
}

impl<'c> Recall<'c> {
    pub fn new(connection: &'c Connection) -> Result<Self> {
        let mut about = FxHashMap::<_, SmallVec<_>>::default();
        each_fact(
            connection,
            "SELECT id, choices FROM prxml_feedback",
            |row| {
                for choice in read_choices(row)? {
                    about.entry(choice).or_default().push(row.get(0)?);
                }
                Ok(())
            },
        )?;
        Ok(Self {
            connection,
            choices: Choices::new(connection)?,
            about,
            due: Vec::new(),
            delivered: FxHashSet::default(),
            deliveries: 0,
        })
    }

    fn deliver(&mut self) -> Result<Vec<Formula>> {
        self.deliveries += 1;
        if self.deliveries > DELIVERIES {
            self.due
                .extend(self.about.drain().flat_map(|(_, facts)| facts));
        }
        let mut due = std::mem::take(&mut self.due);
        due.sort_unstable();
        due.retain(|&fact| self.delivered.insert(fact));
        let select = "SELECT formula, gates FROM prxml_feedback WHERE id = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let read = |fact| select.query_row([fact], |row| Ok(read_formula(row, 0)))?;
        due.into_iter().map(read).collect()
    }
}

impl Events for Recall<'_> {
    fn choice(&mut self, id: u32, into: &mut Choice) -> Result<(), EventsError> {
        if let Some(facts) = self.about.remove(&id) {
            let is_new = |fact: &i64| !self.delivered.contains(fact);
            self.due.extend(facts.into_iter().filter(is_new));
        }
        self.choices.choice(id, into)
    }

    fn condition(&mut self, id: u32) -> Result<String, EventsError> {
        self.choices.condition(id)
    }

    fn facts(&mut self) -> Result<Vec<Formula>, EventsError> {
        match self.due.is_empty() {
            true => Ok(Vec::new()),
            false => Ok(self.deliver()?),
        }
    }
}
