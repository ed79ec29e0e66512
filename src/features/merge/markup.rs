//! Writes nodes of any source, and choices, declaring namespaces where they are needed.

use std::io::{self, Write};

use super::tree::{Name, Node};
use crate::model::catalog::Kind;
use crate::read::notation::{self, NAMESPACE};
use crate::read::xml::{Writer, XML_NAMESPACE, declaration};

pub struct Markup<'w> {
    pub writer: Writer<&'w mut dyn Write>,
    /// The `(prefix, uri)` declared on the open tags.
    bound: Vec<(String, String)>,
    /// For each open tag, where its own declarations start.
    marks: Vec<usize>,
}

impl<'w> Markup<'w> {
    pub fn new(out: &'w mut dyn Write, has_controls: bool) -> io::Result<Self> {
        let mut writer = Writer::new(out);
        writer.raw(&declaration(has_controls))?;
        let given = [("", ""), ("xml", XML_NAMESPACE)];
        Ok(Self {
            writer,
            bound: given
                .map(|(prefix, uri)| (prefix.into(), uri.into()))
                .into(),
            marks: Vec::new(),
        })
    }

    /// A start tag with the declarations of the elements that it stands for, but no attributes.
    pub fn start(&mut self, name: &Name, elements: &[Node]) -> io::Result<()> {
        self.start_tag(&name.prefix, &name.local)?;
        self.bind(&name.prefix, &name.uri)?;
        let labels = elements.iter().filter_map(|it| it.labels());
        for (prefix, uri) in labels.clone().flat_map(|it| &it.namespaces) {
            let own = &self.bound[self.marks[self.marks.len() - 1]..];
            if *prefix != name.prefix && own.iter().all(|(taken, _)| taken != prefix) {
                self.bind(prefix, uri)?;
            }
        }
        if let Some(token) = labels.filter_map(|it| it.token.as_ref()).next() {
            let prefix = self.prefix_for("p", NAMESPACE)?;
            self.writer.attribute(&prefix, "token", token)?;
        }
        Ok(())
    }

    pub fn attribute(&mut self, name: &Name, value: &str) -> io::Result<()> {
        if name.key() == (XML_NAMESPACE, "space") {
            self.writer.keep_inline();
        }
        let prefix = match name.prefix.as_str() {
            "" => String::new(),
            prefix => self.prefix_for(prefix, &name.uri)?,
        };
        self.writer.attribute(&prefix, &name.local, value)
    }

    pub fn end(&mut self) -> io::Result<()> {
        self.bound.truncate(self.marks.pop().unwrap_or_default());
        self.writer.end()
    }

    pub fn copy(&mut self, node: Node) -> io::Result<()> {
        self.copy_if(node, &|_| true)
    }

    /// Leaves out each node that is not wanted, with all below it.
    pub fn copy_if(&mut self, top: Node, is_wanted: &dyn Fn(Node) -> bool) -> io::Result<()> {
        // Where each open element ends, and whether it has text.
        let (mut open, mut skipped_to) = (Vec::new(), 0);
        for node in top.subtree() {
            match node.kind() {
                _ if node.pre < skipped_to => {}
                _ if !is_wanted(node) => skipped_to = node.end(),
                Kind::Attribute => self.attribute(node.name(), node.text())?,
                Kind::Comment => self.writer.comment(node.text())?,
                Kind::Instruction => self.writer.instruction(&node.name().local, node.text())?,
                Kind::Text => self.text(node.text(), open.last().is_some_and(|&(_, it)| it))?,
                Kind::Element | Kind::Root => {
                    self.start(node.name(), &[node])?;
                    if node.children().any(|it| it.kind() == Kind::Text) {
                        self.writer.keep_inline();
                    }
                    open.push((node.end(), node.has_text()));
                }
            }
            while open.pop_if(|(end, _)| *end == node.pre + 1).is_some() {
                self.end()?;
            }
        }
        Ok(())
    }

    /// An element's children, into a tag that is kept inline.
    pub fn copy_content(&mut self, element: Node) -> io::Result<()> {
        let has_text = element.has_text();
        element.children().try_for_each(|child| match child.kind() {
            Kind::Text => self.text(child.text(), has_text),
            _ => self.copy(child),
        })
    }

    pub fn start_choice(&mut self) -> io::Result<()> {
        self.start_tag("", "prob")
    }

    pub fn start_alternative(&mut self, weight: f64) -> io::Result<()> {
        self.start_tag("", "poss")?;
        self.writer.attribute("", "prob", &weight.to_string())
    }

    fn start_tag(&mut self, prefix: &str, local: &str) -> io::Result<()> {
        self.marks.push(self.bound.len());
        self.writer.start(prefix, local)
    }

    fn text(&mut self, text: &str, has_other_text: bool) -> io::Result<()> {
        if has_other_text || !notation::looks_like_indentation(text) {
            return self.writer.text(text);
        }
        self.start_tag("p", "text")?;
        self.bind("p", NAMESPACE)?;
        self.writer.keep_inline();
        self.writer.attribute("xml", "space", "preserve")?;
        self.writer.text(text)?;
        self.end()
    }

    fn uri_of(&self, prefix: &str) -> Option<&str> {
        let found = self.bound.iter().rfind(|(bound, _)| bound == prefix);
        found.map(|(_, uri)| uri.as_str())
    }

    fn bind(&mut self, prefix: &str, uri: &str) -> io::Result<()> {
        if self.uri_of(prefix) == Some(uri) {
            return Ok(());
        }
        self.bound.push((prefix.to_owned(), uri.to_owned()));
        self.writer.namespace(prefix, uri)
    }

    /// Another source may have taken an attribute's prefix for another namespace.
    fn prefix_for(&mut self, wished: &str, uri: &str) -> io::Result<String> {
        let mut prefix = wished.to_owned();
        while self.uri_of(&prefix).is_some_and(|bound| bound != uri) {
            prefix.push('x');
        }
        self.bind(&prefix, uri)?;
        Ok(prefix)
    }
}

/// Weights in these proportions that have few digits and add up to 1. The greatest takes the rest.
pub fn shares(weights: &[f64], digits: usize) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let short = |weight: &f64| format!("{:.*e}", digits - 1, weight / total).parse();
    let mut shares: Vec<f64> = weights.iter().map(|it| short(it).unwrap_or(0.0)).collect();
    let greatest = (0..shares.len()).min_by(|&one, &other| shares[other].total_cmp(&shares[one]));
    if let Some(greatest) = greatest {
        shares[greatest] = 0.0;
        shares[greatest] = ((1.0 - shares.iter().sum::<f64>()) * 1e14).round() / 1e14;
    }
    shares
}
