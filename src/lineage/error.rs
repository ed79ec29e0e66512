//! Why a formula has no probability.

use super::events::EventsError;
use crate::model::setting::{BUDGET, BY, EXACT};

pub type Result<T, E = EvaluationError> = std::result::Result<T, E>;

/// A failure of the evaluator itself, or of the source that it reads events from.
#[derive(Debug, thiserror::Error)]
pub enum EvaluationError {
    #[error(transparent)]
    Lineage(#[from] LineageError),
    #[error(transparent)]
    Events(#[from] EventsError),
    #[error("cancelled")]
    Cancelled,
}

/// Why the evaluator gave no number.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LineageError {
    /// A formula does not follow the lineage language.
    #[error("bad lineage at byte {offset} of `{excerpt}`: {reason}")]
    #[non_exhaustive]
    Syntax {
        /// The start of the formula.
        excerpt: String,
        /// Where reading stopped, in bytes from the start of the formula.
        offset: usize,
        /// What was wrong there.
        reason: String,
    },
    /// A stored choice or condition makes no sense.
    #[error("the database is damaged: {event} {reason}")]
    #[non_exhaustive]
    Corrupt {
        /// The choice or condition, such as `x12` or `c7`.
        event: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The evidence holds in no world.
    #[error("the evidence holds in no possible world")]
    ImpossibleEvidence,
    /// Only an exact result was acceptable, and it takes more work than the budget allows.
    #[error(
        "the exact result takes more work than the budget of {budget} allows; \
         raise {BUDGET}, or leave out {EXACT} to get an estimate"
    )]
    #[non_exhaustive]
    OverBudget {
        /// The budget in force.
        budget: u64,
    },
    /// The result is past the budget, and sampling cannot stand in for it.
    #[error("{what} takes more work than the budget of {budget} allows; raise {BUDGET}")]
    #[non_exhaustive]
    TooHard {
        /// What could not be done.
        what: &'static str,
        /// The budget in force.
        budget: u64,
    },
    /// A string has too many possible values to list.
    #[error(
        "the result has more than {limit} possible values; list nodes with {}, \
         or test the text with contains(), starts-with() or =", BY.with("node")
    )]
    #[non_exhaustive]
    TooManyValues {
        /// The most values that are listed for one string.
        limit: usize,
    },
}
