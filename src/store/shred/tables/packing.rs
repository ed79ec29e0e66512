//! Writes the shorter rows of `sql/packed.sql`.

use rusqlite::Connection;

use super::batch::Cell;
use super::shared::{ATTRIBUTES, NODES};
use crate::model::catalog::Kind;
use crate::store::format::PACKED;
use crate::store::shred::Result;
use crate::store::shred::record::Record;

/// A stored probability of 2 or more counts in parts of this.
const PARTS: f64 = 10_000.0;

pub fn node_row(record: &Record<'_>, text: &mut Vec<u8>) -> [Cell; 13] {
    let is_root = record.kind == Kind::Root;
    [
        Cell::Integer(record.node_type.into()),
        Cell::Integer(record.pre),
        Cell::Integer(record.size),
        Cell::Integer(record.level.into()),
        Cell::store(record.number(), text),
        Cell::Integer(record.content as i64),
        Cell::Integer(record.parent_type.into()).unless(is_root),
        Cell::Integer(record.rank),
        Cell::Integer(record.pre - record.parent).unless(is_root),
        lineage(record, text),
        Cell::store(record.text.into(), text),
        probability(record.eprob),
        probability(record.cprob).unless(record.cprob == record.eprob),
    ]
}

pub fn attribute_row(record: &Record<'_>, text: &mut Vec<u8>) -> [Cell; 8] {
    [
        Cell::Integer(record.node_type.into()),
        Cell::Integer(record.parent),
        Cell::store(record.value(), text),
        Cell::store(record.number(), text),
        Cell::Integer(record.parent_type.into()),
        Cell::Integer(record.pre - record.parent),
        lineage(record, text),
        probability(record.eprob),
    ]
}

fn lineage(record: &Record<'_>, text: &mut Vec<u8>) -> Cell {
    match record.lineage {
        "true" => Cell::Null,
        event => Cell::store(event.into(), text),
    }
}

/// A 1 stays as it is, since SQLite needs no bytes for that.
fn probability(value: f64) -> Cell {
    let parts = f64::from((value * PARTS + 0.5) as u32);
    let is_exact = (2.0..PARTS).contains(&parts) && parts / PARTS == value;
    Cell::Real(if is_exact { parts } else { value })
}

/// The definitions of new packed tables, set aside while they are filled.
///
/// SQLite computes every generated column for each insert, only to drop it. Such a column is in no
/// record, so a table can be filled under a definition that lacks them. SQLite's page on
/// `ALTER TABLE` gives this way to change a definition without changing what is stored.
pub struct Definitions([(&'static str, String); 2]);

impl Definitions {
    pub fn create_bare(connection: &Connection) -> Result<Self> {
        connection.execute_batch(PACKED)?;
        let read = |table| -> Result<_> {
            let select = "SELECT sql FROM sqlite_schema WHERE name = ?";
            Ok((
                table,
                connection.query_row(select, [table], |row| row.get(0))?,
            ))
        };
        let whole = Self([read(NODES)?, read(ATTRIBUTES)?]);
        whole.write(connection, |line| !line.contains(" AS ("))?;
        Ok(whole)
    }

    pub fn restore(&self, connection: &Connection) -> Result<()> {
        self.write(connection, |_| true)
    }

    fn write(&self, connection: &Connection, keeps: fn(&&str) -> bool) -> Result<()> {
        connection.execute_batch("PRAGMA writable_schema = ON")?;
        for (table, sql) in &self.0 {
            let sql = Vec::from_iter(sql.lines().filter(keeps)).join("\n");
            let update = "UPDATE sqlite_schema SET sql = ? WHERE name = ?";
            connection.execute(update, [&sql, *table])?;
        }
        Ok(connection.execute_batch("PRAGMA writable_schema = RESET")?)
    }
}
