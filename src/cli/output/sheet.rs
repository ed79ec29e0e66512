//! A grid of typed cells, from which CSV and tables are drawn.

use std::borrow::Cow;

use prxml::Probability;

#[derive(Default)]
pub struct Sheet<'a> {
    /// Empty for a list of names and values, which needs no heading.
    pub(super) columns: Vec<Cow<'a, str>>,
    pub(super) rows: Vec<Vec<Cell<'a>>>,
    /// Bars are scaled to the longest, not to certainty.
    pub(super) is_histogram: bool,
}

#[derive(Clone)]
pub enum Cell<'a> {
    Blank,
    Text(Cow<'a, str>),
    Integer(i64),
    Number(f64),
    Probability(Chance),
}

/// A probability, with its bounds if it is an estimate.
#[derive(Clone, Copy)]
pub struct Chance {
    pub value: f64,
    pub bounds: Option<(f64, f64)>,
}

impl<'a> Sheet<'a> {
    pub fn new(columns: impl IntoIterator<Item = impl Into<Cow<'a, str>>>) -> Self {
        Self {
            columns: columns.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    pub fn without_heading() -> Self {
        Self::default()
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell<'a>>) {
        self.rows.push(row.into_iter().collect());
    }

    /// Adds a row that is blank outside the named columns.
    pub fn push_sparse(&mut self, cells: impl IntoIterator<Item = (&'a str, Cell<'a>)>) {
        let mut row = vec![Cell::Blank; self.columns.len()];
        for (name, cell) in cells {
            let at = self.columns.iter().position(|column| column == name);
            row[at.expect("the sheet has this column")] = cell;
        }
        self.rows.push(row);
    }

    /// The sheet, or a line of text if it has no rows.
    pub fn or_note(self, note: &'a str) -> Self {
        if !self.rows.is_empty() {
            return self;
        }
        let mut sheet = Self::without_heading();
        sheet.push([note.into()]);
        sheet
    }

    /// Removes those of the named columns that are blank all the way down.
    pub fn drop_if_blank(&mut self, names: &[&str]) {
        for at in (0..self.columns.len()).rev() {
            let is_blank = || self.column(at).all(|cell| matches!(cell, Cell::Blank));
            if names.contains(&&*self.columns[at]) && is_blank() {
                self.columns.remove(at);
                for row in &mut self.rows {
                    row.remove(at);
                }
            }
        }
    }

    pub(super) fn width(&self) -> usize {
        self.rows.first().map_or(self.columns.len(), Vec::len)
    }

    pub(super) fn column(&self, at: usize) -> impl Iterator<Item = &Cell<'a>> {
        self.rows.iter().map(move |row| &row[at])
    }

    pub(super) fn chances(&self, at: usize) -> impl Iterator<Item = Chance> {
        self.column(at).filter_map(Cell::chance)
    }

    pub(super) fn has_estimate(&self, at: usize) -> bool {
        self.chances(at).any(|chance| chance.bounds.is_some())
    }
}

impl Cell<'_> {
    pub(super) fn chance(&self) -> Option<Chance> {
        match self {
            Self::Probability(chance) => Some(*chance),
            _ => None,
        }
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text.into())
    }
}

impl<'a> From<&'a String> for Cell<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell<'_> {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<i64> for Cell<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl From<u64> for Cell<'_> {
    fn from(count: u64) -> Self {
        i64::try_from(count).map_or(Self::Number(count as f64), Self::Integer)
    }
}

impl From<usize> for Cell<'_> {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl From<f64> for Cell<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Probability> for Cell<'_> {
    fn from(probability: Probability) -> Self {
        Self::Probability(probability.into())
    }
}

impl From<Probability> for Chance {
    fn from(probability: Probability) -> Self {
        Self {
            value: probability.value,
            bounds: (!probability.exact).then_some((probability.low, probability.high)),
        }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell<'_> {
    fn from(content: Option<T>) -> Self {
        content.map_or(Self::Blank, Into::into)
    }
}
