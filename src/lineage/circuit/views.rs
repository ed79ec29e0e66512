//! Lists that are stated by way of others, so that each of many answers can have its own.
//!
//! A *slice* is a run of another list's items, and a *pick* is one of two lists. Comparisons work
//! on them as they are. For most other functions they are first written out.

use rustc_hash::FxHashMap;

use super::{Circuit, Function, Kind, Term, Terms};

/// A slice of no more items is copied, which tells exactly what choices it mentions.
const SHORT_SLICE: usize = 16;

impl Circuit {
    /// A bound that is not a constant counts as 0.
    pub(super) fn slice(&mut self, list: Term, skipped: Term, length: Term) -> Term {
        let [skipped, length] =
            [skipped, length].map(|it| self.number_of(it).unwrap_or(0.0) as usize);
        let (all, left_out) = (self.items(list), self.left_out.get(&list));
        let [skipped, end] = [skipped, skipped.saturating_add(length)].map(|place| {
            let absent = left_out.map_or(0, |places| places.partition_point(|&at| at < place));
            all.len().min(place - absent)
        });
        let items = &all[skipped..end];
        if items.len() <= SHORT_SLICE {
            let items = items.to_vec();
            return self.list(&items);
        }
        let [skipped, length] = [skipped, items.len()].map(|it| self.number(it as f64));
        self.intern(Function::Slice, &[list, skipped, length])
    }

    /// The list that has a slice's items, and where they are in it. Any other list has its own.
    pub fn extent(&self, list: Term) -> (Term, std::ops::Range<usize>) {
        match (self.node(list).kind, self.operands(list)) {
            (Kind::Call(Function::Slice), &[whole, skipped, length]) => {
                let [skipped, length] =
                    [skipped, length].map(|it| self.number_of(it).unwrap_or(0.0) as usize);
                (whole, skipped..skipped + length)
            }
            (_, operands) => (list, 0..operands.len() / 2),
        }
    }

    pub(super) fn pick(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match condition {
            Term::TRUE => then,
            Term::FALSE => otherwise,
            _ => self.compose(
                Kind::Call(Function::Pick),
                &[condition, then, otherwise],
                false,
            ),
        }
    }

    pub fn is_pick(&self, term: Term) -> bool {
        self.node(term).kind == Kind::Call(Function::Pick)
    }

    /// An argument in a form that the function can take.
    pub(super) fn fit_for(&mut self, function: Function, argument: Term) -> Term {
        use Function::*;
        match (function, self.node(argument).kind) {
            (Compare(_) | Pick, _) | (Min | Max, Kind::Call(Slice)) => argument,
            (_, Kind::Call(Slice | Pick)) => self.written_out(argument),
            _ => argument,
        }
    }

    /// The same items as a list in its own right.
    pub fn written_out(&mut self, list: Term) -> Term {
        let picks = self.post_order(&[list], |part| self.type_of(part) == super::Type::List);
        let mut ways = FxHashMap::from_iter([(list, Terms::from_slice(&[Term::TRUE]))]);
        let mut items = Vec::new();
        for part in picks.into_iter().rev() {
            let Some(reached) = ways.remove(&part).map(|ways| self.any(&ways)) else {
                continue;
            };
            if let (true, &[condition, then, otherwise]) = (self.is_pick(part), self.operands(part))
            {
                ways.entry(then)
                    .or_default()
                    .push(self.and(reached, condition));
                ways.entry(otherwise)
                    .or_default()
                    .push(self.and(reached, !condition));
                continue;
            }
            for [guard, value] in self.items(part).to_vec() {
                items.push([self.and(reached, guard), value]);
            }
        }
        self.list(&items)
    }
}
