//! Every notation for uncertainty to one stream of nodes, choices and conditions.

mod options;
mod reader;
mod stream;

pub use options::ReadOptions;
pub use reader::{Document, Reader, Summary};
pub use stream::{Attribute, Choice, Element, Existence, Lineage, Numbering, Sink};
