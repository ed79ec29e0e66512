//! Reads the choices and conditions that a query touches.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Statement};

use super::{Result, StoreError};
use crate::lineage::{Choice, Events, EventsError};

/// Stepping over this many rows costs about as much as seeking one.
const NEARBY: u32 = 6;
const WIDEST_WINDOW: u32 = 512;

/// Where a choice was written.
#[derive(Debug, Clone, PartialEq)]
pub struct ChoiceOrigin {
    pub document: String,
    pub line: u64,
    /// Of a shared variable.
    pub name: Option<String>,
    /// A shared variable's values as written, for alternatives 1, 2, and so on.
    pub labels: Vec<String>,
}

/// Reads single rows for scattered ids, and ever longer runs while the ids ascend.
pub struct Choices<'c> {
    connection: &'c Connection,
    select_run: Statement<'c>,
    first: u32,
    window: Vec<Unparsed>,
    text: String,
}

struct Unparsed {
    under: Range<usize>,
    weights: Range<usize>,
    rest: f64,
}

impl<'c> Choices<'c> {
    pub fn new(connection: &'c Connection) -> Result<Self> {
        let select = "SELECT id, under, weights, rest FROM prxml_choice WHERE id >= ?";
        Ok(Self {
            connection,
            select_run: connection.prepare(select)?,
            first: 0,
            window: Vec::new(),
            text: String::new(),
        })
    }

    pub fn origin(&self, id: u32) -> Result<ChoiceOrigin> {
        let select = "SELECT d.name, c.line, c.name, coalesce(c.labels, '[]')
                      FROM prxml_choice AS c JOIN prxml_document AS d ON d.id = c.document
                      WHERE c.id = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let found = select.query_row([id], |row| row.try_into()).optional()?;
        let (document, line, name, labels): (_, i64, _, String) = found.ok_or_else(|| bad(id))?;
        Ok(ChoiceOrigin {
            document,
            line: line.unsigned_abs(),
            name,
            labels: serde_json::from_str(&labels).map_err(|_| bad(id))?,
        })
    }

    /// The number of a choice's last alternative, if there is such a choice.
    pub fn alternatives(&self, id: u32) -> Result<Option<u32>> {
        let select = "SELECT json_array_length(weights) FROM prxml_choice WHERE id = ?";
        let mut select = self.connection.prepare_cached(select)?;
        Ok(select.query_row([id], |row| row.get(0)).optional()?)
    }

    /// The index of the document that a choice is in.
    pub fn document(&self, id: u32) -> Result<usize> {
        let select = "SELECT document - 1 FROM prxml_choice WHERE id = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let index: Option<u32> = select.query_row([id], |row| row.get(0)).optional()?;
        Ok(index.ok_or_else(|| bad(id))? as usize)
    }

    fn read_window(&mut self, id: u32) -> Result<()> {
        let length = self.window.len() as u32;
        let wanted = match id.checked_sub(self.first) {
            Some(distance) if distance < length + NEARBY => (length * 2).clamp(1, WIDEST_WINDOW),
            _ => 1,
        };
        self.first = id;
        self.window.clear();
        self.text.clear();
        let mut rows = self.select_run.query([id])?;
        for expected in id..id.saturating_add(wanted) {
            let Some(row) = rows.next()? else { break };
            if row.get_ref(0)?.as_i64()? != i64::from(expected) {
                break;
            }
            let mut keep = |column: usize| -> Result<Range<usize>> {
                let start = self.text.len();
                self.text.push_str(row.get_ref(column)?.as_str()?);
                Ok(start..self.text.len())
            };
            self.window.push(Unparsed {
                under: keep(1)?,
                weights: keep(2)?,
                rest: row.get(3)?,
            });
        }
        Ok(())
    }

    fn cached(&self, id: u32) -> Option<&Unparsed> {
        self.window.get(id.checked_sub(self.first)? as usize)
    }
}

impl Events for Choices<'_> {
    fn choice(&mut self, id: u32, into: &mut Choice) -> Result<(), EventsError> {
        Ok(self.read(id, into)?)
    }

    fn condition(&mut self, id: u32) -> Result<String, EventsError> {
        Ok(self.formula(id)?)
    }
}

impl Choices<'_> {
    /// Overwrites `into`, whose buffers are reused.
    pub fn read(&mut self, id: u32, into: &mut Choice) -> Result<()> {
        if self.cached(id).is_none() {
            self.read_window(id)?;
        }
        let row = self.cached(id).ok_or_else(|| bad(id))?;
        into.under.clear();
        into.under.push_str(&self.text[row.under.clone()]);
        into.rest = row.rest;
        parse_weights(&self.text[row.weights.clone()], row.rest, &mut into.weights)
            .ok_or_else(|| bad(id))
    }

    /// That of a condition.
    pub fn formula(&self, id: u32) -> Result<String> {
        let select = "SELECT formula FROM prxml_condition WHERE id = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let formula = select.query_row([id], |row| row.get(0)).optional()?;
        formula.ok_or_else(|| StoreError::corrupt(format!("condition {id} is missing")))
    }
}

/// Fails unless the weights and the rest are a distribution, so that damage gives no wrong number.
pub(super) fn parse_weights(array: &str, rest: f64, weights: &mut Vec<f64>) -> Option<()> {
    weights.clear();
    let list = array.strip_prefix('[')?.strip_suffix(']')?;
    for weight in list.split_terminator(',') {
        weights.push(weight.trim_ascii().parse().ok()?);
    }
    let total = weights.iter().sum::<f64>() + rest;
    let none_negative = rest >= 0.0 && weights.iter().all(|&weight| weight >= 0.0);
    (none_negative && (total - 1.0).abs() < 1e-5).then_some(())
}

pub(super) fn bad(id: u32) -> StoreError {
    StoreError::corrupt(format!("choice {id} is missing or damaged"))
}
