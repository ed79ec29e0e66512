//! Formulas to probabilities and distributions. It knows nothing of SQL or XML.
//!
//! # The language
//!
//! ```text
//! item    = term [ '?' term ]       guard ? value; a bare term has the value ''
//! term    = and { '|' and }
//! and     = unary { '&' unary }
//! unary   = '!' unary | primary
//! primary = '(' term ')' | true | false | x12=3 | c7 | g3.17 | L3 | number | string
//!         | '[' [ item { ',' item } ] ']' | name '(' term { ',' term } ')'
//! ```
//!
//! `x12=3` says that choice 12 is reached and takes alternative 3, and `c7` is a stored formula;
//! both come from [`Events`]. `g3.17` names a term and `L3` a list, defined by earlier rows.
//! A list is a node-set of strings, each present where its guard holds. Functions and implicit
//! conversions are XPath 1.0's. `docs/lineage.md` has the details.
//!
//! # The stages
//!
//! | module | turns | into |
//! |---|---|---|
//! | `circuit` | terms | one shared graph, simplified as it is built |
//! | `syntax` | text | terms, and back |
//! | `solve` | formulas | exact probabilities |
//! | `lower` | comparisons and text tests | formulas over choices |
//! | `aggregate` | numbers | moments, extremes and distributions |
//! | `estimate` | whatever is past the budget | estimates with bounds |
//! | `evaluator` | a caller's questions | calls to the stages, whose state it owns |
//!
//! Each imports only from those before it. `docs/evaluator.md` is the guide for maintainers.

mod aggregate;
mod budget;
mod circuit;
mod error;
mod estimate;
mod evaluator;
mod events;
mod lower;
mod probability;
mod rounding;
mod settings;
mod solve;
mod summary;
mod syntax;
mod wide;

pub use circuit::Term;
pub use error::{EvaluationError, LineageError};
pub use evaluator::{Branch, Decisions, Evaluator, Influence, Outcome};
pub use events::{Choice, Events, EventsError};
pub use probability::Probability;
pub use settings::Precision;
pub use summary::{Bin, NumberSummary, SummaryPart, ValueProbability};
pub use syntax::Shape;

#[cfg(test)]
mod tests;
