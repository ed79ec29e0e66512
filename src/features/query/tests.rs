//! SQL that is cut to fit an old parser, against the SQL that is run.

use rusqlite::limits::Limit;
use rusqlite::types::Value;

use super::*;
use crate::error::{Error, TooMuchWork};
use crate::read::xml::Input;
use crate::run::session::on_deep_stack;
use crate::store::Layout;
use crate::store::shred::ShredOptions;

/// Ways to put one predicate, `#`, inside another.
const NESTINGS: [&str; 23] = [
    "not(b = 1 or #)",
    "not(@n = 1 or #)",
    "b = 2 or (c and #)",
    "@n = 2 or (@n and #)",
    "(#) = (@n > 1)",
    "(#) != (b > 1)",
    "boolean(number(#) * @n - 1)",
    "-(@n + (#)) < -1",
    "contains(concat(@n, #), 't')",
    "string-length(string(#)) = 4",
    "ends-with(concat(@n, 'true'), string(#))",
    "a[#]",
    "not(.//a[#])",
    "count(a[#]) = 1",
    "sum(a[#]/b) > 1",
    "a[#]/b = b",
    "string(a[#]/@n) > 1",
    "a[#][last()]",
    "../a[#]",
    "following-sibling::a[#]",
    "b = //a[#]/b",
    "(b | c)[#]",
    "position() = 1 or not(#)",
];

/// The first so many of those take no step, so their SQL stacks up in one select.
const IN_ONE_SELECT: usize = 11;

fn databases() -> Vec<Database> {
    let certain = |inner: String, n: usize| {
        format!("<a n='{n}'><b>{n}</b><c/>{inner}</a><a n='2'><b>2</b></a>")
    };
    let uncertain = |inner: String, n: usize| {
        let b = format!("<b><prob><poss p='.5'>{n}</poss><poss p='.3'>2</poss></prob></b>");
        format!("<a n='{n}'>{b}<prob><poss p='.9'><c/>{inner}</poss></prob></a><a n='2'/>")
    };
    let layouts = [Layout::Accelerator, Layout::Inline];
    let levels: [&dyn Fn(String, usize) -> String; 2] = [&certain, &uncertain];
    let open = |(level, layout)| {
        let xml = format!("<r>{}</r>", (0..4).fold(String::new(), level));
        let mut options = ShredOptions::default();
        options.layout = layout;
        Database::from_xml(&[Input::text("d.xml", xml)], &options).unwrap()
    };
    let kinds = levels
        .iter()
        .flat_map(|level| layouts.map(|it| (level, it)));
    kinds.map(open).collect()
}

fn rows(database: &Database, sql: &str, parser_depth: i32) -> rusqlite::Result<Vec<Vec<Value>>> {
    let connection = database.connect().unwrap();
    connection.set_limit(Limit::SQLITE_LIMIT_PARSER_DEPTH, parser_depth)?;
    let mut statement = connection.prepare(&format!("SELECT * FROM ({sql})"))?;
    let rows = statement.query_map([], |row| (0..4).map(|at| row.get(at)).collect())?;
    rows.collect()
}

/// Checks the printed SQL, and tells whether an old parser would have failed on the other.
fn needs_cutting(database: &Database, predicate: &str) -> bool {
    let (query, options) = (format!("//a[{predicate}]"), QueryOptions::default());
    let printed = database.query_sql(&query, &options);
    let printed = printed.unwrap_or_else(|error| panic!("{query}: {error}"));
    let run = database
        .compiled(&query, &options, Audience::BuiltIn)
        .unwrap();
    let want = on_deep_stack(|| rows(database, run.sql(), i32::MAX).unwrap()).unwrap();
    let got = on_deep_stack(|| rows(database, &printed, 100)).unwrap();
    assert_eq!(got, Ok(want), "{query}");
    rows(database, run.sql(), 100).is_err()
}

fn nested<'n>(nestings: impl Iterator<Item = &'n str>) -> String {
    nestings.fold("b".to_owned(), |inner, outer| outer.replace('#', &inner))
}

#[test]
fn each_nesting_gives_the_same_rows_in_an_old_parser() {
    let mut cut = 0;
    for database in databases() {
        for (at, nesting) in NESTINGS.into_iter().enumerate() {
            let depth = if at < IN_ONE_SELECT { 30 } else { 4 };
            let predicate = nested(std::iter::repeat_n(nesting, depth));
            cut += usize::from(needs_cutting(&database, &predicate));
        }
    }
    assert!(cut > 10, "{cut}");
}

#[test]
fn mixed_nestings_give_the_same_rows_in_an_old_parser() {
    let (mut cut, mut random) = (0, crate::model::random::Random::new(0));
    for database in databases() {
        for _ in 0..10 {
            let among = |at: usize| {
                if at % 12 == 6 {
                    NESTINGS.len()
                } else {
                    IN_ONE_SELECT
                }
            };
            let predicate = nested((0..40).map(|at| NESTINGS[random.below(among(at))]));
            cut += usize::from(needs_cutting(&database, &predicate));
        }
    }
    assert!(cut > 10, "{cut}");
}

#[test]
fn negations_and_sums_nest_to_the_limit_in_an_old_parser() {
    for database in databases() {
        for nesting in &NESTINGS[..2] {
            needs_cutting(&database, &nested(std::iter::repeat_n(*nesting, 127)));
        }
        assert!(needs_cutting(
            &database,
            &format!("@n{} > 501", " + 1".repeat(500))
        ));
    }
}

#[test]
fn sql_past_a_limit_is_refused_and_not_printed() {
    let predicate = nested(std::iter::repeat_n("b = 2 or c and (#)", 127));
    let printed = databases()[2].query_sql(&format!("//a[{predicate}]"), &QueryOptions::default());
    assert!(
        matches!(printed, Err(Error::Work(TooMuchWork::Limit { .. }))),
        "{printed:?}"
    );
}
