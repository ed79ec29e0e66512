//! Which rows are listed, and in what order.

use std::cmp::Reverse;

use crate::lineage::Probability;

/// A probability this close to a threshold meets it.
pub const TOLERANCE: f64 = 1e-9;

/// How many of a number's likeliest values are listed unless the caller says otherwise.
pub const LIKELIEST_VALUES: usize = 10;

pub fn meets(probability: Probability, least: f64) -> bool {
    !probability.is_impossible() && probability.value >= least - TOLERANCE
}

/// Sorts likeliest first. Rounding noise is ignored, so that ties fall the same way in both layouts.
pub fn likelihood(probability: Probability) -> Reverse<u64> {
    Reverse((probability.value.to_bits() + 0x80) >> 8)
}
