//! Runs a statement on a thread of its own, so that its rows are evaluated while SQLite finds more.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode};

use super::session::{deep_thread, joined, on_deep_stack};
use super::{Database, go_on};
use crate::compile::Statement;
use crate::compile::rows::{Cells, Columns, GateColumns, GateRow};
use crate::error::{Error, Result, TooMuchWork};
use crate::model::task;
use crate::store::file::INSTRUCTIONS_PER_CHECK;

/// Rows cross between the threads in batches, so that waking the other costs little for each row.
/// SQLite may run about 4 MB ahead.
const BATCH_BYTES: usize = 128 << 10;
const BATCHES_AHEAD: usize = 32;

/// SQLite may take this many instructions for each step of the budget, and for each stored node.
/// The second is a wide margin for work that is linear in the data, so that only pairs use up the first.
const INSTRUCTIONS_PER_STEP: u64 = 100;
const INSTRUCTIONS_PER_NODE: u64 = 2_000;
/// The entries of the parser's stack in SQLite before 3.46.
const OLD_PARSER_DEPTH: i32 = 100;

pub enum Row<'r, A> {
    Gate(GateRow<'r>),
    Answer(A),
}

/// How one kind of statement is run, and how its rows are read.
pub trait RowFormat {
    type Answer<'r>;

    fn read<'r>(cells: impl Cells<'r>) -> rusqlite::Result<Row<'r, Self::Answer<'r>>>;

    /// Gives the connection what the statement needs, such as functions.
    fn equip(_: &Connection) -> rusqlite::Result<()> {
        Ok(())
    }

    /// What it means that SQLite failed within the budget.
    fn explain(error: rusqlite::Error) -> Error {
        explain(error)
    }
}

impl<C: Columns> RowFormat for C {
    type Answer<'r> = C::Row<'r>;

    fn read<'r>(mut cells: impl Cells<'r>) -> rusqlite::Result<Row<'r, C::Row<'r>>> {
        match cells.column("kind")? {
            "gate" => <GateColumns as Columns>::read(&mut cells).map(Row::Gate),
            _ => <C as Columns>::read(&mut cells).map(Row::Answer),
        }
    }
}

/// Text and blobs are ranges of their batch's bytes.
enum Cell {
    Null,
    Integer(i64),
    Real(f64),
    Text(usize, usize),
    Blob(usize, usize),
}

struct Batch {
    bytes: Vec<u8>,
    cells: Vec<Cell>,
    width: usize,
}

impl Batch {
    fn push(&mut self, value: ValueRef) {
        let start = self.bytes.len();
        if let ValueRef::Text(bytes) | ValueRef::Blob(bytes) = value {
            self.bytes.extend_from_slice(bytes);
        }
        self.cells.push(match value {
            ValueRef::Null => Cell::Null,
            ValueRef::Integer(integer) => Cell::Integer(integer),
            ValueRef::Real(real) => Cell::Real(real),
            ValueRef::Text(_) => Cell::Text(start, self.bytes.len()),
            ValueRef::Blob(_) => Cell::Blob(start, self.bytes.len()),
        });
    }

    fn rows(&self) -> impl Iterator<Item = impl Cells<'_>> {
        let value = |cell: &Cell| match *cell {
            Cell::Null => ValueRef::Null,
            Cell::Integer(integer) => ValueRef::Integer(integer),
            Cell::Real(real) => ValueRef::Real(real),
            Cell::Text(start, end) => ValueRef::Text(&self.bytes[start..end]),
            Cell::Blob(start, end) => ValueRef::Blob(&self.bytes[start..end]),
        };
        let rows = self.cells.chunks(self.width);
        rows.map(move |cells| cells.iter().map(value).enumerate())
    }
}

/// Passes each row to `consume`. Gives the time that SQLite worked, and the time that `consume` did.
pub fn stream<R: RowFormat>(
    database: &Database,
    statement: &Statement<R>,
    budget: u64,
    mut consume: impl for<'r> FnMut(Row<'r, R::Answer<'r>>) -> Result<()>,
) -> Result<(Duration, Duration)> {
    let (sender, receiver) = sync_channel(BATCHES_AHEAD);
    let task = task::current();
    let read = move || task::within(task, || read(database, statement, budget, &sender));
    thread::scope(|scope| {
        let reader = deep_thread()
            .spawn_scoped(scope, read)
            .map_err(Error::Thread)?;
        let mut consuming = Duration::ZERO;
        for batch in receiver {
            let started = Instant::now();
            for cells in batch.rows() {
                go_on()?;
                task::count_row();
                consume(R::read(cells)?)?;
            }
            consuming += started.elapsed();
        }
        Ok((joined(reader)?, consuming))
    })
}

fn read<R: RowFormat>(
    database: &Database,
    statement: &Statement<R>,
    budget: u64,
    batches: &SyncSender<Batch>,
) -> Result<Duration> {
    let connection = connect_within(database, budget)?;
    R::equip(&connection)?;
    let sent = send_rows(&connection, statement.as_ref(), batches);
    sent.map_err(|error| match error.sqlite_error_code() {
        _ if task::is_cancelled() => Error::Cancelled,
        Some(ErrorCode::OperationInterrupted) => TooMuchWork::Pairs { budget }.into(),
        _ => R::explain(error),
    })
}

/// A connection that interrupts its statement once that has used up the budget, or is cancelled.
fn connect_within(database: &Database, budget: u64) -> Result<Connection> {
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
        Some(move || checks.next().is_none() || task::is_cancelled()),
    )?;
    Ok(connection)
}

/// A statement for others to run, unless it is past a limit of some SQLite from 3.38 on.
pub fn portable(database: &Database, sql: impl AsRef<str>) -> Result<String> {
    let sql = sql.as_ref();
    let prepare = || {
        let connection = database.connect()?;
        connection.set_limit(Limit::SQLITE_LIMIT_PARSER_DEPTH, OLD_PARSER_DEPTH)?;
        connection.prepare(sql).map(drop).map_err(explain)
    };
    on_deep_stack(prepare)??;
    Ok(sql.to_owned())
}

fn send_rows(
    connection: &Connection,
    sql: &str,
    batches: &SyncSender<Batch>,
) -> rusqlite::Result<Duration> {
    let (mut working, mut resumed) = (Duration::ZERO, Instant::now());
    let mut statement = connection.prepare(sql)?;
    let width = statement.column_count();
    let mut rows = statement.query([])?;
    let (mut finished, mut room) = (false, (0, 0));
    while !finished {
        let mut batch = Batch {
            bytes: Vec::with_capacity(room.0),
            cells: Vec::with_capacity(room.1),
            width,
        };
        while batch.bytes.len() + size_of_val(&batch.cells[..]) < BATCH_BYTES {
            let Some(row) = rows.next()? else {
                finished = true;
                break;
            };
            for column in 0..width {
                batch.push(row.get_ref(column)?);
            }
        }
        room = (
            batch.bytes.len().min(BATCH_BYTES) * 9 / 8,
            batch.cells.len() * 9 / 8,
        );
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
