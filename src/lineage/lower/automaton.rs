//! Finite automata that test a text as its pieces go by.

use std::sync::Arc;

use crate::lineage::circuit::{Function, map_character};
use crate::model::number::is_space;
use crate::model::pattern::{Matcher, SharedMatcher, State, shared_matcher};

/// A state keeps the goal's progress above this many bits, and two bits for each filter below.
const FILTER_BITS: u32 = 16;

pub const MAX_FILTERS: usize = FILTER_BITS as usize / 2;

/// Progress that no further text changes.
const REJECTED: i64 = -1;
const ACCEPTED: i64 = -2;

/// Within a token that is not the one wanted.
const OTHER_TOKEN: i64 = -3;

/// The states of `normalize-space`, after that of having seen no word.
const IN_WORD: i64 = 1;
const AFTER_WORD: i64 = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    Contains,
    StartsWith,
    EndsWith,
    Equals,
    HasToken,
    Matches,
    Length(i64),
    LengthAtLeast(i64),
}

impl Goal {
    pub fn of(function: Function) -> Self {
        match function {
            Function::StartsWith => Self::StartsWith,
            Function::EndsWith => Self::EndsWith,
            Function::HasToken => Self::HasToken,
            Function::Matches => Self::Matches,
            _ => Self::Contains,
        }
    }
}

/// `normalize-space`, `lower-case`, `upper-case`, or `translate` with its tables.
#[derive(Debug)]
pub struct Filter {
    pub function: Function,
    pub tables: [Arc<str>; 2],
}

/// Its first state is 0.
#[derive(Debug)]
pub struct Automaton {
    /// In the order that the text goes through them.
    filters: Vec<Filter>,
    goal: Goal,
    pattern: Vec<char>,
    /// For each length of match, the longest shorter match that it ends with (Knuth-Morris-Pratt).
    borders: Vec<usize>,
    /// For [`Goal::Matches`], whose progress is one more than the matcher's state, or 0 for its first.
    matcher: Option<(SharedMatcher, State)>,
}

impl Automaton {
    pub fn new(filters: Vec<Filter>, goal: Goal, pattern: &str) -> Self {
        let matcher = (goal == Goal::Matches)
            .then(|| shared_matcher(pattern))
            .flatten();
        let mut automaton = Self {
            filters,
            goal,
            pattern: pattern.chars().collect(),
            borders: vec![0, 0],
            matcher: matcher.map(|it| (it.clone(), it.borrow_mut().start())),
        };
        for length in 1..automaton.pattern.len() {
            let border = automaton.extend(automaton.borders[length], automaton.pattern[length]);
            automaton.borders.push(border);
        }
        automaton
    }

    fn extend(&self, mut matched: usize, character: char) -> usize {
        while self.pattern.get(matched) != Some(&character) {
            if matched == 0 {
                return 0;
            }
            matched = self.borders[matched];
        }
        matched + 1
    }

    pub fn feed(&self, state: i64, text: &str) -> i64 {
        let mut filtered = std::borrow::Cow::Borrowed(text);
        let mut filter_states = 0;
        for (filter, shift) in self.filters.iter().zip((0..).step_by(2)) {
            let mut own = state >> shift & 3;
            filtered = filter.apply(&mut own, &filtered).into();
            filter_states |= own << shift;
        }
        let progress = filtered.chars().fold(state >> FILTER_BITS, |progress, c| {
            self.advance(progress, c)
        });
        progress << FILTER_BITS | filter_states
    }

    fn advance(&self, progress: i64, character: char) -> i64 {
        if let Some(verdict) = self.settled(progress) {
            return if verdict { ACCEPTED } else { REJECTED };
        }
        if let Some((matcher, state)) = self.matcher_at(progress) {
            return i64::from(matcher.borrow_mut().step(state, character)) + 1;
        }
        let matches =
            usize::try_from(progress).is_ok_and(|at| self.pattern.get(at) == Some(&character));
        match self.goal {
            Goal::Contains | Goal::EndsWith => self.extend(progress as usize, character) as i64,
            Goal::HasToken if is_space(character) => {
                if self.is_complete(progress) {
                    ACCEPTED
                } else {
                    0
                }
            }
            Goal::Length(_) | Goal::LengthAtLeast(_) => progress + 1,
            _ if matches => progress + 1,
            Goal::HasToken => OTHER_TOKEN,
            Goal::StartsWith | Goal::Equals | Goal::Matches => REJECTED,
        }
    }

    fn matcher_at(&self, progress: i64) -> Option<(&SharedMatcher, State)> {
        let (matcher, first) = self.matcher.as_ref()?;
        Some((matcher, State::try_from(progress - 1).unwrap_or(*first)))
    }

    fn is_complete(&self, progress: i64) -> bool {
        progress == self.pattern.len() as i64
    }

    fn settled(&self, progress: i64) -> Option<bool> {
        match self.goal {
            _ if progress == ACCEPTED || progress == REJECTED => Some(progress == ACCEPTED),
            Goal::Contains | Goal::StartsWith => self.is_complete(progress).then_some(true),
            Goal::HasToken => self.pattern.is_empty().then_some(false),
            Goal::Length(wanted) => (progress > wanted).then_some(false),
            Goal::LengthAtLeast(bound) => (progress >= bound).then_some(true),
            Goal::Matches => match self.matcher_at(progress) {
                Some((_, state)) => Matcher::has_matched(state).then_some(true),
                None => Some(false),
            },
            Goal::EndsWith | Goal::Equals => None,
        }
    }

    /// The verdict, if no further text can change it.
    pub fn verdict(&self, state: i64) -> Option<bool> {
        self.settled(state >> FILTER_BITS)
    }

    /// The verdict at the end of the text.
    pub fn accepts(&self, state: i64) -> bool {
        let progress = state >> FILTER_BITS;
        self.settled(progress).unwrap_or(match self.goal {
            Goal::Length(wanted) => progress == wanted,
            Goal::LengthAtLeast(_) => false,
            Goal::Matches => self
                .matcher_at(progress)
                .is_some_and(|(matcher, state)| matcher.borrow().ends_in_match(state)),
            _ => self.is_complete(progress),
        })
    }
}

impl Filter {
    fn apply(&self, state: &mut i64, text: &str) -> String {
        let mut out = String::with_capacity(text.len());
        for character in text.chars() {
            if self.function != Function::NormalizeSpace {
                map_character(
                    self.function,
                    (&self.tables[0], &self.tables[1]),
                    character,
                    &mut out,
                );
            } else if !is_space(character) {
                out.extend((*state == AFTER_WORD).then_some(' '));
                out.push(character);
                *state = IN_WORD;
            } else if *state == IN_WORD {
                *state = AFTER_WORD;
            }
        }
        out
    }
}
