//! Document type definitions.

mod content;
mod declarations;
mod doctype;
mod model;
mod scanner;

pub(super) use doctype::{Doctype, DoctypeCache};
pub use model::{AttributeDecl, Child, ContentModel, Dtd, ElementDecl};
