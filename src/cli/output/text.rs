//! Text and numbers for people to read.

use std::borrow::Cow;

use super::sheet::Chance;

const SHORT_DIGITS: usize = 6;
/// As many digits as the rounding errors of a long computation leave alone.
const TRUSTED_DIGITS: usize = 12;

/// Text on one line, with control characters spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if steers_terminal(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown.into()
}

/// Like [`printable`], but line breaks stay.
pub fn printable_lines(text: &str) -> String {
    let lines: Vec<_> = text.split('\n').map(printable).collect();
    lines.join("\n")
}

/// Control characters, and the marks that reorder what follows them.
fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `1 node`, `2 nodes`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A statistic in six digits, or in more if that would leave fewer than two decimals.
pub fn rounded(number: f64) -> String {
    let whole_digits = number.abs().log10().max(0.0) as usize + 1;
    significant(number, (whole_digits + 2).clamp(SHORT_DIGITS, 16))
}

/// A value that a number can take, without the noise that sums of decimals pick up.
pub fn denoised(number: f64) -> String {
    significant(number, if number.fract() == 0.0 { 17 } else { 15 })
}

/// A probability in six digits, or in more if that would make it look certain.
pub fn probability(value: f64) -> String {
    let short = significant(value, SHORT_DIGITS);
    if short == "1" {
        significant(value, TRUSTED_DIGITS)
    } else {
        short
    }
}

/// A probability, marked and with its bounds if it is an estimate.
pub fn chance(Chance { value, bounds }: Chance) -> String {
    let Some((low, high)) = bounds else {
        return probability(value);
    };
    let [value, low, high] = [value, low, high].map(probability);
    format!("~{value} (estimate, {low} to {high})")
}

pub fn significant(number: f64, digits: usize) -> String {
    let scientific = format!("{number:.*e}", digits - 1);
    in_full(scientific.parse().unwrap_or(number))
}

/// Every digit of a number, with an exponent only if it is very large or small.
pub fn in_full(number: f64) -> String {
    if number == 0.0 {
        "0".to_owned()
    } else if (1e-5..1e21).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_makes_a_probability_certain_or_impossible() {
        let shown = [0.1 + 0.2, 0.999_999_99, 1.0 - 1e-16, 1.234_567_8e-30].map(probability);
        assert_eq!(shown, ["0.3", "0.99999999", "1", "1.23457e-30"]);
    }

    #[test]
    fn large_numbers_keep_their_whole_digits() {
        let shown = [1_234_567.891, 1.0 / 3.0, -2.0, 0.0].map(rounded);
        assert_eq!(shown, ["1234567.89", "0.333333", "-2", "0"]);
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("é\n\u{1b}[0m\u{202e}"), r"é\n\u{1b}[0m\u{202e}");
    }
}
