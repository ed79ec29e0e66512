//! Loads the stored document, and an ordinary one to compare with it.

use rusqlite::Connection;

use super::scopes::{CERTAIN, ScopeReader, Scopes};
use super::tree::{Kind, Tree};
use crate::error::{Error, Result};
use crate::lineage::Decisions;
use crate::model::catalog;
use crate::read::notation::ReadOptions;
use crate::read::xml::dtd::Dtd;
use crate::read::xml::{self, Handler, Input, NameId, Names, Place, Tag, limits};
use crate::run::Database;
use crate::store::nesting::Nesting;
use crate::store::{StoreError, Visit};

#[derive(Debug)]
pub struct Model {
    pub tree: Tree,
    pub names: Names,
    pub scopes: Scopes,
}

impl Model {
    pub fn load(
        database: &Database,
        connection: &Connection,
        document: Option<&str>,
        evidence: &[Decisions],
    ) -> Result<Self> {
        let catalog = database.catalog();
        let (mut tree, mut names) = (Tree::new(), Names::default());
        let name_of: Vec<_> = catalog
            .types
            .iter()
            .map(|it| names.intern(&it.prefix, &it.local, &it.uri))
            .collect();
        let mut scopes = ScopeReader::new(Nesting::new(connection)?);
        database.select(connection, document)?.scan(|visit| {
            let (Visit::Start(node) | Visit::Leaf(node)) = visit else {
                tree.end();
                return Ok(());
            };
            let (kind, text) = match node.kind {
                catalog::Kind::Root | catalog::Kind::Element => (
                    Kind::Element {
                        may_indent: !catalog.holds_text(node.node_type),
                    },
                    "",
                ),
                catalog::Kind::Attribute => (Kind::Attribute, &*node.text),
                catalog::Kind::Text => (Kind::Text, &*node.text),
                catalog::Kind::Comment => (Kind::Comment, &*node.text),
                catalog::Kind::Instruction => (Kind::Instruction, &*node.text),
            };
            let scope = scopes.scope_of(&node.lineage)?;
            tree.push(kind, name_of[node.node_type as usize], scope, text);
            for (prefix, uri) in &node.namespaces {
                tree.push(Kind::Namespace, names.intern("", prefix, ""), scope, uri);
            }
            if tree.depth() > limits::DEPTH {
                Err(Error::from(StoreError::corrupt("elements nest too deep")))
            } else {
                Ok(())
            }
        })?;
        Ok(Self {
            tree,
            names,
            scopes: scopes.finish(evidence),
        })
    }

    /// Reads a document in which nothing is markup.
    pub fn read_ordinary(&mut self, input: &Input, options: &ReadOptions) -> Result<Tree> {
        let mut loader = Loader {
            tree: Tree::new(),
            names: &mut self.names,
            known: Vec::new(),
            keeps_whitespace: options.keep_whitespace,
            preserving: Vec::new(),
        };
        xml::parse(
            input,
            options.settings(),
            &mut xml::Context::default(),
            &mut loader,
        )?;
        Ok(loader.tree)
    }
}

struct Loader<'a> {
    tree: Tree,
    names: &'a mut Names,
    /// The model's id for each of the parser's.
    known: Vec<NameId>,
    keeps_whitespace: bool,
    /// For each open element, whether `xml:space="preserve"` applies.
    preserving: Vec<bool>,
}

impl Loader<'_> {
    fn push(&mut self, kind: Kind, name: NameId, text: &str, names: &Names) {
        for name in names.since(self.known.len()) {
            self.known
                .push(self.names.intern(&name.prefix, &name.local, &name.uri));
        }
        self.tree
            .push(kind, self.known[name as usize], CERTAIN, text);
    }
}

impl Handler for Loader<'_> {
    type Error = Error;

    fn dtd(&mut self, _: &Dtd) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, tag: &Tag, names: &Names, place: Place<'_>) -> Result<()> {
        if self.tree.depth() >= limits::DEPTH {
            return Err(place.error(limits::too_deep()).into());
        }
        let space = tag
            .attributes()
            .find(|it| names[it.name].qualified == "xml:space");
        let preserves = space.map_or(self.preserving.last() == Some(&true), |it| {
            it.value == "preserve"
        });
        self.preserving.push(preserves);
        let may_indent = !preserves && !self.keeps_whitespace;
        self.push(Kind::Element { may_indent }, tag.name, "", names);
        tag.attributes()
            .for_each(|it| self.push(Kind::Attribute, it.name, it.value, names));
        Ok(())
    }

    fn end(&mut self, _: &Names) -> Result<()> {
        self.preserving.pop();
        self.tree.end();
        Ok(())
    }

    fn text(&mut self, text: &str, _: Place<'_>) -> Result<()> {
        if !text.is_empty() {
            self.tree.push(Kind::Text, 0, CERTAIN, text);
        }
        Ok(())
    }

    fn comment(&mut self, text: &str, _: &Names) -> Result<()> {
        self.tree.push(Kind::Comment, 0, CERTAIN, text);
        Ok(())
    }

    fn instruction(&mut self, target: NameId, text: &str, names: &Names) -> Result<()> {
        self.push(Kind::Instruction, target, text, names);
        Ok(())
    }

    fn progress(&mut self, _: u64) -> Result<()> {
        Ok(())
    }
}
