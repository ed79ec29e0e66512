//! Carries on from an existing database.

pub mod additions;
#[cfg(test)]
mod tests;

use std::path::Path;

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};

use super::Result;
use super::collection::Collection;
use super::numbering::survey::Survey;
use super::numbering::tree::Destination;
use super::record::{Record, number_of};
use super::tables::indexes;
use super::tables::shared::{ATTRIBUTES, NODES};
use super::target::draft;
use crate::model::catalog::{Catalog, Content, Kind, ROOT, TypeId};
use crate::store::{Layout, Scanner, Store, StoreError, StoredNode, Visit, sql};

/// Copies through SQLite, since the file alone lacks what is still in a write-ahead log.
pub fn copy(earlier: &Store, draft: &Path) -> Result<()> {
    let (source, mut draft) = (earlier.connect()?, draft::connect(draft)?);
    match Backup::new(&source, &mut draft)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(StoreError::Sqlite("its draft is locked".to_owned()).into()),
    }
}

/// The tables that an append drops and makes anew.
pub fn inlined_tables(catalog: &Catalog) -> impl Iterator<Item = &str> {
    let tables = catalog.tables().into_iter();
    tables.filter(|&table| table != NODES && table != ATTRIBUTES)
}

/// The collection's file must be a copy of `earlier`.
pub fn resume(earlier: &Store, collection: &mut Collection, input_bytes: u64) -> Result<()> {
    let (connection, catalog) = (earlier.connect()?, &earlier.catalog);
    let last_id = |table: &str| -> Result<u32> {
        let select = format!("SELECT coalesce(max(id), 0) FROM {table}");
        Ok(connection.query_row(&select, [], |row| row.get(0))?)
    };
    collection.documents = last_id("prxml_document")?.into();
    collection.next_ids.choice += last_id("prxml_choice")?;
    collection.next_ids.condition += last_id("prxml_condition")?;
    let select = "SELECT content, preview FROM prxml_node WHERE type = 0 AND pre = 0";
    let (content, preview): (i64, String) =
        connection.query_row(select, [], |row| row.try_into())?;
    collection.root_content = Content::from_code(content).unwrap_or(Content::Mixed);
    collection.root_preview.push(&preview);
    collection.store.survey = Survey::resume(catalog);
    resume_ranks(&connection, catalog, &mut collection.store.survey)?;
    let outdated = "DROP VIEW IF EXISTS node; DELETE FROM prxml_node WHERE type = 0";
    collection.store.output.writer.run(outdated.to_owned())?;
    if earlier.layout == Layout::Inline {
        respool(&connection, catalog, &mut collection.store)?;
        clear_tables(catalog, collection)?;
    } else if input_bytes > earlier.file.size() / 2 {
        // Adding this much to an index takes longer than building it again.
        collection.store.output.writer.run(indexes::drop_shared())?;
    }
    Ok(())
}

fn resume_ranks(connection: &Connection, catalog: &Catalog, survey: &mut Survey) -> Result<()> {
    for edge in &catalog.types[ROOT as usize].children {
        let at = survey.link(ROOT, edge.child);
        for place in &catalog.types[edge.child as usize].places {
            let select = format!(
                "SELECT count(*) {} AND {} = 0",
                sql::rows_of(place),
                sql::field(&place.fields.parent)
            );
            let count: i64 = connection.query_row(&select, [], |row| row.get(0))?;
            survey.counts.links[at].rank += count;
        }
    }
    Ok(())
}

/// A new document can turn any constant into a column and any column into a table, so the inline
/// layout is planned afresh from all the nodes.
fn respool(connection: &Connection, catalog: &Catalog, store: &mut Destination) -> Result<()> {
    let mut open: Vec<(TypeId, i64, Content)> = Vec::new();
    Scanner::new(connection, catalog).all(|visit| {
        let node = match visit {
            Visit::Start(node) => {
                if node.kind == Kind::Element {
                    store.output.open(node.node_type, node.pre);
                }
                open.push((node.node_type, node.pre, node.content));
                return Ok(());
            }
            Visit::End(node) => {
                open.pop();
                node
            }
            Visit::Leaf(node) => node,
        };
        match open.last() {
            None => Ok(()),
            Some((_, _, Content::Leaf)) if node.kind == Kind::Text => Ok(()),
            Some(&(parent_type, parent, _)) => {
                check_link(catalog, parent_type, node)?;
                store
                    .output
                    .node(&record(node, parent_type, parent, open.len()))
            }
        }
    })
}

fn check_link(catalog: &Catalog, parent_type: TypeId, node: &StoredNode) -> Result<()> {
    let parents = &catalog.types[node.node_type as usize].parents;
    match parents.binary_search(&parent_type) {
        Ok(_) => Ok(()),
        Err(_) => Err(StoreError::corrupt(format!("node {} is out of place", node.pre)).into()),
    }
}

fn record(node: &StoredNode, parent_type: TypeId, parent: i64, level: usize) -> Record<'_> {
    Record {
        node_type: node.node_type,
        kind: node.kind,
        pre: node.pre,
        size: node.size,
        level: level as u32,
        parent,
        parent_type,
        rank: node.rank,
        content: node.content,
        text: &node.text,
        number: number_of(node.content, &node.text),
        lineage: &node.lineage,
        eprob: node.eprob,
        cprob: node.cprob,
    }
}

fn clear_tables(catalog: &Catalog, collection: &mut Collection) -> Result<()> {
    collection.schema.keep_tables(catalog);
    let mut script = format!("DELETE FROM {NODES}; DELETE FROM {ATTRIBUTES};");
    let drop_table = |table| format!("DROP TABLE {};", sql::identifier(table));
    script.extend(inlined_tables(catalog).map(drop_table));
    collection.store.output.writer.run(script)
}
