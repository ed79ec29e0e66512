//! Runs the stages, from query text to typed results.

mod answers;
mod groups;
mod halves;
mod options;
mod ranked;
mod result;
mod shortcuts;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use rusqlite::Connection;

pub use options::{GroupBy, QueryOptions};
pub use result::{Answer, Answers, Group, Groups, Member, QueryResult, Truth};

use crate::compile::{self, Audience, Compiled, Shortcut, Wanted};
use crate::error::Result;
use crate::lineage::Term;
use crate::run::{Database, LIKELIEST_VALUES, Session, TOLERANCE, Timings, compiling, portable};
use crate::xpath::{self, Fault};

impl Database {
    /// Evaluates XPath, or a view in positive XQuery, in every possible world at once.
    ///
    /// ```
    /// use prxml::{Database, Input, QueryOptions, QueryResult, ShredOptions};
    ///
    /// let xml = r#"<year><prob><poss prob="0.8">2004</poss><poss prob="0.2">2006</poss></prob></year>"#;
    /// let database = Database::from_xml(&[Input::text("year.xml", xml)], &ShredOptions::default())?;
    ///
    /// let QueryResult::Answers(found) = database.query("/year/text()", &QueryOptions::default())? else {
    ///     unreachable!("a path gives answers")
    /// };
    /// assert_eq!(found.answers[0].value, "2004");
    /// assert_eq!(found.answers[0].probability.value, 0.8);
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn query(&self, query: &str, options: &QueryOptions) -> Result<QueryResult> {
        Ok(self.query_timed(query, options)?.0)
    }

    /// Like [`Database::query`], and says where the time went.
    pub fn query_timed(
        &self,
        query: &str,
        options: &QueryOptions,
    ) -> Result<(QueryResult, Timings)> {
        let connection = self.connect()?;
        let wanted = self.wanted(options, Audience::BuiltIn)?;
        match shortcuts::find(self, &connection, query, options, &wanted)? {
            None => self.evaluate(&connection, query, options, &wanted),
            Some((Shortcut::Halves, parts)) => halves::answer(parts, options.top, |part| {
                let connection = self.connect()?;
                let (mut session, compiled) =
                    self.begin(&connection, query, options, &wanted.within(part))?;
                Ok((
                    answers::list(&mut session, compiled, options)?,
                    session.timings,
                ))
            }),
            Some((Shortcut::Extreme { is_max }, [start, _])) => {
                let (reached, trial) = shortcuts::reached(is_max, options, |options| {
                    self.evaluate(&connection, query, options, &wanted.within(start))
                });
                let wanted = Wanted { reached, ..wanted };
                let (result, timings) = self.evaluate(&connection, query, options, &wanted)?;
                Ok((result, timings.with(trial, Duration::saturating_add)))
            }
        }
    }

    /// A session that knows the evidence, and the statement for it to run.
    fn begin<'c>(
        &'c self,
        connection: &'c Connection,
        query: &str,
        options: &QueryOptions,
        wanted: &Wanted,
    ) -> Result<(Session<'c>, Compiled)> {
        let mut session = Session::new(self, connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        let started = Instant::now();
        let compiled = self.compiled_for(query, options, wanted, Audience::BuiltIn)?;
        session.timings.compile += started.elapsed();
        Ok((session, compiled))
    }

    fn evaluate(
        &self,
        connection: &Connection,
        query: &str,
        options: &QueryOptions,
        wanted: &Wanted,
    ) -> Result<(QueryResult, Timings)> {
        let (mut session, compiled) = self.begin(connection, query, options, wanted)?;
        let result = match compiled {
            Compiled::Boolean(sql) => {
                let term = session.single_term(&sql)?;
                let probability = session.evaluate(|evaluator| evaluator.probability(term))?;
                QueryResult::Boolean(Truth {
                    probability,
                    lineage: session.lineage(term, options.lineage),
                })
            }
            Compiled::Number(sql) => {
                let (term, top) = (
                    session.single_term(&sql)?,
                    options.top.unwrap_or(LIKELIEST_VALUES),
                );
                QueryResult::Number(Box::new(
                    session.evaluate(|evaluator| evaluator.summarize(term, top))?,
                ))
            }
            Compiled::Groups(sql, kind) => {
                QueryResult::Groups(groups::list(&mut session, &sql, kind, options)?)
            }
            _ => {
                QueryResult::Answers(answers::list(&mut session, compiled, options)?.into_answers())
            }
        };
        Ok((result, session.timings))
    }

    /// The SQL that finds a query's answers and their lineage: one SELECT for any SQLite from 3.38 on.
    ///
    /// Evidence is no part of it, since it changes only the probabilities. A statement that
    /// would be past a limit of SQLite is refused.
    pub fn query_sql(&self, query: &str, options: &QueryOptions) -> Result<String> {
        portable(self, self.compiled(query, options, Audience::Brief)?.sql())
    }

    /// Each answer that a query may give, with its formula. A boolean has the one answer `true`.
    pub(crate) fn answer_terms(
        &self,
        session: &mut Session,
        query: &str,
        options: &QueryOptions,
    ) -> Result<Vec<(Member, Term)>> {
        let compiled = self.compiled(query, options, Audience::BuiltIn)?;
        match compiled {
            Compiled::Boolean(sql) => Ok(vec![(
                Member::of_value("true".to_owned()),
                session.single_term(&sql)?,
            )]),
            Compiled::Number(sql) => {
                let number = session.single_term(&sql)?;
                let values = session.evaluator.number_values(number)?;
                Ok(values
                    .into_iter()
                    .map(|(value, term)| (Member::of_value(value), term))
                    .collect())
            }
            Compiled::Groups(..) => {
                let message = "this has a result for each node: ask about one of them, as in count((//page)[2]/word)";
                Err(Fault::new(&(0..query.len()), message).within(query).into())
            }
            _ => answers::with_terms(session, compiled),
        }
    }

    fn compiled(
        &self,
        query: &str,
        options: &QueryOptions,
        audience: Audience,
    ) -> Result<Compiled> {
        self.compiled_for(query, options, &self.wanted(options, audience)?, audience)
    }

    fn compiled_for(
        &self,
        query: &str,
        options: &QueryOptions,
        wanted: &Wanted,
        audience: Audience,
    ) -> Result<Compiled> {
        compiling(query, || {
            let (syntax, names) = (xpath::parse(query)?, &options.bindings);
            compile::query(&syntax, self.catalog(), names, wanted, audience)
        })
    }

    fn wanted(&self, options: &QueryOptions, audience: Audience) -> Result<Wanted> {
        // An answer is no likelier than its node, but evidence can change both.
        let prunes = (options.min_prob > 0.0 || options.top.is_some())
            && !options.empty
            && !self.has_evidence(options)?;
        Ok(Wanted {
            by_value: options
                .by
                .filter(|&by| by != GroupBy::Lineage)
                .map(|by| by == GroupBy::Value),
            least_probability: if prunes {
                options.min_prob - 2.0 * TOLERANCE
            } else {
                0.0
            },
            eprob: prunes && options.top.is_some() && audience == Audience::BuiltIn,
            ..Wanted::default()
        })
    }

    fn has_evidence(&self, options: &QueryOptions) -> Result<bool> {
        Ok(!options.given.is_empty() || self.facts_in_force()? > 0)
    }
}
