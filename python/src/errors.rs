//! The library's errors as the exceptions of `prxml.errors`.

use prxml::{Error, LineageError, MergeError, SqlError};
use pyo3::prelude::*;

pub trait Raise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> Raise<T> for prxml::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(&error, None))
    }
}

pub fn bad_option(name: &str, expected: &str) -> PyErr {
    made(
        "OptionError",
        format!("`{name}` must be {expected}"),
        None,
        None,
    )
}

/// `statement` is the user's SQL, if the error is of that.
pub fn exception(error: &Error, statement: Option<&str>) -> PyErr {
    let (file, place) = match error {
        Error::Input(it) => (Some(&*it.file), it.position.map(|at| (at.line, at.column))),
        Error::Query(it) => (None, place_in(&it.query, it.span.start)),
        Error::Sql(SqlError::Invalid {
            offset: Some(at), ..
        }) => (
            None,
            statement.and_then(|statement| place_in(statement, *at)),
        ),
        _ => (None, None),
    };
    made(class(error), error.to_string(), file, place)
}

fn class(error: &Error) -> &'static str {
    match error {
        Error::Input(_) => "InputError",
        Error::Options(_) | Error::Selection(_) | Error::Generate(_) => "OptionError",
        Error::Merge(MergeError::Options(_)) => "OptionError",
        Error::Merge(_) => "MergeError",
        Error::Query(_) | Error::Sql(_) | Error::Provenance(_) | Error::Explain(_) => "QueryError",
        Error::Store(_) | Error::Output(_) | Error::Lineage(LineageError::Corrupt { .. }) => {
            "StoreError"
        }
        Error::Feedback(_) | Error::Lineage(LineageError::ImpossibleEvidence) => "FeedbackError",
        Error::Lineage(LineageError::Syntax { .. }) => "Error",
        Error::Work(_) | Error::World(_) | Error::Lineage(_) => "TooHardError",
        _ => "Error",
    }
}

/// The line and column of a byte, both from 1.
fn place_in(text: &str, offset: usize) -> Option<(u64, u64)> {
    let mut lines = text.get(..offset)?.rsplit('\n');
    let column = lines.next()?.chars().count() as u64 + 1;
    Some((lines.count() as u64 + 1, column))
}

fn made(class: &str, message: String, file: Option<&str>, place: Option<(u64, u64)>) -> PyErr {
    let (line, column) = place.unzip();
    Python::attach(|py| {
        let errors = py.import("prxml.errors");
        let made = errors.and_then(|it| it.call_method1(class, (message, file, line, column)));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}
