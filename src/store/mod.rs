//! The database file: its schema, its catalog, and reading it back.

mod catalog_tables;
mod choices;
pub mod documents;
mod error;
mod extents;
pub mod feedback;
pub mod file;
mod format;
pub mod held;
mod info;
mod locate;
pub mod nesting;
mod open;
mod paths;
mod samples;
mod scan;
pub mod shred;
pub mod sql;
pub mod text;
pub mod tokens;
pub mod uncertain;
pub mod window;

pub use choices::{ChoiceOrigin, Choices};
pub use documents::SelectionError;
pub use error::{Result, StoreError};
pub use file::Layout;
pub use info::{Alternatives, Info, NodeCounts, TableInfo, Worlds};
pub use locate::{Locator, first_cut};
pub use open::Store;
pub use paths::Paths;
pub use scan::{Scanner, StoredNode, Visit};
