//! Confidence attributes: which attributes of ordinary elements are weights, and how to read them.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{OptionError, ReadOptions, weight};
use crate::model::setting::{SCALE, WEIGHTS};
use crate::model::sorting::Sorting;
use crate::read::xml::{Cause, Name, NameId, Names, Tag, excerpt};

/// The options on confidence attributes, checked and ready to apply.
#[derive(Debug)]
pub struct Confidences {
    /// An attribute follows the first that it matches.
    rules: Vec<Rule>,
    scale: f64,
    /// By the word in lower case.
    words: FxHashMap<String, f64>,
}

/// `NAME` or `[PARENT/]ELEMENT/@NAME`, and what the attribute means there.
#[derive(Debug)]
struct Rule {
    written: String,
    parent: NameTest,
    element: NameTest,
    attribute: NameTest,
    is_choice: bool,
    is_pattern: bool,
    has_matched: bool,
}

#[derive(Debug, PartialEq)]
enum NameTest {
    /// `*`
    Any,
    /// `*:name`
    Local(String),
    /// The name as the document spells it.
    Qualified(String),
}

/// Which siblings exclude each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rivals {
    Named(NameId),
    /// Those that match the rule with this index.
    Matching(usize),
}

/// What one element's confidence attributes say.
#[derive(Debug, Default)]
pub struct Stated {
    /// Its weight among its rivals.
    pub alternative: Option<(Rivals, f64)>,
    pub independent: SmallVec<[f64; 1]>,
}

impl Confidences {
    pub fn new(options: &ReadOptions) -> Result<Self, OptionError> {
        let choices = options.choice_attrs.iter().map(|it| Rule::parse(it, true));
        let maybes = options.maybe_attrs.iter().map(|it| Rule::parse(it, false));
        let mut rules = choices.chain(maybes).collect::<Result<Vec<_>, _>>()?;
        rules.order_by_key(|rule| Reverse(rule.specificity()));

        let scale = options.scale.unwrap_or(1.0);
        if !(scale > 0.0 && scale.is_finite()) {
            return Err(OptionError::Scale(scale));
        }
        let mut words = FxHashMap::default();
        for (word, &weight) in &options.weights {
            let earlier = words.insert(word.trim().to_lowercase(), weight);
            if !(weight >= 0.0 && weight.is_finite()) || earlier.is_some_and(|it| it != weight) {
                return Err(OptionError::Weight(word.clone()));
            }
        }
        Ok(Self {
            rules,
            scale,
            words,
        })
    }

    /// Whether an attribute of this name is a confidence anywhere.
    pub fn concerns(&self, attribute: &Name) -> bool {
        self.rules
            .iter()
            .any(|rule| rule.attribute.admits(attribute))
    }

    /// The names and patterns that no element has matched so far.
    pub fn unmatched(&self) -> Vec<String> {
        let rules = self.rules.iter().filter(|rule| !rule.has_matched);
        rules.map(|rule| rule.written.clone()).collect()
    }

    /// Reads an ordinary element. Its `parent` is the one that it has in a world, past any markup.
    pub fn of(
        &mut self,
        tag: &Tag,
        parent: Option<NameId>,
        names: &Names,
        is_ordinary: impl Fn(NameId) -> bool,
    ) -> Result<Stated, Cause> {
        let mut stated = Stated::default();
        for attribute in tag.attributes().filter(|it| is_ordinary(it.name)) {
            let Some(index) = self.rules.iter().position(|rule| {
                rule.attribute.admits(&names[attribute.name])
                    && rule.element.admits(&names[tag.name])
                    && parent.map_or(rule.parent == NameTest::Any, |it| {
                        rule.parent.admits(&names[it])
                    })
            }) else {
                continue;
            };
            let weight = self.weight(attribute.value)?;
            let rule = &mut self.rules[index];
            rule.has_matched = true;
            if !rule.is_choice {
                let probability = self.independent(weight, attribute.value)?;
                stated.independent.push(probability);
                continue;
            }
            let rivals = if rule.is_pattern {
                Rivals::Matching(index)
            } else {
                Rivals::Named(tag.name)
            };
            if stated.alternative.replace((rivals, weight)).is_some() {
                return Err(Cause::Markup(
                    "this element has two choice attributes".to_owned(),
                ));
            }
        }
        Ok(stated)
    }

    fn word(&self, written: &str) -> Option<f64> {
        // Most files have no words, and this spares them a string for each attribute.
        let word = (!self.words.is_empty()).then(|| written.trim().to_lowercase())?;
        self.words.get(&word).copied()
    }

    fn weight(&self, written: &str) -> Result<f64, Cause> {
        if let Some(weight) = self.word(written) {
            return Ok(weight);
        }
        let word = written.trim();
        match weight::parse(written) {
            // `70%` and `7/10` state their own scale.
            Ok(weight) if self.scale == 1.0 || written.contains(['%', '/']) => Ok(weight),
            Ok(weight) => Ok(weight::round(weight / self.scale)),
            Err(_) if word.starts_with(char::is_alphabetic) => Err(Cause::Weight(format!(
                "the confidence {} is a word; give it a number with {}",
                excerpt(word),
                WEIGHTS.with("WORD=NUMBER")
            ))),
            Err(cause) => Err(cause),
        }
    }

    fn independent(&self, weight: f64, written: &str) -> Result<f64, Cause> {
        weight::single(weight).ok_or_else(|| {
            let advice = match self.word(written) {
                Some(_) => format!(
                    "{SCALE} does not divide a word's number, so give {WEIGHTS} one up to 1"
                ),
                None => format!("give the top of its range, as in {}", SCALE.with(100)),
            };
            Cause::Weight(format!(
                "the confidence {} is a probability of {weight}, which is more than 1; {advice}",
                excerpt(written)
            ))
        })
    }
}

impl Rule {
    fn parse(written: &str, is_choice: bool) -> Result<Self, OptionError> {
        let steps: Vec<&str> = written.split('/').collect();
        let (parent, element, attribute) = match steps[..] {
            [name] => ("*", "*", Some(name.strip_prefix('@').unwrap_or(name))),
            [element, attribute] => ("*", element, attribute.strip_prefix('@')),
            [parent, element, attribute] => (parent, element, attribute.strip_prefix('@')),
            _ => ("", "", None),
        };
        let is_pattern = steps.len() > 1;
        let test = |name: &str| match name.strip_prefix("*:") {
            _ if name == "*" => Ok(NameTest::Any),
            local if is_pattern && !crate::read::xml::is_name(local.unwrap_or(name)) => {
                Err(OptionError::Pattern(written.to_owned()))
            }
            Some(local) => Ok(NameTest::Local(local.to_owned())),
            None => Ok(NameTest::Qualified(name.to_owned())),
        };
        Ok(Self {
            written: written.to_owned(),
            parent: test(parent)?,
            element: test(element)?,
            attribute: test(attribute.unwrap_or_default())?,
            is_choice,
            is_pattern,
            has_matched: false,
        })
    }

    /// How many names it spells out.
    fn specificity(&self) -> usize {
        let tests = [&self.parent, &self.element, &self.attribute];
        tests
            .into_iter()
            .filter(|test| **test != NameTest::Any)
            .count()
    }
}

impl NameTest {
    fn admits(&self, name: &Name) -> bool {
        match self {
            Self::Any => true,
            Self::Local(local) => *local == name.local,
            Self::Qualified(qualified) => *qualified == name.qualified,
        }
    }
}
