//! Stored documents back to probabilistic XML.

mod exporter;
mod feedback;
mod outline;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::read::xml::Writer;
use crate::run::Database;
use crate::store::documents::{Selection, index_of};
use crate::store::nesting::Nesting;
use exporter::Exporter;
use feedback::Carried;
use outline::Outline;

/// Options for [`Database::export_with`] and [`Database::export_folder_with`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// As [`WorldOptions::indent`](crate::WorldOptions::indent): true by default.
    pub indent: bool,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { indent: true }
    }
}

impl Database {
    /// Writes probabilistic XML that has the same worlds, tokens, namespaces and feedback when it is
    /// shredded again, with no input flag.
    ///
    /// `document` is one of [`Database::documents`], or its file name if that is unambiguous. With
    /// `None` all are written, and a collection becomes one `p:det` that holds each root element.
    ///
    /// ```
    /// use prxml::{Database, Input, ShredOptions};
    ///
    /// let input = Input::text("year.xml", "<year><prob><poss p='80%'>2004</poss></prob></year>");
    /// let database = Database::from_xml(&[input], &ShredOptions::default())?;
    /// let mut xml = Vec::new();
    /// database.export(None, &mut xml)?;
    /// assert!(xml.ends_with(b"<year><prob><poss prob=\"0.8\">2004</poss></prob></year>\n"));
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn export(&self, document: Option<&str>, out: impl Write) -> Result<()> {
        self.export_with(document, &ExportOptions::default(), out)
    }

    /// [`Database::export`] with options.
    pub fn export_with(
        &self,
        document: Option<&str>,
        options: &ExportOptions,
        mut out: impl Write,
    ) -> Result<()> {
        let connection = self.connect()?;
        let mut selection = self.select(&connection, document)?;
        let (facts, mut nesting) = (self.stored_facts(&connection)?, Nesting::new(&connection)?);
        let feedback = match document {
            None => Carried::all(facts),
            Some(name) => {
                let index = index_of(&self.store, name)?;
                let mut carried = Carried::by_document(facts, &nesting.choices, |it| it == index)?;
                carried.remove(&index).unwrap_or_default()
            }
        };
        self.export_selection(&mut selection, &mut nesting, feedback, options, &mut out)
    }

    /// Exports each document to a file of its own in `folder`, and returns their paths in order.
    ///
    /// A file is named after its document, with a number where names clash. The folder is made if
    /// need be. If one of the files exists already, nothing is written.
    pub fn export_folder(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        self.export_folder_with(folder, &ExportOptions::default())
    }

    /// [`Database::export_folder`] with options.
    pub fn export_folder_with(
        &self,
        folder: impl AsRef<Path>,
        options: &ExportOptions,
    ) -> Result<Vec<PathBuf>> {
        let folder = folder.as_ref();
        let paths: Vec<_> = file_names(self.documents())
            .iter()
            .map(|name| folder.join(name))
            .collect();
        if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            return Err(unwritable(
                path,
                io::Error::new(io::ErrorKind::AlreadyExists, "it exists already"),
            ));
        }
        let connection = self.connect()?;
        let (facts, mut nesting) = (self.stored_facts(&connection)?, Nesting::new(&connection)?);
        let mut carried = Carried::by_document(facts, &nesting.choices, |_| true)?;
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
        let mut selection = self.select(&connection, None)?;
        for (index, path) in paths.iter().enumerate() {
            selection.select(index)?;
            let mut file = File::create_new(path).map_err(|error| unwritable(path, error))?;
            let feedback = carried.remove(&index).unwrap_or_default();
            if let Err(error) =
                self.export_selection(&mut selection, &mut nesting, feedback, options, &mut file)
            {
                // Half a document is worse than none, and the first error is the one to tell.
                let _ = fs::remove_file(path);
                return Err(error);
            }
        }
        Ok(paths)
    }

    /// How a choice is best written shows only at its end, so a rehearsal comes first.
    fn export_selection<'c>(
        &self,
        selection: &mut Selection<'c>,
        nesting: &mut Nesting<'c>,
        feedback: Carried,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut outline = Outline::new(feedback);
        Exporter::new(
            self.catalog(),
            nesting,
            &mut outline,
            Writer::new(&mut io::sink()),
        )
        .run(selection)?;
        outline.settle(nesting)?;
        Exporter::new(
            self.catalog(),
            nesting,
            &mut outline,
            Writer::new(&mut BufWriter::new(out) as &mut dyn Write)
                .indenting(options.indent && !self.catalog().keeps_whitespace),
        )
        .run(selection)
    }
}

fn file_names<'a>(documents: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = BTreeSet::new();
    let name_of = |document: &str| {
        let plain = Path::new(document.strip_suffix(".gz").unwrap_or(document));
        let stem = plain
            .file_stem()
            .map_or("document".into(), |stem| stem.to_string_lossy());
        let (mut name, mut number) = (format!("{stem}.xml"), 1);
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}-{number}.xml");
        }
        name
    };
    documents.map(name_of).collect()
}

fn unwritable(path: &Path, error: io::Error) -> Error {
    Error::Output(io::Error::new(
        error.kind(),
        format!("{}: {error}", path.display()),
    ))
}
