//! Stored lineage as types, and as the text that the file and SQL carry.
//!
//! | text | type | holds |
//! |---|---|---|
//! | `x12=3` | [`Event`] | where choice 12 is reached and takes its alternative 3 |
//! | `true`, `x12=3`, `c7` | [`Lineage`] | where a stored node exists |
//! | `x9=1\|x9=2`, `c3&x9=1` | [`Link`] | where a stored condition, such as `c7`, does |
//!
//! No other code reads or writes these forms. Queries combine them into formulas, which only
//! `lineage::syntax` reads.

use std::fmt;

use smallvec::SmallVec;

/// Choice numbers lie below this.
pub const CHOICE_LIMIT: u32 = 1 << 31;

/// One choice taking one alternative. Alternative 0 is "none of them".
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    pub choice: u32,
    pub alternative: u32,
}

impl Event {
    /// The event that `text` starts with, and its length in bytes.
    #[inline]
    pub fn starting(text: &[u8]) -> Option<(Self, usize)> {
        let (choice, middle) = marked_number(text, b'x')?;
        let (alternative, length) = marked_number(&text[middle..], b'=')?;
        Some((
            Self {
                choice,
                alternative,
            },
            middle + length,
        ))
    }

    pub fn parse(text: &str) -> Option<Self> {
        whole(text, Self::starting)
    }
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // This runs for each stored node, where `write!` shows in the profile.
        let mut digits = itoa::Buffer::new();
        for (mark, number) in [("x", self.choice), ("=", self.alternative)] {
            out.write_str(mark)?;
            out.write_str(digits.format(number))?;
        }
        Ok(())
    }
}

/// The number of the condition that `text` starts with, and its length in bytes.
#[inline]
pub fn condition_starting(text: &[u8]) -> Option<(u32, usize)> {
    marked_number(text, b'c')
}

#[inline]
fn marked_number(text: &[u8], mark: u8) -> Option<(u32, usize)> {
    let digits = text.strip_prefix(&[mark])?;
    let (mut number, mut length) = (0_u64, 0);
    // Eleven digits are past the limit, and stopping there keeps the sum from overflowing.
    while let (Some(digit @ b'0'..=b'9'), ..=10) = (digits.get(length), length) {
        number = number * 10 + u64::from(digit - b'0');
        length += 1;
    }
    ((1..=10).contains(&length) && number < CHOICE_LIMIT.into())
        .then_some((number as u32, length + 1))
}

fn whole<T>(text: &str, starting: fn(&[u8]) -> Option<(T, usize)>) -> Option<T> {
    let (found, length) = starting(text.as_bytes())?;
    (length == text.len()).then_some(found)
}

/// The worlds in which something exists. It displays as it is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lineage {
    True,
    Event(Event),
    Condition(u32),
}

impl Lineage {
    pub fn parse(text: &str) -> Option<Self> {
        let event = Event::parse(text).map(Self::Event);
        let condition = || whole(text, condition_starting).map(Self::Condition);
        event
            .or_else(condition)
            .or((text == "true").then_some(Self::True))
    }
}

impl fmt::Display for Lineage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::True => out.write_str("true"),
            Self::Event(event) => event.fmt(out),
            Self::Condition(id) => write!(out, "c{id}"),
        }
    }
}

/// How a lineage narrows the one around it. It displays as the formula of a stored condition.
#[derive(Debug, Clone, PartialEq)]
pub enum Link {
    /// `x9=1` or `x9=1|x9=2`: within the choice's `under`, it takes one of these alternatives.
    Member {
        choice: u32,
        alternatives: SmallVec<[u32; 2]>,
    },
    /// `c3&x9=1&x4=2`: within `outer`, all of these events.
    Guard { outer: Lineage, events: Vec<Event> },
}

impl Link {
    /// Each event that it names, and a guard's `outer` if that is one.
    pub fn all_events(&self) -> impl Iterator<Item = Event> {
        let outer = match *self {
            Self::Guard {
                outer: Lineage::Event(event),
                ..
            } => Some(event),
            _ => None,
        };
        outer.into_iter().chain(self.events())
    }

    /// Each event that it names, those of a guard's `outer` aside.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        let (choice, alternatives, events): (_, &[u32], &[_]) = match self {
            Self::Member {
                choice,
                alternatives,
            } => (*choice, alternatives, &[]),
            Self::Guard { events, .. } => (0, &[], events),
        };
        let members = alternatives.iter().map(move |&alternative| Event {
            choice,
            alternative,
        });
        members.chain(events.iter().copied())
    }

    pub fn parse(formula: &str) -> Option<Self> {
        if let Some((outer, terms)) = formula.split_once('&') {
            return Some(Self::Guard {
                outer: Lineage::parse(outer)?,
                events: terms.split('&').map(Event::parse).collect::<Option<_>>()?,
            });
        }
        let choice = Event::starting(formula.as_bytes())?.0.choice;
        let alternative = |term| {
            Some(
                Event::parse(term)
                    .filter(|it| it.choice == choice)?
                    .alternative,
            )
        };
        let alternatives = formula.split('|').map(alternative).collect::<Option<_>>()?;
        Some(Self::Member {
            choice,
            alternatives,
        })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Guard { outer, events } => {
                outer.fmt(out)?;
                events.iter().try_for_each(|event| write!(out, "&{event}"))
            }
            Self::Member { .. } => {
                let separators = std::iter::once("").chain(std::iter::repeat("|"));
                separators
                    .zip(self.events())
                    .try_for_each(|(before, event)| write!(out, "{before}{event}"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_reads_back_as_it_is_written() {
        for text in ["true", "x12=3", "x2147483647=0", "c7"] {
            assert_eq!(Lineage::parse(text).unwrap().to_string(), text);
        }
        for text in ["x9=1", "x9=1|x9=2", "c3&x9=1&x4=2", "x1=1&x9=1"] {
            assert_eq!(Link::parse(text).unwrap().to_string(), text);
        }
    }

    #[test]
    fn other_text_is_no_lineage() {
        for text in [
            "",
            "x",
            "x1",
            "x1=",
            "x=1",
            "x1=2 ",
            "x+1=2",
            "x2147483648=1",
            "c",
            "c99999999999999999999",
        ] {
            assert_eq!(Lineage::parse(text), None, "{text}");
        }
        for text in ["x9=1|x8=2", "x9=1&c3", "c3", "x9=1|"] {
            assert_eq!(Link::parse(text), None, "{text}");
        }
    }
}
