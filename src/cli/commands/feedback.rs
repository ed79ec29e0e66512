//! `prxml feedback`.

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args};
use prxml::{Claim, FeedbackOptions};

use crate::cli::diagnostics::{UsageError, note};
use crate::cli::flags::{BindingFlags, PrecisionFlags, Source, parse};
use crate::cli::output::text::counted;
use crate::cli::output::{FormatFlag, Report, Sheet};

const EXAMPLES: &str = "\
Examples:
  prxml feedback movies.sqlite --add '//movie[1]/year = 1943' --note 'from the poster'
  prxml feedback movies.sqlite --settle x12=3
  prxml feedback movies.sqlite
  prxml feedback movies.sqlite --remove 1";

/// Store what has been verified, list it, or take it back
///
/// Every command conditions its results on the stored facts, as if they were --given. A fact is
/// about the documents that are there when it is added. One run changes all that it names or nothing.
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("claims").multiple(true))]
pub struct Feedback {
    /// Store an expression that is known to be true (repeatable)
    #[arg(long, value_name = "XPATH", group = "claims")]
    #[arg(allow_hyphen_values = true, value_parser = parse::query)]
    add: Vec<String>,
    /// Store how a choice goes, by the name that explain and review give: x12=3. x12!=3 rules an
    /// alternative out (repeatable)
    #[arg(long, value_name = "NAME", group = "claims", value_delimiter = ',')]
    settle: Vec<String>,
    /// Keep this text with the new facts
    #[arg(long, value_name = "TEXT", requires = "claims")]
    note: Option<String>,
    /// Take back the fact with this number (repeatable)
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "claims",
        value_delimiter = ','
    )]
    remove: Vec<u64>,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
}

impl Feedback {
    pub fn run(self) -> Result<()> {
        let evidence = self.add.into_iter().map(Claim::XPath);
        let claims = Vec::from_iter(evidence.chain(self.settle.into_iter().map(Claim::Outcome)));
        if claims.is_empty() && self.remove.is_empty() {
            return self
                .format
                .print(&self.source.open_in_silence()?.feedback()?);
        }
        require_database(&self.source)?;
        let database = self.source.open_in_silence()?;
        if claims.is_empty() {
            database.remove_feedback(&self.remove)?;
            note(format_args!(
                "removed {}",
                counted(self.remove.len() as u64, "fact")
            ));
            return Ok(());
        }
        let mut options = FeedbackOptions::default();
        options.note = self.note;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();
        note_stored(&database.add_feedback(&claims, &options)?);
        Ok(())
    }
}

pub fn require_database(source: &Source) -> Result<()> {
    ensure!(
        source.is_database(),
        UsageError("feedback is kept in a database; make one with `prxml shred`".to_owned())
    );
    Ok(())
}

pub fn note_stored(numbers: &[u64]) {
    match numbers {
        [] => {}
        [only] => note(format_args!("stored as fact {only}")),
        [first, .., last] => note(format_args!("stored as facts {first} to {last}")),
    }
}

impl Report for prxml::Feedback {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new(["number", "fact", "meaning", "note"]);
        for fact in &self.facts {
            sheet.push([
                fact.number.into(),
                fact.claim.to_string().into(),
                fact.meaning.as_ref().into(),
                fact.note.as_ref().into(),
            ]);
        }
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let mut sheet = self.sheet();
        sheet.drop_if_blank(&["meaning", "note"]);
        vec![sheet.or_note("no feedback")]
    }
}
