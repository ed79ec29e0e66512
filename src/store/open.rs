//! An open file, and what is known of it without reading its nodes.

use std::path::Path;

use rusqlite::Connection;

use super::file::DatabaseFile;
use super::sql::each_row;
use super::{Layout, Result, catalog_tables};
use crate::model::catalog::Catalog;

#[derive(Debug)]
pub struct Store {
    pub(super) file: DatabaseFile,
    pub layout: Layout,
    pub catalog: Catalog,
    /// Each document's name and last `pre`.
    documents: Vec<(String, i64)>,
}

impl Store {
    pub fn open(path: &Path) -> Result<Self> {
        let (file, connection) = DatabaseFile::open(path)?;
        let (layout, catalog) = catalog_tables::load(&connection)?;
        let mut documents = Vec::new();
        let select = "SELECT name, last_pre FROM prxml_document ORDER BY id";
        each_row(&connection, select, |row| {
            documents.push(row.try_into()?);
            Ok(())
        })?;
        Ok(Self {
            file,
            layout,
            catalog,
            documents,
        })
    }

    pub fn documents(&self) -> impl ExactSizeIterator<Item = &str> {
        self.documents.iter().map(|(name, _)| name.as_str())
    }

    /// The name of the document that a node is in. The root is in none.
    pub fn document_of(&self, pre: i64) -> Option<&str> {
        let at = self.documents.partition_point(|&(_, last)| last < pre);
        let (name, _) = self.documents.get(at).filter(|_| pre > 0)?;
        Some(name)
    }

    /// A new read-only connection, already in a transaction. It sees the documents that the
    /// catalog was read from: if they have been replaced or added to, this fails.
    pub fn connect(&self) -> Result<Connection> {
        self.file.connect()
    }
}
