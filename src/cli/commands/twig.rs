//! `prxml match`.

use anyhow::Result;
use clap::Args;
use prxml::{MatchOptions, Matches};

use crate::cli::diagnostics::hint_at_names;
use crate::cli::flags::{BindingFlags, PrecisionFlags, SelectionFlags, Source};
use crate::cli::output::{Cell, FormatFlag, Report, Sheet, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml match movies.xml '//movie[year = 1943]/actors/actor/name'
  prxml match movies.xml '//movie[genre]//actor/name' --keep genre,name
  prxml match movies.xml '//movie[genre = \"War\"]//actor' --partial --min-prob 0.7";

/// List the ways to bind every step of a twig to a node, each with its probability
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Match {
    /// Project onto these steps; a name that comes again is NAME#2
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    keep: Vec<String>,
    /// List the maximal partial matches: no further step can be bound within --min-prob
    #[arg(long)]
    partial: bool,
    /// Keep the partial matches that bind these steps
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    require: Vec<String>,
    /// In a partial match, bind these steps wherever the step above them is bound
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    complete: Vec<String>,
    #[command(flatten)]
    selection: SelectionFlags,
    /// Print the SQL in place of running it
    #[arg(long)]
    sql: bool,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
    /// XPath with child and descendant steps, branches in predicates, and conditions on values
    #[arg(help_heading = None::<&str>)]
    twig: String,
}

impl Match {
    pub fn run(self) -> Result<()> {
        let mut options = MatchOptions::default();
        options.keep = self.keep;
        options.partial = self.partial;
        options.require = self.require;
        options.complete = self.complete;
        options.min_prob = self.selection.min_prob.unwrap_or_default();
        options.top = self.selection.top;
        options.given = self.selection.evidence.given;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();

        let database = self.source.open()?;
        if self.sql {
            return print_text(&database.matches_sql(&self.twig, &options)?);
        }
        let found = database.matches(&self.twig, &options)?;
        self.format.print(&found)?;
        if found.matches.is_empty() {
            hint_at_names(&database, &self.twig, &options.bindings);
        }
        Ok(())
    }
}

impl Report for Matches {
    fn sheet(&self) -> Sheet<'_> {
        let parts = |name| ["id", "path", "value"].map(|part| format!("{name} {part}"));
        let columns = self.columns.iter().flat_map(parts);
        let mut sheet = Sheet::new(columns.chain(["probability", "document"].map(String::from)));
        for found in &self.matches {
            let node = |at: usize| {
                [
                    found.nodes[at].into(),
                    found.paths[at].as_ref().into(),
                    found.values[at].as_ref().into(),
                ]
            };
            let nodes = (0..self.columns.len()).flat_map(node);
            sheet.push(nodes.chain([found.probability.into(), found.document.as_ref().into()]));
        }
        sheet.drop_if_blank(&["document"]);
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let has_documents = self.matches.iter().any(|found| found.document.is_some());
        let steps = self.columns.iter().map(String::as_str);
        let mut sheet = Sheet::new(
            ["probability"]
                .into_iter()
                .chain(steps)
                .chain(has_documents.then_some("document")),
        );
        for found in &self.matches {
            let nodes = (0..self.columns.len()).map(|at| value_or_path(found, at));
            let document = has_documents.then(|| found.document.as_ref().into());
            sheet.push(
                [found.probability.into()]
                    .into_iter()
                    .chain(nodes)
                    .chain(document),
            );
        }
        vec![sheet.or_note("no matches")]
    }
}

/// A node is shown by its text, unless that is uncertain or empty, or another node of the match lies inside it.
fn value_or_path(found: &prxml::Match, at: usize) -> Cell<'_> {
    let (Some(path), Some(value)) = (&found.paths[at], &found.values[at]) else {
        return "-".into();
    };
    let is_inside = |other: &String| {
        other
            .strip_prefix(path)
            .is_some_and(|rest| rest.starts_with('/'))
    };
    if found.text_varies[at]
        || value.trim().is_empty()
        || found.paths.iter().flatten().any(is_inside)
    {
        path.into()
    } else {
        value.into()
    }
}
