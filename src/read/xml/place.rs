//! Lines and columns, counted only when someone asks.

use std::cell::Cell;

use super::{Cause, InputError, Position};

impl Position {
    pub(crate) const START: Self = Self { line: 1, column: 1 };

    /// Where `text` ends if it starts here.
    pub(crate) fn after(self, text: &str) -> Self {
        match memchr::memrchr(b'\n', text.as_bytes()) {
            Some(last) => Self {
                line: self.line + memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64,
                column: text[last..].chars().count() as u64,
            },
            None => Self {
                line: self.line,
                column: self.column + text.chars().count() as u64,
            },
        }
    }
}

/// Follows a window of text forwards, so that no character is counted twice.
#[derive(Debug)]
pub struct Locator<'a> {
    file: &'a str,
    window: &'a str,
    start: Position,
    last: Cell<(usize, Position)>,
}

impl<'a> Locator<'a> {
    pub fn new(file: &'a str, window: &'a str, start: Position) -> Self {
        Self {
            file,
            window,
            start,
            last: Cell::new((0, start)),
        }
    }

    pub fn place(&self, offset: usize) -> Place<'_> {
        Place {
            locator: self,
            offset,
        }
    }
}

/// A place in the document. All that an entity holds is placed at its reference.
#[derive(Debug, Clone, Copy)]
pub struct Place<'a> {
    locator: &'a Locator<'a>,
    offset: usize,
}

impl Place<'_> {
    pub fn position(self) -> Position {
        let Locator {
            window,
            start,
            last,
            ..
        } = self.locator;
        let (from, known) = Some(last.get())
            .filter(|last| last.0 <= self.offset)
            .unwrap_or((0, *start));
        let position = known.after(&window[from..window.floor_char_boundary(self.offset)]);
        last.set((window.floor_char_boundary(self.offset), position));
        position
    }

    pub(super) fn file_and_position(self) -> (String, Option<Position>) {
        (self.locator.file.to_owned(), Some(self.position()))
    }

    pub fn advanced(self, bytes: usize) -> Self {
        Self {
            offset: self.offset + bytes,
            ..self
        }
    }

    #[cold]
    pub fn error(self, cause: Cause) -> InputError {
        cause.at(self.locator.file, self.position())
    }
}
