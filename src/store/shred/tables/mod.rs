//! Records to rows, indexes and views.

pub mod batch;
pub mod indexes;
pub mod label_index;
pub mod node_view;
pub mod output;
pub mod packing;
pub mod shared;
pub mod spool;
pub mod writer;
