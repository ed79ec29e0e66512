//! Receives one document from the reader.

use super::survey::Counts;
use super::tree::{Destination, Tree};
use crate::read::notation::{Choice, Element, Existence, Numbering, Sink};
use crate::read::xml::Name;
use crate::read::xml::dtd::Dtd;
use crate::store::shred::tables::output::Mark;
use crate::store::shred::{Result, ShredError, go_on};

pub struct DocumentSink<'a> {
    store: &'a mut Destination,
    id: i64,
    mark: Mark,
    counts_before: Counts,
    on_progress: &'a dyn Fn(u64),
    pub tree: Tree,
    /// Kept only for the inline layout.
    pub dtd: Option<Dtd>,
}

impl<'a> DocumentSink<'a> {
    pub fn new(
        store: &'a mut Destination,
        id: i64,
        first_ids: Numbering,
        on_progress: &'a dyn Fn(u64),
    ) -> Result<Self> {
        Ok(Self {
            mark: store
                .output
                .mark(store.survey.counts.last_pre + 1, first_ids)?,
            counts_before: store.survey.counts.clone(),
            store,
            id,
            on_progress,
            tree: Tree::new(),
            dtd: None,
        })
    }
}

impl Sink for DocumentSink<'_> {
    type Error = ShredError;

    fn dtd(&mut self, dtd: &Dtd) -> Result<()> {
        self.dtd = self.store.output.spool.is_some().then(|| dtd.clone());
        Ok(())
    }

    fn choice(&mut self, choice: &Choice<'_>) -> Result<()> {
        self.tree.choice(choice);
        self.store.output.choice(choice, self.id)
    }

    fn condition(&mut self, id: u32, formula: &str) -> Result<()> {
        self.store.output.condition(id, formula)
    }

    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        self.tree.start(element, self.store)
    }

    fn end(&mut self) -> Result<()> {
        self.tree.end(self.store)
    }

    fn text(&mut self, text: &str, existence: &Existence) -> Result<()> {
        self.tree.text(text, *existence, self.store)
    }

    fn comment(&mut self, text: &str, existence: &Existence) -> Result<()> {
        self.tree.comment(text, *existence, self.store)
    }

    fn instruction(&mut self, target: &Name, text: &str, existence: &Existence) -> Result<()> {
        self.tree.instruction(target, text, *existence, self.store)
    }

    fn restart(&mut self) -> Result<()> {
        let types = self.store.survey.counts.tallies.len();
        self.store.output.rewind(self.mark, types)?;
        self.store.survey.restore(self.counts_before.clone());
        self.tree = Tree::new();
        Ok(())
    }

    fn progress(&mut self, bytes: u64) -> Result<()> {
        (self.on_progress)(bytes);
        go_on()
    }
}
