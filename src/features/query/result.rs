//! What a query returns. These types serialize to the JSON that the command line prints.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::lineage::{NumberSummary, Probability};

/// The result of a query, by the type of its expression.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum QueryResult {
    /// For a node-set, a string or a view.
    Answers(Answers),
    /// For a boolean.
    Boolean(Truth),
    /// For a number.
    Number(Box<NumberSummary>),
    /// For a path whose last step is a number, a boolean or a string, such as `//page/count(word)`.
    Groups(Groups),
}

/// A result for each context node.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Groups {
    /// In document order.
    pub groups: Vec<Group>,
}

/// One context node, and what the last step gives for it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Group {
    /// The node's number in document order.
    pub id: i64,
    /// The node's path. Its indexes count every alternative as written.
    pub path: String,
    /// The probability that the steps before the last select the node.
    #[serde(flatten)]
    pub probability: Probability,
    /// The document that the node is in, if the database has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
    /// The formula for the worlds that select the node, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lineage: Option<String>,
    /// A number, a boolean, or a string's answers by value, given that the node is selected.
    pub result: QueryResult,
}

/// The answers that some world gives.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answers {
    /// Likeliest first. Ties are in document order for nodes, and in code point order for values.
    pub answers: Vec<Answer>,
    /// The probability that there is no answer at all, if that was asked for.
    #[serde(flatten, serialize_with = "empty_entries")]
    pub empty: Option<Probability>,
}

/// A node, a value, or a set of either with one lineage.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// A node's number in document order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<i64>,
    /// A node's path. Its indexes count every alternative as written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// The value, or the start of a node's likeliest text. For a set, that of its first member.
    pub value: String,
    /// The total probability of the worlds that give this answer.
    #[serde(flatten)]
    pub probability: Probability,
    /// The document that a node is in, if the database has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
    /// The documents that a value can come from, if the database has several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<String>,
    /// The formula for the worlds that give this answer, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lineage: Option<String>,
    /// When grouped by lineage, all the answers of the set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Member>,
}

/// One of the answers that share a lineage. The fields are those of [`Answer`].
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Member {
    /// See [`Answer::id`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<i64>,
    /// See [`Answer::path`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// See [`Answer::value`].
    pub value: String,
    /// See [`Answer::document`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
    /// See [`Answer::documents`].
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub documents: Vec<String>,
}

impl Member {
    pub(super) fn of_value(value: String) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    pub(super) fn into_answer(self, probability: Probability, lineage: Option<String>) -> Answer {
        let Self {
            id,
            path,
            value,
            document,
            documents,
        } = self;
        Answer {
            id,
            path,
            value,
            probability,
            document,
            documents,
            lineage,
            members: Vec::new(),
        }
    }
}

/// How likely a boolean expression is to be true.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Truth {
    /// The total probability of the worlds where it is true.
    #[serde(flatten)]
    pub probability: Probability,
    /// The formula for those worlds, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lineage: Option<String>,
}

fn empty_entries<S: Serializer>(
    empty: &Option<Probability>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut map = serializer.serialize_map(None)?;
    if let Some(empty) = empty {
        map.serialize_entry("empty", &empty.value)?;
        if !empty.exact {
            map.serialize_entry("empty_exact", &false)?;
            map.serialize_entry("empty_low", &empty.low)?;
            map.serialize_entry("empty_high", &empty.high)?;
        }
    }
    map.end()
}
