//! A start tag to an element's name, attributes and namespace declarations.

use std::ops::Range;

use quick_xml::events::BytesStart;
use quick_xml::events::attributes::AttrError;

use super::dtd::{AttributeDecl, Doctype};
use super::entities::collapse_spaces;
use super::flaws::Flaws;
use super::limits::Expansion;
use super::namespaces::{self, Namespaces, Usage};
use super::{Cause, NameId, Names};
use crate::model::number::is_space;

#[derive(Debug, Clone, Default)]
pub struct Tag {
    pub name: NameId,
    /// Each `(prefix, uri)` declared here.
    pub namespaces: Vec<(String, String)>,
    attributes: Vec<Slot>,
    /// The attributes' names as written, and their values.
    text: String,
}

#[derive(Debug, Clone)]
struct Slot {
    name: NameId,
    written: Range<usize>,
    value: Range<usize>,
    is_id: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct TagAttribute<'a> {
    pub name: NameId,
    pub value: &'a str,
    pub is_id: bool,
}

impl Tag {
    pub fn bare(name: NameId) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    /// Makes it a bare tag of this name, and keeps its memory.
    pub fn reset(&mut self, name: NameId) {
        self.name = name;
        self.attributes.clear();
        self.namespaces.clear();
        self.text.clear();
    }

    pub fn add(&mut self, name: NameId, value: &str) {
        let start = self.text.len();
        self.text.push_str(value);
        self.attributes.push(Slot {
            name,
            written: start..start,
            value: start..self.text.len(),
            is_id: false,
        });
    }

    pub fn is_bare(&self) -> bool {
        self.attributes.is_empty() && self.namespaces.is_empty()
    }

    /// In the order written, then the DTD's defaults.
    #[inline]
    pub fn attributes(&self) -> impl Iterator<Item = TagAttribute<'_>> {
        self.attributes.iter().map(|slot| TagAttribute {
            name: slot.name,
            value: &self.text[slot.value.clone()],
            is_id: slot.is_id,
        })
    }

    /// Reads the attributes of `start`, and brings its namespace declarations into scope.
    /// `[40] STag ::= '<' Name (S Attribute)* S? '>'`, and `[44] EmptyElemTag` likewise.
    #[inline]
    pub(super) fn read(
        &mut self,
        start: &BytesStart<'_>,
        doctype: &Doctype,
        scope: &mut Namespaces,
        names: &mut Names,
        expansion: &mut Expansion,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        self.attributes.clear();
        self.namespaces.clear();
        self.text.clear();
        let name = start.name().into_inner();
        if !start.attributes_raw().is_empty() {
            // A stray `<` looks like a tag with bad attributes, so a bad name is told first.
            self.read_written(start, doctype, expansion, flaws)
                .map_err(|cause| namespaces::split(name).err().unwrap_or(cause))?;
        }
        if let Some(element) = doctype.dtd.elements.get(name) {
            self.apply(&element.attributes, expansion)?;
        }
        if !self.attributes.is_empty() {
            self.declare_namespaces(scope, flaws)?;
            self.resolve_attributes(scope, names)?;
        }
        self.name = scope.resolve(name, Usage::Element, names)?;
        Ok(())
    }

    /// `[41] Attribute ::= Name Eq AttValue`
    fn read_written(
        &mut self,
        start: &BytesStart<'_>,
        doctype: &Doctype,
        expansion: &mut Expansion,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| malformed(start, &error))?;
            let name = attribute.key.into_inner();
            // quick-xml lets a name follow the last value's quote directly.
            let offset = name.as_ptr().addr() - start.as_ptr().addr();
            if !start[..offset].ends_with(is_space) {
                return Err(Cause::Syntax(format!(
                    "a space must come before the attribute {name}"
                )));
            }
            self.push(name, false, |text| {
                doctype
                    .entities
                    .append_value(&attribute.value, text, expansion, flaws)
            })?;
        }
        Ok(())
    }

    fn push(
        &mut self,
        name: &str,
        is_id: bool,
        append_value: impl FnOnce(&mut String) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let written = self.text.len()..self.text.len() + name.len();
        self.text.push_str(name);
        append_value(&mut self.text)?;
        let value = written.end..self.text.len();
        self.attributes.push(Slot {
            name: 0,
            written,
            value,
            is_id,
        });
        if name == "xml:id" {
            self.tokenize(self.attributes.len() - 1, true);
        }
        Ok(())
    }

    fn apply(
        &mut self,
        declared: &[AttributeDecl],
        expansion: &mut Expansion,
    ) -> Result<(), Cause> {
        let written = self.attributes.len();
        for declaration in declared
            .iter()
            .filter(|it| it.tokenized || it.default.is_some())
        {
            let is_it = |slot: &Slot| self.text[slot.written.clone()] == declaration.name;
            match (
                self.attributes[..written].iter().position(is_it),
                &declaration.default,
            ) {
                (Some(index), _) if declaration.tokenized => {
                    self.tokenize(index, declaration.is_id)
                }
                (None, Some(default)) => {
                    self.push(&declaration.name, declaration.is_id, |text| {
                        text.push_str(default);
                        expansion.add(declaration.name.len() + default.len())
                    })?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn tokenize(&mut self, index: usize, is_id: bool) {
        let slot = &mut self.attributes[index];
        slot.is_id |= is_id;
        if self.text[slot.value.clone()].contains(' ') {
            let start = self.text.len();
            self.text.extend_from_within(slot.value.clone());
            collapse_spaces(&mut self.text, start);
            slot.value = start..self.text.len();
        }
    }

    /// NS `[1] NSAttName`
    fn declare_namespaces(
        &mut self,
        scope: &mut Namespaces,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        let text = &self.text;
        let is_declaration = |slot: &mut Slot| {
            let rest = text[slot.written.clone()].strip_prefix("xmlns");
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
        };
        for slot in self.attributes.extract_if(.., is_declaration) {
            let prefix = match namespaces::split(&text[slot.written])? {
                ("", _) => "",
                (_, prefix) => prefix,
            };
            scope.declare(prefix, &text[slot.value.clone()], flaws)?;
            self.namespaces
                .push((prefix.to_owned(), text[slot.value].to_owned()));
        }
        match repeated(&self.namespaces, |(prefix, _)| prefix) {
            Some((prefix, _)) => Err(Cause::Syntax(format!(
                "the prefix {prefix:?} is declared twice"
            ))),
            None => Ok(()),
        }
    }

    fn resolve_attributes(
        &mut self,
        scope: &mut Namespaces,
        names: &mut Names,
    ) -> Result<(), Cause> {
        for slot in &mut self.attributes {
            slot.name = scope.resolve(&self.text[slot.written.clone()], Usage::Attribute, names)?;
        }
        // WFC: Unique Att Spec, and NSC: Attributes Unique
        match repeated(&self.attributes, |slot| {
            (&names[slot.name].local, &names[slot.name].uri)
        }) {
            Some(slot) => {
                let name = &names[slot.name].qualified;
                Err(Cause::Syntax(format!(
                    "the attribute {name} is given twice"
                )))
            }
            None => Ok(()),
        }
    }
}

/// An item whose key another one has too.
fn repeated<'a, T, K: Ord>(items: &'a [T], key: impl Fn(&'a T) -> K) -> Option<&'a T> {
    if items.len() <= 16 {
        let is_repeat = |&index: &usize| {
            items[..index]
                .iter()
                .any(|it| key(it) == key(&items[index]))
        };
        return (1..items.len()).find(is_repeat).map(|index| &items[index]);
    }
    let mut seen = std::collections::BTreeSet::new();
    items.iter().find(|item| !seen.insert(key(item)))
}

fn malformed(start: &BytesStart<'_>, error: &AttrError) -> Cause {
    let fault = match error {
        AttrError::UnquotedValue(_) | AttrError::ExpectedQuote(..) => "a value must be in quotes",
        _ => "an attribute must be written name=\"value\"",
    };
    Cause::Syntax(format!(
        "in the tag {}, {fault}",
        super::excerpt(start.name().into_inner())
    ))
}
