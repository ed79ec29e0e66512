//! Reads documents into a sink.

use std::io;

use super::backlog::LateFacts;
use super::builder::{Builder, Pass};
use super::confidence::Confidences;
use super::emitter::Emitter;
use super::vocabulary::Vocabulary;
use super::{Numbering, OptionError, ReadOptions, Sink, WrittenFact};
use crate::read::xml::{self, Cause, Input, Warning};

/// An input, and what earlier reads of it have learned. It belongs with one [`Reader`]'s options.
#[derive(Debug)]
pub struct Document {
    input: Input,
    late: Option<Box<LateFacts>>,
}

impl Document {
    pub fn new(input: Input) -> Self {
        Self { input, late: None }
    }
}

#[derive(Debug)]
pub struct Summary {
    /// Where the next document's ids start.
    pub next: Numbering,
    pub warnings: Vec<Warning>,
    /// The feedback that it carries.
    pub facts: Vec<WrittenFact>,
}

/// Reads any number of documents. A name has the same id in all of them.
#[derive(Debug)]
pub struct Reader {
    options: ReadOptions,
    context: xml::Context,
    vocabulary: Vocabulary,
}

impl Reader {
    pub fn new(options: &ReadOptions) -> Result<Self, OptionError> {
        Ok(Self {
            options: options.clone(),
            context: Default::default(),
            vocabulary: Vocabulary::new(Confidences::new(options)?),
        })
    }

    /// The confidence attributes of the options that no document so far has had.
    pub fn unmatched(&self) -> Vec<String> {
        self.vocabulary.confidences.unmatched()
    }

    pub fn read<S: Sink>(
        &mut self,
        document: &mut Document,
        first: Numbering,
        sink: &mut S,
    ) -> Result<Summary, S::Error> {
        let late = match &mut document.late {
            Some(late) => late,
            None => {
                let mut late = Box::default();
                if let Pass {
                    next: Some(next),
                    warnings,
                    facts,
                } = self.pass(&document.input, &mut late, first, sink)?
                {
                    return Ok(Summary {
                        next,
                        warnings,
                        facts,
                    });
                }
                sink.restart()?;
                document.late.insert(late)
            }
        };
        let Pass {
            next,
            warnings,
            facts,
        } = self.pass(&document.input, late, first, sink)?;
        let changed = || Cause::Io(io::Error::other("the file changed while it was being read"));
        Ok(Summary {
            next: next.ok_or_else(|| changed().in_file(document.input.name()))?,
            warnings,
            facts,
        })
    }

    fn pass<S: Sink>(
        &mut self,
        input: &Input,
        late: &mut LateFacts,
        first: Numbering,
        sink: &mut S,
    ) -> Result<Pass, S::Error> {
        let settings = self.options.settings();
        let emitter = Emitter::new(sink, first, input.name());
        let mut builder = Builder::new(
            &self.options,
            &mut self.vocabulary,
            late,
            emitter,
            input.name(),
        );
        let mut warnings = xml::parse(input, settings, &mut self.context, &mut builder)?;
        let pass = builder.finish(&self.context.names)?;
        warnings.extend(pass.warnings);
        Ok(Pass { warnings, ..pass })
    }
}
