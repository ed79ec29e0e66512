//! The catalog's terms as SQL over one table.

use rusqlite::{Connection, Row};

use super::Result;
use crate::model::catalog::{Field, Place, Presence};

pub fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

pub fn field(field: &Field) -> String {
    match field {
        Field::Null => "NULL".to_owned(),
        Field::Integer(value) => value.to_string(),
        Field::Text(text) => string(text),
        Field::Column(name) => identifier(name),
        Field::Sum(names, constant) => {
            let mut terms: Vec<String> = names.iter().map(|name| identifier(name)).collect();
            terms.extend((*constant != 0).then(|| constant.to_string()));
            terms.join(" + ")
        }
    }
}

pub fn fields(fields: &[&Field]) -> String {
    let terms: Vec<String> = fields.iter().map(|term| field(term)).collect();
    terms.join(", ")
}

/// Holds for the rows that have a node.
pub fn presence(presence: &Presence) -> String {
    match presence {
        Presence::Always => "1".to_owned(),
        Presence::NotNull(column) => format!("{} IS NOT NULL", identifier(column)),
        Presence::NotEmpty(column) => format!("{} <> ''", identifier(column)),
    }
}

/// `FROM ... WHERE ...` for the rows that may have one of the place's nodes.
pub fn rows_of(place: &Place) -> String {
    let table = identifier(&place.table);
    match place.row_type {
        Some(row_type) => format!("FROM {table} WHERE type = {row_type}"),
        None => format!("FROM {table} WHERE 1"),
    }
}

/// The columns of a table or view, in order, without those that only serve to pack its rows.
pub fn columns(connection: &Connection, table: &str) -> Result<Vec<String>> {
    let mut select = connection.prepare_cached(
        "SELECT name FROM pragma_table_xinfo(?1)
         WHERE hidden <> 1 AND NOT (?1 GLOB 'prxml_*' AND name GLOB '_*')",
    )?;
    let names = select.query_map([table], |row| row.get(0))?;
    Ok(names.collect::<Result<_, _>>()?)
}

pub fn each_row(
    connection: &Connection,
    select: &str,
    mut take: impl FnMut(&Row<'_>) -> Result<()>,
) -> Result<()> {
    let mut statement = connection.prepare(select)?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        take(row)?;
    }
    Ok(())
}
