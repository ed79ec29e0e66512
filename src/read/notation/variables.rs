//! The variables that one document shares through `p:rv` and `p:cie`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::vocabulary::is_markup;
use super::weight;
use crate::model::sorting::Sorting;
use crate::read::xml::{Cause, Names, Tag, excerpt};

/// A variable and one of its values, by number. Neither need be declared yet.
#[derive(Debug, Clone, Copy)]
pub struct Assignment {
    pub variable: u32,
    label: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct DeclaredValue {
    label: u32,
    pub alternative: u32,
    pub weight: f64,
    pub is_likeliest: bool,
}

#[derive(Debug)]
struct Declaration {
    /// In order of label.
    values: Box<[DeclaredValue]>,
    rest: f64,
}

/// A variable as a choice.
#[derive(Debug)]
pub struct Description<'a> {
    pub name: &'a str,
    pub labels: Vec<String>,
    pub weights: Vec<f64>,
    pub rest: f64,
}

#[derive(Debug, Default)]
struct Interner {
    numbers: FxHashMap<Arc<str>, u32>,
    texts: Vec<Arc<str>>,
}

impl Interner {
    fn number(&mut self, text: &str) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            let (number, text) = (self.texts.len() as u32, Arc::from(text));
            self.numbers.insert(Arc::clone(&text), number);
            self.texts.push(text);
            number
        })
    }
}

#[derive(Debug, Default)]
pub struct Variables {
    names: Interner,
    labels: Interner,
    declarations: Vec<Option<Declaration>>,
    /// In OCR, whether a variable's value has so far held nothing but unread text.
    unread: FxHashMap<(u32, u32), bool>,
    /// The document has been read to its end, so there are no more.
    pub complete: bool,
}

impl Variables {
    /// Reads `X=0 Y=1`.
    pub fn assignments(&mut self, written: &str) -> Result<Vec<Assignment>, Cause> {
        let assignment = |word: &str| match word.split_once('=') {
            Some((name, label)) if !name.is_empty() && !label.is_empty() => Ok(Assignment {
                variable: self.names.number(name),
                label: self.labels.number(label),
            }),
            _ => Err(Cause::Markup(format!(
                "{} is not an assignment such as X=1",
                excerpt(word)
            ))),
        };
        written.split_whitespace().map(assignment).collect()
    }

    /// The number of a variable, which need not be declared yet.
    pub fn named(&mut self, name: &str) -> u32 {
        self.names.number(name)
    }

    /// Reads a child of `p:variables`.
    pub fn declare(&mut self, tag: &Tag, names: &Names, normalize: bool) -> Result<(), Cause> {
        if self.complete {
            return Ok(());
        }
        let name = &names[tag.name].local;
        let (mut labels, mut written) = (Vec::new(), Vec::new());
        for attribute in tag.attributes() {
            let key = &names[attribute.name];
            match key.local.strip_prefix("val-") {
                Some(label) => labels.push(self.labels.number(label)),
                None if !is_markup(&key.uri) || key.local == "none" => continue,
                None => {
                    return Err(misdeclared(
                        name,
                        &format!("has {}, not p:val-...", key.qualified),
                    ));
                }
            }
            written.push(Some(weight::parse(attribute.value)?));
        }
        let (weights, rest) = weight::settle(&written, normalize)?;
        let likeliest = weight::likeliest(&weights, rest);
        let value = |((alternative, label), weight)| DeclaredValue {
            label,
            alternative,
            weight,
            is_likeliest: alternative == likeliest,
        };
        let mut values: Box<[DeclaredValue]> = (1..).zip(labels).zip(weights).map(value).collect();
        values.order_by_key(|value| value.label);
        if values.is_empty() || values.windows(2).any(|pair| pair[0].label == pair[1].label) {
            return Err(misdeclared(
                name,
                "needs each of its values once, as in p:val-0=\"0.7\"",
            ));
        }
        let variable = self.names.number(name) as usize;
        self.declarations
            .resize_with(self.names.texts.len(), || None);
        match self.declarations[variable].replace(Declaration { values, rest }) {
            Some(_) => Err(misdeclared(name, "is declared twice")),
            None => Ok(()),
        }
    }

    pub fn note_use(&mut self, Assignment { variable, label }: Assignment, is_unread: bool) {
        *self.unread.entry((variable, label)).or_insert(true) &= is_unread;
    }

    /// The value that previews show in place of the likeliest, if that is unread.
    fn stand_in(&self, variable: u32, values: &[DeclaredValue]) -> Option<u32> {
        if self.unread.is_empty() {
            return None;
        }
        let is_unread = |it: &DeclaredValue| self.unread.get(&(variable, it.label)) == Some(&true);
        values.iter().find(|it| it.is_likeliest && is_unread(it))?;
        let real = values.iter().filter(|it| it.weight > 0.0 && !is_unread(it));
        let best = real.min_by(|a, b| {
            b.weight
                .total_cmp(&a.weight)
                .then(a.alternative.cmp(&b.alternative))
        });
        best.map(|it| it.alternative)
    }

    /// Gives `None` while the variable may yet be declared.
    pub fn value(&self, assignment: Assignment) -> Result<Option<DeclaredValue>, Cause> {
        let name = &self.names.texts[assignment.variable as usize];
        let values = match self.declaration(assignment.variable) {
            Some(declaration) => &declaration.values,
            None if self.complete => {
                return Err(misdeclared(name, "is not declared in p:variables"));
            }
            None => return Ok(None),
        };
        match values.binary_search_by_key(&assignment.label, |value| value.label) {
            Ok(index) => {
                let mut value = values[index];
                if let Some(shown) = self.stand_in(assignment.variable, values) {
                    value.is_likeliest = value.alternative == shown;
                }
                Ok(Some(value))
            }
            Err(_) => {
                let label = &self.labels.texts[assignment.label as usize];
                Err(misdeclared(name, &format!("has no value {label}")))
            }
        }
    }

    pub fn describe(&self, variable: u32) -> Option<Description<'_>> {
        let declaration = self.declaration(variable)?;
        let mut values = declaration.values.to_vec();
        values.order_by_key(|value| value.alternative);
        Some(Description {
            name: &self.names.texts[variable as usize],
            labels: values
                .iter()
                .map(|it| self.labels.texts[it.label as usize].to_string())
                .collect(),
            weights: values.iter().map(|value| value.weight).collect(),
            rest: declaration.rest,
        })
    }

    fn declaration(&self, variable: u32) -> Option<&Declaration> {
        self.declarations.get(variable as usize)?.as_ref()
    }
}

fn misdeclared(name: &str, fault: &str) -> Cause {
    Cause::Markup(format!("the variable {name} {fault}"))
}
