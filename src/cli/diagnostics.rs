//! Errors, warnings and notes on standard error, and the exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use prxml::{Bindings, Database, ShredReport, Skipped, SqlError};

use crate::cli::output::text::printable_lines;

pub const SUCCESS: u8 = 0;
const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
/// A longer line of a query is cut down to the part around the caret.
const WIDEST_EXCERPT: usize = 400;

/// Arguments that parse but do not go together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UsageError(pub String);

/// A complaint about part of a text that the user gave.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Located {
    pub message: String,
    pub text: String,
    pub span: Range<usize>,
}

/// An error of a user's SQL, with its place in the statement if that is known.
pub fn located(error: prxml::Error, statement: &str) -> anyhow::Error {
    match error {
        prxml::Error::Sql(SqlError::Invalid {
            offset: Some(at), ..
        }) => Located {
            message: error.to_string(),
            text: statement.to_owned(),
            span: at..at,
        }
        .into(),
        _ => error.into(),
    }
}

/// Tells the user why the command failed, and gives the exit status for it.
pub fn report(error: &anyhow::Error) -> u8 {
    if is_closed_pipe(error) {
        return SUCCESS;
    }
    if let Some(prxml::Error::Query(error)) = error.downcast_ref() {
        note(with_caret(&error.message, &error.query, &error.span));
    } else if let Some(Located {
        message,
        text,
        span,
    }) = error.downcast_ref()
    {
        note(with_caret(message, text, span));
    } else {
        // The library's messages already hold their causes.
        note(format_args!("error: {error}"));
    }
    if error.is::<UsageError>() || matches!(error.downcast_ref(), Some(prxml::Error::Options(_))) {
        BAD_USAGE
    } else {
        BAD_INPUT
    }
}

/// Prints the help or version that was asked for, or says what is wrong with the arguments.
pub fn report_arguments(error: &clap::Error) -> u8 {
    if !error.use_stderr() {
        error.exit();
    }
    // It quotes arguments, which may be the names of other people's files.
    note(error.to_string().trim_end());
    BAD_USAGE
}

pub fn warn_of_reading(report: &ShredReport) {
    report.warnings.iter().for_each(warn);
    for Skipped {
        document, reason, ..
    } in &report.skipped
    {
        match reason.starts_with(document) {
            true => warn(format_args!("skipped {reason}")),
            false => warn(format_args!("skipped {document}: {reason}")),
        }
    }
    for name in &report.unmatched {
        let effect = if report.choices == 0 {
            "nothing is uncertain: "
        } else {
            ""
        };
        warn(format_args!(
            "{effect}no element has the confidence attribute `{name}`"
        ));
    }
}

/// For a query that found nothing.
pub fn hint_at_names(database: &Database, query: &str, bindings: &Bindings) {
    // The query has been answered, so a failure to find hints is no reason to fail.
    for hint in database.hints(query, bindings).unwrap_or_default() {
        note(format_args!("hint: {hint}"));
    }
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

pub fn note(message: impl Display) {
    crate::cli::progress::end_query();
    // If standard error is closed there is nobody left to tell.
    let _ = writeln!(
        io::stderr(),
        "{}",
        printable_lines(&prxml::in_flags(&message.to_string()))
    );
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    matches!(
        error.downcast_ref(),
        Some(prxml::Error::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe
    )
}

fn with_caret(message: &str, text: &str, span: &Range<usize>) -> String {
    if text.is_empty() || text.get(span.clone()).is_none() {
        return format!("error: {message}");
    }
    let snippet = Snippet::source(text).annotation(AnnotationKind::Primary.span(span.clone()));
    let report = Level::ERROR.primary_title(message).element(snippet);
    Renderer::plain()
        .term_width(WIDEST_EXCERPT)
        .render(&[report])
}
