//! Random queries on random documents, against listing the worlds and asking sxd-xpath in each.
//!
//! `PRXML_CASES=2000 PRXML_SEED=1000 cargo test oracle` tries more documents, from another seed.

mod engine;
pub mod expression;
mod functions;
mod groups;
mod known;
mod outward;
mod paths;
pub mod queries;
mod verdict;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use prxml::{Database, GroupBy, Layout, QueryOptions};

use crate::support::{self, Collection, Dice, LAYOUTS, NAMESPACE, PACKED_FROM, World};
use engine::{AttributeOrder, Outcome};
use expression::{Expr, Type};
use queries::{Queries, Scope};
use verdict::Facts;

const DOCUMENTS: u64 = 30;
const QUERIES_PER_DOCUMENT: usize = 8;
/// A run stops after so many failures.
const MOST_FAILURES: usize = 12;

/// Makes a query, given where it stands.
type Maker = fn(&mut Queries, Scope) -> Expr;

#[test]
fn node_sets_agree_with_the_worlds() {
    check(|queries, scope| queries.nodes(scope));
}

#[test]
fn stacked_predicates_agree_with_the_worlds() {
    check(|queries, _| queries.stacked());
}

#[test]
fn values_of_outward_paths_agree_with_the_worlds() {
    check(|queries, _| queries.outward());
}

#[test]
fn sideways_positions_agree_with_the_worlds() {
    check(|queries, _| queries.sideways());
}

#[test]
fn booleans_agree_with_the_worlds() {
    check(|queries, scope| queries.boolean(scope));
}

#[test]
fn strings_and_numbers_agree_with_the_worlds() {
    check(|queries, scope| {
        let kind = queries.dice.pick(&[Type::Text, Type::Number]);
        queries.of_type(kind, scope)
    });
}

#[test]
fn aggregates_agree_with_the_worlds() {
    check(|queries, scope| queries.aggregate(scope.deeper()));
}

fn check(make: Maker) {
    let mut failures = 0;
    for (seed, mut dice) in support::cases(DOCUMENTS) {
        let collection = Collection::random(&mut dice);
        let padding = if seed % 3 == 0 { PACKED_FROM } else { 0 };
        let subjects = LAYOUTS.map(|layout| Subject::new(&collection, layout, padding));
        for _ in 0..QUERIES_PER_DOCUMENT {
            let case = Case::random(dice.fork(), make, &subjects[0].worlds);
            if let Some(subject) = subjects
                .iter()
                .find(|subject| subject.disagreement(&case).is_some())
            {
                eprintln!(
                    "seed {seed}: {}",
                    shrunk_failure(&collection, subject, case, make)
                );
                failures += 1;
                assert!(failures < MOST_FAILURES, "too many failures to go on");
            }
        }
    }
    assert_eq!(failures, 0, "queries that disagree with the worlds");
}

fn shrunk_failure(
    collection: &Collection,
    subject: &Subject,
    mut case: Case,
    make: Maker,
) -> String {
    let Subject {
        layout, padding, ..
    } = *subject;
    let disagreement = |collection: &Collection, case: &Case| {
        Subject::new(collection, layout, padding).disagreement(case)
    };
    let shrunk = |collection: Collection, case: &Case| {
        collection.shrunk(|smaller| disagreement(smaller, case).is_some())
    };
    // The many tries for a simpler query are quick once the document is small.
    let collection = shrunk(collection.clone(), &case);
    let subject = Subject::new(&collection, layout, padding);
    while let Some(simpler) = (case.dice.simpler().into_iter())
        .map(|dice| Case::new(dice, make))
        .find(|simpler| simpler.size() < case.size() && subject.disagreement(simpler).is_some())
    {
        case = simpler;
    }
    let collection = shrunk(collection, &case);
    let (found, expected) = disagreement(&collection, &case).expect("shrinking keeps the failure");
    format!(
        "{layout:?} layout, padded by {padding}\n{collection}{case}\n   found {found:?}\nexpected {expected:?}\n"
    )
}

/// A query with its options.
struct Case {
    query: Expr,
    evidence: Option<Expr>,
    options: QueryOptions,
    /// The rolls that made it.
    dice: Dice,
}

impl Case {
    /// Most random queries give the same in every world, so this tries a few for one that does not.
    fn random(mut dice: Dice, make: Maker, worlds: &[World]) -> Self {
        let some = worlds.iter().step_by(worlds.len().div_ceil(6));
        let worlds: &[World] = &some.cloned().collect::<Vec<_>>();
        let mut case = Self::new(dice.fork(), make);
        for _ in 0..dice.pick(&[0, 6, 6, 6]) {
            let outcomes = engine::evaluate(&case.query.theirs, worlds, AttributeOrder::AsWritten);
            if outcomes
                .iter()
                .any(|outcome| outcome.differs_from(&outcomes[0]))
            {
                break;
            }
            case = Self::new(dice.fork(), make);
        }
        case
    }

    fn new(mut dice: Dice, make: Maker) -> Self {
        let mut options = QueryOptions::default();
        let by = dice.pick(&[
            GroupBy::Node,
            GroupBy::Value,
            GroupBy::Node,
            GroupBy::Value,
            GroupBy::Lineage,
        ]);
        options.empty = dice.one_in(3);
        options.min_prob = if dice.one_in(8) { 0.5 } else { 0.0 };
        options.top = Some(usize::MAX);
        options
            .bindings
            .namespaces
            .insert("x".to_owned(), NAMESPACE.to_owned());
        options
            .bindings
            .variables
            .insert("v".to_owned(), engine::VARIABLE.to_owned());
        let (has_evidence, scope) = (dice.one_in(4), Scope::top(dice.pick(&[1, 2, 2, 3])));
        let mut queries = Queries { dice: &mut dice };
        let query = make(&mut queries, scope);
        let evidence = has_evidence.then(|| queries.converted(Type::Boolean, Scope::top(1)));
        options.by = (query.kind == Type::Nodes).then_some(by);
        options.empty &= query.kind == Type::Nodes;
        options
            .given
            .extend(evidence.iter().map(|evidence| evidence.ours.clone()));
        Self {
            query,
            evidence,
            options,
            dice,
        }
    }

    fn size(&self) -> usize {
        self.to_string().len()
    }

    /// `None` if the evidence is impossible.
    fn expected(&self, worlds: &[World], order: AttributeOrder, by_node: bool) -> Option<Facts> {
        let mut worlds_and_outcomes: Vec<_> = (worlds.iter().map(|world| world.probability))
            .zip(engine::evaluate(&self.query.theirs, worlds, order))
            .collect();
        if let Some(evidence) = &self.evidence {
            let mut truths =
                engine::evaluate(&format!("boolean({})", evidence.theirs), worlds, order)
                    .into_iter();
            worlds_and_outcomes.retain(|_| matches!(truths.next(), Some(Outcome::Boolean(true))));
        }
        let total: f64 = worlds_and_outcomes.iter().map(|(weight, _)| weight).sum();
        worlds_and_outcomes
            .iter_mut()
            .for_each(|(weight, _)| *weight /= total);
        (total > 0.0).then(|| verdict::expected(&worlds_and_outcomes, &self.options, by_node))
    }
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let QueryOptions {
            by,
            empty,
            min_prob,
            given,
            ..
        } = &self.options;
        write!(out, "   query {}", self.query.ours)?;
        by.iter().try_for_each(|by| write!(out, "  --by {by:?}"))?;
        given
            .iter()
            .try_for_each(|evidence| write!(out, "  --given {evidence}"))?;
        if *min_prob > 0.0 {
            write!(out, "  --min-prob {min_prob}")?;
        }
        out.write_str(if *empty { "  --empty" } else { "" })
    }
}

/// A collection, both stored and as its worlds.
struct Subject {
    layout: Layout,
    padding: usize,
    database: Database,
    worlds: Vec<World>,
}

impl Subject {
    fn new(collection: &Collection, layout: Layout, padding: usize) -> Self {
        let database = collection.padded_database(layout, padding);
        let database = database
            .unwrap_or_else(|error| panic!("{error}, in the {layout:?} layout of\n{collection}"));
        Self {
            layout,
            padding,
            database,
            worlds: collection.worlds(),
        }
    }

    /// What was found and what was expected, if they differ.
    fn disagreement(&self, case: &Case) -> Option<(Facts, Facts)> {
        let result = catch_unwind(AssertUnwindSafe(|| {
            // This refuses SQL that an old SQLite would not parse.
            self.database.query_sql(&case.query.ours, &case.options)?;
            self.database.query(&case.query.ours, &case.options)
        }));
        let (found, by_node) = match &result {
            Ok(Ok(result)) => (
                verdict::found(result),
                verdict::is_by_node(result, &case.options),
            ),
            Ok(Err(error)) => (verdict::complaint(error.to_string()), false),
            Err(_) => (verdict::complaint("a panic".to_owned()), false),
        };
        let expected = case.expected(&self.worlds, AttributeOrder::AsWritten, by_node);
        let is_right = match &expected {
            Some(expected) => verdict::agree(&found, expected),
            None => matches!(&result, Ok(Err(error)) if error.to_string().contains("evidence")),
        };
        let depends_on_attribute_order = || {
            let reversed = case.expected(&self.worlds, AttributeOrder::Reversed, by_node);
            !verdict::agree(
                &reversed.unwrap_or_default(),
                &expected.clone().unwrap_or_default(),
            )
        };
        (!is_right && !depends_on_attribute_order()).then(|| (found, expected.unwrap_or_default()))
    }
}
