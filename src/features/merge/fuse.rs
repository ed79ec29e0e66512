//! Writes the versions of one record as one element, with a choice wherever they differ.

use std::collections::BTreeSet;
use std::io;

use super::align::{Slot, Version, align};
use super::fields::{Field, Fields, RECORD};
use super::markup::{Markup, shares};
use super::tree::Node;
use crate::model::catalog::Kind;

/// The digits of a weight that follows from what the caller gave.
pub const FULL_DIGITS: usize = 12;
const ORIGIN: &str = "merged-from";
/// Fields below this depth are chosen between whole, which bounds the recursion.
const DEEPEST: usize = 32;
/// So are those that would be written more often than this, which bounds the output.
const MOST_COPIES: usize = 16;

pub struct Fuser<'a, 'w> {
    pub out: Markup<'w>,
    pub fields: &'a Fields<'a>,
    /// Of each source.
    pub trust: &'a [f64],
}

/// Where in a record the fuser is.
#[derive(Clone, Copy)]
struct Place {
    field: Field,
    depth: usize,
    /// How often the choices around it have this place written.
    copies: usize,
}

/// One side of a conflict, and the versions that take it.
type Side<'a, T> = (T, Vec<Version<'a>>);

impl<'a> Fuser<'a, '_> {
    pub fn record(&mut self, versions: &[Version<'a>], origin: &str) -> io::Result<()> {
        let place = Place {
            field: RECORD,
            depth: 0,
            copies: 1,
        };
        self.element(versions, place, Some(origin))
    }

    /// An attribute cannot hold a choice, so the element is written once for each source's
    /// attributes. Its text goes with them, as an amount goes with its unit.
    fn element(
        &mut self,
        versions: &[Version<'a>],
        mut place: Place,
        origin: Option<&str>,
    ) -> io::Result<()> {
        if origin.is_none() {
            let wholes = sides(versions, |it| it.fingerprint());
            if wholes.len() == 1 || place.depth > DEEPEST || place.copies > MOST_COPIES {
                return self.choose(&wholes, &mut |this, (_, side)| this.out.copy(side[0].node));
            }
        }
        let all: Vec<Node> = versions
            .iter()
            .flat_map(|it| it.node.attributes())
            .collect();
        let rivals = |one: Node<'a>| {
            all.iter()
                .filter(move |it| it.name().key() == one.name().key())
        };
        let is_disputed = |one: Node<'a>| rivals(one).any(|it| it.text() != one.text());
        let has_text = versions.iter().any(|it| it.node.has_text());
        let has_say = |it: &&Version<'a>| {
            (has_text && it.node.is_filled()) || it.node.attributes().any(is_disputed)
        };
        let speakers: Vec<_> = match all.iter().copied().any(is_disputed) {
            true => versions.iter().filter(has_say).copied().collect(),
            false => versions.to_vec(),
        };
        let mut seen = BTreeSet::new();
        let names: Vec<&Node> = all
            .iter()
            .filter(|it| seen.insert(it.name().key()))
            .collect();
        let tags = sides(&speakers, |element| {
            let own = |name: &&Node<'a>| {
                let mut own = element.attributes();
                own.find(|it| it.name().key() == name.name().key())
                    .unwrap_or(**name)
                    .text()
            };
            names.iter().map(own).collect::<Vec<_>>()
        });
        place.copies *= tags.len();
        let elements: Vec<Node> = versions.iter().map(|it| it.node).collect();
        self.choose(&tags, &mut |this, (values, side)| {
            this.out.start(elements[0].name(), &elements)?;
            if let Some(origin) = origin {
                this.out.writer.attribute("", ORIGIN, origin)?;
            }
            for (name, value) in names.iter().map(|it| it.name()).zip(values) {
                // The origins from an earlier merge each step back.
                if origin.is_some()
                    && name.prefix.is_empty()
                    && name.local.trim_start_matches("was-") == ORIGIN
                {
                    this.out
                        .writer
                        .attribute("", &format!("was-{}", name.local), value)?;
                } else {
                    this.out.attribute(name, value)?;
                }
            }
            let is_own = has_text && side.iter().any(|it| it.node.is_filled());
            this.content(if is_own { side } else { versions }, place)?;
            this.out.end()
        })
    }

    fn content(&mut self, versions: &[Version<'a>], place: Place) -> io::Result<()> {
        let mut filled = versions.to_vec();
        filled.retain(|it| it.node.is_filled());
        if filled.is_empty() {
            filled.push(versions[0]);
        }
        if filled.len() > 1 && !filled.iter().any(|it| it.node.has_text()) {
            let slots = align(&filled, place.field, self.fields);
            return slots.iter().try_for_each(|slot| self.slot(slot, place));
        }
        if filled
            .iter()
            .any(|it| it.node.children().any(|it| it.kind() == Kind::Text))
        {
            self.out.writer.keep_inline();
        }
        let contents = sides(&filled, |it| {
            it.children().map(Node::fingerprint).collect::<String>()
        });
        self.choose(&contents, &mut |this, (_, side)| {
            this.out.copy_content(side[0].node)
        })
    }

    fn slot(&mut self, slot: &Slot<'a>, parent: Place) -> io::Result<()> {
        let mut place = Place {
            field: slot.field,
            depth: parent.depth + 1,
            ..parent
        };
        let Some((twin, chance)) = &slot.twin else {
            return self.element(&slot.versions, place, None);
        };
        place.copies *= 2;
        let weights = shares(&[*chance, 1.0 - chance], FULL_DIGITS);
        self.out.start_choice()?;
        self.out.start_alternative(weights[0])?;
        self.element(&[&slot.versions[..], twin].concat(), place, None)?;
        self.out.end()?;
        self.out.start_alternative(weights[1])?;
        self.element(&slot.versions, place, None)?;
        self.element(twin, place, None)?;
        self.out.end()?;
        self.out.end()
    }

    /// Writes each side, weighted by the trust in its sources. One alone needs no choice.
    fn choose<T>(
        &mut self,
        sides: &[Side<'a, T>],
        write: &mut dyn FnMut(&mut Self, &Side<'a, T>) -> io::Result<()>,
    ) -> io::Result<()> {
        if let [only] = sides {
            return write(self, only);
        }
        let trust = |(_, side): &Side<T>| side.iter().map(|it| self.trust[it.source]).sum();
        let weights = shares(&Vec::from_iter(sides.iter().map(trust)), FULL_DIGITS);
        self.out.start_choice()?;
        for (side, weight) in sides.iter().zip(weights) {
            self.out.start_alternative(weight)?;
            write(self, side)?;
            self.out.end()?;
        }
        self.out.end()
    }
}

/// The versions, grouped by what they say.
fn sides<'a, T: PartialEq>(
    versions: &[Version<'a>],
    say: impl Fn(Node<'a>) -> T,
) -> Vec<Side<'a, T>> {
    let mut sides: Vec<Side<T>> = Vec::new();
    for &version in versions {
        let said = say(version.node);
        match sides.iter_mut().find(|side| side.0 == said) {
            Some(side) => side.1.push(version),
            None => sides.push((said, vec![version])),
        }
    }
    sides
}
