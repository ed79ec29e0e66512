//! Runs a statement on a thread of its own, so that its rows are evaluated while SQLite finds more.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::ErrorCode;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;

use super::Database;
use super::session::{deep_thread, on_deep_stack};
use crate::error::{Error, Result};

const BATCH_BYTES: usize = 64 << 10;
const BATCHES_AHEAD: usize = 64;

/// SQLite may take this many instructions for each step of the budget, and for each stored node.
const INSTRUCTIONS_PER_STEP: u64 = 100;
const INSTRUCTIONS_PER_NODE: u64 = 2_000;
const INSTRUCTIONS_PER_CHECK: u16 = 50_000;

/// The entries of the parser's stack in SQLite before 3.46.
const OLD_PARSER_DEPTH: i32 = 100;

/// A query that would take too long or give too much.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TooMuchWork {
    /// Finding the answers takes far longer than reading the database would.
    #[error(
        "the query relates too many pairs of nodes for the budget of {budget}; narrow its steps, or raise --budget"
    )]
    #[non_exhaustive]
    Pairs {
        /// The budget in force.
        budget: u64,
    },
    /// A twig has too many matches to list.
    #[error(
        "the twig has too many matches for the budget of {budget}; use --keep, --min-prob or --top, or raise --budget"
    )]
    #[non_exhaustive]
    Matches {
        /// The budget in force.
        budget: u64,
    },
    /// A result tree of a view differs between too many worlds.
    #[error(
        "a result tree has too many possible versions to list (the limit is {limit} for one tree); return smaller parts of it"
    )]
    #[non_exhaustive]
    Trees {
        /// The most versions that are listed.
        limit: usize,
    },
    /// The statement is past one of SQLite's own limits.
    #[error("the query is past a limit of SQLite ({limit}); split it up")]
    #[non_exhaustive]
    Limit {
        /// SQLite's words for the limit.
        limit: String,
    },
}

/// A row of a compiled statement.
#[derive(Clone, Copy)]
pub struct Row<'b> {
    text: &'b str,
    cells: &'b [Cell],
}

#[derive(Clone, Copy)]
enum Cell {
    Null,
    Integer(i64),
    /// A range of the batch's text.
    Text(usize, usize),
}

impl<'b> Row<'b> {
    pub fn is_gate(self) -> bool {
        self.text(0) == Some("gate") && !self.is_annotation()
    }

    /// A gate for a semiring, which the evaluator has no use for.
    pub fn is_annotation(self) -> bool {
        self.name().starts_with('a')
    }

    pub fn id(self) -> Option<i64> {
        self.integer(1)
    }

    pub fn name(self) -> &'b str {
        self.text(1).unwrap_or_default()
    }

    pub fn value(self) -> Option<&'b str> {
        self.text(2)
    }

    pub fn lineage(self) -> &'b str {
        self.text(3).unwrap_or_default()
    }

    /// An integer from the columns after the four that every statement has.
    pub fn detail(self, index: usize) -> Option<i64> {
        self.integer(4 + index)
    }

    pub fn text_detail(self, index: usize) -> &'b str {
        self.text(4 + index).unwrap_or_default()
    }

    fn integer(self, column: usize) -> Option<i64> {
        match self.cells.get(column)? {
            Cell::Integer(integer) => Some(*integer),
            _ => None,
        }
    }

    fn text(self, column: usize) -> Option<&'b str> {
        match self.cells.get(column)? {
            Cell::Text(start, end) => self.text.get(*start..*end),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    cells: Vec<Cell>,
    width: usize,
}

/// Passes each row to `consume`. Gives the time that SQLite worked, and the time that `consume` did.
pub fn stream(
    database: &Database,
    sql: &str,
    budget: u64,
    mut consume: impl FnMut(Row) -> Result<()>,
) -> Result<(Duration, Duration)> {
    let (sender, receiver) = sync_channel(BATCHES_AHEAD);
    thread::scope(|scope| {
        let reader = deep_thread()
            .spawn_scoped(scope, move || read(database, sql, budget, &sender))
            .map_err(Error::Thread)?;
        let mut consuming = Duration::ZERO;
        for batch in receiver {
            let started = Instant::now();
            let text = str::from_utf8(&batch.text).map_err(rusqlite::Error::from)?;
            batch
                .cells
                .chunks(batch.width)
                .try_for_each(|cells| consume(Row { text, cells }))?;
            consuming += started.elapsed();
        }
        Ok((
            reader
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
            consuming,
        ))
    })
}

fn read(
    database: &Database,
    sql: &str,
    budget: u64,
    batches: &SyncSender<Batch>,
) -> Result<Duration> {
    send_rows(&connect_within(database, budget)?, sql, batches).map_err(|error| {
        match error.sqlite_error_code() {
            Some(ErrorCode::OperationInterrupted) => TooMuchWork::Pairs { budget }.into(),
            _ => explain(error),
        }
    })
}

/// A connection that interrupts its statement once that has used up the budget.
pub fn connect_within(database: &Database, budget: u64) -> Result<rusqlite::Connection> {
    let mut connection = database.connect()?;
    let for_nodes = database
        .catalog()
        .last_pre
        .unsigned_abs()
        .saturating_mul(INSTRUCTIONS_PER_NODE);
    let allowed = budget
        .saturating_mul(INSTRUCTIONS_PER_STEP)
        .saturating_add(for_nodes);
    let mut checks = 0..allowed / u64::from(INSTRUCTIONS_PER_CHECK);
    connection.progress_handler(
        INSTRUCTIONS_PER_CHECK.into(),
        Some(move || checks.next().is_none()),
    )?;
    Ok(connection)
}

/// A statement for others to run, unless it is past a limit of some SQLite from 3.38 on.
pub fn portable(database: &Database, sql: String) -> Result<String> {
    let prepare = || {
        let connection = database.connect()?;
        connection.set_limit(Limit::SQLITE_LIMIT_PARSER_DEPTH, OLD_PARSER_DEPTH)?;
        connection.prepare(&sql).map(drop).map_err(explain)
    };
    on_deep_stack(prepare)??;
    Ok(sql)
}

fn send_rows(
    connection: &rusqlite::Connection,
    sql: &str,
    batches: &SyncSender<Batch>,
) -> rusqlite::Result<Duration> {
    let (mut working, mut resumed) = (Duration::ZERO, Instant::now());
    let mut statement = connection.prepare(sql)?;
    let width = statement.column_count();
    let mut rows = statement.query([])?;
    let mut finished = false;
    while !finished {
        let mut batch = Batch {
            width,
            ..Batch::default()
        };
        while batch.text.len() < BATCH_BYTES {
            let Some(row) = rows.next()? else {
                finished = true;
                break;
            };
            for column in 0..width {
                let start = batch.text.len();
                batch.cells.push(match row.get_ref(column)? {
                    ValueRef::Integer(integer) => Cell::Integer(integer),
                    ValueRef::Text(text) => {
                        batch.text.extend_from_slice(text);
                        Cell::Text(start, batch.text.len())
                    }
                    _ => Cell::Null,
                });
            }
        }
        working += resumed.elapsed();
        // The reader has failed if it hangs up, and reports that itself.
        finished |= batches.send(batch).is_err();
        resumed = Instant::now();
    }
    Ok(working)
}

fn explain(error: rusqlite::Error) -> Error {
    let limit = match &error {
        rusqlite::Error::SqliteFailure(_, Some(message))
        | rusqlite::Error::SqlInputError { msg: message, .. } => message.clone(),
        _ => error.to_string(),
    };
    let past_limit = [
        "too many",
        "too large",
        "too big",
        "too deep",
        "Recursion limit",
        "at most",
    ]
    .iter()
    .any(|words| limit.contains(words));
    match past_limit {
        true => TooMuchWork::Limit { limit }.into(),
        false => error.into(),
    }
}
