//! The nodes of one document of a collection, or of all.

use std::path::Path;

use rusqlite::Connection;

use super::{Result, Scanner, Store, StoreError, Visit, sql};
use crate::model::catalog::{Catalog, Kind, ROOT, TypeId};
use crate::model::setting::DOCUMENT;
use crate::model::sorting::Sorting;

/// A name that picks no single document of a database.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SelectionError {
    /// No document has this name.
    #[error("the database has no document {0}; prxml info lists them")]
    Unknown(String),
    /// Several documents have this name.
    #[error(
        "several documents are called {0}; give the whole name, or the document's number from 1"
    )]
    Ambiguous(String),
    /// The call needs one document, and the database holds this many.
    #[error("the database holds {0} documents; pick one with {DOCUMENT}")]
    Needed(usize),
}

pub struct Selection<'c> {
    connection: &'c Connection,
    catalog: &'c Catalog,
    scanner: Scanner<'c>,
    /// The type and `pre` of each node at the top, in order.
    tops: Vec<(TypeId, i64)>,
}

impl<'c> Selection<'c> {
    pub fn new(
        database: &'c Store,
        connection: &'c Connection,
        document: Option<usize>,
    ) -> Result<Self> {
        let catalog = &database.catalog;
        let scanner = Scanner::new(connection, catalog);
        let mut selection = Self {
            connection,
            catalog,
            scanner,
            tops: vec![(ROOT, 0)],
        };
        if let Some(index) = document {
            selection.select(index)?;
        }
        Ok(selection)
    }

    /// Narrows to the document that has this index among the database's.
    pub fn select(&mut self, index: usize) -> Result<()> {
        let select = "SELECT first_pre, last_pre FROM prxml_document WHERE id = ?";
        let range: (i64, i64) = self
            .connection
            .query_row(select, [index as i64 + 1], |row| row.try_into())?;
        self.tops.clear();
        for edge in &self.catalog.types[ROOT as usize].children {
            for place in &self.catalog.types[edge.child as usize].places {
                let mut select = self.connection.prepare_cached(&format!(
                    "SELECT {} {} AND {} BETWEEN ? AND ? AND {} = 0 AND {}",
                    sql::field(&place.fields.pre),
                    sql::rows_of(place),
                    sql::identifier(&place.key),
                    sql::field(&place.fields.parent),
                    sql::presence(&place.presence),
                ))?;
                for pre in select.query_map(range, |row| row.get(0))? {
                    self.tops.push((edge.child, pre?));
                }
            }
        }
        self.tops.order_by_key(|&(_, pre)| pre);
        Ok(())
    }

    /// Visits the nodes in document order, without the root above them.
    pub fn scan<E: From<StoreError>>(
        &mut self,
        mut visit: impl FnMut(Visit<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        for &(node_type, pre) in &self.tops {
            self.scanner.subtree(node_type, pre, |step| match step {
                Visit::Start(node) | Visit::End(node) if node.kind == Kind::Root => Ok(()),
                step => visit(step),
            })?;
        }
        Ok(())
    }
}

/// By its whole name, else by the end of its path, else by its number.
pub fn index_of(database: &Store, name: &str) -> Result<usize, SelectionError> {
    type Test<'a> = &'a dyn Fn(usize, &str) -> bool;
    let tests: [Test<'_>; 3] = [
        &|_, document| document == name,
        &|_, document| !name.is_empty() && Path::new(document).ends_with(name),
        &|index, _| name.parse() == Ok(index + 1),
    ];
    for test in tests {
        let mut found = database
            .documents()
            .enumerate()
            .filter(|&(index, document)| test(index, document));
        match (found.next(), found.next()) {
            (Some((index, _)), None) => return Ok(index),
            (Some(_), Some(_)) => return Err(SelectionError::Ambiguous(name.to_owned())),
            (None, _) => {}
        }
    }
    Err(SelectionError::Unknown(name.to_owned()))
}
