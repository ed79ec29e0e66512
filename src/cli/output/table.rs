//! Tables for people to read.

use std::io::{self, Write};

use comfy_table::{CellAlignment, ContentArrangement, Table, presets};

use super::text::{self, printable};
use super::{Cell, Sheet};

const BAR_CELLS: f64 = 10.0;
const HISTOGRAM_CELLS: f64 = 30.0;
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];

/// Writes the sheets one below the other. A terminal gets bars, and lines that fit its width.
pub fn write(out: &mut impl Write, sheets: &[Sheet], terminal: bool) -> io::Result<()> {
    for (at, sheet) in sheets.iter().enumerate() {
        if at > 0 {
            writeln!(out)?;
        }
        for line in table(sheet, terminal).lines() {
            writeln!(out, "{}", line.trim_end())?;
        }
    }
    Ok(())
}

/// One column as it is shown.
struct Column {
    heading: String,
    cells: Vec<String>,
    alignment: CellAlignment,
}

fn table(sheet: &Sheet, terminal: bool) -> Table {
    let mut columns: Vec<_> = (0..sheet.width())
        .flat_map(|at| [Some(column(sheet, at)), bars(sheet, at, terminal)])
        .flatten()
        .collect();
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    if terminal {
        table.set_content_arrangement(ContentArrangement::Dynamic);
    }
    if !sheet.columns.is_empty() {
        table.set_header(columns.iter().map(|column| &column.heading));
    }
    for row in 0..sheet.rows.len() {
        table.add_row(
            columns
                .iter_mut()
                .map(|column| std::mem::take(&mut column.cells[row])),
        );
    }
    for (shown, column) in table.column_iter_mut().zip(&columns) {
        shown
            .set_padding((0, 2))
            .set_cell_alignment(column.alignment);
    }
    table
}

fn column(sheet: &Sheet, at: usize) -> Column {
    let is_number = |cell: &Cell| matches!(cell, Cell::Integer(_) | Cell::Number(_) | Cell::Blank);
    let heading = sheet
        .columns
        .get(at)
        .map(|name| printable(name).into_owned());
    Column {
        heading: heading.unwrap_or_default(),
        cells: sheet.column(at).map(shown).collect(),
        alignment: if sheet.column(at).all(is_number) {
            CellAlignment::Right
        } else {
            CellAlignment::Left
        },
    }
}

fn shown(cell: &Cell) -> String {
    match cell {
        Cell::Blank => String::new(),
        Cell::Text(text) => printable(text).into_owned(),
        Cell::Integer(number) => number.to_string(),
        Cell::Number(number) => text::denoised(*number),
        Cell::Probability(chance) => text::chance(*chance),
    }
}

/// The bars that go beside a column of probabilities. A histogram has them outside a terminal too.
fn bars(sheet: &Sheet, at: usize, terminal: bool) -> Option<Column> {
    let greatest = sheet
        .chances(at)
        .map(|chance| chance.value)
        .reduce(f64::max)?;
    let scale = match (sheet.is_histogram, terminal) {
        (true, _) => HISTOGRAM_CELLS / greatest,
        (false, true) => BAR_CELLS,
        (false, false) => return None,
    };
    let draw = |cell: &Cell| cell.chance().map(|chance| bar(chance.value * scale));
    Some(Column {
        heading: String::new(),
        cells: sheet
            .column(at)
            .map(draw)
            .map(Option::unwrap_or_default)
            .collect(),
        alignment: CellAlignment::Left,
    })
}

fn bar(cells: f64) -> String {
    let eighths = (cells * 8.0).round() as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::sheet::Chance;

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
    fn an_estimate_is_marked() {
        assert!(drawn(false).contains("~0.5 (estimate, 0.4 to 0.6)"));
    }
}
