//! Cancelling from another thread. A call that did not notice would run to its end, or never end.

use std::fs;
use std::thread;
use std::time::Duration;

use prxml::{
    Database, Error, Input, MatchOptions, Precision, QueryOptions, Result, ShredOptions,
    SqlOptions, Stage, Task, TaskProgress,
};

use crate::support::{Dice, LAYOUTS, options};

/// Random clauses over shared variables, for which no exact method is quick.
fn tangle() -> Database {
    let mut dice = Dice::new(1);
    let mut clause = |_| {
        let first = dice.below(300);
        let [second, third] = [1, 150].map(|from| (first + from + dice.below(149)) % 300);
        format!("<a p:rv='V{first}=0 V{second}=0 V{third}=0'/>")
    };
    let clauses: String = (0..1200).map(&mut clause).collect();
    let variables = (0..300).map(|at| format!("<p:V{at} p:val-0='0.1' p:val-1='0.9'/>"));
    let xml = format!(
        "<r xmlns:p='db.ewi.utwente.nl'>{clauses}<p:variables>{}</p:variables></r>",
        variables.collect::<String>()
    );
    Database::from_xml(&[Input::text("r.xml", xml)], &ShredOptions::default()).unwrap()
}

fn unbounded() -> Precision {
    let mut precision = Precision::default();
    precision.budget = 1 << 40;
    precision
}

fn assert_cancelled<T>(
    has_begun: fn(TaskProgress) -> bool,
    work: impl FnOnce() -> Result<T> + Send,
) {
    let task = Task::new();
    thread::scope(|scope| {
        let worker = scope.spawn(|| task.run(work).map(drop));
        while !has_begun(task.progress()) && !worker.is_finished() {
            thread::sleep(Duration::from_millis(1));
        }
        thread::sleep(Duration::from_millis(50));
        task.cancel();
        let outcome = worker.join().unwrap();
        assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
    });
}

#[test]
fn a_query_stops_wherever_it_is() {
    let database = tangle();
    let (mut query, mut sql, mut twig) = <(QueryOptions, SqlOptions, MatchOptions)>::default();
    (query.precision, sql.precision, twig.precision) = (unbounded(), unbounded(), unbounded());

    let in_sqlite =
        "SELECT 1 FROM node a, node b, node c, node d WHERE a.id + b.id + c.id + d.id < 0";
    assert_cancelled(|_| true, || database.sql(in_sqlite, &sql));
    let has_rows = |done: TaskProgress| done.rows > 0;
    assert_cancelled(has_rows, || database.query("boolean(//a)", &query));
    assert_cancelled(has_rows, || database.query("/r/count(a)", &query));

    assert_cancelled(has_rows, || database.matches("/r[a][a][a][a][a]", &twig));

    (query.precision.budget, query.precision.epsilon) = (0, 1e-6);
    assert_cancelled(
        |done| done.samples > 0,
        || database.query("boolean(//a)", &query),
    );
    assert!(database.query("/r", &QueryOptions::default()).is_ok());
}

#[test]
fn a_cancelled_load_leaves_the_output_as_it_was() {
    let large = [Input::text(
        "new.xml",
        format!("<r>{}</r>", "<a k='1'>x</a>".repeat(30_000)),
    )];
    for (layout, stage) in [
        (0, Stage::Reading),
        (0, Stage::Indexing),
        (1, Stage::Writing),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut options) = (folder.path().join("db"), options(LAYOUTS[layout]));
        prxml::shred(&[Input::text("old.xml", "<r/>")], &path, &options).unwrap();
        let (before, task) = (fs::read(&path).unwrap(), Task::new());
        let handle = task.clone();
        options.append = true;
        options.on_progress(move |progress| {
            assert!(!handle.is_cancelled(), "the load went on to {progress:?}");
            if progress.stage == stage {
                handle.cancel();
            }
        });
        let outcome = task.run(|| prxml::shred(&large, &path, &options));
        assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
        assert!(fs::read(&path).unwrap() == before);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
