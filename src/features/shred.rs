//! Naming documents, and storing them.

use std::io::{self, Read};
use std::path::Path;

use crate::error::Result;
use crate::read::ocr::{self, Format};
use crate::read::xml::{Input, InputError};
use crate::store::shred::{ShredOptions, ShredReport};

/// Stores documents in an SQLite file.
///
/// A draft is written beside `output`, and then renamed, or copied into an earlier database in one
/// transaction. Whatever goes wrong, that database stays whole. Runs on it take turns.
///
/// ```
/// use prxml::{Database, Input, ShredOptions};
///
/// let folder = tempfile::tempdir()?;
/// let output = folder.path().join("years.sqlite");
/// let xml = r#"<year><prob><poss prob="0.8">2004</poss><poss>2006</poss></prob></year>"#;
/// let report = prxml::shred(&[Input::text("year.xml", xml)], &output, &ShredOptions::default())?;
/// assert_eq!((report.nodes, report.choices), (3, 1));
/// assert_eq!(Database::open(&output)?.documents().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn shred(
    inputs: &[Input],
    output: impl AsRef<Path>,
    options: &ShredOptions,
) -> Result<ShredReport> {
    Ok(crate::store::shred::shred(
        inputs,
        output.as_ref(),
        options,
    )?)
}

impl Input {
    /// A file. A pipe or a device is read to its end at once, as by [`Input::reader`].
    pub fn file(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::of_file(path)?)
    }

    /// The file at `path`, or each document below the folder at `path`, in order of name.
    ///
    /// A folder's documents end in `.xml`, `.pxml` or `.prxml`, with or without `.gz`. Hidden
    /// entries and links to folders are passed over. A folder without any document is an error.
    pub fn find(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        Self::find_as(path, Format::Xml)
    }

    /// As [`Input::find`], for documents that will be read in this format. For OCR, a folder's may
    /// also end in `.hocr`, `.html` or `.xhtml`.
    pub fn find_as(path: impl AsRef<Path>, format: Format) -> Result<Vec<Self>> {
        Ok(Self::below(path, format != Format::Xml)?)
    }

    /// Why reading in this format would pass the document over, had it been found in a folder.
    pub fn reason_to_pass_over(&self, format: Format) -> Option<InputError> {
        ocr::passes_over(&self.clone().found(), format)
    }

    /// Standard input, read to its end at once.
    pub fn stdin() -> Result<Self> {
        Self::reader("stdin", io::stdin().lock())
    }

    /// All that `reader` gives, kept in a temporary file for as long as the input lives.
    pub fn reader(name: impl Into<String>, reader: impl Read) -> Result<Self> {
        Ok(Self::spooled(name, reader)?)
    }
}
