//! Query uncertain XML with XPath and get exact probabilities.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod error;
mod number;
mod store;

pub use error::{Error, Result};
