//! Stored feedback, and what it does to every other call.

mod carrying;
mod review;
mod storing;
mod worlds;

use prxml::{
    Bindings, Claim, Database, Error, FeedbackError, FeedbackOptions, GroupBy, Input, MatchOptions,
    QueryOptions, QueryResult, ShredOptions, SqlOptions, WorldOptions,
};
use serde::Serialize;
use serde_json::Value;

use crate::oracle::expression::Type;
use crate::oracle::queries::{Queries, Scope};
use crate::support::{Collection, Dice, LAYOUTS, NAMESPACE, cases, close};

fn database(xml: &str) -> Database {
    Database::from_xml(&[Input::text("d.xml", xml)], &ShredOptions::default()).unwrap()
}

fn bindings() -> Bindings {
    let mut bindings = Bindings::default();
    bindings.namespaces.insert("x".into(), NAMESPACE.into());
    bindings.variables.insert("v".into(), "1".into());
    bindings
}

fn store(database: &Database, claim: Claim) -> prxml::Result<u64> {
    let mut options = FeedbackOptions::default();
    options.bindings = bindings();
    Ok(database.add_feedback(&[claim], &options)?[0])
}

fn add(database: &Database, xpath: &str) -> prxml::Result<u64> {
    store(database, Claim::XPath(xpath.to_owned()))
}

fn settle(database: &Database, outcome: &str) -> prxml::Result<u64> {
    store(database, Claim::Outcome(outcome.to_owned()))
}

fn chance(database: &Database, xpath: &str) -> f64 {
    let mut options = QueryOptions::default();
    options.bindings = bindings();
    match database
        .query(&format!("boolean({xpath})"), &options)
        .unwrap()
    {
        QueryResult::Boolean(truth) => truth.probability.value,
        other => panic!("{other:?}"),
    }
}

/// Stores up to three random expressions that are in doubt, and returns them.
fn add_random_facts(database: &Database, dice: &mut Dice) -> Vec<String> {
    let (mut facts, wanted) = (Vec::new(), 1 + dice.below(3));
    for _ in 0..30 {
        let scope = Scope::top(1 + dice.below(2));
        let fact = Queries { dice }.converted(Type::Boolean, scope).ours;
        if facts.len() < wanted && (1e-6..1.0 - 1e-6).contains(&chance(database, &fact)) {
            add(database, &fact).unwrap();
            facts.push(fact);
        }
    }
    facts
}

/// Equal but for rounding, and for the order of rows that it decides.
fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Number(one), Value::Number(other)) => {
            let [one, other] = [one, other].map(|it| it.as_f64().unwrap());
            close(one, other) || (one - other).abs() < 1e-7
        }
        (Value::Array(one), Value::Array(other)) => {
            let has = |all: &[Value], item| all.iter().any(|it| is_same(it, item));
            one.len() == other.len()
                && one.iter().all(|it| has(other, it))
                && other.iter().all(|it| has(one, it))
        }
        (Value::Object(one), Value::Object(other)) => {
            one.keys().eq(other.keys()) && one.iter().all(|(key, it)| is_same(it, &other[key]))
        }
        _ => one == other,
    }
}

#[track_caller]
fn assert_same<T: Serialize>(one: prxml::Result<T>, other: prxml::Result<T>, case: &str) {
    let [one, other] = [one, other].map(|it| serde_json::to_value(it.unwrap()).unwrap());
    assert!(is_same(&one, &other), "{case}\n{one}\n{other}");
}

#[test]
fn stored_feedback_equals_given() {
    let mut conditioned = 0;
    for (seed, mut dice) in cases(20) {
        let collection = Collection::random(&mut dice);
        let stored = collection.database(dice.pick(&LAYOUTS)).unwrap();
        let (plain, facts) = (
            stored.without_feedback(),
            add_random_facts(&stored, &mut dice),
        );
        conditioned += usize::from(!facts.is_empty());
        let case = format!("seed {seed}: {facts:?} in\n{collection}");
        // Runs a call once under the stored facts, and once with the same ones given.
        macro_rules! compare {
            ($Options:ty, $call:ident($($argument:expr)?) $(, $field:ident = $value:expr)*) => {
                let mut options = <$Options>::default();
                options.bindings = bindings();
                $(options.$field = $value;)*
                let found = stored.$call($($argument,)? &options);
                options.given = facts.clone();
                let case = format!("{:?} {case}", ($($argument)?));
                assert_same(found, plain.$call($($argument,)? &options), &case);
            };
        }
        let least = dice.pick(&[0.0, 0.3, 0.7]);
        for by in [GroupBy::Node, GroupBy::Value, GroupBy::Lineage] {
            compare!(
                QueryOptions,
                query("//node()"),
                by = Some(by),
                min_prob = least
            );
        }
        for _ in 0..4 {
            let query = Queries { dice: &mut dice }.any(Scope::top(2)).ours;
            compare!(
                QueryOptions,
                query(&query),
                top = Some(usize::MAX),
                empty = true
            );
        }
        compare!(
            MatchOptions,
            matches("//*[a][b]"),
            partial = true,
            min_prob = least
        );
        compare!(
            SqlOptions,
            sql("SELECT name, value FROM node"),
            min_prob = least
        );
        compare!(
            prxml::SearchOptions,
            search("1"),
            within = Some("//*".into())
        );
        compare!(
            QueryOptions,
            query("//*/count(.//node())"),
            min_prob = least
        );
        compare!(WorldOptions, all_worlds());
        compare!(
            prxml::ReviewOptions,
            review(None::<&str>),
            top = Some(usize::MAX)
        );
    }
    assert!(conditioned > 10, "{conditioned}");
}

#[test]
fn a_settled_choice_gives_what_explain_foretold() {
    let mut settled = 0;
    for (seed, mut dice) in cases(25) {
        let collection = Collection::random(&mut dice);
        let database = collection.database(dice.pick(&LAYOUTS)).unwrap();
        let query = "count(//node()) mod 2 = 0";
        let why = database.explain(query, &Default::default()).unwrap();
        for outcome in why.choices.iter().take(3).flat_map(|it| &it.alternatives) {
            let number = settle(&database, &outcome.name).unwrap();
            let found = chance(&database, query);
            assert!(
                close(found, outcome.answer.value),
                "seed {seed}: {outcome:?}"
            );
            database.remove_feedback(&[number]).unwrap();
            settled += 1;
        }
    }
    assert!(settled > 50, "{settled}");
}

fn coins(count: usize, weight: f64) -> String {
    let coin = |n| format!("<prob><poss p='{weight}'><a n='{n}'/></poss></prob>");
    format!("<r>{}</r>", String::from_iter((1..=count).map(coin)))
}

#[test]
fn facts_reach_a_query_through_other_facts() {
    // Each coin that shows makes the next one show, in a chain longer than is taken link by link.
    let database = database(&coins(40, 0.5));
    let link = |n| Claim::XPath(format!("not(//a[@n = {n}]) or //a[@n = {}]", n + 1));
    let links = Vec::from_iter((1..40).map(link));
    database.add_feedback(&links, &Default::default()).unwrap();
    for n in [1, 7, 40] {
        let found = chance(&database, &format!("//a[@n = {n}]"));
        assert!(close(found, f64::from(n) / 41.0), "{n}: {found}");
    }
}

#[test]
fn a_query_reads_no_fact_that_it_does_not_touch() {
    let (_folder, path) = crate::storage::shredded(&coins(3, 0.5), LAYOUTS[0]);
    let database = Database::open(&path).unwrap();
    for outcome in ["x1=1", "x3=0"] {
        settle(&database, outcome).unwrap();
    }
    let damage = "UPDATE prxml_feedback SET gates = '?' WHERE id = 2";
    rusqlite::Connection::open(&path)
        .unwrap()
        .execute(damage, [])
        .unwrap();
    assert_eq!(chance(&database, "//a[@n = 1] and //a[@n = 2]"), 0.5);
    let touching = database.query("//a[@n = 3]", &Default::default());
    assert!(matches!(
        touching,
        Err(Error::Store(prxml::StoreError::Corrupt(_)))
    ));
}

#[test]
fn an_unlikely_node_that_is_confirmed_is_not_pruned() {
    let database = database(&coins(3, 0.01));
    settle(&database, "x2=1").unwrap();
    let mut options = QueryOptions::default();
    options.min_prob = 0.9;
    let QueryResult::Answers(found) = database.query("//a", &options).unwrap() else {
        panic!("a path gives answers")
    };
    let paths = Vec::from_iter(found.answers.iter().map(|it| it.path.as_deref()));
    assert_eq!(paths, [Some("/r/a[2]")]);
    assert_eq!(chance(&database, "//a[eprob() = 0.01][@n = 2]"), 1.0);
}

#[test]
fn provenance_leaves_out_what_is_refuted() {
    let database = database(&coins(2, 0.5));
    settle(&database, "x1=0").unwrap();
    let found = database
        .provenance::<bool>("//a/@n", &Default::default())
        .unwrap();
    assert_eq!(
        Vec::from_iter(found.answers.iter().map(|it| &*it.value)),
        ["2"]
    );
}

fn refusal<T: std::fmt::Debug>(result: prxml::Result<T>) -> FeedbackError {
    match result {
        Err(Error::Feedback(error)) => error,
        other => panic!("{other:?}"),
    }
}
