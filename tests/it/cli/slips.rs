//! Mistakes that the program points out.

use super::{Folder, ROUTES, YEAR, assert_mentions};
use std::fs;

#[test]
fn likely_slips_are_pointed_out() {
    let folder = Folder::with(&[("a.xml", YEAR), ("page.xml", "<w WC='0.5'/>")]);
    folder.output(&["shred", "a.xml", "-o", "db"]);
    folder.error(&["shred", "a.xml", "-o", "-"], 2);
    assert_mentions(
        &folder.error(&["shred", "db", "-o", "other"], 1),
        &["is a database"],
    );
    assert_mentions(
        &folder.error(&["sql", "db", "SELECT * FROM year"], 1),
        &["--layout inline"],
    );
    let warnings = |arguments: &[&str]| folder.run(arguments).2;
    assert_mentions(
        &warnings(&["query", "page.xml", "/w", "--maybe-attr", "wc"]),
        &["nothing is uncertain", "wc"],
    );
    assert_mentions(
        &warnings(&["query", "db", "count(/year)", "--empty"]),
        &["--empty has no effect"],
    );
    assert_mentions(
        &warnings(&["shred", "a.xml", "-o", "db", "--append"]),
        &["already has", "added 1 document"],
    );

    fs::copy(folder.0.path().join("db"), folder.0.path().join("-")).unwrap();
    assert_mentions(&folder.error(&["query", "-", "/year"], 1), &["stdin"]);
}

#[test]
fn an_empty_result_names_what_was_probably_meant() {
    let page =
        "<pc:Page xmlns:pc='urn:p' xmlns='urn:d'><pc:Word conf='1'><Unicode/></pc:Word></pc:Page>";
    let folder = Folder::with(&[("page.xml", page)]);
    let hints = |command: &str, query: &str, flags: &[&str]| {
        folder
            .run(&[&[command, "page.xml", query], flags].concat())
            .2
    };
    for (query, meant) in [
        ("//Word", "`pc:Word`"),
        ("//pc:word", "`pc:Word`"),
        ("count(//pc:Wrod)", "`pc:Word`"),
        ("boolean(//pc:Unicode)", "`Unicode`"),
        ("string(//*[@Conf])", "`@conf`"),
        ("sum(//pc:Word/conf)", "`@conf`"),
        ("for $w in //Word return <w/>", "`pc:Word`"),
    ] {
        assert_mentions(&hints("query", query, &[]), &["hint", meant]);
    }
    assert_mentions(
        &hints("query", "//Unicode", &["--strict-namespaces"]),
        &["`*:Unicode`"],
    );
    assert_mentions(&hints("match", "//Word", &[]), &["`pc:Word`"]);
    assert_mentions(&hints("explain", "//Word", &[]), &["`pc:Word`"]);
    assert_mentions(
        &hints("provenance", "//Word", &["--semiring", "why"]),
        &["`pc:Word`"],
    );
    for query in [
        "//pc:Word | //word",
        "//pc:Word[@conf = 2]",
        "/pc:Word",
        "//chapter",
    ] {
        assert_eq!(hints("query", query, &[]), "", "{query}");
    }
}

#[test]
fn a_token_that_nothing_has_is_refused() {
    let folder = Folder::with(&[]);
    let arguments = |query, token| {
        [
            "provenance",
            ROUTES,
            query,
            "--semiring",
            "why",
            "--assign",
            token,
        ]
    };
    assert_mentions(
        &folder.error(&arguments("//leg", "timetabel=t"), 1),
        &["`timetabel`", "`timetable`"],
    );
    folder.output(&arguments("//leg", "timetable=t"));
    folder.output(&arguments("annot mine //leg", "mine=t"));
}

#[test]
fn a_senseless_pattern_or_scale_is_bad_usage() {
    let folder = Folder::with(&[("a.xml", YEAR)]);
    for flag in [
        ["--maybe-attr", "a/b"],
        ["--scale", "0"],
        ["--weight", "high"],
    ] {
        assert_mentions(
            &folder.error(&[&["info", "a.xml"], &flag[..]].concat(), 2),
            &[flag[1]],
        );
    }
}
