//! The semirings that keep the tokens themselves.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::{Counting, Semiring};
use crate::model::sorting::Sorting;

/// Tokens with their exponents.
type Monomial = BTreeMap<String, u64>;

/// Every derivation, as a polynomial such as `x1^2 + 2*x1*x4`. Any other semiring's annotation
/// follows from it. A token is a variable, or a constant if it is a whole number.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Polynomial(BTreeMap<Monomial, Counting>);

impl Polynomial {
    /// Each term's coefficient, and its variables with their exponents.
    pub fn terms(&self) -> impl Iterator<Item = (&Counting, impl Iterator<Item = (&str, u64)>)> {
        self.0.iter().map(|(monomial, coefficient)| {
            (
                coefficient,
                monomial
                    .iter()
                    .map(|(token, power)| (token.as_str(), *power)),
            )
        })
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: &Counting) {
        let sum = self.0.entry(monomial).or_insert_with(Counting::zero);
        *sum = sum.clone().plus(coefficient);
    }
}

impl Semiring for Polynomial {
    fn zero() -> Self {
        Self(BTreeMap::new())
    }

    fn one() -> Self {
        Self([(Monomial::new(), Counting::one())].into())
    }

    fn plus(mut self, other: &Self) -> Self {
        other
            .0
            .iter()
            .for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), coefficient));
        self
    }

    fn times(self, other: &Self) -> Self {
        let mut product = Self::zero();
        for (left, left_coefficient) in &self.0 {
            for (right, right_coefficient) in &other.0 {
                let mut monomial = left.clone();
                right.iter().for_each(|(token, power)| {
                    *monomial.entry(token.clone()).or_default() += power
                });
                product.add_term(monomial, &left_coefficient.clone().times(right_coefficient));
            }
        }
        product
    }

    fn from_token(token: &str) -> Result<Self, String> {
        Ok(match Counting::from_token(token) {
            Ok(constant) if constant == Counting::zero() => Self::zero(),
            Ok(constant) => Self([(Monomial::new(), constant)].into()),
            Err(_) => Self([([(token.to_owned(), 1)].into(), Counting::one())].into()),
        })
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut terms: Vec<(Vec<_>, &Counting)> = self
            .terms()
            .map(|(coefficient, powers)| {
                (
                    powers
                        .map(|(token, power)| (natural(token), Reverse(power)))
                        .collect(),
                    coefficient,
                )
            })
            .collect();
        terms.iter_mut().for_each(|(powers, _)| powers.sort());
        terms.order_by(|(first, _), (second, _)| {
            (first.is_empty(), first).cmp(&(second.is_empty(), second))
        });
        let write = |(powers, coefficient): (Vec<(Natural, Reverse<u64>)>, &Counting)| {
            let shown = (powers.is_empty() || *coefficient != Counting::one())
                .then(|| coefficient.to_string());
            let factors = powers
                .into_iter()
                .map(|((.., token), Reverse(power))| match power {
                    1 => unambiguous(token),
                    _ => format!("{}^{power}", unambiguous(token)),
                });
            shown
                .into_iter()
                .chain(factors)
                .collect::<Vec<_>>()
                .join("*")
        };
        let terms: Vec<String> = terms.into_iter().map(write).collect();
        formatter.write_str(&if terms.is_empty() {
            "0".to_owned()
        } else {
            terms.join(" + ")
        })
    }
}

/// The sets of tokens that each suffice to derive an answer, such as `{{x1}, {x1, x4}}`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Why(BTreeSet<BTreeSet<String>>);

impl Why {
    /// The sets.
    pub fn witnesses(&self) -> impl Iterator<Item = impl Iterator<Item = &str>> {
        self.0
            .iter()
            .map(|witness| witness.iter().map(String::as_str))
    }
}

impl Semiring for Why {
    fn zero() -> Self {
        Self(BTreeSet::new())
    }

    fn one() -> Self {
        Self([BTreeSet::new()].into())
    }

    fn plus(mut self, other: &Self) -> Self {
        self.0.extend(other.0.iter().cloned());
        self
    }

    fn times(self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .flat_map(|left| other.0.iter().map(move |right| left | right))
                .collect(),
        )
    }

    fn from_token(token: &str) -> Result<Self, String> {
        Ok(match Counting::from_token(token) {
            Ok(constant) if constant == Counting::zero() => Self::zero(),
            Ok(_) => Self::one(),
            Err(_) => Self([[token.to_owned()].into()].into()),
        })
    }
}

impl fmt::Display for Why {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sorted: BTreeSet<BTreeSet<Natural>> = self
            .witnesses()
            .map(|witness| witness.map(natural).collect())
            .collect();
        let braced = |parts: Vec<String>| format!("{{{}}}", parts.join(", "));
        let witnesses = sorted.into_iter().map(|witness| {
            braced(
                witness
                    .into_iter()
                    .map(|(.., token)| unambiguous(token))
                    .collect(),
            )
        });
        formatter.write_str(&braced(witnesses.collect()))
    }
}

/// Sorts `x2` before `x10`.
type Natural<'t> = (&'t str, usize, &'t str);

fn natural(token: &str) -> Natural<'_> {
    (
        token.trim_end_matches(|character: char| character.is_ascii_digit()),
        token.len(),
        token,
    )
}

/// A token that could be taken for part of the notation is put in quotes.
fn unambiguous(token: &str) -> String {
    match token.is_empty() || token.contains(['+', '*', '^', ',', '{', '}', '"', ' ']) {
        true => format!("{token:?}"),
        false => token.to_owned(),
    }
}
