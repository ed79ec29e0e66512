//! `prxml sql`.

use anyhow::Result;
use clap::Args;
use prxml::{SqlError, SqlOptions, SqlResult, SqlValue};

use crate::diagnostics::Located;
use crate::flags::{BindingFlags, PrecisionFlags, SelectionFlags, Source, parse};
use crate::output::{Cell, FormatFlag, Report, Sheet, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml info movies.sqlite
  prxml sql movies.sqlite 'SELECT value FROM genre'
  prxml sql movies.xml --layout inline 'SELECT role FROM actor' --min-prob 0.5";

/// Run your own SELECT on the tables, and give each row its probability
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sql {
    #[command(flatten)]
    selection: SelectionFlags,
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

fn located(error: prxml::Error, statement: &str) -> anyhow::Error {
    match error {
        prxml::Error::Sql(SqlError::Invalid {
            offset: Some(at), ..
        }) => Located {
            message: error.to_string(),
            text: statement.to_owned(),
            span: at..at,
        }
        .into(),
        _ => error.into(),
    }
}

impl Report for SqlResult {
    fn sheet(&self) -> Sheet<'_> {
        let has_lineage = self.rows.iter().any(|row| row.lineage.is_some());
        let columns = self
            .columns
            .iter()
            .map(String::as_str)
            .chain(["probability"]);
        let mut sheet = Sheet::new(columns.chain(has_lineage.then_some("lineage")));
        for row in &self.rows {
            let cells = row.values.iter().map(cell).chain([row.probability.into()]);
            sheet.push(cells.chain(has_lineage.then(|| row.lineage.as_ref().into())));
        }
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        vec![self.sheet().or_note("no rows")]
    }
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
