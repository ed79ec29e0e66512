//! How hard to try, and what to do after that.

/// When to give up on an exact result, and how to estimate it then.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Precision {
    /// The steps that exact evaluation may take, beyond an allowance that grows with the input.
    /// It also bounds memory, at about 100 bytes a step.
    pub budget: u64,
    /// The error that an estimate aims for, between 0 and 1. Its bounds say what it reached.
    pub epsilon: f64,
    /// The probability that an estimate's bounds hold the true value, between 0 and 1.
    pub confidence: f64,
    /// The same seed gives the same estimates.
    pub seed: u64,
    /// Refuse rather than estimate.
    pub exact: bool,
}

impl Default for Precision {
    fn default() -> Self {
        Self {
            budget: 2_000_000,
            epsilon: 0.01,
            confidence: 0.99,
            seed: 0,
            exact: false,
        }
    }
}
