//! With the budget lowered, estimates are marked, seeded, and within their bounds.

use super::aggregates::{aggregates, distribution, mean_of};
use super::worlds::{Trial, seeds};
use super::{LineageError, Precision, Random, Table, assert_close, joined};
use crate::lineage::EvaluationError;
use crate::lineage::{Probability, SummaryPart};

/// Sure enough that no seed of these tests should miss.
fn no_budget(seed: u64) -> Precision {
    Precision {
        budget: 0,
        epsilon: 0.1,
        confidence: 0.999_999,
        seed,
        exact: false,
    }
}

fn holds(estimate: Probability, truth: f64) -> bool {
    estimate.low <= truth * (1.0 + 1e-9) && truth * (1.0 - 1e-9) <= estimate.high
}

#[test]
fn bounds_hold_the_probability_of_the_worlds() {
    let mut estimated = 0;
    for seed in seeds(40) {
        let (mut trial, samples) = Trial::new(seed, no_budget(seed), |generator| {
            vec![generator.formula(3), generator.boolean(2)]
        });
        for sample in samples {
            let term = trial.evaluator.term(&sample.text).unwrap();
            let (got, want) = (
                trial.evaluator.probability(term).unwrap(),
                trial.probability(&sample.truths()),
            );
            assert!(
                holds(got, want),
                "{got:?} misses {want}: {}",
                trial.describe(&sample)
            );
            estimated += usize::from(!got.exact);
        }
    }
    assert!(estimated > 20);
}

#[test]
fn bounds_hold_the_mean_of_the_worlds() {
    let mut bounded = 0;
    for seed in seeds(16) {
        let precision = Precision {
            budget: seed % 4 * 150,
            epsilon: 0.2,
            ..no_budget(seed)
        };
        let (mut trial, samples) = Trial::new(seed, precision, aggregates);
        for sample in &samples[..5] {
            let (what, want) = (trial.describe(sample), distribution(&trial, sample));
            let term = trial.evaluator.term(&sample.text).unwrap();
            let Some((got, expected)) = trial
                .evaluator
                .summarize(term, 3)
                .ok()
                .and_then(|got| Some((got.clone(), got.expected?)))
            else {
                continue;
            };
            let mean = mean_of(&want, |value| value);
            if got.estimated.contains(&SummaryPart::Expected) {
                let (low, high) = (got.low.unwrap_or(mean), got.high.unwrap_or(mean));
                assert!(low - 1e-9 <= mean && mean <= high + 1e-9, "{got:?}: {what}");
                bounded += usize::from(got.low.is_some());
            } else {
                assert_close(expected, mean, &what);
            }
        }
    }
    assert!(bounded > 10);
}

#[test]
fn bounds_hold_the_probability_of_each_value() {
    let mut estimated = 0;
    for seed in seeds(24) {
        let precision = Precision {
            budget: seed % 3 * 200,
            ..no_budget(seed)
        };
        let (mut trial, samples) = Trial::new(seed, precision, aggregates);
        for sample in &samples[..7] {
            let (what, want) = (trial.describe(sample), distribution(&trial, sample));
            let term = trial.evaluator.term(&sample.text).unwrap();
            let got = trial.evaluator.summarize(term, usize::MAX);
            let mut unlisted = want.clone();
            for row in got.iter().flat_map(|got| &got.distribution) {
                let at = unlisted
                    .iter()
                    .position(|it| (it.0 - row.value).abs() < 1e-12);
                let at = at.unwrap_or_else(|| panic!("{row:?} is one too many: {what}"));
                let truth = unlisted.remove(at).1;
                assert!(
                    holds(row.probability, truth),
                    "{row:?} misses {truth}: {what}"
                );
                estimated += usize::from(!row.probability.exact);
            }
        }
    }
    assert!(estimated > 100);
}

/// The edges of a random graph on `size` choices, as a join of uncertain nodes gives them.
fn edges(size: usize, count: usize) -> Vec<(usize, usize)> {
    let mut random = Random::new(7);
    (0..count)
        .map(|_| {
            (
                1 + random.below(size / 2),
                1 + size / 2 + random.below(size / 2),
            )
        })
        .collect()
}

fn join(edges: &[(usize, usize)], separator: &str) -> String {
    joined(
        edges.iter().map(|(a, b)| format!("x{a}=1&x{b}=1")),
        separator,
    )
}

fn probability(
    table: &Table,
    precision: Precision,
    text: &str,
) -> Result<Probability, EvaluationError> {
    let mut evaluator = table.evaluator(precision);
    let term = evaluator.term(text)?;
    evaluator.probability(term)
}

#[test]
fn a_hard_join_is_estimated_or_refused() {
    let (table, text) = (Table::flat(24, &[0.15]), join(&edges(24, 50), "|"));
    let truth = probability(&table, Precision::default(), &text).unwrap();
    let low = Precision {
        budget: 100,
        ..Precision::default()
    };
    let estimate = probability(&table, low, &text).unwrap();
    assert!(truth.exact && !estimate.exact && holds(estimate, truth.value));
    assert!(estimate.high - estimate.low <= 2.0 * low.epsilon);
    assert_eq!(probability(&table, low, &text).unwrap(), estimate);
    assert_ne!(
        probability(&table, Precision { seed: 1, ..low }, &text).unwrap(),
        estimate
    );
    let refusal = probability(&table, Precision { exact: true, ..low }, &text);
    assert!(matches!(
        refusal,
        Err(EvaluationError::Lineage(LineageError::OverBudget {
            budget: 100
        }))
    ));
}

#[test]
fn a_rare_join_gets_a_small_relative_error() {
    let (table, text) = (Table::flat(24, &[1e-9]), join(&edges(24, 50), "|"));
    let truth = probability(&table, Precision::default(), &text)
        .unwrap()
        .value;
    let estimate = probability(
        &table,
        Precision {
            budget: 100,
            epsilon: 0.05,
            ..Precision::default()
        },
        &text,
    )
    .unwrap();
    assert!(
        !estimate.exact && holds(estimate, truth),
        "{estimate:?} misses {truth}"
    );
    assert!(estimate.high < 1.2 * estimate.low);
}

#[test]
fn a_sparse_join_keeps_exact_moments() {
    let (edges, p) = (edges(400, 500), 0.5f64);
    let mut evaluator = Table::flat(400, &[p]).evaluator(Precision {
        budget: 100_000,
        epsilon: 0.2,
        ..Precision::default()
    });
    let term = evaluator
        .term(&format!("count([{}])", join(&edges, ",")))
        .unwrap();
    let got = evaluator.summarize(term, 3).unwrap();
    let covariance = |e: &(usize, usize), f: &(usize, usize)| {
        p.powi(4 - i32::from(e.0 == f.0) - i32::from(e.1 == f.1)) - p.powi(4)
    };
    assert_eq!(got.estimated, [SummaryPart::Distribution]);
    assert_close(got.expected.unwrap(), 125.0, "mean");
    assert_close(
        got.variance.unwrap(),
        edges
            .iter()
            .flat_map(|e| edges.iter().map(|f| covariance(e, f)))
            .sum(),
        "variance",
    );
    assert_eq!((got.min, got.max), (Some(0.0), Some(500.0)));
}
