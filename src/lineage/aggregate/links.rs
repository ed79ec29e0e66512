//! Running counts as chains, in which each link adds a part to the link before.

use rustc_hash::FxHashMap;

use crate::lineage::circuit::{Circuit, Function, Kind, Term};

/// The most that a count can be.
pub fn height(circuit: &Circuit, count: Term) -> i64 {
    circuit.bounds(count).map_or(i64::MAX, |bounds| bounds.high)
}

/// What a link adds, and to which other link.
pub fn unlink(circuit: &Circuit, link: Term) -> (Term, Option<Term>) {
    match (circuit.node(link).kind, circuit.operands(link)) {
        (Kind::Call(Function::Add), &[a, b]) if height(circuit, a) > height(circuit, b) => {
            (b, Some(a))
        }
        (Kind::Call(Function::Add), &[a, b]) => (a, Some(b)),
        _ => (link, None),
    }
}

/// The chain of each link seen so far. Of two links in one chain, the higher builds on the other.
#[derive(Debug, Default)]
pub struct Chains {
    numbers: FxHashMap<Term, usize>,
    ends: Vec<Term>,
}

impl Chains {
    pub fn are_one(&mut self, circuit: &Circuit, links: impl Iterator<Item = Term>) -> bool {
        let mut numbers = links.map(|link| self.number(circuit, link));
        numbers
            .next()
            .is_none_or(|first| numbers.all(|other| other == first))
    }

    fn number(&mut self, circuit: &Circuit, link: Term) -> usize {
        let (mut new, mut next) = (Vec::new(), Some(link));
        while let Some(unknown) = next.filter(|it| !self.numbers.contains_key(it)) {
            new.push(unknown);
            next = unlink(circuit, unknown).1;
        }
        let number = match next.map(|known| (known, self.numbers[&known])) {
            Some((_, number)) if new.is_empty() => return number,
            Some((known, number)) if self.ends[number] == known => number,
            _ => {
                self.ends.push(link);
                self.ends.len() - 1
            }
        };
        self.ends[number] = link;
        self.numbers.extend(new.into_iter().map(|it| (it, number)));
        number
    }
}
