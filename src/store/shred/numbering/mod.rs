//! The stream of one document to numbered and typed records, before any layout.

pub mod content;
pub mod siblings;
pub mod sink;
pub mod survey;
pub mod tree;
