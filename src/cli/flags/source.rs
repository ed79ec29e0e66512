//! What a command reads: a database, or XML that is shredded on the fly.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use prxml::{Database, ReadOptions, ShredOptions};

use super::{InputFlags, find_inputs, is_stdin};
use crate::cli::diagnostics::{UsageError, note, warn_of_reading};
use crate::cli::output::text::counted;
use crate::cli::progress::{begin_query, while_loading};

/// A file with such a name is reported as a bad database, not as bad XML.
const DATABASE_ENDINGS: [&str; 3] = ["sqlite", "sqlite3", "db"];

#[derive(Args)]
pub struct Source {
    /// A database, or XML to shred on the fly: a file, a folder or `-`
    #[arg(help_heading = None::<&str>)]
    source: PathBuf,
    /// Ignore the feedback that is stored
    #[arg(long, help_heading = None::<&str>)]
    no_feedback: bool,
    #[command(flatten)]
    input: InputFlags,
}

impl Source {
    /// For a command whose results are conditioned on feedback, which it says.
    /// What is done from here to the first output shows its progress.
    pub fn open(self) -> Result<Database> {
        self.open_or_load().inspect(|_| begin_query())
    }

    fn open_or_load(self) -> Result<Database> {
        let database = self.open_in_silence()?;
        if let facts @ 1.. = database.facts_in_force()? {
            let facts = counted(facts, "stored fact");
            note(format_args!(
                "note: conditioned on {facts}; --no-feedback ignores the feedback"
            ));
        }
        Ok(database)
    }

    pub fn open_in_silence(self) -> Result<Database> {
        match self.no_feedback {
            true => Ok(self.load()?.without_feedback()),
            false => self.load(),
        }
    }

    fn load(self) -> Result<Database> {
        if self.is_database() {
            return self.open_database();
        }
        let inputs = find_inputs(&[self.source], self.input.format())?;
        let options = ShredOptions::from(self.input);

        let database = while_loading(options, |options| Database::from_xml(&inputs, options))?;
        if let Some(report) = database.report() {
            warn_of_reading(report);
        }
        Ok(database)
    }

    /// As [`Source::open`], but files that are OCR are read as such without `--as ocr`.
    pub fn open_detecting(mut self) -> Result<Database> {
        if !self.is_database() {
            self.input.detect_by_default();
        }
        self.open()
    }

    /// How to read an ordinary document that goes with this source.
    pub fn xml_options(&self) -> ReadOptions {
        self.input.xml.clone().into()
    }

    pub fn name(&self) -> String {
        self.source.display().to_string()
    }

    pub fn ignores_feedback(&self) -> bool {
        self.no_feedback
    }

    pub fn is_database(&self) -> bool {
        let ending = self.source.extension().unwrap_or_default();
        let named_so = DATABASE_ENDINGS.iter().any(|known| ending == *known);
        !is_stdin(&self.source)
            && (Database::is_database(&self.source) || (named_so && !self.source.is_dir()))
    }

    fn open_database(&self) -> Result<Database> {
        let database = Database::open(&self.source)?;
        if let Some(flag) = self.input.first_given() {
            bail!(UsageError(format!(
                "{flag} says how XML is read, but {} is a database; give it to `prxml shred`",
                self.source.display()
            )));
        }
        Ok(database)
    }
}
