//! Adding and removing facts: refusals, transactions and the file's format.

use std::fs;

use prxml::{Claim, Database, FeedbackError, QueryOptions};

use super::{add, chance, coins, database, refusal, settle};
use crate::storage::shredded;
use crate::support::LAYOUTS;

#[test]
fn a_contradiction_names_just_the_facts_to_blame() {
    let database = database(&coins(4, 0.5));
    add(&database, "//a[@n = 1] or //a[@n = 2]").unwrap();
    for outcome in ["x3=1", "1!=1", "x4=0"] {
        settle(&database, outcome).unwrap();
    }
    let error = refusal(settle(&database, "x2=0"));
    assert!(matches!(&error, FeedbackError::Contradiction { facts, .. } if facts == &[1, 3]));
    assert_eq!(
        error.to_string(),
        "`x2=0` contradicts fact 1 (`//a[@n = 1] or //a[@n = 2]`) together with fact 3 (`x1!=1`)"
    );
    let impossible = refusal(add(&database, "count(//a) = 5"));
    assert_eq!(
        impossible,
        FeedbackError::Impossible("count(//a) = 5".into())
    );

    let mut options = QueryOptions::default();
    options.given.push("//a[@n = 4]".into());
    let error = database.query("//a", &options).unwrap_err().to_string();
    assert!(error.contains("stored feedback"), "{error}");
}

#[test]
fn a_refused_change_leaves_the_file_as_it_was() {
    let (_folder, path) = shredded(&coins(3, 0.5), LAYOUTS[0]);
    let database = Database::open(&path).unwrap();
    settle(&database, "x1=1").unwrap();
    let before = fs::read(&path).unwrap();
    let batch = ["x2=1", "x3=1", "x2=0"].map(|it| Claim::Outcome(it.into()));
    let error = refusal(database.add_feedback(&batch, &Default::default()));
    assert_eq!(error.to_string(), "`x2=0` contradicts `x2=1`");
    for outcome in [
        "",
        "x2",
        "x9=1",
        "x0=1",
        "x2=2",
        "x2!=absent",
        "x2=-1",
        "x2=1-0",
        "x2=1+",
        "x2=0-4000000000",
        "x99999999999=1",
    ] {
        let error = refusal(settle(&database, outcome));
        assert!(matches!(error, FeedbackError::Outcome { .. }), "{outcome}");
    }
    assert!(matches!(
        refusal(settle(&database, "x2=absent")),
        FeedbackError::Impossible(_)
    ));
    assert!(matches!(
        add(&database, "//a["),
        Err(prxml::Error::Query(_))
    ));
    assert_eq!(
        refusal(database.remove_feedback(&[1, 7])),
        FeedbackError::Unknown(7)
    );
    assert!(fs::read(&path).unwrap() == before);
}

#[test]
fn a_file_has_format_2_just_while_it_holds_feedback() {
    let (_folder, path) = shredded(&coins(2, 0.5), LAYOUTS[1]);
    let (database, other) = (
        Database::open(&path).unwrap(),
        Database::open(&path).unwrap(),
    );
    let state = || {
        let info = other.info().unwrap();
        (info.format, info.feedback, chance(&other, "count(//a) = 2"))
    };
    assert_eq!(state(), (1, 0, 0.25));
    assert_eq!(
        ["x1=1", "x2=1"].map(|it| settle(&database, it).unwrap()),
        [1, 2]
    );
    assert_eq!(state(), (2, 2, 1.0));
    assert_eq!(chance(&other.without_feedback(), "count(//a) = 2"), 0.25);
    database.remove_feedback(&[2]).unwrap();
    assert_eq!(state(), (2, 1, 0.5));
    database.remove_feedback(&[1]).unwrap();
    assert_eq!(state(), (1, 0, 0.25));
    assert_eq!(settle(&database, "x1=0").unwrap(), 3);
}

#[test]
fn of_rival_writers_one_wins_while_queries_go_on() {
    let (_folder, path) = shredded(&coins(8, 0.5), LAYOUTS[0]);
    let database = &Database::open(&path).unwrap();
    let write = |side| {
        let tries = (1..=8).map(|choice| settle(database, &format!("x{choice}={side}")));
        let lost = tries.filter(Result::is_err).map(refusal);
        lost.filter(|it| matches!(it, FeedbackError::Contradiction { .. }))
            .count()
    };
    std::thread::scope(|scope| {
        let writers = [0, 1].map(|side| scope.spawn(move || write(side)));
        for _ in 0..20 {
            assert!([0.0, 0.5, 1.0].contains(&chance(database, "//a[@n = 5]")));
        }
        assert_eq!(
            writers.map(|it| it.join().unwrap()).iter().sum::<usize>(),
            8
        );
    });
    assert_eq!(database.feedback().unwrap().facts.len(), 8);
}
