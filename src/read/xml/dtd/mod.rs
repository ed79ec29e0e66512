//! Document type definitions.

mod content;
mod declarations;
mod doctype;
mod extent;
mod model;
mod scanner;
mod subset;
pub(super) mod xhtml;

pub(super) use doctype::{Doctype, DoctypeCache, is_readable};
pub(super) use extent::{guess_length, starts_doctype};
pub use model::{AttributeDecl, Child, ContentModel, Dtd, ElementDecl};
