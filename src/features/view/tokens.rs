//! Evaluates the annotations that a view's SQL returns in a semiring.

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::semiring::Semiring;
use crate::compile::names::{Factor, products};
use crate::error::Result;
use crate::store::StoreError;
use crate::store::catalog_tables::each_row;

/// Gives a token's value.
pub type ReadToken<'t, K> = &'t dyn Fn(&str) -> Result<K>;

/// An element with a token.
struct Marked {
    pre: i64,
    end: i64,
    token: String,
    /// The nearest such element around it.
    outer: Option<usize>,
}

impl Marked {
    fn holds(&self, pre: i64) -> bool {
        (self.pre..=self.end).contains(&pre)
    }
}

/// Everything is evaluated on first use, so that a token which no result rests on needs no value.
pub struct Tokens<'t, K> {
    read: Option<ReadToken<'t, K>>,
    marked: Vec<Marked>,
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
            named,
            gates: FxHashMap::default(),
            sums: FxHashMap::default(),
        };
        if read.is_some() {
            each_row(
                connection,
                "SELECT pre, pre + size, token FROM prxml_token ORDER BY pre",
                |row| {
                    let (pre, end, token) = row.try_into()?;
                    tokens.marked.push(Marked {
                        pre,
                        end,
                        token,
                        outer: tokens.innermost(pre),
                    });
                    Ok(())
                },
            )?;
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
        let around = std::iter::successors(self.innermost(to), |&index| self.marked[index].outer)
            .map(|index| &self.marked[index]);
        around
            .take_while(|marked| !marked.holds(from))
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
        std::iter::successors(last_before, |&index| self.marked[index].outer)
            .find(|&index| self.marked[index].holds(pre))
    }
}
