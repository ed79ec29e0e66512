//! Reads documents into a sink.

use super::{Numbering, ReadOptions, Sink};
use crate::Result;
use crate::xml::{Cause, Input, Names, Warning};

/// An input, and what earlier reads of it have learned.
#[derive(Debug)]
pub struct Document {
    input: Input,
}

impl Document {
    pub fn new(input: Input) -> Self {
        Self { input }
    }

    pub fn input(&self) -> &Input {
        &self.input
    }
}

#[derive(Debug)]
pub struct Summary {
    /// Where the next document's ids start.
    pub next: Numbering,
    pub warnings: Vec<Warning>,
}

/// Reads any number of documents. A name has the same id in all of them.
#[derive(Debug)]
pub struct Reader {
    options: ReadOptions,
    names: Names,
}

impl Reader {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            options: options.clone(),
            names: Names::default(),
        }
    }

    /// A bad document gives [`Error::Input`](crate::Error::Input). The sink's errors pass through.
    pub fn read(
        &mut self,
        document: &mut Document,
        _first: Numbering,
        _sink: &mut impl Sink,
    ) -> Result<Summary> {
        Err(Cause::Syntax("reading is not available yet".into())
            .in_file(document.input.name())
            .into())
    }
}
