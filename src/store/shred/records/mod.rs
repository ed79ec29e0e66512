//! The stream of one document to numbered and typed records, before any layout.

pub mod content;
pub mod numbering;
pub mod record;
pub mod siblings;
pub mod sink;
pub mod survey;
