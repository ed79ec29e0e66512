//! Parsers for the values of flags.

/// A number from 0 to 1.
pub fn probability(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok();
    let number = number.filter(|number| (0.0..=1.0).contains(number));
    number.ok_or("expected a number from 0 to 1")
}

/// A number between 0 and 1, without either end.
pub fn proper_fraction(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok();
    let number = number.filter(|&number| number > 0.0 && number < 1.0);
    number.ok_or("expected a number above 0 and below 1")
}

/// A number of bytes, with `k`, `M` or `G` for a power of 1,000.
pub fn size(text: &str) -> Result<u64, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[digits.len()..].to_lowercase().trim_end_matches('b') {
        "" => Some(1),
        "k" => Some(1_000),
        "m" => Some(1_000_000),
        "g" => Some(1_000_000_000),
        _ => None,
    };
    let bytes = unit.and_then(|unit| digits.parse::<u64>().ok()?.checked_mul(unit));
    bytes.ok_or("expected a whole number of bytes, such as 4000, 500k or 100M")
}

/// A query, which may start with `-`. What looks like a long flag is a mistyped one.
pub fn query(text: &str) -> Result<String, &'static str> {
    let is_name = |name: &str| {
        name.chars()
            .all(|each| each.is_ascii_lowercase() || each == '-')
    };
    match text.strip_prefix("--") {
        Some(name) if is_name(name) => Err("there is no such flag"),
        _ => Ok(text.to_owned()),
    }
}

/// `NAME=VALUE`, split at the first `=`.
pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("expected a name, then `=`, then a value"),
    }
}

/// `WORD=NUMBER`.
pub fn weight(text: &str) -> Result<(String, f64), &'static str> {
    let (word, number) = text.rsplit_once('=').unwrap_or_default();
    let number = number.trim().parse().ok().filter(|_| !word.is_empty());
    Ok((
        word.to_owned(),
        number.ok_or("expected a word and its number, as in high=0.9")?,
    ))
}
