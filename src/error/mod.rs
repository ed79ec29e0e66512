//! The one error type of the public API, which joins those of the stages and the features.

mod features;
mod work;

pub use features::{
    ExplainError, FeedbackError, GenerateError, MergeError, ProvenanceError, SqlError, WorldError,
};
pub use work::TooMuchWork;

use crate::lineage::EvaluationError;
use crate::store::StoreError;
use crate::store::shred::ShredError;

/// The result of a call into prxml.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A document or its DTD cannot be read.
    #[error(transparent)]
    Input(#[from] crate::read::xml::InputError),
    /// The options for reading make no sense.
    #[error(transparent)]
    Options(#[from] crate::read::notation::OptionError),
    /// A formula could not be turned into a number.
    #[error(transparent)]
    Lineage(#[from] crate::lineage::LineageError),
    /// A user's SQL is wrong, or is refused.
    #[error(transparent)]
    Sql(#[from] SqlError),
    /// A database cannot be read or written.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A query is malformed, or asks for something that is refused.
    #[error(transparent)]
    Query(#[from] crate::xpath::QueryError),
    /// A query's SQL is too much for SQLite or for the budget.
    #[error(transparent)]
    Work(#[from] TooMuchWork),
    /// A view met a token or a name that it cannot use.
    #[error(transparent)]
    Provenance(#[from] ProvenanceError),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(#[source] std::io::Error),
    /// A name picks no single document of a database.
    #[error(transparent)]
    Selection(#[from] crate::store::SelectionError),
    /// A document cannot be generated.
    #[error(transparent)]
    Generate(#[from] GenerateError),
    /// Sources cannot be merged.
    #[error(transparent)]
    Merge(#[from] MergeError),
    /// A query has no such answer to explain.
    #[error(transparent)]
    Explain(#[from] ExplainError),
    /// The worlds cannot be listed.
    #[error(transparent)]
    World(#[from] WorldError),
    /// Feedback is refused.
    #[error(transparent)]
    Feedback(#[from] FeedbackError),
    /// The call's [`Task`](crate::Task) was cancelled.
    #[error("cancelled")]
    Cancelled,
    /// A result could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[source] std::io::Error),
}

impl From<EvaluationError> for Error {
    fn from(error: EvaluationError) -> Self {
        match error {
            EvaluationError::Lineage(error) => error.into(),
            EvaluationError::Cancelled => Self::Cancelled,
            // The store is the evaluator's only source of events.
            EvaluationError::Events(cause) => Self::Store(match cause.downcast() {
                Ok(error) => *error,
                Err(other) => StoreError::Sqlite(other.to_string()),
            }),
        }
    }
}

impl From<ShredError> for Error {
    fn from(error: ShredError) -> Self {
        match error {
            ShredError::Input(error) => error.into(),
            ShredError::Options(error) => error.into(),
            ShredError::Store(error) => error.into(),
            ShredError::Scratch(error) => Self::Output(error),
            ShredError::Cancelled => Self::Cancelled,
        }
    }
}

#[doc(hidden)]
impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Store(error.into())
    }
}

#[doc(hidden)]
impl From<rusqlite::types::FromSqlError> for Error {
    fn from(error: rusqlite::types::FromSqlError) -> Self {
        Self::Store(error.into())
    }
}
