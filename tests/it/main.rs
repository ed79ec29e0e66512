//! The integration tests, in one binary.

mod crash;
mod oracle;
mod sql;
mod reading;
mod sql_examples;
mod storage;
mod support;
