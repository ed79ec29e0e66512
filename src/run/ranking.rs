//! Which rows are listed, and in what order.

use std::cmp::Reverse;

use crate::lineage::Probability;
use crate::model::growth::push_to_long;

/// A probability this close to a threshold meets it.
pub const TOLERANCE: f64 = 1e-9;

/// How many of a number's likeliest values are listed unless the caller says otherwise.
pub const LIKELIEST_VALUES: usize = 10;

pub fn meets(probability: Probability, least: f64) -> bool {
    !probability.is_impossible() && probability.value >= least - TOLERANCE
}

/// Sorts likeliest first. Rounding noise is ignored, so that ties fall the same way in both layouts.
pub fn likelihood(probability: Probability) -> Reverse<u64> {
    Reverse((probability.value.to_bits() + 0x80) >> 8)
}

/// Of a node by its probability and `pre`: the lower, the earlier in a result.
type Rank = (Reverse<u64>, i64);

/// Keeps the nodes that may be among the likeliest few, and some more until it pays to drop them.
pub struct Shortlist<T> {
    top: Option<usize>,
    ranks: Vec<Rank>,
    items: Vec<T>,
    /// What ranks after this is too late.
    last: Option<Rank>,
}

impl<T> Shortlist<T> {
    /// Without a `top` it keeps all.
    pub fn new(top: Option<usize>) -> Self {
        let (ranks, items, last) = Default::default();
        Self {
            top,
            ranks,
            items,
            last,
        }
    }

    pub fn admits(&self, probability: Probability, pre: i64) -> bool {
        self.last
            .is_none_or(|last| (likelihood(probability), pre) < last)
    }

    pub fn push(&mut self, probability: Probability, pre: i64, item: T) {
        push_to_long(&mut self.ranks, (likelihood(probability), pre));
        push_to_long(&mut self.items, item);
        if let Some(top) = self.top.filter(|&top| self.ranks.len() / 2 > top) {
            let last = *self.ranks.clone().select_nth_unstable(top).1;
            let mut ranks = self.ranks.iter();
            self.items.retain(|_| ranks.next() < Some(&last));
            self.ranks.retain(|&rank| rank < last);
            self.last = Some(last);
        }
    }

    pub fn in_document_order(mut self) -> Vec<T> {
        if !self.ranks.is_sorted_by_key(|&(_, pre)| pre) {
            let mut both = Vec::from_iter(self.ranks.into_iter().zip(self.items));
            both.sort_by_cached_key(|&((_, pre), _)| pre);
            self.items = both.into_iter().map(|(_, item)| item).collect();
        }
        self.items
    }
}
