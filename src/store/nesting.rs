//! Finds the choices and conditions that stand between a stored node and its parent.

use rusqlite::Connection;
use rustc_hash::FxHashSet;

use super::sql::each_row;
use super::{ChoiceOrigin, Choices, Result, StoreError};
use crate::lineage::Choice;
use crate::model::event::{Event, Lineage, Link};
use crate::read::xml::limits;

/// A lineage, the one around it, and how they differ.
#[derive(Debug, Clone)]
pub struct Level {
    pub lineage: Lineage,
    pub outer: Lineage,
    pub link: Link,
}

pub struct Nesting<'c> {
    pub choices: Choices<'c>,
    variables: FxHashSet<u32>,
    last: (u32, Choice),
}

impl<'c> Nesting<'c> {
    pub fn new(connection: &'c Connection) -> Result<Self> {
        let mut variables = FxHashSet::default();
        each_row(
            connection,
            "SELECT id FROM prxml_choice WHERE name IS NOT NULL",
            |row| {
                variables.insert(row.get(0)?);
                Ok(())
            },
        )?;
        Ok(Self {
            choices: Choices::new(connection)?,
            variables,
            last: Default::default(),
        })
    }

    pub fn choice(&mut self, id: u32) -> Result<&Choice> {
        if self.last.0 != id || id == 0 {
            self.choices.read(id, &mut self.last.1)?;
            self.last.0 = id;
        }
        Ok(&self.last.1)
    }

    pub fn origin(&self, id: u32) -> Result<ChoiceOrigin> {
        self.choices.origin(id)
    }

    /// The levels from `lineage` outwards, up to but without the first that `is_known`.
    pub fn levels(
        &mut self,
        mut lineage: Lineage,
        is_known: impl Fn(Lineage) -> bool,
    ) -> Result<Vec<Level>> {
        let mut levels = Vec::new();
        while !is_known(lineage) {
            // One tag narrows a few times at most, so a longer chain is a cycle.
            if levels.len() > 8 * limits::TAG_DEPTH {
                return Err(out_of_place(lineage));
            }
            lineage = levels.push_mut(self.level(lineage)?).outer;
        }
        Ok(levels)
    }

    fn level(&mut self, lineage: Lineage) -> Result<Level> {
        let link = match lineage {
            Lineage::True => None,
            Lineage::Condition(id) => Link::parse(&self.choices.formula(id)?),
            Lineage::Event(event) if self.variables.contains(&event.choice) => Some(Link::Guard {
                outer: Lineage::True,
                events: vec![event],
            }),
            Lineage::Event(Event {
                choice,
                alternative,
            }) => Some(Link::Member {
                choice,
                alternatives: smallvec::smallvec![alternative],
            }),
        };
        let link = link.ok_or_else(|| out_of_place(lineage))?;
        for Event {
            choice,
            alternative,
        } in link.events()
        {
            if !(1..=self.choice(choice)?.weights.len()).contains(&(alternative as usize)) {
                return Err(out_of_place(lineage));
            }
        }
        let outer = match link {
            Link::Member { choice, .. } => parse(&self.choice(choice)?.under)?,
            Link::Guard { outer, .. } => outer,
        };
        Ok(Level {
            lineage,
            outer,
            link,
        })
    }
}

pub fn parse(lineage: &str) -> Result<Lineage> {
    Lineage::parse(lineage).ok_or_else(|| StoreError::corrupt(format!("{lineage:?} is no lineage")))
}

pub fn out_of_place(lineage: Lineage) -> StoreError {
    StoreError::corrupt(format!("the lineage {lineage} is out of place"))
}
