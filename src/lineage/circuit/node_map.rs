//! A map from nodes, as an array: neighbouring nodes are used together, and a hash would scatter them.

use super::Term;

#[derive(Debug)]
pub struct NodeMap<T> {
    /// For each node, one more than the position of its value, or 0.
    positions: Vec<u32>,
    values: Vec<T>,
}

impl<T> Default for NodeMap<T> {
    fn default() -> Self {
        Self {
            positions: Vec::new(),
            values: Vec::new(),
        }
    }
}

impl<T: Copy> NodeMap<T> {
    /// The value of a term's node, whether or not the term is negated.
    pub fn get(&self, term: Term) -> Option<T> {
        let position = *self
            .positions
            .get(term.index())
            .filter(|_| term.is_node())?;
        Some(self.values[position.checked_sub(1)? as usize])
    }

    pub fn contains(&self, term: Term) -> bool {
        self.get(term).is_some()
    }

    /// Forgets the nodes from number `first` on, which were inserted after all the others.
    pub fn truncate(&mut self, first: usize) {
        let dropped = self.positions.drain(first.min(self.positions.len())..);
        let count = dropped.filter(|&position| position > 0).count();
        self.values.truncate(self.values.len() - count);
    }

    pub fn insert(&mut self, term: Term, value: T) {
        if self.positions.len() <= term.index() {
            self.positions.resize(term.index() + 1024, 0);
        }
        self.values.push(value);
        self.positions[term.index()] = self.values.len() as u32;
    }
}
