//! The words and symbols of a query, read on demand.
//!
//! There is no token list: whether `div` or `*` is an operator, and whether `<` opens an element,
//! depends on where the parser stands.

use super::Fault;
use super::ast::Span;
use crate::model::number;

/// How deep brackets and calls may nest.
const MAX_NESTING: usize = 128;

pub type Parsed<T> = Result<T, Fault>;

#[derive(Clone)]
pub struct Cursor<'q> {
    text: &'q str,
    at: usize,
    nesting: usize,
}

impl<'q> Cursor<'q> {
    pub fn new(text: &'q str) -> Self {
        Self {
            text,
            at: 0,
            nesting: 0,
        }
    }

    /// Skips white space, and gives the offset of the next token.
    pub fn start(&mut self) -> usize {
        self.at = self.text.len() - self.rest().len();
        self.at
    }

    pub fn span_from(&self, start: usize) -> Span {
        start..self.at
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'q str {
        self.raw().trim_start_matches(number::is_space)
    }

    /// The unread text, white space included.
    pub fn raw(&self) -> &'q str {
        &self.text[self.at..]
    }

    pub fn advance(&mut self, bytes: usize) -> &'q str {
        self.at += bytes;
        &self.text[self.at - bytes..self.at]
    }

    fn take(&mut self, bytes: usize) -> &'q str {
        self.start();
        self.advance(bytes)
    }

    pub fn sees(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    /// Takes a symbol, or a whole word, if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        let found = match token.starts_with(is_name_start) {
            true => self.peek_name() == Some(token),
            false => self.sees(token),
        };
        if found {
            self.take(token.len());
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        match self.eat(token) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{token}`"))),
        }
    }

    pub fn expect_end(&self) -> Parsed<()> {
        match self.rest() {
            "" => Ok(()),
            _ => Err(self.expected("an operator or the end of the query")),
        }
    }

    pub fn expected(&self, what: &str) -> Fault {
        let rest = self.rest();
        let start = self.text.len() - rest.len();
        let symbol = &rest[..rest.chars().next().map_or(0, char::len_utf8)];
        let found = self.peek_name().unwrap_or(symbol);
        let message = match found {
            "" => format!("expected {what}, but the query ends"),
            "\u{2018}" | "\u{2019}" | "\u{201c}" | "\u{201d}" => {
                format!("expected {what}, found the curly quote {found}: use ' or \"")
            }
            _ => format!("expected {what}, found `{found}`"),
        };
        Fault::new(&(start..start + found.len()), message)
    }

    /// The next name, up to any colon.
    pub fn peek_name(&self) -> Option<&'q str> {
        let rest = self.rest();
        let end = rest
            .find(|character| !is_name_part(character))
            .unwrap_or(rest.len());
        rest.starts_with(is_name_start).then(|| &rest[..end])
    }

    pub fn name(&mut self) -> Option<&'q str> {
        self.peek_name().map(|name| self.take(name.len()))
    }

    /// A name with its prefix, if it has one.
    pub fn qualified_name(&mut self) -> Option<&'q str> {
        let start = self.start();
        self.name()?;
        if self
            .raw()
            .strip_prefix(':')
            .is_some_and(|rest| rest.starts_with(is_name_start))
        {
            self.advance(1);
            self.name();
        }
        Some(&self.text[start..self.at])
    }

    /// The next name, if `symbol` comes after it.
    pub fn peek_name_before(&self, symbol: &str) -> Option<&'q str> {
        let mut ahead = self.clone();
        ahead.qualified_name().filter(|_| ahead.sees(symbol))
    }

    pub fn digits(&mut self) -> Option<&'q str> {
        let length = digits_at(self.rest(), 0);
        (length > 0).then(|| self.take(length))
    }

    pub fn number(&mut self) -> Option<f64> {
        let rest = self.rest();
        let mut end = digits_at(rest, 0);
        if rest[end..].starts_with('.') {
            end = digits_at(rest, end + 1);
        }
        if matches!(&rest[..end], "" | ".") {
            return None;
        }
        if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
            let digits_start = end + 1 + usize::from(exponent.starts_with(['+', '-']));
            let digits_end = digits_at(rest, digits_start);
            if digits_end > digits_start {
                end = digits_end;
            }
        }
        Some(number::parse(self.take(end)))
    }

    pub fn string(&mut self) -> Parsed<Option<&'q str>> {
        let rest = self.rest();
        let Some(quote) = rest
            .chars()
            .next()
            .filter(|first| matches!(first, '"' | '\''))
        else {
            return Ok(None);
        };
        let Some(length) = rest[1..].find(quote) else {
            let span = self.start()..self.text.len();
            return Err(Fault::new(
                &span,
                format!("this string has no closing {quote}"),
            ));
        };
        Ok(Some(&self.take(length + 2)[1..=length]))
    }

    /// Parses something one level further in.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("the query nests deeper than the limit of {MAX_NESTING}");
            return Err(Fault::new(&(self.at..self.at), message));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}

/// The end of the run of digits that begins at `start`.
fn digits_at(text: &str, start: usize) -> usize {
    start + text[start..].bytes().take_while(u8::is_ascii_digit).count()
}

fn is_name_start(character: char) -> bool {
    matches!(character,
        'A'..='Z' | 'a'..='z' | '_' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}' | '\u{f8}'..='\u{2ff}'
        | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}' | '\u{200d}'
        | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}'
        | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

fn is_name_part(character: char) -> bool {
    is_name_start(character)
        || matches!(character,
            '-' | '.' | '0'..='9' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}
