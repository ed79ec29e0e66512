//! The facts that people have verified.

mod editor;
mod recall;

use std::collections::BTreeSet;

use rusqlite::{Connection, Row, params};

pub use super::format::has_feedback as exists;
pub use editor::Editor;
pub use recall::Recall;

use super::{Choices, Result, StoreError, format};
use crate::lineage::Choice;
use crate::model::fact::{Claim, Formula, Gate, Name, Statement, names};

const MIGRATION: &str = include_str!("../../../sql/feedback.sql");

#[derive(Debug)]
pub struct StoredFact {
    pub number: u64,
    pub statement: Statement,
    /// Those that it names and those around them, in ascending order.
    pub choices: Vec<u32>,
}

pub fn count(connection: &Connection) -> Result<u64> {
    if !exists(connection)? {
        return Ok(0);
    }
    let select = "SELECT count(*) FROM prxml_feedback";
    let count: i64 = connection.query_row(select, [], |row| row.get(0))?;
    Ok(count.unsigned_abs())
}

/// In the order they were stored.
pub fn all(connection: &Connection) -> Result<Vec<StoredFact>> {
    let mut facts = Vec::new();
    let select = "SELECT id, choices, xpath, outcome, note, formula, gates
                  FROM prxml_feedback ORDER BY id";
    each_fact(connection, select, |row| {
        let claim = match row.get(2)? {
            Some(xpath) => Claim::XPath(xpath),
            None => Claim::Outcome(row.get(3)?),
        };
        facts.push(StoredFact {
            number: row.get::<_, i64>(0)?.unsigned_abs(),
            choices: read_choices(row)?,
            statement: Statement {
                claim,
                note: row.get(4)?,
                formula: read_formula(row, 5)?,
            },
        });
        Ok(())
    })?;
    Ok(facts)
}

/// Adds the statements, and returns their numbers. The caller has a transaction open.
pub fn insert(connection: &Connection, statements: &[Statement]) -> Result<Vec<u64>> {
    if !statements.is_empty() {
        connection.execute_batch(MIGRATION)?;
    }
    let mut stored = Choices::new(connection)?;
    let add = |Statement {
                   claim,
                   note,
                   formula,
               }: &Statement| {
        let (xpath, outcome) = match claim {
            Claim::XPath(text) => (Some(text), None),
            Claim::Outcome(text) => (None, Some(text)),
        };
        let gates = formula.gates.iter();
        let gates: Vec<_> = gates.map(|it| (&it.id, &it.value, &it.lineage)).collect();
        let mut insert = connection.prepare_cached(
            "INSERT INTO prxml_feedback (choices, xpath, outcome, note, formula, gates)
             VALUES (?, ?, ?, ?, ?, ?)",
        )?;
        let choices = json(&choices_of(formula, &mut stored)?);
        let row = params![choices, xpath, outcome, note, formula.lineage, json(&gates)];
        Ok(insert.insert(row)?.unsigned_abs())
    };
    let numbers = statements.iter().map(add).collect::<Result<_>>()?;
    format::stamp(connection)?;
    Ok(numbers)
}

/// Tells whether there was such a fact. An empty table stays, so that no number is used twice.
pub fn remove(connection: &Connection, number: u64) -> Result<bool> {
    let delete = "DELETE FROM prxml_feedback WHERE id = ?";
    let was_there = exists(connection)? && connection.execute(delete, [number.cast_signed()])? > 0;
    if was_there {
        format::stamp(connection)?;
    }
    Ok(was_there)
}

/// Every choice that the evaluator reads for the formula.
fn choices_of(formula: &Formula, stored: &mut Choices) -> Result<Vec<u32>> {
    let (mut choices, mut conditions) = (BTreeSet::new(), BTreeSet::new());
    let (mut waiting, mut choice) = (Vec::new(), Choice::default());
    let mut visit = |name: Name, waiting: &mut Vec<String>| -> Result<()> {
        match name {
            Name::Event(event) if choices.insert(event.choice) => {
                stored.read(event.choice, &mut choice)?;
                waiting.push(choice.under.clone());
            }
            Name::Condition(id) if conditions.insert(id) => waiting.push(stored.formula(id)?),
            _ => {}
        }
        Ok(())
    };
    for name in formula.names() {
        visit(name, &mut waiting)?;
        while let Some(text) = waiting.pop() {
            names(&text).try_for_each(|name| visit(name, &mut waiting))?;
        }
    }
    Ok(choices.into_iter().collect())
}

fn each_fact(
    connection: &Connection,
    select: &str,
    take: impl FnMut(&Row<'_>) -> Result<()>,
) -> Result<()> {
    match exists(connection)? {
        true => super::sql::each_row(connection, select, take),
        false => Ok(()),
    }
}

/// From the second column.
fn read_choices(row: &Row) -> Result<Vec<u32>> {
    serde_json::from_str(row.get_ref(1)?.as_str()?).map_err(damaged)
}

/// From a column and the next.
fn read_formula(row: &Row, column: usize) -> Result<Formula> {
    let gates = serde_json::from_str(row.get_ref(column + 1)?.as_str()?);
    let gates: Vec<(String, Option<String>, String)> = gates.map_err(damaged)?;
    let gate = |(id, value, lineage)| Gate { id, value, lineage };
    Ok(Formula {
        gates: gates.into_iter().map(gate).collect(),
        lineage: row.get(column)?,
    })
}

fn json(list: &impl serde::Serialize) -> String {
    serde_json::to_string(list).expect("numbers and strings are JSON")
}

fn damaged(error: serde_json::Error) -> StoreError {
    StoreError::corrupt(format!("a fact is damaged: {error}"))
}
