//! Summaries of numbers against the worlds, and their numerics.

use super::generate::{Generator, Sample};
use super::worlds::{Trial, exact, seeds};
use super::{Table, assert_close, joined};
use crate::lineage::{NumberSummary, Precision, SummaryPart};

/// The finite values of a sample with their probabilities, in ascending order.
pub fn distribution(trial: &Trial, sample: &Sample) -> Vec<(f64, f64)> {
    let outcomes = sample
        .values
        .iter()
        .map(|value| value.number())
        .zip(trial.weights.iter().copied());
    let mut outcomes: Vec<_> = outcomes
        .filter(|&(value, weight)| value.is_finite() && weight > 0.0)
        .collect();
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let same = outcomes.chunk_by(|a, b| b.0 - a.0 < 1e-12);
    same.map(|same| (same[0].0, same.iter().map(|outcome| outcome.1).sum()))
        .collect()
}

pub fn mean_of(distribution: &[(f64, f64)], of: impl Fn(f64) -> f64) -> f64 {
    let total: f64 = distribution.iter().map(|outcome| outcome.1).sum();
    distribution
        .iter()
        .map(|&(value, p)| of(value) * p / total)
        .sum()
}

pub fn aggregates(generator: &mut Generator) -> Vec<Sample> {
    let length = generator.random.pick(&[2, 5, 12, 30]);
    let list = [generator.list_of(length, 1)];
    let mut samples: Vec<Sample> = ["count", "sum", "min", "max", "avg"]
        .map(|name| generator.call(name, &list))
        .into();
    let short = [generator.list_of(7, 0)];
    let parts = ["sum", "count"].map(|name| generator.call(name, &short));
    let [ratio, product] = ["div", "mul"].map(|name| generator.call(name, &parts));
    samples.extend([ratio, product, generator.number(2), generator.number(3)]);
    samples
}

#[test]
fn summaries_match_the_worlds() {
    for seed in seeds(60) {
        let (mut trial, samples) = Trial::new(seed, exact(), aggregates);
        for sample in samples {
            let (what, want) = (trial.describe(&sample), distribution(&trial, &sample));
            let term = trial.evaluator.term(&sample.text).unwrap();
            let got = trial.evaluator.summarize(term, usize::MAX).expect(&what);
            assert_close(
                got.undefined,
                1.0 - want.iter().map(|outcome| outcome.1).sum::<f64>(),
                &what,
            );
            assert_eq!(got.expected.is_none(), want.is_empty(), "{what}");
            if !want.is_empty() {
                check_statistics(&got, &want, &what);
            }
        }
    }
}

fn check_statistics(got: &NumberSummary, want: &[(f64, f64)], what: &str) {
    let mean = mean_of(want, |value| value);
    assert_close(got.expected.unwrap(), mean, what);
    assert_close(
        got.variance.unwrap(),
        mean_of(want, |value| (value - mean).powi(2)),
        what,
    );
    assert_close(got.min.unwrap(), want[0].0, what);
    assert_close(got.max.unwrap(), want[want.len() - 1].0, what);
    for &(value, p) in want {
        // A remainder keeps the noise of its operands, and so may have several rows.
        let most = if what.contains("mod(") { usize::MAX } else { 1 };
        let rows = got.distribution.iter();
        let rows = rows
            .filter(|row| (row.value - value).abs() < 1e-12)
            .take(most);
        assert_close(rows.map(|row| row.probability.value).sum(), p, what);
    }
    assert!(
        got.distribution
            .is_sorted_by(|a, b| a.probability.value >= b.probability.value),
        "{what}"
    );
    let median = got.median.unwrap();
    assert!(
        mean_of(want, |value| f64::from(value <= median + 1e-12)) > 0.5 - 1e-9,
        "{what}"
    );
    assert!(
        mean_of(want, |value| f64::from(value < median - 1e-12)) < 0.5,
        "{what}"
    );
    let shown: f64 = got.histogram.iter().map(|bin| bin.probability.value).sum();
    assert!((shown + got.undefined - 1.0).abs() < 0.002, "{what}");
}

#[test]
fn long_counts_compare_as_in_the_worlds() {
    for seed in seeds(3) {
        let (mut trial, samples) = Trial::new(seed, exact(), |generator| {
            let [a, b] = [(); 2].map(|()| [generator.list_of(70, 0)]);
            let sides = [
                generator.call("count", &a),
                generator.call("count", &b),
                generator.call("sum", &b),
            ];
            (0..3)
                .map(|at| generator.comparison(&[sides[at].clone(), sides[(at + 1) % 3].clone()]))
                .collect()
        });
        samples.iter().for_each(|sample| trial.check(sample));
    }
}

fn summary(table: &Table, text: &str) -> NumberSummary {
    let mut evaluator = table.evaluator(Precision {
        budget: 100_000,
        epsilon: 0.1,
        ..Precision::default()
    });
    let term = evaluator.term(text).unwrap();
    evaluator.summarize(term, 10).unwrap()
}

#[test]
fn large_values_do_not_cancel_in_the_variance() {
    let table = Table::flat(2, &[0.5, 0.5]);
    let list =
        "[x1=1?'1000000000000',x1=2?'1000000000001',x2=1?'3000000000000',x2=2?'3000000000002']";
    for (name, want) in [("sum", 1.25), ("avg", 0.3125), ("max", 1.0), ("min", 0.25)] {
        assert_close(
            summary(&table, &format!("{name}({list})"))
                .variance
                .unwrap(),
            want,
            name,
        );
    }
}

/// The values of a distribution, both exact and estimated.
fn listed(choices: usize, text: &str) -> [Vec<f64>; 2] {
    [100_000, 0].map(|budget| {
        let mut evaluator = Table::flat(choices, &[0.5]).evaluator(Precision {
            budget,
            epsilon: 0.1,
            ..Precision::default()
        });
        let term = evaluator.term(text).unwrap();
        let got = evaluator.summarize(term, 100).unwrap();
        assert_eq!(got.exact, budget > 0, "{text}");
        let mut values = Vec::from_iter(got.distribution.iter().map(|row| row.value));
        values.sort_by(f64::total_cmp);
        values
    })
}

#[test]
fn rounding_splits_no_value() {
    let list = "[x1=1?'0.1',x1=1?'0.2',!x1=1?'0.3']";
    let many = format!("[{}!x1=1?'300']", "x1=1?'0.1',".repeat(3_000));
    let third = "0.3333333333333333";
    for (text, want) in [
        (format!("sum({list})"), &[0.3][..]),
        (format!("sum({many})"), &[300.0]),
        (format!("sub(sum({list}),0.3)"), &[0.0]),
        (format!("mul(sum({list}),if(x2=1,1,2))"), &[0.3, 0.6]),
        (format!("div(sub(sum({list}),0.3),count({list}))"), &[0.0]),
        ("mul(if(x1=1,0.1,0.3),if(x1=1,3,1))".into(), &[0.3]),
        (
            "avg([x1=1?'0.1',x1=1?'0.2',x1=1?'-0.3',true?'0'])".into(),
            &[0.0],
        ),
        (
            format!(
                "sum([x1=1?'100.1',x1=1?'-100',!x1=1?'0.1',x2=1&x1=1?'{third}',x2=1&x1=1?'-{third}'])"
            ),
            &[0.1],
        ),
    ] {
        assert_eq!(listed(2, &text), [want; 2], "{text}");
    }
}

#[test]
fn close_values_that_rounding_did_not_make_stay_apart() {
    for (name, want) in [
        ("max", [0.3, 0.1 + 0.2]),
        ("sum", [1e15 + 1.0, 1e15 + 2.0]),
        ("sum", [1e-30, 2e-30]),
        ("sum", [0.999999999999998, 0.999999999999999]),
    ] {
        let text = format!("{name}([x1=1?'{}',!x1=1?'{}'])", want[0], want[1]);
        assert_eq!(listed(1, &text), [want; 2], "{text}");
    }
    let compared = "number(eq(sum([x1=1?'0.1',x1=1?'0.2',!x1=1?'0.3']),0.3))";
    assert_eq!(listed(1, compared), [[0.0, 1.0]; 2]);
}

#[test]
fn extremes_survive_underflow() {
    let table = Table::flat(400, &[0.999]);
    let list = joined((1..=400).map(|i| format!("x{i}=1?'{i}'")), ",");
    for (name, want) in [
        ("count", [0.0, 400.0]),
        ("max", [1.0, 400.0]),
        ("min", [1.0, 400.0]),
        ("avg", [1.0, 400.0]),
    ] {
        let got = summary(&table, &format!("{name}([{list}])"));
        assert_eq!([got.min.unwrap(), got.max.unwrap()], want, "{name}");
    }
}

#[test]
fn a_sum_of_many_reals_keeps_exact_moments() {
    let values = || (1..=200).map(|i| f64::from(i).sqrt());
    let list = joined(
        values()
            .zip(1..)
            .map(|(value, i)| format!("x{i}=1?'{value}'")),
        ",",
    );
    let got = summary(&Table::flat(200, &[0.5]), &format!("sum([{list}])"));
    assert_eq!(
        (got.exact, &got.estimated[..]),
        (false, &[SummaryPart::Distribution][..])
    );
    assert_close(got.expected.unwrap(), values().sum::<f64>() / 2.0, "mean");
    assert_close(got.variance.unwrap(), 200.0 * 201.0 / 8.0, "variance");
    assert!((got.median.unwrap() - got.expected.unwrap()).abs() < got.stddev.unwrap() / 2.0);
    assert!(got.histogram.iter().all(|bin| !bin.probability.exact));
}
