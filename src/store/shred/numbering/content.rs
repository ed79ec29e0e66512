//! Works out, while an element's children stream past, how its string value will be found.
//!
//! Whatever cannot be shown here counts as mixed content and as text that joins, which is slower
//! to query but never wrong.

use smallvec::SmallVec;

use crate::model::catalog::{Content, PREVIEW_LENGTH};
use crate::model::event::{Event, Lineage};
use crate::read::notation::Choice;
use crate::store::shred::record::first_characters;

const REMEMBERED_CHOICES: u32 = 1 << 14;

/// The shapes of the latest choices.
#[derive(Default)]
pub struct RecentChoices {
    ring: Vec<Shape>,
    first_id: u32,
}

#[derive(Clone, Copy)]
struct Shape {
    id: u32,
    under: Lineage,
    alternatives: u32,
    /// One of the alternatives is always taken.
    complete: bool,
}

/// One choice on the way from an element to its child.
#[derive(Clone, Copy, PartialEq)]
struct Turn {
    choice: u32,
    alternative: u32,
    /// The choice is complete and this is its last alternative.
    closes: bool,
}

/// Outermost first.
type Route = SmallVec<[Turn; 2]>;

impl RecentChoices {
    pub fn remember(&mut self, choice: &Choice<'_>) {
        if self.ring.is_empty() {
            self.first_id = choice.id;
        }
        let shape = Shape {
            id: choice.id,
            under: choice.under,
            alternatives: choice.weights.len() as u32,
            complete: choice.rest == 0.0,
        };
        let at = self.position(choice.id);
        match self.ring.get_mut(at) {
            Some(slot) => *slot = shape,
            None => self.ring.push(shape),
        }
    }

    fn position(&self, id: u32) -> usize {
        (id.wrapping_sub(self.first_id) % REMEMBERED_CHOICES) as usize
    }

    /// The alternatives that, given `parent`, amount to `child`; if it is as simple as that.
    fn route(&self, parent: Lineage, mut child: Lineage) -> Option<Route> {
        let mut route = Route::new();
        while child != parent {
            let Lineage::Event(Event {
                choice,
                alternative,
            }) = child
            else {
                return None;
            };
            let shape = self.ring.get(self.position(choice));
            let shape = shape.filter(|shape| shape.id == choice)?;
            route.push(Turn {
                choice,
                alternative,
                closes: shape.complete && alternative == shape.alternatives,
            });
            child = shape.under;
        }
        route.reverse();
        Some(route)
    }
}

/// What is known of the children that an element has had so far.
#[derive(Default)]
pub struct Children {
    has_text_below: bool,
    has_uncertain_text_below: bool,
    has_other_than_text: bool,
    joins: bool,
    /// The texts that nothing is sure to separate from the next. They exclude each other, and are
    /// in the order of their alternatives, so a text that excludes the last excludes them all.
    exposed: Vec<Option<Route>>,
    /// Some world has none of the texts, and would have had one by now.
    has_gap: bool,
}

impl Children {
    pub fn clear(&mut self) {
        self.exposed.clear();
        *self = Self {
            exposed: std::mem::take(&mut self.exposed),
            ..Self::default()
        };
    }

    pub fn add_text(&mut self, parent: Lineage, lineage: Lineage, choices: &RecentChoices) {
        self.has_text_below = true;
        self.has_uncertain_text_below |= lineage != parent;
        if self.joins {
            return;
        }
        let route = choices.route(parent, lineage);
        match (self.exposed.last(), &route) {
            (None, Some(route)) => self.has_gap |= !opens(route),
            (None, None) => self.has_gap = true,
            (Some(Some(last)), Some(route)) => match fork(last, route) {
                Some(at) => self.has_gap |= !follows(&last[at..], &route[at..]),
                None => self.joins = true,
            },
            (Some(_), _) => self.joins = true,
        }
        self.exposed.push(route);
    }

    /// Takes in an element, comment or processing instruction.
    pub fn add_other(&mut self, parent: Lineage, lineage: Lineage, choices: &RecentChoices) {
        self.has_other_than_text = true;
        if lineage == parent {
            self.exposed.clear();
        } else if !self.exposed.is_empty()
            && let Some(separator) = choices.route(parent, lineage)
        {
            let implies_it = |text: &mut Option<Route>| {
                text.as_ref()
                    .is_some_and(|text| text.starts_with(&separator))
            };
            while self.exposed.pop_if(implies_it).is_some() {}
        }
    }

    /// Takes in the text below a child element that has ended.
    pub fn add_below(&mut self, child: &Children, child_is_optional: bool) {
        self.has_text_below |= child.has_text_below;
        self.has_uncertain_text_below |=
            child.has_uncertain_text_below || (child.has_text_below && child_is_optional);
    }

    /// Takes in an only child that is text, and exists whenever the element does.
    pub fn add_folded_text(&mut self) {
        self.has_text_below = true;
    }

    pub fn joins(&self) -> bool {
        self.joins
    }

    /// For an element that is not a leaf.
    pub fn content(&self) -> Content {
        if !self.has_uncertain_text_below {
            return Content::Fixed;
        }
        if self.has_other_than_text || self.joins {
            return Content::Mixed;
        }
        match self.exposed.last() {
            Some(Some(last)) if !self.has_gap && closes(last) => Content::OneOf,
            _ => Content::OneOfOrEmpty,
        }
    }
}

/// Where `later` takes a later alternative of one of `earlier`'s choices, which excludes it.
fn fork(earlier: &[Turn], later: &[Turn]) -> Option<usize> {
    let at = earlier.iter().zip(later).position(|(a, b)| a != b)?;
    let (a, b) = (earlier[at], later[at]);
    (a.choice == b.choice && a.alternative < b.alternative).then_some(at)
}

/// Whether no outcome lies between two routes that start at their fork.
fn follows(earlier: &[Turn], later: &[Turn]) -> bool {
    earlier[0].alternative + 1 == later[0].alternative
        && closes(&earlier[1..])
        && opens(&later[1..])
}

fn opens(route: &[Turn]) -> bool {
    route.iter().all(|turn| turn.alternative == 1)
}

fn closes(route: &[Turn]) -> bool {
    route.iter().all(|turn| turn.closes)
}

/// The start of an element's likeliest text.
#[derive(Default)]
pub struct Preview {
    text: String,
    characters: usize,
}

impl Preview {
    pub fn clear(&mut self) {
        self.text.clear();
        self.characters = 0;
    }

    pub fn push(&mut self, text: &str) {
        let kept = first_characters(text, PREVIEW_LENGTH - self.characters);
        self.text.push_str(kept);
        self.characters += kept.chars().count();
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}
