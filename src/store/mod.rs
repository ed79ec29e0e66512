//! The database file: its schema, its catalog, and reading it back.

pub mod catalog;
