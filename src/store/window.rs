//! Reads a range of nodes from anywhere in a database, without knowing their types.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::{Connection, OptionalExtension};

use super::scan::{read_node, select_nodes};
use super::{Locator, Result, StoredNode, sql};
use crate::model::catalog::{Catalog, ROOT, TypeId};

/// The nodes from `first` to `last` and the ancestors of the first, in document order.
///
/// A node's row has its own `pre` as key, or an ancestor's. So all of them are in the rows from the
/// last element row before `first` on, or in those of that element's ancestors.
pub fn window(
    connection: &Connection,
    catalog: &Catalog,
    [first, last]: [i64; 2],
) -> Result<Vec<StoredNode>> {
    let (node_type, start) = element_row_before(connection, catalog, first)?;
    let (mut locator, mut ancestors) = (Locator::new(connection, catalog), BTreeSet::new());
    let mut found = locator.find(node_type, start)?;
    let mut below = start;
    while let Some((node_type, pre)) = found.parent.filter(|&(_, pre)| pre < below) {
        (found, below) = (locator.find(node_type, pre)?, pre);
        ancestors.insert(found.key);
    }
    let mut nodes = BTreeMap::new();
    for (id, node_type) in (ROOT..).zip(&catalog.types) {
        for place in &node_type.places {
            let mut select = connection.prepare(&select_nodes(place, "BETWEEN ? AND ?"))?;
            let keys = ancestors.iter().map(|&key| [key, key]);
            for keys in keys.chain([[start, last]]) {
                let mut rows = select.query(keys)?;
                while let Some(row) = rows.next()? {
                    let node = read_node(row, id, node_type.kind)?;
                    if node.pre <= last && node.pre.saturating_add(node.size) >= first {
                        nodes.insert(node.pre, node);
                    }
                }
            }
        }
    }
    Ok(nodes.into_values().collect())
}

/// The last element up to `pre` that has a row of its own, or else the root.
fn element_row_before(
    connection: &Connection,
    catalog: &Catalog,
    pre: i64,
) -> Result<(TypeId, i64)> {
    let mut latest = (ROOT, 0);
    let types = (ROOT..).zip(&catalog.types);
    for (id, node_type) in types.filter(|(_, it)| it.kind.has_children()) {
        for place in &node_type.places {
            let (key, rows) = (sql::identifier(&place.key), sql::rows_of(place));
            if sql::field(&place.fields.pre) != key {
                continue;
            }
            let select = format!("SELECT {key} {rows} AND {key} <= ? ORDER BY {key} DESC LIMIT 1");
            let found = connection.query_row(&select, [pre], |row| row.get(0));
            if let Some(found) = found.optional()?.filter(|&found| found > latest.1) {
                latest = (id, found);
            }
        }
    }
    Ok(latest)
}
