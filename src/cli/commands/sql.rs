//! `prxml sql`.

use anyhow::Result;
use clap::Args;
use prxml::{NumberSummary, SqlOptions, SqlResult, SqlRow, SqlValue};

use crate::cli::diagnostics::located;
use crate::cli::flags::{BindingFlags, PrecisionFlags, SelectionFlags, Source, parse};
use crate::cli::output::{Cell, FormatFlag, Report, Sheet, number, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml info movies.sqlite
  prxml sql movies.sqlite 'SELECT value FROM genre'
  prxml sql movies.sqlite 'SELECT value, count(*) FROM genre GROUP BY value'
  prxml sql movies.xml --layout inline 'SELECT role FROM actor' --min-prob 0.5";

/// Run your own SELECT on the tables, and give each row its probability
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sql {
    #[command(flatten)]
    selection: SelectionFlags,
    /// List the K likeliest values of each aggregate, in JSON and XML [default: 10]
    #[arg(long, value_name = "K")]
    top_values: Option<usize>,
    /// Show the formula for the worlds that give each row
    #[arg(long)]
    lineage: bool,
    /// Print the statement as it is rewritten to carry lineage, in place of running it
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
    /// One SELECT statement
    #[arg(allow_hyphen_values = true, value_parser = parse::query, help_heading = None::<&str>)]
    statement: String,
}

impl Sql {
    pub fn run(self) -> Result<()> {
        let mut options = SqlOptions::default();
        options.min_prob = self.selection.min_prob.unwrap_or_default();
        options.top = self.selection.top;
        options.top_values = self.top_values;
        options.given = self.selection.evidence.given;
        options.lineage = self.lineage;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();

        let database = self.source.open()?;
        let locate = |error| located(error, &self.statement);
        if self.sql {
            return print_text(&database.rewrite_sql(&self.statement).map_err(locate)?);
        }
        self.format
            .print(&database.sql(&self.statement, &options).map_err(locate)?)
    }
}

impl Report for SqlResult {
    fn sheet(&self) -> Sheet<'_> {
        sheet(
            self,
            &number::FIELDS,
            number::fields,
            &number::ESTIMATE_FIELDS,
        )
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let brief = |summary: &NumberSummary| number::brief(summary).into();
        let parts = ["expected", "90% interval", "P(NULL)"];
        vec![sheet(self, &parts, brief, &parts[2..]).or_note("no rows")]
    }
}

/// An aggregate takes a column for each of `parts`. The `optional` ones go if they are all blank.
fn sheet<'a>(
    result: &'a SqlResult,
    parts: &[&str],
    cells: fn(&NumberSummary) -> Vec<Cell<'static>>,
    optional: &[&str],
) -> Sheet<'a> {
    let summary = |row: &'a SqlRow, at| {
        row.aggregates
            .iter()
            .find(|it| it.column == at)
            .map(|it| &it.summary)
    };
    let (mut columns, mut droppable) = (Vec::new(), Vec::new());
    for (at, name) in result.columns.iter().enumerate() {
        let named = |part| format!("{name} {part}");
        if result
            .rows
            .iter()
            .take(1)
            .any(|row| summary(row, at).is_some())
        {
            columns.extend(parts.iter().map(named));
            droppable.extend(optional.iter().map(named));
        } else {
            columns.push(name.clone());
        }
    }
    let has_lineage = result.rows.iter().any(|row| row.lineage.is_some());
    columns.push("probability".to_owned());
    columns.extend(has_lineage.then(|| "lineage".to_owned()));
    let mut sheet = Sheet::new(columns);
    for row in &result.rows {
        let values = row
            .values
            .iter()
            .enumerate()
            .flat_map(|(at, value)| summary(row, at).map_or_else(|| vec![cell(value)], cells));
        let lineage = has_lineage.then(|| row.lineage.as_ref().into());
        sheet.push(values.chain([row.probability.into()]).chain(lineage));
    }
    sheet.drop_if_blank(&Vec::from_iter(droppable.iter().map(String::as_str)));
    sheet
}

fn cell(value: &SqlValue) -> Cell<'_> {
    match value {
        SqlValue::Null => Cell::Blank,
        SqlValue::Integer(number) => (*number).into(),
        SqlValue::Real(number) => (*number).into(),
        SqlValue::Text(text) => text.into(),
        SqlValue::Blob(_) => value.to_string().into(),
    }
}
