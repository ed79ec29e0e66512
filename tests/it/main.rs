//! The integration tests, in one binary.

mod crash;
mod oracle;
mod storage;
mod support;
