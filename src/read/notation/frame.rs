//! What the builder remembers of each open tag.

use super::variables::Assignment;
use crate::read::xml::{NameId, Position, Tag};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Above the root.
    Document,
    Element,
    /// A `<poss>`, `p:det`, `p:text` or `p:cie`: all of its content together.
    Group,
    /// A `<prob>`, and the index of its draft.
    Prob(usize),
    /// A `p:mux`, or a `p:ind` with `p:child-N`.
    Weighted(usize),
    Exp(usize),
    /// A `p:ind` whose children give their own weights, so that none waits for another.
    Ind,
    Variables,
    /// `p:feedback`, or a tag inside it.
    Feedback,
    /// A variable or a `p:subset`, which has no content.
    Declaration,
}

impl Role {
    pub fn holds_text(self) -> bool {
        matches!(
            self,
            Self::Element | Self::Group | Self::Weighted(_) | Self::Exp(_)
        )
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub role: Role,
    /// Tells it from every other tag of the document.
    pub serial: u64,
    /// The name of the nearest element that is not markup: its own, or one around it.
    pub element: Option<NameId>,
    /// How many times its tag narrowed the lineage.
    pub narrowings: u32,
    /// `xml:space="preserve"` applies.
    pub preserve: bool,
    /// It has text of its own that is not blank.
    pub has_text: bool,
    /// In OCR, whether all of its content is the text for unread. It is `None` without content.
    pub is_unread: Option<bool>,
    /// In OCR, the one value of a variable that a `p:cie` asks for.
    pub assignment: Option<Assignment>,
    /// The page of its first indentation.
    pub indented_on: Option<u64>,
    /// The drafts from this index on end with it.
    pub first_draft: usize,
    /// How many namespace declarations were carried before its own.
    pub carried_before: usize,
    /// The carried declarations from this index on are not yet on any element above.
    pub carried_from: usize,
}

impl Frame {
    pub const DOCUMENT: Self = Self {
        role: Role::Document,
        serial: 0,
        element: None,
        narrowings: 0,
        preserve: false,
        has_text: false,
        is_unread: None,
        assignment: None,
        indented_on: None,
        first_draft: 0,
        carried_before: 0,
        carried_from: 0,
    };
}

/// A `<prob>` before its first element, which decides whether it is a choice.
#[derive(Debug)]
pub struct Undecided {
    pub tag: Tag,
    pub position: Position,
    pub held: Vec<Held>,
}

#[derive(Debug)]
pub enum Held {
    Text(String, Position),
    Comment(String),
    Instruction(NameId, String),
}
