//! Every notation for uncertainty to one stream of nodes, choices and conditions.
//!
//! ```text
//! XML events ──builder──► backlog ──emitter──► Sink
//! ```
//!
//! The builder knows the notations and writes simple steps on a backlog. The emitter follows some
//! thousands of steps behind, by when nearly every choice is closed and its weights are final, and
//! works out lineages and probabilities.

pub mod backlog;
mod builder;
mod confidence;
mod emitter;
mod feedback;
mod frame;
mod marks;
mod options;
mod plan;
mod reader;
mod spelling;
mod stream;
mod variables;
mod vocabulary;
mod weight;

pub use feedback::WrittenFact;
pub use options::{OptionError, ReadOptions};
pub use reader::{Document, Reader};
pub use spelling::{free_prefix, looks_like_indentation, write_preserved};
pub use stream::{Attribute, Choice, Element, Existence, Numbering, Sink};
pub use vocabulary::NAMESPACE;
pub use weight::{TOLERANCE, round};
