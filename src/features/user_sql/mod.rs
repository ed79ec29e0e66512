//! A user's own SQL over the shredded tables, with a probability for each row.
//!
//! A statement means what it gives on the rows of each world. It is rewritten so that SQLite
//! returns each distinct row with the formula for the worlds that give it.
//!
//! The SQL for those formulas is built here and not by `compile::formula`, because the user's
//! expressions must reach SQLite as the text they are, and the compiler's plan has no place for
//! text that it cannot look into: it prunes columns and cuts nesting by walking every expression.

mod aggregate;
mod block;
mod condition;
mod error;
mod grouping;
mod having;
mod left_join;
mod math;
mod order;
mod parse;
mod plain;
mod range;
mod relation;
mod respell;
mod result;
mod rewrite;
mod run;
mod sources;
#[cfg(test)]
mod tests;

use rusqlite::Connection;

use crate::compile::Statement;
use crate::error::Result;
use crate::run::{Database, Session};
use order::SortKey;
pub use result::{SqlAggregate, SqlOptions, SqlResult, SqlRow, SqlValue};
use rewrite::Rewriter;

struct Rewritten {
    sql: String,
    columns: Vec<String>,
    order: Vec<SortKey>,
    /// The columns that hold the term of a number.
    aggregates: Vec<usize>,
}

impl Database {
    /// Runs a `SELECT` on the tables or on the view `node`, and gives each distinct row with the
    /// probability that the statement returns it.
    ///
    /// Joins, subqueries in `FROM`, `WITH`, set operations, `IN`, `EXISTS`, `GROUP BY` and `HAVING` are
    /// understood. An aggregate in the result gets a [distribution](SqlRow::aggregates).
    /// Anything else is refused by name with an [`SqlError`].
    ///
    /// ```
    /// use prxml::{Database, Input, Layout, ShredOptions, SqlOptions};
    ///
    /// let xml = r#"<movie><prob>
    ///     <poss prob="0.8"><year>2004</year></poss><poss prob="0.2"><year>2006</year></poss>
    /// </prob></movie>"#;
    /// let mut options = ShredOptions::default();
    /// options.layout = Layout::Inline;
    /// let database = Database::from_xml(&[Input::text("movie.xml", xml)], &options)?;
    /// let result = database.sql("SELECT value FROM year", &SqlOptions::default())?;
    /// assert_eq!(result.rows[0].values[0].to_string(), "2004");
    /// assert_eq!(result.rows[0].probability.value, 0.8);
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn sql(&self, statement: &str, options: &SqlOptions) -> Result<SqlResult> {
        let connection = self.connect()?;
        let rewritten = self.rewrite(&connection, statement)?;
        let mut session = Session::new(self, &connection, options.precision)?;
        let mut rows = run::run(
            &mut session,
            &Statement::new(rewritten.sql),
            &rewritten.aggregates,
            options,
        )?;
        order::by_probability(&mut rows);
        rows.truncate(options.top.unwrap_or(usize::MAX));
        order::by_keys(&mut rows, &rewritten.order);
        Ok(SqlResult {
            columns: rewritten.columns,
            rows,
        })
    }

    /// The statement that [`Database::sql`] has SQLite run. Its columns are `kind` (`gate` or
    /// `answer`), `gate`, those of `statement`, and `lineage`.
    pub fn rewrite_sql(&self, statement: &str) -> Result<String> {
        Ok(self.rewrite(&self.connect()?, statement)?.sql)
    }

    fn rewrite(&self, connection: &Connection, statement: &str) -> Result<Rewritten> {
        math::register(connection)?;
        let parse::Parsed {
            query,
            columns,
            row_ids,
        } = parse::parse(connection, statement)?;
        let mut rewriter = Rewriter::new(connection, self.catalog(), row_ids)?;
        let answers = rewriter.query(&query)?;
        let order = order::sort_keys(&query, &columns, &answers.previews)?;
        let columns = answers.shown().map(|at| columns[at].clone());
        let columns: Vec<String> = columns.collect();
        let sql = rewriter.preamble.statement(&answers, &columns);
        if let Err(failure) = connection.prepare(&sql) {
            let cause = crate::error::Error::from(failure);
            return error::refuse(
                "this statement",
                &format!("its rewrite does not compile ({cause})"),
            );
        }
        let places = answers.shown().enumerate();
        let aggregates = places.filter(|(_, at)| answers.aggregates.contains(at));
        Ok(Rewritten {
            aggregates: aggregates.map(|(shown, _)| shown).collect(),
            sql,
            order,
            columns,
        })
    }
}
