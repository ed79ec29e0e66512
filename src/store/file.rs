//! Recognising a database file and connecting to it.
//!
//! Only SQLite ever opens a database. Closing any other handle on it would drop all the POSIX locks
//! that this process holds there, those of the host program's connections too.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rusqlite::config::DbConfig;
use rusqlite::types::FromSql;
use rusqlite::{Connection, ErrorCode, OpenFlags, ffi};
use serde::Serialize;

use super::{Result, StoreError, format};
use crate::model::task;

/// SQLite's `application_id`.
pub const APPLICATION_ID: u32 = u32::from_be_bytes(*b"PrXM");

/// How often SQLite asks whether to go on: seldom enough to cost nothing, and a small part of any usual allowance.
pub const INSTRUCTIONS_PER_CHECK: u16 = 50_000;

/// SQLite takes a shorter file for an empty database.
const SHORTEST_FILE: u64 = 2;
const HEADER_LENGTH: u64 = 100;
const SMALLEST_PAGE: u64 = 512;
const MAGIC: [u8; 16] = *b"SQLite format 3\0";

/// How nodes are laid out in tables. Queries give the same answers in both layouts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// One table for all nodes, with their `pre`, `size` and `level`.
    #[default]
    Accelerator,
    /// A table for each repeated, recursive or uncertain element, with the others as its columns.
    Inline,
}

impl Layout {
    /// `accelerator` or `inline`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Accelerator => "accelerator",
            Self::Inline => "inline",
        }
    }
}

/// A prxml database, as one run of the shredder left it.
#[derive(Debug)]
pub struct DatabaseFile {
    /// Absolute, so that SQLite cannot take it for a URI and the working directory may change.
    path: PathBuf,
    metadata: Metadata,
    edition: i64,
    /// Holds the file open, without a lock, so that no later file can get its identity.
    _pin: Mutex<Connection>,
}

impl DatabaseFile {
    /// Also gives a first connection.
    pub fn open(given: &Path) -> Result<(Self, Connection)> {
        let unreadable = |cause: io::Error| match cause.kind() {
            io::ErrorKind::NotFound => StoreError::Missing(given.to_owned()),
            _ => StoreError::Unreadable {
                path: given.to_owned(),
                cause,
            },
        };
        let metadata = fs::metadata(given).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(StoreError::NotADatabase(given.to_owned()));
        }
        let path = std::path::absolute(given).map_err(unreadable)?;
        let failed = |error| read_failure(given, error);
        let pin = open(&path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
        let connection = begin_reading(&path).map_err(failed)?;
        // Only under the lock is the length sure to be that of a whole database.
        let length = fs::metadata(given).map_err(unreadable)?.len();
        check_header(&connection, length, given)?;
        let file = Self {
            path,
            metadata,
            edition: edition(&connection)?,
            _pin: Mutex::new(pin),
        };
        let connection = file.admit(connection)?;
        Ok((file, connection))
    }

    pub fn size(&self) -> u64 {
        self.metadata.len()
    }

    /// A read-only connection, inside a transaction so that statements take no lock of their own.
    pub fn connect(&self) -> Result<Connection> {
        if overwritten()
            .iter()
            .any(|file| is_same_file(file, &self.metadata))
        {
            return Err(self.replaced());
        }
        match begin_reading(&self.path) {
            Ok(connection) => self.admit(connection),
            Err(_) if !is_at(&self.metadata, &self.path) => Err(self.replaced()),
            Err(error) => Err(read_failure(&self.path, error)),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails unless the connection sees the documents that were there at the opening.
    pub fn check_identity(&self, connection: &Connection) -> Result<()> {
        if !is_at(&self.metadata, &self.path) || edition(connection)? != self.edition {
            return Err(self.replaced());
        }
        Ok(())
    }

    fn admit(&self, connection: Connection) -> Result<Connection> {
        self.check_identity(&connection)?;
        // Most pages are read once, and fresh memory for one costs more than reading it again.
        connection.execute_batch("PRAGMA cache_size = -2048")?;
        Ok(connection)
    }

    fn replaced(&self) -> StoreError {
        StoreError::Replaced(self.path.clone())
    }
}

/// Marks a file while this process writes over it. The writer waits for a running query, so that
/// query must not in turn wait for the writer to get its second connection.
pub struct Overwriting(Metadata);

impl Overwriting {
    pub fn announce(file: &Metadata) -> Self {
        overwritten().push(file.clone());
        Self(file.clone())
    }
}

impl Drop for Overwriting {
    fn drop(&mut self) {
        overwritten().retain(|file| !is_same_file(file, &self.0));
    }
}

fn overwritten() -> MutexGuard<'static, Vec<Metadata>> {
    static FILES: Mutex<Vec<Metadata>> = Mutex::new(Vec::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `path` must be absolute. No file is ever created. Statements stop if the current task is cancelled.
pub fn open(path: &Path, access: OpenFlags) -> rusqlite::Result<Connection> {
    let mut connection =
        Connection::open_with_flags(path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    if let Some(task) = task::current() {
        connection.progress_handler(
            INSTRUCTIONS_PER_CHECK.into(),
            Some(move || task.is_cancelled()),
        )?;
    }
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    Ok(connection)
}

pub fn pragma<T: FromSql>(connection: &Connection, name: &str) -> rusqlite::Result<T> {
    connection.pragma_query_value(None, name, |row| row.get(0))
}

fn begin_reading(path: &Path) -> rusqlite::Result<Connection> {
    let connection = open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
    // Otherwise a column that is not there would silently be read as a string.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
    connection.execute_batch("BEGIN")?;
    let lock = |connection: &Connection| pragma::<i64>(connection, "schema_version");
    match lock(&connection) {
        // SQLite undoes a crashed writer's changes at the first read by one who may write.
        Err(error) if needs_rollback(&error) => {
            lock(&open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?).map_err(|_| error)?;
            lock(&connection)?
        }
        outcome => outcome?,
    };
    Ok(connection)
}

fn needs_rollback(error: &rusqlite::Error) -> bool {
    error.sqlite_error().map(|error| error.extended_code.get())
        == Some(ffi::SQLITE_READONLY_ROLLBACK)
}

fn read_failure(path: &Path, error: rusqlite::Error) -> StoreError {
    let path = path.to_owned();
    let advice = match error.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => return StoreError::NotADatabase(path),
        Some(ErrorCode::DatabaseBusy) => return StoreError::Busy(path),
        _ if needs_rollback(&error) => {
            "a program crashed while writing it; keep its -journal file, and open it once as a \
             user who may write to it and to its folder, which undoes the unfinished changes"
        }
        Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly) => {
            "SQLite cannot open it; check its permissions and, in WAL mode, those of its folder"
        }
        _ => return error.into(),
    };
    let cause = io::Error::new(io::ErrorKind::PermissionDenied, advice);
    StoreError::Unreadable { path, cause }
}

/// Tells apart the databases that one file has held. What a user writes leaves it alone.
fn edition(connection: &Connection) -> Result<i64> {
    let edition = connection.query_row("SELECT rowid FROM prxml_meta", [], |row| row.get(0));
    edition.map_err(|error| StoreError::corrupt(error.to_string()))
}

pub fn set_edition(connection: &Connection, edition: i64) -> rusqlite::Result<()> {
    connection.execute("UPDATE prxml_meta SET rowid = ?", [edition])?;
    Ok(())
}

/// Whether `path` is a regular file that starts as every SQLite database does.
pub fn is_sqlite(path: &Path) -> bool {
    match fs::metadata(path) {
        Ok(file) if !file.is_file() || file.len() == 0 => false,
        // Nothing has a lock on a file that is not whole pages, and most XML is quickly told so.
        Ok(file) if !file.len().is_multiple_of(SMALLEST_PAGE) => {
            let mut start = [0; MAGIC.len()];
            let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
            read.is_ok() && start == MAGIC
        }
        Ok(_) => std::path::absolute(path).is_ok_and(|path| sqlite_accepts(&path)),
        Err(_) => false,
    }
}

/// As `immutable`, the file is read without a lock and whatever journal lies beside it.
fn sqlite_accepts(path: &Path) -> bool {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let escaped: String = bytes.map(|byte| format!("%{byte:02X}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)
        .and_then(|connection| pragma::<i64>(&connection, "schema_version"))
        .err()
        .is_none_or(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseCorrupt))
}

/// Whether `path` still leads to the file.
pub fn is_at(file: &Metadata, path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| is_same_file(file, &found))
}

#[cfg(unix)]
pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    let stamp = |file: &Metadata| (file.len(), file.created().ok(), file.modified().ok());
    stamp(one) == stamp(other)
}

/// A crash while writing through one name would leave the database torn under the others.
pub fn refuse_hard_links(path: &Path) -> io::Result<()> {
    if has_several_names(path) && is_sqlite(path) {
        return Err(io::Error::other(
            "it has several hard links, and SQLite's journals go by one name; \
             remove the other links, or write to a copy",
        ));
    }
    Ok(())
}

#[cfg(unix)]
fn has_several_names(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    path.metadata().is_ok_and(|file| file.nlink() > 1)
}

#[cfg(not(unix))]
fn has_several_names(_: &Path) -> bool {
    false
}

fn check_header(connection: &Connection, length: u64, path: &Path) -> Result<()> {
    let cut_short = || StoreError::corrupt(format!("{} ends after {length} bytes", path.display()));
    if (SHORTEST_FILE..HEADER_LENGTH).contains(&length) {
        return Err(cut_short());
    }
    let word = |name| pragma::<i32>(connection, name).map(i32::cast_unsigned);
    let version = word("user_version")?;
    if word("application_id")? != APPLICATION_ID || version == 0 {
        return Err(StoreError::NotADatabase(path.to_owned()));
    }
    if version > format::LATEST {
        return Err(StoreError::NewerFormat {
            path: path.to_owned(),
            found: version,
            supported: format::LATEST,
        });
    }
    // SQLite notices missing pages, but fills a part of one with zeros.
    let page_size = u64::from(word("page_size")?);
    if !length.is_multiple_of(page_size) && length < page_size * u64::from(word("page_count")?) {
        return Err(cut_short());
    }
    Ok(())
}
