//! An open database.

use std::path::Path;
use std::sync::Arc;

use rusqlite::Connection;
use tempfile::NamedTempFile;

use crate::error::Result;
use crate::model::catalog::Catalog;
use crate::read::xml::Input;
use crate::store::documents::{Selection, index_of};
use crate::store::shred::{ShredOptions, ShredReport, shred_temporary};
use crate::store::{Info, Layout, Store, feedback, file};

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
    pub(crate) store: Arc<Store>,
    /// Results are conditioned on the stored facts.
    pub(crate) uses_feedback: bool,
    /// The file of [`Database::from_xml`], which goes when this does.
    temporary: Option<Arc<(NamedTempFile, ShredReport)>>,
}

impl Database {
    /// Opens a file that [`shred`](crate::shred) wrote. Nothing but feedback is written to it,
    /// except that SQLite undoes what a crashed writer left unfinished.
    ///
    /// A missing file, a file of another kind, a newer format and a damaged file each give their
    /// own [`StoreError`](crate::StoreError).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::open(path.as_ref())?),
            uses_feedback: true,
            temporary: None,
        })
    }

    /// Shreds documents into a temporary file that lasts as long as the result.
    ///
    /// The options `force` and `append` have no effect.
    pub fn from_xml(inputs: &[Input], options: &ShredOptions) -> Result<Self> {
        let (file, report) = shred_temporary(inputs, options)?;
        let mut database = Self::open(file.path())?;
        database.temporary = Some(Arc::new((file, report)));
        Ok(database)
    }

    /// Whether `path` is an SQLite file, and so one for [`Database::open`] rather than XML.
    pub fn is_database(path: impl AsRef<Path>) -> bool {
        file::is_sqlite(path.as_ref())
    }

    /// The warnings and skipped files of [`Database::from_xml`]. An opened file has no report.
    pub fn report(&self) -> Option<&ShredReport> {
        self.temporary.as_deref().map(|(_, report)| report)
    }

    /// The same database, with results as if no feedback were stored.
    pub fn without_feedback(&self) -> Self {
        Self {
            store: Arc::clone(&self.store),
            uses_feedback: false,
            temporary: self.temporary.clone(),
        }
    }

    /// The number of stored facts that results are conditioned on.
    pub fn facts_in_force(&self) -> Result<u64> {
        match self.uses_feedback {
            true => Ok(feedback::count(&self.connect()?)?),
            false => Ok(0),
        }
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

    /// The facts that results are conditioned on.
    pub(crate) fn stored_facts(
        &self,
        connection: &Connection,
    ) -> Result<Vec<feedback::StoredFact>> {
        match self.uses_feedback {
            true => Ok(feedback::all(connection)?),
            false => Ok(Vec::new()),
        }
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.store.catalog
    }

    pub(crate) fn connect(&self) -> Result<Connection> {
        Ok(self.store.connect()?)
    }
}
