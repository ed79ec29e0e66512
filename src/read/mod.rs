//! Bytes to a stream of nodes and choices.

pub mod notation;
pub mod ocr;
pub mod xml;
