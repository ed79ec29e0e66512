//! From a statement's answer rows to a ranked list of nodes or values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::ranked::Ranked;
use super::{Answer, GroupBy, Member, QueryOptions};
use crate::compile::rows::{NodeColumns, ValueColumns};
use crate::compile::{Compiled, Statement};
use crate::error::Result;
use crate::lineage::{Evaluator, Probability, Term};
use crate::run::{Address, Session, Shortlist, TOLERANCE, likelihood, meets};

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

pub fn list(session: &mut Session, compiled: Compiled, options: &QueryOptions) -> Result<Ranked> {
    let needs_all = options.empty || options.by == Some(GroupBy::Lineage);
    let shortlist = Shortlist::new(options.top.filter(|_| !needs_all));
    let candidates = candidates(session, compiled, needs_all || options.lineage, shortlist)?;
    session.timed(|session| ranked(session, candidates, options))
}

pub fn with_terms(session: &mut Session, compiled: Compiled) -> Result<Vec<(Member, Term)>> {
    let described = |candidate: Candidate, session: &mut Session| {
        let term = candidate.term;
        Ok((describe(session, candidate)?, term))
    };
    candidates(session, compiled, true, Shortlist::new(None))?
        .into_iter()
        .map(|candidate| described(candidate, session))
        .collect()
}

/// Nodes in document order, or values in code point order.
fn candidates(
    session: &mut Session,
    compiled: Compiled,
    keep_terms: bool,
    shortlist: Shortlist<Candidate>,
) -> Result<Vec<Candidate>> {
    match compiled {
        Compiled::Nodes(sql) | Compiled::Groups(sql, _) => {
            nodes(session, &sql, keep_terms, shortlist)
        }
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
    mut shortlist: Shortlist<Candidate>,
) -> Result<Vec<Candidate>> {
    session.run(sql, |session, row| {
        // An answer is no likelier than its node.
        let ceiling = row
            .eprob
            .map_or(1.0, |eprob| (eprob * (1.0 + TOLERANCE)).min(1.0));
        if !shortlist.admits(Probability::exact(ceiling), row.id) {
            return Ok(());
        }
        let weigh = |evaluator: &mut Evaluator| -> Result<_> {
            let term = evaluator.term(row.lineage)?;
            Ok((term, evaluator.probability(term)?))
        };
        let (term, probability) = match keep_terms {
            true => weigh(&mut session.evaluator)?,
            false => (Term::TRUE, session.evaluator.transient(weigh)?.1),
        };
        if !probability.is_impossible() && shortlist.admits(probability, row.id) {
            let candidate = Candidate {
                subject: Subject::Node(Address::of(&row)),
                value: row.value.unwrap_or_default().to_owned(),
                term,
                probability: Some(probability),
            };
            shortlist.push(probability, row.id, candidate);
        }
        Ok(())
    })?;
    Ok(shortlist.in_document_order())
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
    mut candidates: Vec<Candidate>,
    options: &QueryOptions,
) -> Result<Ranked> {
    let empty = options.empty.then(|| {
        let terms: Vec<Term> = candidates.iter().map(|candidate| candidate.term).collect();
        let some = session.evaluator.any(&terms);
        let none = session.evaluator.not(some);
        session.evaluator.probability(none)
    });
    for candidate in candidates.iter_mut().filter(|it| it.probability.is_none()) {
        candidate.probability = Some(session.evaluator.probability(candidate.term)?);
    }
    candidates.retain(|it| it.probability.is_some_and(|it| meets(it, options.min_prob)));
    let by_lineage = options.by == Some(GroupBy::Lineage);
    let mut others = match by_lineage {
        true => set_aside_equals(session, &mut candidates)?,
        false => Vec::new(),
    };
    let chances = candidates.iter().filter_map(|it| it.probability);
    let mut order: Vec<(_, usize)> = chances.map(likelihood).zip(0..).collect();
    if let Some(top) = options.top.filter(|&top| top < order.len()) {
        order.select_nth_unstable(top);
        order.truncate(top);
    }
    order.sort_unstable();
    let mut places = vec![None; candidates.len()];
    for (place, &(_, index)) in order.iter().enumerate() {
        places[index] = Some(place);
    }

    // Described in document order, in which neighbours share their ancestors' paths.
    let mut answers = Ranked::new(order.len(), empty.transpose()?);
    for (index, (first, place)) in candidates.into_iter().zip(places).enumerate() {
        let Some((place, probability)) = place.zip(first.probability) else {
            continue;
        };
        let lineage = session.lineage(first.term, options.lineage || by_lineage);
        let first = describe(session, first)?;
        let mut members = Vec::from_iter(by_lineage.then(|| first.clone()));
        for other in others
            .get_mut(index)
            .map(std::mem::take)
            .unwrap_or_default()
        {
            members.push(describe(session, other)?);
        }
        let answer = first.into_answer(probability, lineage);
        answers.put(place, Answer { members, ..answer });
    }
    Ok(answers)
}

/// Keeps the first candidate with each lineage, and gives the others for each of those.
fn set_aside_equals(
    session: &mut Session,
    candidates: &mut Vec<Candidate>,
) -> Result<Vec<Vec<Candidate>>> {
    let terms: Vec<_> = candidates.iter().map(|it| it.term).collect();
    let (mut others, mut places) = (Vec::<Vec<_>>::new(), FxHashMap::default());
    let classes = session.evaluator.classes(&terms)?;
    for (candidate, class) in std::mem::take(candidates).into_iter().zip(classes) {
        let place = *places.entry(class).or_insert(others.len());
        match others.get_mut(place) {
            Some(equals) => equals.push(candidate),
            None => {
                others.push(Vec::new());
                candidates.push(candidate);
            }
        }
    }
    Ok(others)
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
