//! Numbers to moments, extremes and distributions.

use super::NumberSummary;
use super::circuit::Term;
use super::engine::Engine;
use super::wide::Chance;

pub struct Known;

impl Known {
    pub fn exact_summary(&self, _top: usize) -> Option<NumberSummary> {
        None
    }
}

pub fn analyse(_engine: &mut Engine, _number: Term, _evidence: Term) -> Known {
    Known
}

impl Engine {
    pub fn compare_by_distribution(&mut self, _atom: Term, _evidence: Term) -> Option<Chance> {
        None
    }
}
