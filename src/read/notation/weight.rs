//! Weights as people write them, and arithmetic that leaves no binary noise in them.

use smallvec::SmallVec;

use crate::model::number::is_space;
use crate::model::setting::{NORMALIZE, SCALE};
use crate::read::xml::{Cause, excerpt};

/// A sum this near to 1 is 1. The excess lets three times 0.333333 pass.
pub const TOLERANCE: f64 = 1e-6 + 1e-12;

/// A sum this near to 1 differs only by the rounding of its terms.
const NOISE: f64 = 1e-14;

pub type Weights = SmallVec<[f64; 4]>;

/// Reads `0.7`, `.7`, `7e-1`, `0,7`, `70%` or `7/10`.
pub fn parse(written: &str) -> Result<f64, Cause> {
    let text = written.trim_matches(is_space);
    let weight =
        text.parse()
            .ok()
            .or_else(|| match (text.strip_suffix('%'), text.split_once('/')) {
                (Some(percentage), _) => Some(round(decimal(percentage)? / 100.0)),
                (_, Some((above, below))) => Some(decimal(above)? / decimal(below)?),
                _ => decimal(text),
            });
    let fault = match weight {
        Some(weight) if weight > 0.0 && weight.is_finite() => return Ok(weight),
        Some(weight) if weight < 0.0 => "is negative",
        Some(0.0) if is_zero(text) => return Ok(0.0),
        Some(0.0) => "is too small to compute with",
        _ => "is not a probability such as 0.7, 70% or 7/10",
    };
    Err(Cause::Weight(format!(
        "the weight {} {fault}",
        excerpt(written)
    )))
}

fn decimal(text: &str) -> Option<f64> {
    text.trim()
        .replacen(',', ".", 1)
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

fn is_zero(text: &str) -> bool {
    let digits = text.split(['e', 'E', '/']).next().unwrap_or_default();
    !digits.contains(|digit| matches!(digit, '1'..='9'))
}

/// The probability of an event that stands alone, unless the weight is above 1. Normalizing does
/// not help here: it would make 93 and 12 both certain.
pub fn single(weight: f64) -> Option<f64> {
    (weight <= 1.0 + TOLERANCE).then(|| weight.min(1.0))
}

/// The probability of a child of `p:ind`.
pub fn independent(weight: f64) -> Result<f64, Cause> {
    single(weight).ok_or_else(|| {
        Cause::Weight(format!(
            "the probability {weight} is more than 1; a percentage needs its % here, since {SCALE} divides only confidence attributes"
        ))
    })
}

/// Makes the weights of one choice final, and returns the probability of none of them.
///
/// Those that are `None` share what the others leave.
pub fn settle(written: &[Option<f64>], normalize: bool) -> Result<(Weights, f64), Cause> {
    let sum: f64 = written.iter().flatten().sum();
    if sum > 1.0 + TOLERANCE && !(normalize && sum.is_finite()) {
        return Err(Cause::Weight(format!(
            "the weights of this choice add up to {}, which is more than 1; {NORMALIZE} scales them down",
            round(sum)
        )));
    }
    let is_whole = sum >= 1.0 - TOLERANCE;
    let left = if is_whole { 0.0 } else { complement(sum) };
    let sharing = written.iter().filter(|weight| weight.is_none()).count();
    let rescale = is_whole && (sum - 1.0).abs() > NOISE;
    let weights = written.iter().map(|weight| match *weight {
        Some(weight) if rescale => round(weight / sum),
        Some(weight) => weight,
        None => round(left / sharing as f64),
    });
    Ok((weights.collect(), if sharing == 0 { left } else { 0.0 }))
}

/// One minus `probability`: 0.3 for 0.7, not 0.30000000000000004.
pub fn complement(probability: f64) -> f64 {
    let exact = 1.0 - probability;
    let tidy = (exact * 1e15).round() / 1e15;
    if tidy > 0.0 { tidy } else { exact }
}

/// The alternative of greatest weight: the first of equals, and 0 only if `rest` beats them all.
pub fn likeliest(weights: &[f64], rest: f64) -> u32 {
    let greatest = weights.iter().copied().fold(rest, f64::max);
    weights
        .iter()
        .position(|&weight| weight == greatest)
        .map_or(0, |index| index as u32 + 1)
}

/// As [`likeliest`], but one of the `shunned` only if no other can be.
pub fn likeliest_but(weights: &[f64], rest: f64, shunned: impl Iterator<Item = u32>) -> u32 {
    let mut shunned = shunned.peekable();
    if shunned.peek().is_none() {
        return likeliest(weights, rest);
    }
    let mut others = Weights::from_slice(weights);
    shunned.for_each(|alternative| others[alternative as usize - 1] = 0.0);
    let has_others = rest > 0.0 || others.iter().any(|&it| it > 0.0);
    likeliest(if has_others { &others } else { weights }, rest)
}

pub fn product(one: f64, other: f64) -> f64 {
    if one == 1.0 {
        other
    } else {
        round(one * other)
    }
}

/// To 15 significant digits, all that a decimal keeps through an `f64`.
pub fn round(number: f64) -> f64 {
    // Powers of ten are exact up to 1e22, so the division below rounds correctly.
    const SCALES: [f64; 8] = [1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22];
    match SCALES.iter().find(|&scale| number * scale >= 1e14) {
        Some(scale) if number <= 1.0 => (number * scale).round() / scale,
        _ if number == 0.0 => 0.0,
        _ => format!("{number:.14e}").parse().unwrap_or(number),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_spelling() {
        for text in [
            "0.7", ".7", "7e-1", " 0,7 ", "70%", "70 %", "7/10", "3,5 / 5", "+0.7",
        ] {
            assert_eq!(parse(text).unwrap(), 0.7, "{text}");
        }
        assert_eq!(parse("33.3%").unwrap(), 0.333);
        assert_eq!(parse("0/5").unwrap(), 0.0);
        for text in [
            "", "likely", "-0.2", "NaN", "inf", "1/0", "0/0", "1/inf", "1e-400", "1,2,3", "%",
        ] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn settles_without_noise() {
        let settled = |written: &[Option<f64>]| {
            settle(written, false)
                .map(|(weights, rest)| (weights.to_vec(), rest))
                .ok()
        };
        assert_eq!(settled(&[Some(0.7)]), Some((vec![0.7], 0.3)));
        assert_eq!(
            settled(&[Some(0.7), None, None]),
            Some((vec![0.7, 0.15, 0.15], 0.0))
        );
        assert_eq!(
            settled(&[Some(0.333333); 3]),
            Some((vec![0.333333333333333; 3], 0.0))
        );
        assert_eq!(settled(&[Some(0.7), Some(0.30001)]), None);
        assert_eq!([product(0.9, 0.45), product(1e-10, 0.07)], [0.405, 7e-12]);
    }
}
