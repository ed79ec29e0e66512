//! `prxml query`.

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{Args, ValueEnum};
use prxml::{GroupBy, QueryOptions, QueryResult, Timings};

use crate::cli::diagnostics::{hint_at_names, note, warn};
use crate::cli::flags::{BindingFlags, PrecisionFlags, SelectionFlags, Source, parse};
use crate::cli::output::{FormatFlag, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml query movies.xml '//movie[year = 1943]/title' --by value
  prxml query movies.sqlite 'count(//actor)'
  prxml query movies.sqlite '//movie/count(.//actor)'
  prxml query movies.sqlite '//movie[1]/year' --by value --given 'count(//movie[year = 1943]) = 2'
  prxml query page.hocr --as ocr //word --by value --min-prob 0.9 --format csv";

/// Evaluate XPath in every possible world, and give each answer its probability
///
/// A node-set or a string gives answers, likeliest first. A boolean gives the probability that it
/// is true, and a number its distribution, with the 10 likeliest values unless --top says otherwise.
/// An expression as the last step gives such a result for each node.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Query {
    /// What a row is [default: value for text and attributes, node for elements]
    #[arg(long, value_enum)]
    by: Option<Grouping>,
    #[command(flatten)]
    selection: SelectionFlags,
    /// Also give the probability that there is no answer
    #[arg(long)]
    empty: bool,
    /// Show the formula for the worlds that give each answer
    #[arg(long)]
    lineage: bool,
    /// Print the SQL in place of running it
    #[arg(long)]
    sql: bool,
    /// Say on standard error where the time went
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
    /// An XPath 1.0 expression, or a view in positive XQuery
    #[arg(allow_hyphen_values = true, value_parser = parse::query, help_heading = None::<&str>)]
    xpath: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum Grouping {
    /// A distinct string value
    Value,
    /// A node
    Node,
    /// A set of answers with the same lineage
    Lineage,
}

impl From<Grouping> for GroupBy {
    fn from(grouping: Grouping) -> Self {
        match grouping {
            Grouping::Value => Self::Value,
            Grouping::Node => Self::Node,
            Grouping::Lineage => Self::Lineage,
        }
    }
}

impl Query {
    pub fn run(self) -> Result<()> {
        let mut options = QueryOptions::default();
        options.by = self.by.map(GroupBy::from);
        options.min_prob = self.selection.min_prob.unwrap_or_default();
        options.top = self.selection.top;
        options.empty = self.empty;
        options.given = self.selection.evidence.given;
        options.lineage = self.lineage;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();

        let database = self.source.open()?;
        if self.sql {
            return print_text(&database.query_sql(&self.xpath, &options)?);
        }
        let (result, timings) = database.query_timed(&self.xpath, &options)?;
        warn_of_unused_flags(&result, &options);
        let started = Instant::now();
        self.format.print(&result)?;
        if found_nothing(&result) {
            hint_at_names(&database, &self.xpath, &options.bindings);
        }
        if self.timings {
            note_timings(timings, started.elapsed());
        }
        // The process ends, and freeing many answers one by one takes a tenth of its time.
        std::mem::forget(result);
        Ok(())
    }
}

/// Whether the result is what an empty node-set gives: as it is, or as a string, boolean or number.
fn found_nothing(result: &QueryResult) -> bool {
    match result {
        QueryResult::Answers(found) => found
            .answers
            .iter()
            .all(|it| it.id.is_none() && it.value.is_empty()),
        QueryResult::Boolean(truth) => truth.probability.is_impossible(),
        QueryResult::Number(number) => [number.min, number.max]
            .iter()
            .all(|it| it.is_none_or(|it| it == 0.0)),
        QueryResult::Groups(found) => found.groups.iter().all(|it| found_nothing(&it.result)),
        _ => false,
    }
}

fn warn_of_unused_flags(result: &QueryResult, options: &QueryOptions) {
    let (kind, min_prob_used, lineage_used) = match result {
        QueryResult::Boolean(_) => ("a boolean", false, true),
        QueryResult::Number(_) => ("a number", false, false),
        QueryResult::Groups(_) => ("groups", true, true),
        _ => return,
    };
    let flags = [
        ("--by", options.by.is_some()),
        ("--empty", options.empty),
        ("--min-prob", options.min_prob > 0.0 && !min_prob_used),
        ("--lineage", options.lineage && !lineage_used),
    ];
    for (flag, _) in flags.into_iter().filter(|&(_, unused)| unused) {
        warn(format_args!("{flag} has no effect on {kind}"));
    }
}

fn note_timings(timings: Timings, output: Duration) {
    let stages = [
        ("compile", timings.compile),
        ("SQL", timings.sql),
        ("evaluation", timings.evaluation),
        ("output", output),
    ];
    for (stage, time) in stages {
        note(format_args!(
            "{stage:<10} {:>9.1} ms",
            time.as_secs_f64() * 1e3
        ));
    }
}
