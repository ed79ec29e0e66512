//! Finds where a path's work can be cut into parts.
//!
//! In `/forecasts/forecast[temperature > 25]/rainfall`, each answer and all that decides it lie
//! inside one `forecast`. Those are the *records*. If a cut falls on the start of one, then a
//! statement that reads only the records before it, or only the others, finds that half's answers.

use std::ops::RangeInclusive;

use super::resolve::query::{Path, Query, Start, Step};
use super::resolve::types::{TypeGraph, TypeSet};
use crate::model::catalog::{Content, Field, Kind, Place, ROOT};
use crate::xpath::Function;
use crate::xpath::ast::Comparison;

/// With fewer records, one cut would seldom give even halves.
const MANY_RECORDS: f64 = 64.0;
/// With fewer answers expected, a second statement takes longer to start than it saves.
const MANY_ANSWERS: f64 = 10_000.0;

/// A path that keeps no more than this share has an equality, for which an index beats any range.
const LOOKED_UP: f64 = 0.1;

/// Some of the records, each with all that is inside it.
#[derive(Debug, Clone)]
pub struct Part {
    pub records: TypeSet,
    /// It starts with a record or with the root, and ends before a record or with the last node.
    pub pres: RangeInclusive<i64>,
}

/// What parts are good for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shortcut {
    /// Each gives its own answers, so two threads can share the work.
    Halves,
    /// The query is a maximum or a minimum, which reaches at least as far as that of a part.
    Extreme { is_max: bool },
}

/// The records of an extreme of stored numbers. Of other values, SQL could leave out no row.
pub fn extreme(graph: TypeGraph, query: &Query) -> Option<(Shortcut, TypeSet)> {
    let (is_max, path) = as_extreme(query)?;
    let records = records(graph, path)?;
    let are_stored = graph.contents(&path.steps.last()?.test) == [Content::Leaf].into();
    are_stored.then_some((Shortcut::Extreme { is_max }, records))
}

/// The same extreme, without the values that fall short of one which it always reaches. What is not
/// a number stays, since it makes the extreme undefined.
pub fn without_lesser(query: Query, reached: f64) -> Query {
    let Some((is_max, path)) = as_extreme(&query) else {
        return query;
    };
    let (function, short) = match is_max {
        true => (Function::Max, Comparison::Less),
        false => (Function::Min, Comparison::Greater),
    };
    let falls_short = Query::compare(short, Query::CONTEXT, Query::Number(reached));
    let path = (path.clone()).filtered(Query::Call(Function::Not, vec![falls_short]));
    Query::Call(function, vec![Query::Nodes(path)])
}

fn as_extreme(query: &Query) -> Option<(bool, &Path)> {
    match query {
        Query::Call(function @ (Function::Max | Function::Min), items) => match items.as_slice() {
            [Query::Nodes(path)] => Some((*function == Function::Max, path)),
            _ => None,
        },
        _ => None,
    }
}

/// The types of the path's records, if it has any and is worth cutting.
pub fn records(graph: TypeGraph, path: &Path) -> Option<TypeSet> {
    if path.start != Start::Root || !path.steps.iter().all(stays_inside) {
        return None;
    }
    let mut types = TypeSet::from([ROOT]);
    let (mut records, mut share) = (None, 1.0);
    for step in &path.steps {
        types = graph.along(&types, step.axis, &step.test);
        if records.is_none() && graph.count(&types) >= MANY_RECORDS {
            records = Some(types.clone());
        } else if records.is_none() && !step.predicates.is_empty() {
            // It is about a node that holds records of both halves.
            return None;
        }
        share *= Query::And(step.predicates.clone()).selectivity();
    }
    // A record that is inlined could lie on the other side of the cut from its row.
    let is_inlined = |place: &Place| place.fields.pre != Field::column(&place.key);
    let is_worth_it = share > LOOKED_UP && graph.count(&types) * share >= MANY_ANSWERS;
    records.filter(|records| {
        is_worth_it
            && !graph.nests(records)
            && !graph.any(records, |found| {
                found.kind != Kind::Element || found.places.iter().any(is_inlined)
            })
    })
}

/// The step goes down, and its predicates read nothing outside the node that they test.
fn stays_inside(step: &Step) -> bool {
    let leaves = |part: &Query| match part {
        Query::Nodes(path) => path.start != Start::Context || !path.steps.iter().all(stays_inside),
        // An index on these would serve better than the range of a part, and SQLite takes only one.
        Query::Call(Function::Eprob | Function::Cprob, _) => true,
        _ => matches!(part, Query::Each(..)),
    };
    step.axis.is_downward()
        && !step.is_positional()
        && !step.predicates.iter().any(|it| it.mentions(&leaves))
}
