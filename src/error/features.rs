//! What each feature refuses. They are here so that every feature can return the one error.

use crate::model::setting::{ASSIGN, DOCUMENT, GIVEN, LIMIT, NO_FEEDBACK, SAMPLE};

/// Why there is nothing to explain.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExplainError {
    /// No world gives any answer.
    #[error("the query has no answer to explain")]
    NoAnswer,
    /// No answer has the value or path that was asked for.
    #[error("no answer has the value or path {wanted:?}; some that do exist are {examples:?}")]
    #[non_exhaustive]
    UnknownAnswer {
        /// What was asked for.
        wanted: String,
        /// The paths or values of the first few answers.
        examples: Vec<String>,
    },
}

/// Why feedback is not stored, removed or exported. Nothing was changed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FeedbackError {
    /// The text names no outcome of a stored choice.
    #[error("cannot settle `{outcome}`: {reason}")]
    #[non_exhaustive]
    Outcome {
        /// As it was given.
        outcome: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The claim holds in no world, whatever else is known.
    #[error("`{0}` holds in no world")]
    Impossible(String),
    /// The claim holds in no world where some others do.
    #[error("`{claim}` contradicts {others}")]
    #[non_exhaustive]
    Contradiction {
        /// As it was given.
        claim: String,
        /// The numbers of the stored facts among those others.
        facts: Vec<u64>,
        /// The others in words.
        others: String,
    },
    /// No stored fact has this number.
    #[error("there is no fact {0}; prxml feedback lists them")]
    Unknown(u64),
    /// Documents are exported apart, and the fact with this number is about several.
    #[error(
        "fact {0} ties several documents together; export them as one file, \
         or leave the feedback out with {NO_FEEDBACK}"
    )]
    TiesDocuments(u64),
}

/// Why a document cannot be generated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GenerateError {
    /// The share of uncertainty is out of range.
    #[error("the uncertainty must be from 0 to 1, not {0}")]
    Uncertainty(f64),
    /// The named document already holds choices.
    #[error("{0} is uncertain already; give an ordinary XML document")]
    AlreadyUncertain(String),
}

/// Why sources cannot be merged.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MergeError {
    /// The options make no sense, whatever the sources hold.
    #[error("{0}")]
    Options(String),
    /// The named source already holds choices.
    #[error("{0} is uncertain already; merge all the ordinary sources in one go")]
    AlreadyUncertain(String),
    /// An XPath or a name in the options does not fit the sources.
    #[error("{0}")]
    Selection(String),
    /// The output is a source or a database.
    #[error("{} is a {what}, and would be overwritten", path.display())]
    #[non_exhaustive]
    Overwrites {
        /// The output.
        path: std::path::PathBuf,
        /// `source` or `database`.
        what: &'static str,
    },
    /// A link names no single pair of records, or has no probability.
    #[error("link {}: {fault}", index + 1)]
    #[non_exhaustive]
    Link {
        /// Its place among the links, from 0.
        index: usize,
        /// What is wrong with it.
        fault: String,
    },
}

/// A token or name that a view cannot use.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProvenanceError {
    /// A token is no value of the semiring.
    #[error(
        "the token `{token}` reads as `{value}`, which is not {expected}; map it with {}", ASSIGN.with(format_args!("{token}=VALUE"))
    )]
    #[non_exhaustive]
    Token {
        /// The token as written.
        token: String,
        /// What was read for it.
        value: String,
        /// What the semiring wants.
        expected: String,
    },
    /// A token is assigned a value, but neither an element nor the query has it.
    #[error("nothing has the token `{token}` that {ASSIGN} names{}", nearest.as_ref().map(|it| format!("; did you mean `{it}`?")).unwrap_or_default())]
    #[non_exhaustive]
    UnknownToken {
        /// The token as given.
        token: String,
        /// A token that is there and is spelled much like it.
        nearest: Option<String>,
    },
    /// A constructor was given a name that XML does not allow.
    #[error(
        "`{name}` cannot name a constructed node: it is no XML name, or no document declares its prefix"
    )]
    #[non_exhaustive]
    Name {
        /// The name.
        name: String,
    },
}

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

/// Why the worlds are not listed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WorldError {
    /// The choices can fall in too many ways.
    #[error(
        "the choices have more than {limit} combinations; raise {LIMIT}, or draw some worlds with {SAMPLE}"
    )]
    #[non_exhaustive]
    TooMany {
        /// The limit in force.
        limit: usize,
    },
    /// The same, with evidence.
    #[error(
        "under feedback or {GIVEN} too, the choices have more than {limit} combinations; raise {LIMIT}, or pick a {DOCUMENT}"
    )]
    #[non_exhaustive]
    TooManyForEvidence {
        /// The limit in force.
        limit: usize,
    },
    /// The documents are too large to hold at once.
    #[error("the worlds take more than 256 MiB together; draw some with {SAMPLE}")]
    TooLarge,
}
