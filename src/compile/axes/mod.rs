//! Paths: from one set of nodes to the next.

pub mod id;
pub mod line;
pub mod pairs;
pub mod path;
pub mod sweep;
