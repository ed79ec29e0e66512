//! Reads the choices and conditions that a query touches.

use std::ops::Range;

use num_integer::Integer;
use rusqlite::{Connection, OptionalExtension, Statement};

use super::{Result, StoreError};
use crate::lineage::{Choice, Events, EventsError};

/// Stepping over this many rows costs about as much as seeking one.
const NEARBY: u32 = 6;
const WIDEST_WINDOW: u32 = 512;
/// A stride is what so many gaps between the ids asked for have in common.
const STEADY: u32 = 8;
/// Reading this many rows of a run costs about as much as seeking one.
const ROWS_PER_SEEK: u32 = 3;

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

/// Reads single rows for scattered ids, and ever longer runs while enough of each is asked for.
///
/// Where records are alike, a query for one field asks for some of every n-th choice. A run then has that stride.
pub struct Choices<'c> {
    connection: &'c Connection,
    select_run: Statement<'c>,
    first: u32,
    stride: u32,
    window: Vec<Unparsed>,
    text: String,
    asked: Rhythm,
    /// How many rows of the window were asked for.
    used: u32,
}

/// Finds the stride of the ids asked for: 4 for the gaps 4, 12 and 8.
#[derive(Default)]
struct Rhythm {
    latest: u32,
    /// The greatest common divisor of the last `gaps` gaps.
    divisor: u32,
    gaps: u32,
}

impl Rhythm {
    fn note(&mut self, id: u32) {
        let gap = id.wrapping_sub(std::mem::replace(&mut self.latest, id));
        let divisor = self.divisor.gcd(&gap);
        (self.divisor, self.gaps) = match divisor {
            1 => (gap, 1),
            _ => (divisor, self.gaps.saturating_add(1)),
        };
    }

    fn stride(&self) -> u32 {
        match self.gaps >= STEADY && (1..=NEARBY).contains(&self.divisor) {
            true => self.divisor,
            false => 1,
        }
    }
}

struct Unparsed {
    under: Range<usize>,
    weights: Range<usize>,
    rest: f64,
}

impl<'c> Choices<'c> {
    pub fn new(connection: &'c Connection) -> Result<Self> {
        let select = "SELECT id, under, weights, rest FROM prxml_choice
                      WHERE id >= ?1 AND (?2 = 1 OR (id - ?1) % ?2 = 0)";
        Ok(Self {
            connection,
            select_run: connection.prepare(select)?,
            first: 0,
            stride: 1,
            window: Vec::new(),
            text: String::new(),
            asked: Rhythm::default(),
            used: 0,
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
        let reach = (self.window.len() as u32 + NEARBY) * self.stride;
        let near = self.first.saturating_sub(NEARBY)..self.first.saturating_add(reach);
        let wanted = match near.contains(&id) {
            true => (self.used.saturating_mul(ROWS_PER_SEEK)).clamp(1, WIDEST_WINDOW),
            false => 1,
        };
        (self.stride, self.used) = (self.asked.stride(), 0);
        // A formula may name a record's choices in any order.
        let behind = (wanted / 4)
            .min(NEARBY)
            .min(id.saturating_sub(1) / self.stride);
        self.first = id - behind * self.stride;
        self.window.clear();
        self.text.clear();
        let mut rows = self.select_run.query([self.first, self.stride])?;
        for expected in (self.first..=u32::MAX)
            .step_by(self.stride as usize)
            .take(wanted as usize)
        {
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
        let distance = id.checked_sub(self.first)?;
        let row = self.window.get((distance / self.stride) as usize);
        row.filter(|_| distance.is_multiple_of(self.stride))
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
        self.asked.note(id);
        if self.cached(id).is_none() {
            self.read_window(id)?;
        }
        self.used = self.used.saturating_add(1);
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
    let mut list = array.strip_prefix('[')?.strip_suffix(']')?;
    while !list.is_empty() {
        // The weights are too short for `split`, whose search is slow to start.
        let end = list.bytes().position(|byte| byte == b',');
        let (weight, rest) = list.split_at(end.unwrap_or(list.len()));
        weights.push(weight.trim_ascii().parse().ok()?);
        list = rest.get(1..).unwrap_or_default();
    }
    let total = weights.iter().sum::<f64>() + rest;
    let none_negative = rest >= 0.0 && weights.iter().all(|&weight| weight >= 0.0);
    (none_negative && (total - 1.0).abs() < 1e-5).then_some(())
}

pub(super) fn bad(id: u32) -> StoreError {
    StoreError::corrupt(format!("choice {id} is missing or damaged"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::format::SCHEMA;

    #[test]
    fn each_id_gets_its_own_row_in_any_rhythm() {
        let connection = Connection::open_in_memory().unwrap();
        connection.execute_batch(SCHEMA).unwrap();
        let fill = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < 999)
                    INSERT INTO prxml_choice SELECT id, 'c' || id, '[0.5,0.5]', 0, 1, 1, NULL, NULL FROM n";
        connection.execute_batch(fill).unwrap();
        let (mut choices, mut found) = (Choices::new(&connection).unwrap(), Choice::default());
        let every = |gap, ids: Range<u32>| ids.step_by(gap);
        let runs = [
            (4, 1..400),
            (3, 398..700),
            (1, 690..750),
            (50, 5..999),
            (2, 801..1000),
        ];
        for id in runs.into_iter().flat_map(|(gap, ids)| every(gap, ids)) {
            choices.read(id, &mut found).unwrap();
            assert_eq!(found.under, format!("c{id}"));
        }
        assert_eq!(choices.stride, 2);
        assert!(choices.read(1001, &mut found).is_err());
    }
}
