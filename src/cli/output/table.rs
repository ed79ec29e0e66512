//! Tables for people to read.
//!
//! A result may have a million rows, or one value of many megabytes. So no cell is wrapped, and a
//! very long one sticks out rather than widen its column in every row.

use std::borrow::Cow;
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::text::{self, printable};
use super::{Cell, Sheet};

const WIDEST_ALIGNED: usize = 100;
const GAP: usize = 2;
const BAR_CELLS: f64 = 10.0;
const HISTOGRAM_CELLS: f64 = 30.0;
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/// Writes the sheets one below the other. A terminal gets a bar beside each probability.
pub fn write(out: &mut impl Write, sheets: &[Sheet], terminal: bool) -> io::Result<()> {
    for (at, sheet) in sheets.iter().enumerate() {
        if at > 0 {
            writeln!(out)?;
        }
        let columns =
            (0..sheet.width()).flat_map(|at| [Some(column(sheet, at)), bars(sheet, at, terminal)]);
        let columns: Vec<_> = columns.flatten().collect();
        let first = usize::from(sheet.columns.is_empty());
        (first..=sheet.rows.len()).try_for_each(|line| write_line(out, &columns, line))?;
    }
    Ok(())
}

/// One column as it is shown.
struct Column<'a> {
    /// The heading, and then each cell.
    lines: Vec<Cow<'a, str>>,
    width: usize,
    aligns_right: bool,
}

impl<'a> Column<'a> {
    fn new(heading: &'a str, cells: impl Iterator<Item = Cow<'a, str>>) -> Self {
        let lines: Vec<_> = std::iter::once(printable(heading)).chain(cells).collect();
        let widths = lines.iter().map(|line| width(line));
        let width = widths
            .filter(|&width| width <= WIDEST_ALIGNED)
            .max()
            .unwrap_or(0);
        Self {
            lines,
            width,
            aligns_right: false,
        }
    }
}

fn width(text: &str) -> usize {
    if text.is_ascii() {
        text.len()
    } else {
        text.width()
    }
}

fn write_line(out: &mut impl Write, columns: &[Column], line: usize) -> io::Result<()> {
    // Spaces wait for the next text, so that no line ends in them.
    let mut spaces = 0;
    for column in columns {
        let text = &column.lines[line];
        let padding = column.width.saturating_sub(width(text));
        let before = if column.aligns_right { padding } else { 0 };
        spaces += before;
        if !text.is_empty() {
            out.write_all(" ".repeat(std::mem::take(&mut spaces)).as_bytes())?;
            out.write_all(text.as_bytes())?;
        }
        spaces += padding - before + GAP;
    }
    writeln!(out)
}

fn column<'a>(sheet: &'a Sheet, at: usize) -> Column<'a> {
    let is_number = |cell: &Cell| matches!(cell, Cell::Integer(_) | Cell::Number(_) | Cell::Blank);
    let heading = sheet.columns.get(at).map_or("", |name| name);
    Column {
        aligns_right: sheet.column(at).all(is_number),
        ..Column::new(heading, sheet.column(at).map(shown))
    }
}

fn shown<'a>(cell: &'a Cell) -> Cow<'a, str> {
    match cell {
        Cell::Blank => "".into(),
        Cell::Text(text) => printable(text),
        Cell::Integer(number) => number.to_string().into(),
        Cell::Number(number) => text::denoised(*number).into(),
        Cell::Probability(chance) => text::chance(*chance).into(),
    }
}

/// The bars that go beside a column of probabilities. A histogram has them outside a terminal too.
fn bars(sheet: &Sheet, at: usize, terminal: bool) -> Option<Column<'static>> {
    let greatest = sheet
        .chances(at)
        .map(|chance| chance.value)
        .reduce(f64::max)?;
    let (full, cells) = match (sheet.is_histogram, terminal) {
        (true, _) => (greatest, HISTOGRAM_CELLS),
        (false, true) => (1.0, BAR_CELLS),
        (false, false) => return None,
    };
    let draw = |cell: &Cell| {
        bar(cell
            .chance()
            .map_or(0.0, |chance| chance.value / full * cells))
        .into()
    };
    Some(Column::new("", sheet.column(at).map(draw)))
}

fn bar(cells: f64) -> String {
    let eighths = (cells * 8.0).round() as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::output::sheet::Chance;

    fn drawn(terminal: bool) -> String {
        let mut sheet = Sheet::new(["probability", "value"]);
        for (value, bounds, text) in [(0.25, None, "a"), (0.5, Some((0.4, 0.6)), "b")] {
            sheet.push([Cell::Probability(Chance { value, bounds }), text.into()]);
        }
        let mut out = Vec::new();
        write(&mut out, &[sheet], terminal).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn only_a_terminal_gets_bars() {
        assert!(drawn(true).contains(" ██▌ "));
        assert!(!drawn(false).contains('█'));
    }

    #[test]
    fn columns_align_by_shown_width_and_a_huge_cell_sticks_out() {
        let (mut sheet, huge) = (Sheet::new(["a", "b"]), "x".repeat(100_000));
        sheet.push(["日本".into(), 10_i64.into()]);
        sheet.push([(&huge).into(), Cell::Blank]);
        let mut out = Vec::new();
        write(&mut out, &[sheet], false).unwrap();
        assert!(out == format!("a      b\n日本  10\n{huge}\n").as_bytes());
    }

    #[test]
    fn an_estimate_is_marked() {
        assert!(drawn(false).contains("~0.5 (estimate, 0.4 to 0.6)"));
    }
}
