//! XPath's conversions between strings and numbers.

/// The characters that XML and XPath count as white space.
pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\n' | '\r')
}

/// XPath's `number()` of a string, with exponents allowed. Anything else is NaN.
pub fn parse(text: &str) -> f64 {
    let text = text.trim_matches(is_space);
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    // Rust's grammar is XPath's, plus a leading `+` and the words for infinity and NaN.
    match unsigned.as_bytes().first() {
        Some(b'0'..=b'9' | b'.') => text.parse().unwrap_or(f64::NAN),
        _ => f64::NAN,
    }
}

/// XPath's `string()` of a number: no exponent, and as few digits as identify it.
pub fn format(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        0.0 => "0".to_owned(),
        _ => number.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_only_xpath_numbers() {
        for (text, want) in [(" 007\n", 7.0), ("-.5", -0.5), ("5.", 5.0), ("1e3", 1e3)] {
            assert_eq!(parse(text), want, "{text}");
        }
        for text in [
            "", "-", ".", "+1", "inf", "NaN", "1 2", "0x10", "1,5", "\u{a0}1",
        ] {
            assert!(parse(text).is_nan(), "{text}");
        }
    }

    #[test]
    fn writes_numbers_as_xpath_does() {
        let written = [-0.0, 3.0, 1e21, 1e-7, f64::NAN, f64::NEG_INFINITY].map(format);
        let want = [
            "0",
            "3",
            "1000000000000000000000",
            "0.0000001",
            "NaN",
            "-Infinity",
        ];
        assert_eq!(written, want);
    }
}
