//! Rewrites comparisons into the few forms that the compiler looks for.

use std::borrow::Cow;

use super::Resolved;
use super::query::Query;
use crate::xpath::ast::{Arithmetic, Comparison, Expr, ExprKind, Predicate};
use crate::xpath::{Fault, Function};

/// `{1..n}` is compiled once for each position.
const MAX_ALL_OF: usize = 64;

pub fn all(parts: Vec<Query>) -> Query {
    <[Query; 1]>::try_from(parts).map_or_else(Query::And, |[only]| only)
}

pub fn any(parts: Vec<Query>) -> Query {
    <[Query; 1]>::try_from(parts).map_or_else(Query::Or, |[only]| only)
}

/// A comparison in the form that later stages look for: the constant on the right.
pub fn compare(comparison: Comparison, left: Query, right: Query) -> Query {
    let constancy = |query: &Query| match query {
        Query::Number(_) | Query::Text(_) => 3,
        _ if query.is_context_free() => 2,
        _ => u8::from(*query != Query::POSITION),
    };
    if constancy(&left) > constancy(&right) {
        return compare(comparison.mirrored(), right, left);
    }
    if let Some(distance) = distance_from_last(&right).filter(|_| left == Query::POSITION) {
        return Query::compare(
            comparison.mirrored(),
            Query::Remaining,
            Query::Number(distance),
        );
    }
    // The min, max or avg of nothing is no value, so it is not even unequal to anything.
    let mut parts: Vec<Query> = [&left, &right]
        .into_iter()
        .filter_map(|side| match side {
            Query::Call(Function::Min | Function::Max | Function::Avg, items)
                if comparison == Comparison::NotEqual =>
            {
                let sets = items.iter().map(|item| match item {
                    Query::Nodes(path) | Query::Each(path, _) => Some(Query::Nodes(path.clone())),
                    _ => None,
                });
                sets.collect::<Option<_>>().map(Query::Or)
            }
            _ => None,
        })
        .collect();
    parts.push(Query::compare(comparison, left, right));
    all(parts)
}

/// The whole number `n` of `last() - n`.
fn distance_from_last(query: &Query) -> Option<f64> {
    match query {
        Query::Call(Function::Last, _) => Some(0.0),
        Query::Arithmetic(Arithmetic::Subtract, left, right) => match (&**left, &**right) {
            (Query::Call(Function::Last, _), Query::Number(distance))
                if distance.fract() == 0.0 =>
            {
                Some(*distance)
            }
            _ => None,
        },
        _ => None,
    }
}

/// A path with `{1..3}` as one path for each position. Anything else as it is.
pub fn at_each_position(expr: &Expr) -> Resolved<Vec<Cow<'_, Expr>>> {
    let mut versions = vec![Cow::Borrowed(expr)];
    let ExprKind::Path(_, steps) = &expr.kind else {
        return Ok(versions);
    };
    for (step_index, step) in steps.iter().enumerate() {
        for (index, predicate) in step.predicates.iter().enumerate() {
            let Predicate::AllOf(range) = predicate else {
                continue;
            };
            if versions.len() * (range.last - range.first) as usize + versions.len() > MAX_ALL_OF {
                let message = format!("ranges in braces may span {MAX_ALL_OF} positions at most");
                return Err(Fault::new(&range.span, message));
            }
            let fixed = |version: &Expr, position: u32| {
                let mut version = version.clone();
                if let ExprKind::Path(_, steps) = &mut version.kind {
                    let number = Expr {
                        kind: ExprKind::Number(position.into()),
                        span: range.span.clone(),
                    };
                    steps[step_index].predicates[index] = Predicate::Test(number);
                }
                Cow::Owned(version)
            };
            let each =
                |version| (range.first..=range.last).map(move |position| fixed(version, position));
            versions = versions
                .iter()
                .flat_map(|version| each(version.as_ref()))
                .collect();
        }
    }
    Ok(versions)
}
