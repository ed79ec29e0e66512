//! What a text can be asked to hold, and the automaton that tells, one character at a time.

mod edits;
mod fold;
mod matcher;
mod regex;

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

pub use fold::{fold, is_solid};
pub use matcher::{Matcher, State};

/// The states multiply with each edit, and text that is this far off is no longer the same word.
pub const MAX_EDITS: u8 = 8;

/// A query names few patterns, and a search one for each number of edits.
const CACHED: usize = 16;

/// It displays as the second argument of the lineage language's `matches`: `edits/1/keel`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pattern {
    /// A regular expression and its flags, as in XPath 2.0.
    Regex { source: String, flags: String },
    /// This text, but for so many characters inserted, deleted or replaced.
    Near {
        text: String,
        edits: u8,
        spelling: Spelling,
    },
}

/// Which differences cost no edit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// None.
    Exact,
    /// Accents, ligatures, the length of white space, and a hyphen at the end of a line.
    Plain,
    /// Those, and letter case.
    Caseless,
}

const SPELLINGS: [(Spelling, &str); 3] = [
    (Spelling::Exact, "edits"),
    (Spelling::Plain, "plain"),
    (Spelling::Caseless, "caseless"),
];

impl Pattern {
    fn parse(text: &str) -> Option<Self> {
        let (kind, rest) = text.split_once('/')?;
        let (detail, body) = rest.split_once('/')?;
        if kind == "regex" {
            return Some(Self::Regex {
                source: body.to_owned(),
                flags: detail.to_owned(),
            });
        }
        let (spelling, _) = *SPELLINGS.iter().find(|(_, name)| *name == kind)?;
        Some(Self::Near {
            text: body.to_owned(),
            edits: detail.parse().ok()?,
            spelling,
        })
    }

    /// Its automaton, or what is wrong with it.
    pub fn matcher(&self) -> Result<Matcher, String> {
        self.automaton(true)
    }

    /// Like [`Self::matcher`], but it also finds its match in any longer text: `^` and `$` hold everywhere.
    pub fn unanchored_matcher(&self) -> Result<Matcher, String> {
        self.automaton(false)
    }

    fn automaton(&self, has_anchors: bool) -> Result<Matcher, String> {
        Ok(match self {
            Self::Regex { source, flags } => {
                Matcher::new(Box::new(regex::Regex::new(source, flags, has_anchors)?))
            }
            Self::Near { edits, .. } if *edits > MAX_EDITS => {
                return Err(format!("at most {MAX_EDITS} edits are allowed"));
            }
            Self::Near {
                text,
                edits,
                spelling,
            } => Matcher::new(Box::new(edits::Edits::new(text, *edits, *spelling))),
        })
    }

    /// The most [solid](is_solid) characters that a match can span, if there is a limit.
    pub fn reach(&self) -> Option<usize> {
        match self {
            Self::Regex { .. } => None,
            Self::Near {
                text,
                edits,
                spelling,
            } => Some(edits::spelled(text, *spelling).len() + usize::from(*edits)),
        }
    }

    /// How the gap between two lines of OCR is read. Only a line break lets a hyphen be skipped.
    pub fn line_gap(&self) -> &'static str {
        match self {
            Self::Regex { .. } => " ",
            Self::Near { .. } => "\n",
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Regex { source, flags } => write!(out, "regex/{flags}/{source}"),
            Self::Near {
                text,
                edits,
                spelling,
            } => {
                let (_, kind) = SPELLINGS[*spelling as usize];
                write!(out, "{kind}/{edits}/{text}")
            }
        }
    }
}

pub type SharedMatcher = Rc<RefCell<Matcher>>;

/// The automaton of a displayed pattern. Every row of a query names it, and it is built once.
pub fn shared_matcher(displayed: &str) -> Option<SharedMatcher> {
    thread_local! {
        static RECENT: RefCell<Vec<(String, SharedMatcher)>> = const { RefCell::new(Vec::new()) };
    }
    RECENT.with_borrow_mut(|recent| {
        if let Some((_, known)) = recent.iter().find(|(name, _)| name == displayed) {
            return Some(Rc::clone(known));
        }
        let matcher = Rc::new(RefCell::new(Pattern::parse(displayed)?.matcher().ok()?));
        recent.truncate(CACHED - 1);
        recent.insert(0, (displayed.to_owned(), Rc::clone(&matcher)));
        Some(matcher)
    })
}
