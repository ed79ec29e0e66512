//! Runs a pattern's automaton over sketches, to find where some reading may match.
//!
//! At a bracket the automaton goes through each option from the same state, and goes on with the
//! union of the states that they end in. So it reads each byte once, however many readings there are.
//!
//! Most brackets hold nothing that could begin a match, and a tighter loop passes over those.

use super::sketch::{CLOSE, END, Header, LINE_GAP, OPEN, OR};
use crate::model::pattern::{Matcher, Pattern, State};
use crate::store::{Result, StoreError};

/// The automaton starts afresh past this many states, at about a kilobyte each.
const MOST_STATES: usize = 40_000;

/// The pieces of text from one `pre` to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Passage {
    /// No row that holds one of them has a lower key.
    pub key: i64,
    pub first: i64,
    pub last: i64,
}

impl Passage {
    /// The part that both have, if there is one.
    pub fn within(self, other: Self) -> Option<Self> {
        let (first, last) = (self.first.max(other.first), self.last.min(other.last));
        (first <= last).then_some(Self {
            key: self.key.max(other.key),
            first,
            last,
        })
    }
}

pub struct Finder {
    pub passages: Vec<Passage>,
    matcher: Matcher,
    reach: Option<usize>,
    line_gap: char,
    document: Passage,
    start: State,
    /// The bytes that leave the automaton at its start.
    is_idle: [bool; 256],
    state: State,
    /// The document's segments so far, each with whether a match may end in it.
    segments: Vec<(Header, bool)>,
}

impl Finder {
    pub fn new(pattern: &Pattern, mut matcher: Matcher) -> Self {
        let start = matcher.start();
        let is_idle = std::array::from_fn(|byte| match byte as u8 {
            _ if Matcher::has_matched(start) => false,
            byte @ 0..0x80 => matcher.step(start, byte.into()) == start,
            byte => [OPEN, OR, CLOSE].contains(&byte),
        });
        Self {
            start,
            is_idle,
            passages: Vec::new(),
            // What matches no text at all is found anywhere.
            reach: pattern.reach().filter(|_| !matcher.is_match("")),
            line_gap: pattern.line_gap().chars().next().unwrap_or(' '),
            document: Passage {
                key: 0,
                first: 0,
                last: 0,
            },
            state: start,
            matcher,
            segments: Vec::new(),
        }
    }

    pub fn begin(&mut self, document: Passage) {
        (self.document, self.state) = (document, self.start);
        self.segments.clear();
    }

    /// Takes in whole segments.
    pub fn read(&mut self, mut part: &[u8]) -> Result<()> {
        let damaged = || StoreError::corrupt("the index on text is damaged");
        let mut brackets = Vec::new();
        while !part.is_empty() {
            let (header, rest) = Header::read(part).ok_or_else(damaged)?;
            let length = memchr::memchr(END, rest).ok_or_else(damaged)?;
            let has_match = self
                .run(&rest[..length], &mut brackets)
                .ok_or_else(damaged)?;
            self.segments.push((header, has_match));
            self.state = self.matcher.forget_beyond(MOST_STATES, self.state);
            part = &rest[length + 1..];
        }
        Ok(())
    }

    /// Each open bracket has the state before it, and the union after its options so far.
    fn run(&mut self, text: &[u8], brackets: &mut Vec<(State, Option<State>)>) -> Option<bool> {
        let (matcher, mut state, mut has_match, mut at) = (&mut self.matcher, self.state, false, 0);
        loop {
            if state == self.start && brackets.is_empty() {
                at += idle_length(&text[at..], &self.is_idle);
            }
            let Some(&byte) = text.get(at) else { break };
            at += 1;
            let character = match byte {
                0..0x80 => char::from(byte),
                LINE_GAP => self.line_gap,
                OPEN => {
                    brackets.push((state, None));
                    continue;
                }
                OR => {
                    let (before, after) = brackets.last_mut()?;
                    *after = Some(after.map_or(state, |after| matcher.either(after, state)));
                    state = *before;
                    continue;
                }
                CLOSE => {
                    state = brackets
                        .pop()?
                        .1
                        .map_or(state, |after| matcher.either(after, state));
                    continue;
                }
                _ => {
                    let bytes = text.get(at - 1..)?.get(..byte.leading_ones() as usize)?;
                    at += bytes.len() - 1;
                    str::from_utf8(bytes).ok()?.chars().next()?
                }
            };
            state = matcher.step(state, character);
            has_match |= Matcher::has_matched(state);
        }
        self.state = state;
        brackets.is_empty().then_some(has_match)
    }

    pub fn end(&mut self) {
        let Some(reach) = self.reach else {
            let may_match = self.segments.iter().any(|(_, has_match)| *has_match)
                || self.matcher.ends_in_match(self.state)
                || self.matcher.is_match("");
            self.passages.extend(may_match.then_some(self.document));
            return;
        };
        let (segments, before) = (&self.segments, self.passages.len());
        for end in (0..segments.len()).filter(|&at| segments[at].1) {
            // A match starts no further back than it has characters, and a snippet shows some after it.
            let (mut start, mut solid) = (end, 0);
            while start > 0 && solid <= reach {
                start -= 1;
                solid += usize::from(segments[start].0.solid);
            }
            let after = segments.len().min(end + 2);
            let keys = segments[start..after].iter().map(|(header, _)| header.key);
            let passage = Passage {
                key: keys.min().unwrap_or(self.document.key),
                first: segments[start].0.pre,
                last: segments
                    .get(after)
                    .map_or(self.document.last, |(next, _)| next.pre - 1),
            };
            match self.passages[before..].last_mut() {
                Some(last) if last.last + 1 >= passage.first => {
                    (last.key, last.last) = (last.key.min(passage.key), passage.last)
                }
                _ => self.passages.push(passage),
            }
        }
    }
}

/// The length of the whole brackets and letters at the start that hold only idle bytes.
fn idle_length(text: &[u8], is_idle: &[bool; 256]) -> usize {
    let (mut depth, mut length) = (0, 0);
    for (&byte, end) in text.iter().zip(1..) {
        if !is_idle[usize::from(byte)] {
            break;
        }
        depth += isize::from(byte == OPEN) - isize::from(byte == CLOSE);
        length = if depth == 0 { end } else { length };
    }
    length
}
