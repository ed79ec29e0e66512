//! Finds a record's look-alikes through an inverted index, with bounded work for each record.
//!
//! The terms are words, pieces of words, which survive a slip, and pairs of words, which are rare
//! even where each word is common. A search reads the lists of a record's rarest terms only.

use super::bags::Bags;
use super::measures::Measures;
use super::text::{add_grams, hash, words};
use crate::features::merge::pairs::Pair;
use crate::model::task;

/// The entries of the index that one search reads.
const READS: usize = 600;
/// A search compares this many records in full for each that it returns.
const SHORTLIST: usize = 3;
/// The words of a record that are paired with each other.
const PAIRED: usize = 6;
const GRAM: usize = 4;

pub struct Index<'a> {
    sizes: [usize; 2],
    terms: Bags,
    /// Ranks the shortlist.
    trigrams: &'a Bags,
    /// For each term in turn, its records, in order.
    records: Vec<u32>,
    starts: Vec<usize>,
    /// All zero between searches.
    scores: Vec<f32>,
}

impl<'a> Index<'a> {
    pub fn new(sizes: [usize; 2], measures: &'a Measures) -> Self {
        let (texts, vocabulary) = (&measures.texts, &measures.words);
        let terms = Bags::new(sizes, &mut |record, terms| {
            terms.extend(words(&texts[record]).map(hash));
            add_grams(&texts[record], GRAM, terms);
            let counts = |word: &u32| vocabulary.counts[*word as usize];
            let mut paired = vocabulary.of(record).to_vec();
            paired.retain(|word| !counts(word).contains(&0));
            paired.sort_by_key(|word| counts(word).iter().sum::<u32>());
            paired.truncate(PAIRED);
            for (at, first) in paired.iter().enumerate() {
                terms.extend(paired[..at].iter().map(|second| hash((first, second))));
            }
        });
        let mut starts = vec![0];
        for (term, [left, right]) in terms.counts.iter().enumerate() {
            starts.push(starts[term] + (left + right) as usize);
        }
        let (mut next, mut records) = (starts.clone(), vec![0; starts[terms.counts.len()]]);
        for record in 0..texts.len() {
            for &term in terms.of(record) {
                records[next[term as usize]] = record as u32;
                next[term as usize] += 1;
            }
        }
        Self {
            sizes,
            terms,
            trigrams: &measures.trigrams,
            records,
            starts,
            scores: vec![0.0; texts.len()],
        }
    }

    /// In order, the pairs of each wanted record with the `count` wanted ones most like it.
    pub fn pairs(&mut self, wanted: &[bool], count: usize) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for record in (0..wanted.len()).filter(|&record| wanted[record] && !task::is_cancelled()) {
            for (other, _) in self.nearest(record, wanted, count) {
                pairs.push([record.min(other), record.max(other) - self.sizes[0]]);
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let unweighed = |ends| Pair {
            ends,
            log_odds: 0.0,
        };
        pairs.into_iter().map(unweighed).collect()
    }

    fn nearest(&mut self, record: usize, wanted: &[bool], count: usize) -> Vec<(usize, f32)> {
        let side = usize::from(record < self.sizes[0]);
        let list = |&term: &u32| {
            let term = term as usize;
            let both = &self.records[self.starts[term]..self.starts[term + 1]];
            let (left, right) = both.split_at(self.terms.counts[term][0] as usize);
            ([left, right][side], self.terms.rarities[term])
        };
        let mut lists: Vec<_> = self.terms.of(record).iter().map(list).collect();
        lists.sort_by_key(|(list, _)| list.len());
        let (mut seen, mut reads) = (Vec::new(), READS);
        for (list, rarity) in lists {
            if list.len() > reads && seen.len() > count {
                break;
            }
            // Of a crowd of equals, each record reads the part that lies across from itself.
            let length = list.len().min(reads);
            let start =
                (list.len() - length) * self.place(record) / self.sizes[0].max(self.sizes[1]);
            for &other in &list[start..start + length] {
                if self.scores[other as usize] == 0.0 {
                    seen.push(other as usize);
                }
                self.scores[other as usize] += rarity;
            }
            reads -= length;
        }
        let scored = |other: usize| (other, std::mem::take(&mut self.scores[other]));
        let mut found: Vec<_> = seen.into_iter().map(scored).collect();
        found.retain(|&(other, _)| wanted[other]);
        keep_best(&mut found, SHORTLIST * count, record);
        for (other, score) in &mut found {
            *score = self.trigrams.overlap(record, *other).cosine;
        }
        keep_best(&mut found, count, record);
        found
    }

    fn place(&self, record: usize) -> usize {
        record.checked_sub(self.sizes[0]).unwrap_or(record)
    }
}

/// Ties fall differently for each record, so that equal records do not all pick the same few.
fn keep_best(found: &mut Vec<(usize, f32)>, count: usize, record: usize) {
    let lot = |other: usize| hash(hash(other.min(record)) ^ hash(hash(other.max(record))));
    let order = |one: &(usize, f32), other: &(usize, f32)| {
        let by_score = other.1.total_cmp(&one.1);
        by_score.then_with(|| lot(one.0).cmp(&lot(other.0)))
    };
    if found.len() > count {
        found.select_nth_unstable_by(count, order);
        found.truncate(count);
    }
}
