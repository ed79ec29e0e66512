//! Query uncertain XML with XPath and get exact probabilities.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod database;
mod error;
mod lineage;
mod markup;
mod number;
mod shred;
mod store;
mod xml;

pub use database::Database;
pub use error::{Error, Result};
pub use lineage::{
    Bin, LineageError, NumberSummary, Precision, Probability, SummaryPart, ValueProbability,
};
pub use markup::ReadOptions;
pub use shred::{Progress, ShredOptions, ShredReport, Skipped, Stage, shred};
pub use store::{Alternatives, Info, Layout, NodeCounts, StoreError, TableInfo, Worlds};
pub use xml::{Cause, Input, InputError, Position, Warning};
