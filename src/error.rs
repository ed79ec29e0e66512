//! The one error type of the public API.

/// The result of a call into prxml.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A document or its DTD cannot be read.
    #[error(transparent)]
    Input(#[from] crate::InputError),
    /// The options for reading make no sense.
    #[error(transparent)]
    Options(#[from] crate::OptionError),
    /// A formula could not be turned into a number.
    #[error(transparent)]
    Lineage(#[from] crate::LineageError),
    /// A user's SQL is wrong, or is refused.
    #[error(transparent)]
    Sql(#[from] crate::SqlError),
    /// A database cannot be read or written.
    #[error(transparent)]
    Store(#[from] crate::StoreError),
    /// A query is malformed, or asks for something that is refused.
    #[error(transparent)]
    Query(#[from] crate::QueryError),
    /// A query's SQL is too much for SQLite or for the budget.
    #[error(transparent)]
    Work(#[from] crate::TooMuchWork),
    /// A view met a token or a name that it cannot use.
    #[error(transparent)]
    Provenance(#[from] crate::ProvenanceError),
    /// The system would not start a thread.
    #[error("cannot start a thread: {0}")]
    Thread(#[source] std::io::Error),
    /// A name picks no single document of a database.
    #[error(transparent)]
    Selection(#[from] crate::SelectionError),
    /// A document cannot be generated.
    #[error(transparent)]
    Generate(#[from] crate::GenerateError),
    /// A query has no such answer to explain.
    #[error(transparent)]
    Explain(#[from] crate::ExplainError),
    /// The worlds cannot be listed.
    #[error(transparent)]
    World(#[from] crate::WorldError),
    /// A result could not be written.
    #[error("cannot write the output: {0}")]
    Output(#[source] std::io::Error),
}
