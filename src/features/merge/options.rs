//! What a caller tells the merge, and what it reports.

use serde::Serialize;

use crate::compile::Bindings;
use crate::read::notation::ReadOptions;
use crate::read::xml::Warning;

/// Options for [`merge`](crate::merge). None is needed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MergeOptions {
    /// XPath for the records of each source. By default they are the children of its root.
    pub records: Option<String>,
    /// XPath from a record to its key. Records with equal keys are the same, and those with
    /// different keys are not. A record without one is matched by likeness.
    pub key: Option<String>,
    /// Match probabilities from another tool, in place of those that the merge would learn.
    pub links: Option<Vec<Link>>,
    /// XPath from a record to the id by which `links` name it. By default that is its number.
    pub id: Option<String>,
    /// Old and new names of elements, or with `@` of attributes. The XPaths see the new ones.
    pub rename: Vec<(String, String)>,
    /// A positive weight for each source, for values that differ. By default they are equal.
    pub trust: Vec<f64>,
    /// The most alternatives that one cluster of look-alikes gets: 100 by default.
    pub max_matchings: usize,
    /// What the prefixes and variables in the XPaths stand for.
    pub bindings: Bindings,
    /// How the sources are read.
    pub read: ReadOptions,
}

impl Default for MergeOptions {
    fn default() -> Self {
        Self {
            records: None,
            key: None,
            links: None,
            id: None,
            rename: Vec::new(),
            trust: Vec::new(),
            max_matchings: 100,
            bindings: Bindings::default(),
            read: ReadOptions::default(),
        }
    }
}

/// Another tool's probability that two records are the same, taken on their own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The two records' ids.
    pub ids: [String; 2],
    /// The source of each, by its name, its file's stem or its number from 1. Without them the
    /// first id is looked for in an earlier source than the second.
    pub sources: Option<[String; 2]>,
    /// From 0 to 1.
    pub probability: f64,
}

impl Link {
    /// A link that does not name its sources.
    pub fn new(left: impl Into<String>, right: impl Into<String>, probability: f64) -> Self {
        Self {
            ids: [left.into(), right.into()],
            sources: None,
            probability,
        }
    }
}

/// What a merge found. Each source record counts once, as sure, doubtful or unmatched.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MergeReport {
    /// How many records each source has.
    pub records: Vec<u64>,
    /// The records that have the same partners in every world.
    pub sure: u64,
    /// The records whose partners are a choice.
    pub doubtful: u64,
    /// The records that are alone in every world.
    pub unmatched: u64,
    /// The clusters that had too many matchings, with the greatest loss first.
    pub truncated: Vec<Truncated>,
    /// What the owner of the sources should know.
    pub warnings: Vec<Warning>,
}

/// A cluster of look-alikes of which only the likeliest matchings were kept.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Truncated {
    /// Its records, as `merged-from` names them.
    pub records: String,
    /// The probability of the other matchings. The kept ones are scaled to add up to 1.
    pub left_out: f64,
    /// False if there were too many to count, so that `left_out` is an estimate.
    pub exact: bool,
}
