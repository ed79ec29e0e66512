//! Query uncertain XML with XPath and get exact probabilities.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;
mod lineage;
mod markup;
mod number;
mod store;
mod xml;

pub use error::{Error, Result};
pub use lineage::{
    Bin, LineageError, NumberSummary, Precision, Probability, SummaryPart, ValueProbability,
};
pub use markup::ReadOptions;
pub use xml::{Cause, Input, InputError, Position, Warning};
