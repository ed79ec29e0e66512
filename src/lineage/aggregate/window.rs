//! A dense stretch of a distribution over whole numbers.

/// Tails below this share of the peak are dropped. Even a million such cells add up to only 1e-14
/// of it.
const NEGLIGIBLE: f64 = 1e-20;

/// Shorter windows are kept whole. Trimming them would save little and lose possible values.
const SHORT: usize = 64;

#[derive(Debug, Clone, Default)]
pub struct Window<T> {
    /// The number that the first cell stands for.
    pub start: i64,
    pub cells: Vec<T>,
}

impl<T: Copy + Default> Window<T> {
    pub fn single(start: i64, cell: T) -> Self {
        Self {
            start,
            cells: vec![cell],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (i64, &T)> {
        (self.start..).zip(&self.cells)
    }

    /// The length that the window would have after [`Self::cover`].
    pub fn length_with(&self, start: i64, len: usize) -> usize {
        if self.cells.is_empty() || len == 0 {
            return len.max(self.cells.len());
        }
        ((self.start + self.cells.len() as i64).max(start + len as i64) - self.start.min(start))
            as usize
    }

    /// The `len` cells from `start` on, with the window widened to hold them.
    pub fn cover(&mut self, start: i64, len: usize) -> &mut [T] {
        if len == 0 {
            return &mut [];
        }
        if self.cells.is_empty() {
            self.start = start;
            self.cells.reserve(len + 4);
        } else if start < self.start {
            self.cells.splice(
                ..0,
                std::iter::repeat_n(T::default(), (self.start - start) as usize),
            );
            self.start = start;
        }
        let from = (start - self.start) as usize;
        if self.cells.len() < from + len {
            self.cells.resize(from + len, T::default());
        }
        &mut self.cells[from..from + len]
    }

    pub fn trim(&mut self, mass: impl Fn(&T) -> f64) {
        if self.cells.len() <= SHORT {
            return;
        }
        // A few cells give a lower bound on the peak, which is all that is needed.
        let peak = self
            .cells
            .iter()
            .step_by(self.cells.len() / 8)
            .map(&mass)
            .fold(0.0, f64::max);
        let matters = |cell: &T| mass(cell) > peak * NEGLIGIBLE;
        self.cells.truncate(
            self.cells
                .iter()
                .rposition(matters)
                .map_or(0, |last| last + 1),
        );
        let first = self.cells.iter().position(matters).unwrap_or(0);
        self.cells.drain(..first);
        self.start += first as i64;
    }
}
