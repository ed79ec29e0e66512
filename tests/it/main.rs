//! The integration tests, in one binary.

mod crash;
mod oracle;
mod sql;
mod storage;
mod support;
