//! An open database.

use std::path::Path;

use rusqlite::Connection;
use tempfile::NamedTempFile;

use crate::error::Result;
use crate::model::catalog::Catalog;
use crate::read::xml::Input;
use crate::store::documents::{Selection, index_of};
use crate::store::shred::{ShredOptions, ShredReport, shred_temporary};
use crate::store::{Info, Layout, Store, file};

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
    pub(crate) store: Store,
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
        Ok(Self {
            store: Store::open(path.as_ref())?,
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
        self.store.layout
    }

    /// The documents' names, in the order they were added.
    pub fn documents(&self) -> impl ExactSizeIterator<Item = &str> {
        self.store.documents()
    }

    /// Summarizes the database. This reads every choice.
    ///
    /// ```
    /// use prxml::{Database, Input, ShredOptions};
    ///
    /// let xml = r#"<y><prob><poss p="0.7">2004</poss><poss p="0.2">2006</poss></prob></y>"#;
    /// let database = Database::from_xml(&[Input::text("y.xml", xml)], &ShredOptions::default())?;
    /// let info = database.info()?;
    /// assert_eq!((info.choices, info.worlds.count), (1, Some(3)));
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn info(&self) -> Result<Info> {
        Ok(self.store.info()?)
    }

    /// The nodes of the document of this name, or of all.
    pub(crate) fn select<'c>(
        &'c self,
        connection: &'c Connection,
        document: Option<&str>,
    ) -> Result<Selection<'c>> {
        let index = document
            .map(|name| index_of(&self.store, name))
            .transpose()?;
        Ok(Selection::new(&self.store, connection, index)?)
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.store.catalog
    }

    pub(crate) fn connect(&self) -> Result<Connection> {
        Ok(self.store.connect()?)
    }
}
