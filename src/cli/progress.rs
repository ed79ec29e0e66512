//! A progress bar for long loads, and a line of counts for long queries.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use prxml::{Progress, ShredOptions, Stage, Task, TaskProgress};

/// A load that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const TEMPLATE: &str = "{msg:9}{wide_bar} {percent:>3}%  {elapsed}";

/// Runs `load`, with a bar on standard error if that is a terminal.
pub fn while_loading<T>(mut options: ShredOptions, load: impl FnOnce(&ShredOptions) -> T) -> T {
    end_query();
    if !io::stderr().is_terminal() {
        return load(&options);
    }
    let style = ProgressStyle::with_template(TEMPLATE).expect("the template is well-formed");
    let bar = ProgressBar::hidden().with_style(style);
    let (shown, started) = (bar.clone(), Instant::now());
    options.on_progress(move |progress| {
        if started.elapsed() > PATIENCE {
            show(&shown, progress);
        }
    });
    let result = load(&options);
    bar.finish_and_clear();
    result
}

fn show(bar: &ProgressBar, progress: Progress) {
    bar.set_length(progress.total);
    bar.set_position(progress.done);
    bar.set_message(match progress.stage {
        Stage::Reading => "reading",
        Stage::Indexing | Stage::IndexingText => "indexing",
        _ => "writing",
    });
    if bar.is_hidden() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
    }
}

/// A query that ends sooner shows nothing.
const QUERY_PATIENCE: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(100);

/// The whole command runs as this.
pub static TASK: LazyLock<Task> = LazyLock::new(Task::new);

/// The thread that shows a query's progress, and what keeps it going.
static WATCHER: Mutex<Option<(Sender<()>, JoinHandle<()>)>> = Mutex::new(None);

/// Shows progress on standard error, if that is a terminal, until [`end_query`].
pub fn begin_query() {
    end_query();
    if !io::stderr().is_terminal() {
        return;
    }
    let (running, ended) = channel();
    let watch = move || {
        let style = ProgressStyle::with_template("{spinner} {elapsed}  {msg}");
        let line = ProgressBar::hidden().with_style(style.expect("the template is well-formed"));
        let mut wait = QUERY_PATIENCE;
        while ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
            if line.is_hidden() {
                line.set_draw_target(ProgressDrawTarget::stderr());
            }
            line.set_message(counts(TASK.progress()));
            line.tick();
            wait = REFRESH;
        }
        line.finish_and_clear();
    };
    // The query can do without it.
    let watcher = thread::Builder::new().spawn(watch).ok();
    *WATCHER.lock().unwrap_or_else(PoisonError::into_inner) = watcher.map(|it| (running, it));
}

/// Clears the line. This must come before anything else is printed.
pub fn end_query() {
    let watcher = WATCHER
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take();
    if let Some((running, thread)) = watcher {
        drop(running);
        drop(thread.join());
    }
}

fn counts(TaskProgress { rows, samples, .. }: TaskProgress) -> String {
    match (rows, samples) {
        (0, 0) => "finding answers".to_owned(),
        (_, 0) => format!("rows read: {}", HumanCount(rows)),
        _ => format!(
            "rows read: {}, worlds sampled: {}",
            HumanCount(rows),
            HumanCount(samples)
        ),
    }
}
