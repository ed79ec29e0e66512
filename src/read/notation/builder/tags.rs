//! What each start and end tag means where it stands.

use rustc_hash::FxHashSet;

use super::{At, Builder};
use crate::model::setting::SCALE;
use crate::read::notation::backlog::Step;
use crate::read::notation::confidence::{Rivals, Stated};
use crate::read::notation::frame::{Frame, Role};
use crate::read::notation::marks::{Marks, child_weights};
use crate::read::notation::plan::{Draft, Member, Notation};
use crate::read::notation::vocabulary::{ElementKind, is_markup};
use crate::read::notation::{Sink, weight};
use crate::read::ocr;
use crate::read::xml::{Cause, Names, Tag, limits};

/// A start tag, and all that is known of it.
struct Opening<'a> {
    tag: &'a Tag,
    kind: ElementKind,
    marks: Marks<'a>,
    names: &'a Names,
    at: At<'a>,
}

impl Opening<'_> {
    fn misuse(&self, fault: &str) -> Cause {
        Cause::Markup(format!("<{}> {fault}", self.names[self.tag.name].qualified))
    }
}

impl<S: Sink> Builder<'_, S> {
    pub(super) fn open(
        &mut self,
        tag: &Tag,
        kind: ElementKind,
        names: &Names,
        at: At<'_>,
    ) -> Result<(), Cause> {
        let marks = Marks::of(tag, self.vocabulary)?;
        let mut opening = Opening {
            tag,
            kind,
            marks,
            names,
            at,
        };
        self.tags_seen += 1;
        let mut frame = Frame {
            serial: self.tags_seen,
            element: self.frame.element,
            preserve: opening.marks.preserve.unwrap_or(self.frame.preserve),
            carried_before: self.carried.len(),
            carried_from: self.frame.carried_from,
            ..Frame::DOCUMENT
        };
        if let Some(role) = self.declaration(&opening)? {
            (frame.role, frame.first_draft) = (role, self.drafts.len());
        } else {
            if kind == ElementKind::Poss && !matches!(self.frame.role, Role::Prob(_)) {
                if opening.marks.weight.is_some() {
                    return Err(opening
                        .misuse("has a weight, but is not in a <prob> that starts with a <poss>"));
                }
                opening.kind = ElementKind::Ordinary;
            }
            frame.narrowings = self.narrow(&opening)?;
            frame.first_draft = self.drafts.len();
            frame.role = self.begin(&opening)?;
            if frame.role == Role::Element {
                frame.carried_from = self.carried.len();
                frame.element = Some(tag.name);
            }
        }
        if self.is_ocr {
            self.watch_tag(&mut frame, opening.marks.descriptors)?;
        }
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    pub(super) fn close(&mut self) -> Result<(), S::Error> {
        let frame = self.frame;
        while let Some(draft) = self.drafts[frame.first_draft..].last() {
            let at = At::Noted(draft.position);
            let plan = draft
                .close(self.options.normalize)
                .map_err(|cause| self.error(cause, at))?;
            let Draft {
                ticket,
                siblings,
                stated_rest,
                ..
            } = *draft;
            if draft.is_off_scale() {
                self.warn("off scale", at, || {
                    format!("these confidences pass 1, and are scaled to add up to it; {} reads percentages", SCALE.with(100))
                });
            }
            self.drafts.pop();
            if let Some(rivals) = siblings {
                self.sibling_choices.remove(&(frame.serial, rivals));
            }
            if let Some(stated) =
                stated_rest.filter(|it| (it - plan.rest).abs() > weight::TOLERANCE)
            {
                self.warn("none", at, || {
                    format!("p:none says {stated}, but the weights leave {}", plan.rest)
                });
            }
            self.backlog.close_choice(ticket, plan);
        }
        if frame.role == Role::Element {
            self.depth -= 1;
            self.backlog.push(Step::End);
        }
        for _ in 0..frame.narrowings {
            self.backlog.push(Step::Leave);
        }
        self.carried.truncate(frame.carried_before);
        self.frame = self.outer.pop().unwrap_or(Frame::DOCUMENT);
        if self.is_ocr {
            self.note_unread(&frame);
        }
        Ok(())
    }

    /// Handles the tags that only give probabilities, and are no member of their parent's choice.
    fn declaration(&mut self, opening: &Opening<'_>) -> Result<Option<Role>, Cause> {
        let Opening {
            tag, marks, names, ..
        } = opening;
        match (self.frame.role, opening.kind) {
            (Role::Declaration, _) => {
                return Err(opening.misuse("is in a declaration, which has no content"));
            }
            (Role::Variables, _) => {
                self.backlog
                    .late
                    .variables
                    .declare(tag, names, self.options.normalize)?
            }
            (Role::Feedback, _) => {
                let (at, variables) = (opening.at.position(), &mut self.backlog.late.variables);
                self.feedback.add(tag, names, at, variables)?;
                return Ok(Some(Role::Feedback));
            }
            (_, ElementKind::Feedback) => return Ok(Some(Role::Feedback)),
            (_, ElementKind::Variables) => return Ok(Some(Role::Variables)),
            (Role::Exp(draft), ElementKind::Subset) => {
                self.drafts[draft].add_subset(marks.prob, marks.children)?
            }
            _ => return Ok(None),
        }
        Ok(Some(Role::Declaration))
    }

    /// Narrows the lineage by each event that the tag depends on, and returns their number.
    fn narrow(&mut self, opening: &Opening<'_>) -> Result<u32, Cause> {
        let marks = &opening.marks;
        let has_confidence = marks.has_confidence && opening.kind == ElementKind::Ordinary;
        let confidences = if has_confidence {
            self.vocabulary
                .stated(opening.tag, self.frame.element, opening.names)?
        } else {
            Stated::default()
        };
        // The siblings' choice is made in the parent, so it must open before anything narrows.
        let sibling = confidences
            .alternative
            .map(|(rivals, weight)| (self.sibling_choice(rivals, opening.at), weight));
        let mut count = u32::from(self.join_parent(opening)?);
        if let Some((draft, weight)) = sibling {
            self.enter(draft, Member::Content, Some(weight));
            count += 1;
        }
        for probability in confidences.independent {
            self.maybe(probability, opening.at);
            count += 1;
        }
        for written in [marks.rv, marks.descriptors].into_iter().flatten() {
            for assignment in self.backlog.late.variables.assignments(written)? {
                self.backlog
                    .push(Step::Assume(assignment, opening.at.position()));
            }
            self.backlog.push(Step::Require);
            count += 1;
        }
        Ok(count)
    }

    /// Makes the tag a member of its parent's choice, if the parent is one.
    fn join_parent(&mut self, opening: &Opening<'_>) -> Result<bool, Cause> {
        let Opening {
            marks, names, at, ..
        } = opening;
        match (self.frame.role, marks.prob) {
            (Role::Prob(draft), _) if opening.kind == ElementKind::Poss => {
                self.enter(draft, Member::Content, marks.possibility(names)?);
            }
            (Role::Prob(_), _) => {
                return Err(opening.misuse("is in a <prob>, which may hold only <poss> elements"));
            }
            (Role::Weighted(draft), own) => {
                self.enter(draft, Member::Content, own.map(weight::parse).transpose()?)
            }
            (Role::Ind, Some(own)) => self.maybe(weight::independent(weight::parse(own)?)?, *at),
            (Role::Ind, None) => return Err(opening.misuse("is in a p:ind, but has no p:prob")),
            (_, Some(_)) => {
                return Err(opening.misuse("has p:prob, but is not in a p:mux or p:ind"));
            }
            (Role::Exp(draft), None) => self.enter(draft, Member::Content, None),
            (_, None) => return Ok(false),
        }
        Ok(true)
    }

    /// The draft of the choice among these children of the open tag.
    fn sibling_choice(&mut self, rivals: Rivals, at: At<'_>) -> usize {
        let next = self.drafts.len();
        let draft = *self
            .sibling_choices
            .entry((self.frame.serial, rivals))
            .or_insert(next);
        if draft == next {
            self.open_choice(Notation::Prob, at).siblings = Some(rivals);
        }
        draft
    }

    pub(super) fn enter(&mut self, draft: usize, member: Member, weight: Option<f64>) {
        let member = self.drafts[draft].add(member, weight);
        self.backlog.push(Step::Enter {
            choice: draft as u32,
            member,
        });
    }

    fn maybe(&mut self, probability: f64, at: At<'_>) {
        self.backlog.push(Step::Maybe {
            probability,
            line: at.position().line,
        });
    }

    fn open_choice(&mut self, notation: Notation, at: At<'_>) -> &mut Draft {
        self.drafts.push_mut(Draft::new(
            notation,
            self.backlog.open_choice(),
            at.position(),
        ))
    }

    /// Starts the element, or the choice or group that the tag stands for.
    fn begin(&mut self, opening: &Opening<'_>) -> Result<Role, Cause> {
        let Opening {
            tag,
            ref marks,
            names,
            at,
            ..
        } = *opening;
        if let Some(name) = marks.misplaced {
            self.warn("misplaced", at, || {
                format!(
                    "{} means nothing here, and is ignored",
                    names[name].qualified
                )
            });
        }
        let draft = self.drafts.len();
        let (role, notation) = match opening.kind {
            ElementKind::Ordinary => return self.begin_element(opening),
            ElementKind::Cie if marks.descriptors.is_none() => {
                return Err(opening.misuse("needs p:descriptors"));
            }
            ElementKind::Poss | ElementKind::Det | ElementKind::Cie => (Role::Group, None),
            ElementKind::Prob => (Role::Prob(draft), Some(Notation::Prob)),
            ElementKind::Mux => (Role::Weighted(draft), Some(Notation::Mux)),
            ElementKind::Ind if marks.has_child_weights => {
                (Role::Weighted(draft), Some(Notation::Ind))
            }
            ElementKind::Ind => (Role::Ind, None),
            ElementKind::Exp => (Role::Exp(draft), Some(Notation::Exp)),
            ElementKind::Subset => return Err(opening.misuse("is not in a p:exp")),
            ElementKind::Variables | ElementKind::Feedback | ElementKind::Unknown => {
                return Err(opening.misuse(
                    "is not PrXML, which has mux, ind, det, text, exp, cie, variables and feedback",
                ));
            }
        };
        if let Some(written) = marks.label {
            self.backlog
                .push(Step::Label(self.feedback.label(written)?));
        }
        if let Some(notation) = notation {
            self.open_choice(notation, at);
        }
        if marks.has_child_weights {
            self.drafts[draft].numbered = child_weights(tag, self.vocabulary)?;
        }
        if let (Some(written), Some(Notation::Mux | Notation::Exp)) = (marks.none, notation) {
            self.drafts[draft].stated_rest = Some(weight::parse(written)?);
        }
        if marks.token.is_some() {
            return Err(opening.misuse("is markup, and cannot have a p:token"));
        }
        if let Some(name) = marks.ordinary {
            self.warn("on markup", at, || {
                format!(
                    "attributes on markup, such as {}, are in no world and are not kept",
                    names[name].qualified
                )
            });
        }
        self.carried.extend_from_slice(&tag.namespaces);
        Ok(role)
    }

    fn begin_element(&mut self, opening: &Opening<'_>) -> Result<Role, Cause> {
        self.depth += 1;
        if self.depth > limits::DEPTH {
            return Err(limits::too_deep());
        }
        let tag = opening.tag;
        if self.depth == 1 {
            let name = &opening.names[tag.name];
            self.is_ocr = name.local == ocr::ROOT && name.uri.is_empty();
        }
        for attribute in tag
            .attributes()
            .filter(|it| self.vocabulary.attribute(it.name).is_visible())
        {
            let value = self.backlog.store(attribute.value);
            self.backlog.push(Step::Attribute {
                name: attribute.name,
                value,
                is_id: attribute.is_id,
            });
        }
        if !tag.namespaces.is_empty() || self.carried.len() > self.frame.carried_from {
            self.declare_namespaces(tag);
        }
        if let Some(token) = opening.marks.token {
            let token = self.backlog.store(token);
            self.backlog.push(Step::Token(token));
        }
        self.backlog.push(Step::Start(tag.name));
        Ok(Role::Element)
    }

    fn declare_namespaces(&mut self, tag: &Tag) {
        let mut seen = FxHashSet::default();
        let all = self.carried[self.frame.carried_from..]
            .iter()
            .chain(&tag.namespaces);
        let innermost: Vec<_> = all
            .rev()
            .filter(|(prefix, _)| seen.insert(prefix))
            .collect();
        for (prefix, uri) in innermost
            .into_iter()
            .rev()
            .filter(|(_, uri)| !is_markup(uri))
        {
            let prefix = self.backlog.store(prefix);
            let uri_end = self.backlog.store(uri).end;
            self.backlog.push(Step::Namespace { prefix, uri_end });
        }
    }
}
