//! What is known of an uncertain number.

use serde::Serialize;

use super::probability::Probability;

/// The distribution of a number over the possible worlds.
///
/// The statistics are given that the number is defined, and `None` if it never is.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NumberSummary {
    /// The mean.
    pub expected: Option<f64>,
    /// The variance.
    pub variance: Option<f64>,
    /// The standard deviation.
    pub stddev: Option<f64>,
    /// The least possible value, however unlikely. If estimated, the least value seen.
    pub min: Option<f64>,
    /// The greatest possible value, however unlikely. If estimated, the greatest value seen.
    pub max: Option<f64>,
    /// The probability that the number is NaN or infinite, or the min, max or avg of nothing.
    pub undefined: f64,
    /// The likeliest values, likeliest first, with their outright probabilities.
    pub distribution: Vec<ValueProbability>,
    /// The least value that is reached or undercut with probability one half.
    pub median: Option<f64>,
    /// The 5% and 95% quantiles.
    pub interval90: Option<[f64; 2]>,
    /// Ranges that cover all but negligible tails, in ascending order.
    pub histogram: Vec<Bin>,
    /// False if any part is estimated.
    #[serde(skip_serializing_if = "is_true")]
    pub exact: bool,
    /// The parts that are estimated. The others are exact.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub estimated: Vec<SummaryPart>,
    /// A lower bound on `expected`, if anything is estimated. There is none for a sampled mean
    /// of a number whose range is unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// An upper bound on `expected`, where there is a lower one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// Bounds on `undefined`, if that is estimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub undefined_bounds: Option<[f64; 2]>,
}

impl NumberSummary {
    pub(super) fn set_statistics(&mut self, expected: f64, variance: f64, [min, max]: [f64; 2]) {
        (self.expected, self.min, self.max) = (Some(expected), Some(min), Some(max));
        (self.variance, self.stddev) = (Some(variance), Some(variance.sqrt()));
    }
}

/// A part of a [`NumberSummary`] that may be estimated while the others are exact.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SummaryPart {
    /// `expected`.
    Expected,
    /// `variance` and `stddev`.
    Variance,
    /// `min` and `max`.
    Extremes,
    /// `undefined`.
    Undefined,
    /// `distribution`, `median`, `interval90` and `histogram`.
    Distribution,
}

/// One value of an uncertain number.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ValueProbability {
    /// The value.
    pub value: f64,
    /// The probability that the number has it.
    #[serde(flatten)]
    pub probability: Probability,
}

/// One bar of a histogram.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bin {
    /// The least value in the bar.
    pub from: f64,
    /// The greatest value in the bar.
    pub to: f64,
    /// The outright probability of a value from `from` to `to`, both included.
    #[serde(flatten)]
    pub probability: Probability,
}

fn is_true(flag: &bool) -> bool {
    *flag
}
