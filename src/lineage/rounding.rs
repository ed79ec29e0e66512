//! Numbers that differ only by floating-point rounding, such as 0.1 + 0.2 and 0.3, are one value
//! of a distribution, however that is found.
//!
//! A sum can cancel, so its noise is removed while its terms are at hand ([`total`]). That of a
//! product or quotient is small relative to the result, and is removed last ([`merge_rounded`]).

/// Results this close, relatively, differ only by the order of rounding.
const ROUNDING: f64 = 1e-14;

/// A total is tried as a decimal of this many digits. Few other reals lie that close to one.
const DIGITS: i32 = 14;

/// Greater powers of ten are not exact.
const MAX_DECIMALS: i32 = 22;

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
