//! From a pair's degrees of likeness to its odds.
//!
//! Each degree gives [evidence](super::evidence). Adding that up would count twice what two fields
//! both say, such as a town and its postcode, so a regression weighs it first.

use super::evidence::{Degree, Evidence, Tally};
use super::measures::Measures;
use super::regression::{Example, Prior, improve, log_odds};
use super::text::hash;

const MOST_RANDOM_PAIRS: usize = 20_000;
const MOST_EXAMPLES: usize = 30_000;
/// A few records teach little. Then the log odds are near `SLOPE * (cosine - EVEN)`.
const SLOPE: f64 = 12.0;
const EVEN: f64 = 0.6;
/// What those log odds gain where all the words are the same.
const SAME_WORDS: f64 = 4.0;
/// At this many records, that rule and the evidence count the same.
const FEW: f64 = 10.0;
/// The most that the evidence counts beforehand.
const MOST_TRUST: f64 = 0.9;
const LOOSE: f64 = 0.5;
const FIRM: f64 = 15.0;
/// The least share of a source that is taken to lack a partner.
const LEAST_FREE: f64 = 0.02;
/// A model that learns from its own guesses could come to believe in any faint likeness. So
/// chances near this one count for less, and only a part of the gain for free records is given.
const FAINT: f64 = 0.015;
const CAUTION: f64 = 0.75;

pub struct Model {
    sizes: [usize; 2],
    random_pairs: Vec<Tally>,
    evidence: Vec<Evidence>,
    priors: Vec<Prior>,
    weights: Vec<f64>,
    /// The regression gives the odds among all pairs. Where both records are free they are higher.
    log_gain: f64,
}

impl Model {
    pub fn new(sizes: [usize; 2], measures: &Measures) -> Self {
        let records = sizes[0].max(sizes[1]) as f64;
        let trust = MOST_TRUST * records / (records + FEW);
        let base = (1.0 - trust) * SLOPE * EVEN + trust * (records.ln() + 1.0);
        let mut priors = vec![
            Prior::free(-base, LOOSE),
            Prior::rising((1.0 - trust) * SLOPE, LOOSE),
            Prior::rising((1.0 - trust) * SAME_WORDS, LOOSE),
        ];
        for share in measures.shares() {
            priors.extend([Prior::rising(trust * share, FIRM); 2]);
        }
        Self {
            sizes,
            random_pairs: random_pairs(sizes, measures),
            evidence: Vec::new(),
            weights: priors.iter().map(|prior| prior.mean).collect(),
            priors,
            log_gain: 0.0,
        }
    }

    /// Moves towards the best fit to pairs with these degrees and chances.
    pub fn fit(&mut self, degrees: &[Degree], chances: &[f64], is_last: bool) {
        let labels = chances
            .iter()
            .map(|it| it * it * (1.0 + FAINT) / (it + FAINT));
        let pairs = degrees.chunks(self.random_pairs.len()).zip(labels);
        let (mut tallies, mut matches) = (vec![Tally::MATCHES; self.random_pairs.len()], 0.0);
        for (degrees, label) in pairs.clone().filter(|&(_, label)| label > 1e-4) {
            matches += label;
            for (tally, &degree) in tallies.iter_mut().zip(degrees) {
                tally.add(degree, label as f32);
            }
        }
        let tallies = tallies.iter().zip(&self.random_pairs);
        self.evidence = tallies.map(|(m, u)| Evidence::new(m, u)).collect();

        let example = |(degrees, label)| Example {
            row: self.row(degrees).collect(),
            label,
        };
        let stride = chances.len().div_ceil(MOST_EXAMPLES).max(1);
        let examples: Vec<_> = pairs.step_by(stride).map(example).collect();
        improve(&mut self.weights, &self.priors, &examples);

        let free = |size: usize| {
            // A few more free records keep a tiny source from seeming wholly matched.
            (1.0 - matches / (size as f64 + 4.0)).max(LEAST_FREE)
        };
        let gain = 1.0 / (free(self.sizes[0]) * free(self.sizes[1])) - 1.0;
        self.log_gain = (gain * if is_last { 1.0 } else { CAUTION }).ln_1p();
    }

    pub fn log_odds(&self, degrees: &[Degree]) -> f64 {
        log_odds(&self.weights, self.row(degrees)) + self.log_gain
    }

    /// A constant, the whole records' cosine and whether it is full, then evidence for and against.
    fn row(&self, degrees: &[Degree]) -> impl Iterator<Item = f32> {
        let said = self
            .evidence
            .iter()
            .zip(degrees)
            .map(|(evidence, &it)| evidence.of(it));
        let parts = said.flat_map(|said| [said.max(0.0), said.min(0.0)]);
        [
            1.0,
            degrees[0].share(),
            f32::from(degrees[0].share() > 0.99),
        ]
        .into_iter()
        .chain(parts)
    }
}

/// All the pairs if they are few, and otherwise a fixed sample.
fn random_pairs(sizes: [usize; 2], measures: &Measures) -> Vec<Tally> {
    let (mut tallies, mut degrees) = (vec![Tally::RANDOM_PAIRS; measures.width()], Vec::new());
    let all = sizes[0].saturating_mul(sizes[1]);
    for draw in 0..all.min(MOST_RANDOM_PAIRS) {
        let pair = match all {
            ..=MOST_RANDOM_PAIRS => draw,
            _ => (hash(hash(draw)) % all as u64) as usize,
        };
        measures.compare([pair % sizes[0], pair / sizes[0]], &mut degrees);
        for (tally, degree) in tallies.iter_mut().zip(degrees.drain(..)) {
            tally.add(degree, 1.0);
        }
    }
    tallies
}
