//! Numbers that differ only by floating-point rounding, such as 0.1 + 0.2 and 0.3, are one value
//! of a distribution, however that is found.
//!
//! A sum can cancel, so its noise is removed while its terms are at hand ([`total`]). That of a
//! product or quotient is small relative to the result, and is removed last ([`merge_rounded`]).

use super::circuit::{Circuit, Function, Kind, Term, Terms};

/// Results this close, relatively, differ only by the order of rounding.
const ROUNDING: f64 = 1e-14;

/// A total is tried as a decimal of this many digits. Few other reals lie that close to one.
const DIGITS: i32 = 14;

/// Greater powers of ten are not exact.
const MAX_DECIMALS: i32 = 22;

/// Arithmetic that nests deeper is left as it is, which bounds the recursion.
const MAX_DEPTH: u32 = 64;

/// The sum as decimals give it: 0.1, 0.2 and -0.3 make 0. Other reals add as usual.
pub fn total(numbers: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost, mut magnitude, mut terms) = (0.0, 0.0, 0.0, 0);
    for number in numbers {
        // Knuth's two-sum keeps what each addition rounds away.
        let next: f64 = sum + number;
        let added = next - sum;
        lost += (sum - (next - added)) + (number - added);
        (sum, magnitude) = (next, magnitude + number.abs());
        terms += usize::from(number != 0.0);
    }
    if terms < 2 || !magnitude.is_finite() {
        return sum;
    }
    sum += lost;
    let decimals = DIGITS - magnitude.log10().ceil() as i32;
    let scale = 10f64.powi(decimals.clamp(0, MAX_DECIMALS));
    let decimal = (sum * scale).round() / scale;
    let is_noise = (decimal - sum).abs() <= 2.0 * f64::EPSILON * magnitude;
    if is_noise && decimals > 0 {
        decimal
    } else {
        sum
    }
}

/// Sorts outcomes, and joins those that differ only by rounding, under the shorter value.
pub fn merge_rounded(outcomes: &mut Vec<(f64, f64)>) {
    outcomes.sort_by(|a, b| a.0.total_cmp(&b.0));
    outcomes.dedup_by(|next, kept| {
        if next.0 - kept.0 > ROUNDING * next.0.abs() {
            return false;
        }
        if next.0 != kept.0 && is_short(next.0) {
            if is_short(kept.0) {
                return false;
            }
            kept.0 = next.0;
        }
        kept.1 += next.1;
        true
    });
}

/// A whole number, or a decimal with no more digits than any `f64` holds, shows no noise.
fn is_short(number: f64) -> bool {
    (number.fract() == 0.0 && number.abs() <= 2f64.powi(53))
        || format!("{number:.14e}").parse() == Ok(number)
}

impl Circuit {
    /// Whether a number is computed, so that rounding can tell its equal values apart.
    pub fn may_round(&self, number: Term) -> bool {
        use Function::*;
        match self.node(number).kind {
            Kind::Call(Neg) => self.may_round(self.operands(number)[0]),
            kind => matches!(kind, Kind::Call(Add | Sum | Avg | Mul | Div | Mod | Total)),
        }
    }

    /// The number with a [`total`] for each sum whose noise would only show in its last digits.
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
            _ if depth == 0 || self.hull(number).is_some() => return number,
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
