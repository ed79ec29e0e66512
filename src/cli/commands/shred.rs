//! `prxml shred`.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::Args;
use prxml::{Database, Input, ShredOptions, ShredReport};

use crate::cli::diagnostics::{UsageError, note, warn, warn_of_reading};
use crate::cli::flags::{InputFlags, find_inputs, is_stdin};
use crate::cli::output::text::counted;
use crate::cli::output::{Format, Report, Sheet};
use crate::cli::progress::while_loading;

const EXAMPLES: &str = "\
Examples:
  prxml shred movies.xml -o movies.sqlite
  prxml shred movies.xml --layout inline --dtd movies.dtd -o movies.sqlite --force
  prxml shred scans/ --as ocr --skip-bad -o scans.sqlite --append";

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
    /// Index the text, for `prxml search` [default: for OCR, and where the database has the index]
    #[arg(long)]
    text_index: bool,
    /// Do not index the text of these documents
    #[arg(long, conflicts_with = "text_index")]
    no_text_index: bool,
    /// Print what was stored on standard output, in place of a line on standard error
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    input: InputFlags,
}

impl Shred {
    pub fn run(self) -> Result<()> {
        ensure!(
            !is_stdin(&self.output),
            UsageError("a database must be a file, not standard output".to_owned())
        );
        let inputs = find_inputs(&self.inputs, self.input.format())?;
        if self.append
            && let Ok(earlier) = Database::open(&self.output)
        {
            self.check_append(&earlier, &inputs)?;
        }
        let earlier = self
            .force
            .then(|| Database::open(&self.output)?.facts_in_force());
        let mut options = ShredOptions::from(self.input);
        options.force = self.force;
        options.append = self.append;
        options.text_index = (self.text_index || self.no_text_index).then_some(self.text_index);

        let mut report = while_loading(options, |options| {
            prxml::shred(&inputs, &self.output, options)
        })?;
        warn_of_reading(&report);
        if let Some(Ok(facts @ 1..)) = earlier {
            let facts = counted(facts, "stored fact");
            warn(format_args!("the database that was replaced had {facts}"));
        }
        if let Some(format) = self.format {
            report
                .warnings
                .iter_mut()
                .for_each(|it| it.message = prxml::in_flags(&it.message));
            report
                .skipped
                .iter_mut()
                .for_each(|it| it.reason = prxml::in_flags(&it.reason));
            return format.print(&report);
        }
        note(format_args!(
            "{}: {} {} with {} and {} in the {} layout",
            self.output.display(),
            if self.append { "added" } else { "stored" },
            counted(report.documents, "document"),
            counted(report.nodes, "node"),
            counted(report.choices, "choice"),
            report.layout.name(),
        ));
        Ok(())
    }

    fn check_append(&self, earlier: &Database, inputs: &[Input]) -> Result<()> {
        let known: HashSet<&str> = earlier.documents().collect();
        for input in inputs.iter().filter(|input| known.contains(input.name())) {
            warn(format_args!(
                "{} already has a document named {}; both will count",
                self.output.display(),
                input.name()
            ));
        }
        if self
            .input
            .layout()
            .is_some_and(|wanted| wanted != earlier.layout())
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
