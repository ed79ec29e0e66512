//! Bytes to ordinary XML events: encodings, DTDs, entities and namespaces.

pub mod dtd;
mod error;
mod input;
mod names;

pub use error::{Cause, InputError, Position, Warning};
pub use input::Input;
pub use names::{Name, NameId, Names};
