//! Takes a circuit back to an earlier moment.

use super::{CallKey, Circuit, Term, Terms};

/// How far each of a circuit's arrays had grown.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    pub nodes: usize,
    operands: usize,
    runs: usize,
}

/// A moment to go back to, and the entries that the circuit's tables have gained since.
#[derive(Debug)]
pub(super) struct Journal {
    mark: Mark,
    strings: usize,
    numbers: usize,
    slots: usize,
    pub literals: Vec<usize>,
    pub conjunctions: Vec<Terms>,
    pub calls: Vec<CallKey>,
    pub choices: Vec<u32>,
    /// An earlier list was looked into, which the next user of it should be spared.
    read_old_list: bool,
}

impl Circuit {
    pub(super) fn mark(&self) -> Mark {
        Mark {
            nodes: self.nodes.len(),
            operands: self.operands.len(),
            runs: self.runs.len(),
        }
    }

    pub(super) fn truncate(&mut self, mark: Mark) {
        self.nodes.truncate(mark.nodes);
        self.operands.truncate(mark.operands);
        self.runs.truncate(mark.runs);
    }

    pub fn begin_journal(&mut self) {
        self.journal = Some(Journal {
            mark: self.mark(),
            strings: self.strings.len(),
            numbers: self.numbers.len(),
            slots: self.choices.slots(),
            literals: Vec::new(),
            conjunctions: Vec::new(),
            calls: Vec::new(),
            choices: Vec::new(),
            read_old_list: false,
        });
    }

    pub fn has_journal(&self) -> bool {
        self.journal.is_some()
    }

    pub(super) fn note(&mut self, entry: impl FnOnce(&mut Journal)) {
        self.journal.as_mut().map(entry);
    }

    pub(super) fn note_list_read(&mut self, list: Term) {
        self.note(|journal| journal.read_old_list |= list.index() < journal.mark.nodes);
    }

    /// The operands and weights gained since the journal began, or `None` if they had better stay.
    pub fn growth(&self) -> Option<usize> {
        let journal = self.journal.as_ref().filter(|it| !it.read_old_list)?;
        Some(self.operands.len() - journal.mark.operands + self.choices.slots() - journal.slots)
    }

    /// Ends the journal and keeps what was made.
    pub fn commit(&mut self) {
        self.journal = None;
    }

    /// Ends the journal and drops what was made. No earlier node may have been regrouped.
    pub fn rewind(&mut self) {
        let Some(journal) = self.journal.take() else {
            return;
        };
        self.truncate(journal.mark);
        self.whole_bounds.truncate(journal.mark.nodes);
        self.left_out.split_off(&Term::of_node(journal.mark.nodes));
        for (text, _) in self.strings.drain(journal.strings..) {
            self.string_terms.remove(&text);
        }
        for number in self.numbers.drain(journal.numbers..) {
            self.number_terms.remove(&super::number_key(number));
        }
        for slot in journal.literals {
            self.literals[slot] = Term::TRUE;
        }
        for key in &journal.conjunctions {
            self.conjunctions.remove(key);
        }
        for key in &journal.calls {
            self.calls.remove(key);
        }
        self.choices.remove(&journal.choices, journal.slots);
    }
}
