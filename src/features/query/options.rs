//! What a caller can say about a query.

use crate::compile::Bindings;
use crate::lineage::Precision;

/// Options for [`Database::query`](crate::Database::query).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct QueryOptions {
    /// What a row of a node-set is. By default a value for text and attributes, and otherwise a node.
    pub by: Option<GroupBy>,
    /// Leaves out answers less likely than this, within 1e-9.
    pub min_prob: f64,
    /// Keeps this many of the likeliest answers, or of a number's likeliest values (then 10 by default).
    /// Of groups, it keeps all, and applies to each one's result.
    pub top: Option<usize>,
    /// Also gives the probability that there is no answer.
    pub empty: bool,
    /// Gives each answer's lineage, cut short if it is very long.
    pub lineage: bool,
    /// XPath expressions known to be true. Every result is conditioned on all of them.
    pub given: Vec<String>,
    /// What the prefixes and variables in the query and the evidence stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// What one row of a node-set's result is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupBy {
    /// A distinct string value.
    Value,
    /// A node.
    Node,
    /// The answers that are given in exactly the same worlds.
    Lineage,
}
