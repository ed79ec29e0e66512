//! A result from the outcomes in each world, and whether the library's agrees with it.

use std::collections::{BTreeMap, BTreeSet};

use prxml::{Answers, GroupBy, NumberSummary, QueryOptions, QueryResult};

use super::engine::Outcome;
use crate::support::close;

/// A result in a form that both sides can take: labelled numbers, in a fixed order.
pub type Facts = Vec<(String, f64)>;

pub fn agree(one: &Facts, other: &Facts) -> bool {
    let same = |((name, number), (other_name, other_number)): (&(String, f64), &(String, f64))| {
        name == other_name && close(*number, *other_number)
    };
    one.len() == other.len() && one.iter().zip(other).all(same)
}

/// `outcomes` holds each world that fits the evidence, with its probability given that evidence.
pub fn expected(outcomes: &[(f64, Outcome)], options: &QueryOptions, by_node: bool) -> Facts {
    let (mut nodes, mut values) = (BTreeMap::new(), BTreeMap::new());
    let (mut numbers, mut truth, mut empty) = (Vec::new(), 0.0, 0.0);
    for (weight, outcome) in outcomes {
        match outcome {
            Outcome::Boolean(holds) => truth += weight * f64::from(*holds),
            Outcome::Number(number) => numbers.push((*number, *weight)),
            Outcome::Text(text) => *values.entry(text).or_default() += weight,
            Outcome::Nodes(found) if found.is_empty() => empty += weight,
            Outcome::Nodes(found) => {
                for id in found.keys() {
                    *nodes.entry(id).or_default() += weight;
                }
                for value in found.values().collect::<BTreeSet<_>>() {
                    *values.entry(value).or_default() += weight;
                }
            }
        }
    }
    let mut facts: Facts = match outcomes[0].1 {
        Outcome::Boolean(_) => return vec![("true".to_owned(), truth)],
        Outcome::Number(_) => return statistics(numbers),
        Outcome::Nodes(_) if by_node => nodes
            .into_values()
            .map(|weight| ("node".to_owned(), weight))
            .collect(),
        _ => values
            .into_iter()
            .map(|(value, weight)| (format!("={value}"), weight))
            .collect(),
    };
    facts.retain(|&(_, weight)| weight >= options.min_prob - 1e-9);
    facts.extend(options.empty.then(|| ("empty".to_owned(), empty)));
    facts
}

fn statistics(mut numbers: Vec<(f64, f64)>) -> Facts {
    numbers.retain(|(number, _)| number.is_finite());
    let numbers = merged(numbers);
    let defined: f64 = numbers.iter().map(|(_, weight)| weight).sum();
    let mean_of = |of: &dyn Fn(f64) -> f64| {
        numbers
            .iter()
            .map(|&(number, weight)| of(number) * weight / defined)
            .sum::<f64>()
    };
    let mut facts = vec![("undefined".to_owned(), 1.0 - defined)];
    if let (Some(&(min, _)), Some(&(max, _))) = (numbers.first(), numbers.last()) {
        let mean = mean_of(&|number| number);
        let variance = mean_of(&|number| (number - mean).powi(2));
        facts.extend(moments([mean, variance, min, max].map(Some)));
    }
    facts.extend(distribution(numbers));
    facts
}

fn moments(values: [Option<f64>; 4]) -> impl Iterator<Item = (String, f64)> {
    let named = ["expected", "variance", "min", "max"]
        .into_iter()
        .zip(values);
    named.filter_map(|(name, value)| Some((name.to_owned(), value?)))
}

/// In ascending order, with values that differ only by rounding taken together.
fn merged(mut numbers: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    numbers.sort_by(|one, other| one.0.total_cmp(&other.0));
    numbers.dedup_by(|next, first| {
        let is_same = close(next.0, first.0);
        if is_same {
            first.1 += next.1;
        }
        is_same
    });
    numbers
}

fn distribution(mut numbers: Vec<(f64, f64)>) -> impl Iterator<Item = (String, f64)> {
    let pair = |(number, weight)| [("value".to_owned(), number), ("has".to_owned(), weight)];
    numbers.sort_by(|one, other| one.0.total_cmp(&other.0));
    numbers.into_iter().flat_map(pair)
}

/// Whether the rows of a result are nodes. Grouping by lineage leaves that to the library.
pub fn is_by_node(result: &QueryResult, options: &QueryOptions) -> bool {
    match (result, options.by) {
        (QueryResult::Answers(found), Some(GroupBy::Lineage)) => {
            found.answers.iter().all(|answer| answer.id.is_some())
        }
        (_, by) => by == Some(GroupBy::Node),
    }
}

pub fn found(result: &QueryResult) -> Facts {
    match result {
        QueryResult::Answers(answers) => answer_facts(answers),
        QueryResult::Boolean(truth) if truth.probability.exact => {
            vec![("true".to_owned(), truth.probability.value)]
        }
        QueryResult::Number(summary) if summary.exact => number_facts(summary),
        other => complaint(format!("not exact: {other:?}")),
    }
}

pub fn complaint(text: String) -> Facts {
    vec![(text, f64::NAN)]
}

/// Nodes in document order, or values in their own.
fn answer_facts(found: &Answers) -> Facts {
    let weights: Vec<_> = found
        .answers
        .iter()
        .map(|answer| answer.probability)
        .collect();
    if !weights.iter().all(|weight| weight.exact)
        || !weights.is_sorted_by(|one, next| one.value >= next.value - 1e-9)
    {
        return complaint(format!("not exact and likeliest first: {found:?}"));
    }
    let mut rows = Vec::new();
    for answer in &found.answers {
        let weight = answer.probability.value;
        rows.extend(
            answer
                .members
                .is_empty()
                .then_some((answer.id, &answer.value, weight)),
        );
        rows.extend(
            answer
                .members
                .iter()
                .map(|member| (member.id, &member.value, weight)),
        );
    }
    rows.sort_by_key(|&(id, value, _)| (id, value));
    let fact = |(id, value, weight): (Option<i64>, _, _)| {
        (
            id.map_or(format!("={value}"), |_| "node".to_owned()),
            weight,
        )
    };
    let empty = found.empty.map(|empty| ("empty".to_owned(), empty.value));
    rows.into_iter().map(fact).chain(empty).collect()
}

fn number_facts(summary: &NumberSummary) -> Facts {
    let mut facts = vec![("undefined".to_owned(), summary.undefined)];
    facts.extend(moments([
        summary.expected,
        summary.variance,
        summary.min,
        summary.max,
    ]));
    let outcomes = summary
        .distribution
        .iter()
        .map(|each| (each.value, each.probability.value));
    facts.extend(distribution(outcomes.collect()));
    facts
}
