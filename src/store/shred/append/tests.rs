//! Adds random things of a user's to a database, and appends random documents.

use std::fs;

use rusqlite::Connection;
use rusqlite::types::Value;

use crate::error::Error;
use crate::read::xml::Input;
use crate::run::Database;
use crate::store::StoreError;
use crate::store::sql::identifier;
use crate::testing::{Dice, LAYOUTS, MANY_NAMES, document, options};

/// `$n` is a name that new documents may want, and `$t`, `$k` and `$c` are a shredded table, its key
/// and one of its columns. Each comes with a select whose rows must stay.
const ADDITIONS: [(&str, &str); 8] = [
    (
        "CREATE TABLE $n (k REFERENCES $t ON DELETE CASCADE); INSERT INTO $n SELECT $k FROM $t",
        "SELECT * FROM $n",
    ),
    (
        "CREATE VIEW $n AS SELECT $k, $c FROM $t",
        "SELECT * FROM $n",
    ),
    (
        "CREATE VIEW $n AS SELECT * FROM node",
        "SELECT id, value FROM $n",
    ),
    (
        "CREATE INDEX $n ON $t ($c)",
        "SELECT $k, $c FROM $t INDEXED BY $n",
    ),
    (
        "CREATE TABLE $n AS SELECT 1 AS k;
         CREATE TRIGGER $n AFTER DELETE ON $t BEGIN DELETE FROM $n WHERE old.$c OR 1; END",
        "SELECT * FROM $n",
    ),
    (
        "CREATE TABLE $n (k);
         CREATE TRIGGER $n AFTER INSERT ON $t BEGIN INSERT INTO $n VALUES (new.$c); END",
        "SELECT count(*) FROM $n",
    ),
    (
        "CREATE VIRTUAL TABLE $n USING fts5(words); INSERT INTO $n SELECT 'w' || $k FROM $t",
        "SELECT * FROM $n WHERE $n MATCH 'w*'",
    ),
    (
        "ALTER TABLE $t ADD COLUMN mine TEXT; UPDATE $t SET mine = 'x'",
        "SELECT $k, mine FROM $t",
    ),
];

fn rows(connection: &Connection, select: &str) -> Vec<Vec<Value>> {
    let mut statement = connection.prepare(select).unwrap();
    let width = statement.column_count();
    let rows = statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect());
    rows.unwrap().map(Result::unwrap).collect()
}

#[test]
fn what_a_user_added_comes_through_whole_or_nothing_changes() {
    let (folder, mut kept, mut refused) = (tempfile::tempdir().unwrap(), 0, 0);
    for seed in 0..120 {
        let (mut dice, path) = (Dice::new(seed), folder.path().join(seed.to_string()));
        let mut options = options(LAYOUTS[usize::from(seed % 5 > 0)]);
        options.append = true;
        let [first, second] = [0; 2].map(|_| [Input::text("test.xml", document(&mut dice, 2))]);
        crate::shred(&first, &path, &options).unwrap();

        let tables = Database::open(&path).unwrap().info().unwrap().tables;
        // An inlined element is rare, and is what the second document may move.
        let mut inlined = tables
            .iter()
            .flat_map(|table| table.columns.iter().map(move |column| (table, column)));
        let inlined = inlined.find(|(_, column)| MANY_NAMES.contains(&column.as_str()));
        let any = &tables[dice.below(tables.len())];
        let any = (any, &any.columns[dice.below(any.columns.len())]);
        let (table, column) = inlined.filter(|_| !dice.one_in(3)).unwrap_or(any);
        let is_shared = table.name.starts_with("prxml_");
        let mut names = ["a", "b", "c", "d", "f", "mine"].into_iter();
        let name = names.find(|name| tables.iter().all(|table| table.name != *name));
        let (script, select) = ADDITIONS[seed as usize % ADDITIONS.len()];
        let [script, select] = [script, select].map(|text| {
            // The root's row tells of all the documents, and so changes.
            text.replace("$k, $c", if is_shared { "$k" } else { "$k, $c" })
                .replace("$n", name.unwrap())
                .replace("$t", &identifier(&table.name))
                .replace("$k", if is_shared { "pre" } else { "id" })
                .replace("$c", &identifier(column))
        });
        let user = Connection::open(&path).unwrap();
        user.execute_batch("PRAGMA foreign_keys = OFF").unwrap();
        user.execute_batch(&script).unwrap();
        let definitions = format!(
            "SELECT sql FROM sqlite_schema WHERE name = '{}'",
            name.unwrap()
        );
        let before = [&select, &definitions].map(|select| rows(&user, select));
        let bytes = fs::read(&path).unwrap();

        match crate::features::shred::shred(&second, &path, &options) {
            Ok(_) => kept += 1,
            Err(Error::Store(StoreError::Endangered { .. })) => {
                assert!(fs::read(&path).unwrap() == bytes, "{seed}: {script}");
                refused += 1;
            }
            Err(error) => panic!("{seed}: {script}: {error}"),
        }
        for (select, before) in [&select, &definitions].into_iter().zip(before) {
            let after = rows(&user, select);
            assert!(
                before.iter().all(|row| after.contains(row)),
                "{seed}: {script}"
            );
        }
        assert_eq!(
            rows(&user, "PRAGMA integrity_check"),
            [[Value::Text("ok".to_owned())]]
        );
    }
    assert!(kept > 80 && refused > 15, "{kept} and {refused}");
}
