//! A document in memory: the stored one with all of its alternatives, or one world.

use std::io;
use std::ops::Range;

use super::scopes::CERTAIN;
use crate::read::xml::{NameId, Names, Writer, declaration};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The root counts as one.
    Element {
        /// Line breaks between its children are no part of the document.
        may_indent: bool,
    },
    /// A declaration, named by its prefix.
    Namespace,
    Attribute,
    Text,
    Comment,
    Instruction,
}

#[derive(Debug, Clone)]
pub struct TreeNode {
    pub kind: Kind,
    pub name: NameId,
    pub scope: usize,
    /// The index after its last descendant.
    pub end: usize,
    text: Range<usize>,
}

/// Nodes in document order from the root, each element followed by its declarations and attributes.
#[derive(Debug)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
    text: String,
    open: Vec<usize>,
    /// The last node is text that more may join.
    in_text: bool,
}

pub const ROOT: usize = 0;

impl Tree {
    pub fn new() -> Self {
        let root = TreeNode {
            kind: Kind::Element { may_indent: true },
            name: 0,
            scope: CERTAIN,
            end: 1,
            text: 0..0,
        };
        Self {
            nodes: vec![root],
            text: String::new(),
            open: Vec::new(),
            in_text: false,
        }
    }

    /// An element stays open until [`Tree::end`].
    pub fn push(&mut self, kind: Kind, name: NameId, scope: usize, text: &str) {
        let start = self.text.len();
        self.text.push_str(text);
        let index = self.nodes.len();
        match self.nodes.last_mut() {
            Some(last) if kind == Kind::Text && self.in_text && last.scope == scope => {
                last.text.end = self.text.len()
            }
            _ => self.nodes.push(TreeNode {
                kind,
                name,
                scope,
                end: index + 1,
                text: start..self.text.len(),
            }),
        }
        if matches!(kind, Kind::Element { .. }) {
            self.open.push(index);
        }
        self.in_text = kind == Kind::Text;
        self.nodes[ROOT].end = self.nodes.len();
    }

    pub fn end(&mut self) {
        if let Some(index) = self.open.pop() {
            self.nodes[index].end = self.nodes.len();
        }
        self.in_text = false;
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// About what it costs to copy or write.
    pub fn weight(&self) -> usize {
        self.nodes.len() + self.text.len() / 16
    }

    pub fn text(&self, index: usize) -> &str {
        &self.text[self.nodes[index].text.clone()]
    }

    fn all_children(&self, parent: usize) -> impl Iterator<Item = usize> {
        let within = move |index: usize| (index < self.nodes[parent].end).then_some(index);
        std::iter::successors(within(parent + 1), move |&child| {
            within(self.nodes[child].end)
        })
    }

    pub fn children(&self, parent: usize) -> impl Iterator<Item = usize> {
        self.all_children(parent)
            .filter(|&child| !self.is_in_tag(child))
    }

    /// Each attribute's namespace, local name and value, in order of name.
    pub fn attributes<'a>(&'a self, element: usize, names: &'a Names) -> Vec<[&'a str; 3]> {
        let in_tag = self
            .all_children(element)
            .take_while(|&child| self.is_in_tag(child));
        let describe = |index: usize| {
            let name = &names[self.nodes[index].name];
            [&name.uri, &name.local, self.text(index)]
        };
        let mut attributes: Vec<_> = in_tag
            .filter(|&it| self.nodes[it].kind == Kind::Attribute)
            .map(describe)
            .collect();
        attributes.sort_unstable();
        attributes
    }

    fn is_in_tag(&self, index: usize) -> bool {
        matches!(self.nodes[index].kind, Kind::Namespace | Kind::Attribute)
    }

    /// Visits the nodes whose scope is wanted, and `None` at the end of each element.
    fn walk<E>(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(Option<(usize, &TreeNode)>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut index, mut ends) = (ROOT + 1, Vec::new());
        while let Some(node) = self.nodes.get(index) {
            if is_wanted(node.scope) {
                visit(Some((index, node)))?;
                ends.extend(matches!(node.kind, Kind::Element { .. }).then_some(node.end));
                index += 1;
            } else {
                index = node.end;
            }
            while ends.pop_if(|end| *end <= index).is_some() {
                visit(None)?;
            }
        }
        Ok(())
    }

    /// The world in which just these scopes hold.
    pub fn world(&self, holds: &[bool]) -> Tree {
        let mut world = Tree::new();
        let Ok(()) = self.walk::<std::convert::Infallible>(
            |scope| holds[scope],
            |step| {
                match step {
                    Some((index, node)) => {
                        world.push(node.kind, node.name, CERTAIN, self.text(index))
                    }
                    None => world.end(),
                }
                Ok(())
            },
        );
        world
    }

    /// Equal for worlds that differ at most in prefixes and in the order of attributes.
    pub fn identity(&self, names: &Names) -> String {
        let mut identity = String::new();
        let mut add = |parts: &[&str]| identity.extend(parts.iter().flat_map(|part| [*part, "\0"]));
        let Ok(()) = self.walk::<std::convert::Infallible>(
            |_| true,
            |step| {
                match step.map(|(index, node)| (index, node.kind, &names[node.name])) {
                    Some((index, Kind::Element { .. }, name)) => {
                        add(&["<", &name.uri, &name.local]);
                        self.attributes(index, names)
                            .iter()
                            .for_each(|[uri, local, value]| add(&["@", uri, local, value]));
                    }
                    Some((_, Kind::Namespace | Kind::Attribute, _)) => {}
                    Some((index, Kind::Text, _)) => add(&["t", self.text(index)]),
                    Some((index, Kind::Comment, _)) => add(&["!", self.text(index)]),
                    Some((index, Kind::Instruction, name)) => {
                        add(&["?", &name.local, self.text(index)])
                    }
                    None => add(&[">"]),
                }
                Ok(())
            },
        );
        identity
    }

    pub fn to_xml(&self, names: &Names, indent: bool) -> io::Result<String> {
        let mut writer = Writer::new(Vec::new()).indenting(indent);
        self.walk(
            |_| true,
            |step| {
                let Some((index, node)) = step else {
                    return writer.end();
                };
                let (name, text) = (&names[node.name], self.text(index));
                match node.kind {
                    Kind::Element { may_indent: true } => writer.start(&name.prefix, &name.local),
                    Kind::Element { .. } => writer
                        .start(&name.prefix, &name.local)
                        .map(|()| writer.keep_inline()),
                    Kind::Namespace => writer.namespace(&name.local, text),
                    Kind::Attribute => {
                        if name.qualified == "xml:space" {
                            writer.keep_inline();
                        }
                        writer.attribute(&name.prefix, &name.local, text)
                    }
                    Kind::Text => writer.text(text),
                    Kind::Comment => writer.comment(text),
                    Kind::Instruction => writer.instruction(&name.local, text),
                }
            },
        )?;
        let prolog = writer.has_controls().then(|| declaration(true));
        let body = String::from_utf8(writer.finish()?).map_err(io::Error::other)?;
        Ok(match prolog {
            Some(prolog) => prolog + &body,
            None => body,
        })
    }
}
