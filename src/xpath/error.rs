//! What is wrong with a query, and where.

use std::fmt;
use std::ops::Range;

use super::ast::Span;

/// A complaint about part of a query, before it is joined with the query's text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    pub span: Span,
}

impl Fault {
    pub fn new(span: &Span, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span: span.clone(),
        }
    }

    pub fn within(self, query: &str) -> QueryError {
        QueryError {
            query: query.to_owned(),
            message: self.message,
            span: self.span,
        }
    }
}

/// A query that is malformed, or that asks for something prxml refuses.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueryError {
    /// The whole query.
    pub query: String,
    /// What is wrong.
    pub message: String,
    /// The bytes of the query that the message is about. Empty at its end if something is missing.
    pub span: Range<usize>,
}

impl fmt::Display for QueryError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = self.query.get(..self.span.start).unwrap_or_default();
        let place = before.chars().count() + 1;
        write!(
            formatter,
            "{}, at character {place} of `{}`",
            self.message, self.query
        )
    }
}

impl std::error::Error for QueryError {}
