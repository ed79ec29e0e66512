//! A numbered node, before any layout.

use std::fmt::Write;

use rusqlite::types::ValueRef;

use crate::model::catalog::{Content, Kind, PREVIEW_LENGTH, ROOT, TypeId};
use crate::model::event::Lineage;

/// The columns of `prxml_node`. An element's record comes after those of all the nodes below it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Record<'a> {
    pub node_type: TypeId,
    pub kind: Kind,
    pub pre: i64,
    pub size: i64,
    pub level: u32,
    pub parent: i64,
    pub parent_type: TypeId,
    pub rank: i64,
    pub content: Content,
    /// The string value when the content is a leaf's, and otherwise the preview.
    pub text: &'a str,
    /// NaN unless the content is a leaf's.
    pub number: f64,
    pub lineage: &'a str,
    pub eprob: f64,
    pub cprob: f64,
}

impl<'a> Record<'a> {
    /// Its `parent` and `parent_type` mean nothing.
    pub fn root(size: i64, content: Content, preview: &'a str) -> Self {
        Self {
            node_type: ROOT,
            kind: Kind::Root,
            pre: 0,
            size,
            level: 0,
            parent: 0,
            parent_type: ROOT,
            rank: 1,
            content,
            text: preview,
            number: f64::NAN,
            lineage: "true",
            eprob: 1.0,
            cprob: 1.0,
        }
    }

    pub fn value(&self) -> ValueRef<'a> {
        self.text_if(self.content == Content::Leaf)
    }

    pub fn preview(&self) -> ValueRef<'a> {
        self.text_if(self.content != Content::Leaf)
    }

    fn text_if(&self, applies: bool) -> ValueRef<'a> {
        if applies {
            self.text.into()
        } else {
            ValueRef::Null
        }
    }

    pub fn number(&self) -> ValueRef<'a> {
        if self.number.is_nan() {
            ValueRef::Null
        } else {
            ValueRef::Real(self.number)
        }
    }

    /// Whether this is an element whose one text has no record of its own.
    pub fn has_folded_text(&self) -> bool {
        self.kind == Kind::Element && self.content == Content::Leaf && !self.text.is_empty()
    }

    /// The record that a leaf element's text would have had.
    pub fn folded_text(&self) -> Self {
        Self {
            node_type: self.node_type + 1,
            kind: Kind::Text,
            pre: self.pre + self.size,
            size: 0,
            level: self.level + 1,
            parent: self.pre,
            parent_type: self.node_type,
            rank: 1,
            cprob: 1.0,
            ..*self
        }
    }

    /// A leaf element as it is stored when its text has a row of its own.
    pub fn unfolded(&self) -> Self {
        Self {
            content: Content::Fixed,
            text: first_characters(self.text, PREVIEW_LENGTH),
            number: f64::NAN,
            ..*self
        }
    }
}

/// The `number` of a record with this content and text.
pub fn number_of(content: Content, text: &str) -> f64 {
    match content {
        Content::Leaf => crate::model::number::parse(text),
        _ => f64::NAN,
    }
}

pub fn first_characters(text: &str, count: usize) -> &str {
    if text.len() <= count {
        return text;
    }
    text.char_indices()
        .nth(count)
        .map_or(text, |(end, _)| &text[..end])
}

pub fn spell(lineage: Lineage, buffer: &mut String) -> &str {
    if lineage == Lineage::True {
        return "true";
    }
    buffer.clear();
    write!(buffer, "{lineage}").expect("a string takes any text");
    buffer
}
