//! The database file: its schema, its catalog, and reading it back.

pub mod catalog_tables;
mod choices;
pub mod documents;
mod error;
pub mod file;
mod info;
mod locate;
pub mod nesting;
mod paths;
mod scan;
pub mod shred;
pub mod sql;

pub use choices::{ChoiceOrigin, Choices};
pub use documents::SelectionError;
pub use error::StoreError;
pub use file::Layout;
pub use info::{Alternatives, Info, NodeCounts, TableInfo, Worlds};
pub use paths::Paths;
pub use scan::{Node, Scanner, Visit};
