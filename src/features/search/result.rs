//! What a search is asked and finds.

use serde::Serialize;

use crate::compile::Bindings;
use crate::lineage::{Precision, Probability};

/// Options for [`Database::search`](crate::Database::search).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SearchOptions {
    /// XPath for the nodes to search in. By default each page of OCR, and each other document.
    pub within: Option<String>,
    /// The most characters that may be inserted, deleted or replaced: up to 8.
    pub errors: u8,
    /// The text is a regular expression, as for XPath's `matches()`. It allows no errors, and sees the
    /// documents' characters as they are written.
    pub regex: bool,
    /// Letter case counts.
    pub case: bool,
    /// Leaves out hits less likely than this, within 1e-9.
    pub min_prob: f64,
    /// Keeps this many of the first hits.
    pub top: Option<usize>,
    /// Reads all text, even where there is an index. The hits are the same.
    pub scan: bool,
    /// XPath expressions known to be true. Every probability is conditioned on all of them.
    pub given: Vec<String>,
    /// What the prefixes and variables in the XPath stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// The nodes that hold a text in some world.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "hits")]
#[non_exhaustive]
pub struct Hits {
    /// By fewest errors, then likeliest, then in document order.
    pub hits: Vec<Hit>,
}

/// A node that holds the text in some world.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// The document that the node is in.
    pub document: String,
    /// Its number in document order.
    pub id: i64,
    /// Its path.
    pub path: String,
    /// The fewest edits with which some world matches.
    pub errors: u8,
    /// The probability of a match within that many edits.
    #[serde(flatten)]
    pub probability: Probability,
    /// A likely reading that matches, with the match in square brackets and some text on each side.
    pub snippet: String,
    /// The match alone.
    pub matched: String,
    /// For OCR, the left, top, right and bottom of each word of the match.
    pub boxes: Vec<[i64; 4]>,
}
