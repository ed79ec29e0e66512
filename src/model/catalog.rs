//! What a database holds and where: all that the compiler knows of a layout.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use smallvec::SmallVec;

/// An index into [`Catalog::types`].
pub type TypeId = u32;

/// The type of the one node above all documents.
pub const ROOT: TypeId = 0;

/// Longer values are left out of the indexes on text.
pub const INDEXED_LENGTH: i64 = 64;

/// A large table's index on `eprob` leaves out what lies between these. That is most alternatives,
/// and a range of them is seldom narrow. The second is below what `min_prob` of a half asks for.
pub const UNLIKELY: f64 = 0.01;
pub const LIKELY: f64 = 0.49;

/// The characters kept of a node's likeliest text.
pub const PREVIEW_LENGTH: usize = 60;

/// A summary of the stored documents. It describes the data, not a DTD, so it never errs by omission.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Catalog {
    pub types: Vec<NodeType>,
    /// Each distinct `(prefix, uri)` that a document declares.
    pub prefixes: Vec<(String, String)>,
    /// The greatest level of any node.
    pub depth: u32,
    /// The greatest `pre`, which is the root's size.
    pub last_pre: i64,
    /// Some document was read with its indentation as text.
    pub keeps_whitespace: bool,
    /// For some common types, the `number` of a few of their nodes.
    pub samples: BTreeMap<TypeId, Vec<f64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Root,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
}

/// Elements share a type when they share a name. Other nodes must also share their parent's type.
///
/// The type after an element's is that of its text, with a count of 0 if it has none.
#[derive(Debug, Clone, PartialEq)]
pub struct NodeType {
    pub kind: Kind,
    pub prefix: String,
    /// For a processing instruction, its target.
    pub local: String,
    pub uri: String,
    /// An attribute that the DTD declares as ID, or `xml:id`.
    pub is_id: bool,
    pub count: u64,
    /// The kinds of content that occur, in ascending order.
    pub contents: Vec<Content>,
    /// Some node has a lineage other than `true`.
    pub uncertain: bool,
    /// Some node has a lineage other than its parent's.
    pub optional: bool,
    /// Some node's `cprob` differs from its `eprob`.
    pub cprob_differs: bool,
    /// Text of which two pieces may be neighbours in some world, and so one node.
    pub joins: bool,
    /// Attributes included, in ascending order of type.
    pub children: Vec<Edge>,
    pub parents: Vec<TypeId>,
    /// Each node of the type is in exactly one of these.
    pub places: SmallVec<[Place; 1]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub child: TypeId,
    /// Some parent has two such children as written, whether or not they exclude each other.
    pub repeats: bool,
}

/// How a node's string value is found, in the worlds where the node exists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Content {
    /// It is in `value`. Such an element has no child but that text, which has no row of its own.
    /// Attributes, text, comments and processing instructions are all leaves.
    Leaf = 0,
    /// It is all the text below the node, which is there whenever the node is.
    Fixed = 1,
    /// All children are text, and exactly one of them exists.
    OneOf = 2,
    /// All children are text, and at most one of them exists.
    OneOfOrEmpty = 3,
    /// It is whichever text below the node exists.
    Mixed = 4,
}

/// Nodes of one type in one table: whole rows, or columns of another node's row.
#[derive(Debug, Clone, PartialEq)]
pub struct Place {
    pub table: String,
    /// The column that orders the rows. It holds the `pre` of the node itself or of an ancestor.
    pub key: String,
    /// In a table that several types share, the rows are those whose `type` column has this value.
    pub row_type: Option<TypeId>,
    pub presence: Presence,
    /// The many types in a shared table have one copy between them.
    pub fields: Arc<Fields>,
}

/// Which of a place's rows hold a node.
#[derive(Debug, Clone, PartialEq)]
pub enum Presence {
    Always,
    NotNull(String),
    /// The column is neither NULL nor the empty string: the text of a leaf element.
    NotEmpty(String),
}

/// How to read each property of a node from its row. They mean what `prxml_node`'s columns mean.
#[derive(Debug, Clone, PartialEq)]
pub struct Fields {
    pub node_type: Field,
    pub pre: Field,
    pub size: Field,
    /// The `pre` of the parent node, even where that is inlined into another row.
    pub parent: Field,
    pub parent_type: Field,
    pub rank: Field,
    pub value: Field,
    pub number: Field,
    pub content: Field,
    pub preview: Field,
    pub lineage: Field,
    pub eprob: Field,
    pub cprob: Field,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Field {
    Null,
    Integer(i64),
    Text(String),
    Column(String),
    /// The sum of some columns and a constant.
    Sum(Vec<String>, i64),
}

impl Catalog {
    /// Whether some element of the type has text, so that indenting its children could change it.
    pub fn holds_text(&self, element: TypeId) -> bool {
        self.types
            .get(element as usize + 1)
            .is_some_and(|text| text.count > 0)
    }

    /// The tables that hold nodes, in order of name.
    pub fn tables(&self) -> BTreeSet<&str> {
        let places = self.types.iter().flat_map(|each| &each.places);
        places.map(|place| place.table.as_str()).collect()
    }
}

impl Kind {
    const ALL: [Kind; 6] = [
        Kind::Root,
        Kind::Element,
        Kind::Attribute,
        Kind::Text,
        Kind::Comment,
        Kind::Instruction,
    ];

    /// As `prxml_type` and the `node` view spell it.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Root => "root",
            Kind::Element => "element",
            Kind::Attribute => "attribute",
            Kind::Text => "text",
            Kind::Comment => "comment",
            Kind::Instruction => "instruction",
        }
    }

    pub fn from_name(name: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn has_children(self) -> bool {
        matches!(self, Kind::Root | Kind::Element)
    }
}

impl NodeType {
    /// The name as written. It is empty for the root, text and comments.
    pub fn qualified_name(&self) -> String {
        match self.prefix.as_str() {
            "" => self.local.clone(),
            prefix => format!("{prefix}:{}", self.local),
        }
    }
}

impl Content {
    pub const ALL: [Content; 5] = [
        Content::Leaf,
        Content::Fixed,
        Content::OneOf,
        Content::OneOfOrEmpty,
        Content::Mixed,
    ];

    pub fn from_code(code: i64) -> Option<Content> {
        Content::ALL.get(usize::try_from(code).ok()?).copied()
    }
}

impl Fields {
    /// In the order of declaration.
    pub fn all(&self) -> [&Field; 13] {
        [
            &self.node_type,
            &self.pre,
            &self.size,
            &self.parent,
            &self.parent_type,
            &self.rank,
            &self.value,
            &self.number,
            &self.content,
            &self.preview,
            &self.lineage,
            &self.eprob,
            &self.cprob,
        ]
    }
}

impl Field {
    pub fn column(name: &str) -> Field {
        Field::Column(name.to_owned())
    }

    /// The simplest field for a sum.
    pub fn sum(mut columns: Vec<String>, constant: i64) -> Field {
        match (columns.len(), constant) {
            (0, _) => Field::Integer(constant),
            (1, 0) => Field::Column(columns.remove(0)),
            _ => Field::Sum(columns, constant),
        }
    }

    /// The columns that the field reads.
    pub fn columns(&self) -> &[String] {
        match self {
            Field::Column(name) => std::slice::from_ref(name),
            Field::Sum(names, _) => names,
            Field::Null | Field::Integer(_) | Field::Text(_) => &[],
        }
    }

    /// The sum of two integer fields.
    pub fn plus(&self, other: &Field) -> Field {
        let constant = |field: &Field| match field {
            Field::Integer(constant) | Field::Sum(_, constant) => *constant,
            _ => 0,
        };
        Field::sum(
            [self.columns(), other.columns()].concat(),
            constant(self) + constant(other),
        )
    }
}
