//! Text to tokens.

use std::borrow::Cow;

use crate::lineage::circuit::{Event, Function};
use crate::lineage::error::{EvaluationError, LineageError, Result};
use crate::model::event::condition_starting;

const EXCERPT_LENGTH: usize = 80;

/// The up to four numbers in `g3.5.17.42`. A missing one is `u64::MAX`.
pub type GateName = [u64; 4];

#[derive(Debug, Clone, PartialEq)]
pub enum Token<'t> {
    Truth(bool),
    Literal(Event),
    Condition(u32),
    Gate(GateName),
    List(GateName),
    Number(f64),
    String(Cow<'t, str>),
    /// A function's name and its opening parenthesis.
    Call(Function),
    Symbol(u8),
    End,
}

#[derive(Debug, Clone, Copy)]
pub struct Scanner<'t> {
    text: &'t str,
    offset: usize,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, offset: 0 }
    }

    #[cold]
    pub fn error(&self, reason: impl Into<String>) -> EvaluationError {
        let excerpt = self.text.chars().take(EXCERPT_LENGTH).collect();
        LineageError::Syntax {
            excerpt,
            offset: self.offset,
            reason: reason.into(),
        }
        .into()
    }

    /// The next byte that is not a space, or 0 at the end.
    #[inline]
    pub fn peek(&mut self) -> u8 {
        while self.byte(0) == b' ' {
            self.offset += 1;
        }
        self.byte(0)
    }

    #[inline]
    pub fn eat(&mut self, symbol: u8) -> bool {
        let found = self.peek() == symbol;
        self.offset += usize::from(found);
        found
    }

    pub fn at_end(&mut self) -> bool {
        self.peek() == 0 && self.offset == self.text.len()
    }

    #[inline]
    fn byte(&self, ahead: usize) -> u8 {
        self.text
            .as_bytes()
            .get(self.offset + ahead)
            .copied()
            .unwrap_or(0)
    }

    #[inline]
    pub fn next(&mut self) -> Result<Token<'t>> {
        let first = self.peek();
        let token = match (first, self.byte(1)) {
            (b'x', b'0'..=b'9') => self.literal().map(Token::Literal),
            (b'c', b'0'..=b'9') => self.take(condition_starting).map(Token::Condition),
            (b'g', b'0'..=b'9') => self.gate_name().map(Token::Gate),
            (b'L', b'0'..=b'9') => self.gate_name().map(Token::List),
            (b'(' | b')' | b'[' | b']' | b',' | b'?' | b'|' | b'&' | b'!', _) => {
                self.offset += 1;
                Some(Token::Symbol(first))
            }
            (b'\'', _) => return self.string(),
            _ if self.at_end() => Some(Token::End),
            _ => return self.word(),
        };
        token.ok_or_else(|| self.error("malformed name"))
    }

    #[inline]
    pub fn literal(&mut self) -> Option<Event> {
        self.take(Event::starting)
    }

    #[inline]
    fn take<T>(&mut self, starting: impl Fn(&[u8]) -> Option<(T, usize)>) -> Option<T> {
        self.peek();
        let rest = &self.text.as_bytes()[self.offset..];
        let Some((found, length)) = starting(rest) else {
            // An error then points past the part that does read as a name.
            let tail = rest.iter().skip(1);
            self.offset += 1 + tail
                .take_while(|byte| matches!(byte, b'0'..=b'9' | b'='))
                .count();
            return None;
        };
        self.offset += length;
        Some(found)
    }

    /// Skips the letter or sign before a number, and reads the number.
    #[inline]
    fn marked_number(&mut self) -> Option<u64> {
        self.offset += 1;
        let (start, mut number) = (self.offset, 0u64);
        while let digit @ b'0'..=b'9' = self.byte(0) {
            number = number
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0'));
            self.offset += 1;
        }
        (1..=19).contains(&(self.offset - start)).then_some(number)
    }

    fn gate_name(&mut self) -> Option<GateName> {
        let mut name = [self.marked_number()?, u64::MAX, u64::MAX, u64::MAX];
        for part in &mut name[1..] {
            if self.byte(0) == b'.' {
                *part = self.marked_number()?;
            }
        }
        Some(name)
    }

    fn string(&mut self) -> Result<Token<'t>> {
        let start = self.offset + 1;
        let mut doubled = false;
        loop {
            let rest = &self.text.as_bytes()[self.offset + 1..];
            let length =
                memchr::memchr(b'\'', rest).ok_or_else(|| self.error("unclosed string"))?;
            self.offset += length + 2;
            if self.byte(0) != b'\'' {
                break;
            }
            doubled = true;
        }
        let quoted = &self.text[start..self.offset - 1];
        Ok(Token::String(if doubled {
            quoted.replace("''", "'").into()
        } else {
            quoted.into()
        }))
    }

    fn word(&mut self) -> Result<Token<'t>> {
        let rest = &self.text[self.offset..];
        let in_word =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        let word = &rest[..rest.bytes().take_while(in_word).count()];
        let is_call = self.byte(word.len()) == b'(';
        let token = match word {
            _ if is_call => Function::named(word).map(Token::Call),
            "true" => Some(Token::Truth(true)),
            "false" => Some(Token::Truth(false)),
            "NULL" => Some(Token::Number(f64::NAN)),
            _ => word.parse().ok().map(Token::Number),
        };
        let token = token.ok_or_else(|| {
            self.error(if is_call {
                "unknown function"
            } else {
                "expected a term"
            })
        })?;
        self.offset += word.len() + usize::from(is_call);
        Ok(token)
    }
}
