//! Where the evaluator gets its random variables.

use crate::model::fact::Formula;

/// Why a source has no such event. The evaluator hands it back untouched.
pub type EventsError = Box<dyn std::error::Error + Send + Sync>;

/// One independent random variable, as stored.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    /// The lineage of the place where the choice is made.
    pub under: String,
    /// The probabilities of alternatives 1, 2, ...
    pub weights: Vec<f64>,
    /// The probability of alternative 0, "none of them".
    pub rest: f64,
}

/// A source of choices and conditions. They are asked for mostly in ascending order, and seldom twice.
pub trait Events {
    /// Overwrites `into`, whose buffers are reused from call to call. An unknown id is an error.
    fn choice(&mut self, id: u32, into: &mut Choice) -> Result<(), EventsError>;

    /// The formula that `c<id>` stands for. An unknown id is an error.
    fn condition(&mut self, id: u32) -> Result<String, EventsError>;

    /// What is known to be true. Each fact is given once, and at the latest by the first call
    /// after one of its choices was asked for.
    fn facts(&mut self) -> Result<Vec<Formula>, EventsError> {
        Ok(Vec::new())
    }
}
