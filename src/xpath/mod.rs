//! Query text to a syntax tree with spans. Knows nothing of storage.

pub mod ast;
mod cursor;
mod error;
mod function;
mod parser;
mod path;
mod view;

pub use error::{Fault, QueryError};
pub use function::{Function, Type};
pub use parser::parse;
