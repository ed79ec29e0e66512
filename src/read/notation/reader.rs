//! Reads documents into a sink.

use std::io;

use super::backlog::LateFacts;
use super::builder::{Builder, Pass};
use super::confidence::Confidences;
use super::emitter::Emitter;
use super::vocabulary::Vocabulary;
use super::{NAMESPACE, Numbering, OptionError, ReadOptions, Sink, WrittenFact};
use crate::model::setting::FORMAT;
use crate::read::ocr::{self, Dialect, Format, Nature};
use crate::read::xml::{self, Cause, Input, InputError, Warning};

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
    /// The advice on OCR is given once, not for every file.
    has_advised: bool,
}

impl Reader {
    pub fn new(options: &ReadOptions) -> Result<Self, OptionError> {
        Ok(Self {
            options: options.clone(),
            context: Default::default(),
            vocabulary: Vocabulary::new(Confidences::new(options)?),
            has_advised: false,
        })
    }

    /// The confidence attributes of the options that no document so far has had.
    pub fn unmatched(&self) -> Vec<String> {
        self.vocabulary.confidences.unmatched()
    }

    /// The OCR format in which the input is to be read.
    fn dialect(&self, input: &Input) -> Result<Option<Dialect>, InputError> {
        if self.options.format == Format::Xml {
            return Ok(None);
        }
        match Nature::of(input)? {
            Nature::Ocr(dialect) => Ok(Some(dialect)),
            other => other
                .refusal(input, self.options.format)
                .map_or(Ok(None), Err),
        }
    }

    /// Adds the advice on OCR to a fault that comes of reading it as ordinary XML.
    pub fn with_advice(&self, mut error: InputError, input: &Input) -> InputError {
        if let Cause::Weight(text) | Cause::Syntax(text) | Cause::Entity(text) = &mut error.cause
            && self.options.format == Format::Xml
            && let Some(advice) = self.advice_on_ocr(input)
        {
            *text += &format!("; but {}", advice.message);
        }
        error
    }

    /// For an input that is read as ordinary XML.
    fn advice_on_ocr(&self, input: &Input) -> Option<Warning> {
        if self.options.maybe_attrs.is_empty() {
            return None;
        }
        let Ok(Nature::Ocr(dialect)) = Nature::of(input) else {
            return None;
        };
        Some(Warning {
            file: input.name().to_owned(),
            position: None,
            message: format!(
                "this is {}, where a doubtful word is misread, not missing; {} reads it that way",
                dialect.name(),
                FORMAT.with("ocr")
            ),
        })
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
        let (settings, dialect) = (self.options.settings(), self.dialect(input)?);
        let emitter = Emitter::new(sink, first, input.name());
        let mut builder = Builder::new(
            &self.options,
            &mut self.vocabulary,
            late,
            emitter,
            input.name(),
        );
        let mut warnings = match dialect {
            Some(dialect) => {
                let output = ocr::Output {
                    handler: &mut builder,
                    names: &mut self.context.names,
                    markup: NAMESPACE,
                };
                ocr::parse(input, dialect, settings, output)?
            }
            None => xml::parse(input, settings, &mut self.context, &mut builder)?,
        };
        let pass = builder.finish(&self.context.names)?;
        warnings.extend(pass.warnings);
        if pass.next.is_some()
            && dialect.is_none()
            && !self.has_advised
            && let Some(advice) = self.advice_on_ocr(input)
        {
            self.has_advised = true;
            warnings.push(advice);
        }
        Ok(Pass { warnings, ..pass })
    }
}
