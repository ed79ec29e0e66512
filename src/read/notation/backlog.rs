//! The steps between the builder and the emitter, held back until the facts they need are known.
//!
//! The backlog has two pages. When the newer is full, the older is emitted. A fact about a step that
//! is gone by then is *late*: it is kept for a second pass, in which the pages turn at the same steps.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::Plan;
use super::variables::{Assignment, Variables};
use crate::read::xml::{NameId, Position};

const PAGE_STEPS: usize = 8 << 10;
const PAGE_BYTES: usize = 1 << 20;
/// While a choice of the older page is open, the newer grows to this many times its size. Small
/// pages stay in the processor's cache, but a second pass costs far more than a large one.
const STRETCH: usize = 32;

/// A range of [`Page::text`].
pub type Span = Range<usize>;

#[derive(Debug)]
pub enum Step {
    /// These three describe the next `Start`.
    Attribute {
        name: NameId,
        value: Span,
        is_id: bool,
    },
    Namespace {
        prefix: Span,
        uri_end: usize,
    },
    Token(Span),
    Start(NameId),
    End,
    Text(Span),
    /// Text only if its parent, named by serial number, turns out to have other text.
    Indentation {
        text: Span,
        parent: u64,
    },
    Comment(Span),
    Instruction(NameId, Span),
    /// Opens the choice that has this index in [`Page::plans`].
    Open(usize),
    /// Gives the next choice a name, for feedback to call it by.
    Label(u32),
    /// Closes the last choice opened.
    Close,
    /// Narrows the lineage to a member of an open choice, counted from the outermost.
    Enter {
        choice: u32,
        member: u32,
    },
    /// Narrows it by a new independent event.
    Maybe {
        probability: f64,
        line: u64,
    },
    /// Adds to the next `Require`.
    Assume(Assignment, Position),
    /// Narrows it by what is assumed.
    Require,
    /// Undoes the last narrowing.
    Leave,
}

/// Where a choice's plan belongs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ticket {
    pub page: u64,
    pub index: usize,
}

#[derive(Debug, Default)]
pub struct Page {
    pub number: u64,
    pub steps: Vec<Step>,
    pub text: String,
    pub plans: Vec<Option<Plan>>,
    /// How many of those are still to come.
    open_choices: usize,
    /// Parents whose indentation is text.
    pub mixed: FxHashSet<u64>,
}

/// What came too late for its page.
#[derive(Debug, Default)]
pub struct LateFacts {
    pub plans: FxHashMap<Ticket, Plan>,
    pub mixed: FxHashSet<u64>,
    pub variables: Variables,
}

#[derive(Debug)]
pub struct Backlog<'a> {
    pub older: Page,
    pub newer: Page,
    pub late: &'a mut LateFacts,
    /// Indentation was dropped that is now known to be text.
    pub misjudged: bool,
}

impl<'a> Backlog<'a> {
    pub fn new(late: &'a mut LateFacts) -> Self {
        let newer = Page {
            number: 1,
            ..Page::default()
        };
        Self {
            older: Page::default(),
            newer,
            late,
            misjudged: false,
        }
    }

    pub fn push(&mut self, step: Step) {
        self.newer.steps.push(step);
    }

    pub fn store(&mut self, text: &str) -> Span {
        let start = self.newer.text.len();
        self.newer.text.push_str(text);
        start..self.newer.text.len()
    }

    pub fn open_choice(&mut self) -> Ticket {
        let index = self.newer.plans.len();
        self.newer.plans.push(None);
        self.newer.open_choices += 1;
        self.push(Step::Open(index));
        Ticket {
            page: self.newer.number,
            index,
        }
    }

    pub fn close_choice(&mut self, ticket: Ticket, plan: Plan) {
        self.push(Step::Close);
        match [&mut self.newer, &mut self.older]
            .into_iter()
            .find(|page| page.number == ticket.page)
        {
            Some(page) => {
                page.plans[ticket.index] = Some(plan);
                page.open_choices -= 1;
            }
            None => drop(self.late.plans.insert(ticket, plan)),
        }
    }

    /// The indentation of `parent`, which began on `first_page`, is text after all.
    pub fn keep_indentation(&mut self, parent: u64, first_page: u64) {
        if first_page < self.older.number {
            self.misjudged |= self.late.mixed.insert(parent);
        } else {
            self.older.mixed.insert(parent);
            self.newer.mixed.insert(parent);
        }
    }

    pub fn is_full(&self) -> bool {
        let stretch = if self.older.open_choices > 0 {
            STRETCH
        } else {
            1
        };
        self.newer.steps.len() >= stretch * PAGE_STEPS
            || self.newer.text.len() >= stretch * PAGE_BYTES
    }

    /// Discards the older page, and reuses its memory for a new one.
    pub fn turn(&mut self) {
        std::mem::swap(&mut self.older, &mut self.newer);
        let page = &mut self.newer;
        page.number += 2;
        page.steps.clear();
        page.text.clear();
        page.text.shrink_to(2 * PAGE_BYTES);
        page.plans.clear();
        page.open_choices = 0;
        page.mixed.clear();
    }
}
