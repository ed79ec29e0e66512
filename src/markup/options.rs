//! How documents are read.

use std::path::PathBuf;

use crate::xml::{Settings, Tolerance};

/// How documents are read. The default needs no adjusting for prob/poss, PrXML or plain XML.
///
/// ```
/// let mut options = prxml::ReadOptions::default();
/// options.maybe_attrs.push("WC".to_owned());
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A DTD for every document. It overrules the external one that a DOCTYPE names.
    pub dtd: Option<PathBuf>,
    /// The documents' encoding, such as `latin1`, whatever they declare.
    pub encoding: Option<String>,
    /// An element that carries one of these attributes exists independently with that probability.
    pub maybe_attrs: Vec<String>,
    /// Siblings of one name that carry one of these attributes exclude each other.
    pub choice_attrs: Vec<String>,
    /// Scale down weights that add up to more than 1, rather than refuse them.
    pub normalize: bool,
    /// Keep indentation as text.
    pub keep_whitespace: bool,
    /// Read the local files that external general entities name.
    pub external_entities: bool,
    /// How much flawed XML is read.
    pub tolerance: Tolerance,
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
