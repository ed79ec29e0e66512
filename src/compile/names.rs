//! The names that a statement gives to formulas, and the factors of annotations.
//!
//! | text | stands for |
//! |---|---|
//! | `g2.7` | a gate: the formula of family 2 with the key 7 |
//! | `L2` | a list, with a row for each item |
//! | `a2.7` | a sum of annotations, which is for a semiring and not for the evaluator |
//! | `t3.7` | the tokens met on the way from node 3 to node 7 |
//! | `k0` | the first token that the query names |
//!
//! An annotation is a product with `&` between its factors, and a sum has `|` between products.
//! The evaluator reads gates and lists as part of its own language.

use super::plan::{Expr, text};

/// What a gate row names.
#[derive(Clone, Copy)]
pub enum Named {
    Gate = b'g' as isize,
    List = b'L' as isize,
    Sum = b'a' as isize,
}

impl Named {
    /// What the names of one family start with.
    pub fn family(self, number: usize) -> String {
        format!("{}{number}", self as u8 as char)
    }

    pub fn includes(self, name: &str) -> bool {
        name.starts_with(self as u8 as char)
    }
}

/// One factor of an annotation.
#[derive(Debug, PartialEq)]
pub enum Factor<'t> {
    Way { from: i64, to: i64 },
    Token(usize),
    Sum(&'t str),
}

impl<'t> Factor<'t> {
    pub(super) fn way(from: &Expr, to: &Expr) -> Expr {
        text!("t", from, ".", to)
    }

    pub(super) fn token(index: usize) -> Expr {
        format!("k{index}").into()
    }

    /// The factors of a product. One that makes no sense is `None`.
    pub fn all_in(product: &'t str) -> impl Iterator<Item = Option<Self>> {
        let factors = product.split('&').filter(|factor| *factor != "true");
        factors.map(|factor| match factor.split_at_checked(1)? {
            ("t", way) => {
                let (from, to) = way.split_once('.')?;
                let (from, to) = (from.parse().ok()?, to.parse().ok()?);
                Some(Self::Way { from, to })
            }
            ("k", index) => index.parse().ok().map(Self::Token),
            _ => Named::Sum.includes(factor).then_some(Self::Sum(factor)),
        })
    }
}

/// The products of a sum.
pub fn products(sum: &str) -> impl Iterator<Item = &str> {
    sum.split('|')
}
