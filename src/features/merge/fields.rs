//! The fields of all records, each known by its path from the record.

use rustc_hash::{FxHashMap, FxHashSet};

use super::likeness::Values;
use super::tree::Node;
use crate::model::catalog::Kind;

pub type Field = usize;

/// The record itself, whatever its name.
pub const RECORD: Field = 0;

/// An attribute and an element of one local name are one field, so that they are compared.
#[derive(Default)]
pub struct Fields<'a> {
    below: FxHashMap<(Field, &'a str), Field>,
    /// Those that some element has more than once.
    repeated: FxHashSet<Field>,
}

impl<'a> Fields<'a> {
    /// Learns of a record's fields, and gives their values.
    pub fn survey(&mut self, record: Node<'a>) -> Values<'a> {
        let (mut values, mut open) = (Vec::new(), vec![(RECORD, record.parts(), Vec::new())]);
        while let Some((parent, parts, seen)) = open.last_mut() {
            let Some(part) = parts.next() else {
                open.pop();
                continue;
            };
            let (mut field, key) = (*parent, part.name().key());
            if matches!(part.kind(), Kind::Element | Kind::Attribute) {
                let next = self.below.len() + 1;
                field = *self.below.entry((*parent, key.1)).or_insert(next);
            }
            if part.is_value() {
                values.push((field, part.text()));
            } else if part.kind() == Kind::Element {
                if seen.contains(&key) {
                    self.repeated.insert(field);
                } else {
                    seen.push(key);
                }
                open.push((field, part.parts(), Vec::new()));
            }
        }
        values
    }

    /// The field of an element of a record that has been surveyed.
    pub fn of(&self, parent: Field, element: Node<'a>) -> Field {
        self.below[&(parent, element.name().key().1)]
    }

    pub fn repeats(&self, field: Field) -> bool {
        self.repeated.contains(&field)
    }
}
