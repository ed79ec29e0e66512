//! What a review is asked and holds.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::compile::Bindings;
use crate::features::query::GroupBy;
use crate::lineage::{Precision, Probability};

/// Options for [`Database::review`](crate::Database::review).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReviewOptions {
    /// Keeps this many of the most telling questions (10 by default).
    pub top: Option<usize>,
    /// Leaves out the questions with these ids, such as those that nobody could decide.
    pub skip: BTreeSet<u32>,
    /// Whether the answers of a node-set are values or nodes, with the default of a query.
    pub by: Option<GroupBy>,
    /// XPath expressions known to be true, besides the stored feedback.
    pub given: Vec<String>,
    /// What the prefixes and variables in the query and the evidence stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// What to verify next.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "review")]
#[non_exhaustive]
pub struct Review {
    /// The most telling first, and ties in document order.
    pub questions: Vec<Question>,
    /// How many choices would tell something, those beyond `top` included.
    pub open: usize,
    /// False if the ranking rests on estimates.
    pub exact: bool,
}

/// One open choice.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Question {
    /// Its number: the 12 of `x12=3`.
    pub id: u32,
    /// The document that it was read from.
    pub document: String,
    /// The line on which it starts.
    pub line: u64,
    /// The name of a shared variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variable: Option<String>,
    /// The path of the element whose content it decides, if it holds any node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// What settling it is expected to tell, in bits, added up over the answers or nodes.
    pub information: f64,
    /// The markup around it, with `[?]` in its place, unless its alternatives are whole records.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<String>,
    /// The ways that it can still go. Their probabilities add up to 1.
    pub alternatives: Vec<Reply>,
    /// Where there are too many of those to read: what some hold and others lack, first what is
    /// long and near an even bet. Each can be settled on its own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
}

/// A node that several alternatives have alike, such as one pair among the matchings of a merge.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Part {
    /// As the first of them has it.
    pub node: Excerpt,
    /// The probability that the choice takes one of them.
    #[serde(flatten)]
    pub probability: Probability,
    /// What [`Claim::Outcome`](crate::Claim::Outcome) takes if the node is right.
    pub right: String,
    /// The same if it is wrong.
    pub wrong: String,
}

/// One way to settle a question.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reply {
    /// What [`Claim::Outcome`](crate::Claim::Outcome) takes, such as `x12=3`.
    pub name: String,
    /// The 3 of `x12=3`, or 0 for none of the alternatives. `None` where the choice does not arise.
    pub number: Option<u32>,
    /// The alternative in a few words.
    pub holds: String,
    /// The probability that the choice goes this way.
    #[serde(flatten)]
    pub probability: Probability,
    /// The outermost nodes that it holds, or the first 200.
    pub nodes: Vec<Excerpt>,
}

/// A stored node, for a person to read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// Its number in document order.
    pub id: i64,
    /// Its path. The indexes count every alternative as written.
    pub path: String,
    /// Like XML, on one line and with nothing escaped. A choice inside it is `{this | that}`, and
    /// `…` marks what is cut.
    pub markup: String,
}
