//! Copies terms that nothing else has a part in to a circuit of their own.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Circuit, Kind, Term, TermNode, Terms};

/// A list of constants is one node, but with more operands than this it is as costly as a big term.
const MANY_OPERANDS: usize = 32;

impl Circuit {
    /// Whether all the users of the term's big parts are inside it, so that no other term gains
    /// from work on them.
    pub fn is_self_contained(&self, term: Term) -> bool {
        let is_big =
            |part: Term| self.node(part).is_big() || self.operands(part).len() > MANY_OPERANDS;
        if self.node(term).uses == u16::MAX {
            return false;
        }
        // Users are made after their operands, so a part's are all counted when its turn comes.
        let mut users = BTreeMap::from([(term.positive(), u16::MAX)]);
        while let Some((part, inside)) = users.pop_last() {
            if is_big(part) && self.node(part).uses > inside {
                return false;
            }
            for &operand in self.operands(part) {
                if !self.operands(operand).is_empty() {
                    let count = users.entry(operand.positive()).or_default();
                    *count = count.saturating_add(1);
                }
            }
        }
        true
    }

    /// A circuit with just these terms, and what they are called there. It has no choices yet.
    pub fn extract<const N: usize>(&self, roots: [Term; N]) -> (Circuit, [Term; N]) {
        let (mut other, mut copies) = (Circuit::new(), FxHashMap::default());
        for term in self.post_order(&roots, |_| true) {
            let operands = self.operands(term).iter();
            let operands: Terms = operands
                .map(|&operand| other.copy_of(self, &copies, operand))
                .collect();
            copies.insert(term, other.copy_node(self, term, &operands));
        }
        let roots = roots.map(|root| other.copy_of(self, &copies, root));
        (other, roots)
    }

    fn copy_of(&mut self, source: &Circuit, copies: &FxHashMap<Term, Term>, term: Term) -> Term {
        match (source.text_of(term), source.number_of(term)) {
            (Some(text), _) => self.string(text),
            (_, Some(number)) => self.number(number),
            _ if term.is_truth_value() => term,
            _ => copies[&term.positive()].negated_if(term.is_negated()),
        }
    }

    fn copy_node(&mut self, source: &Circuit, term: Term, operands: &[Term]) -> Term {
        let node = *source.node(term);
        let copy = match node.kind {
            Kind::True | Kind::Path => self.push(TermNode { uses: 0, ..node }),
            Kind::Test => {
                let (start, uses) = (self.runs.len() as u32, 0);
                self.runs.extend(source.runs(term).unwrap_or_default());
                self.push(TermNode {
                    start,
                    uses,
                    ..node
                })
            }
            Kind::Call(function) => self.intern(function, operands),
            kind => self.compose(kind, operands, node.independent),
        };
        let copied = self.node_mut(copy);
        (copied.chance, copied.hard) = (node.chance, node.hard);
        copy
    }
}
