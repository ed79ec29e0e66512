//! The lineage language as text: reading it, with the events it names, and writing it.

mod load;
mod parse;
mod render;
mod scan;
mod whole;

use rustc_hash::FxHashMap;

pub use render::{Shape, render, shape};

use super::circuit::{Circuit, Term, Type};
use super::events::{Choice, Events};
use crate::lineage::error::Result;

use parse::Stacks;
use scan::{GateName, Scanner, Token};

/// Turns text into terms, and remembers the names that it may use.
pub struct Reader<'a> {
    events: Box<dyn Events + 'a>,
    buffer: Choice,
    conditions: FxHashMap<u32, Term>,
    gates: FxHashMap<GateName, Term>,
    lists: Vec<List>,
    list_numbers: FxHashMap<GateName, usize>,
    /// The list that the last row added to, as the next row likely does too.
    last_list: (String, usize),
    stacks: Stacks,
    tokens: u64,
    /// Dropped as soon as something is read that later terms are likely to need too.
    journal: Option<Journal>,
}

/// The names defined since some moment.
#[derive(Default)]
struct Journal {
    gates: Vec<GateName>,
    lists: Vec<GateName>,
}

#[derive(Default)]
struct List {
    items: Vec<[Term; 2]>,
    /// The term for the items, once the list has been used.
    term: Option<Term>,
}

impl<'a> Reader<'a> {
    pub fn new(events: Box<dyn Events + 'a>) -> Self {
        Self {
            events,
            buffer: Choice::default(),
            conditions: FxHashMap::default(),
            gates: FxHashMap::default(),
            lists: Vec::new(),
            list_numbers: FxHashMap::default(),
            last_list: Default::default(),
            stacks: Stacks::default(),
            tokens: 0,
            journal: None,
        }
    }

    pub fn begin_journal(&mut self) {
        self.journal = Some(Journal::default());
    }

    /// Ends the journal. If `wanted` and possible, forgets the names defined since, and says so.
    pub fn rewind(&mut self, wanted: bool) -> bool {
        let Some(journal) = self.journal.take().filter(|_| wanted) else {
            return false;
        };
        for name in &journal.gates {
            self.gates.remove(name);
        }
        for name in &journal.lists {
            self.list_numbers.remove(name);
        }
        self.lists.truncate(self.lists.len() - journal.lists.len());
        self.last_list.0.clear();
        true
    }

    /// Notes a change to a list, which cannot be undone if the list is older than the journal.
    fn change_list(&mut self, number: usize) {
        self.journal
            .take_if(|journal| number + journal.lists.len() < self.lists.len());
    }

    pub fn forget_gates(&mut self) {
        self.journal = None;
        self.gates.clear();
        self.lists.clear();
        self.list_numbers.clear();
        self.last_list.0.clear();
    }

    /// How many tokens have been read in all.
    pub fn tokens(&self) -> u64 {
        self.tokens
    }

    pub fn define(
        &mut self,
        circuit: &mut Circuit,
        id: &str,
        value: Option<&str>,
        lineage: &str,
    ) -> Result<()> {
        if id.is_empty() || id != self.last_list.0 {
            let mut scanner = Scanner::new(id);
            match (scanner.next()?, scanner.next()?) {
                (Token::Gate(name), Token::End) => {
                    let term = self.term(circuit, lineage)?;
                    match (self.gates.insert(name, term), &mut self.journal) {
                        (None, Some(journal)) => journal.gates.push(name),
                        _ => self.journal = None,
                    }
                    return Ok(());
                }
                (Token::List(name), Token::End) => {
                    self.last_list.1 = self.list_number(name);
                    id.clone_into(&mut self.last_list.0);
                }
                _ => return Err(scanner.error("expected the name of a gate or list")),
            }
        }
        let item = match value {
            Some(value) => {
                let guard = self.term(circuit, lineage)?;
                [circuit.convert(guard, Type::Boolean), circuit.string(value)]
            }
            None => self.item(circuit, lineage)?,
        };
        self.change_list(self.last_list.1);
        let list = &mut self.lists[self.last_list.1];
        list.term = None;
        list.items.push(item);
        Ok(())
    }

    fn list_number(&mut self, name: GateName) -> usize {
        *self.list_numbers.entry(name).or_insert_with(|| {
            if let Some(journal) = &mut self.journal {
                journal.lists.push(name);
            }
            self.lists.push(List::default());
            self.lists.len() - 1
        })
    }

    fn list(&mut self, circuit: &mut Circuit, name: GateName) -> Term {
        let number = self.list_number(name);
        if self.lists[number].term.is_none() {
            self.change_list(number);
        }
        let list = &mut self.lists[number];
        *list.term.get_or_insert_with(|| circuit.list(&list.items))
    }
}
