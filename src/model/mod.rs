//! The words that the stages share.

pub mod catalog;
pub mod event;
pub mod fact;
pub mod growth;
pub mod number;
pub mod pattern;
pub mod random;
pub mod setting;
pub mod similar;
pub mod sorting;
pub mod task;
