//! Why a user's SQL gets no answer.

use crate::error::SqlError;
use crate::model::setting::LAYOUT;

pub fn invalid(message: impl ToString) -> crate::error::Error {
    let (message, offset) = (with_hint(message.to_string()), None);
    SqlError::Invalid { message, offset }.into()
}

fn with_hint(message: String) -> String {
    let hint = match &message {
        _ if message.starts_with("no such table") => &format!(
            "; `prxml info` lists the tables, and elements have their own only with {}",
            LAYOUT.with("inline")
        ),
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
