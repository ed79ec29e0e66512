//! `prxml shred`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use prxml::{Database, ShredOptions, ShredReport};

use crate::diagnostics::{UsageError, note, warn_of_reading};
use crate::flags::{InputFlags, find_inputs};
use crate::output::text::counted;
use crate::output::{Format, Report, Sheet};
use crate::progress::while_loading;

const EXAMPLES: &str = "\
Examples:
  prxml shred movies.xml -o movies.sqlite
  prxml shred movies.xml --layout inline --dtd movies.dtd -o movies.sqlite --force
  prxml shred scans/ --maybe-attr WC --skip-bad -o scans.sqlite --append";

/// Store documents in an SQLite file, to query them many times
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Shred {
    /// XML files, folders of them, or `-` for standard input; gzipped or not
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The database to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the database if it exists
    #[arg(long)]
    force: bool,
    /// Add to the database if it exists
    #[arg(long, conflicts_with = "force")]
    append: bool,
    /// Print what was stored on standard output, in place of a line on standard error
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    input: InputFlags,
}

impl Shred {
    pub fn run(self) -> Result<()> {
        self.check_layout()?;
        let inputs = find_inputs(&self.inputs)?;
        let mut options = ShredOptions::from(self.input);
        options.force = self.force;
        options.append = self.append;
        let report = while_loading(options, |options| {
            prxml::shred(&inputs, &self.output, options)
        })?;
        warn_of_reading(&report);
        if let Some(format) = self.format {
            return format.print(&report);
        }
        note(format_args!(
            "{}: stored {} with {} and {} in the {} layout",
            self.output.display(),
            counted(report.documents, "document"),
            counted(report.nodes, "node"),
            counted(report.choices, "choice"),
            report.layout.name(),
        ));
        Ok(())
    }

    fn check_layout(&self) -> Result<()> {
        if let Some(wanted) = self.input.layout()
            && self.append
            && let Ok(earlier) = Database::open(&self.output)
            && earlier.layout() != wanted
        {
            bail!(UsageError(format!(
                "{} has the {} layout, which --append cannot change",
                self.output.display(),
                earlier.layout().name(),
            )));
        }
        Ok(())
    }
}

impl Report for ShredReport {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new(["layout", "documents", "nodes", "choices", "skipped"]);
        sheet.push([
            self.layout.name().into(),
            self.documents.into(),
            self.nodes.into(),
            self.choices.into(),
            self.skipped.len().into(),
        ]);
        sheet
    }
}
