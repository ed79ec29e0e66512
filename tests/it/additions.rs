//! What a user added to a database, through an append.

use std::fs;
use std::path::Path;

use prxml::{Input, Layout, ShredOptions, ShredReport, StoreError, shred};
use rusqlite::Connection;

use crate::storage::{LAYOUTS, entries, one_text, shredded, store_error};

const TWO: &str = "<r><m><t>A</t></m><m><t>B</t></m></r>";

pub fn append(path: &Path, xml: &str) -> prxml::Result<ShredReport> {
    let mut options = ShredOptions::default();
    options.append = true;
    shred(&[Input::text("more.xml", xml)], path, &options)
}

pub fn run(path: &Path, script: &str) {
    let connection = Connection::open(path).unwrap();
    connection.execute_batch(script).unwrap();
}

#[test]
fn references_indexes_triggers_and_virtual_tables_stay() {
    let (_folder, path) = shredded(TWO, Layout::Inline);
    run(
        &path,
        "CREATE TABLE note (m REFERENCES m(id) ON DELETE CASCADE, n REFERENCES M ON DELETE RESTRICT);
         INSERT INTO note SELECT id, id FROM m;
         CREATE INDEX by_note ON note (m); ANALYZE note;
         CREATE UNIQUE INDEX by_title ON m (lower(t));
         CREATE VIEW titles AS SELECT t FROM m JOIN note ON note.m = m.id;
         CREATE TRIGGER m AFTER INSERT ON M BEGIN DELETE FROM note; END;
         CREATE TRIGGER guard BEFORE DELETE ON prxml_type BEGIN SELECT raise(ABORT, 'no'); END;
         CREATE TRIGGER on_node INSTEAD OF DELETE ON node BEGIN DELETE FROM note; END;
         CREATE VIRTUAL TABLE words USING fts5(t, content = m, content_rowid = id);
         INSERT INTO words (words) VALUES ('rebuild');",
    );
    let definitions = "SELECT group_concat(sql ORDER BY name, type) FROM sqlite_schema
                       WHERE type IN ('index', 'trigger') AND name NOT LIKE '%:%'";
    let before = one_text(&path, definitions);
    let xml = "<r><m><t>C</t></m><note>x</note><note>y</note><by_title/><by_title/></r>";
    let report = append(&path, xml).unwrap();
    assert!(report.warnings[0].message.ends_with("m, guard, on_node"));
    assert_eq!(one_text(&path, definitions), before);
    for (select, expected) in [
        ("SELECT group_concat(t) FROM titles", "A,B"),
        ("SELECT group_concat(t ORDER BY id) FROM m", "A,B,C"),
        ("SELECT group_concat(value) FROM note_element", "x,y"),
        ("SELECT count(*) || '' FROM by_title_element", "2"),
        ("SELECT t FROM words WHERE words MATCH 'b'", "B"),
        ("SELECT stat FROM sqlite_stat1 WHERE idx = 'by_note'", "2 1"),
        ("PRAGMA integrity_check", "ok"),
    ] {
        assert_eq!(one_text(&path, select), expected);
    }
}

#[test]
fn an_append_that_would_harm_an_addition_is_refused() {
    let two_titles = "<r><m><t>C</t><t>D</t></m></r>";
    for (first, script, second, named) in [
        (
            TWO,
            r#"CREATE INDEX i ON m ("t")"#,
            two_titles,
            "the index i",
        ),
        (TWO, "CREATE UNIQUE INDEX i ON m (t)", TWO, "the index i"),
        (TWO, "CREATE VIEW v AS SELECT * FROM m", two_titles, "m.t"),
        (
            TWO,
            "CREATE VIEW v AS SELECT unknown(t) FROM m",
            two_titles,
            "m.t",
        ),
        (
            TWO,
            "CREATE VIRTUAL TABLE w USING fts5(t, content = m)",
            two_titles,
            "the table w",
        ),
        (
            TWO,
            "CREATE TABLE n (k); CREATE VIEW v AS SELECT k FROM m, n",
            "<r><m k='1'/></r>",
            "ambiguous",
        ),
        (
            TWO,
            "CREATE TABLE n (k); CREATE TRIGGER g AFTER UPDATE OF k ON n BEGIN SELECT k FROM m, n; END",
            "<r><m k='1'/></r>",
            "the trigger g",
        ),
        (
            "<r><s><a/><a/></s></r>",
            "CREATE VIEW v AS SELECT a.id FROM a JOIN r ON a.parent = r.id",
            "<r><s/><s/></r>",
            "a.parent",
        ),
        (
            "<r><a-b/><a_b/><a_b/></r>",
            "CREATE TABLE n (k REFERENCES a_b)",
            "<r><a-b/><a-b/></r>",
            "a_b.id",
        ),
        (TWO, "ALTER TABLE m ADD COLUMN seen INT", TWO, "the table m"),
        (
            TWO,
            "ALTER TABLE prxml_token ADD x INT AS (1)",
            TWO,
            "the table prxml_token",
        ),
    ] {
        let (folder, path) = shredded(first, Layout::Inline);
        run(&path, script);
        let before = fs::read(&path).unwrap();
        let error = store_error(append(&path, second));
        assert!(matches!(error, StoreError::Endangered { .. }), "{error}");
        assert!(error.to_string().contains(named), "{script}: {error}");
        assert!(fs::read(&path).unwrap() == before && entries(&folder) == 1);
    }
}

#[test]
fn tables_may_change_where_no_addition_looks() {
    let (_folder, path) = shredded(TWO, Layout::Inline);
    run(
        &path,
        "CREATE TABLE note (m REFERENCES m, t); CREATE VIEW total AS SELECT count(*) AS n FROM m",
    );
    append(&path, "<r><m><t>C</t><t>D</t></m></r>").unwrap();
    let select = "SELECT n || group_concat(value) FROM total, t";
    assert_eq!(one_text(&path, select), "3A,B,C,D");
}

#[test]
fn references_to_the_catalog_and_lasting_pragmas_stay() {
    for layout in LAYOUTS {
        let (_folder, path) = shredded(TWO, layout);
        run(
            &path,
            "CREATE TABLE label (type REFERENCES prxml_type ON DELETE CASCADE);
             INSERT INTO label VALUES (2);
             PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL; VACUUM; PRAGMA journal_mode = WAL",
        );
        append(&path, TWO).unwrap();
        let select = "SELECT concat_ws(' ', type, page_size, auto_vacuum, journal_mode)
                      FROM label, pragma_page_size, pragma_auto_vacuum, pragma_journal_mode";
        assert_eq!(one_text(&path, select), "2 1024 1 wal");
        assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    }
}
