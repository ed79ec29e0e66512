//! The thread that runs SQLite while the caller's thread parses.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use rusqlite::{Connection, Statement};

use super::batch::{Batch, Cell};
use crate::store::StoreError;
use crate::store::shred::{Result, ShredError};
use crate::store::sql::identifier;

const QUEUED_JOBS: usize = 16;
const CELLS_PER_STATEMENT: usize = 1024;

/// Two for each table.
const CACHED_STATEMENTS: usize = 1024;

enum Job {
    Insert(Batch),
    Run(String),
}

/// Does what it is asked in order. A failure is reported by a later call.
pub struct Writer {
    jobs: Option<SyncSender<Job>>,
    thread: Option<JoinHandle<Result<Connection>>>,
}

impl Writer {
    pub fn start(connection: Connection) -> Result<Self> {
        let (jobs, queue) = sync_channel(QUEUED_JOBS);
        let thread = thread::Builder::new().name("prxml-writer".to_owned());
        let thread = thread.spawn(move || work(&connection, queue).map(|()| connection));
        Ok(Self {
            jobs: Some(jobs),
            thread: Some(thread.map_err(ShredError::Scratch)?),
        })
    }

    /// Empties the batch into its table.
    pub fn insert(&mut self, batch: &mut Batch) -> Result<()> {
        if batch.cells.is_empty() {
            return Ok(());
        }
        self.send(Job::Insert(batch.take()))
    }

    pub fn insert_if_full(&mut self, batch: &mut Batch) -> Result<()> {
        if batch.is_full() {
            self.insert(batch)
        } else {
            Ok(())
        }
    }

    pub fn run(&mut self, sql: String) -> Result<()> {
        self.send(Job::Run(sql))
    }

    fn send(&mut self, job: Job) -> Result<()> {
        match self.jobs.as_ref().map(|jobs| jobs.send(job)) {
            Some(Ok(())) => Ok(()),
            _ => self.finish().and(Err(stopped())),
        }
    }

    /// Waits for all jobs, and gives the connection back.
    pub fn finish(&mut self) -> Result<Connection> {
        self.jobs = None;
        let outcome = self.thread.take().ok_or_else(stopped)?.join();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Writer {
    /// The file must be closed before it is removed.
    fn drop(&mut self) {
        self.jobs = None;
        drop(self.thread.take().map(JoinHandle::join));
    }
}

fn stopped() -> ShredError {
    StoreError::Sqlite("writing has stopped".to_owned()).into()
}

fn work(connection: &Connection, queue: Receiver<Job>) -> Result<()> {
    connection.set_prepared_statement_cache_capacity(CACHED_STATEMENTS);
    for job in queue {
        match job {
            Job::Insert(batch) => insert(connection, &batch)?,
            Job::Run(sql) => connection.execute_batch(&sql)?,
        }
    }
    Ok(())
}

fn insert(connection: &Connection, batch: &Batch) -> Result<()> {
    let rows = (CELLS_PER_STATEMENT / batch.width).max(1);
    let (groups, rest) = batch
        .cells
        .split_at(batch.cells.len() - batch.cells.len() % (rows * batch.width));
    for (cells, rows) in [(groups, rows), (rest, 1)] {
        if !cells.is_empty() {
            let mut statement = connection.prepare_cached(&insert_statement(batch, rows))?;
            execute(&mut statement, cells, &batch.text)?;
        }
    }
    Ok(())
}

/// `OR FAIL` spares SQLite preparing to undo the statement.
fn insert_statement(batch: &Batch, rows: usize) -> String {
    let row = format!("({})", vec!["?"; batch.width].join(","));
    let rows = vec![row.as_str(); rows].join(",");
    format!(
        "INSERT OR FAIL INTO {} VALUES {rows}",
        identifier(&batch.table)
    )
}

/// Bindings last from one execution to the next, so only those that change are made again.
fn execute(statement: &mut Statement<'_>, cells: &[Cell], text: &[u8]) -> Result<()> {
    let mut bound: &[Cell] = &[];
    for group in cells.chunks_exact(statement.parameter_count()) {
        for (at, cell) in group.iter().enumerate() {
            // A zero may be negative, which equality does not see.
            if bound.get(at) != Some(cell) || *cell == Cell::Real(0.0) {
                statement.raw_bind_parameter(at + 1, cell.load(text))?;
            }
        }
        statement.raw_execute()?;
        bound = group;
    }
    Ok(())
}
