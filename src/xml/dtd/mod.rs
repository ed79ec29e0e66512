//! Document type definitions.

mod model;

pub use model::{AttributeDecl, Child, ContentModel, Dtd, ElementDecl};
