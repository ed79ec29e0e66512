//! Changes the facts in one transaction, without getting in the way of queries.
//!
//! New facts are checked against the stored ones by queries, which need connections of their own.
//! So the check runs with no lock for writing, and is made again if anything was written meanwhile.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::store::file::{self, DatabaseFile, pragma};
use crate::store::{Result, Store, StoreError};

/// How long to wait for other clients' transactions, and how long between two tries.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(2);

pub struct Editor<'s> {
    file: &'s DatabaseFile,
    connection: Connection,
    /// SQLite changes this number when another connection commits.
    data_version: i64,
}

impl<'s> Editor<'s> {
    pub fn open(store: &'s Store) -> Result<Self> {
        let (file, path) = (&store.file, store.file.path());
        file::refuse_hard_links(path).map_err(|cause| unwritable(path, cause))?;
        let connect = || {
            let connection = file::open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.busy_timeout(PATIENCE)?;
            Ok((pragma(&connection, "data_version")?, connection))
        };
        let (data_version, connection) = connect().map_err(|error| failure(path, error))?;
        Ok(Self {
            file,
            connection,
            data_version,
        })
    }

    /// Makes all of the change or none. Gives `None` if another has written since [`Self::open`].
    pub fn commit<T, E: From<StoreError>>(
        self,
        change: impl FnOnce(&Connection) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        let failed = |error| failure(self.file.path(), error);
        self.lock().map_err(failed)?;
        self.file.check_identity(&self.connection)?;
        if pragma::<i64>(&self.connection, "data_version").map_err(failed)? != self.data_version {
            return Ok(None);
        }
        let result = change(&self.connection)?;
        self.connection.execute_batch("COMMIT").map_err(failed)?;
        Ok(Some(result))
    }

    /// SQLite's own waiting would keep new readers out. A running query may need a second
    /// connection to finish, and then each would wait for the other.
    fn lock(&self) -> rusqlite::Result<()> {
        self.connection.busy_timeout(Duration::ZERO)?;
        let started = Instant::now();
        loop {
            match self.connection.execute_batch("BEGIN EXCLUSIVE") {
                Err(error) if is_busy(&error) && started.elapsed() < PATIENCE => {
                    std::thread::sleep(PAUSE)
                }
                other => return other,
            }
        }
    }
}

fn is_busy(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

fn failure(path: &Path, error: rusqlite::Error) -> StoreError {
    match is_busy(&error) {
        true => StoreError::Busy(path.to_owned()),
        false => unwritable(path, io::Error::other(error)),
    }
}

fn unwritable(path: &Path, cause: io::Error) -> StoreError {
    let path = path.to_owned();
    StoreError::Unwritable { path, cause }
}
