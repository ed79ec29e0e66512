//! Stores the feedback that exported documents carry.

use rusqlite::Connection;

use super::Result;
use crate::lineage::{EvaluationError, Evaluator, LineageError, Precision};
use crate::read::notation::WrittenFact;
use crate::read::xml::Cause;
use crate::store::{Choices, feedback};

/// Queries trust stored facts to be well-formed and to agree, so those of a file are checked.
/// The documents' choices must be in their table.
pub fn store(connection: &Connection, file: &str, facts: Vec<WrittenFact>) -> Result<()> {
    let mut evaluator = Evaluator::new(Box::new(Choices::new(connection)?), Precision::default());
    let refuse = |fact: &WrittenFact, reason: String| {
        let message = format!("this feedback cannot be stored: {reason}");
        Cause::Markup(message).at(file, fact.position)
    };
    let mut terms = Vec::new();
    for fact in &facts {
        let term = evaluator.formulas(std::slice::from_ref(&fact.statement.formula));
        terms.push(term.map_err(|error| match error {
            EvaluationError::Lineage(LineageError::Corrupt { .. }) => {
                refuse(fact, "it names an alternative that is not there".to_owned())
            }
            other => refuse(fact, other.to_string()),
        })?);
    }
    let all = evaluator.all(&terms);
    // Facts that are too hard to check make queries refuse, as they did before the export.
    if let Err(EvaluationError::Lineage(LineageError::ImpossibleEvidence)) = evaluator.assume(all) {
        return Err(refuse(&facts[0], "its facts hold together in no world".to_owned()).into());
    }
    let statements = Vec::from_iter(facts.into_iter().map(|fact| fact.statement));
    feedback::insert(connection, &statements)?;
    Ok(())
}
