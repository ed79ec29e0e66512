//! Writing over a database that other programs may have open.
//!
//! A rename would leave them with the old file and the new one's journal, and an idle client cannot
//! be detected. So the draft's pages go into the same file, in one of SQLite's own transactions.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::{draft, unwritable};
use crate::store::StoreError;
use crate::store::file::{self, pragma};
use crate::store::shred::{Result, ShredError};

/// How long to wait for another client's transaction. A reader waits half of this for a writer,
/// so where each waits for the other, it is the reader that gives up.
const PATIENCE: Duration = Duration::from_secs(10);

/// A database in which others can read, but not write.
pub struct Existing {
    /// As the caller spelled it, for messages.
    given: PathBuf,
    connection: Connection,
    log: Option<WriteAheadLog>,
}

struct WriteAheadLog {
    page_size: u32,
    /// Its `data_version` changes when any other connection commits.
    witness: Connection,
    data_version: i64,
}

impl Existing {
    /// Gives `None` for a file that no SQLite can be using: one of another kind, or a ruined one.
    /// Taking the lock rolls back what a crashed writer left.
    pub fn lock(path: &Path, given: &Path) -> Result<Option<Self>> {
        file::refuse_hard_links(path).map_err(|cause| unwritable(given, cause))?;
        Self::begin(path, given)
            .map(Some)
            .or_else(|error| match error.sqlite_error_code() {
                Some(ErrorCode::NotADatabase | ErrorCode::DatabaseCorrupt) => Ok(None),
                _ => Err(failure(given, error)),
            })
    }

    fn begin(path: &Path, given: &Path) -> rusqlite::Result<Self> {
        let connect = || -> rusqlite::Result<Connection> {
            let connection = file::open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            // With this, a file that is cut short or has a damaged schema can still be locked.
            connection.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
            connection.busy_timeout(PATIENCE)?;
            Ok(connection)
        };
        let connection = connect()?;
        connection.execute_batch("BEGIN IMMEDIATE")?;
        let mut log = None;
        if pragma::<String>(&connection, "journal_mode")? == "wal" {
            let witness = connect()?;
            log = Some(WriteAheadLog {
                page_size: pragma(&connection, "page_size")?,
                data_version: pragma(&witness, "data_version")?,
                witness,
            });
        }
        Ok(Self {
            given: given.to_owned(),
            connection,
            log,
        })
    }

    /// In WAL mode a database cannot change the size of its pages.
    pub fn fixed_page_size(&self) -> Option<u32> {
        self.log.as_ref().map(|log| log.page_size)
    }

    /// A backup starts its own transaction, so ours must end first, and no commit may slip in
    /// between. With a rollback journal the lock can be kept meanwhile. With a write-ahead log that
    /// would shut out idle clients, so there the witness is asked once the lock is back.
    pub fn overwrite(mut self, draft: &Path) -> Result<()> {
        let draft = draft::connect(draft)?;
        // SQLite raises this number with every backup, so no earlier edition had the next one.
        let version: i64 = pragma(&self.connection, "schema_version")?;
        file::set_edition(&draft, version + 1)?;
        if self.log.is_none() {
            self.connection
                .execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        }
        self.connection.execute_batch("ROLLBACK")?;

        let backup = Backup::new(&draft, &mut self.connection)?;
        let copy = |pages| match backup.step(pages) {
            Ok(StepResult::More | StepResult::Done) => Ok(()),
            Ok(_) => Err(StoreError::Busy(self.given.clone()).into()),
            Err(error) => Err(failure(&self.given, error)),
        };
        copy(0)?;
        if let Some(log) = &self.log
            && pragma::<i64>(&log.witness, "data_version")? != log.data_version
        {
            return Err(StoreError::Replaced(self.given).into());
        }
        copy(-1)?;
        drop(backup);

        if self.log.is_some() {
            // The log is as large as the database. If a reader needs it, a later writer empties it.
            let script = "PRAGMA busy_timeout = 0; PRAGMA wal_checkpoint(TRUNCATE)";
            let _ = self.connection.execute_batch(script);
        }
        Ok(())
    }
}

fn failure(path: &Path, error: rusqlite::Error) -> ShredError {
    let cause = match error.sqlite_error() {
        Some(code) if code.code == ErrorCode::DatabaseBusy => {
            return StoreError::Busy(path.to_owned()).into();
        }
        Some(code) if matches!(code.code, ErrorCode::ReadOnly | ErrorCode::CannotOpen) => {
            io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it or its folder is not writable",
            )
        }
        // A failed backup leaves a code, and no message.
        Some(code) => io::Error::other(*code),
        None => io::Error::other(error),
    };
    unwritable(path, cause)
}
