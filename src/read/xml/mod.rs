//! Bytes to ordinary XML events: encodings, DTDs, entities and namespaces.
//!
//! `decode` makes clean text of the bytes, `token` cuts it up with quick-xml, and `parser` checks and
//! expands them and calls a [`Handler`].
//!
//! Numbers in brackets are productions of XML 1.0 (fifth edition), and WFC marks its well-formedness
//! constraints. NS and NSC mark those of Namespaces in XML 1.0 (third edition).

mod chars;
mod declaration;
mod decode;
pub mod dtd;
mod entities;
mod error;
mod external;
mod flaws;
pub mod html;
mod input;
pub mod limits;
mod names;
mod namespaces;
mod packing;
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
pub use place::{Locator, Place};
pub use tag::Tag;
pub use tolerance::Tolerance;
pub use writer::{Writer, declaration, is_control};
