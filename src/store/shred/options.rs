//! What a caller tells the shredder, and what it reports.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::read::notation::ReadOptions;
use crate::read::xml::Warning;
use crate::store::Layout;

/// How documents are shredded.
///
/// ```
/// let mut options = prxml::ShredOptions::default();
/// options.layout = prxml::Layout::Inline;
/// options.read.normalize = true;
/// options.on_progress(|progress| eprintln!("{} of {}", progress.done, progress.total));
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ShredOptions {
    /// The layout of a new database. One that is appended to keeps its own.
    pub layout: Layout,
    /// Replace the output if it exists.
    pub force: bool,
    /// Add to the output if it exists. This takes precedence over `force`.
    pub append: bool,
    /// Leave out the documents that cannot be read, and list them in the report.
    /// It is still an error if none can be.
    pub skip_bad: bool,
    /// Whether to index the text, for [`Database::search`](crate::Database::search). By default that is
    /// done for OCR, and in a database that has the index already.
    pub text_index: Option<bool>,
    /// How the documents are read.
    pub read: ReadOptions,
    listener: Option<Listener>,
}

impl ShredOptions {
    /// Has `listener` called now and then, on the thread that shreds.
    pub fn on_progress(&mut self, listener: impl Fn(Progress) + Send + Sync + 'static) {
        self.listener = Some(Listener(Arc::new(listener)));
    }

    pub(crate) fn report_progress(&self, stage: Stage, done: u64, total: u64) {
        if let Some(Listener(listener)) = &self.listener {
            listener(Progress { stage, done, total });
        }
    }
}

#[derive(Clone)]
struct Listener(Arc<dyn Fn(Progress) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Listener")
    }
}

/// How far shredding has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, which sets the unit of the numbers.
    pub stage: Stage,
    /// How much of the stage is done. It goes back when a document has to be read twice.
    pub done: u64,
    /// How much there is to do in the stage.
    pub total: u64,
}

/// The stages of shredding, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the inputs, counted in bytes.
    Reading,
    /// Filling the tables of the inline layout, counted in nodes.
    Writing,
    /// Building indexes, counted in indexes.
    Indexing,
    /// Building the index on text, counted in nodes.
    IndexingText,
}

/// What a run of the shredder added.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ShredReport {
    /// The layout of the database.
    pub layout: Layout,
    /// The number of documents added.
    pub documents: u64,
    /// The number of nodes added.
    pub nodes: u64,
    /// The number of choices added.
    pub choices: u64,
    /// What the owner of the added documents should know.
    pub warnings: Vec<Warning>,
    /// The documents left out under [`ShredOptions::skip_bad`].
    pub skipped: Vec<Skipped>,
    /// The confidence attributes, by name or pattern, that no element of the added documents has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unmatched: Vec<String>,
}

/// A document that could not be read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The name of the input.
    pub document: String,
    /// The error, with its file and position.
    pub reason: String,
}
