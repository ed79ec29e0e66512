//! The integration tests, in one binary.

mod cli;
mod crash;
#[cfg(unix)]
mod docs;
mod emitted_sql;
mod oracle;
mod reading;
mod sql_examples;
mod sql;
mod queries;
mod storage;
mod support;
mod twigs;
mod views;
