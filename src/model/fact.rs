//! What a person has verified, and the formula that keeps its meaning.

use std::fmt::{self, Write};
use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::event::{Event, condition_starting};

/// Something that is known to be true.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Claim {
    /// An XPath expression is true of the documents.
    XPath(String),
    /// A choice goes this way, named as `explain` and `review` do: `x12=3` for its alternative 3,
    /// `x12=0` for none of them, and `x12=absent` if it does not arise. `x12!=3` rules one out,
    /// and `x12=1+3-5` leaves one of 1, 3, 4 and 5.
    Outcome(String),
}

impl fmt::Display for Claim {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::XPath(text) | Self::Outcome(text)) = self;
        out.write_str(text)
    }
}

/// A [`Claim::Outcome`], taken apart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Verdict {
    pub choice: u32,
    /// Runs of alternatives, of which the choice takes one. With none, it does not arise.
    pub runs: Vec<RangeInclusive<u32>>,
    /// The runs are ruled out instead.
    pub is_denial: bool,
}

impl Verdict {
    /// The alternatives are in ascending order.
    pub fn of(choice: u32, alternatives: impl IntoIterator<Item = u32>) -> Self {
        let mut runs: Vec<RangeInclusive<u32>> = Vec::new();
        for alternative in alternatives {
            let before = runs.pop_if(|run| run.end() + 1 == alternative);
            runs.push(before.map_or(alternative, |run| *run.start())..=alternative);
        }
        let is_denial = false;
        Self {
            choice,
            runs,
            is_denial,
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (left, right) = text.split_once('=')?;
        let denied = left.strip_suffix('!');
        let run = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Some(first.parse().ok()?..=last.parse().ok()?).filter(|run| !run.is_empty())
        };
        Some(Self {
            choice: choice_named(denied.unwrap_or(left).trim())?,
            runs: match (denied, right.trim()) {
                (None, "absent") => Vec::new(),
                (_, runs) => runs.split('+').map(run).collect::<Option<_>>()?,
            },
            is_denial: denied.is_some(),
        })
    }

    pub fn denied(self) -> Self {
        let is_denial = true;
        Self { is_denial, ..self }
    }

    pub fn alternatives(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().cloned().flatten()
    }

    /// The worlds where it holds, for a choice whose last alternative is `last`.
    pub fn lineage(&self, last: u32) -> String {
        if self.runs.is_empty() {
            return Self::of(self.choice, 0..=last).denied().lineage(last);
        }
        let choice = self.choice;
        let event = |alternative| {
            Event {
                choice,
                alternative,
            }
            .to_string()
        };
        let some = Vec::from_iter(self.alternatives().map(event)).join("|");
        if self.is_denial {
            format!("!({some})")
        } else {
            some
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = |run: &RangeInclusive<u32>| match run.start() == run.end() {
            true => run.start().to_string(),
            false => format!("{}-{}", run.start(), run.end()),
        };
        let runs = Vec::from_iter(self.runs.iter().map(run)).join("+");
        let sign = if self.is_denial { "!=" } else { "=" };
        let outcome = if runs.is_empty() { "absent" } else { &runs };
        write!(out, "x{}{sign}{outcome}", self.choice)
    }
}

/// The 12 of `x12` or `12`.
pub fn choice_named(name: &str) -> Option<u32> {
    name.strip_prefix('x').unwrap_or(name).parse().ok()
}

/// A claim, with the worlds that it left when it was made.
#[derive(Debug, Clone, PartialEq)]
pub struct Statement {
    pub claim: Claim,
    pub note: Option<String>,
    pub formula: Formula,
}

impl Statement {
    /// The same statement about choices that have other numbers now.
    pub fn renumber<E>(&mut self, mut number: impl FnMut(u32) -> Result<u32, E>) -> Result<(), E> {
        if let Claim::Outcome(text) = &mut self.claim
            && let Some(verdict) = Verdict::parse(text)
        {
            let choice = number(verdict.choice)?;
            *text = Verdict { choice, ..verdict }.to_string();
        }
        self.formula.rewrite(|name| match name {
            Name::Event(event) => {
                let choice = number(event.choice)?;
                Ok(Event { choice, ..event }.to_string())
            }
            other => Ok(other.to_string()),
        })
    }
}

/// Text in the lineage language, with the gates and lists that it uses.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Formula {
    /// Each comes after those that it uses.
    pub gates: Vec<Gate>,
    pub lineage: String,
}

/// A name for a term, or one item of a named list.
#[derive(Debug, Clone, PartialEq)]
pub struct Gate {
    pub id: String,
    pub value: Option<String>,
    pub lineage: String,
}

/// A word of a formula that stands for something defined elsewhere.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Name<'t> {
    Event(Event),
    Condition(u32),
    /// Of a gate or a list.
    Gate(&'t str),
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Event(event) => event.fmt(out),
            Self::Condition(id) => write!(out, "c{id}"),
            Self::Gate(name) => out.write_str(name),
        }
    }
}

impl Formula {
    pub fn of(lineage: String) -> Self {
        let gates = Vec::new();
        Self { gates, lineage }
    }

    pub fn names(&self) -> impl Iterator<Item = Name<'_>> {
        let texts = self.gates.iter().map(|gate| &gate.lineage);
        texts.chain([&self.lineage]).flat_map(|text| names(text))
    }

    /// Puts other text in the place of every name, the gates' own included.
    pub fn rewrite<E>(
        &mut self,
        mut spell: impl FnMut(Name) -> Result<String, E>,
    ) -> Result<(), E> {
        let gates = self.gates.iter_mut();
        let texts = gates.flat_map(|gate| [&mut gate.lineage, &mut gate.id]);
        for text in texts.chain([&mut self.lineage]) {
            *text = rewritten(text, &mut spell)?;
        }
        Ok(())
    }

    /// Drops the gates that nothing uses and numbers the others from 1. Returns the last number.
    pub fn tidy(&mut self) -> usize {
        let gates_in = |text: &str| -> Vec<String> {
            let gates = names(text).filter(|name| matches!(name, Name::Gate(_)));
            gates.map(|name| name.to_string()).collect()
        };
        let mut used = FxHashSet::from_iter(gates_in(&self.lineage));
        self.gates.reverse();
        self.gates.retain(|gate| {
            let is_used = used.contains(&gate.id);
            if is_used {
                used.extend(gates_in(&gate.lineage));
            }
            is_used
        });
        self.gates.reverse();

        let mut numbers = FxHashMap::default();
        let Ok(()) = self.rewrite::<std::convert::Infallible>(|name| {
            let Name::Gate(id) = name else {
                return Ok(name.to_string());
            };
            let next = numbers.len() + 1;
            let number = numbers.entry(id.to_owned()).or_insert(next);
            Ok(format!("{}{number}", &id[..1]))
        });
        numbers.len()
    }
}

pub fn names(text: &str) -> impl Iterator<Item = Name<'_>> {
    pieces(text).filter_map(|(_, name)| name)
}

pub fn rewritten<E>(
    text: &str,
    spell: &mut dyn FnMut(Name) -> Result<String, E>,
) -> Result<String, E> {
    let mut out = String::with_capacity(text.len());
    for (piece, name) in pieces(text) {
        match name {
            Some(name) => write!(out, "{}", spell(name)?).expect("a string takes any text"),
            None => out.push_str(piece),
        }
    }
    Ok(out)
}

/// Cuts a formula into names, quoted strings, other words and signs.
fn pieces(mut text: &str) -> impl Iterator<Item = (&str, Option<Name<'_>>)> {
    std::iter::from_fn(move || {
        let bytes = text.as_bytes();
        let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'.';
        let word = bytes.iter().take_while(in_word).count();
        let (length, name) = if let Some((event, length)) = Event::starting(bytes) {
            (length, Some(Name::Event(event)))
        } else if let Some((id, length)) = condition_starting(bytes) {
            (length, Some(Name::Condition(id)))
        } else if let [b'g' | b'L', b'0'..=b'9', ..] = bytes {
            (word, Some(Name::Gate(&text[..word])))
        } else if let Some(quoted) = text.strip_prefix('\'') {
            // A doubled quote reads as two strings, which comes to the same.
            (quoted.find('\'').map_or(text.len(), |end| end + 2), None)
        } else {
            (word.max(text.chars().next()?.len_utf8()), None)
        };
        let piece;
        (piece, text) = text.split_at(length);
        Some((piece, name))
    })
}
