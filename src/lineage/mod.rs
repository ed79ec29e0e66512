//! Formulas to probabilities and distributions.

mod error;
mod events;
mod probability;
mod settings;
mod summary;

pub use error::LineageError;
pub use events::{Choice, Events};
pub use probability::Probability;
pub use settings::Precision;
pub use summary::{Bin, NumberSummary, SummaryPart, ValueProbability};

use crate::Result;

/// A term of any type. Where a Boolean is wanted, it converts as by XPath's `boolean()`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);
}

/// Equal for lineages that hold in the same worlds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct LineageKey(u64);

/// Reads lineage and turns it into numbers.
pub struct Evaluator<'a> {
    events: Box<dyn Events + 'a>,
    precision: Precision,
}

impl<'a> Evaluator<'a> {
    pub fn new(events: Box<dyn Events + 'a>, precision: Precision) -> Self {
        Self { events, precision }
    }

    fn pending<T>(&self) -> Result<T> {
        Err(LineageError::OverBudget {
            budget: self.precision.budget,
        }
        .into())
    }

    /// Forgets the names of gates and lists. Terms and evidence stay valid.
    pub fn begin_statement(&mut self) {}

    /// Takes in a gate row: `id` is `g3.17` or `L3`.
    pub fn define(&mut self, _id: &str, _value: Option<&str>, _lineage: &str) -> Result<()> {
        self.pending()
    }

    pub fn term(&mut self, _text: &str) -> Result<Term> {
        self.pending()
    }

    /// An item's guard and value.
    pub fn item(&mut self, _text: &str) -> Result<(Term, Term)> {
        self.pending()
    }

    pub fn all(&mut self, _terms: &[Term]) -> Term {
        Term::TRUE
    }

    pub fn any(&mut self, _terms: &[Term]) -> Term {
        Term::FALSE
    }

    pub fn not(&mut self, term: Term) -> Term {
        term
    }

    /// Conditions every later result on `evidence`.
    pub fn assume(&mut self, _evidence: Term) -> Result<()> {
        self.pending()
    }

    pub fn probability(&mut self, _term: Term) -> Result<Probability> {
        self.pending()
    }

    /// Each string that `term` can be where `guard` holds, with the formula for both.
    pub fn values(&mut self, _guard: Term, _term: Term) -> Result<Vec<(String, Term)>> {
        self.pending()
    }

    pub fn key(&mut self, _term: Term) -> Result<LineageKey> {
        self.pending()
    }

    /// The formula in the lineage language, cut short after about `limit` bytes.
    pub fn render(&mut self, _term: Term, _limit: usize) -> String {
        String::new()
    }

    pub fn summarize(&mut self, _term: Term, _top: usize) -> Result<NumberSummary> {
        self.pending()
    }
}
