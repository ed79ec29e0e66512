//! What can be wrong with an input, and where.

use std::fmt;

use serde::Serialize;

use crate::model::setting::RECOVER;

/// A place in a file. Columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Position {
    /// From 1.
    pub line: u64,
    /// From 1.
    pub column: u64,
}

/// An input that cannot be read.
#[derive(Debug)]
#[non_exhaustive]
pub struct InputError {
    /// The document or DTD at fault.
    pub file: String,
    /// Absent when the file as a whole is at fault.
    pub position: Option<Position>,
    /// What is wrong there.
    pub cause: Cause,
}

/// What is wrong with an input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The file could not be opened, read or decompressed.
    #[error("{0}")]
    Io(std::io::Error),
    /// The bytes do not fit the encoding, or the encoding is unknown.
    #[error("{0}")]
    Encoding(String),
    /// The text is not well-formed XML.
    #[error("{0}")]
    Syntax(String),
    /// A DTD is malformed.
    #[error("{0}")]
    Dtd(String),
    /// An entity is undeclared, recursive, or external without leave.
    #[error("{0}")]
    Entity(String),
    /// Probabilistic markup is misused.
    #[error("{0}")]
    Markup(String),
    /// A weight is no probability, or a choice's weights add up to more than 1.
    #[error("{0}")]
    Weight(String),
    /// One of the stated limits is passed.
    #[error("{0}")]
    Limit(String),
}

impl Cause {
    /// Adds that [`Tolerance::Recover`](super::Tolerance::Recover) gets past this fault.
    pub(super) fn recoverable(mut self) -> Self {
        let advice = format!("; {RECOVER} leaves out what is at fault and reads on");
        if let Self::Encoding(text) | Self::Syntax(text) | Self::Dtd(text) | Self::Entity(text) =
            &mut self
            && !text.ends_with(&advice)
        {
            text.push_str(&advice);
        }
        self
    }

    pub(crate) fn at(self, file: &str, position: Position) -> InputError {
        InputError {
            file: file.to_owned(),
            position: Some(position),
            cause: self,
        }
    }

    pub(crate) fn in_file(self, file: &str) -> InputError {
        InputError {
            file: file.to_owned(),
            position: None,
            cause: self,
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(out, &self.file, self.position, &self.cause)
    }
}

impl std::error::Error for InputError {}

/// Something that did not stop a document from being read, but that its owner should know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// The document or DTD concerned.
    pub file: String,
    /// Absent when the file as a whole is concerned.
    pub position: Option<Position>,
    /// What happened.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(out, &self.file, self.position, &self.message)
    }
}

fn write_located(
    out: &mut fmt::Formatter<'_>,
    file: &str,
    position: Option<Position>,
    message: &dyn fmt::Display,
) -> fmt::Result {
    match position {
        Some(Position { line, column }) => {
            write!(out, "{file}, line {line}, column {column}: {message}")
        }
        None => write!(out, "{file}: {message}"),
    }
}
