//! Why a user's SQL gets no answer.

/// An SQL statement that cannot be answered.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SqlError {
    /// The text is not one statement that SQLite can run on this database.
    #[error("bad SQL: {message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong.
        message: String,
        /// The byte of the statement at which it is, if that is known.
        offset: Option<usize>,
    },
    /// The statement is not a query.
    #[error("{0} is refused: only SELECT is run, and nothing is ever written")]
    NotAQuery(String),
    /// The statement uses something that lineage cannot be carried through.
    #[error("{construct} is refused: {reason}")]
    #[non_exhaustive]
    Unsupported {
        /// Its name, such as `GROUP BY`.
        construct: String,
        /// Why, and what to do instead.
        reason: String,
    },
}

pub fn invalid(message: impl ToString) -> crate::error::Error {
    let (message, offset) = (with_hint(message.to_string()), None);
    SqlError::Invalid { message, offset }.into()
}

fn with_hint(message: String) -> String {
    let hint = match &message {
        _ if message.starts_with("no such table") => {
            "; `prxml info` lists the tables, and elements have their own only with --layout inline"
        }
        _ if message.starts_with("no such column") => {
            "; an element that repeats or is uncertain has a table, not a column: see `prxml info`"
        }
        _ => "",
    };
    message + hint
}

pub fn refuse<T>(construct: impl ToString, reason: &str) -> crate::error::Result<T> {
    let (construct, reason) = (construct.to_string(), reason.to_owned());
    Err(SqlError::Unsupported { construct, reason }.into())
}

/// Blames the statement for what is neither damage nor a failure of the system.
pub fn from_sqlite(error: rusqlite::Error) -> crate::error::Error {
    use rusqlite::ErrorCode::{TooBig, Unknown};
    match error {
        rusqlite::Error::SqlInputError { msg, offset, .. } => SqlError::Invalid {
            message: with_hint(msg),
            offset: usize::try_from(offset).ok(),
        }
        .into(),
        _ if matches!(error.sqlite_error_code(), Some(Unknown | TooBig)) => invalid(error),
        _ => error.into(),
    }
}
