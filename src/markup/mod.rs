//! Every notation for uncertainty to one stream of nodes, choices and conditions.
//!
//! ```text
//! XML events ──builder──► tape ──emitter──► Sink
//! ```
//!
//! The builder knows the notations and writes simple steps on a tape. The emitter follows some
//! thousands of steps behind, by when nearly every choice is closed and its weights are final, and
//! works out lineages and probabilities.

mod builder;
mod confidence;
mod emitter;
mod frame;
mod link;
mod marks;
mod options;
mod plan;
mod reader;
mod spelling;
mod stream;
mod tape;
mod variables;
mod vocabulary;
mod weight;

pub use link::Link;
pub use options::{OptionError, ReadOptions};
pub use reader::{Document, Reader};
pub use spelling::{free_prefix, looks_like_indentation, write_preserved};
pub use stream::{Attribute, Choice, Element, Existence, Lineage, Numbering, Sink};
pub use vocabulary::NAMESPACE;
pub use weight::{TOLERANCE, round};
