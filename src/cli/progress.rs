//! A progress bar for long loads.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use prxml::{Progress, ShredOptions, Stage};

/// A load that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const TEMPLATE: &str = "{msg:9}{wide_bar} {percent:>3}%  {elapsed}";

/// Runs `load`, with a bar on standard error if that is a terminal.
pub fn while_loading<T>(mut options: ShredOptions, load: impl FnOnce(&ShredOptions) -> T) -> T {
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
