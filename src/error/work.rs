//! What running a statement refuses.

use crate::model::setting::{BUDGET, KEEP, MIN_PROB, TOP};

/// A query that would take too long or give too much.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TooMuchWork {
    /// Finding the answers takes far longer than reading the database would.
    #[error(
        "the query relates too many pairs of nodes for the budget of {budget}; narrow its steps, or raise {BUDGET}"
    )]
    #[non_exhaustive]
    Pairs {
        /// The budget in force.
        budget: u64,
    },
    /// A twig has too many matches to list.
    #[error(
        "the twig has too many matches for the budget of {budget}; use {KEEP}, {MIN_PROB} or {TOP}, or raise {BUDGET}"
    )]
    #[non_exhaustive]
    Matches {
        /// The budget in force.
        budget: u64,
    },
    /// A result tree of a view differs between too many worlds.
    #[error(
        "a result tree has too many possible versions to list (the limit is {limit} for one tree); return smaller parts of it"
    )]
    #[non_exhaustive]
    Trees {
        /// The most versions that are listed.
        limit: usize,
    },
    /// The statement is past one of SQLite's own limits.
    #[error("the query is past a limit of SQLite ({limit}); split it up")]
    #[non_exhaustive]
    Limit {
        /// SQLite's words for the limit.
        limit: String,
    },
}
