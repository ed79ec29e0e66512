//! Which rows of a large table are in its indexes on `eprob` and `cprob`.
//!
//! An index pays only for a range that few rows lie in. So it leaves out the certain nodes, unless
//! they are rare among their type. The one on `eprob` also leaves out middling probabilities.

use rusqlite::Connection;

use super::indexes::Indexed;
use crate::model::catalog::{Catalog, LIKELY, UNLIKELY};
use crate::model::sorting::Sorting;
use crate::store::shred::Result;
use crate::store::sql::identifier;

/// A smaller table is indexed whole, which takes it under half a second.
const LARGE_TABLE: u64 = 250_000;

/// Certain nodes are rare if they are less than this share of the first so many rows.
const RARE: f64 = 1.0 / 16.0;
const SAMPLE: u64 = 4_096;

/// Each type that a condition names is tested for each row. Only the commonest are named.
const MOST_TYPES: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Eprob,
    Cprob,
}

/// A query must repeat one term of each part. The `+` keeps SQLite from taking that for its range.
pub fn condition(
    connection: &Connection,
    catalog: &Catalog,
    table: &Indexed,
    column: &str,
    label: Label,
) -> Result<Option<String>> {
    if table.rows < LARGE_TABLE {
        return Ok(None);
    }
    let column = identifier(column);
    let is_seldom_certain = |rows: &str| -> Result<bool> {
        let table = identifier(&table.table);
        let first = format!("SELECT {column} FROM {table} WHERE {rows} LIMIT {SAMPLE}");
        let share = format!("SELECT avg({column} = 1) < {RARE} FROM ({first})");
        let is_rare: Option<bool> = connection.query_row(&share, [], |row| row.get(0))?;
        Ok(is_rare == Some(true))
    };
    let mut kept = vec![format!("+{column} < 1")];
    if table.types.is_some() {
        for rows in common_uncertain_types(catalog, &table.table) {
            if kept.len() <= MOST_TYPES && is_seldom_certain(&rows)? {
                kept.push(rows);
            }
        }
    } else if is_seldom_certain("1")? {
        kept.clear();
    }
    let ends = format!("+{column} >= {LIKELY} OR +{column} <= {UNLIKELY}");
    let parts = [
        (!kept.is_empty()).then(|| kept.join(" OR ")),
        (label == Label::Eprob).then_some(ends),
    ];
    let parts = parts.into_iter().flatten().map(|part| format!("({part})"));
    Ok(parts.reduce(|first, second| format!("{first} AND {second}")))
}

/// The test for each one's rows, the commonest first.
fn common_uncertain_types(catalog: &Catalog, table: &str) -> impl Iterator<Item = String> {
    let mut types = Vec::from_iter((0..).zip(&catalog.types).filter(|(id, found)| {
        let mut places = found.places.iter();
        found.uncertain
            && found.count >= SAMPLE
            && places.any(|place| place.table == table && place.row_type == Some(*id))
    }));
    types.order_by_key(|(_, found)| std::cmp::Reverse(found.count));
    types.into_iter().map(|(id, _)| format!("type = {id}"))
}
