//! A set of nodes as a select: reading, filtering and numbering its rows.

pub mod filter;
pub mod lookup;
pub mod nodes;
pub mod position;
pub mod scan;
pub mod scope;
