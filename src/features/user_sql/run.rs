//! Runs a rewritten statement and evaluates its rows.

use rusqlite::Connection;

use super::{SqlOptions, SqlRow, SqlValue};
use crate::compile::Statement;
use crate::compile::rows::{Cells, GateRow};
use crate::error::{Error, Result};
use crate::run::{Row, RowFormat, Session, meets};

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
    options: &SqlOptions,
) -> Result<Vec<SqlRow>> {
    session.assume(&options.given, &options.bindings)?;
    let mut answers = Vec::new();
    session.run(statement, |session, (values, formula)| {
        let term = session.evaluator.term(formula)?;
        let probability = session.evaluator.probability(term)?;
        if meets(probability, options.min_prob) {
            let lineage = session.lineage(term, options.lineage);
            answers.push(SqlRow {
                values,
                probability,
                lineage,
            });
        }
        Ok(())
    })?;
    Ok(answers)
}
