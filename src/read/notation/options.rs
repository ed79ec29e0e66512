//! How documents are read.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::read::ocr::Format;
use crate::read::xml::{Settings, Tolerance};

/// How documents are read. The default needs no adjusting for prob/poss, PrXML or plain XML.
///
/// ```
/// let mut options = prxml::ReadOptions::default();
/// options.maybe_attrs.push("WC".to_owned());
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Whether documents are ordinary XML or OCR.
    pub format: Format,
    /// A DTD for every document. It overrules the external one that a DOCTYPE names.
    pub dtd: Option<PathBuf>,
    /// The documents' encoding, such as `latin1`, whatever they declare.
    pub encoding: Option<String>,
    /// An element that carries one of these attributes exists independently with that probability.
    /// Each is a name, or a pattern `[PARENT/]ELEMENT/@NAME` in which a name may be `*`.
    pub maybe_attrs: Vec<String>,
    /// Siblings of one name that carry one of these attributes exclude each other.
    /// With a pattern, all the siblings that match it do, whatever their names.
    pub choice_attrs: Vec<String>,
    /// What those attributes are divided by: 100 for percentages without their sign.
    pub scale: Option<f64>,
    /// The numbers for words in those attributes, such as `high`, in any letter case.
    pub weights: BTreeMap<String, f64>,
    /// Scale down the weights of a choice that add up to more than 1, rather than refuse them.
    pub normalize: bool,
    /// Keep indentation as text.
    pub keep_whitespace: bool,
    /// Read the local files that external general entities name.
    pub external_entities: bool,
    /// How much flawed XML is read.
    pub tolerance: Tolerance,
}

// Only NaN is unequal to itself, and options that hold one are refused.
impl Eq for ReadOptions {}

/// What is wrong with some [`ReadOptions`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// A confidence attribute is given by a malformed pattern.
    #[error("`{0}` is no pattern of the form [PARENT/]ELEMENT/@NAME, such as app/*/@cert")]
    Pattern(String),
    /// The scale is not a number above 0.
    #[error("the scale must be a number above 0, not {0}")]
    Scale(f64),
    /// This word has a negative number, or two numbers.
    #[error("the word `{0}` needs one number, of 0 or more")]
    Weight(String),
}

impl ReadOptions {
    /// The options that concern ordinary XML.
    pub(crate) fn settings(&self) -> Settings<'_> {
        Settings {
            dtd: self.dtd.as_deref(),
            encoding: self.encoding.as_deref(),
            external_entities: self.external_entities,
            tolerance: self.tolerance,
        }
    }
}
