//! Evaluates the annotations that a view's SQL returns in a semiring.

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::semiring::Semiring;
use crate::compile::names::{Factor, products};
use crate::error::Result;
use crate::store::StoreError;
use crate::store::tokens::{Marked, marked_elements};

/// Gives a token's value.
pub type ReadToken<'t, K> = &'t dyn Fn(&str) -> Result<K>;

fn holds(marked: &Marked, pre: i64) -> bool {
    (marked.pre..=marked.end).contains(&pre)
}

/// Everything is evaluated on first use, so that a token which no result rests on needs no value.
pub struct Tokens<'t, K> {
    read: Option<ReadToken<'t, K>>,
    marked: Vec<Marked>,
    /// For each of those, the nearest one around it.
    outer: Vec<Option<usize>>,
    named: Vec<String>,
    gates: FxHashMap<String, String>,
    sums: FxHashMap<String, K>,
}

impl<'t, K: Semiring> Tokens<'t, K> {
    pub fn new(
        connection: &Connection,
        named: Vec<String>,
        read: Option<ReadToken<'t, K>>,
    ) -> Result<Self> {
        let mut tokens = Self {
            read,
            marked: Vec::new(),
            outer: Vec::new(),
            named,
            gates: FxHashMap::default(),
            sums: FxHashMap::default(),
        };
        if read.is_some() {
            for marked in marked_elements(connection)? {
                tokens.outer.push(tokens.innermost(marked.pre));
                tokens.marked.push(marked);
            }
        }
        Ok(tokens)
    }

    pub fn define(&mut self, name: &str, sum: &str) {
        self.gates.insert(name.to_owned(), sum.to_owned());
    }

    pub fn value(&self, token: &str) -> Result<K> {
        self.read.map_or(Ok(K::one()), |read| read(token))
    }

    pub fn product(&mut self, text: &str) -> Result<K> {
        if self.read.is_none() {
            return Ok(K::one());
        }
        let malformed = || StoreError::corrupt(format!("the annotation {text} makes no sense"));
        Factor::all_in(text).try_fold(K::one(), |product, factor| {
            let factor = match factor.ok_or_else(malformed)? {
                Factor::Way { from, to } => self.on_the_way(from, to)?,
                Factor::Token(index) => self.value(self.named.get(index).ok_or_else(malformed)?)?,
                Factor::Sum(name) => self.sum(name)?.ok_or_else(malformed)?,
            };
            Ok(product.times(&factor))
        })
    }

    fn sum(&mut self, name: &str) -> Result<Option<K>> {
        if let Some(text) = self.gates.remove(name) {
            let sum = products(&text).try_fold(K::zero(), |sum, product| {
                Result::<K>::Ok(sum.plus(&self.product(product)?))
            })?;
            self.sums.insert(name.to_owned(), sum);
        }
        Ok(self.sums.get(name).cloned())
    }

    /// The product of the tokens of `to` and its ancestors, short of those that `from` has too.
    fn on_the_way(&self, from: i64, to: i64) -> Result<K> {
        let around = std::iter::successors(self.innermost(to), |&index| self.outer[index])
            .map(|index| &self.marked[index]);
        around
            .take_while(|marked| !holds(marked, from))
            .try_fold(K::one(), |product, marked| {
                Ok(product.times(&self.value(&marked.token)?))
            })
    }

    /// The nearest marked element that is the node or is around it.
    fn innermost(&self, pre: i64) -> Option<usize> {
        let last_before = self
            .marked
            .partition_point(|marked| marked.pre <= pre)
            .checked_sub(1);
        std::iter::successors(last_before, |&index| self.outer[index])
            .find(|&index| holds(&self.marked[index], pre))
    }
}
