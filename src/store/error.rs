//! What can go wrong with a database file.

use std::io;
use std::path::PathBuf;

use rusqlite::ErrorCode;

use crate::model::setting::{APPEND, FORCE};

pub type Result<T, E = StoreError> = std::result::Result<T, E>;

/// A database that cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// There is no file at the path.
    #[error("{}: no such file", .0.display())]
    Missing(PathBuf),
    /// The file is there but cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable {
        /// The database.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The file was not written by prxml.
    #[error("{} is not a prxml database", .0.display())]
    NotADatabase(PathBuf),
    /// A later version of prxml wrote the file.
    #[error(
        "{} has format {found}, newer than the format {supported} that this prxml reads; upgrade prxml",
        path.display()
    )]
    NewerFormat {
        /// The database.
        path: PathBuf,
        /// The file's format version.
        found: u32,
        /// The latest version that can be read.
        supported: u32,
    },
    /// The file is cut short or its content contradicts itself.
    #[error("the database is truncated or corrupt ({0}); shred its documents again")]
    Corrupt(String),
    /// Another connection holds a lock on the file, and did not give it up in time.
    #[error("{} is locked by another program or connection; let that finish its transaction, and try again", .0.display())]
    Busy(PathBuf),
    /// Appending would lose or break something that a user added to the database, which is unchanged.
    #[error("cannot append without harm to {addition}: {reason}; nothing was changed")]
    #[non_exhaustive]
    Endangered {
        /// What was added, such as `the view cast`.
        addition: String,
        /// What would happen to it, and what to do.
        reason: String,
    },
    /// The database was replaced or appended to since it was opened.
    #[error("{} was replaced while in use; try again", .0.display())]
    Replaced(PathBuf),
    /// The output exists, and neither replacing nor appending was asked for.
    #[error("{} already exists; use {FORCE} to replace it or {APPEND} to add to it", .0.display())]
    Exists(PathBuf),
    /// The output is one of the inputs.
    #[error("{} is an input and cannot also be the output", .0.display())]
    OutputIsInput(PathBuf),
    /// The output could not be written. An earlier file at its path is unchanged.
    #[error("cannot write {}: {cause}", path.display())]
    Unwritable {
        /// The output.
        path: PathBuf,
        /// What the system or SQLite said.
        cause: io::Error,
    },
    /// No input was given.
    #[error("there is no document to shred")]
    NoDocuments,
    /// SQLite failed for some other reason.
    #[error("SQLite: {0}")]
    Sqlite(String),
}

impl StoreError {
    pub(crate) fn corrupt(detail: impl Into<String>) -> Self {
        Self::Corrupt(detail.into())
    }
}

#[doc(hidden)]
impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::Error as E;
        let bad_page = matches!(
            error.sqlite_error_code(),
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase)
        );
        // The tables are strict, so a value of the wrong type is damage.
        let bad_value = matches!(
            error,
            E::InvalidColumnType(..)
                | E::FromSqlConversionFailure(..)
                | E::IntegralValueOutOfRange(..)
                | E::Utf8Error(..)
        );
        match error {
            _ if bad_page || bad_value => StoreError::Corrupt(error.to_string()),
            E::SqlInputError { msg, .. } => StoreError::Sqlite(msg),
            _ => StoreError::Sqlite(error.to_string()),
        }
    }
}

#[doc(hidden)]
impl From<rusqlite::types::FromSqlError> for StoreError {
    fn from(error: rusqlite::types::FromSqlError) -> Self {
        StoreError::corrupt(error.to_string())
    }
}
