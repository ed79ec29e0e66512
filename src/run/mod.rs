//! A statement's rows into the evaluator.

mod address;
mod database;
mod group;
mod ranking;
mod rows;
pub mod session;
mod task;

pub use address::Address;
pub use database::Database;
pub use ranking::{LIKELIEST_VALUES, Shortlist, TOLERANCE, likelihood, meets};
pub use rows::{Row, RowFormat, portable};
pub use session::{Session, Timings, compiling, shown_lineage};
pub use task::go_on;
