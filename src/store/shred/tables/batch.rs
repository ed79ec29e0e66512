//! Rows on their way to SQLite.

use std::sync::Arc;

use rusqlite::types::ValueRef;

/// A batch is full at this much text, so that a few long values take little memory.
const TEXT_LIMIT: usize = 1 << 20;

/// A value whose text lies in a buffer beside it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    Null,
    Integer(i64),
    Real(f64),
    Text { start: u32, end: u32 },
}

impl Cell {
    #[inline(always)]
    pub fn store(value: ValueRef<'_>, buffer: &mut Vec<u8>) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(integer) => Self::Integer(integer),
            ValueRef::Real(real) => Self::Real(real),
            ValueRef::Text(text) | ValueRef::Blob(text) => {
                let offset = |buffer: &Vec<u8>| {
                    u32::try_from(buffer.len()).expect("a batch holds at most one very long row")
                };
                let start = offset(buffer);
                buffer.extend_from_slice(text);
                let end = offset(buffer);
                Self::Text { start, end }
            }
        }
    }

    pub fn unless(self, is_null: bool) -> Self {
        if is_null { Self::Null } else { self }
    }

    pub fn load(self, buffer: &[u8]) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Integer(integer) => ValueRef::Integer(integer),
            Self::Real(real) => ValueRef::Real(real),
            Self::Text { start, end } => ValueRef::Text(&buffer[start as usize..end as usize]),
        }
    }
}

/// Whole rows of one table.
pub struct Batch {
    pub table: Arc<str>,
    pub width: usize,
    pub cells: Vec<Cell>,
    pub text: Vec<u8>,
    cell_limit: usize,
}

impl Batch {
    pub fn new(table: &str, width: usize, cell_limit: usize) -> Self {
        Self {
            table: table.into(),
            width,
            cells: Vec::new(),
            text: Vec::new(),
            cell_limit,
        }
    }

    pub fn push(&mut self, row: &[ValueRef<'_>]) {
        debug_assert_eq!(row.len(), self.width);
        let cells = row.iter().map(|&value| Cell::store(value, &mut self.text));
        self.cells.extend(cells);
    }

    /// Adds a row for [`Batch::set`] to fill in.
    pub fn push_nulls(&mut self) {
        self.cells.resize(self.cells.len() + self.width, Cell::Null);
    }

    pub fn set(&mut self, column: usize, value: ValueRef<'_>) {
        let at = self.cells.len() - self.width + column;
        self.cells[at] = Cell::store(value, &mut self.text);
    }

    pub fn is_full(&self) -> bool {
        self.cells.len() >= self.cell_limit || self.text.len() >= TEXT_LIMIT
    }

    /// Takes the rows out, leaving room for as many again.
    pub fn take(&mut self) -> Self {
        let empty = Self {
            table: Arc::clone(&self.table),
            cells: Vec::with_capacity(self.cells.len()),
            text: Vec::with_capacity(self.text.len().min(TEXT_LIMIT)),
            ..*self
        };
        std::mem::replace(self, empty)
    }

    /// Groups the rows by their first column, a type, so that inserts stay on one page for longer.
    pub fn sort(&mut self) {
        let key = |(at, row): (usize, &[Cell])| match row[0] {
            Cell::Integer(node_type) => (node_type as u64) << 32 | at as u64,
            _ => at as u64,
        };
        let mut order: Vec<u64> = self
            .cells
            .chunks_exact(self.width)
            .enumerate()
            .map(key)
            .collect();
        order.sort_unstable();
        let mut sorted = Vec::with_capacity(self.cells.len());
        for key in order {
            sorted.extend_from_slice(&self.cells[key as u32 as usize * self.width..][..self.width]);
        }
        self.cells = sorted;
    }
}
