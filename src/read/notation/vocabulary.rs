//! What each name means to the notations.

use super::confidence::{Confidences, Stated};
use crate::read::xml::{Cause, Name, NameId, Names, Tag, XML_NAMESPACE};

pub const NAMESPACE: &str = "http://www.cs.utwente.nl/~keulen/pxml";
const SHORT_NAMESPACE: &str = "db.ewi.utwente.nl";

pub fn is_markup(uri: &str) -> bool {
    uri == NAMESPACE || uri == SHORT_NAMESPACE
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ElementKind {
    Ordinary,
    Prob,
    Poss,
    Mux,
    Ind,
    /// `p:det` or `p:text`
    Det,
    Exp,
    Subset,
    Cie,
    Variables,
    Feedback,
    /// In PrXML's namespace, but none of the above.
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AttributeKind {
    /// A weight on a `<poss>`, and perhaps what the user calls a confidence elsewhere.
    Ordinary {
        is_weight: bool,
        is_confidence: bool,
    },
    /// `xml:space`
    Space,
    Prob,
    Child(usize),
    None,
    Children,
    Rv,
    Descriptors,
    Token,
    /// `p:choice`, the name by which feedback calls a choice.
    Label,
    /// In PrXML's namespace, but none of the above.
    Unknown,
}

impl AttributeKind {
    pub fn is_visible(self) -> bool {
        matches!(self, Self::Ordinary { .. } | Self::Space)
    }
}

/// Classifies each name once.
#[derive(Debug)]
pub struct Vocabulary {
    kinds: Vec<(ElementKind, AttributeKind)>,
    pub confidences: Confidences,
}

impl Vocabulary {
    pub fn new(confidences: Confidences) -> Self {
        Self {
            kinds: Vec::new(),
            confidences,
        }
    }

    #[inline]
    pub fn learn(&mut self, names: &Names) {
        for name in names.since(self.kinds.len()) {
            self.kinds
                .push((element_kind(name), attribute_kind(name, &self.confidences)));
        }
    }

    /// What the confidence attributes of an ordinary element say.
    pub fn stated(
        &mut self,
        tag: &Tag,
        parent: Option<NameId>,
        names: &Names,
    ) -> Result<Stated, Cause> {
        let is_ordinary =
            |name| matches!(self.kinds[name as usize].1, AttributeKind::Ordinary { .. });
        self.confidences.of(tag, parent, names, is_ordinary)
    }

    pub fn element(&self, name: NameId) -> ElementKind {
        self.kinds[name as usize].0
    }

    pub fn attribute(&self, name: NameId) -> AttributeKind {
        self.kinds[name as usize].1
    }
}

fn element_kind(name: &Name) -> ElementKind {
    let is_markup = is_markup(&name.uri);
    match name.local.as_str() {
        "prob" if is_markup || name.prefix.is_empty() => ElementKind::Prob,
        "poss" if is_markup || name.prefix.is_empty() => ElementKind::Poss,
        _ if !is_markup => ElementKind::Ordinary,
        "mux" => ElementKind::Mux,
        "ind" => ElementKind::Ind,
        "det" | "text" => ElementKind::Det,
        "exp" => ElementKind::Exp,
        "subset" => ElementKind::Subset,
        "cie" => ElementKind::Cie,
        "variables" => ElementKind::Variables,
        "feedback" => ElementKind::Feedback,
        _ => ElementKind::Unknown,
    }
}

fn attribute_kind(name: &Name, confidences: &Confidences) -> AttributeKind {
    match name.local.as_str() {
        "space" if name.uri == XML_NAMESPACE => AttributeKind::Space,
        _ if !is_markup(&name.uri) => AttributeKind::Ordinary {
            is_weight: matches!(name.qualified.as_str(), "prob" | "p" | "probability"),
            is_confidence: confidences.concerns(name),
        },
        "prob" => AttributeKind::Prob,
        "none" => AttributeKind::None,
        "children" => AttributeKind::Children,
        "rv" => AttributeKind::Rv,
        "descriptors" => AttributeKind::Descriptors,
        "token" => AttributeKind::Token,
        "choice" => AttributeKind::Label,
        other => match other.strip_prefix("child-").map(str::parse) {
            Some(Ok(number)) => AttributeKind::Child(number),
            _ => AttributeKind::Unknown,
        },
    }
}
