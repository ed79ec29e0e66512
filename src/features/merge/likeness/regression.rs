//! Logistic regression on rows that count partly as matches and partly as not.

use crate::features::merge::pairs::sigmoid;

const MOST_STEPS: usize = 10;
/// A step that gains a smaller share of the loss is the last.
const WORTHWHILE: f64 = 0.02;
const SWEEPS: usize = 100;
const HALVINGS: i32 = 8;

/// What is believed of a weight before any row is seen.
#[derive(Clone, Copy)]
pub struct Prior {
    pub mean: f64,
    least: f64,
    /// One over the variance.
    firmness: f64,
}

impl Prior {
    pub fn free(mean: f64, firmness: f64) -> Self {
        let least = f64::NEG_INFINITY;
        Self {
            mean,
            firmness,
            least,
        }
    }

    /// For a measure of likeness, more of which never makes a match less likely.
    pub fn rising(mean: f64, firmness: f64) -> Self {
        Self {
            mean,
            firmness,
            least: 0.0,
        }
    }
}

pub struct Example {
    pub row: Vec<f32>,
    /// The chance that it is a match.
    pub label: f64,
}

pub fn log_odds(weights: &[f64], row: impl Iterator<Item = f32>) -> f64 {
    row.enumerate()
        .map(|(at, measure)| weights[at] * f64::from(measure))
        .sum()
}

/// Newton's method from the given weights. A step is cut short until it improves the fit.
pub fn improve(weights: &mut Vec<f64>, priors: &[Prior], examples: &[Example]) {
    let mut before = loss(weights, priors, examples);
    for _ in 0..MOST_STEPS {
        let step = newton_step(weights, priors, examples);
        let mut tries = (0..HALVINGS).map(|halvings| {
            let moved = |(weight, step): (&f64, &f64)| weight + step * 0.5f64.powi(halvings);
            let tried: Vec<f64> = weights.iter().zip(&step).map(moved).collect();
            (loss(&tried, priors, examples), tried)
        });
        let Some((after, better)) = tries.find(|(after, _)| *after < before) else {
            return;
        };
        *weights = better;
        if after > before * (1.0 - WORTHWHILE) {
            return;
        }
        before = after;
    }
}

fn loss(weights: &[f64], priors: &[Prior], examples: &[Example]) -> f64 {
    let misfit = examples.iter().map(|example| {
        let log_odds = log_odds(weights, example.row.iter().copied());
        let if_different = log_odds.max(0.0) + (-log_odds.abs()).exp().ln_1p();
        if_different - example.label * log_odds
    });
    let strain =
        |(weight, prior): (&f64, &Prior)| prior.firmness / 2.0 * (weight - prior.mean).powi(2);
    misfit.chain(weights.iter().zip(priors).map(strain)).sum()
}

/// Minimizes the loss's quadratic approximation one weight at a time, which respects their bounds.
fn newton_step(weights: &[f64], priors: &[Prior], examples: &[Example]) -> Vec<f64> {
    let width = weights.len();
    let (mut slope, mut curvature) = (vec![0.0; width], vec![0.0; width * width]);
    for example in examples {
        let chance = sigmoid(log_odds(weights, example.row.iter().copied()));
        let (error, spread) = (chance - example.label, chance * (1.0 - chance));
        for (at, &measure) in example.row.iter().enumerate().filter(|it| *it.1 != 0.0) {
            slope[at] += error * f64::from(measure);
            let scale = spread * f64::from(measure);
            for (cell, &other) in curvature[at * width..].iter_mut().zip(&example.row) {
                *cell += scale * f64::from(other);
            }
        }
    }
    for at in 0..width {
        slope[at] += priors[at].firmness * (weights[at] - priors[at].mean);
        curvature[at * width + at] += priors[at].firmness;
    }
    let mut step = vec![0.0; width];
    for at in (0..SWEEPS).flat_map(|_| 0..width) {
        let column = &curvature[at * width..][..width];
        let change = (-slope[at] / column[at]).max(priors[at].least - weights[at] - step[at]);
        step[at] += change;
        for (slope, cell) in slope.iter_mut().zip(column) {
            *slope += change * cell;
        }
    }
    step
}
