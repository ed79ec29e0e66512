//! The attributes of one tag that bear on uncertainty.

use super::vocabulary::{AttributeKind, ElementKind, Vocabulary};
use super::weight;
use crate::read::xml::{Cause, NameId, Names, Tag};

#[derive(Debug, Default)]
pub struct Marks<'a> {
    /// `prob`, `p` or `probability` on a `<poss>`.
    pub weight: Option<&'a str>,
    pub prob: Option<&'a str>,
    pub rv: Option<&'a str>,
    pub descriptors: Option<&'a str>,
    pub children: Option<&'a str>,
    pub none: Option<&'a str>,
    pub token: Option<&'a str>,
    pub label: Option<&'a str>,
    /// What `xml:space` says.
    pub preserve: Option<bool>,
    pub has_child_weights: bool,
    /// It has an attribute that the user named with `maybe_attrs` or `choice_attrs`.
    pub has_confidence: bool,
    /// The first attribute that would be content on an ordinary element.
    pub ordinary: Option<NameId>,
    /// The first PrXML attribute that means nothing on this kind of element.
    pub misplaced: Option<NameId>,
}

impl<'a> Marks<'a> {
    #[inline]
    pub fn of(tag: &'a Tag, vocabulary: &Vocabulary) -> Result<Self, Cause> {
        use ElementKind::{Cie, Exp, Ind, Mux, Poss, Prob, Subset};
        let mut marks = Self::default();
        let element = vocabulary.element(tag.name);
        for attribute in tag.attributes() {
            let value = Some(attribute.value);
            match (vocabulary.attribute(attribute.name), element) {
                (
                    AttributeKind::Ordinary {
                        is_weight: true, ..
                    },
                    Poss,
                ) => {
                    if marks.weight.replace(attribute.value).is_some() {
                        return Err(Cause::Markup("this <poss> has two weights".to_owned()));
                    }
                }
                (AttributeKind::Ordinary { is_confidence, .. }, _) => {
                    marks.has_confidence |= is_confidence;
                    marks.ordinary.get_or_insert(attribute.name);
                }
                (AttributeKind::Space, _) => marks.preserve = Some(attribute.value == "preserve"),
                (AttributeKind::Prob, _) => marks.prob = value,
                (AttributeKind::Rv, _) => marks.rv = value,
                (AttributeKind::Token, _) => marks.token = value,
                (AttributeKind::Label, Prob | Mux | Ind | Exp) => marks.label = value,
                (AttributeKind::Descriptors, Cie) => marks.descriptors = value,
                (AttributeKind::Children, Subset) => marks.children = value,
                (AttributeKind::None, Mux | Ind | Exp) => marks.none = value,
                (AttributeKind::Child(_), Mux | Ind) => marks.has_child_weights = true,
                // Twente's converter repeats each descriptor as an attribute.
                (AttributeKind::Unknown, Cie) => {}
                _ => marks.misplaced = marks.misplaced.or(Some(attribute.name)),
            }
        }
        Ok(marks)
    }

    /// The weight of a `<poss>` in a `<prob>`.
    pub fn possibility(&self, names: &Names) -> Result<Option<f64>, Cause> {
        match (self.weight, self.prob, self.ordinary.or(self.misplaced)) {
            (Some(_), Some(_), _) => Err(Cause::Markup("this <poss> has two weights".to_owned())),
            (Some(written), ..) | (_, Some(written), _) => weight::parse(written).map(Some),
            (None, None, None) => Ok(None),
            (None, None, Some(other)) => Err(Cause::Markup(format!(
                "this <poss> has the attribute {}, but no weight; call that prob, p or probability",
                names[other].qualified
            ))),
        }
    }
}

/// Each `(N, weight)` of a tag's `p:child-N`.
pub fn child_weights(tag: &Tag, vocabulary: &Vocabulary) -> Result<Vec<(usize, f64)>, Cause> {
    let numbered =
        tag.attributes()
            .filter_map(|attribute| match vocabulary.attribute(attribute.name) {
                AttributeKind::Child(number) => {
                    Some(weight::parse(attribute.value).map(|it| (number, it)))
                }
                _ => None,
            });
    numbered.collect()
}
