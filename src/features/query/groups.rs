//! From a row for each context node to the result of the last step, given that the node is selected.

use super::{Answers, Group, Groups, Member, QueryOptions, QueryResult, Truth};
use crate::compile::Statement;
use crate::compile::rows::{NodeColumns, NodeRow};
use crate::error::Result;
use crate::lineage::{Evaluator, Term};
use crate::model::sorting::Sorting;
use crate::run::{Address, LIKELIEST_VALUES, Session, likelihood, shown_lineage};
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
    groups.order_by_key(|group| group.id);
    Ok(Groups { groups })
}

fn group(
    session: &mut Session,
    row: &NodeRow,
    kind: Type,
    options: &QueryOptions,
) -> Result<Option<Group>> {
    let results = |evaluator: &mut Evaluator, selected| {
        let term = evaluator.term(row.value.unwrap_or_default())?;
        Ok(vec![result(evaluator, term, selected, kind, options)?])
    };
    let found = session.group(
        row.lineage,
        options.min_prob,
        options.lineage,
        Some(results),
    )?;
    let Some(mut found) = found else {
        return Ok(None);
    };
    Ok(Some(Group {
        id: row.id,
        path: Address::of(row).path(session)?,
        probability: found.probability,
        document: session.document_of(row.id).map(str::to_owned),
        lineage: found.lineage,
        result: found.results.remove(0),
    }))
}

fn result(
    evaluator: &mut Evaluator,
    term: Term,
    selected: Term,
    kind: Type,
    options: &QueryOptions,
) -> Result<QueryResult> {
    Ok(match kind {
        Type::Boolean => QueryResult::Boolean(Truth {
            probability: evaluator.probability_where(term, selected)?,
            lineage: shown_lineage(evaluator, term, options.lineage),
        }),
        Type::Number => {
            let top = options.top.unwrap_or(LIKELIEST_VALUES);
            QueryResult::Number(Box::new(evaluator.summarize_where(term, selected, top)?))
        }
        Type::Text | Type::Nodes => {
            QueryResult::Answers(strings(evaluator, term, selected, options)?)
        }
    })
}

fn strings(
    evaluator: &mut Evaluator,
    text: Term,
    selected: Term,
    options: &QueryOptions,
) -> Result<Answers> {
    let mut values = evaluator.values(Term::TRUE, text)?;
    values.order_by(|(first, _), (second, _)| first.cmp(second));
    let mut answers = Vec::new();
    for (value, term) in values {
        let probability = evaluator.probability_where(term, selected)?;
        if !probability.is_impossible() {
            let lineage = shown_lineage(evaluator, term, options.lineage);
            answers.push(Member::of_value(value).into_answer(probability, lineage));
        }
    }
    answers.order_by_key(|answer| likelihood(answer.probability));
    answers.truncate(options.top.unwrap_or(usize::MAX));
    answers.shrink_to_fit();
    Ok(Answers {
        answers,
        empty: None,
    })
}
