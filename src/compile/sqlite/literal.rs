//! Names and constants in SQL. Text from a query or a document gets there only through these.

/// The names that the compiler and the fixed tables use. All others may be keywords.
const PLAIN_NAMES: &[&str] = &[
    "annotation",
    "at",
    "last_slot",
    "opens",
    "passed",
    "passes",
    "place",
    "reach",
    "role",
    "serial",
    "slot",
    "total",
    "content",
    "cprob",
    "eprob",
    "formula",
    "host",
    "id",
    "inherited",
    "kind",
    "lineage",
    "number",
    "origin",
    "parent",
    "parent_type",
    "pre",
    "preview",
    "rank",
    "size",
    "type",
    "value",
    "via",
];

pub fn identifier(name: &str) -> String {
    let is_word = name.starts_with(|first: char| first.is_ascii_lowercase())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match PLAIN_NAMES.contains(&name) || (is_word && name.starts_with("prxml_")) {
        true => name.to_owned(),
        false => format!("\"{}\"", name.replace('"', "\"\"")),
    }
}

/// Control characters are spelled out, so that neither layout nor a terminal can alter them.
pub fn text_literal(text: &str) -> String {
    let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
    if !text.contains(char::is_control) {
        return quoted(text);
    }
    let bytes: String = text.bytes().map(|byte| format!("{byte:02x}")).collect();
    format!("('' || x'{bytes}')")
}

/// SQLite reads short decimals exactly. Any other number is spelled as a whole number times
/// powers of two, which no version can round differently.
pub fn real_literal(real: f64) -> String {
    let shortest = format!("{real:?}");
    if real.is_nan() {
        return "NULL".to_owned();
    } else if real.is_infinite() {
        return if real > 0.0 { "9e999" } else { "-9e999" }.to_owned();
    } else if shortest.len() <= 16 && !shortest.contains('e') {
        return shortest;
    }
    const CHUNK: f64 = (1_u64 << 32) as f64;
    let (mut whole, mut scaling) = (real, String::new());
    while whole.fract() != 0.0 {
        whole *= 2.0;
        scaling.push('/');
    }
    while whole.abs() >= CHUNK * CHUNK / 4.0 {
        whole /= 2.0;
        scaling.push('*');
    }
    let factors = scaling
        .as_bytes()
        .chunks(32)
        .map(|run| format!(" {} {}", run[0] as char, 1_u64 << run.len()));
    format!(
        "(1.0 * {}{} /* {shortest} */)",
        whole as i64,
        factors.collect::<String>()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sqlite_reads_short_decimals_as_rust_does() {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        let mut digits: u64 = 1;
        for round in 0..5_000_u32 {
            digits = digits
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            let real: f64 = format!(
                "{}e-{}",
                (digits >> 8) % 10_u64.pow(1 + round % 15),
                round % 16
            )
            .parse()
            .unwrap();
            let sql = format!("SELECT {}", real_literal(real));
            assert_eq!(
                connection
                    .query_row(&sql, [], |row| row.get::<_, f64>(0))
                    .unwrap(),
                real,
                "{sql}"
            );
        }
    }

    #[test]
    fn literals_reach_sqlite_unchanged() {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        for real in [
            0.1,
            -25.5,
            0.1 + 0.2,
            1e23,
            5e-324,
            f64::MAX,
            -1.2345678901234567e-200,
            f64::INFINITY,
        ] {
            let sql = format!("SELECT {}", real_literal(real));
            assert_eq!(
                connection
                    .query_row(&sql, [], |row| row.get::<_, f64>(0))
                    .unwrap(),
                real,
                "{sql}"
            );
        }
        for text in ["", "O'Neil; --", "two\n  lines", "\u{1b}[31m", "nul\0é"] {
            let sql = format!("SELECT {}", text_literal(text));
            assert_eq!(
                connection
                    .query_row(&sql, [], |row| row.get::<_, String>(0))
                    .unwrap(),
                text
            );
        }
    }
}
