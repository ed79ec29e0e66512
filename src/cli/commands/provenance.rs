//! `prxml provenance`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use prxml::{
    Annotated, Clearance, Counting, Database, Polynomial, Precision, ProvenanceOptions, Semiring,
    Tropical, Viterbi, Why,
};

use crate::cli::diagnostics::hint_at_names;
use crate::cli::flags::{BindingFlags, Source, parse};
use crate::cli::output::{FormatFlag, Report, Sheet, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml provenance routes.xml '//leg/to/text()' --semiring polynomial
  prxml provenance routes.xml '//leg[from = \"Utrecht\"]' --semiring why
  prxml provenance report.xml '//item' --semiring clearance --assign x1=secret --clearance secret";

/// Annotate each answer with how it derives from the elements' p:token
///
/// An annotation is the sum, over the answer's derivations, of the product of the tokens on the
/// way. An element without a token counts as 1.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Provenance {
    /// What sum and product mean
    #[arg(long, value_enum, value_name = "NAME")]
    semiring: SemiringName,
    /// Read a token as this value of the semiring (repeatable)
    #[arg(long, value_name = "TOKEN=VALUE", value_parser = parse::assignment)]
    assign: Vec<(String, String)>,
    /// Keep what this level may see: public, confidential, secret or top-secret. This filters the
    /// view, and does not protect the file
    #[arg(long, value_name = "LEVEL", value_parser = level)]
    clearance: Option<Clearance>,
    /// The work that listing the derivations may take
    #[arg(long, value_name = "STEPS", default_value_t = Precision::default().budget)]
    budget: u64,
    /// Print the SQL in place of running it
    #[arg(long)]
    sql: bool,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    source: Source,
    /// Positive XPath, or a view in positive XQuery
    #[arg(help_heading = None::<&str>)]
    query: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum SemiringName {
    /// Every derivation, with the tokens as unknowns
    Polynomial,
    /// The sets of tokens that derive an answer
    Why,
    /// Whether it can be derived
    Boolean,
    /// In how many ways
    Counting,
    /// The cost of the cheapest derivation
    Tropical,
    /// The confidence of the best derivation
    Viterbi,
    /// The least level that may see it
    Clearance,
}

fn level(text: &str) -> Result<Clearance, String> {
    Clearance::from_token(text).map_err(|levels| format!("expected {levels}"))
}

impl Provenance {
    pub fn run(self) -> Result<()> {
        let mut options = ProvenanceOptions::default();
        options.assign.extend(self.assign);
        options.clearance = self.clearance;
        options.bindings = self.bindings.into();
        options.precision.budget = self.budget;

        let database = self.source.open()?;
        database.check_assignments(&self.query, &options)?;
        if self.sql {
            return print_text(&database.provenance_sql(&self.query, &options)?);
        }
        let print = match self.semiring {
            SemiringName::Polynomial => print::<Polynomial>,
            SemiringName::Why => print::<Why>,
            SemiringName::Boolean => print::<bool>,
            SemiringName::Counting => print::<Counting>,
            SemiringName::Tropical => print::<Tropical>,
            SemiringName::Viterbi => print::<Viterbi>,
            SemiringName::Clearance => print::<Clearance>,
        };
        print(&database, &self.query, &options, &self.format)
    }
}

fn print<K: Semiring>(
    database: &Database,
    query: &str,
    options: &ProvenanceOptions,
    format: &FormatFlag,
) -> Result<()> {
    let found = database.provenance::<K>(query, options)?;
    format.print(&found)?;
    if found.answers.is_empty() {
        hint_at_names(database, query, &options.bindings);
    }
    Ok(())
}

impl<K: Semiring> Report for Annotated<K> {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new(["value", "annotation"]);
        for answer in &self.answers {
            sheet.push([(&answer.value).into(), answer.annotation.to_string().into()]);
        }
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        vec![self.sheet().or_note("no answers")]
    }
}
