//! A large file's packed rows show what plain rows would.

use std::path::{Path, PathBuf};

use prxml::{Claim, Database, Layout};
use rusqlite::Connection;
use rusqlite::types::Value;
use tempfile::TempDir;

use crate::additions::{append, run};
use crate::storage::{one_text, shredded};
use crate::support::{Collection, MANY_NAMES, PACKED_FROM, cases};

/// The same document, stored plain and packed.
fn both(xml: &str) -> [(TempDir, PathBuf); 2] {
    let padded = |padding| format!("{xml}{}", " ".repeat(padding));
    [0, PACKED_FROM].map(|padding| shredded(&padded(padding), Layout::Accelerator))
}

fn format(path: &Path) -> u32 {
    Database::open(path).unwrap().info().unwrap().format
}

/// By a plain connection, so each column's type and every bit of a number count.
fn assert_same_rows(plain: &Path, packed: &Path) {
    assert_eq!([plain, packed].map(format), [1, 2]);
    assert_eq!(one_text(packed, "PRAGMA integrity_check"), "ok");
    for table in ["prxml_node", "prxml_attribute", "node", "event"] {
        let columns = format!("SELECT group_concat(name) FROM pragma_table_info('{table}')");
        let select = format!("SELECT {} FROM {table}", one_text(plain, &columns));
        let [plain, packed] = [plain, packed].map(|path| {
            let connection = Connection::open(path).unwrap();
            let mut select = connection.prepare(&select).unwrap();
            let width = select.column_count();
            let rows = select.query_map([], |row| (0..width).map(|at| row.get(at)).collect());
            Vec::<Vec<Value>>::from_iter(rows.unwrap().map(Result::unwrap))
        });
        assert_eq!(plain, packed, "{table}");
    }
}

#[test]
fn random_documents_have_the_same_rows() {
    for (_, mut dice) in cases(20) {
        let collection = Collection::in_every_notation(&mut dice, MANY_NAMES, 8);
        let [plain, packed] = both(&collection.documents[0].to_string());
        assert_same_rows(&plain.1, &packed.1);
    }
}

#[test]
fn every_probability_keeps_its_bits() {
    let short = (0..=10_000).map(|parts| f64::from(parts) / 1e4);
    let others = [1e-300, 0.00005, 0.00015, 1.0 / 3.0, 0.99995, 1.0 - 1e-16];
    let nested = |p: f64| {
        let inner = "<prob><poss p='.5'><b n='1'/></poss></prob>";
        format!("<prob><poss p='{p}'><a n='2'>{inner}</a></poss></prob>")
    };
    let xml = String::from_iter(short.chain(others).map(nested));
    let [plain, packed] = both(&format!("<r>{xml}</r>"));
    assert_same_rows(&plain.1, &packed.1);
    let [plain, packed] = [plain, packed].map(|it| it.1.metadata().unwrap().len());
    assert!(packed < plain);
}

const PAIR: &str = "<r k='1'><m><prob><poss p='.25'>A</poss><poss p='.5'>B</poss></prob></m></r>";

#[test]
fn an_append_keeps_the_kind_of_rows_and_a_users_index() {
    let [plain, packed] = both(PAIR);
    for (_, path) in [&plain, &packed] {
        run(
            path,
            "CREATE INDEX by_parent ON prxml_node (parent, lineage)",
        );
        let large = format!("<s>{PAIR}text<!--c--></s>{}", " ".repeat(PACKED_FROM));
        append(path, &large).unwrap();
        let select = "SELECT group_concat(value) FROM prxml_node INDEXED BY by_parent
                      WHERE parent > 0 AND lineage GLOB 'x*'";
        assert_eq!(one_text(path, select), "A,B,A,B");
    }
    assert_same_rows(&plain.1, &packed.1);
}

#[test]
fn feedback_comes_and_goes_in_format_2() {
    let [_, (_folder, path)] = both(PAIR);
    let database = Database::open(&path).unwrap();
    let answers = || database.query("//m/text()", &Default::default()).unwrap();
    let before = answers();
    let claims = [Claim::XPath("//m = 'A'".into())];
    let numbers = database.add_feedback(&claims, &Default::default()).unwrap();
    assert_ne!(answers(), before);
    database.remove_feedback(&numbers).unwrap();
    assert_eq!((answers(), format(&path)), (before, 2));
}

#[test]
fn info_and_sql_show_the_same_columns() {
    let [plain, packed] = both(PAIR).map(|(_folder, path)| {
        let database = Database::open(path).unwrap();
        let tables = database.info().unwrap().tables;
        let all = |table| {
            let select = format!("SELECT * FROM {table}");
            database.sql(&select, &Default::default()).unwrap()
        };
        (tables, ["prxml_node", "prxml_attribute"].map(all))
    });
    assert_eq!(plain, packed);
}
