//! The order of a result's rows.

use std::cmp::Ordering;

use sqlparser::ast::{Expr, OrderByExpr, OrderByKind, OrderBySort, Query, SelectItem, SetExpr};

use super::error::refuse;
use super::parse::{name_of, same_name};
use super::{SqlRow, SqlValue};
use crate::error::Result;
use crate::model::sorting::Sorting;
use crate::run::likelihood;

/// A term of the statement's `ORDER BY`.
pub struct SortKey {
    column: usize,
    descending: bool,
    nulls_first: bool,
}

/// `columns` are all that SQLite would give, and the result lacks the `previews` among them.
pub fn sort_keys(query: &Query, columns: &[String], previews: &[usize]) -> Result<Vec<SortKey>> {
    let Some(OrderByKind::Expressions(terms)) = query.order_by.as_ref().map(|order| &order.kind)
    else {
        return Ok(Vec::new());
    };
    let key = |term: &OrderByExpr| {
        let column = result_column(&term.expr, query, columns);
        let Some(column) = column.filter(|at| !previews.contains(at)) else {
            return refuse(
                format!("ORDER BY {}", term.expr),
                "rows are merged by their values, so only a result column can order them",
            );
        };
        let descending = matches!(term.options.sort, Some(OrderBySort::Desc));
        Ok(SortKey {
            column: column - previews.iter().filter(|&&at| at < column).count(),
            descending,
            nulls_first: term.options.nulls_first.unwrap_or(!descending),
        })
    };
    terms.iter().map(key).collect()
}

fn result_column(term: &Expr, query: &Query, columns: &[String]) -> Option<usize> {
    let items = match &*query.body {
        SetExpr::Select(select) => select.projection.as_slice(),
        _ => &[],
    };
    let is_term = |item: &SelectItem| match item {
        SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => {
            expr.to_string() == term.to_string()
        }
        _ => false,
    };
    let by_spelling = || {
        items
            .iter()
            .position(is_term)
            .filter(|_| items.len() == columns.len())
    };
    match term {
        Expr::Value(_) => term
            .to_string()
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|at| *at < columns.len()),
        Expr::Identifier(name) => columns
            .iter()
            .position(|each| same_name(each, &name_of(name)))
            .or_else(by_spelling),
        _ => by_spelling(),
    }
}

/// Likeliest first. Probabilities that differ only by rounding are tied, and go by their values.
pub fn by_probability(rows: &mut [SqlRow]) {
    rows.order_by(|one, other| {
        let mut values = one
            .values
            .iter()
            .zip(&other.values)
            .map(|(a, b)| compare(a, b));
        let by_values = || {
            values
                .find(|order| order.is_ne())
                .unwrap_or(Ordering::Equal)
        };
        likelihood(one.probability)
            .cmp(&likelihood(other.probability))
            .then_with(by_values)
    });
}

/// Rows that the keys do not tell apart stay in their order.
pub fn by_keys(rows: &mut [SqlRow], keys: &[SortKey]) {
    rows.order_by(|one, other| {
        let mut orders = keys.iter().map(|key| {
            let (a, b) = (&one.values[key.column], &other.values[key.column]);
            let has_null = *a == SqlValue::Null || *b == SqlValue::Null;
            let reversed = if has_null {
                !key.nulls_first
            } else {
                key.descending
            };
            if reversed {
                compare(b, a)
            } else {
                compare(a, b)
            }
        });
        orders
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    });
}

/// As SQLite does: NULL, then numbers, then text, then blobs.
fn compare(one: &SqlValue, other: &SqlValue) -> Ordering {
    let ((class, real, integer, bytes), theirs) = (parts(one), parts(other));
    let by_number = real.total_cmp(&theirs.1).then(integer.cmp(&theirs.2));
    class
        .cmp(&theirs.0)
        .then(by_number)
        .then(bytes.cmp(theirs.3))
}

/// The integer tells apart large ones that round to one real.
fn parts(value: &SqlValue) -> (u8, f64, i64, &[u8]) {
    match value {
        SqlValue::Null => (0, 0.0, 0, &[]),
        SqlValue::Integer(integer) => (1, *integer as f64, *integer, &[]),
        SqlValue::Real(real) => (1, *real, *real as i64, &[]),
        SqlValue::Text(text) => (2, 0.0, 0, text.as_bytes()),
        SqlValue::Blob(bytes) => (3, 0.0, 0, bytes),
    }
}
