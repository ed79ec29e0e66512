//! The program, end to end.

mod slips;

use std::fs;
use std::io::{Read, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const MOVIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/movies.xml");
const ROUTES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/datasets/routes.xml");
const FORMATS: [&str; 4] = ["table", "json", "csv", "xml"];
const YEAR: &str =
    r#"<year><prob><poss p="0.75">2004</poss><poss p="0.25">2006</poss></prob></year>"#;

/// A folder to run the program in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            fs::write(folder.path().join(name), content).unwrap();
        }
        Self(folder)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_prxml"));
        command.args(arguments).current_dir(&self.0);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The exit status, standard output and standard error.
    fn run(&self, arguments: &[&str]) -> (Option<i32>, String, String) {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (
            output.status.code(),
            text(output.stdout),
            text(output.stderr),
        )
    }

    fn output(&self, arguments: &[&str]) -> String {
        let (status, out, errors) = self.run(arguments);
        assert_eq!(status, Some(0), "{arguments:?}: {errors}");
        out
    }

    fn formatted(&self, arguments: &[&str], format: &str) -> String {
        self.output(&[arguments, &["--format", format]].concat())
    }

    fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_str(&self.formatted(arguments, "json")).unwrap()
    }

    fn error(&self, arguments: &[&str], wanted: i32) -> String {
        let (status, out, errors) = self.run(arguments);
        assert_eq!(
            (status, out.as_str()),
            (Some(wanted), ""),
            "{arguments:?}: {errors}"
        );
        errors
    }

    fn write(&self, name: &str, content: &str) {
        fs::write(self.0.path().join(name), content).unwrap();
    }
}

fn xpath(xml: &str, query: &str) -> String {
    let package = sxd_document::parser::parse(xml).unwrap();
    sxd_xpath::evaluate_xpath(&package.as_document(), query)
        .unwrap()
        .string()
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

#[test]
fn a_database_and_its_xml_give_the_same_answers() {
    let folder = Folder::with(&[("year.xml", YEAR)]);
    let want = json!({"kind": "answers", "answers": [
        {"value": "2004", "probability": 0.75}, {"value": "2006", "probability": 0.25}]});
    assert_eq!(folder.json(&["query", "year.xml", "/year/text()"]), want);
    for layout in ["accelerator", "inline"] {
        assert_eq!(
            folder.output(&["shred", "year.xml", "-o", layout, "--layout", layout]),
            ""
        );
        assert_eq!(folder.json(&["query", layout, "/year/text()"]), want);
        assert_eq!(folder.json(&["info", layout])["layout"], layout);
    }
}

#[test]
fn every_result_comes_in_every_format() {
    let folder = Folder::with(&[]);
    let commands: [(&[&str], &str); 10] = [
        (
            &["query", MOVIES, "//movie/title", "--empty", "--lineage"],
            "Sahara",
        ),
        (
            &["query", MOVIES, "//role/text()", "--by", "lineage"],
            "Joe Gunn",
        ),
        (&["query", MOVIES, "//year = 1940"], "0.3"),
        (&["query", MOVIES, "count(//actor)"], "3.8"),
        (&["explain", MOVIES, "//year = 1940"], "1944"),
        (&["match", MOVIES, "//movie/title"], "Sahara"),
        (
            &[
                "provenance",
                ROUTES,
                "//to/text()",
                "--semiring",
                "polynomial",
            ],
            "r3*timetable",
        ),
        (
            &[
                "sql",
                MOVIES,
                "SELECT role FROM actor",
                "--layout",
                "inline",
            ],
            "Joe Gunn",
        ),
        (&["world", MOVIES], "Sahara"),
        (&["info", MOVIES], "accelerator"),
    ];
    for (command, fact) in commands {
        let [table, json, csv, xml] = FORMATS.map(|format| folder.formatted(command, format));
        for output in [&table, &json, &csv, &xml] {
            assert_mentions(output, &[fact]);
        }
        assert!(serde_json::from_str::<Value>(&json).unwrap().is_object());
        assert!(
            csv::Reader::from_reader(csv.as_bytes())
                .records()
                .all(|record| record.is_ok())
        );
        assert_eq!(xpath(&xml, "name(/*)"), "result");
    }
}

#[test]
fn an_estimate_is_marked_in_every_format() {
    let choice = |at: usize| {
        format!(
            "<prob><poss>{}</poss><poss>{}</poss><poss>-{at}</poss></prob>",
            at * 7 % 31,
            at * 11 % 37
        )
    };
    let side = |name: &str, from| {
        (from..from + 60)
            .map(|at| format!("<{name}>{}</{name}>", choice(at)))
            .collect::<String>()
    };
    let folder = Folder::with(&[(
        "hard.xml",
        &format!("<r>{}{}</r>", side("a", 1), side("b", 61)),
    )]);
    let query = [
        "query",
        "hard.xml",
        "count(//a[. = //b]) mod 2 = 0",
        "--budget",
        "0",
        "--epsilon",
        "0.2",
    ];
    let marks = [
        "(estimate, ",
        r#""exact":false,"low":"#,
        "exact,low,high",
        r#"exact="false" low="#,
    ];
    for (format, mark) in FORMATS.into_iter().zip(marks) {
        assert_mentions(&folder.formatted(&query, format), &[mark]);
    }
    assert_mentions(
        &folder.error(&[&query[..], &["--exact"]].concat(), 1),
        &["--budget"],
    );
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with(&[("t.xml", "<t>=1+&lt;/value>&amp;\"&#x9b;&#13;\n</t>")]);
    let (query, text) = (["query", "t.xml", "/t/text()"], "=1+</value>&\"\u{9b}\r\n");
    assert_eq!(folder.json(&query)["answers"][0]["value"], text);
    assert_eq!(
        xpath(&folder.formatted(&query, "xml"), "/result/answer/value"),
        text
    );
    assert_mentions(&folder.formatted(&query, "csv"), &["\n\"'=1+"]);
    assert_mentions(&folder.output(&query), &[r"\u{9b}\r\n"]);
    for failing in [
        ["query", "\u{1b}[2J.xml", "/t"],
        ["query", "t.xml", "/t[\u{1b}]"],
        ["query", "--top", "\u{1b}[2J"],
    ] {
        let (_, _, errors) = folder.run(&failing);
        assert!(
            errors.starts_with("error") && !errors.contains('\u{1b}'),
            "{errors:?}"
        );
    }
}

#[test]
fn a_query_may_start_with_a_minus() {
    let result = Folder::with(&[]).json(&["query", MOVIES, "-count(//movie)", "--given", "-1 < 0"]);
    assert_eq!(result["expected"], -3.0);
}

#[test]
fn no_answer_is_a_success() {
    assert_eq!(
        Folder::with(&[]).output(&["query", MOVIES, "//nothing"]),
        "no answers\n"
    );
}

#[test]
fn a_bad_query_gets_a_caret() {
    let message = Folder::with(&[]).error(&["query", MOVIES, "//movie[nope(1)]"], 1);
    let column = |part| message.lines().rev().find_map(|line| line.find(part));
    assert_mentions(&message, &["//movie[nope(1)]"]);
    assert_eq!(column("^"), column("nope(1)"));
}

#[test]
fn bad_input_exits_with_1_and_leaves_nothing() {
    let folder = Folder::with(&[("bad.xml", "<a>\n  <b></a>"), ("not.sqlite", "text")]);
    assert_mentions(
        &folder.error(&["shred", "bad.xml", "-o", "out"], 1),
        &["bad.xml, line 2, column 6"],
    );
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
    assert_mentions(
        &folder.error(&["info", "not.sqlite"], 1),
        &["not a prxml database"],
    );
    assert_mentions(
        &folder.error(&["info", "gone.sqlite"], 1),
        &["gone.sqlite: no such file"],
    );
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with(&[("year.xml", YEAR)]);
    folder.output(&["shred", "year.xml", "-o", "db"]);
    let flags = [
        ["--min-prob", "1.5"],
        ["--min-prob", "NaN"],
        ["--epsilon", "0"],
        ["--top", "x"],
        ["--var", "x"],
        ["--maybe-attr", "WC"],
    ];
    for [flag, value] in flags {
        assert_mentions(
            &folder.error(&["query", "db", "/year", flag, value], 2),
            &[flag],
        );
    }
    assert_mentions(
        &folder.error(&["query", "db", "--lineag"], 2),
        &["--lineag"],
    );
    assert_mentions(
        &folder.error(
            &[
                "shred", "year.xml", "-o", "db", "--append", "--layout", "inline",
            ],
            2,
        ),
        &["accelerator"],
    );
}

#[test]
fn a_database_is_replaced_or_extended_only_when_asked() {
    let folder = Folder::with(&[("a.xml", YEAR), ("b.xml", YEAR), ("bad.xml", "<")]);
    folder.output(&["shred", "a.xml", "-o", "db"]);
    assert_mentions(
        &folder.error(&["shred", "b.xml", "-o", "db"], 1),
        &["--force"],
    );
    let (status, _, errors) = folder.run(&[
        "shred",
        "bad.xml",
        "b.xml",
        "-o",
        "db",
        "--append",
        "--skip-bad",
    ]);
    assert_eq!(status, Some(0));
    assert_mentions(&errors, &["warning: skipped bad.xml"]);
    assert_eq!(
        folder.json(&["info", "db"])["documents"],
        json!(["a.xml", "b.xml"])
    );
    assert_mentions(
        &folder.output(&["query", "db", "/year"]),
        &["a.xml", "b.xml"],
    );
    folder.output(&["shred", "b.xml", "-o", "db", "--force"]);
    assert_eq!(folder.json(&["info", "db"])["documents"], json!(["b.xml"]));
}

#[test]
fn standard_input_is_a_source() {
    let folder = Folder::with(&[]);
    let mut child = folder
        .command(&["query", "-", "/year = 2006", "--format", "csv"])
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(YEAR.as_bytes())
        .unwrap();
    assert_eq!(
        child.wait_with_output().unwrap().stdout,
        b"probability\n0.25\n"
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    // More output than a pipe and the program's buffer hold together.
    let texts: String = (0..600).map(|at| format!("<a>{at:01000}</a>")).collect();
    let folder = Folder::with(&[("long.xml", &format!("<r>{texts}</r>"))]);
    let queries = FORMATS.map(|format| vec!["query", "long.xml", "//a/text()", "--format", format]);
    let others = [
        vec!["export", "long.xml"],
        vec!["generate", "forecasts", "--n", "5000"],
    ];
    for arguments in queries.iter().chain(&others) {
        let mut child = folder.command(arguments).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), output.stderr),
            (Some(0), Vec::new()),
            "{arguments:?}"
        );
    }
}

#[test]
fn timings_go_to_standard_error() {
    let (_, out, errors) = Folder::with(&[]).run(&["query", MOVIES, "//title", "--timings"]);
    assert_mentions(&errors, &["compile", "SQL", "evaluation", "output"]);
    assert!(!out.contains("compile"));
}

#[test]
fn what_one_command_writes_another_reads() {
    let folder = Folder::with(&[]);
    folder.write(
        "made.xml",
        &folder.output(&["generate", "movies", "--n", "4", "--seed", "3"]),
    );
    folder.write("again.xml", &folder.output(&["export", "made.xml"]));
    folder.write("world.xml", &folder.output(&["world", "made.xml"]));
    let likeliest = folder.json(&["world", "made.xml"]);
    let asked = folder.json(&["world", "again.xml", "--probability-of", "world.xml"]);
    assert_eq!(asked["probability"], likeliest["worlds"][0]["probability"]);
}

#[test]
fn completions_and_man_pages_cover_the_commands() {
    let folder = Folder::with(&[]);
    assert_mentions(
        &folder.output(&["completions", "bash"]),
        &["--min-prob", "--semiring"],
    );
    assert_mentions(&folder.output(&["man"]), &[".TH prxml 1", "shred"]);
    folder.output(&["man", "-o", "man1"]);
    assert_mentions(
        &fs::read_to_string(folder.0.path().join("man1/prxml-query.1")).unwrap(),
        &["given"],
    );
}

#[test]
fn indentation_is_left_out_on_request_and_where_white_space_was_kept() {
    const WORD: &str = "<b><i>un</i><i>sure</i></b>";
    let folder = Folder::with(&[("b.xml", WORD)]);
    folder.output(&["shred", "b.xml", "--keep-whitespace", "-o", "db"]);
    folder.output(&["shred", "b.xml", "-o", "db", "--append"]);
    for command in ["world", "export"] {
        assert!(
            folder
                .output(&[command, "b.xml"])
                .contains("\n  <i>un</i>\n")
        );
        for arguments in [
            &["b.xml", "--no-indent"][..],
            &["b.xml", "--keep-whitespace"],
            &["db"],
        ] {
            assert_mentions(&folder.output(&[&[command], arguments].concat()), &[WORD]);
        }
    }
}
