//! What an explanation is asked and holds.

use serde::Serialize;

use crate::compile::Bindings;
use crate::features::query::{GroupBy, Member};
use crate::lineage::{Precision, Probability};

/// Options for [`Database::explain`](crate::Database::explain).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// The value or path of the answer to explain. By default, and among equals, the likeliest.
    pub answer: Option<String>,
    /// Whether the answers of a node-set are values or nodes, with the default of a query.
    pub by: Option<GroupBy>,
    /// Keeps this many of the most telling choices (20 by default).
    pub top: Option<usize>,
    /// XPath expressions known to be true. Every probability is conditioned on all of them.
    pub given: Vec<String>,
    /// What the prefixes and variables in the query and the evidence stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// Why one answer has its probability.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "explanation")]
#[non_exhaustive]
pub struct Explanation {
    /// The answer. That of a boolean query is `true`.
    pub answer: Member,
    /// The total probability of the worlds that give it.
    #[serde(flatten)]
    pub probability: Probability,
    /// The formula for those worlds, cut short if it is very long.
    pub lineage: String,
    /// The same in words.
    pub words: String,
    /// The choices that it rests on, the one to verify first at the top.
    pub choices: Vec<Influence>,
    /// How many choices it rests on, those beyond `top` included.
    pub choice_count: usize,
    /// The lineage as a Graphviz drawing.
    #[serde(skip)]
    pub dot: String,
    /// The parts of that drawing, the whole lineage first.
    #[serde(skip)]
    pub graph: Vec<LineagePart>,
}

/// An operator or an event near the top of a lineage.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LineagePart {
    /// `and`, `or`, `?` for a branch, or else an event in words.
    pub label: String,
    /// Each one's index in the graph, and under a branch its role: `if`, `then` or `else`.
    pub operands: Vec<(usize, Option<&'static str>)>,
    /// It has more operands than are drawn.
    pub is_cut: bool,
}

/// One choice, and how it bears on an answer.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Influence {
    /// Its number: the 12 of `x12=3` in a lineage.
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
    /// What settling it is expected to tell about the answer, in bits, from 0 to 1.
    /// It is an estimate if any probability here is one.
    pub information: f64,
    /// The ways that it can go. Their probabilities add up to 1.
    pub alternatives: Vec<Outcome>,
}

/// One way that a choice can go.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// What [`Claim::Outcome`](crate::Claim::Outcome) takes to settle the choice this way.
    pub name: String,
    /// The 3 of `x12=3`, or 0 for none of the alternatives. `None` where the choice does not
    /// arise, since what encloses it is absent.
    pub number: Option<u32>,
    /// The start of what the alternative holds.
    pub holds: String,
    /// The probability that the choice goes this way.
    #[serde(flatten)]
    pub probability: Probability,
    /// The probability of the answer if it does.
    pub answer: Probability,
}
