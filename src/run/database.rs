//! An open database.

use std::path::Path;

use rusqlite::Connection;
use tempfile::NamedTempFile;

use crate::error::Result;
use crate::model::catalog::Catalog;
use crate::read::xml::Input;
use crate::store::Layout;
use crate::store::catalog_tables::{self, each_row};
use crate::store::file::{self, DatabaseFile};
use crate::store::shred::{ShredOptions, ShredReport, shred_temporary};

/// Shredded documents, open for reading. Any number of threads may query it at once.
///
/// ```
/// use prxml::{Database, Input, ShredOptions};
///
/// let input = Input::text("year.xml", "<year>2004</year>");
/// let database = Database::from_xml(&[input], &ShredOptions::default())?;
/// assert!(database.documents().eq(["year.xml"]));
/// # Ok::<(), prxml::Error>(())
/// ```
#[derive(Debug)]
pub struct Database {
    file: DatabaseFile,
    layout: Layout,
    catalog: Catalog,
    /// Each document's name and last `pre`.
    documents: Vec<(String, i64)>,
    /// The file of [`Database::from_xml`], which goes when this does.
    temporary: Option<(NamedTempFile, ShredReport)>,
}

impl Database {
    /// Opens a file that [`shred`](crate::shred) wrote. Nothing is written to it, except that
    /// SQLite undoes what a crashed writer left unfinished.
    ///
    /// A missing file, a file of another kind, a newer format and a damaged file each give their
    /// own [`StoreError`](crate::StoreError).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (file, connection) = DatabaseFile::open(path.as_ref())?;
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
            temporary: None,
        })
    }

    /// Shreds documents into a temporary file that lasts as long as the result.
    ///
    /// The options `force` and `append` have no effect.
    pub fn from_xml(inputs: &[Input], options: &ShredOptions) -> Result<Self> {
        let (file, report) = shred_temporary(inputs, options)?;
        let mut database = Self::open(file.path())?;
        database.temporary = Some((file, report));
        Ok(database)
    }

    /// Whether `path` is an SQLite file, and so one for [`Database::open`] rather than XML.
    pub fn is_database(path: impl AsRef<Path>) -> bool {
        file::is_sqlite(path.as_ref())
    }

    /// The warnings and skipped files of [`Database::from_xml`]. An opened file has no report.
    pub fn report(&self) -> Option<&ShredReport> {
        self.temporary.as_ref().map(|(_, report)| report)
    }

    /// How the nodes are laid out.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The documents' names, in the order they were added.
    pub fn documents(&self) -> impl ExactSizeIterator<Item = &str> {
        self.documents.iter().map(|(name, _)| name.as_str())
    }

    /// The name of the document that a node is in. The root is in none.
    pub(crate) fn document_of(&self, pre: i64) -> Option<&str> {
        let at = self.documents.partition_point(|&(_, last)| last < pre);
        let (name, _) = self.documents.get(at).filter(|_| pre > 0)?;
        Some(name)
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub(crate) fn file(&self) -> &DatabaseFile {
        &self.file
    }

    /// A new read-only connection, already in a transaction. It sees the documents that the
    /// catalog was read from: if they have been replaced or added to, this fails.
    pub(crate) fn connect(&self) -> Result<Connection> {
        self.file.connect()
    }
}
