//! The evaluator against listing the worlds, against closed forms, and on bad input.

mod aggregates;
mod bad_input;
mod estimates;
mod functions;
mod generate;
mod generate_lists;
mod large;
mod many;
mod shapes;
mod worlds;

use super::{Choice, Evaluator, Events, EventsError, LineageError, Precision, Term};
use crate::model::random::Random;

/// Choices and conditions in memory, both numbered from 1.
#[derive(Debug, Clone, Default)]
struct Table {
    choices: Vec<Choice>,
    conditions: Vec<String>,
}

impl Table {
    /// `count` outermost choices with the same weights.
    fn flat(count: usize, weights: &[f64]) -> Self {
        let mut table = Self::default();
        (0..count).for_each(|_| table.add("true", weights));
        table
    }

    fn add(&mut self, under: &str, weights: &[f64]) {
        let rest = 1.0 - weights.iter().sum::<f64>();
        let rest = if rest < 1e-9 { 0.0 } else { rest };
        self.choices.push(Choice {
            under: under.to_owned(),
            weights: weights.to_vec(),
            rest,
        });
    }

    fn evaluator(&self, precision: Precision) -> Evaluator<'static> {
        Evaluator::new(Box::new(self.clone()), precision)
    }

    fn exact_evaluator(&self) -> Evaluator<'static> {
        self.evaluator(Precision {
            exact: true,
            ..Precision::default()
        })
    }
}

impl Events for Table {
    fn choice(&mut self, id: u32, into: &mut Choice) -> Result<(), EventsError> {
        *into = numbered(&self.choices, id)?;
        Ok(())
    }

    fn condition(&mut self, id: u32) -> Result<String, EventsError> {
        numbered(&self.conditions, id)
    }
}

fn numbered<T: Clone>(all: &[T], id: u32) -> Result<T, EventsError> {
    all.get((id as usize).wrapping_sub(1))
        .cloned()
        .ok_or_else(|| format!("{id} is missing").into())
}

#[track_caller]
fn assert_close(got: f64, want: f64, what: &str) {
    assert!(
        (got - want).abs() <= 1e-9 * want.abs() + 1e-13,
        "got {got}, want {want}: {what}"
    );
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
