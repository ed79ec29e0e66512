//! The state that exact evaluation shares. Its methods are in `solve`, `lower` and `aggregate`.

use super::budget::Budget;
use super::circuit::Circuit;
use super::lower::Lowering;
use super::solve::Diagram;

#[derive(Debug)]
pub struct Engine {
    pub circuit: Circuit,
    pub budget: Budget,
    /// In document order, and in reverse.
    pub diagrams: [Diagram; 2],
    pub lowering: Lowering,
    /// How many comparisons have been tried by way of a whole distribution.
    pub distribution_tests: u32,
    /// Rises when splitting a formula fails, and falls when it succeeds.
    pub failed_splits: u32,
}

impl Engine {
    pub fn new(budget: u64) -> Self {
        Self {
            circuit: Circuit::new(),
            budget: Budget::new(budget),
            diagrams: Diagram::both(),
            lowering: Lowering::default(),
            distribution_tests: 0,
            failed_splits: 0,
        }
    }
}
