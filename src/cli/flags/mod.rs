//! The groups of arguments that several commands share.

mod bindings;
mod input;
pub mod parse;
mod precision;
mod selection;
mod source;

pub use bindings::BindingFlags;
pub use input::{InputFlags, XmlFlags, find_inputs, is_stdin, one_input};
pub use precision::PrecisionFlags;
pub use selection::{AnswerKind, Evidence, SelectionFlags};
pub use source::Source;
