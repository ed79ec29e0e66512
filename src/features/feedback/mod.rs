//! Stores what people have verified, as evidence that every later result is conditioned on.

mod conflict;

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::Serialize;

use crate::compile::Bindings;
use crate::error::{Error, FeedbackError, Result};
use crate::features::explain::Descriptions;
use crate::lineage::{Evaluator, LineageError, Precision};

use crate::model::fact::{Claim, Formula, Statement, Verdict};
use crate::run::{Database, Session};
use crate::store::Choices;
use crate::store::feedback::{self, Editor, Recall, StoredFact};

/// Options for [`Database::add_feedback`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct FeedbackOptions {
    /// Kept with each claim: who checked it, say, or where.
    pub note: Option<String>,
    /// What the prefixes and variables in the claims stand for.
    pub bindings: Bindings,
    /// The budget for checking that the claims can hold.
    pub precision: Precision,
}

/// All that is stored as feedback.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename = "feedback")]
#[non_exhaustive]
pub struct Feedback {
    /// In the order they were stored.
    pub facts: Vec<Fact>,
}

/// One stored claim.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Fact {
    /// What [`Database::remove_feedback`] takes. A database never uses one twice.
    pub number: u64,
    /// In JSON, `xpath` or `outcome`.
    #[serde(flatten)]
    pub claim: Claim,
    /// For an outcome: where its choice was written, and the start of what it holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// See [`FeedbackOptions::note`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Database {
    /// Stores all of the claims or none, and returns their numbers. Every later result is
    /// conditioned on them, also through other handles on the file.
    ///
    /// A claim is about the documents that are there now. One that contradicts the others, or the
    /// stored ones, is refused with a [`FeedbackError`] that names them.
    ///
    /// ```
    /// use prxml::{Claim, Database, Input, QueryResult, ShredOptions};
    ///
    /// let xml = "<y><prob><poss p='.5'>1942</poss><poss p='.3'>1943</poss><poss>1944</poss></prob></y>";
    /// let database = Database::from_xml(&[Input::text("y.xml", xml)], &ShredOptions::default())?;
    /// database.add_feedback(&[Claim::XPath("/y > 1942".into())], &Default::default())?;
    ///
    /// let result = database.query("/y = 1943", &Default::default())?;
    /// assert!(matches!(result, QueryResult::Boolean(truth) if truth.probability.value == 0.6));
    /// assert!(database.add_feedback(&[Claim::Outcome("x1=1".into())], &Default::default()).is_err());
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn add_feedback(&self, claims: &[Claim], options: &FeedbackOptions) -> Result<Vec<u64>> {
        let statements = self.statements(claims, options)?;
        loop {
            let editor = Editor::open(&self.store)?;
            self.check_agreement(&statements, options.precision)?;
            if let Some(numbers) = editor.commit(|file| feedback::insert(file, &statements))? {
                return Ok(numbers);
            }
        }
    }

    /// Takes back all of the facts with these numbers, or none if one is unknown.
    pub fn remove_feedback(&self, numbers: &[u64]) -> Result<()> {
        let numbers = std::collections::BTreeSet::from_iter(numbers);
        let remove = |file: &_| {
            numbers
                .iter()
                .try_for_each(|&&number| match feedback::remove(file, number)? {
                    true => Ok(()),
                    false => Err(Error::from(FeedbackError::Unknown(number))),
                })
        };
        while Editor::open(&self.store)?.commit(remove)?.is_none() {}
        Ok(())
    }

    /// Lists the stored facts.
    pub fn feedback(&self) -> Result<Feedback> {
        let connection = self.connect()?;
        let stored = feedback::all(&connection)?;
        let verdict = |fact: &StoredFact| match &fact.statement.claim {
            Claim::Outcome(outcome) => Verdict::parse(outcome),
            Claim::XPath(_) => None,
        };
        let mut session = Session::new(self, &connection, Precision::default())?;
        let settled = stored.iter().filter_map(verdict).map(|it| it.choice);
        let descriptions = Descriptions::read(&mut session, settled)?;
        let list = |fact: StoredFact| Fact {
            number: fact.number,
            meaning: verdict(&fact).map(|verdict| meaning(&verdict, &descriptions)),
            claim: fact.statement.claim,
            note: fact.statement.note,
        };
        let facts = stored.into_iter().map(list).collect();
        Ok(Feedback { facts })
    }

    fn statements(&self, claims: &[Claim], options: &FeedbackOptions) -> Result<Vec<Statement>> {
        let connection = self.connect()?;
        let session = Session::new(self, &connection, options.precision)?;
        let state = |claim: &Claim| {
            let (claim, formula) = match claim {
                Claim::XPath(xpath) => (
                    Claim::XPath(with_values(xpath, &options.bindings)),
                    session.formula(xpath, &options.bindings)?,
                ),
                Claim::Outcome(outcome) => settled(&session, outcome)?,
            };
            let note = options.note.clone();
            Ok(Statement {
                claim,
                note,
                formula,
            })
        };
        claims.iter().map(state).collect()
    }

    fn check_agreement(&self, statements: &[Statement], precision: Precision) -> Result<()> {
        let connection = self.connect()?;
        let formulas = Vec::from_iter(statements.iter().map(|it| it.formula.clone()));
        let mut evaluator = Evaluator::new(Box::new(Recall::new(&connection)?), precision);
        let claimed = evaluator.formulas(&formulas)?;
        match evaluator.assume(claimed).map_err(Error::from) {
            Err(Error::Lineage(LineageError::ImpossibleEvidence)) => {
                Err(conflict::find(&connection, statements, precision)?.into())
            }
            other => other,
        }
    }
}

/// The expression for a reader, with what its variables stood for.
fn with_values(xpath: &str, bindings: &Bindings) -> String {
    fn noted(text: String, xpath: &str, values: &BTreeMap<String, impl Debug>) -> String {
        let used = values.iter();
        let used = used.filter(|(name, _)| xpath.contains(&format!("${name}")));
        used.fold(text, |text, (name, value)| {
            format!("{text} (: ${name} is {value:?} :)")
        })
    }
    let text = noted(xpath.to_owned(), xpath, &bindings.variables);
    let text = noted(text, xpath, &bindings.numbers);
    noted(text, xpath, &bindings.booleans)
}

/// An outcome in its usual spelling, and its formula.
fn settled(session: &Session, outcome: &str) -> Result<(Claim, Formula)> {
    let refuse = |reason: String| FeedbackError::Outcome {
        outcome: outcome.to_owned(),
        reason,
    };
    let verdict = Verdict::parse(outcome).ok_or_else(|| {
        refuse("write an outcome as prxml explain and prxml review name it, such as x12=3".into())
    })?;
    let choice = verdict.choice;
    let last = Choices::new(session.connection)?.alternatives(choice)?;
    let last = last.ok_or_else(|| refuse(format!("there is no choice {choice}")))?;
    if verdict.runs.iter().any(|run| *run.end() > last) {
        return Err(refuse(format!("the last alternative of choice {choice} is {last}")).into());
    }
    Ok((
        Claim::Outcome(verdict.to_string()),
        Formula::of(verdict.lineage(last)),
    ))
}

fn meaning(verdict: &Verdict, descriptions: &Descriptions) -> String {
    let description = descriptions.of(verdict.choice);
    let mut alternatives = verdict.alternatives();
    let holds = description.outcome(alternatives.next());
    let holds = match (verdict.is_denial, alternatives.next()) {
        (false, None) => holds,
        (true, None) => format!("not {holds}"),
        (false, Some(_)) => "one of several alternatives".to_owned(),
        (true, Some(_)) => "none of several alternatives".to_owned(),
    };
    let origin = &description.origin;
    format!("{}:{}: {holds}", origin.document, origin.line)
}
