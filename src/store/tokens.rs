//! Reads the elements' provenance tokens.

use rusqlite::Connection;

use super::Result;

/// An element with a token.
pub struct Marked {
    pub pre: i64,
    /// The `pre` of the last node inside it.
    pub end: i64,
    pub token: String,
}

/// In document order.
pub fn marked_elements(connection: &Connection) -> Result<Vec<Marked>> {
    let mut select =
        connection.prepare("SELECT pre, pre + size, token FROM prxml_token ORDER BY pre")?;
    let rows = select.query_map([], |row| {
        let (pre, end, token) = row.try_into()?;
        Ok(Marked { pre, end, token })
    })?;
    Ok(rows.collect::<Result<_, _>>()?)
}
