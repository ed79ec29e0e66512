//! Bytes to ordinary XML events: encodings, DTDs, entities and namespaces.
//!
//! `decode` makes clean text of the bytes, `token` cuts it up with quick-xml, and `parser` checks and
//! expands them and calls a [`Handler`].

mod chars;
mod decode;
pub mod dtd;
mod entities;
mod error;
mod external;
mod input;
pub mod limits;
mod names;
mod namespaces;
mod parser;
mod place;
mod tag;
mod token;
mod tolerance;
mod writer;

pub use chars::{excerpt, is_blank, is_name};
pub use error::{Cause, InputError, Position, Warning};
pub use input::Input;
pub use names::{Name, NameId, Names};
pub use namespaces::XML_NAMESPACE;
pub use parser::{Context, Handler, Settings, parse};
pub use place::Place;
pub use tag::Tag;
pub use tolerance::Tolerance;
pub use writer::{DECLARATION, Writer};
