//! A kill or a failed write leaves the earlier database whole.
//!
//! Each test of shredding runs itself again as a child process, which does the work.

#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use prxml::{Claim, Database, Error, Input, ShredOptions, ShredReport, StoreError, shred};

use crate::storage::{LAYOUTS, documents, entries, shredded};

/// The child's job: `append` or `force`, a stage to stop in, and the output.
const JOB: &str = "PRXML_TEST_JOB";

fn do_job(job: &str) -> prxml::Result<ShredReport> {
    let [mode, stage, output] = job.splitn(3, ' ').collect::<Vec<_>>()[..] else {
        panic!("{job}");
    };
    let (mut options, stage) = (ShredOptions::default(), stage.to_owned());
    (options.append, options.force) = (mode == "append", mode == "force");
    options.on_progress(move |progress| {
        if format!("{:?}", progress.stage) == stage {
            println!("\nstopped");
            // The parent holds standard input open until the kill.
            std::io::stdin().lines().for_each(drop);
        }
    });
    let xml = format!(
        "<r>{}</r>",
        format!("<a>{}</a>", "x".repeat(500)).repeat(2000)
    );
    shred(&[Input::text("large.xml", xml)], output, &options)
}

fn child(test: &str, setup: &str, job: &str, output: &Path) -> Command {
    let mut command = Command::new("sh");
    command
        .args([
            "-c",
            &format!("{setup} exec \"$0\" --exact crash::{test} --nocapture"),
        ])
        .arg(env::current_exe().unwrap())
        .env(JOB, format!("{job} {}", output.display()))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    command
}

#[test]
fn a_kill() {
    if let Ok(job) = env::var(JOB) {
        panic!("not killed: {:?}", do_job(&job));
    }
    for layout in LAYOUTS {
        let (folder, path) = shredded("<r/>", layout);
        let before = fs::read(&path).unwrap();
        for job in [
            "force Reading",
            "force Indexing",
            "append Reading",
            "append Indexing",
        ] {
            let mut child = child("a_kill", "", job, &path).spawn().unwrap();
            let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
            let stopped = lines.any(|line| line.unwrap() == "stopped");
            child.kill().unwrap();
            child.wait().unwrap();
            assert!(stopped && fs::read(&path).unwrap() == before, "{job}");
        }
        do_job(&format!("append never {}", path.display())).unwrap();
        assert_eq!(documents(&path), ["first.xml", "large.xml"]);
        let mut left = fs::read_dir(&folder).unwrap().map(Result::unwrap);
        assert!(left.all(|file| file.path() == path || file.metadata().unwrap().len() == 0));
    }
}

#[test]
fn a_failed_write() {
    if let Ok(job) = env::var(JOB) {
        let outcome = do_job(&job);
        let is_reported = matches!(outcome, Err(Error::Store(StoreError::Unwritable { .. })));
        return assert!(is_reported, "{outcome:?}");
    }
    for layout in LAYOUTS {
        let (folder, path) = shredded("<r/>", layout);
        let before = fs::read(&path).unwrap();
        for (job, blocks) in [
            ("force never", 400),
            ("append never", 400),
            ("append never", 20),
        ] {
            let setup = format!("trap '' XFSZ; ulimit -f {blocks};");
            let run = child("a_failed_write", &setup, job, &path)
                .output()
                .unwrap();
            assert!(
                String::from_utf8_lossy(&run.stdout).contains("1 passed"),
                "{run:?}"
            );
            assert!(
                fs::read(&path).unwrap() == before && entries(&folder) == 1,
                "{job}"
            );
        }
    }
}

/// A limit on file size kills the program at its first write past it. As the limit rises, that
/// moves through the journal and then through the database itself.
#[test]
fn a_kill_during_feedback() {
    let xml = format!(
        "<r>{}</r>",
        "<prob><poss p='.5'><a/></poss></prob>".repeat(3)
    );
    for earlier in [0, 1] {
        let (_folder, path) = shredded(&xml, LAYOUTS[earlier]);
        let first = vec![Claim::Outcome("x1=1".to_owned()); earlier];
        let open = || Database::open(&path).unwrap();
        open().add_feedback(&first, &Default::default()).unwrap();
        let (before, mut torn) = (fs::read(&path).unwrap(), 0);
        for blocks in (0..).step_by(12) {
            let status = Command::new("sh")
                .args([
                    "-c",
                    &format!("ulimit -c 0; ulimit -f {blocks}; exec \"$@\""),
                    "sh",
                ])
                .args([
                    env!("CARGO_BIN_EXE_prxml"),
                    "feedback",
                    path.to_str().unwrap(),
                ])
                .args(["--settle", "x2=1,x3=0", "--note", &"long ".repeat(4000)])
                .output()
                .unwrap()
                .status;
            if status.success() {
                break;
            }
            assert_eq!(status.code(), None, "not killed");
            torn += usize::from(fs::read(&path).unwrap() != before);
            assert_eq!(open().feedback().unwrap().facts.len(), earlier);
            assert!(fs::read(&path).unwrap() == before, "{blocks} blocks");
        }
        assert!(
            torn > 0,
            "no kill came while the database was being written"
        );
        assert_eq!(open().feedback().unwrap().facts.len(), earlier + 2);
    }
}
