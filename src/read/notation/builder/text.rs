//! Text, comments and processing instructions, and the rule for indentation.

use super::{At, Builder};
use crate::read::notation::Sink;
use crate::read::notation::backlog::Step;
use crate::read::notation::frame::Role;
use crate::read::notation::plan::Member;
use crate::read::ocr::UNREAD;
use crate::read::xml::{Cause, NameId, excerpt, is_blank, limits};

impl<S: Sink> Builder<'_, S> {
    pub(super) fn add_text(&mut self, text: &str, at: At<'_>) -> Result<(), S::Error> {
        if self.depth == 0 || !self.frame.role.holds_text() {
            return if is_blank(text) {
                Ok(())
            } else {
                Err(self.error(self.stray_text(text), at))
            };
        }
        let page = &mut self.backlog.newer.text;
        let start = *self.text_start.get_or_insert(page.len());
        limits::append(page, start, text, "one text").map_err(|cause| self.error(cause, at))
    }

    fn stray_text(&self, text: &str) -> Cause {
        let fault = match self.frame.role {
            Role::Prob(_) => "is in a <prob>, which may hold only <poss> elements",
            Role::Ind => "has no weight; put it in a p:text with p:prob",
            Role::Variables | Role::Feedback | Role::Declaration => {
                "is in a declaration, which has no content"
            }
            _ => "would be outside the root element",
        };
        Cause::Markup(format!("the text {} {fault}", excerpt(text.trim())))
    }

    /// Writes the step for the text read since the last tag, comment or instruction.
    pub(super) fn end_text(&mut self) {
        let Some(start) = self.text_start.take() else {
            return;
        };
        let span = start..self.backlog.newer.text.len();
        let text = &self.backlog.newer.text[start..];
        if text.is_empty() {
            return;
        }
        let frame = &mut self.frame;
        if self.is_ocr {
            frame.is_unread = Some(frame.is_unread.is_none() && text == UNREAD);
        }
        if !is_blank(text) {
            frame.has_text = true;
            if let Some(page) = frame.indented_on.take() {
                self.backlog.keep_indentation(frame.serial, page);
            }
            self.add_leaf(Member::Content, Step::Text(span));
        } else if !text.contains(['\n', '\r']) {
            self.add_leaf(Member::Aside, Step::Text(span));
        } else if frame.has_text || frame.preserve || self.options.keep_whitespace {
            self.add_leaf(Member::Indentation, Step::Text(span));
        } else {
            frame.indented_on.get_or_insert(self.backlog.newer.number);
            let parent = frame.serial;
            self.add_leaf(
                Member::Indentation,
                Step::Indentation { text: span, parent },
            );
        }
    }

    /// A comment, or an instruction if there is a `target`. One that is about markup goes with it.
    pub(super) fn add_aside(&mut self, target: Option<NameId>, text: &str) {
        self.end_text();
        if self.frame.role.holds_text() || self.frame.role == Role::Document {
            let span = self.backlog.store(text);
            let step = match target {
                Some(target) => Step::Instruction(target, span),
                None => Step::Comment(span),
            };
            self.add_leaf(Member::Aside, step);
        }
    }

    fn add_leaf(&mut self, member: Member, step: Step) {
        if let Role::Weighted(draft) | Role::Exp(draft) = self.frame.role {
            self.enter(draft, member, None);
            self.backlog.push(step);
            self.backlog.push(Step::Leave);
        } else {
            self.backlog.push(step);
        }
    }
}
