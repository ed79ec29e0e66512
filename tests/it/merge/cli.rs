//! `prxml merge`: its files and exit status.

use std::fs;
use std::process::Command;

const SOURCE: &str = "<r><p id='1'/><p id='2'/></r>";

/// Merges a.xml and b.xml. Gives the exit status, both outputs, and what is then in out.xml.
fn run(links: &str, arguments: &str) -> (Option<i32>, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [
        ("a.xml", SOURCE),
        ("b.xml", SOURCE),
        ("l.csv", links),
        ("out.xml", "earlier"),
    ] {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_prxml"));
    command
        .args(["merge", "a.xml", "b.xml"])
        .args(arguments.split(' '));
    let output = command.current_dir(&folder).output().unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4, "a draft is left");
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let written = fs::read_to_string(folder.path().join("out.xml")).unwrap();
    (output.status.code(), printed, written)
}

#[test]
fn links_come_from_splink_or_from_plain_columns() {
    let splink =
        "match_weight,match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r";
    for links in [
        format!("{splink}\n2,0.8,b,a,2,1\n"),
        format!("{splink}\n2,0.8,__splink__input_table_0,__splink__input_table_1,1,2\n"),
        "\u{feff}unique_id_l,unique_id_r,match_probability\r\n\"1\",2,0.8\r\n".to_owned(),
        "left,right,p\n1, 2, 0.8".to_owned(),
    ] {
        let (status, printed, written) = run(&links, "--links l.csv --id @id -o out.xml");
        assert_eq!(status, Some(0), "{printed}");
        assert!(
            printed.contains("0 matched surely, 2 doubtfully and 2 not at all"),
            "{printed}"
        );
        assert!(
            written.contains(r#"<poss prob="0.8">"#) && written.contains("1:1 2:2"),
            "{written}"
        );
    }
}

#[test]
fn a_refusal_names_its_place_and_leaves_the_output_whole() {
    let with_links = "--links l.csv -o out.xml";
    for (links, arguments, status, want) in [
        (
            "l,r,p\n1,1,0.5\n1,7,0.5",
            with_links,
            1,
            "l.csv, line 3: no record has the id `7`",
        ),
        (
            "l,r,p\n1,1,high",
            with_links,
            1,
            "l.csv, line 2: expected a number",
        ),
        (
            "1,1,0.5\n",
            with_links,
            1,
            "l.csv, line 1: expected a header",
        ),
        (
            "",
            "--trust 1,2,3 -o out.xml",
            2,
            "--trust needs a weight for each",
        ),
        ("", "--key @id[ -o out.xml", 1, "| @id["),
        ("", "-o ./b.xml", 1, "is a source"),
    ] {
        let (got, printed, written) = run(links, arguments);
        assert!(printed.contains(want), "{printed}");
        assert_eq!(
            (got, written.as_str()),
            (Some(status), "earlier"),
            "{printed}"
        );
    }
}
