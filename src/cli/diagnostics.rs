//! Errors, warnings and notes on standard error, and the exit status.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use prxml::{QueryError, ShredReport};

use crate::output::text::printable_lines;

const BAD_USAGE: u8 = 2;

/// Arguments that parse but do not go together.
#[derive(Debug)]
pub struct UsageError(pub String);

impl Display for UsageError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

/// Tells the user why the command failed, and gives the exit status for it.
pub fn report(error: &anyhow::Error) -> ExitCode {
    if is_closed_pipe(error) {
        return ExitCode::SUCCESS;
    }
    match error.downcast_ref() {
        Some(prxml::Error::Query(error)) => note(with_caret(error)),
        // The library's messages already hold their causes.
        _ => note(format_args!("error: {error}")),
    }
    if error.is::<UsageError>() {
        ExitCode::from(BAD_USAGE)
    } else {
        ExitCode::FAILURE
    }
}

pub fn warn_of_reading(report: &ShredReport) {
    report.warnings.iter().for_each(warn);
    for skipped in &report.skipped {
        warn(format_args!(
            "skipped {}: {}",
            skipped.document, skipped.reason
        ));
    }
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn note(message: impl Display) {
    // If standard error is closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable_lines(&message.to_string()));
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    matches!(
        error.downcast_ref(),
        Some(prxml::Error::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe
    )
}

fn with_caret(error: &QueryError) -> String {
    if error.query.get(error.span.clone()).is_none() {
        return format!("error: {error}");
    }
    let place = AnnotationKind::Primary.span(error.span.clone());
    let snippet = Snippet::source(&error.query).annotation(place);
    let report = Level::ERROR.primary_title(&error.message).element(snippet);
    Renderer::plain().render(&[report])
}
