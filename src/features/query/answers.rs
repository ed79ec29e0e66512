//! From a statement's answer rows to a ranked list of nodes or values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Answer, Answers, GroupBy, Member, QueryOptions};
use crate::compile::rows::{NodeColumns, ValueColumns};
use crate::compile::{Compiled, Statement};
use crate::error::Result;
use crate::lineage::{Evaluator, Probability, Term};
use crate::run::{Address, Session, likelihood, meets};

const ROOT_PRE: i64 = 0;

/// A node or a value, before it is known to be wanted.
struct Candidate {
    subject: Subject,
    value: String,
    /// That of a node means nothing unless it was asked to be kept.
    term: Term,
    /// Known early for a node, whose one row says everything.
    probability: Option<Probability>,
}

enum Subject {
    Node(Address),
    /// The documents that it can come from, if there are several, each by a node's `pre`.
    Value(Vec<(i64, Term)>),
}

pub fn list(session: &mut Session, compiled: Compiled, options: &QueryOptions) -> Result<Answers> {
    let keep_terms = options.empty || options.lineage || options.by == Some(GroupBy::Lineage);
    let candidates = candidates(session, compiled, keep_terms)?;
    session.timed(|session| ranked(session, candidates, options))
}

pub fn with_terms(session: &mut Session, compiled: Compiled) -> Result<Vec<(Member, Term)>> {
    let described = |candidate: Candidate, session: &mut Session| {
        let term = candidate.term;
        Ok((describe(session, candidate)?, term))
    };
    candidates(session, compiled, true)?
        .into_iter()
        .map(|candidate| described(candidate, session))
        .collect()
}

/// Nodes in document order, or values in code point order.
fn candidates(
    session: &mut Session,
    compiled: Compiled,
    keep_terms: bool,
) -> Result<Vec<Candidate>> {
    match compiled {
        Compiled::Nodes(sql) | Compiled::Groups(sql, _) => nodes(session, &sql, keep_terms),
        Compiled::Values(sql) | Compiled::Boolean(sql) | Compiled::Number(sql) => {
            values(session, &sql)
        }
        Compiled::View(view) => {
            let trees = crate::features::view::evaluate::<bool>(session, view, None)?.into_iter();
            Ok(trees
                .map(|(value, _, term)| Candidate {
                    subject: Subject::Value(Vec::new()),
                    value,
                    term,
                    probability: None,
                })
                .collect())
        }
    }
}

fn nodes(
    session: &mut Session,
    sql: &Statement<NodeColumns>,
    keep_terms: bool,
) -> Result<Vec<Candidate>> {
    let mut found = Vec::new();
    session.run(sql, |session, row| {
        let weigh = |evaluator: &mut Evaluator| -> Result<_> {
            let term = evaluator.term(row.lineage)?;
            Ok((term, evaluator.probability(term)?))
        };
        let (term, probability) = match keep_terms {
            true => weigh(&mut session.evaluator)?,
            false => (Term::TRUE, session.evaluator.transient(weigh)?.1),
        };
        if !probability.is_impossible() {
            let subject = Subject::Node(Address::of(&row));
            let value = row.value.unwrap_or_default().to_owned();
            found.push(Candidate {
                subject,
                value,
                term,
                probability: Some(probability),
            });
        }
        Ok(())
    })?;
    found.sort_by_key(|candidate| match candidate.subject {
        Subject::Node(address) => address.pre,
        Subject::Value(_) => 0,
    });
    Ok(found)
}

fn values(session: &mut Session, sql: &Statement<ValueColumns>) -> Result<Vec<Candidate>> {
    let mut sources: FxHashMap<String, Vec<(i64, Term)>> = FxHashMap::default();
    session.run(sql, |session, row| {
        // A computed string belongs to the root, which is in no one document.
        let pre = row.id.unwrap_or(ROOT_PRE);
        if let Some(value) = row.value {
            let source = (pre, session.evaluator.term(row.lineage)?);
            match sources.get_mut(value) {
                Some(known) => known.push(source),
                None => drop(sources.insert(value.to_owned(), vec![source])),
            }
            return Ok(());
        }
        for (value, term) in session.strings(&row)? {
            sources.entry(value).or_default().push((pre, term));
        }
        Ok(())
    })?;
    Ok(session.timed(|session| by_value(session, sources)))
}

fn by_value(
    session: &mut Session,
    sources: impl IntoIterator<Item = (String, Vec<(i64, Term)>)>,
) -> Vec<Candidate> {
    let merge = |(value, sources): (String, Vec<(i64, Term)>)| {
        let terms: Vec<Term> = sources.iter().map(|(_, term)| *term).collect();
        Candidate {
            subject: Subject::Value(sources),
            value,
            term: session.evaluator.any(&terms),
            probability: None,
        }
    };
    let mut sources: Vec<_> = sources.into_iter().collect();
    sources.sort_unstable_by(|(first, _), (second, _)| first.cmp(second));
    sources.into_iter().map(merge).collect()
}

fn ranked(
    session: &mut Session,
    candidates: Vec<Candidate>,
    options: &QueryOptions,
) -> Result<Answers> {
    let empty = options.empty.then(|| {
        let terms: Vec<Term> = candidates.iter().map(|candidate| candidate.term).collect();
        let some = session.evaluator.any(&terms);
        let none = session.evaluator.not(some);
        session.evaluator.probability(none)
    });
    let mut rows = Vec::with_capacity(candidates.len());
    for candidate in candidates {
        let probability = candidate
            .probability
            .map_or_else(|| session.evaluator.probability(candidate.term), Ok)?;
        if meets(probability, options.min_prob) {
            rows.push((probability, candidate, Vec::new()));
        }
    }
    let by_lineage = options.by == Some(GroupBy::Lineage);
    if by_lineage {
        rows = grouped(session, rows)?;
    }
    let mut order: Vec<_> = rows
        .iter()
        .enumerate()
        .map(|(index, row)| (likelihood(row.0), index))
        .collect();
    order.sort_unstable();
    order.truncate(options.top.unwrap_or(usize::MAX));
    let mut wanted = vec![false; rows.len()];
    order.iter().for_each(|&(_, index)| wanted[index] = true);

    // Described in document order, in which neighbours share their ancestors' paths.
    let mut answers: Vec<Option<Answer>> = Vec::with_capacity(rows.len());
    for (row, wanted) in rows.into_iter().zip(wanted) {
        answers.push(
            wanted
                .then(|| answer(session, row, options.lineage, by_lineage))
                .transpose()?,
        );
    }
    let answers = order
        .into_iter()
        .filter_map(|(_, index)| answers[index].take())
        .collect();
    Ok(Answers {
        answers,
        empty: empty.transpose()?,
    })
}

/// An answer, and the others that share its lineage.
type Group = (Probability, Candidate, Vec<Candidate>);

fn grouped(session: &mut Session, rows: Vec<Group>) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut places = FxHashMap::default();
    let terms: Vec<_> = rows.iter().map(|row| row.1.term).collect();
    for (row, class) in rows.into_iter().zip(session.evaluator.classes(&terms)?) {
        let place = *places.entry(class).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.2.push(row.1),
            None => groups.push(row),
        }
    }
    Ok(groups)
}

fn answer(
    session: &mut Session,
    (probability, first, others): Group,
    with_lineage: bool,
    by_lineage: bool,
) -> Result<Answer> {
    let lineage = session.lineage(first.term, with_lineage || by_lineage);
    let first = describe(session, first)?;
    let mut members = Vec::from_iter(by_lineage.then(|| first.clone()));
    for other in others {
        members.push(describe(session, other)?);
    }
    Ok(Answer {
        members,
        ..first.into_answer(probability, lineage)
    })
}

fn describe(session: &mut Session, candidate: Candidate) -> Result<Member> {
    let member = Member::of_value(candidate.value);
    Ok(match candidate.subject {
        Subject::Node(address) => Member {
            id: Some(address.pre),
            path: Some(address.path(session)?),
            document: session.document_of(address.pre).map(str::to_owned),
            ..member
        },
        Subject::Value(sources) => {
            let mut documents = BTreeSet::new();
            for (pre, term) in sources {
                let unseen = session
                    .document_of(pre)
                    .filter(|name| !documents.contains(name));
                if unseen.is_some() && !session.evaluator.probability(term)?.is_impossible() {
                    documents.extend(unseen);
                }
            }
            Member {
                documents: documents.into_iter().map(str::to_owned).collect(),
                ..member
            }
        }
    })
}
