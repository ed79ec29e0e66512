//! `prxml search`.

use anyhow::Result;
use clap::Args;
use prxml::{Hits, SearchOptions};

use crate::cli::diagnostics::hint_at_names;
use crate::cli::flags::{BindingFlags, PrecisionFlags, SelectionFlags, Source};
use crate::cli::output::{FormatFlag, Report, Sheet};

const EXAMPLES: &str = "\
Examples:
  prxml search scans/ 'harbour wall'
  prxml search scans.sqlite Messina --errors 1 --top 20
  prxml search scans.sqlite --regex '18[0-9]{2}' --in //line";

/// Find text in every reading of the documents, and give each hit its probability
///
/// A row is a page of OCR, or another document. Letter case, accents, ligatures and a hyphen at the
/// end of a line make no difference. OCR files are read --as ocr by themselves.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Search {
    /// Give a row for each of these nodes
    #[arg(long = "in", value_name = "XPATH")]
    within: Option<String>,
    /// Allow up to K characters to be inserted, deleted or replaced; rows come by fewest errors
    #[arg(long, value_name = "K", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=8))]
    errors: u8,
    /// The text is a regular expression, as for XPath's matches()
    #[arg(long)]
    regex: bool,
    /// Let letter case count
    #[arg(long)]
    case: bool,
    /// Read all text, even where there is an index
    #[arg(long)]
    scan: bool,
    #[command(flatten)]
    selection: SelectionFlags,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
    /// A word or phrase
    #[arg(help_heading = None::<&str>)]
    text: String,
}

impl Search {
    pub fn run(self) -> Result<()> {
        let mut options = SearchOptions::default();
        options.within = self.within;
        options.errors = self.errors;
        options.regex = self.regex;
        options.case = self.case;
        options.scan = self.scan;
        options.min_prob = self.selection.min_prob.unwrap_or_default();
        options.top = self.selection.top;
        options.given = self.selection.evidence.given;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();
        let database = self.source.open_detecting()?;
        let found = database.search(&self.text, &options)?;
        self.format.print(&found)?;
        if let (Some(path), []) = (&options.within, &found.hits[..]) {
            hint_at_names(&database, path, &options.bindings);
        }
        Ok(())
    }
}

impl Report for Hits {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new([
            "document",
            "id",
            "path",
            "errors",
            "probability",
            "snippet",
            "matched",
            "boxes",
        ]);
        for hit in &self.hits {
            let boxes: Vec<_> = hit
                .boxes
                .iter()
                .map(|sides| sides.map(|it| it.to_string()).join(" "))
                .collect();
            sheet.push([
                (&hit.document).into(),
                Some(hit.id).into(),
                (&hit.path).into(),
                u64::from(hit.errors).into(),
                hit.probability.into(),
                (&hit.snippet).into(),
                (&hit.matched).into(),
                boxes.join("; ").into(),
            ]);
        }
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let has_errors = self.hits.iter().any(|hit| hit.errors > 0);
        let mut sheet = Sheet::new(["probability", "errors", "document", "path", "snippet"]);
        for hit in &self.hits {
            sheet.push([
                hit.probability.into(),
                has_errors.then_some(u64::from(hit.errors)).into(),
                (&hit.document).into(),
                (&hit.path).into(),
                (&hit.snippet).into(),
            ]);
        }
        sheet.drop_if_blank(&["errors"]);
        vec![sheet.or_note("no hits")]
    }
}
