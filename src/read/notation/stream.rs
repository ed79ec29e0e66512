//! The stream that every notation reduces to.

use crate::model::event::Lineage;
use crate::read::xml::dtd::Dtd;
use crate::read::xml::{InputError, Name};

/// When a node exists, and how likely that is. Probabilities have 15 significant digits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Existence {
    /// The nearest event. It implies the parent's.
    pub lineage: Lineage,
    pub eprob: f64,
    /// Given the parent element.
    pub cprob: f64,
    /// The node is there, given its parent element, when each choice takes its likeliest alternative.
    /// OCR's unread text gives way to the best real reading.
    pub likeliest: bool,
}

impl Existence {
    pub const CERTAIN: Self = Self {
        lineage: Lineage::True,
        eprob: 1.0,
        cprob: 1.0,
        likeliest: true,
    };
}

/// An independent random variable, complete and with its final weights.
#[derive(Debug, Clone, Copy)]
pub struct Choice<'a> {
    pub id: u32,
    pub under: Lineage,
    /// Of alternatives 1, 2, and so on. Some may be 0.
    pub weights: &'a [f64],
    /// Of alternative 0. Exactly 0 when the weights are meant to add up to 1.
    pub rest: f64,
    pub line: u64,
    /// A shared variable's name, and its values as written.
    pub variable: Option<(&'a str, &'a [String])>,
}

#[derive(Debug, Clone, Copy)]
pub struct Element<'a> {
    pub name: &'a Name,
    pub existence: Existence,
    /// In the order written, then the DTD's defaults. They exist whenever the element does.
    pub attributes: &'a [Attribute<'a>],
    /// The `(prefix, uri)` declared here, or on markup between here and the parent element.
    /// The default namespace has an empty prefix.
    pub namespaces: &'a [(&'a str, &'a str)],
    pub token: Option<&'a str>,
}

#[derive(Debug, Clone, Copy)]
pub struct Attribute<'a> {
    pub name: &'a Name,
    pub value: &'a str,
    /// Declared as ID, or `xml:id`.
    pub is_id: bool,
}

/// The ids that the next choice and the next condition get.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Numbering {
    pub choice: u32,
    pub condition: u32,
}

impl Default for Numbering {
    fn default() -> Self {
        Self {
            choice: 1,
            condition: 1,
        }
    }
}

/// Receives one document, in document order.
///
/// Choices and conditions come in order of id, without gaps, each before anything that names it.
/// Outside all elements there is no text, but there may be any number of elements, since the
/// root can be a choice. A read that fails may stop anywhere. By default an event is ignored.
pub trait Sink {
    /// What stops the reader: a bad document, or a failure of the sink's own.
    type Error: From<InputError>;

    /// Comes first, if the document has a DTD.
    fn dtd(&mut self, _dtd: &Dtd) -> Result<(), Self::Error> {
        Ok(())
    }

    fn choice(&mut self, _choice: &Choice<'_>) -> Result<(), Self::Error> {
        Ok(())
    }

    /// `formula` joins lineages with `&`, `|` and parentheses.
    fn condition(&mut self, _id: u32, _formula: &str) -> Result<(), Self::Error> {
        Ok(())
    }

    fn start(&mut self, _element: &Element<'_>) -> Result<(), Self::Error> {
        Ok(())
    }

    fn end(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Never empty. Two pieces in a row differ in lineage.
    fn text(&mut self, _text: &str, _existence: &Existence) -> Result<(), Self::Error> {
        Ok(())
    }

    fn comment(&mut self, _text: &str, _existence: &Existence) -> Result<(), Self::Error> {
        Ok(())
    }

    /// The target is `target.local`.
    fn instruction(
        &mut self,
        _target: &Name,
        _text: &str,
        _existence: &Existence,
    ) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Forget all of this document: it comes again from its start, with the same ids.
    ///
    /// Some facts are written after the nodes that depend on them. The reader holds back some
    /// thousands of nodes to learn them. Where that is not enough (a huge choice, or variables at
    /// the end of a large file) it reads on in silence, calls this, and starts again. That happens
    /// at most once for a [`Document`](super::Document), however often it is read.
    fn restart(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }

    /// Now and then, how many of the input's [`size`](crate::Input::size) bytes this pass has read.
    fn progress(&mut self, _bytes: u64) -> Result<(), Self::Error> {
        Ok(())
    }
}
