//! The database file: its schema, its catalog, and reading it back.

pub mod catalog;
pub mod catalog_tables;
mod choices;
mod error;
pub mod file;
mod info;
mod locate;
mod paths;
mod scan;
pub mod sql;
#[cfg(test)]
pub mod testing;

pub use choices::{ChoiceOrigin, Choices};
pub use error::StoreError;
pub use file::Layout;
pub use info::{Alternatives, Info, NodeCounts, TableInfo, Worlds};
pub use paths::Paths;
pub use scan::{Node, Scanner, Visit};
