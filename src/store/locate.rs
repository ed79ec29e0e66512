//! Finds a node's row from its type and `pre`.

use std::collections::BTreeSet;

use rusqlite::{Connection, Row, Statement};
use rustc_hash::FxHashMap;

use super::{Result, StoreError, sql};
use crate::model::catalog::{Catalog, NodeType, Place, TypeId};

#[derive(Debug, Clone, Copy)]
pub struct Located {
    /// The key of the row that holds the node.
    pub key: i64,
    pub size: i64,
    /// The parent's type and `pre`. The root has none.
    pub parent: Option<(TypeId, i64)>,
    pub rank: i64,
}

pub struct Locator<'c> {
    connection: &'c Connection,
    catalog: &'c Catalog,
    statements: FxHashMap<TypeId, Vec<Statement<'c>>>,
}

impl<'c> Locator<'c> {
    pub fn new(connection: &'c Connection, catalog: &'c Catalog) -> Self {
        Self {
            connection,
            catalog,
            statements: FxHashMap::default(),
        }
    }

    /// Walks back from `pre` through all the type's places in step. The first row is the node's,
    /// unless the node is inlined into an element that has others of its name inside it.
    pub fn find(&mut self, node_type: TypeId, pre: i64) -> Result<Located> {
        if !self.statements.contains_key(&node_type) {
            let places = &known_type(self.catalog, node_type)?.places;
            let prepare = |place| self.connection.prepare(&select_backwards(place));
            let statements = places.iter().map(prepare).collect::<Result<_, _>>()?;
            self.statements.insert(node_type, statements);
        }
        let statements = self.statements.entry(node_type).or_default();
        let cursors = statements.iter_mut().map(|select| select.query([pre]));
        let mut cursors = cursors.collect::<Result<Vec<_>, _>>()?;
        let mut more = true;
        while std::mem::take(&mut more) {
            for cursor in &mut cursors {
                let Some(row) = cursor.next()? else { continue };
                if row.get::<_, Option<bool>>(0)? == Some(true) {
                    return read(row);
                }
                more = true;
            }
        }
        Err(StoreError::corrupt(format!("node {pre} is missing")))
    }
}

/// For a type id that was read from a row.
pub fn known_type(catalog: &Catalog, id: TypeId) -> Result<&NodeType> {
    let node_type = catalog.types.get(id as usize);
    node_type.ok_or_else(|| StoreError::corrupt(format!("type {id} is missing")))
}

fn select_backwards(place: &Place) -> String {
    let (key, fields) = (sql::identifier(&place.key), &place.fields);
    format!(
        "SELECT {} AND {} = ?1, {key}, {} {} AND {key} <= ?1 ORDER BY {key} DESC",
        sql::presence(&place.presence),
        sql::field(&fields.pre),
        sql::fields(&[
            &fields.size,
            &fields.parent_type,
            &fields.parent,
            &fields.rank
        ]),
        sql::rows_of(place),
    )
}

fn read(row: &Row<'_>) -> Result<Located> {
    Ok(Located {
        key: row.get(1)?,
        size: row.get(2)?,
        parent: Option::zip(row.get(3)?, row.get(4)?),
        rank: row.get(5)?,
    })
}

/// Of the rows of these types, the key that is nearest after the first of so many equal `parts` of their range.
pub fn first_cut(
    connection: &Connection,
    catalog: &Catalog,
    types: &BTreeSet<TypeId>,
    parts: i64,
) -> Result<Option<i64>> {
    let ask = |function: &str, least: i64| -> Result<Vec<i64>> {
        let mut keys = Vec::new();
        for place in types
            .iter()
            .flat_map(|&id| &catalog.types[id as usize].places)
        {
            let (key, rows) = (sql::identifier(&place.key), sql::rows_of(place));
            let select = format!("SELECT {function}({key}) {rows} AND {key} >= {least}");
            keys.extend(connection.query_row(&select, [], |row| row.get::<_, Option<i64>>(0))?);
        }
        Ok(keys)
    };
    let (first, last) = (
        ask("min", 0)?.into_iter().min(),
        ask("max", 0)?.into_iter().max(),
    );
    let (first, last) = (first.unwrap_or(0), last.unwrap_or(0));
    let cut = first.saturating_add(last.saturating_sub(first) / parts);
    Ok(ask("min", cut)?.into_iter().min())
}
