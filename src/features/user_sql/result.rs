//! The options and the result of a user's SQL.

use std::fmt;

use rusqlite::types::ValueRef;
use serde::Serialize;

use crate::compile::Bindings;
use crate::lineage::{NumberSummary, Precision, Probability};

/// Options for [`Database::sql`](crate::Database::sql).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SqlOptions {
    /// Leaves out rows less likely than this, within 1e-9.
    pub min_prob: f64,
    /// Keeps this many of the likeliest rows.
    pub top: Option<usize>,
    /// Lists this many of each aggregate's likeliest values, and by default 10.
    pub top_values: Option<usize>,
    /// Gives each row's lineage, cut short if it is very long.
    pub lineage: bool,
    /// XPath expressions known to be true. Every probability is conditioned on all of them.
    pub given: Vec<String>,
    /// What the prefixes and variables in the evidence stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// The distinct rows that a statement gives in some world.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "rows")]
#[non_exhaustive]
pub struct SqlResult {
    /// The names that SQLite gives the statement's columns.
    pub columns: Vec<String>,
    /// In the statement's `ORDER BY`, and apart from that likeliest first.
    pub rows: Vec<SqlRow>,
}

/// One distinct row, or one group if the result has an aggregate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SqlRow {
    /// One for each column. For an aggregate it is the mean, or NULL if that is never defined.
    pub values: Vec<SqlValue>,
    /// The total probability of the worlds where the statement gives this row.
    #[serde(flatten)]
    pub probability: Probability,
    /// The formula for those worlds, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lineage: Option<String>,
    /// The distribution of each column that is an aggregate, given that the row is there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub aggregates: Vec<SqlAggregate>,
}

/// The values that an aggregate can have in one row.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SqlAggregate {
    /// Its index in [`SqlRow::values`].
    pub column: usize,
    /// NULL counts as undefined.
    #[serde(flatten)]
    pub summary: NumberSummary,
}

/// A value of one of SQLite's five types. It displays as plain text, and NULL as nothing.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum SqlValue {
    /// `NULL`
    Null,
    /// `INTEGER`
    Integer(i64),
    /// `REAL`
    Real(f64),
    /// `TEXT`
    Text(String),
    /// `BLOB`
    Blob(Vec<u8>),
}

impl SqlValue {
    pub(super) fn read(value: ValueRef<'_>) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(integer) => Self::Integer(integer),
            ValueRef::Real(real) => Self::Real(real),
            ValueRef::Text(text) => Self::Text(String::from_utf8_lossy(text).into_owned()),
            ValueRef::Blob(bytes) => Self::Blob(bytes.to_vec()),
        }
    }
}

impl fmt::Display for SqlValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Integer(integer) => write!(out, "{integer}"),
            Self::Real(real) => write!(out, "{real:?}"),
            Self::Text(text) => out.write_str(text),
            Self::Blob(bytes) => {
                out.write_str("x'")?;
                bytes
                    .iter()
                    .try_for_each(|byte| write!(out, "{byte:02x}"))?;
                out.write_str("'")
            }
        }
    }
}
