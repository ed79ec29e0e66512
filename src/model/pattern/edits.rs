//! Finds a text within some edits, by Sellers's method.
//!
//! A *column* holds, for each prefix of the pattern, the fewest edits that turn it into some ending
//! of the text so far. Looking for `keel` in `a kee`:
//!
//! ```text
//! prefix   ''  k  ke  kee  keel
//! edits     0  1   1    0     1     so `keel` is there within one edit
//! ```
//!
//! Anything above the edits allowed is stored as one more than those, so the columns are finitely many.
//! Where a text may be read in two ways, the lower of each pair of numbers serves both.

use super::Spelling;
use super::fold::{HYPHEN, SOFT_HYPHEN, fold};
use super::matcher::{Machine, Progress};

pub struct Edits {
    pattern: Vec<char>,
    /// One more than the edits allowed.
    too_many: u32,
    spelling: Spelling,
}

/// A column for each way in which the last characters can be read. One that does not apply is all `too_many`.
struct Columns {
    /// The last was not white space.
    in_word: Progress,
    /// It was, so more of it changes nothing.
    in_gap: Progress,
    /// A hyphen came, and if a line break is next, the word goes on after it.
    broken: Progress,
}

/// The characters that are looked for.
pub fn spelled(text: &str, spelling: Spelling) -> Vec<char> {
    if spelling == Spelling::Exact {
        return text.chars().collect();
    }
    let mut pattern = Vec::new();
    for character in text.chars() {
        fold(
            character,
            spelling == Spelling::Caseless,
            |part| match part {
                ' ' | '\n' if pattern.last() == Some(&' ') => {}
                '\n' => pattern.push(' '),
                SOFT_HYPHEN => {}
                _ => pattern.push(part),
            },
        );
    }
    pattern
}

impl Edits {
    pub fn new(text: &str, edits: u8, spelling: Spelling) -> Self {
        Self {
            pattern: spelled(text, spelling),
            too_many: u32::from(edits) + 1,
            spelling,
        }
    }

    fn nowhere(&self) -> Progress {
        vec![self.too_many; self.pattern.len() + 1]
    }

    fn advance(&self, column: &[u32], character: char) -> Progress {
        let mut next = vec![column[0]];
        for (at, &wanted) in self.pattern.iter().enumerate() {
            let replaced = column[at] + u32::from(wanted != character);
            next.push(
                replaced
                    .min(column[at + 1] + 1)
                    .min(next[at] + 1)
                    .min(self.too_many),
            );
        }
        next
    }

    fn is_complete(&self, column: &[u32]) -> bool {
        column[self.pattern.len()] < self.too_many
    }

    /// Reads one character of the plain spelling.
    fn read(&self, before: &Columns, character: char) -> Columns {
        let mut next = Columns {
            in_word: self.nowhere(),
            in_gap: self.nowhere(),
            broken: self.nowhere(),
        };
        let current = self.either(&before.in_word, &before.in_gap);
        match character {
            ' ' | '\n' => {
                next.in_gap = self.either(&before.in_gap, &self.advance(&before.in_word, ' '));
                match character {
                    '\n' => next.in_gap = self.either(&next.in_gap, &before.broken),
                    _ => next.broken.clone_from(&before.broken),
                }
            }
            HYPHEN | SOFT_HYPHEN => {
                let shown = self.advance(&current, HYPHEN);
                next.broken = self.either(&current, &shown);
                next.in_word = if character == HYPHEN { shown } else { current };
            }
            _ => next.in_word = self.advance(&current, character),
        }
        next
    }
}

impl Machine for Edits {
    fn start(&self) -> (Progress, bool) {
        let mut progress: Progress = (0..=self.pattern.len() as u32)
            .map(|it| it.min(self.too_many))
            .collect();
        let is_complete = self.is_complete(&progress);
        if self.spelling != Spelling::Exact {
            progress.extend(self.nowhere().repeat(2));
        }
        (progress, is_complete)
    }

    fn step(&self, progress: &[u32], character: char) -> (Progress, bool) {
        if self.spelling == Spelling::Exact {
            let next = self.advance(progress, character);
            let is_complete = self.is_complete(&next);
            return (next, is_complete);
        }
        let length = self.pattern.len() + 1;
        let [in_word, in_gap, broken] =
            [0, 1, 2].map(|at| progress[at * length..][..length].to_vec());
        let (mut columns, mut has_matched) = (
            Columns {
                in_word,
                in_gap,
                broken,
            },
            false,
        );
        fold(character, self.spelling == Spelling::Caseless, |part| {
            columns = self.read(&columns, part);
            has_matched |= self.is_complete(&columns.in_word) || self.is_complete(&columns.in_gap);
        });
        (
            [columns.in_word, columns.in_gap, columns.broken].concat(),
            has_matched,
        )
    }

    fn either(&self, one: &[u32], other: &[u32]) -> Progress {
        one.iter()
            .zip(other)
            .map(|(one, other)| *one.min(other))
            .collect()
    }
}
