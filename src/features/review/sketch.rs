//! Stored nodes as one short line of markup, with the choices inside them as `{this | that}`.

use crate::error::{Error, Result};
use crate::features::explain::{Shown, start_of};
use crate::model::catalog::{Kind, ROOT, TypeId};
use crate::model::event::Lineage;
use crate::run::Session;
use crate::store::{Locator, Scanner, StoreError, StoredNode, Visit};

/// The characters shown of one text, of one node, and on each side of a choice.
const TEXT: usize = 120;
const NODE: usize = 800;
const SIDE: usize = 160;
/// A context grows by whole ancestors until it has this much text, or they have this many nodes.
const ENOUGH_TEXT: usize = 30;
const WIDEST: i64 = 2_000;
const GAP: &str = "[?]";
/// Around a choice, other doubts below this would only clutter, and are shown as settled.
const SLIGHT: f64 = 0.15;
/// Doubts below this are rounding.
const NONE: f64 = 1e-12;

pub struct Sketcher<'c> {
    pub session: Session<'c>,
    scanner: Scanner<'c>,
    locator: Locator<'c>,
}

/// Why a scan ends early.
enum Stop {
    Full,
    Failed(Error),
}

impl From<StoreError> for Stop {
    fn from(error: StoreError) -> Self {
        Self::Failed(error.into())
    }
}

#[derive(Default)]
struct Sketch {
    markup: String,
    /// Where the first of the choice's own nodes was left out.
    gap: Option<usize>,
    text_length: usize,
    open: Vec<Open>,
    /// The last subtree that was left out.
    hidden: std::ops::Range<i64>,
}

struct Open {
    /// The probability that it exists.
    chance: f64,
    /// The lineage of the child before, if that is in doubt.
    last: Option<String>,
    /// Those of a start tag that is not ended yet.
    attributes: Option<String>,
    /// Otherwise they are shown only if it has nothing else.
    needs_attributes: bool,
}

impl<'c> Sketcher<'c> {
    pub fn new(session: Session<'c>) -> Self {
        let (connection, catalog) = (session.connection, session.database.catalog());
        Self {
            scanner: Scanner::new(connection, catalog),
            locator: Locator::new(connection, catalog),
            session,
        }
    }

    /// Empty for a node that no world has any more.
    pub fn node(&mut self, node: &Shown) -> Result<String> {
        Ok(start_of(
            &self
                .sketch((node.node_type, node.pre), &[], 4 * NODE)?
                .markup,
            NODE,
        ))
    }

    /// What stands around a choice's nodes. Whole records speak for themselves.
    pub fn around(&mut self, held: &[&Shown]) -> Result<Option<String>> {
        let are_records = held.iter().any(|node| node.last - node.pre > 3);
        let (mut next, mut widest) = (held.first().map(|node| node.parent), None);
        while let Some(element) = next.filter(|&(node_type, _)| node_type != ROOT) {
            let found = self.locator.find(element.0, element.1)?;
            let is_top = found.parent.is_none_or(|(parent, _)| parent == ROOT);
            if found.size > WIDEST
                || is_top && (are_records || widest.as_ref().is_some_and(has_text))
            {
                break;
            }
            let sketch = widest.insert(self.sketch(element, held, usize::MAX)?);
            next = found.parent.filter(|_| sketch.text_length < ENOUGH_TEXT);
        }
        Ok(widest.and_then(|Sketch { markup, gap, .. }| {
            let (before, after) = markup.split_at(gap?);
            Some(format!(
                "{}{GAP}{}",
                end_of(before, SIDE),
                start_of(after, SIDE)
            ))
        }))
    }

    /// Leaves out the nodes that are `held`, and stops after about `bytes`.
    fn sketch(
        &mut self,
        (node_type, pre): (TypeId, i64),
        held: &[&Shown],
        bytes: usize,
    ) -> Result<Sketch> {
        let (session, mut sketch) = (&mut self.session, Sketch::default());
        let types = &session.database.catalog().types;
        let scanned = self.scanner.subtree(node_type, pre, |visit| {
            let (Visit::Start(node) | Visit::Leaf(node) | Visit::End(node)) = visit;
            if sketch.is_hidden(node) {
                return Ok(());
            }
            let name = types[node.node_type as usize].qualified_name();
            if let Visit::End(_) = visit {
                sketch.end(&name);
            } else if held.iter().any(|it| it.pre == node.pre) {
                sketch.hide(node);
                sketch.mark_gap();
            } else {
                let chance = chance_of(session, node).map_err(Stop::Failed)?;
                sketch.add(node, &name, chance, held);
            }
            if sketch.markup.len() > bytes {
                Err(Stop::Full)
            } else {
                Ok(())
            }
        });
        match scanned {
            Err(Stop::Failed(error)) => Err(error),
            Ok(()) | Err(Stop::Full) => Ok(sketch),
        }
    }
}

fn has_text(sketch: &Sketch) -> bool {
    sketch.text_length > 0
}

fn chance_of(session: &mut Session, node: &StoredNode) -> Result<f64> {
    let term = session.evaluator.term(&node.lineage)?;
    Ok(session.evaluator.probability(term)?.value)
}

impl Sketch {
    fn hide(&mut self, node: &StoredNode) {
        self.hidden = node.pre..node.pre + node.size + 1;
    }

    fn is_hidden(&self, node: &StoredNode) -> bool {
        self.hidden.contains(&node.pre)
    }

    fn mark_gap(&mut self) {
        self.move_to(None);
        self.gap.get_or_insert(self.markup.len());
    }

    fn add(&mut self, node: &StoredNode, name: &str, chance: f64, held: &[&Shown]) {
        let slight = if held.is_empty() { NONE } else { SLIGHT };
        let leads_to_gap = held
            .iter()
            .any(|it| (node.pre..=node.pre + node.size).contains(&it.pre));
        let parent = self.open.last_mut();
        let share = chance / parent.as_ref().map_or(chance, |open| open.chance);
        if chance == 0.0 || share < slight && !leads_to_gap {
            return self.hide(node);
        }
        let text = start_of(&node.text, TEXT);
        if node.kind == Kind::Attribute {
            let attributes = parent.and_then(|open| open.attributes.as_mut());
            attributes
                .into_iter()
                .for_each(|it| it.extend([" ", name, "=\"", &text, "\""]));
            return;
        }
        self.move_to((share < 1.0 - slight).then_some(&node.lineage));
        match node.kind {
            Kind::Root | Kind::Element => {
                self.markup.extend(["<", name]);
                self.open.push(Open {
                    chance,
                    last: None,
                    attributes: Some(String::new()),
                    needs_attributes: held.is_empty() || leads_to_gap,
                });
            }
            Kind::Text | Kind::Attribute => {
                self.markup.push_str(&text);
                self.text_length += text.trim().len();
            }
            Kind::Comment => self.markup.extend(["<!--", &text, "-->"]),
            Kind::Instruction => self.markup.extend(["<?", name, " ", &text, "?>"]),
        }
    }

    fn end(&mut self, name: &str) {
        if let Some(attributes) = self.open.last_mut().and_then(|open| open.attributes.take()) {
            self.markup.extend([&attributes, "/>"]);
            self.text_length += attributes.len();
        } else {
            self.move_to(None);
            self.markup.extend(["</", name, ">"]);
        }
        self.open.pop();
    }

    /// Ends the start tag, and opens and closes braces for a child that has this lineage, or that
    /// is not in doubt.
    fn move_to(&mut self, next: Option<&String>) {
        let Some(open) = self.open.last_mut() else {
            return;
        };
        if let Some(attributes) = open.attributes.take() {
            self.markup
                .extend(open.needs_attributes.then_some(attributes));
            self.markup.push('>');
        }
        let choice = |lineage| match Lineage::parse(lineage) {
            Some(Lineage::Event(event)) => Some(event.choice),
            _ => None,
        };
        self.markup.push_str(match (&open.last, next) {
            (last, next) if last.as_ref() == next => "",
            (None, _) => "{",
            (_, None) => "}",
            (Some(last), Some(next)) if choice(last).is_some() && choice(last) == choice(next) => {
                " | "
            }
            _ => "}{",
        });
        open.last = next.cloned();
    }
}

fn end_of(text: &str, characters: usize) -> String {
    match text.char_indices().nth_back(characters) {
        Some((at, first)) => format!("…{}", &text[at + first.len_utf8()..]),
        None => text.to_owned(),
    }
}
