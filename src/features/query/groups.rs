//! From a row for each context node to the result of the last step, given that the node is selected.

use super::{Answers, Group, Groups, Member, QueryOptions, QueryResult, Truth};
use crate::compile::Statement;
use crate::compile::rows::{NodeColumns, NodeRow};
use crate::error::Result;
use crate::lineage::Term;
use crate::run::{Address, LIKELIEST_VALUES, Session, likelihood};
use crate::xpath::Type;

pub fn list(
    session: &mut Session,
    sql: &Statement<NodeColumns>,
    kind: Type,
    options: &QueryOptions,
) -> Result<Groups> {
    let mut groups = Vec::new();
    session.run(sql, |session, row| {
        groups.extend(group(session, &row, kind, options)?);
        Ok(())
    })?;
    groups.sort_by_key(|group| group.id);
    Ok(Groups { groups })
}

fn group(
    session: &mut Session,
    row: &NodeRow,
    kind: Type,
    options: &QueryOptions,
) -> Result<Option<Group>> {
    let found = session.group(row.lineage, options.min_prob, options.lineage, |session| {
        let term = session.evaluator.term(row.value.unwrap_or_default())?;
        result(session, term, kind, options)
    })?;
    let Some((probability, lineage, result)) = found else {
        return Ok(None);
    };
    Ok(Some(Group {
        id: row.id,
        path: Address::of(row).path(session)?,
        probability,
        document: session.document_of(row.id).map(str::to_owned),
        lineage,
        result,
    }))
}

fn result(
    session: &mut Session,
    term: Term,
    kind: Type,
    options: &QueryOptions,
) -> Result<QueryResult> {
    Ok(match kind {
        Type::Boolean => QueryResult::Boolean(Truth {
            probability: session.evaluator.probability(term)?,
            lineage: session.lineage(term, options.lineage),
        }),
        Type::Number => {
            let top = options.top.unwrap_or(LIKELIEST_VALUES);
            QueryResult::Number(Box::new(session.evaluator.summarize(term, top)?))
        }
        Type::Text | Type::Nodes => QueryResult::Answers(strings(session, term, options)?),
    })
}

fn strings(session: &mut Session, text: Term, options: &QueryOptions) -> Result<Answers> {
    let mut values = session.evaluator.values(Term::TRUE, text)?;
    values.sort_unstable_by(|(first, _), (second, _)| first.cmp(second));
    let mut answers = Vec::new();
    for (value, term) in values {
        let probability = session.evaluator.probability(term)?;
        if !probability.is_impossible() {
            let lineage = session.lineage(term, options.lineage);
            answers.push(Member::of_value(value).into_answer(probability, lineage));
        }
    }
    answers.sort_by_key(|answer| likelihood(answer.probability));
    answers.truncate(options.top.unwrap_or(usize::MAX));
    Ok(Answers {
        answers,
        empty: None,
    })
}
