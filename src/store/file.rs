//! Recognising a database file and connecting to it.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};
use serde::Serialize;

use super::StoreError;
use crate::Result;

pub const SCHEMA: &str = include_str!("../../sql/schema.sql");

/// SQLite's `application_id`.
pub const APPLICATION_ID: u32 = u32::from_be_bytes(*b"PrXM");

/// SQLite's `user_version`.
pub const FORMAT_VERSION: u32 = 1;

const MAGIC: &[u8] = b"SQLite format 3\0";
const HEADER_LENGTH: usize = 100;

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

/// A file whose header is that of a whole prxml database.
#[derive(Debug)]
pub struct DatabaseFile {
    /// Absolute, so that SQLite cannot take it for a URI and the working directory may change.
    path: PathBuf,
    /// Kept open so that no later file can get its identity.
    handle: File,
}

impl DatabaseFile {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause: io::Error| match cause.kind() {
            io::ErrorKind::NotFound => StoreError::Missing(path.to_owned()),
            _ => StoreError::Unreadable {
                path: path.to_owned(),
                cause,
            },
        };
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(StoreError::NotADatabase(path.to_owned()).into());
        }
        let handle = File::open(path).map_err(unreadable)?;
        let length = handle.metadata().map_err(unreadable)?.len();
        check_header(&read_header(&handle).map_err(unreadable)?, length, path)?;
        let path = std::path::absolute(path).map_err(unreadable)?;
        Ok(Self { path, handle })
    }

    pub fn size(&self) -> u64 {
        self.handle.metadata().map_or(0, |metadata| metadata.len())
    }

    /// A read-only connection, inside a transaction so that statements take no lock of their own.
    pub fn connect(&self) -> Result<Connection> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(&self.path, flags);
        if !is_at(&self.handle, &self.path) {
            return Err(StoreError::Replaced(self.path.clone()).into());
        }
        let connection = connection?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        // Otherwise a column that is not there would silently be read as a string.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        connection.execute_batch("PRAGMA cache_size = -32768; BEGIN")?;
        Ok(connection)
    }
}

/// Whether `path` is a regular file that starts as every SQLite database does.
pub fn is_sqlite(path: &Path) -> bool {
    path.is_file()
        && File::open(path)
            .and_then(|file| read_header(&file))
            .is_ok_and(|header| header.starts_with(MAGIC))
}

/// Whether `path` still leads to the open file.
pub fn is_at(file: &File, path: &Path) -> bool {
    match (file.metadata(), fs::metadata(path)) {
        (Ok(held), Ok(found)) => is_same_file(&held, &found),
        _ => false,
    }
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

fn read_header(file: &File) -> io::Result<Vec<u8>> {
    let mut header = Vec::with_capacity(HEADER_LENGTH);
    file.take(HEADER_LENGTH as u64).read_to_end(&mut header)?;
    Ok(header)
}

/// The offsets are those of <https://sqlite.org/fileformat.html#the_database_header>.
fn check_header(header: &[u8], length: u64, path: &Path) -> Result<(), StoreError> {
    if !header.starts_with(MAGIC) {
        return Err(StoreError::NotADatabase(path.to_owned()));
    }
    let cut_short = || StoreError::Corrupt(format!("{} ends after {length} bytes", path.display()));
    if header.len() < HEADER_LENGTH {
        return Err(cut_short());
    }
    let word = |at: usize| u32::from_be_bytes([0, 1, 2, 3].map(|byte| header[at + byte]));
    let (pages, version) = (word(28), word(60));
    if word(68) != APPLICATION_ID || version == 0 {
        return Err(StoreError::NotADatabase(path.to_owned()));
    }
    if version > FORMAT_VERSION {
        return Err(StoreError::NewerFormat {
            path: path.to_owned(),
            found: version,
            supported: FORMAT_VERSION,
        });
    }
    let page_size = match word(16) >> 16 {
        1 => 65536,
        size => u64::from(size),
    };
    if length < page_size * u64::from(pages) {
        return Err(cut_short());
    }
    Ok(())
}
