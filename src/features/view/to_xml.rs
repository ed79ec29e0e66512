//! A result tree as text: XML for an element, and the bare string for text or an attribute.

use std::collections::BTreeMap;
use std::io;

use super::forest::{Forest, Head, TreeId};
use super::semiring::Semiring;
use crate::error::{Error, Result};
use crate::model::catalog::Kind;
use crate::read::notation::{NAMESPACE, free_prefix};
use crate::read::xml::Writer;

/// Namespace URIs by prefix.
type InScope = BTreeMap<String, String>;

/// A child whose annotation is not one shows it as `p:token`.
pub fn write<K: Semiring>(forest: &Forest<K>, id: TreeId) -> Result<String> {
    let tree = forest.get(id);
    if !matches!(tree.head.kind, Kind::Element | Kind::Root) {
        return Ok(tree.value.clone());
    }
    let mut printer = Printer {
        forest,
        xml: Writer::new(Vec::new()),
    };
    printer
        .node(id, &K::one(), &[(String::new(), String::new())].into())
        .map_err(Error::Output)?;
    Ok(
        String::from_utf8_lossy(&printer.xml.finish().map_err(Error::Output)?)
            .trim_end()
            .to_owned(),
    )
}

struct Printer<'f, K> {
    forest: &'f Forest<K>,
    xml: Writer<Vec<u8>>,
}

impl<K: Semiring> Printer<'_, K> {
    fn node(&mut self, id: TreeId, annotation: &K, scope: &InScope) -> io::Result<()> {
        let tree = self.forest.get(id);
        let token = (*annotation != K::one()).then(|| annotation.to_string());
        match tree.head.kind {
            Kind::Attribute => Ok(()),
            Kind::Text if token.is_some() => {
                self.start(&markup_name("p", "text"), Vec::new(), token, scope)?;
                self.xml.text(&tree.value)?;
                self.xml.end()
            }
            Kind::Text => self.xml.text(&tree.value),
            Kind::Comment => self.xml.comment(&tree.value),
            Kind::Instruction => self.xml.instruction(&tree.head.local, &tree.value),
            Kind::Root => self.content(id, scope),
            Kind::Element => {
                let scope = self.start(&tree.head, self.attributes(id), token, scope)?;
                self.content(id, &scope)?;
                self.xml.end()
            }
        }
    }

    fn content(&mut self, id: TreeId, scope: &InScope) -> io::Result<()> {
        self.forest
            .get(id)
            .children
            .iter()
            .try_for_each(|(child, annotation)| self.node(*child, annotation, scope))
    }

    /// XML allows a name once, so several values of one become a list.
    fn attributes(&self, id: TreeId) -> Vec<(Head, String)> {
        let mut attributes: Vec<(Head, String)> = Vec::new();
        let children = self
            .forest
            .get(id)
            .children
            .iter()
            .map(|(child, _)| self.forest.get(*child));
        for found in children.filter(|child| child.head.kind == Kind::Attribute) {
            match attributes.iter_mut().find(|(head, _)| *head == found.head) {
                Some((_, value)) => *value = format!("{value} {}", found.value),
                None => attributes.push((found.head.clone(), found.value.clone())),
            }
        }
        attributes
    }

    /// Writes a start tag with the namespace declarations that it needs.
    fn start(
        &mut self,
        head: &Head,
        mut attributes: Vec<(Head, String)>,
        token: Option<String>,
        outer: &InScope,
    ) -> io::Result<InScope> {
        let names = || {
            [head]
                .into_iter()
                .chain(attributes.iter().map(|(name, _)| name))
        };
        let prefix = free_prefix(|prefix| {
            names().any(|name| name.prefix == prefix && name.uri != NAMESPACE)
        });
        attributes.extend(token.map(|token| (markup_name(&prefix, "token"), token)));
        self.xml.start(&head.prefix, &head.local)?;
        self.xml.keep_inline();
        let mut scope = outer.clone();
        let prefixed = attributes
            .iter()
            .map(|(used, _)| used)
            .filter(|used| !used.prefix.is_empty());
        for used in [head]
            .into_iter()
            .chain(prefixed)
            .filter(|used| used.prefix != "xml")
        {
            if scope.insert(used.prefix.clone(), used.uri.clone()).as_ref() != Some(&used.uri) {
                self.xml.namespace(&used.prefix, &used.uri)?;
            }
        }
        attributes
            .iter()
            .try_for_each(|(name, value)| self.xml.attribute(&name.prefix, &name.local, value))?;
        Ok(scope)
    }
}

fn markup_name(prefix: &str, local: &str) -> Head {
    Head {
        kind: Kind::Element,
        prefix: prefix.to_owned(),
        local: local.to_owned(),
        uri: NAMESPACE.to_owned(),
    }
}
