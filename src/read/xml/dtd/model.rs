//! What a DTD says of elements and attributes. Names are as written, prefix included.

use std::collections::BTreeMap;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Dtd {
    /// The name in the DOCTYPE. A DTD given apart from the document has none.
    pub root: Option<String>,
    pub elements: BTreeMap<String, ElementDecl>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct ElementDecl {
    /// Absent when only attributes are declared.
    pub content: Option<ContentModel>,
    pub attributes: Vec<AttributeDecl>,
}

/// A content model, flattened as inlining needs it: `(a, (b | c)*, a?)` is `a+, b*, c*`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ContentModel {
    /// `ANY`
    pub any: bool,
    /// `#PCDATA` occurs.
    pub text: bool,
    /// Each name once, in order of first mention.
    pub children: Vec<Child>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Child {
    pub name: String,
    pub optional: bool,
    pub repeats: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct AttributeDecl {
    pub name: String,
    pub is_id: bool,
    /// Of any type but CDATA, so that spaces in its values collapse.
    pub tokenized: bool,
    pub default: Option<String>,
}
