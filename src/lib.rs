//! Query uncertain XML with XPath and get exact probabilities.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;
mod lineage;
mod number;
mod store;

pub use error::{Error, Result};
pub use lineage::{
    Bin, LineageError, NumberSummary, Precision, Probability, SummaryPart, ValueProbability,
};
