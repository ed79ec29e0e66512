//! What the tests of large formulas share.

use super::{Evaluator, Table, assert_close, joined};

pub fn size() -> usize {
    std::env::var("PRXML_SIZE").map_or(4_000, |size| size.parse().unwrap())
}

/// The fixed part of the budget would pay for any method at this size, so it is taken away.
pub fn evaluator(table: &Table) -> Evaluator<'static> {
    let mut evaluator = table.exact_evaluator();
    evaluator.budget().forfeit_all_but(50_000);
    evaluator
}

pub fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    joined((1..=count).map(text), separator)
}

impl Evaluator<'_> {
    pub(super) fn gate(&mut self, id: impl AsRef<str>, lineage: impl AsRef<str>) {
        self.define(id.as_ref(), None, lineage.as_ref()).unwrap();
    }

    pub(super) fn fact(&mut self, text: &str) {
        let term = self.term(text).unwrap();
        self.assume(term).unwrap();
    }

    pub(super) fn p(&mut self, text: impl AsRef<str>) -> f64 {
        let term = self.term(text.as_ref()).unwrap();
        self.probability(term)
            .unwrap_or_else(|error| panic!("{error}: {:.200}", text.as_ref()))
            .value
    }

    /// The mean, variance, least and greatest value.
    pub(super) fn check_summary(&mut self, text: &str, want: [f64; 4]) {
        let term = self.term(text).unwrap();
        let got = self.summarize(term, 3).unwrap();
        for (got, want) in [got.expected, got.variance, got.min, got.max]
            .into_iter()
            .zip(want)
        {
            assert_close(got.unwrap(), want, &format!("{text:.60}"));
        }
    }

    /// `g4.i` counts the members before the i-th, and `g5.i` those after it.
    pub(super) fn define_positions(&mut self, count: usize, member: impl Fn(usize) -> String) {
        self.gate("g4.1", "0");
        self.gate(format!("g5.{count}"), "0");
        for i in 1..count {
            self.gate(
                format!("g4.{}", i + 1),
                format!("add(g4.{i},{})", member(i)),
            );
            self.gate(
                format!("g5.{}", count - i),
                format!("add(g5.{0},{1})", count - i + 1, member(count - i + 1)),
            );
        }
    }
}
