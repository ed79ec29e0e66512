//! What the calls on worlds take and give.

use serde::Serialize;

use super::scopes::Combination;
use crate::compile::Bindings;
use crate::lineage::{Precision, Probability};
use crate::read::notation::{ReadOptions, round};

/// Which worlds are meant, and how much work they may take.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WorldOptions {
    /// One document of a collection, named as for [`Database::export`](crate::Database::export).
    /// Without it, a world holds each document's root element in turn.
    pub document: Option<String>,
    /// The most combinations of choices that are listed: 10,000 by default.
    pub limit: usize,
    /// XPath expressions known to be true. Only the worlds where all of them are remain.
    /// Stored feedback counts in the same way.
    pub given: Vec<String>,
    /// What the prefixes and variables in the evidence stand for.
    pub bindings: Bindings,
    /// The budget for a search, and for a document's probability.
    pub precision: Precision,
    /// Give the children of an element a line each, where reading the world again drops that white
    /// space: true by default. Documents that were read with their white space never get more.
    pub indent: bool,
    /// The encoding, DTD, entities and white space of a document whose probability is asked.
    pub read: ReadOptions,
}

impl Default for WorldOptions {
    fn default() -> Self {
        Self {
            document: None,
            limit: 10_000,
            given: Vec::new(),
            bindings: Bindings::default(),
            precision: Precision::default(),
            indent: true,
            read: ReadOptions::default(),
        }
    }
}

/// One ordinary document.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct World {
    /// Without an XML declaration, unless it needs XML 1.1 for a control character. Where the root is
    /// uncertain it may hold no element, or several.
    pub xml: String,
    /// Of this document, by whichever choices it comes about.
    #[serde(flatten)]
    pub chance: WorldProbability,
    /// For the likeliest world, in which sense it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub likeliest: Option<Likeliest>,
    /// It is the likeliest only among the worlds with the least of OCR's unread text, which is none
    /// unless evidence asks for some.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub avoids_unread: bool,
}

/// What is known of the world that [`Database::likeliest_world`](crate::Database::likeliest_world) gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Likeliest {
    /// No document is likelier. The worlds were few enough to list.
    Document,
    /// No combination of choices is likelier. A document that several combinations give may be.
    Combination,
    /// Shared variables tie too many choices together, or evidence ties the document to another.
    /// A likelier combination may exist.
    BestFound,
}

/// The probability of a whole document, which is often too small for an `f64`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorldProbability {
    /// It stays above 0 for any possible document.
    #[serde(flatten)]
    pub probability: Probability,
    /// Its logarithm, which does not underflow. For 0 it is minus infinity, or null in JSON.
    pub log10: f64,
}

impl WorldProbability {
    pub(super) fn of(combination: &Combination) -> Self {
        Self {
            probability: Probability::exact(combination.probability),
            log10: combination.log10,
        }
    }

    /// The sum of two exact probabilities above 0.
    pub(super) fn plus(self, other: &Self) -> Self {
        let (low, high) = (self.log10.min(other.log10), self.log10.max(other.log10));
        Self {
            probability: Probability::exact(self.probability.value + other.probability.value),
            log10: high + (1.0 + 10f64.powf(low - high)).log10(),
        }
    }

    /// Orders by probability, and leaves ties to those that differ only by rounding.
    pub(super) fn rank(&self) -> f64 {
        (self.log10 * 1e12).round()
    }

    pub(super) fn tidy(self) -> Self {
        if !self.probability.exact || self.log10 == f64::NEG_INFINITY {
            return self;
        }
        let value = round(self.probability.value).clamp(f64::from_bits(1), 1.0);
        let log10 = if value.is_normal() {
            value.log10()
        } else {
            self.log10
        };
        Self {
            probability: Probability::exact(value),
            log10,
        }
    }

    /// An estimate, raised to what is known for sure.
    pub(super) fn at_least(mut self, floor: &Self) -> Self {
        if !self.probability.exact {
            let least = floor.tidy().probability.value;
            let Probability {
                value, low, high, ..
            } = &mut self.probability;
            (*value, *low, *high) = (value.max(least), low.max(least), high.max(least));
            self.log10 = self.log10.max(floor.log10);
        }
        self
    }

    /// Marks it as no more than a lower bound.
    pub(super) fn or_more(self) -> Self {
        let mut bound = self.tidy();
        (bound.probability.exact, bound.probability.high) = (false, 1.0);
        bound
    }
}
