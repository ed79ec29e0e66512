//! Restates a number so that its sums are taken by [`total`](crate::lineage::rounding::total).

use super::{Circuit, Function, Kind, Term, Terms};

/// Arithmetic that nests deeper is left as it is, which bounds the recursion.
const MAX_DEPTH: u32 = 64;

impl Circuit {
    /// Whether a number is computed, so that rounding can tell its equal values apart.
    pub fn may_round(&self, number: Term) -> bool {
        use Function::*;
        match self.node(number).kind {
            Kind::Call(Neg) => self.may_round(self.operands(number)[0]),
            kind => matches!(kind, Kind::Call(Add | Sum | Avg | Mul | Div | Mod | Total)),
        }
    }

    /// The number with a `total` for each sum whose noise would only show in its last digits.
    /// A sum that is compared, rounded or divided by stays as XPath has it.
    pub fn denoised(&mut self, number: Term) -> Term {
        self.denoised_within(number, MAX_DEPTH)
    }

    fn denoised_within(&mut self, number: Term, depth: u32) -> Term {
        use Function::*;
        let Kind::Call(function) = self.node(number).kind else {
            return number;
        };
        let mut operands = Terms::from(self.operands(number));
        let (function, smooth) = match function {
            _ if depth == 0 || self.bounds(number).is_some() => return number,
            Avg => {
                let parts = [Sum, Count].map(|part| self.call(part, &operands));
                operands = Terms::from_slice(&parts);
                (Div, 1)
            }
            Sum => (Total, 0),
            Add => (Total, operands.len()),
            Neg | Mul => (function, operands.len()),
            Div => (Div, 1),
            _ => return number,
        };
        for operand in &mut operands[..smooth] {
            *operand = self.denoised_within(*operand, depth - 1);
        }
        self.call(function, &operands)
    }
}
