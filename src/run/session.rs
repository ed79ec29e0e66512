//! One evaluator, fed by the statements of one request.

use std::thread;
use std::time::{Duration, Instant};

use rusqlite::Connection;

use super::Database;
use super::rows::{self, Row, RowFormat};
use crate::compile::names::Named;
use crate::compile::rows::{GateRow, ValueColumns, ValueRow};
use crate::compile::{self, Bindings, Statement};
use crate::error::{Error, Result};
use crate::lineage::{Evaluator, Events, LineageError, Precision, Term};
use crate::model::fact::{Formula, Gate};
use crate::model::setting::NO_FEEDBACK;
use crate::store::feedback::{self, Recall};
use crate::store::{Choices, Paths};
use crate::xpath::{self, Fault};

/// The bytes of a lineage that are shown.
const LINEAGE_LENGTH: usize = 4_000;

/// Compiling recurses on a query's nesting, and so does SQLite. The limits on a query fit in this.
const DEEP_STACK: usize = 64 << 20;

pub struct Session<'c> {
    pub database: &'c Database,
    pub connection: &'c Connection,
    pub evaluator: Evaluator<'c>,
    pub paths: Paths<'c>,
    pub timings: Timings,
    pub budget: u64,
    /// Stored facts condition every result. The evaluator fetches them as it needs them.
    has_feedback: bool,
}

impl<'c> Session<'c> {
    pub fn new(
        database: &'c Database,
        connection: &'c Connection,
        precision: Precision,
    ) -> Result<Self> {
        let has_feedback = database.uses_feedback && feedback::exists(connection)?;
        let events: Box<dyn Events> = match has_feedback {
            true => Box::new(Recall::new(connection)?),
            false => Box::new(Choices::new(connection)?),
        };
        Ok(Self {
            has_feedback,
            database,
            connection,
            evaluator: Evaluator::new(events, precision),
            paths: Paths::new(connection, database.catalog()),
            timings: Timings::default(),
            budget: precision.budget,
        })
    }

    /// Conditions all later results on each XPath expression being true.
    pub fn assume(&mut self, evidence: &[String], bindings: &Bindings) -> Result<()> {
        for (index, fact) in evidence.iter().enumerate() {
            let term = self.single_term(&self.condition(fact, bindings)?)?;
            match self.evaluate(|evaluator| evaluator.assume(term).map_err(Error::from)) {
                Err(Error::Lineage(LineageError::ImpossibleEvidence)) => {
                    let others = match (index, self.evaluator.has_evidence()) {
                        (_, true) if self.has_feedback => format!(
                            " that the stored feedback{} leaves; {NO_FEEDBACK} ignores the feedback",
                            if index > 0 {
                                " with the evidence before it"
                            } else {
                                ""
                            }
                        ),
                        (1.., _) => " together with the evidence before it".to_owned(),
                        _ => String::new(),
                    };
                    let message = format!("impossible evidence: this holds in no world{others}");
                    return Err(Fault::new(&(0..fact.len()), message).within(fact).into());
                }
                other => other?,
            }
        }
        Ok(())
    }

    fn condition(&self, xpath: &str, bindings: &Bindings) -> Result<Statement<ValueColumns>> {
        let catalog = self.database.catalog();
        compiling(xpath, || {
            compile::condition(&xpath::parse(xpath)?, catalog, bindings)
        })
    }

    /// The worlds where an XPath expression is true, in a form that outlasts the session.
    pub fn formula(&self, xpath: &str, bindings: &Bindings) -> Result<Formula> {
        let mut formula = Formula::of("false".to_owned());
        let statement = self.condition(xpath, bindings)?;
        rows::stream(self.database, &statement, self.budget, |row| {
            match row {
                Row::Gate(gate) => formula.gates.push(Gate {
                    id: gate.id.to_owned(),
                    value: gate.value.map(str::to_owned),
                    lineage: gate.lineage.to_owned(),
                }),
                Row::Answer(row) => row.lineage.clone_into(&mut formula.lineage),
            }
            Ok(())
        })?;
        formula.tidy();
        Ok(formula)
    }

    /// Runs a statement, keeping its gates and passing on each answer row.
    pub fn run<R: RowFormat>(
        &mut self,
        statement: &Statement<R>,
        answer: impl FnMut(&mut Self, R::Answer<'_>) -> Result<()>,
    ) -> Result<()> {
        self.run_with_sums(statement, |_| (), answer)
    }

    /// Also passes on the sums of annotations, which the evaluator has no use for.
    pub fn run_with_sums<R: RowFormat>(
        &mut self,
        statement: &Statement<R>,
        mut sum: impl FnMut(GateRow),
        mut answer: impl FnMut(&mut Self, R::Answer<'_>) -> Result<()>,
    ) -> Result<()> {
        self.evaluator.begin_statement();
        let (sql, evaluation) = rows::stream(self.database, statement, self.budget, |row| {
            match row {
                Row::Gate(gate) if Named::Sum.includes(gate.id) => sum(gate),
                Row::Gate(gate) => self.evaluator.define(gate.id, gate.value, gate.lineage)?,
                Row::Answer(row) => answer(self, row)?,
            }
            Ok(())
        })?;
        self.timings.sql += sql;
        self.timings.evaluation += evaluation;
        Ok(())
    }

    /// The term of a statement's one answer row, or false if it has none.
    pub fn single_term(&mut self, statement: &Statement<ValueColumns>) -> Result<Term> {
        let mut term = Term::FALSE;
        self.run(statement, |session, row| {
            term = session.evaluator.term(row.lineage)?;
            Ok(())
        })?;
        Ok(term)
    }

    /// Each string that a row can stand for, with the formula for that.
    pub fn strings(&mut self, row: &ValueRow) -> Result<Vec<(String, Term)>> {
        if let Some(value) = row.value {
            return Ok(vec![(value.to_owned(), self.evaluator.term(row.lineage)?)]);
        }
        let (guard, text) = self.evaluator.item(row.lineage)?;
        Ok(self.evaluator.values(guard, text)?)
    }

    /// Does work that follows a statement, and counts its time.
    pub fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = Instant::now();
        let result = work(self);
        self.timings.evaluation += started.elapsed();
        result
    }

    pub fn evaluate<T>(&mut self, work: impl FnOnce(&mut Evaluator<'c>) -> T) -> T {
        self.timed(|session| work(&mut session.evaluator))
    }

    pub fn lineage(&mut self, term: Term, wanted: bool) -> Option<String> {
        shown_lineage(&mut self.evaluator, term, wanted)
    }

    /// The document that a node is in, if there are several to tell apart.
    pub fn document_of(&self, pre: i64) -> Option<&'c str> {
        self.database
            .store
            .document_of(pre)
            .filter(|_| self.database.documents().len() > 1)
    }
}

pub fn shown_lineage(evaluator: &mut Evaluator, term: Term, wanted: bool) -> Option<String> {
    wanted.then(|| evaluator.render(term, LINEAGE_LENGTH))
}

pub fn deep_thread() -> thread::Builder {
    thread::Builder::new().stack_size(DEEP_STACK)
}

/// Compiles `query` where the caller's stack size does not matter.
pub fn compiling<T: Send>(
    query: &str,
    work: impl FnOnce() -> Result<T, Fault> + Send,
) -> Result<T> {
    Ok(on_deep_stack(work)?.map_err(|fault| fault.within(query))?)
}

pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    thread::scope(|scope| {
        let worker = deep_thread().spawn_scoped(scope, work);
        worker.map(joined).map_err(Error::Thread)
    })
}

pub fn joined<T>(thread: thread::ScopedJoinHandle<T>) -> T {
    (thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Where a query's time went. SQLite and the evaluator run side by side, so their times overlap.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// Parsing the query and writing its SQL.
    pub compile: Duration,
    /// SQLite finding the answers and their lineage.
    pub sql: Duration,
    /// Turning lineage into probabilities, and describing the answers.
    pub evaluation: Duration,
}

impl Timings {
    /// Combines two runs, stage by stage.
    pub(crate) fn with(self, other: Self, combine: fn(Duration, Duration) -> Duration) -> Self {
        Self {
            compile: combine(self.compile, other.compile),
            sql: combine(self.sql, other.sql),
            evaluation: combine(self.evaluation, other.evaluation),
        }
    }
}
