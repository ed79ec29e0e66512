//! The database file, through the public API and a plain SQLite connection.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use prxml::{Database, Error, Input, Layout, ShredOptions, Stage, StoreError, shred};
use rusqlite::Connection;
use tempfile::TempDir;

pub const LAYOUTS: [Layout; 2] = [Layout::Accelerator, Layout::Inline];

const MOVIE: &str = "<!DOCTYPE movie [
  <!ELEMENT movie (title, actors)> <!ELEMENT actors (actor*)> <!ELEMENT actor (role)>
  <!ELEMENT title (#PCDATA)> <!ELEMENT role (#PCDATA)>]>
<movie><title>Solaris</title><actors><actor><role>Kelvin</role></actor></actors></movie>";

pub fn options(layout: Layout) -> ShredOptions {
    let mut options = ShredOptions::default();
    options.layout = layout;
    options
}

/// A folder with one database in it.
pub fn shredded(xml: &str, layout: Layout) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.sqlite");
    shred(&[Input::text("first.xml", xml)], &path, &options(layout)).unwrap();
    (folder, path)
}

pub fn documents(path: &Path) -> Vec<String> {
    Database::open(path)
        .unwrap()
        .documents()
        .map(str::to_owned)
        .collect()
}

pub fn entries(folder: &TempDir) -> usize {
    fs::read_dir(folder).unwrap().count()
}

pub fn one_text(path: &Path, select: &str) -> String {
    let connection = Connection::open(path).unwrap();
    connection.query_row(select, [], |row| row.get(0)).unwrap()
}

pub fn store_error<T: std::fmt::Debug>(result: prxml::Result<T>) -> StoreError {
    match result {
        Err(Error::Store(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_dtd_gives_a_table_to_what_may_repeat() {
    let (_folder, path) = shredded(MOVIE, Layout::Inline);
    let info = Database::open(&path).unwrap().info().unwrap();
    assert_eq!(info.tables[0].name, "actor");
    assert_eq!(
        info.tables[0].columns[..4],
        ["id", "parent", "role", "lineage"]
    );
    let join = "SELECT title || ': ' || role FROM movie JOIN actor ON actor.parent = movie.id";
    assert_eq!(one_text(&path, join), "Solaris: Kelvin");

    let (_folder, path) = shredded(MOVIE.split_once("]>").unwrap().1, Layout::Inline);
    assert_eq!(
        one_text(&path, "SELECT actors_actor_role FROM movie"),
        "Kelvin"
    );
}

#[test]
fn only_a_real_departure_from_the_dtd_is_a_warning() {
    let warnings = |title: &str| {
        let input = Input::text("m.xml", MOVIE.replace("<title>Solaris</title>", title));
        let database = Database::from_xml(&[input], &options(Layout::Inline)).unwrap();
        database.report().unwrap().warnings.clone()
    };
    assert_eq!(
        warnings("<prob><poss><title/></poss><poss><title/></poss></prob>"),
        []
    );
    let message = &warnings("<title lang='en'/><title/><year/>")[0].message;
    for part in [
        "more than one <title>",
        "the attribute lang",
        "<year> is not declared",
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn names_that_clash_in_sql_each_get_their_own() {
    let xml = "<select id='1'><id>2</id><a-b>3</a-b><a_b>4</a_b><event/><event/><Event/><Event/></select>";
    let (_folder, path) = shredded(xml, Layout::Inline);
    let select = "SELECT id_attribute || id_element || a_b || a_b_element
                  FROM \"select\", event_element, Event_element_2";
    assert_eq!(one_text(&path, select), "1234");
}

#[test]
fn info_counts_nested_choices_only_where_they_are_reached() {
    let coin = "<prob><poss>a</poss><poss>b</poss></prob>";
    let nested = format!("<r><prob><poss p='.5'>{coin}{coin}</poss><poss p='0'/></prob></r>");
    let info = |xml: &str| {
        let (_folder, path) = shredded(xml, Layout::Accelerator);
        Database::open(path).unwrap().info().unwrap()
    };
    let small = info(&nested);
    assert_eq!(
        (small.choices, small.worlds.count, small.nodes.texts),
        (3, Some(5), 4)
    );
    let large = info(&format!("<r>{}</r>", coin.repeat(1000)));
    assert_eq!(large.worlds.count, None);
    assert!((large.worlds.log10 - 1000.0 * 2f64.log10()).abs() < 1e-9);
}

#[test]
fn each_kind_of_wrong_file_has_its_own_error() {
    let (folder, path) = shredded(MOVIE, Layout::Accelerator);
    let other = folder.path().join("other");
    let open_other = || store_error(Database::open(&other));
    assert!(matches!(open_other(), StoreError::Missing(_)));
    Connection::open(&other)
        .unwrap()
        .execute_batch("CREATE TABLE t (c)")
        .unwrap();
    assert!(matches!(open_other(), StoreError::NotADatabase(_)));
    fs::write(&other, MOVIE).unwrap();
    assert!(matches!(open_other(), StoreError::NotADatabase(_)));
    assert!(Database::is_database(&path) && !Database::is_database(&other));
    let bytes = fs::read(&path).unwrap();
    for length in [50, 4096, bytes.len() - 1] {
        fs::write(&other, &bytes[..length]).unwrap();
        assert!(matches!(open_other(), StoreError::Corrupt(_)), "{length}");
    }
    for damage in [
        "DROP TABLE prxml_place",
        "DELETE FROM prxml_type WHERE id = 3",
        "UPDATE prxml_edge SET child = 999 WHERE parent = 0",
        "UPDATE prxml_place SET pre = 'pre; --'",
        "UPDATE prxml_meta SET last_pre = -1",
    ] {
        fs::write(&other, &bytes).unwrap();
        Connection::open(&other)
            .unwrap()
            .execute_batch(damage)
            .unwrap();
        assert!(matches!(open_other(), StoreError::Corrupt(_)), "{damage}");
    }
    Connection::open(&other)
        .unwrap()
        .execute_batch("PRAGMA user_version = 99")
        .unwrap();
    assert!(matches!(
        open_other(),
        StoreError::NewerFormat { found: 99, .. }
    ));
}

#[test]
fn damaged_bytes_give_errors_and_no_panic() {
    let xml = "<r k='1'><a><prob><poss>x</poss><poss><b>y</b></poss></prob></a><a/></r>";
    for layout in LAYOUTS {
        let (_folder, path) = shredded(xml, layout);
        let whole = fs::read(&path).unwrap();
        let mut options = options(layout);
        options.append = true;
        let mut refused = 0;
        // Rows lie at the ends of pages.
        let row_bytes = (4096..whole.len()).filter(|&at| at % 4096 > 3900 && whole[at] != 0);
        for at in row_bytes.step_by(13) {
            let mut bytes = whole.clone();
            bytes[at] ^= 1 << (at % 7);
            fs::write(&path, bytes).unwrap();
            let outcome = Database::open(&path)
                .and_then(|database| database.info())
                .and_then(|_| shred(&[Input::text("more.xml", xml)], &path, &options));
            refused += usize::from(outcome.is_err());
        }
        assert!(refused > 10, "{refused}");
    }
}

#[test]
fn an_existing_output_is_replaced_only_by_force_and_never_if_it_is_an_input() {
    let (folder, path) = shredded(MOVIE, Layout::Accelerator);
    let (second, mut options) = ([Input::text("second.xml", "<r/>")], ShredOptions::default());
    assert!(matches!(
        store_error(shred(&second, &path, &options)),
        StoreError::Exists(_)
    ));
    options.force = true;
    let opened = Database::open(&path).unwrap();
    shred(&second, &path, &options).unwrap();
    assert_eq!(documents(&path), ["second.xml"]);
    assert!(matches!(
        store_error(opened.info()),
        StoreError::Replaced(_)
    ));

    let (source, link) = (folder.path().join("in.xml"), folder.path().join("link"));
    fs::write(&source, MOVIE).unwrap();
    fs::hard_link(&source, &link).unwrap();
    let refused = shred(&[Input::file(&source).unwrap()], &link, &options);
    assert!(matches!(store_error(refused), StoreError::OutputIsInput(_)));
    let permissions = |path| fs::metadata(path).unwrap().permissions();
    assert_eq!(permissions(&path), permissions(&source));
}

#[test]
fn a_bad_document_changes_nothing_unless_it_may_be_skipped() {
    for layout in LAYOUTS {
        let (folder, path) = shredded(MOVIE, layout);
        let before = fs::read(&path).unwrap();
        let inputs = [
            Input::text("bad.xml", "<a><b></a>"),
            Input::text("good.xml", "<a/>"),
        ];
        let mut options = ShredOptions::default();
        options.append = true;
        let error = shred(&inputs, &path, &options).unwrap_err();
        assert!(error.to_string().starts_with("bad.xml"), "{error}");
        assert!(fs::read(&path).unwrap() == before && entries(&folder) == 1);

        options.skip_bad = true;
        assert!(matches!(
            shred(&inputs[..1], &path, &options),
            Err(Error::Input(_))
        ));
        let report = shred(&inputs, &path, &options).unwrap();
        assert_eq!(
            (report.layout, report.skipped[0].document.as_str()),
            (layout, "bad.xml")
        );
        assert_eq!(documents(&path), ["first.xml", "good.xml"]);
    }
}

#[test]
fn a_large_append_ends_with_whole_indexes() {
    let (_folder, path) = shredded(MOVIE, Layout::Accelerator);
    let mut options = ShredOptions::default();
    options.append = true;
    let xml = format!(
        "<r>{}</r>",
        "<prob><poss p='.5'><a k='v'>x</a></poss></prob>".repeat(2000)
    );
    shred(&[Input::text("large.xml", xml)], &path, &options).unwrap();
    assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    let indexes = "SELECT group_concat(name) FROM sqlite_schema WHERE name LIKE 'prxml_node:%'";
    assert_eq!(
        one_text(&path, indexes),
        "prxml_node:value,prxml_node:eprob"
    );
}

#[cfg(unix)]
#[test]
fn runs_that_append_at_once_take_turns() {
    let (_folder, path) = shredded(MOVIE, Layout::Accelerator);
    let mut options = ShredOptions::default();
    options.append = true;
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| shred(&[Input::text("more.xml", MOVIE)], &path, &options).unwrap());
        }
    });
    assert_eq!(documents(&path).len(), 7);
}

#[test]
fn progress_goes_through_the_stages() {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let (mut options, seen) = (options(Layout::Inline), Arc::clone(&stages));
    options.on_progress(move |progress| {
        assert!(progress.done <= progress.total);
        seen.lock().unwrap().push(progress.stage);
    });
    let database = Database::from_xml(&[Input::text("m.xml", MOVIE)], &options).unwrap();
    let mut stages = stages.lock().unwrap();
    stages.dedup();
    assert_eq!(*stages, [Stage::Reading, Stage::Writing, Stage::Indexing]);
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(database.info().unwrap().nodes.elements, 5));
    });
}
