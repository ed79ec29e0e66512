//! Recognises the notations in XML events, and writes what they mean on the backlog.

mod tags;
mod text;
mod unread;

use rustc_hash::FxHashMap;

use super::backlog::{Backlog, LateFacts};
use super::confidence::Rivals;
use super::emitter::Emitter;
use super::feedback::{Feedback, WrittenFact};
use super::frame::{Frame, Held, Undecided};
use super::plan::Draft;
use super::vocabulary::{ElementKind, Vocabulary};
use super::{Numbering, ReadOptions, Sink};
use crate::read::xml::dtd::Dtd;
use crate::read::xml::{Cause, Handler, NameId, Names, Place, Position, Tag, Warning, limits};

/// A place that is still in the parser's window, or one that was noted earlier.
#[derive(Debug, Clone, Copy)]
enum At<'a> {
    Here(Place<'a>),
    Noted(Position),
}

impl At<'_> {
    fn position(self) -> Position {
        match self {
            Self::Here(place) => place.position(),
            Self::Noted(position) => position,
        }
    }
}

/// How a pass ended.
pub struct Pass {
    /// Absent if late facts kept the sink from getting the whole document.
    pub next: Option<Numbering>,
    pub warnings: Vec<Warning>,
    pub facts: Vec<WrittenFact>,
}

pub struct Builder<'a, S> {
    options: &'a ReadOptions,
    vocabulary: &'a mut Vocabulary,
    file: &'a str,
    backlog: Backlog<'a>,
    emitter: Emitter<'a, S>,
    frame: Frame,
    outer: Vec<Frame>,
    tags_seen: u64,
    /// The open elements that are not markup.
    depth: usize,
    /// The root element is that of OCR.
    is_ocr: bool,
    undecided: Option<Undecided>,
    /// The open choices, outermost first.
    drafts: Vec<Draft>,
    /// For a parent's serial number and some of its children, the draft of their choice.
    sibling_choices: FxHashMap<(u64, Rivals), usize>,
    /// Namespace declarations on open markup, which its elements must repeat.
    carried: Vec<(String, String)>,
    /// Where the text being read starts on the newer page.
    text_start: Option<usize>,
    feedback: Feedback,
    /// The first warning of each kind.
    warnings: Vec<(&'static str, Warning)>,
}

impl<'a, S: Sink> Builder<'a, S> {
    pub fn new(
        options: &'a ReadOptions,
        vocabulary: &'a mut Vocabulary,
        late: &'a mut LateFacts,
        emitter: Emitter<'a, S>,
        file: &'a str,
    ) -> Self {
        Self {
            options,
            vocabulary,
            file,
            backlog: Backlog::new(late),
            emitter,
            frame: Frame::DOCUMENT,
            outer: Vec::new(),
            tags_seen: 0,
            depth: 0,
            is_ocr: false,
            undecided: None,
            drafts: Vec::new(),
            sibling_choices: FxHashMap::default(),
            carried: Vec::new(),
            text_start: None,
            feedback: Feedback::default(),
            warnings: Vec::new(),
        }
    }

    pub fn finish(mut self, names: &Names) -> Result<Pass, S::Error> {
        self.backlog.late.variables.complete = true;
        self.turn_page(names)?;
        self.turn_page(names)?;
        let facts = self.facts()?;
        let warnings = self
            .warnings
            .into_iter()
            .map(|(_, warning)| warning)
            .collect();
        Ok(Pass {
            next: (!self.emitter.stalled).then_some(self.emitter.next),
            warnings,
            facts,
        })
    }

    /// The document's feedback, once all of its choices have their ids.
    fn facts(&mut self) -> Result<Vec<WrittenFact>, S::Error> {
        let feedback = std::mem::take(&mut self.feedback);
        if self.emitter.stalled {
            return Ok(Vec::new());
        }
        let variables = &self.backlog.late.variables;
        for &(label, variable, position) in &feedback.variables {
            if variables.describe(variable).is_some() {
                let choice = (self.emitter).variable_choice(variable, position.line, variables)?;
                self.emitter.labels.insert(label, choice);
            }
        }
        let next = self.emitter.next.choice;
        self.emitter.labels.retain(|_, choice| *choice < next);
        let facts = feedback.resolve(&self.emitter.labels);
        facts.map_err(|(cause, position)| self.error(cause, At::Noted(position)))
    }

    /// Pages turn only between nodes, so that none is spread over two.
    fn turn_page_if_full(&mut self, names: &Names) -> Result<(), S::Error> {
        if self.backlog.is_full() {
            self.turn_page(names)
        } else {
            Ok(())
        }
    }

    fn turn_page(&mut self, names: &Names) -> Result<(), S::Error> {
        self.emitter.stalled |= self.backlog.misjudged;
        self.emitter
            .play(&mut self.backlog.older, self.backlog.late, names)?;
        self.backlog.turn();
        Ok(())
    }

    /// Settles what a waiting `<prob>` is, and passes on what it held.
    fn decide(&mut self, is_choice: bool, names: &Names) -> Result<(), S::Error> {
        let Some(Undecided {
            tag,
            position,
            held,
        }) = self.undecided.take()
        else {
            return Ok(());
        };
        let kind = if is_choice {
            ElementKind::Prob
        } else {
            ElementKind::Ordinary
        };
        let at = At::Noted(position);
        self.open(&tag, kind, names, at)
            .map_err(|cause| self.error(cause, at))?;
        for item in held {
            match item {
                Held::Text(text, position) => self.add_text(&text, At::Noted(position))?,
                Held::Comment(text) => self.add_aside(None, &text),
                Held::Instruction(target, text) => self.add_aside(Some(target), &text),
            }
        }
        Ok(())
    }

    #[cold]
    fn error(&self, cause: Cause, at: At<'_>) -> S::Error {
        cause.at(self.file, at.position()).into()
    }

    fn warn(&mut self, kind: &'static str, at: At<'_>, message: impl FnOnce() -> String) {
        if self.warnings.iter().all(|(known, _)| *known != kind) {
            let (file, position) = (self.file.to_owned(), Some(at.position()));
            self.warnings.push((
                kind,
                Warning {
                    file,
                    position,
                    message: message(),
                },
            ));
        }
    }
}

impl<S: Sink> Handler for Builder<'_, S> {
    type Error = S::Error;

    fn dtd(&mut self, dtd: &Dtd) -> Result<(), S::Error> {
        self.emitter.sink.dtd(dtd)
    }

    fn start(&mut self, tag: &Tag, names: &Names, place: Place<'_>) -> Result<(), S::Error> {
        self.vocabulary.learn(names);
        let kind = self.vocabulary.element(tag.name);
        if self.undecided.is_some() {
            self.decide(kind == ElementKind::Poss, names)?;
        }
        self.end_text();
        self.turn_page_if_full(names)?;
        if kind == ElementKind::Prob {
            let tag = if tag.is_bare() {
                Tag::bare(tag.name)
            } else {
                tag.clone()
            };
            self.undecided = Some(Undecided {
                tag,
                position: place.position(),
                held: Vec::new(),
            });
            return Ok(());
        }
        let at = At::Here(place);
        self.open(tag, kind, names, at)
            .map_err(|cause| self.error(cause, at))
    }

    fn end(&mut self, names: &Names) -> Result<(), S::Error> {
        if self.undecided.is_some() {
            self.decide(false, names)?;
        }
        self.end_text();
        self.close()
    }

    fn text(&mut self, text: &str, place: Place<'_>) -> Result<(), S::Error> {
        let Some(undecided) = &mut self.undecided else {
            return self.add_text(text, At::Here(place));
        };
        if let Some(Held::Text(held, _)) = undecided.held.last_mut() {
            return Ok(
                limits::append(held, 0, text, "one text").map_err(|cause| place.error(cause))?
            );
        }
        undecided
            .held
            .push(Held::Text(text.to_owned(), place.position()));
        Ok(())
    }

    fn comment(&mut self, text: &str, names: &Names) -> Result<(), S::Error> {
        match &mut self.undecided {
            Some(undecided) => undecided.held.push(Held::Comment(text.to_owned())),
            None => self.add_aside(None, text),
        }
        self.turn_page_if_full(names)
    }

    fn instruction(&mut self, target: NameId, text: &str, names: &Names) -> Result<(), S::Error> {
        match &mut self.undecided {
            Some(undecided) => undecided
                .held
                .push(Held::Instruction(target, text.to_owned())),
            None => self.add_aside(Some(target), text),
        }
        self.turn_page_if_full(names)
    }

    fn progress(&mut self, bytes: u64) -> Result<(), S::Error> {
        self.emitter.sink.progress(bytes)
    }
}
