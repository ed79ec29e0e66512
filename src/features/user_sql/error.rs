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
    if let Some(refusal) = late_refusal(&error.to_string()) {
        return refusal.into();
    }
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

/// Separates the parts of a refusal that only the data can give cause for.
const MARK: &str = "#refused#";

/// An arm for [`checked`].
pub fn refusal_if(condition: &str, construct: impl std::fmt::Display, reason: &str) -> String {
    let message = format!("{MARK}{construct}{MARK}{reason}{MARK}").replace('\'', "''");
    format!(" WHEN {condition} THEN '{message}'")
}

/// SQL for `text` that stops the statement if one of the refusals applies. A select has no way to
/// raise an error, but SQLite quotes a bad JSON path in its own.
pub fn checked(text: String, refusals: &[String]) -> String {
    match refusals {
        [] => text,
        _ => format!(
            "{text} || json_extract('\"\"', CASE{} ELSE '$' END)",
            refusals.concat()
        ),
    }
}

fn late_refusal(message: &str) -> Option<SqlError> {
    let mut parts = message
        .split(MARK)
        .skip(1)
        .map(|part| part.replace("''", "'"));
    let (construct, reason) = (parts.next()?, parts.next()?);
    Some(SqlError::Unsupported { construct, reason })
}
