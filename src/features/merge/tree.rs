//! An ordinary document in memory, with its nodes numbered as the store numbers them.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::model::catalog::{Kind, TypeId};
use crate::model::number::is_space;
use crate::read::xml::{is_blank, is_control};
use crate::run::Database;
use crate::store::{Scanner, Visit};

#[derive(Clone)]
pub struct Name {
    pub kind: Kind,
    pub prefix: String,
    pub local: String,
    pub uri: String,
}

impl Name {
    /// Equal for names that mean the same. As in a query, a default namespace makes no difference.
    pub fn key(&self) -> (&str, &str) {
        let uri = if self.prefix.is_empty() {
            ""
        } else {
            &self.uri
        };
        (uri, &self.local)
    }
}

struct Entry {
    name: TypeId,
    /// How many nodes are below it.
    size: usize,
    text: Box<str>,
}

/// What few elements have.
#[derive(Default)]
pub struct Labels {
    pub namespaces: Vec<(String, String)>,
    pub token: Option<String>,
}

pub struct Tree {
    pub names: Vec<Name>,
    entries: Vec<Entry>,
    labels: FxHashMap<usize, Labels>,
}

impl Tree {
    pub fn of(database: &Database) -> Result<Self> {
        let (catalog, connection) = (database.catalog(), database.connect()?);
        let names = catalog.types.iter().map(|it| Name {
            kind: it.kind,
            prefix: it.prefix.clone(),
            local: it.local.clone(),
            uri: it.uri.clone(),
        });
        let mut entries = Vec::with_capacity(catalog.last_pre as usize + 1);
        let mut labels = FxHashMap::default();
        Scanner::new(&connection, catalog).all(|visit| -> Result<()> {
            let (node, text) = match visit {
                Visit::Start(node) => (node, ""),
                Visit::Leaf(node) => (node, node.text.as_str()),
                Visit::End(_) => return Ok(()),
            };
            if !node.namespaces.is_empty() || node.token.is_some() {
                let (namespaces, token) = (node.namespaces.clone(), node.token.clone());
                labels.insert(entries.len(), Labels { namespaces, token });
            }
            entries.push(Entry {
                name: node.node_type,
                size: node.size as usize,
                text: text.into(),
            });
            Ok(())
        })?;
        Ok(Self {
            names: names.collect(),
            entries,
            labels,
        })
    }

    pub fn node(&self, pre: usize) -> Node<'_> {
        Node { tree: self, pre }
    }

    pub fn root_element(&self) -> Node<'_> {
        self.node(0).elements().next().unwrap_or(self.node(0))
    }

    pub fn has_controls(&self) -> bool {
        self.entries.iter().any(|it| it.text.contains(is_control))
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    pub pre: usize,
}

impl<'a> Node<'a> {
    pub fn name(self) -> &'a Name {
        &self.tree.names[self.tree.entries[self.pre].name as usize]
    }

    pub fn kind(self) -> Kind {
        self.name().kind
    }

    /// Empty for an element.
    pub fn text(self) -> &'a str {
        &self.tree.entries[self.pre].text
    }

    pub fn labels(self) -> Option<&'a Labels> {
        self.tree.labels.get(&self.pre)
    }

    /// The number that follows those of the nodes below it.
    pub fn end(self) -> usize {
        self.pre + self.tree.entries[self.pre].size + 1
    }

    /// Itself and all below it.
    pub fn subtree(self) -> impl Iterator<Item = Self> {
        (self.pre..self.end()).map(move |pre| self.tree.node(pre))
    }

    /// Its attributes, and then its children.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        let within = move |pre| (pre < self.end()).then(|| self.tree.node(pre));
        std::iter::successors(within(self.pre + 1), move |part| within(part.end()))
    }

    pub fn attributes(self) -> impl Iterator<Item = Self> {
        self.parts().take_while(|it| it.kind() == Kind::Attribute)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.parts().skip_while(|it| it.kind() == Kind::Attribute)
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.parts().filter(|it| it.kind() == Kind::Element)
    }

    /// Whether it is an attribute or a text, and more than white space.
    pub fn is_value(self) -> bool {
        matches!(self.kind(), Kind::Attribute | Kind::Text) && !is_blank(self.text())
    }

    /// Whether it has text of its own, and not only fields.
    pub fn has_text(self) -> bool {
        self.children().any(Self::is_value)
    }

    /// Whether it has any content but white space.
    pub fn is_filled(self) -> bool {
        self.children()
            .any(|it| it.is_value() || it.kind() != Kind::Text)
    }

    /// Equal for nodes that differ only in prefixes and the amount of white space.
    pub fn fingerprint(self) -> String {
        let mut print = String::new();
        for node in self.subtree() {
            let ((uri, local), size) = (node.name().key(), node.end() - node.pre);
            let _ = write!(print, "\0{}{size} {uri} {local}", node.kind().name());
            for word in node.text().split(is_space).filter(|word| !word.is_empty()) {
                print.extend([" ", word]);
            }
        }
        print
    }
}
