//! Finds which facts a refused claim contradicts.
//!
//! Of facts that cannot all hold, the shortest impossible start ends in one that is to blame. That
//! one is kept, and the search goes on among those before it. Of `a | b`, `c`, `!a`, `!b` it keeps
//! `!b`, then `!a`, then `a | b`, and `c` is not named.

use rusqlite::Connection;

use crate::error::{FeedbackError, Result};
use crate::lineage::{Evaluator, Precision, Term};
use crate::model::fact::Statement;
use crate::store::{Choices, feedback};

/// The most facts that a message spells out.
const NAMED: usize = 5;

/// The stored facts and the new ones must be known to hold together in no world.
pub fn find(
    connection: &Connection,
    new: &[Statement],
    mut precision: Precision,
) -> Result<FeedbackError> {
    let stored = feedback::all(connection)?;
    let statements = Vec::from_iter(stored.iter().map(|fact| &fact.statement).chain(new));
    precision.exact = true;
    let mut evaluator = Evaluator::new(Box::new(Choices::new(connection)?), precision);
    let read = |it: &&Statement| evaluator.formulas(std::slice::from_ref(&it.formula));
    let terms = statements.iter().map(read).collect::<Result<Vec<_>, _>>()?;

    let mut blamed = to_blame(&mut evaluator, &terms);
    let last = blamed.pop().map(|at| statements[at].claim.to_string());
    let claim = last.unwrap_or_default();
    if blamed.is_empty() {
        return Ok(FeedbackError::Impossible(claim));
    }
    let name = |&at: &usize| match stored.get(at) {
        Some(fact) => format!("fact {} (`{}`)", fact.number, fact.statement.claim),
        None => format!("`{}`", statements[at].claim),
    };
    let mut others = Vec::from_iter(blamed.iter().take(NAMED).map(name));
    others.extend((blamed.len() > NAMED).then(|| format!("{} more", blamed.len() - NAMED)));
    let facts = blamed.iter().filter_map(|&at| stored.get(at));
    Ok(FeedbackError::Contradiction {
        claim,
        facts: facts.map(|fact| fact.number).collect(),
        others: others.join(" together with "),
    })
}

/// In ascending order. What is too hard to tell counts as possible, which only names too many.
fn to_blame(evaluator: &mut Evaluator, terms: &[Term]) -> Vec<usize> {
    let (mut blamed, mut kept, mut end) = (Vec::new(), Vec::new(), terms.len());
    loop {
        let mut start = 0;
        while start < end {
            let middle = start.midpoint(end);
            let all = evaluator.all(&[&terms[..middle], &kept].concat());
            match evaluator
                .probability(all)
                .is_ok_and(|it| it.is_impossible())
            {
                true => end = middle,
                false => start = middle + 1,
            }
        }
        let Some(last) = end.checked_sub(1) else {
            blamed.reverse();
            return blamed;
        };
        blamed.push(last);
        kept.push(terms[last]);
        end = last;
    }
}
