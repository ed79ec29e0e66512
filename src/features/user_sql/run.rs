//! Runs a rewritten statement and evaluates its rows.

use rusqlite::Connection;

use super::{SqlAggregate, SqlOptions, SqlRow, SqlValue};
use crate::compile::Statement;
use crate::compile::rows::{Cells, GateRow};
use crate::error::{Error, Result};
use crate::lineage::Evaluator;
use crate::run::{LIKELIEST_VALUES, Row, RowFormat, Session};

/// Rows of `kind`, `gate`, the user's columns, and `lineage`.
pub struct UserRows;

impl RowFormat for UserRows {
    type Answer<'r> = (Vec<SqlValue>, &'r str);

    fn read<'r>(mut cells: impl Cells<'r>) -> rusqlite::Result<Row<'r, Self::Answer<'r>>> {
        let (_, gate): (&str, _) = (cells.column("kind")?, cells.column("gate")?);
        let (value, lineage) = (None, cells.by_ref().rev().column("lineage")?);
        let values = cells.map(|(_, cell)| SqlValue::read(cell));
        Ok(match gate {
            Some(id) => Row::Gate(GateRow { id, value, lineage }),
            None => Row::Answer((values.collect(), lineage)),
        })
    }

    fn equip(connection: &Connection) -> rusqlite::Result<()> {
        super::math::register(connection)
    }

    fn explain(error: rusqlite::Error) -> Error {
        super::error::from_sqlite(error)
    }
}

/// Gives the possible rows that are likely enough, in no particular order.
pub fn run(
    session: &mut Session,
    statement: &Statement<UserRows>,
    aggregates: &[usize],
    options: &SqlOptions,
) -> Result<Vec<SqlRow>> {
    session.assume(&options.given, &options.bindings)?;
    let mut answers = Vec::new();
    session.run(statement, |session, (values, formula)| {
        answers.extend(row(session, values, formula, aggregates, options)?);
        Ok(())
    })?;
    Ok(answers)
}

fn row(
    session: &mut Session,
    mut values: Vec<SqlValue>,
    formula: &str,
    aggregates: &[usize],
    options: &SqlOptions,
) -> Result<Option<SqlRow>> {
    let top = options.top_values.unwrap_or(LIKELIEST_VALUES);
    let mut summarize = |evaluator: &mut Evaluator, column: usize, exists| {
        let term = evaluator.term(&values[column].to_string())?;
        let summary = evaluator.summarize_where(term, exists, top)?;
        values[column] = summary.expected.map_or(SqlValue::Null, SqlValue::Real);
        Ok(SqlAggregate { column, summary })
    };
    let results = |evaluator: &mut Evaluator, exists| {
        aggregates
            .iter()
            .map(|&at| summarize(evaluator, at, exists))
            .collect()
    };
    let results = (!aggregates.is_empty()).then_some(results);
    let found = session.group(formula, options.min_prob, options.lineage, results)?;
    Ok(found.map(|found| SqlRow {
        values,
        probability: found.probability,
        lineage: found.lineage,
        aggregates: found.results,
    }))
}
