//! Comparisons of whole numbers: positions, counts and lengths.

use super::Lowerer;
use super::automaton::Goal;
use super::machine::Test;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Comparison, Function, Kind, Term, Terms};

/// Beyond every whole-numbered term, and far from overflow.
const FAR: f64 = (1u64 << 56) as f64;

/// A comparison with a number, as one of two questions about a whole number.
#[derive(Debug, Clone, Copy)]
enum Question {
    AtLeast(i64),
    Equals(i64),
}

impl Question {
    /// The question, and whether the comparison is its negation.
    fn of(comparison: Comparison, number: f64) -> (Self, bool) {
        let number = number.clamp(-FAR, FAR);
        let question = match comparison {
            Comparison::Ge | Comparison::Lt => Self::AtLeast(number.ceil() as i64),
            Comparison::Gt | Comparison::Le => Self::AtLeast(number.floor() as i64 + 1),
            _ => Self::Equals(if number.fract() == 0.0 { number } else { -FAR } as i64),
        };
        (
            question,
            matches!(comparison, Comparison::Lt | Comparison::Le | Comparison::Ne),
        )
    }
}

impl Lowerer<'_> {
    pub(super) fn compare_count_with(
        &mut self,
        comparison: Comparison,
        count: Term,
        number: f64,
    ) -> Work<Term> {
        let (question, negated) = Question::of(comparison, number);
        let formula = match question {
            Question::AtLeast(bound) => self.run_counter(count, Test::NotNegative, -bound),
            Question::Equals(wanted) => self.run_counter(count, Test::Zero, -wanted),
        };
        Ok(formula?.negated_if(negated))
    }

    pub(super) fn compare_length(
        &mut self,
        comparison: Comparison,
        text: Term,
        number: f64,
    ) -> Work<Term> {
        let (question, negated) = Question::of(comparison, number);
        let goal = match question {
            Question::AtLeast(bound) => Goal::LengthAtLeast(bound),
            Question::Equals(wanted) => Goal::Length(wanted),
        };
        Ok(self
            .run_automaton(text, goal, Term::EMPTY)?
            .negated_if(negated))
    }

    /// Cancels what the sides have in common, as `position()` and `last()` have the earlier nodes.
    pub(super) fn compare_counts(
        &mut self,
        comparison: Comparison,
        left: Term,
        right: Term,
    ) -> Work<Term> {
        let [(left, left_offset), (right, right_offset)] =
            [left, right].map(|side| self.circuit.split_offset(side));
        let (mut left, right) = self.cancel(left, right);
        let bound = (right_offset - left_offset) as f64;
        let (comparison, bound) = if left.is_empty() {
            left = right;
            (comparison.flipped(), -bound)
        } else {
            left.extend(
                right
                    .iter()
                    .map(|&part| self.circuit.call(Function::Neg, &[part])),
            );
            (comparison, bound)
        };
        left.push(self.circuit.number(0.0));
        let (difference, bound) = (
            self.circuit.call(Function::Add, &left),
            self.circuit.number(bound),
        );
        self.compare(comparison, difference, bound)
    }

    fn cancel(&self, left: Option<Term>, right: Option<Term>) -> (Terms, Terms) {
        let summands = |side: Option<Term>, opened: bool| match side {
            Some(sum) if opened && self.circuit.node(sum).kind == Kind::Call(Function::Add) => {
                Terms::from(self.circuit.operands(sum))
            }
            _ => Terms::from_iter(side),
        };
        for (open_left, open_right) in [(false, false), (false, true), (true, false), (true, true)]
        {
            let (mut left, mut right) = (summands(left, open_left), summands(right, open_right));
            let before = left.len();
            left.retain(|part| {
                right
                    .iter()
                    .position(|other| other == part)
                    .map(|at| right.remove(at))
                    .is_none()
            });
            if left.len() < before {
                return (left, right);
            }
        }
        (summands(left, false), summands(right, false))
    }

    /// The cases of `count mod modulus`, whose sign is that of `count`.
    pub(super) fn remainders(&mut self, count: Term, modulus: i64) -> Work<Vec<[Term; 2]>> {
        let not_negative = self.run_counter(count, Test::NotNegative, 0)?;
        let mut cases = Vec::new();
        for residue in 0..modulus {
            let congruent = self.run_counter(count, Test::Multiple(modulus as u32), -residue)?;
            let below = -(((modulus - residue) % modulus) as f64);
            for (sign, value) in [(not_negative, residue as f64), (!not_negative, below)] {
                cases.push([
                    self.circuit.and(congruent, sign),
                    self.circuit.number(value),
                ]);
            }
        }
        Ok(cases)
    }
}
