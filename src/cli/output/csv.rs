//! CSV that a spreadsheet can open without running anything.

use std::borrow::Cow;
use std::io::{self, Write};

use super::text::in_full;
use super::{Cell, Sheet};

/// The columns that follow a column of probabilities if one of them is an estimate.
const ESTIMATE_COLUMNS: [&str; 3] = ["exact", "low", "high"];

pub fn write(out: impl Write, sheet: &Sheet) -> io::Result<()> {
    let estimated: Vec<_> = (0..sheet.width())
        .map(|at| sheet.has_estimate(at))
        .collect();
    let mut writer = csv::Writer::from_writer(out);
    let mut record: Vec<Cow<str>> = Vec::new();
    for (name, &estimated) in sheet.columns.iter().zip(&estimated) {
        record.push(inert(name));
        if estimated {
            record.extend(ESTIMATE_COLUMNS.map(Cow::from));
        }
    }
    write_record(&mut writer, &mut record)?;
    for row in &sheet.rows {
        for (cell, &estimated) in row.iter().zip(&estimated) {
            record.push(field(cell));
            if estimated {
                record.extend(estimate_fields(cell).map(Cow::from));
            }
        }
        write_record(&mut writer, &mut record)?;
    }
    writer.flush()
}

fn write_record(
    writer: &mut csv::Writer<impl Write>,
    record: &mut Vec<Cow<str>>,
) -> io::Result<()> {
    let written = writer.write_record(record.iter().map(|field| field.as_bytes()));
    record.clear();
    // The crate's own conversion would hide that the pipe is closed.
    written.map_err(|error| match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    })
}

fn field<'a>(cell: &'a Cell) -> Cow<'a, str> {
    match cell {
        Cell::Blank => "".into(),
        Cell::Text(text) => inert(text),
        Cell::Integer(number) => number.to_string().into(),
        Cell::Number(number) => in_full(*number).into(),
        Cell::Probability(chance) => in_full(chance.value).into(),
    }
}

fn estimate_fields(cell: &Cell) -> [String; 3] {
    let Some(chance) = cell.chance() else {
        return Default::default();
    };
    let (low, high) = chance.bounds.unwrap_or((chance.value, chance.value));
    [
        chance.bounds.is_none().to_string(),
        in_full(low),
        in_full(high),
    ]
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
fn inert(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let is_number = || text.parse().is_ok_and(f64::is_finite);
    if is_formula && !is_number() {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        let texts = ["=1+1", " @A1", "-2+3", "\tx", "-inf", "-2.5", "+7", "a=b"];
        let want = [
            "'=1+1", "' @A1", "'-2+3", "'\tx", "'-inf", "-2.5", "+7", "a=b",
        ];
        assert_eq!(texts.map(inert), want);
    }
}
