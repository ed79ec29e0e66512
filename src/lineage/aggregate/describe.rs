//! From a distribution to its likeliest values, quantiles and histogram.

use crate::lineage::probability::Probability;
use crate::lineage::summary::{Bin, NumberSummary, ValueProbability};
use crate::model::sorting::Sorting;

const BINS: usize = 16;

/// The histogram may leave out this much of either tail.
const TAIL: f64 = 0.000_5;

/// Allows for rounding where a quantile falls exactly between two values.
const SLACK: f64 = 1e-12;

/// Fills in the summary from values in ascending order with their masses.
/// `probability` turns a mass into an outright probability, exact or estimated.
pub fn describe(
    summary: &mut NumberSummary,
    masses: &[(f64, f64)],
    top: usize,
    probability: impl Fn(f64) -> Probability,
) {
    if masses.is_empty() {
        return;
    }
    let total: f64 = masses.iter().map(|entry| entry.1).sum();
    let quantile = |share: f64| {
        let mut below = 0.0;
        let reaches = |entry: &(f64, f64)| {
            below += entry.1;
            below >= (share - SLACK) * total
        };
        masses.iter().position(reaches).unwrap_or(masses.len() - 1)
    };
    summary.median = Some(masses[quantile(0.5)].0);
    summary.interval90 = Some([0.05, 0.95].map(|share| masses[quantile(share)].0));
    let central = if masses.len() <= BINS {
        masses
    } else {
        &masses[quantile(TAIL)..=quantile(1.0 - TAIL)]
    };
    summary.histogram = histogram(central, &probability);
    let mut likeliest = masses.to_vec();
    likeliest.order_by(|a, b| b.1.total_cmp(&a.1));
    let entries = likeliest.into_iter().take(top);
    summary.distribution = entries
        .map(|(value, mass)| ValueProbability {
            value,
            probability: probability(mass),
        })
        .collect();
}

fn histogram(masses: &[(f64, f64)], probability: impl Fn(f64) -> Probability) -> Vec<Bin> {
    let (first, last) = (masses[0].0, masses[masses.len() - 1].0);
    // Bars are a whole number of the closest values' distance wide, so that each holds as many.
    let spacing = masses
        .windows(2)
        .map(|pair| pair[1].0 - pair[0].0)
        .fold(f64::INFINITY, f64::min);
    let spacing = spacing.max((last - first) * 1e-9);
    let steps = |value: f64| ((value - first) / spacing).round();
    let width = ((steps(last) + 1.0) / BINS as f64).ceil();
    let bar = |entry: &(f64, f64)| (steps(entry.0) / width).floor();
    let bars = masses.chunk_by(|a, b| masses.len() > BINS && bar(a) == bar(b));
    bars.map(|bar| Bin {
        from: bar[0].0,
        to: bar[bar.len() - 1].0,
        probability: probability(bar.iter().map(|entry| entry.1).sum()),
    })
    .collect()
}
