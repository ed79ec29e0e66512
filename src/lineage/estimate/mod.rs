//! Estimates with bounds.

use super::aggregate::Known;
use super::budget::{Exhausted, Work};
use super::circuit::Term;
use super::engine::Engine;
use super::{NumberSummary, Precision, Probability};

pub struct Estimator;

impl Estimator {
    pub fn new(_precision: Precision) -> Self {
        Self
    }

    pub fn earn(&mut self, _tokens: u64) {}

    pub fn is_seen(&mut self, _engine: &mut Engine, _formula: Term) -> bool {
        false
    }

    pub fn probability(&mut self, _: &mut Engine, _: Term, _: Term) -> Work<Probability> {
        Err(Exhausted)
    }

    pub fn summary(
        &mut self,
        _: &mut Engine,
        _: &Known,
        _: Term,
        _: Term,
        _: usize,
    ) -> Work<NumberSummary> {
        Err(Exhausted)
    }
}
