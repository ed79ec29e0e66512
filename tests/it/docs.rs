//! Runs the `console` examples of README.md and docs/, and compares what they print.
//!
//! Each page runs in a folder of its own that holds a copy of `datasets` and `sql`. A command
//! follows `$ `, and goes on after a backslash or inside quotes. In its output, which includes
//! standard error, a line of `...` stands for any lines. `PRXML_REWRITE_DOCS=1 cargo test docs`
//! puts the real output in the pages where it differs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// How the README runs the program before it is installed.
const FROM_A_CLONE: &str = "cargo run -q --release --";

#[test]
fn examples_print_what_the_docs_show() {
    let mut pages = files(&Path::new(ROOT).join("docs"));
    pages.retain(|page| page.extension().is_some_and(|ending| ending == "md"));
    pages.push(Path::new(ROOT).join("README.md"));
    let (mut commands, mut faults) = (0, Vec::new());
    for page in pages {
        let run = PageRun::of(&fs::read_to_string(&page).unwrap());
        commands += run.commands;
        if std::env::var_os("PRXML_REWRITE_DOCS").is_none() {
            faults.extend(
                run.faults
                    .iter()
                    .map(|fault| format!("{}: {fault}", page.display())),
            );
        } else if !run.faults.is_empty() {
            fs::write(&page, run.lines.join("\n") + "\n").unwrap();
        }
    }
    assert!(commands > 0, "no example was found");
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[derive(Default)]
struct PageRun {
    /// The page, with the real output.
    lines: Vec<String>,
    commands: usize,
    faults: Vec<String>,
}

impl PageRun {
    fn of(page: &str) -> Self {
        let folder = workspace();
        let (mut run, mut lines, mut is_example) =
            (Self::default(), page.lines().peekable(), false);
        while let Some(line) = lines.next() {
            if line.starts_with("```") {
                is_example = line == "```console";
            }
            let mut command = line.to_owned();
            if !is_example || !line.starts_with("$ ") {
                run.lines.push(command);
                continue;
            }
            while is_unfinished(&command) {
                command = command + "\n" + lines.next().expect("a command is left open");
            }
            let is_output = |line: &&str| !line.starts_with("$ ") && !line.starts_with("```");
            let shown: Vec<_> = std::iter::from_fn(|| lines.next_if(is_output)).collect();
            run.check(command, &shown, folder.path());
        }
        run
    }

    fn check(&mut self, command: String, shown: &[&str], folder: &Path) {
        let printed = execute(&command["$ ".len()..], folder);
        let real: Vec<_> = printed.as_deref().map_or(shown.to_vec(), |text| {
            text.lines().map(str::trim_end).collect()
        });
        let fits = matches(without_last_blanks(shown), without_last_blanks(&real));
        if !fits {
            self.faults.push(format!(
                "{command}\nshows\n{}\nbut prints\n{}",
                shown.join("\n"),
                real.join("\n")
            ));
        }
        self.commands += 1;
        self.lines.push(command);
        self.lines.extend(
            if fits { shown } else { &real }
                .iter()
                .map(|&line| line.to_owned()),
        );
    }
}

fn workspace() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in ["datasets", "sql"]
        .iter()
        .flat_map(|name| files(&Path::new(ROOT).join(name)))
    {
        let copy = folder.path().join(file.strip_prefix(ROOT).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(&file, copy).unwrap();
    }
    folder
}

fn is_unfinished(command: &str) -> bool {
    let open_quote = command
        .chars()
        .fold(None, |open, character| match (open, character) {
            (None, '\'' | '"') => Some(character),
            _ => open.filter(|&quote| quote != character),
        });
    open_quote.is_some() || command.ends_with('\\')
}

/// What the command prints, or `None` if it needs SQLite's shell and that is not installed.
fn execute(command: &str, folder: &Path) -> Option<String> {
    if command.contains("sqlite3 ") && Command::new("sqlite3").arg("--version").output().is_err() {
        eprintln!("not run, for want of sqlite3: {command}");
        return None;
    }
    let command = command.replace(FROM_A_CLONE, "prxml");
    let output = Command::new("sh")
        .args(["-c", &format!("PATH=\"$0:$PATH\"; exec 2>&1; {command}")])
        .arg(Path::new(env!("CARGO_BIN_EXE_prxml")).parent().unwrap())
        .current_dir(folder)
        .stdin(Stdio::null())
        .output();
    Some(String::from_utf8(output.unwrap().stdout).unwrap())
}

fn without_last_blanks<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    &lines[..lines
        .iter()
        .rposition(|line| !line.is_empty())
        .map_or(0, |last| last + 1)]
}

fn matches(shown: &[&str], real: &[&str]) -> bool {
    match shown.split_first() {
        None => real.is_empty(),
        Some((first, rest)) if first.trim() == "..." => {
            (0..=real.len()).any(|skip| matches(rest, &real[skip..]))
        }
        Some((first, rest)) => real.first() == Some(&first.trim_end()) && matches(rest, &real[1..]),
    }
}
