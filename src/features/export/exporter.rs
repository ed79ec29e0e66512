//! Writes stored nodes inside the markup that their lineage calls for.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::outline::{Outline, spell};
use crate::error::{Error, Result};
use crate::model::catalog::{Catalog, Kind, NodeType, TypeId};
use crate::model::event::{Lineage, Link};
use crate::read::notation::{self, NAMESPACE};
use crate::read::xml::{Writer, declaration, is_blank};
use crate::store::documents::Selection;
use crate::store::nesting::{self, Level, Nesting};
use crate::store::{StoredNode, Visit};

/// An open element, or the open member of a choice or condition.
struct Frame {
    lineage: Lineage,
    element: Option<TypeId>,
    /// Its indentation-like text is kept as it is: it has other text, or `xml:space` says so.
    has_text: bool,
    preserves: bool,
    /// The choice among its children that the next node may continue.
    choice: Option<OpenChoice>,
}

struct OpenChoice {
    id: u32,
    weights: Vec<f64>,
    style: Style,
    /// The last alternative written.
    reached: u32,
}

enum Style {
    Prob,
    /// For a lone weight so near 1 that a `<prob>` would round it.
    Ind,
    /// With the number of children so far, and each alternative's.
    Exp(u32, Vec<Vec<String>>),
}

pub struct Exporter<'a, 'c> {
    catalog: &'a Catalog,
    nesting: &'a mut Nesting<'c>,
    outline: &'a mut Outline,
    writer: Writer<&'a mut dyn Write>,
    prefix: String,
    frame: Frame,
    outer: Vec<Frame>,
    /// The lineages of the open frames.
    open: FxHashSet<Lineage>,
    /// The variables and the feedback go after the top tag's attributes.
    owes_declarations: bool,
    seen_types: FxHashSet<TypeId>,
}

impl<'a, 'c> Exporter<'a, 'c> {
    pub fn new(
        catalog: &'a Catalog,
        nesting: &'a mut Nesting<'c>,
        outline: &'a mut Outline,
        writer: Writer<&'a mut dyn Write>,
    ) -> Self {
        Self {
            catalog,
            nesting,
            outline,
            writer,
            prefix: notation::free_prefix(|prefix| {
                catalog.prefixes.iter().any(|it| it.0 == prefix)
            }),
            frame: Frame {
                lineage: Lineage::True,
                element: None,
                has_text: false,
                preserves: false,
                choice: None,
            },
            outer: Vec::new(),
            open: FxHashSet::from_iter([Lineage::True]),
            owes_declarations: false,
            seen_types: FxHashSet::default(),
        }
    }

    pub fn run(mut self, selection: &mut Selection<'_>) -> Result<()> {
        self.prolog().map_err(Error::Output)?;
        selection.scan(|visit| self.visit(visit))?;
        self.declare()?;
        self.epilog().map_err(Error::Output)
    }

    fn prolog(&mut self) -> io::Result<()> {
        self.writer.raw(&declaration(self.outline.has_controls))?;
        let ids = self.outline.ids.iter().filter(|(_, is_id)| **is_id);
        let ids: String = ids
            .map(|((element, name), _)| format!("<!ATTLIST {element} {name} ID #IMPLIED>\n"))
            .collect();
        if let Some(root) = self.outline.root_name.as_ref().filter(|_| !ids.is_empty()) {
            self.writer.raw(&format!("<!DOCTYPE {root} [\n{ids}]>\n"))?;
        }
        if self.outline.needs_wrapper() {
            self.start_markup("det")
        } else {
            Ok(())
        }
    }

    fn epilog(mut self) -> io::Result<()> {
        self.leave_until(|_| false)?;
        self.end_choice()?;
        if self.outline.needs_wrapper() {
            self.writer.end()?;
        }
        self.outline.has_controls = self.writer.has_controls();
        self.writer.finish().map(drop)
    }

    fn visit(&mut self, visit: Visit<'_>) -> Result<()> {
        let (Visit::Start(node) | Visit::Leaf(node) | Visit::End(node)) = visit;
        let node_type = &self.catalog.types[node.node_type as usize];
        if node.kind != Kind::Attribute {
            self.declare()?;
            if !matches!(visit, Visit::End(_)) {
                self.move_to(nesting::parse(&node.lineage)?)?;
            }
        }
        match (visit, node.kind) {
            (Visit::Start(_), _) => self.start_element(node, node_type),
            (Visit::End(_), _) => self.leave_until(|_| false).and_then(|()| self.leave()),
            (_, Kind::Attribute) => self.attribute(node, node_type),
            (_, Kind::Comment) => self.writer.comment(&node.text),
            (_, Kind::Instruction) => self.writer.instruction(&node_type.local, &node.text),
            _ => self.text(&node.text),
        }
        .map_err(Error::Output)
    }

    fn start_element(&mut self, node: &StoredNode, node_type: &NodeType) -> io::Result<()> {
        // An ordinary <prob> would become a choice if it started with this <poss>.
        let is_plain = |it: &NodeType, name: &str| it.prefix.is_empty() && it.local == name;
        let parent = self
            .frame
            .element
            .map(|id| &self.catalog.types[id as usize]);
        if is_plain(node_type, "poss") && parent.is_some_and(|parent| is_plain(parent, "prob")) {
            self.start_markup("det")?;
            self.push(self.frame.lineage, None);
        }
        self.outline
            .root_name
            .get_or_insert_with(|| node_type.qualified_name());
        self.start_tag(Some(&node_type.prefix), &node_type.local, false)?;
        self.push(self.frame.lineage, Some(node.node_type));
        if self.catalog.holds_text(node.node_type) {
            self.writer.keep_inline();
        }
        for (prefix, uri) in &node.namespaces {
            self.writer.namespace(prefix, uri)?;
        }
        self.outline.uses_prefix |= node.token.is_some();
        node.token
            .iter()
            .try_for_each(|token| self.writer.attribute(&self.prefix, "token", token))
    }

    fn attribute(&mut self, node: &StoredNode, node_type: &NodeType) -> io::Result<()> {
        if node_type.prefix == "xml" && node_type.local == "space" {
            self.frame.preserves = node.text == "preserve";
            self.writer.keep_inline();
        }
        if let Some(element) = self.frame.element
            && node_type.prefix != "xml"
            && self.seen_types.insert(node.node_type)
        {
            let names = (
                self.catalog.types[element as usize].qualified_name(),
                node_type.qualified_name(),
            );
            *self.outline.ids.entry(names).or_insert(true) &= node_type.is_id;
        }
        self.writer
            .attribute(&node_type.prefix, &node_type.local, &node.text)
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.frame.has_text |= !is_blank(text);
        if self.frame.has_text || self.frame.preserves || !notation::looks_like_indentation(text) {
            return self.writer.text(text);
        }
        self.outline.uses_prefix = true;
        notation::write_preserved(&mut self.writer, &self.prefix, text)
    }

    /// Closes and opens markup until the next node gets this lineage.
    fn move_to(&mut self, lineage: Lineage) -> Result<()> {
        let levels = self
            .nesting
            .levels(lineage, |lineage| self.open.contains(&lineage))?;
        let shared = levels.last().map_or(lineage, |level| level.outer);
        self.leave_until(|lineage| lineage == shared)
            .map_err(Error::Output)?;
        if self.frame.lineage != shared {
            return Err(nesting::out_of_place(lineage).into());
        }
        for level in levels.iter().rev() {
            self.enter(level)?;
        }
        self.end_choice().map_err(Error::Output)
    }

    fn enter(&mut self, level: &Level) -> Result<()> {
        match &level.link {
            Link::Member {
                choice,
                alternatives,
            } if !self.is_variable(*choice) => {
                if self
                    .frame
                    .choice
                    .as_ref()
                    .is_none_or(|open| open.id != *choice)
                {
                    self.start_choice(*choice)?;
                }
                self.start_member(alternatives)
            }
            Link::Member { alternatives, .. } if alternatives.len() > 1 => {
                return Err(nesting::out_of_place(level.lineage).into());
            }
            link => self.start_guard(link),
        }
        .map_err(Error::Output)?;
        self.push(level.lineage, None);
        Ok(())
    }

    fn is_variable(&self, choice: u32) -> bool {
        self.outline.is_settled && self.outline.variables.contains_key(&choice)
    }

    fn start_guard(&mut self, link: &Link) -> io::Result<()> {
        self.end_choice()?;
        self.start_markup("cie")?;
        self.writer.attribute(
            &self.prefix,
            "descriptors",
            &self.outline.descriptors(link.events()),
        )
    }

    fn start_choice(&mut self, id: u32) -> Result<()> {
        self.end_choice().map_err(Error::Output)?;
        self.outline.begin_choice(id);
        let choice = self.nesting.choice(id)?;
        let weights = choice.weights.clone();
        let (style, started) = if self.outline.explicit.contains(&id) {
            (
                Style::Exp(0, vec![Vec::new(); weights.len()]),
                self.start_markup("exp"),
            )
        } else if weights.len() == 1 && choice.rest > 0.0 && choice.rest < 2.0 * notation::TOLERANCE
        {
            (Style::Ind, self.start_markup("ind"))
        } else {
            (Style::Prob, self.start_tag(Some(""), "prob", true))
        };
        self.frame.choice = Some(OpenChoice {
            id,
            weights,
            style,
            reached: 0,
        });
        started.map_err(Error::Output)?;
        if self.outline.feedback.choices.contains(&id) {
            let label = self
                .writer
                .attribute(&self.prefix, "choice", &format!("x{id}"));
            label.map_err(Error::Output)?;
        }
        Ok(())
    }

    fn start_member(&mut self, alternatives: &[u32]) -> io::Result<()> {
        let Some(choice) = &mut self.frame.choice else {
            return Ok(());
        };
        let first = alternatives[0];
        if alternatives.len() > 1 || first <= choice.reached {
            self.outline.explicit.insert(choice.id);
        }
        match &mut choice.style {
            Style::Prob => {
                choice.write_empty_until(first, &mut self.writer)?;
                start_possibility(&mut self.writer, choice.weights[first as usize - 1])
            }
            Style::Ind => {
                self.writer.start(&self.prefix, "det")?;
                self.writer
                    .attribute(&self.prefix, "prob", &spell(choice.weights[0]))
            }
            Style::Exp(count, subsets) => {
                *count += 1;
                for &alternative in alternatives {
                    subsets[alternative as usize - 1].push(count.to_string());
                }
                self.writer.start(&self.prefix, "det")
            }
        }
    }

    fn end_choice(&mut self) -> io::Result<()> {
        let Some(mut choice) = self.frame.choice.take() else {
            return Ok(());
        };
        match &choice.style {
            Style::Prob => {
                choice.write_empty_until(choice.weights.len() as u32 + 1, &mut self.writer)?
            }
            Style::Ind => {}
            Style::Exp(_, subsets) => {
                for (children, &weight) in subsets.iter().zip(&choice.weights) {
                    self.writer.start(&self.prefix, "subset")?;
                    self.writer
                        .attribute(&self.prefix, "prob", &spell(weight))?;
                    self.writer
                        .attribute(&self.prefix, "children", &children.join(" "))?;
                    self.writer.end()?;
                }
            }
        }
        self.writer.end()
    }

    fn start_markup(&mut self, name: &str) -> io::Result<()> {
        self.outline.uses_prefix = true;
        self.start_tag(None, name, true)
    }

    /// Without a `prefix`, the tag is in PrXML's namespace.
    fn start_tag(&mut self, prefix: Option<&str>, local: &str, is_markup: bool) -> io::Result<()> {
        let is_top = self.writer.depth() == 0;
        self.writer.start(prefix.unwrap_or(&self.prefix), local)?;
        if is_top && !self.outline.is_settled {
            self.outline.top_tags += 1;
            self.outline.top_is_markup |= is_markup;
        } else if is_top && self.outline.uses_prefix {
            self.writer.namespace(&self.prefix, NAMESPACE)?;
            self.owes_declarations = self.outline.has_declarations();
        }
        Ok(())
    }

    /// They come first, so that a large document can be read back in one pass.
    fn declare(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.owes_declarations) {
            return Ok(());
        }
        self.outline
            .declare(self.nesting, &mut self.writer, &self.prefix)
    }

    fn push(&mut self, lineage: Lineage, element: Option<TypeId>) {
        let frame = Frame {
            lineage,
            element,
            has_text: false,
            preserves: self.frame.preserves,
            choice: None,
        };
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        self.open.insert(lineage);
    }

    /// Closes members, but never an element, until the lineage is the one wanted.
    fn leave_until(&mut self, is_wanted: impl Fn(Lineage) -> bool) -> io::Result<()> {
        while self.frame.element.is_none()
            && !self.outer.is_empty()
            && !is_wanted(self.frame.lineage)
        {
            self.leave()?;
        }
        Ok(())
    }

    fn leave(&mut self) -> io::Result<()> {
        self.end_choice()?;
        if let Some(outer) = self.outer.pop() {
            let left = std::mem::replace(&mut self.frame, outer);
            if left.lineage != self.frame.lineage {
                self.open.remove(&left.lineage);
            }
        }
        self.writer.end()
    }
}

impl OpenChoice {
    /// Writes the alternatives without content that come before `next`.
    fn write_empty_until(&mut self, next: u32, writer: &mut Writer<impl Write>) -> io::Result<()> {
        for alternative in std::mem::replace(&mut self.reached, next) + 1..next {
            start_possibility(writer, self.weights[alternative as usize - 1])?;
            writer.end()?;
        }
        Ok(())
    }
}

fn start_possibility(writer: &mut Writer<impl Write>, weight: f64) -> io::Result<()> {
    writer.start("", "poss")?;
    writer.attribute("", "prob", &spell(weight))
}
