//! Other SQLite clients on the same file, and what they leave behind.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use prxml::{Database, Input, Layout, ShredOptions, ShredReport, StoreError, shred};
use rusqlite::Connection;

use crate::additions::append;
use crate::storage::{LAYOUTS, documents, entries, one_text, shredded, store_error};

const XML: &str = "<r><m>A</m><m>B</m></r>";
const MODES: [&str; 4] = ["DELETE", "TRUNCATE", "PERSIST", "WAL"];

fn force(path: &Path) -> prxml::Result<ShredReport> {
    let mut options = ShredOptions::default();
    options.force = true;
    shred(&[Input::text("forced.xml", XML)], path, &options)
}

/// Has committed one note.
fn client(path: &Path, mode: &str) -> Connection {
    let connection = Connection::open(path).unwrap();
    connection.busy_timeout(Duration::ZERO).unwrap();
    let script = format!("PRAGMA journal_mode = {mode}; CREATE TABLE note AS SELECT 'a' AS n");
    connection.execute_batch(&script).unwrap();
    connection
}

fn notes(path: &Path) -> String {
    one_text(path, "SELECT group_concat(n, '') FROM note")
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    format!("{}{ending}", path.display()).into()
}

/// The files as a client would leave them if it died halfway through a transaction.
fn crashed(path: &Path, mode: &str, ending: &str) -> PathBuf {
    let client = client(path, mode);
    let script = "PRAGMA cache_size = 1; BEGIN; DELETE FROM prxml_document; DELETE FROM note;
                  CREATE TABLE filler AS SELECT zeroblob(500000)";
    client.execute_batch(script).unwrap();
    let copy = path.with_file_name("crashed.sqlite");
    for ending in ["", ending] {
        fs::copy(beside(path, ending), beside(&copy, ending)).unwrap();
    }
    copy
}

#[test]
fn an_idle_client_carries_on_in_the_new_database() {
    for (mode, layout) in MODES
        .into_iter()
        .flat_map(|mode| LAYOUTS.map(|each| (mode, each)))
    {
        let (_folder, path) = shredded(XML, layout);
        let client = client(&path, mode);
        for note in ["b", "c"] {
            append(&path, XML).unwrap();
            client
                .execute("INSERT INTO note VALUES (?)", [note])
                .unwrap();
        }
        assert_eq!((notes(&path).as_str(), documents(&path).len()), ("abc", 3));
        force(&path).unwrap();
        client
            .execute_batch("CREATE TABLE note AS SELECT 'd' AS n")
            .unwrap();
        drop(client);
        assert_eq!(
            (notes(&path), documents(&path)),
            ("d".into(), vec!["forced.xml".into()])
        );
        assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    }
}

#[test]
fn force_copes_with_other_page_sizes_and_with_ruins() {
    for (size, mode) in [(512, "DELETE"), (65536, "DELETE"), (512, "WAL")] {
        let (folder, path) = shredded(XML, Layout::Inline);
        let script = format!("PRAGMA page_size = {size}; VACUUM; PRAGMA journal_mode = {mode}");
        Connection::open(&path)
            .unwrap()
            .execute_batch(&script)
            .unwrap();
        force(&path).unwrap();
        assert_eq!(entries(&folder), 1);
        assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    }
    let (folder, path) = shredded(XML, Layout::Inline);
    let whole = fs::read(&path).unwrap();
    for ruin in [
        &whole[..0],
        &whole[..50],
        &whole[..4096],
        &whole[..9000],
        &whole[1..],
    ] {
        fs::write(&path, ruin).unwrap();
        force(&path).unwrap();
        assert_eq!(
            (documents(&path), entries(&folder)),
            (vec!["forced.xml".into()], 1)
        );
        assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    }
}

#[test]
fn a_transaction_in_the_way_is_waited_for_and_then_named() {
    let case = |mode, script: &str, is_in_the_way| {
        let (_folder, path) = shredded(XML, Layout::Accelerator);
        let client = client(&path, mode);
        client.execute_batch(script).unwrap();
        match is_in_the_way {
            true => assert!(matches!(
                store_error(append(&path, XML)),
                StoreError::Busy(_)
            )),
            false => drop(append(&path, XML).unwrap()),
        }
        client.execute_batch("COMMIT").unwrap();
        assert_eq!(documents(&path).len(), if is_in_the_way { 1 } else { 2 });
        assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
    };
    let (reading, writing) = ("BEGIN; SELECT * FROM note", "BEGIN; DELETE FROM note");
    thread::scope(|scope| {
        scope.spawn(|| case("DELETE", reading, true));
        scope.spawn(|| case("DELETE", writing, true));
        scope.spawn(|| case("WAL", reading, false));
        scope.spawn(|| case("WAL", writing, true));
    });
}

#[test]
fn while_a_run_loads_others_can_read_but_not_write() {
    for mode in ["DELETE", "WAL"] {
        let (_folder, path) = shredded(XML, Layout::Inline);
        let (client, shared) = (std::sync::Mutex::new(client(&path, mode)), path.clone());
        let mut options = ShredOptions::default();
        options.append = true;
        options.on_progress(move |_| {
            assert_eq!(documents(&shared), ["first.xml"]);
            assert!(
                client
                    .lock()
                    .unwrap()
                    .execute_batch("DELETE FROM note")
                    .is_err()
            );
        });
        shred(&[Input::text("more.xml", XML)], &path, &options).unwrap();
        assert_eq!((notes(&path).as_str(), documents(&path).len()), ("a", 2));
    }
}

#[test]
fn an_open_database_outlives_a_users_writes_but_not_new_documents() {
    for mode in MODES {
        let (_folder, path) = shredded(XML, Layout::Accelerator);
        for _ in 0..2 {
            let opened = Database::open(&path).unwrap();
            drop(client(&path, mode));
            opened.info().unwrap();
            force(&path).unwrap();
            assert!(matches!(
                store_error(opened.info()),
                StoreError::Replaced(_)
            ));
        }
    }
}

#[test]
fn a_crashed_clients_changes_are_undone_by_readers_and_writers() {
    for (mode, ending) in [
        ("DELETE", "-journal"),
        ("PERSIST", "-journal"),
        ("WAL", "-wal"),
    ] {
        for appends in 0..2 {
            let (_folder, path) = shredded(XML, Layout::Inline);
            let path = crashed(&path, mode, ending);
            assert!(Database::is_database(&path));
            (0..appends).for_each(|_| drop(append(&path, XML).unwrap()));
            assert_eq!(
                (documents(&path).len(), notes(&path).as_str()),
                (1 + appends, "a")
            );
            assert_eq!(one_text(&path, "PRAGMA integrity_check"), "ok");
        }
    }
}

#[test]
fn a_journal_without_its_database_is_never_applied_to_a_new_one() {
    for (mode, ending) in [("DELETE", "-journal"), ("WAL", "-wal")] {
        let (_folder, path) = shredded(XML, Layout::Inline);
        let path = crashed(&path, mode, ending);
        fs::remove_file(&path).unwrap();
        let message = append(&path, XML).unwrap_err().to_string();
        assert!(
            message.contains(ending) && message.contains("--force"),
            "{message}"
        );
        force(&path).unwrap();
        assert_eq!(documents(&path), ["forced.xml"]);
    }
    let (_folder, path) = shredded(XML, Layout::Inline);
    drop(client(&path, "PERSIST"));
    fs::remove_file(&path).unwrap();
    append(&path, XML).unwrap();
    assert_eq!(documents(&path), ["more.xml"]);
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_is_followed_and_a_hard_link_refused() {
    let (folder, path) = shredded(XML, Layout::Inline);
    let (soft, hard) = (folder.path().join("soft ?#%"), folder.path().join("hard"));
    std::os::unix::fs::symlink(&path, &soft).unwrap();
    let _client = client(&path, "WAL");
    append(&soft, XML).unwrap();
    assert!(soft.is_symlink() && Database::is_database(&soft));
    fs::hard_link(&path, &hard).unwrap();
    for outcome in [append(&hard, XML), force(&path)] {
        assert!(outcome.unwrap_err().to_string().contains("hard links"));
    }
    assert_eq!((notes(&path).as_str(), documents(&path).len()), ("a", 2));
}

/// Locks are lost only as other processes see them, so the test runs itself again to look.
#[test]
fn the_host_programs_locks_survive_our_use_of_the_file() {
    const LOCKED: &str = "PRXML_TEST_LOCKED";
    if let Ok(path) = env::var(LOCKED) {
        let other = Connection::open(path).unwrap();
        other.busy_timeout(Duration::ZERO).unwrap();
        return assert!(other.execute_batch("BEGIN EXCLUSIVE").is_err());
    }
    let (_folder, path) = shredded(XML, Layout::Inline);
    let host = client(&path, "DELETE");
    host.execute_batch("BEGIN; SELECT * FROM note").unwrap();
    assert!(Database::is_database(&path));
    Database::open(&path).unwrap().info().unwrap();
    append(&path, "<not-closed>").unwrap_err();
    let mut other = Command::new(env::current_exe().unwrap());
    other.arg("the_host_programs_locks").env(LOCKED, &path);
    let run = other.output().unwrap();
    assert!(
        String::from_utf8_lossy(&run.stdout).contains("1 passed"),
        "{run:?}"
    );
}
