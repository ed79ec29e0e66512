//! Runs a rewritten statement and evaluates its rows.

use rusqlite::{Connection, ErrorCode};

use super::error::from_sqlite;
use super::{SqlOptions, SqlRow, SqlValue};
use crate::error::Result;
use crate::run::{Database, Session, TooMuchWork, connect_within, meets};

/// The columns before the user's: `kind` and `gate`.
const LEADING_COLUMNS: usize = 2;

/// Gives the possible rows that are likely enough, in no particular order.
pub fn run(
    database: &Database,
    connection: &Connection,
    sql: &str,
    options: &SqlOptions,
) -> Result<Vec<SqlRow>> {
    let mut session = Session::new(database, connection, options.precision)?;
    session.assume(&options.given, &options.bindings)?;
    session.evaluator.begin_statement();
    let budget = options.precision.budget;
    let failed = |error: rusqlite::Error| match error.sqlite_error_code() {
        Some(ErrorCode::OperationInterrupted) => TooMuchWork::Pairs { budget }.into(),
        _ => from_sqlite(error),
    };
    let connection = connect_within(database, budget)?;
    super::math::register(&connection)?;
    let mut statement = connection.prepare(sql).map_err(failed)?;
    let lineage_column = statement.column_count() - 1;
    let mut rows = statement.query([])?;
    let mut answers = Vec::new();
    while let Some(row) = rows.next().map_err(failed)? {
        let formula = row.get_ref(lineage_column)?.as_str()?;
        if let Some(gate) = row.get_ref(1)?.as_str_or_null()? {
            session.evaluator.define(gate, None, formula)?;
            continue;
        }
        let term = session.evaluator.term(formula)?;
        let probability = session.evaluator.probability(term)?;
        if meets(probability, options.min_prob) {
            let values =
                (LEADING_COLUMNS..lineage_column).map(|at| row.get_ref(at).map(SqlValue::read));
            answers.push(SqlRow {
                values: values.collect::<Result<_, _>>()?,
                probability,
                lineage: session.lineage(term, options.lineage),
            });
        }
    }
    Ok(answers)
}
