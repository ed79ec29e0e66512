//! A few numbers of each common type, from which the compiler guesses how many pass a test.
//!
//! They only choose between plans with the same result, so they may be missing or out of date.

use rusqlite::{Connection, OptionalExtension, params};

use super::{Result, sql};
use crate::model::catalog::{Catalog, Field, ROOT};

const TABLE: &str = "CREATE TABLE IF NOT EXISTS prxml_sample (
  type    INTEGER PRIMARY KEY,
  numbers TEXT NOT NULL  -- JSON array: of nodes from all over the documents, with null for NaN
) STRICT";

const NUMBERS: i64 = 32;
/// A type with fewer nodes is quick to read by any plan.
const COMMON: u64 = 10_000;

pub fn save(connection: &Connection, catalog: &Catalog) -> Result<()> {
    for (id, found) in (ROOT..)
        .zip(&catalog.types)
        .filter(|it| it.1.count >= COMMON)
    {
        let mut places = found.places.iter();
        let Some(place) = places.find(|it| it.fields.number != Field::Null) else {
            continue;
        };
        let (number, key) = (
            sql::field(&place.fields.number),
            sql::identifier(&place.key),
        );
        let rows = sql::rows_of(place);
        let mut numbers: Vec<Option<f64>> = Vec::new();
        // The offset keeps it from taking only the first of each run of siblings.
        let next = format!("SELECT {number} {rows} AND {key} >= ? ORDER BY {key} LIMIT 1 OFFSET ?");
        let mut next = connection.prepare(&next)?;
        for at in 0..NUMBERS {
            let pre = catalog.last_pre / NUMBERS * at;
            numbers.extend(
                next.query_row([pre, at], |row| row.get::<_, Option<f64>>(0))
                    .optional()?,
            );
        }
        if numbers.iter().any(Option::is_some) {
            connection.execute_batch(TABLE)?;
            let numbers = serde_json::Value::from(numbers).to_string();
            let insert = "INSERT OR REPLACE INTO prxml_sample VALUES (?, ?)";
            connection.execute(insert, params![id, numbers])?;
        }
    }
    Ok(())
}

pub fn load(connection: &Connection, catalog: &mut Catalog) -> Result<()> {
    if !connection.table_exists(None, "prxml_sample")? {
        return Ok(());
    }
    sql::each_row(connection, "SELECT * FROM prxml_sample", |row| {
        let numbers = serde_json::from_str(row.get_ref(1)?.as_str()?);
        let numbers: Vec<Option<f64>> = numbers.unwrap_or_default();
        let numbers = numbers.into_iter().map(|it| it.unwrap_or(f64::NAN));
        catalog.samples.insert(row.get(0)?, numbers.collect());
        Ok(())
    })
}
