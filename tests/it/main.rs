//! The integration tests, in one binary.

mod additions;
mod browse;
mod cancel;
mod cli;
mod clients;
mod cliffs;
mod crash;
#[cfg(unix)]
mod docs;
mod emitted_sql;
mod feedback;
mod formats;
mod layers;
mod merge;
mod oracle;
mod packing;
mod plans;
mod queries;
mod reading;
mod search;
mod sql;
mod sql_examples;
mod sql_syntax;
mod storage;
mod support;
mod twigs;
mod views;
