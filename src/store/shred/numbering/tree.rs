//! Numbers one document's nodes and turns them into records.

use super::content::{Children, Preview, RecentChoices};
use super::siblings::Siblings;
use super::survey::Survey;
use crate::model::catalog::{Content, Kind, ROOT, TypeId};

use crate::read::notation::{Choice, Element, Existence};
use crate::read::xml::Name;
use crate::store::shred::Result;
use crate::store::shred::record::{Record, number_of, spell};
use crate::store::shred::tables::output::Output;

/// A node that has its number.
#[derive(Clone, Copy)]
struct Entry {
    node_type: TypeId,
    kind: Kind,
    pre: i64,
    rank: i64,
    existence: Existence,
}

/// An open element, or the root.
struct Frame {
    entry: Entry,
    token: Option<String>,
    siblings_before: usize,
    has_children: bool,
    children: Children,
    preview: Preview,
}

impl Frame {
    fn new(entry: Entry) -> Self {
        Self {
            entry,
            token: None,
            siblings_before: 0,
            has_children: false,
            children: Children::default(),
            preview: Preview::default(),
        }
    }
}

/// The elements that are open.
pub struct Tree {
    /// Those past `level` are spare, and keep their buffers.
    frames: Vec<Frame>,
    level: usize,
    siblings: Siblings,
    choices: RecentChoices,
    /// The innermost element's first child, if it is text that will fold unless another follows.
    held: Option<Entry>,
    held_text: String,
    lineage_text: String,
}

/// Where records and counts go.
pub struct Destination {
    pub survey: Survey,
    pub output: Output,
}

impl Tree {
    pub fn new() -> Self {
        let root = Entry {
            node_type: ROOT,
            kind: Kind::Root,
            pre: 0,
            rank: 1,
            existence: Existence::CERTAIN,
        };
        Self {
            frames: vec![Frame::new(root)],
            level: 0,
            siblings: Siblings::default(),
            choices: RecentChoices::default(),
            held: None,
            held_text: String::new(),
            lineage_text: String::new(),
        }
    }

    /// The content and preview that this document gives the root.
    pub fn root(&self) -> (Content, &str) {
        let root = &self.frames[0];
        (root.children.content(), root.preview.as_str())
    }

    pub fn choice(&mut self, choice: &Choice<'_>) {
        self.choices.remember(choice);
    }

    pub fn start(&mut self, element: &Element<'_>, store: &mut Destination) -> Result<()> {
        let node_type = store
            .survey
            .named_type(Kind::Element, ROOT, element.name, false);
        let entry = self.add_other(node_type, Kind::Element, element.existence, store)?;
        store.output.open(node_type, entry.pre);
        store.output.namespaces(entry.pre, element.namespaces)?;
        self.push_frame(entry, element.token);
        let existence = Existence {
            cprob: 1.0,
            ..element.existence
        };
        for attribute in element.attributes {
            let (name, is_id) = (attribute.name, attribute.is_id);
            let id = store
                .survey
                .named_type(Kind::Attribute, node_type, name, is_id);
            let entry = self.number(id, Kind::Attribute, existence, store);
            self.leaf(entry, attribute.value, store)?;
        }
        Ok(())
    }

    fn push_frame(&mut self, entry: Entry, token: Option<&str>) {
        self.level += 1;
        if self.level == self.frames.len() {
            self.frames.push(Frame::new(entry));
        }
        let frame = &mut self.frames[self.level];
        frame.entry = entry;
        frame.token = token.map(str::to_owned);
        frame.siblings_before = self.siblings.open();
        frame.has_children = false;
        frame.children.clear();
        frame.preview.clear();
    }

    pub fn end(&mut self, store: &mut Destination) -> Result<()> {
        let (outer, inner) = self.frames.split_at_mut(self.level);
        let (parent, frame) = (&mut outer[self.level - 1], &mut inner[0]);
        let entry = frame.entry;
        let (content, text) = if self.held.take().is_some() {
            frame.children.add_folded_text();
            (Content::Leaf, self.held_text.as_str())
        } else if frame.has_children {
            (frame.children.content(), frame.preview.as_str())
        } else {
            (Content::Leaf, "")
        };
        let optional = entry.existence.lineage != parent.entry.existence.lineage;
        parent.children.add_below(&frame.children, optional);
        if entry.existence.likeliest {
            parent.preview.push(text);
        }
        store.survey.tally(entry.node_type + 1).joins |= frame.children.joins();
        let size = store.survey.counts.last_pre - entry.pre;
        if let Some(token) = &frame.token {
            store.output.token(entry.pre, size, token)?;
        }
        self.siblings.close(frame.siblings_before);
        let lineage = spell(entry.existence.lineage, &mut self.lineage_text);
        let record = Record {
            size,
            ..record(&entry, &parent.entry, self.level, content, text, lineage)
        };
        self.level -= 1;
        store.survey.count(&record, optional);
        store.output.node(&record)
    }

    pub fn text(
        &mut self,
        text: &str,
        existence: Existence,
        store: &mut Destination,
    ) -> Result<()> {
        self.release_held(store)?;
        let parent = self.frames[self.level].entry;
        let entry = self.number(parent.node_type + 1, Kind::Text, existence, store);
        let is_first = !std::mem::replace(&mut self.frames[self.level].has_children, true);
        if is_first && self.level > 0 && existence.lineage == parent.existence.lineage {
            self.held = Some(entry);
            self.held_text.clear();
            self.held_text.push_str(text);
            return Ok(());
        }
        self.unfolded_text(entry, text, store)
    }

    pub fn comment(
        &mut self,
        text: &str,
        existence: Existence,
        store: &mut Destination,
    ) -> Result<()> {
        let id = store
            .survey
            .comment_type(self.frames[self.level].entry.node_type);
        let entry = self.add_other(id, Kind::Comment, existence, store)?;
        self.leaf(entry, text, store)
    }

    pub fn instruction(
        &mut self,
        target: &Name,
        text: &str,
        existence: Existence,
        store: &mut Destination,
    ) -> Result<()> {
        let parent = self.frames[self.level].entry.node_type;
        let id = store
            .survey
            .named_type(Kind::Instruction, parent, target, false);
        let entry = self.add_other(id, Kind::Instruction, existence, store)?;
        self.leaf(entry, text, store)
    }

    /// Numbers a child that is not text.
    fn add_other(
        &mut self,
        node_type: TypeId,
        kind: Kind,
        existence: Existence,
        store: &mut Destination,
    ) -> Result<Entry> {
        self.release_held(store)?;
        let frame = &mut self.frames[self.level];
        frame.has_children = true;
        let parent = frame.entry.existence.lineage;
        frame
            .children
            .add_other(parent, existence.lineage, &self.choices);
        Ok(self.number(node_type, kind, existence, store))
    }

    fn number(
        &mut self,
        node_type: TypeId,
        kind: Kind,
        existence: Existence,
        store: &mut Destination,
    ) -> Entry {
        let parent = &self.frames[self.level].entry;
        store.survey.counts.last_pre += 1;
        let pre = store.survey.counts.last_pre;
        let rank = self.siblings.rank(
            (parent.node_type, parent.pre),
            (node_type, pre),
            existence.lineage,
            &mut store.survey,
        );
        Entry {
            node_type,
            kind,
            pre,
            rank,
            existence,
        }
    }

    fn release_held(&mut self, store: &mut Destination) -> Result<()> {
        let Some(entry) = self.held.take() else {
            return Ok(());
        };
        let text = std::mem::take(&mut self.held_text);
        self.unfolded_text(entry, &text, store)?;
        self.held_text = text;
        Ok(())
    }

    fn unfolded_text(&mut self, entry: Entry, text: &str, store: &mut Destination) -> Result<()> {
        let frame = &mut self.frames[self.level];
        let parent = frame.entry.existence.lineage;
        frame
            .children
            .add_text(parent, entry.existence.lineage, &self.choices);
        if entry.existence.likeliest {
            frame.preview.push(text);
        }
        self.leaf(entry, text, store)
    }

    fn leaf(&mut self, entry: Entry, text: &str, store: &mut Destination) -> Result<()> {
        let parent = &self.frames[self.level].entry;
        let lineage = spell(entry.existence.lineage, &mut self.lineage_text);
        let record = record(&entry, parent, self.level + 1, Content::Leaf, text, lineage);
        store
            .survey
            .count(&record, entry.existence.lineage != parent.existence.lineage);
        store.output.node(&record)
    }
}

fn record<'a>(
    entry: &Entry,
    parent: &Entry,
    level: usize,
    content: Content,
    text: &'a str,
    lineage: &'a str,
) -> Record<'a> {
    Record {
        node_type: entry.node_type,
        kind: entry.kind,
        pre: entry.pre,
        size: 0,
        level: level as u32,
        parent: parent.pre,
        parent_type: parent.node_type,
        rank: entry.rank,
        content,
        text,
        number: number_of(content, text),
        lineage,
        eprob: entry.existence.eprob,
        cprob: entry.existence.cprob,
    }
}
