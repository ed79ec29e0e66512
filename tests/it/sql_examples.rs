//! Each statement in `sql/examples` gives the rows that its comment shows.

use std::fs;
use std::path::Path;

use prxml::{Database, SqlOptions};
use rusqlite::Connection;
use rusqlite::types::Value;

use crate::storage::{LAYOUTS, shredded};

fn plain_rows(path: &Path, statement: &str) -> Vec<String> {
    let connection = Connection::open(path).unwrap();
    let mut select = connection.prepare(statement).unwrap();
    let width = select.column_count();
    let show = |value| match value {
        Value::Integer(integer) => integer.to_string(),
        Value::Real(real) => real.to_string(),
        Value::Text(text) => text,
        other => format!("{other:?}"),
    };
    let rows = select.query_map([], |row| {
        (0..width).map(|at| row.get(at).map(show)).collect()
    });
    rows.unwrap()
        .map(|row: Result<Vec<_>, _>| row.unwrap().join("|"))
        .collect()
}

fn probable_rows(path: &Path, statement: &str) -> Vec<String> {
    let result = Database::open(path)
        .unwrap()
        .sql(statement, &SqlOptions::default());
    let show = |row: &prxml::SqlRow| {
        let values: String = row.values.iter().map(|value| format!("{value}|")).collect();
        format!("{values}{}", row.probability.value as f32)
    };
    result.unwrap().rows.iter().map(show).collect()
}

#[test]
fn the_examples_give_what_they_say() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("sql/examples");
    let xml = fs::read_to_string(folder.join("movies.xml")).unwrap();
    let mut runs = 0;
    for layout in LAYOUTS {
        let (_scratch, path) = shredded(&xml, layout);
        for entry in fs::read_dir(&folder).unwrap() {
            let text = fs::read_to_string(entry.unwrap().path()).unwrap();
            let says = |comment: &str| {
                text.lines()
                    .any(|line| line.strip_prefix("-- ") == Some(comment))
            };
            if !says("Layout: any") && !says(&format!("Layout: {}", layout.name())) {
                continue;
            }
            let run = if says("Run with: sqlite3") {
                plain_rows
            } else {
                probable_rows
            };
            let expected: Vec<&str> = text
                .lines()
                .filter_map(|line| line.strip_prefix("-- > "))
                .collect();
            assert_eq!(run(&path, &text), expected, "{text}");
            runs += 1;
        }
    }
    assert_eq!(runs, 8);
}
