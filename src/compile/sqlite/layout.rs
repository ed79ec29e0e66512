//! Line breaks and indentation. No literal holds a line break, so the text can be moved freely.

/// Parts that fit in this many characters stay on one line.
const WIDTH: usize = 88;

pub fn fits(parts: &[String]) -> bool {
    parts.iter().map(|part| part.len() + 2).sum::<usize>() <= WIDTH
        && !parts.iter().any(|part| part.contains('\n'))
}

/// Joins the parts with `symbol`, starting a new line only when one is full.
pub fn filled(parts: &[String], symbol: &str) -> String {
    let mut sql = parts[0].clone();
    for part in &parts[1..] {
        let used = sql.rsplit('\n').next().map_or(0, str::len);
        let needed = part.lines().next().map_or(0, str::len);
        sql.push(if used + needed > WIDTH { '\n' } else { ' ' });
        sql.push_str(&format!("{symbol} {part}"));
    }
    sql
}

pub fn hanging(sql: &str) -> String {
    sql.replace('\n', "\n  ")
}

pub fn indented(sql: &str) -> String {
    format!("  {}", hanging(sql))
}

pub fn bracketed(sql: &str) -> String {
    match sql.len() <= WIDTH && !sql.contains("\n ") {
        true => format!("({})", sql.replace('\n', " ")),
        false => format!("(\n{}\n)", indented(sql)),
    }
}
