//! `prxml export`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use prxml::ExportOptions;

use crate::cli::diagnostics::note;
use crate::cli::flags::Source;
use crate::cli::output::print_from;
use crate::cli::output::text::counted;

const EXAMPLES: &str = "\
Examples:
  prxml export movies.sqlite > movies.xml
  prxml export scans.sqlite --document page-7.xml
  prxml export scans.sqlite --folder scans/";

/// Write the probabilistic document back out
///
/// Shredding the output again, with no input flag, gives the same worlds and the same feedback.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// Only this document of a collection, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    document: Option<String>,
    /// Write each document to a file of its own in this folder
    #[arg(long, conflicts_with = "document")]
    folder: Option<PathBuf>,
    /// Add no line breaks or spaces between elements, so that any XML tool finds the same string values
    #[arg(long)]
    no_indent: bool,
    #[command(flatten)]
    source: Source,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let mut options = ExportOptions::default();
        options.indent = !self.no_indent;
        let database = self.source.open_in_silence()?;
        if database.facts_in_force()? > 0 {
            note("note: the export carries the stored feedback; --no-feedback leaves it out");
        }
        let Some(folder) = self.folder else {
            return print_from(|out| database.export_with(self.document.as_deref(), &options, out));
        };
        let files = counted(
            database.export_folder_with(&folder, &options)?.len() as u64,
            "file",
        );
        note(format_args!("{}: wrote {files}", folder.display()));
        Ok(())
    }
}
