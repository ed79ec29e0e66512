//! The versions of the file. A file has the earliest that can hold it, so that earlier releases read it.

use rusqlite::Connection;

use super::Result;

/// SQLite's `user_version`, at its latest.
pub const LATEST: u32 = 2;

pub const SCHEMA: &str = include_str!("../../sql/schema.sql");
/// Follows [`SCHEMA`] in a file whose rows are packed.
pub const PACKED: &str = include_str!("../../sql/packed.sql");

pub fn is_packed(connection: &Connection) -> Result<bool> {
    Ok(connection.column_exists(None, "prxml_node", "_text")?)
}

pub fn has_feedback(connection: &Connection) -> Result<bool> {
    let any = "SELECT 1 FROM prxml_feedback";
    Ok(connection.table_exists(None, "prxml_feedback")? && connection.prepare(any)?.exists([])?)
}

/// Writes the version that the file needs now. Format 1 would ignore feedback, and cannot pack rows.
pub fn stamp(connection: &Connection) -> Result<()> {
    let is_first = !is_packed(connection)? && !has_feedback(connection)?;
    let version = if is_first { 1 } else { LATEST };
    Ok(connection.pragma_update(None, "user_version", version)?)
}
