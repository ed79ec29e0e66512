//! Puts a statement's tokens into a form that sqlparser reads as SQLite does.
//!
//! The rewrite prints most of an expression back as it came, so the parser need not understand all
//! of it: `NOT GLOB` can pass as one operator and `0x1F` as a number. The caller has SQLite confirm
//! that the printed tree still means what the text did.

use std::ops::Range;

use sqlparser::dialect::SQLiteDialect;
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Location, Token, Tokenizer, Word};

use super::error::invalid;
use super::parse::same_name;
use crate::error::Result;

/// The words that have a part in SQLite's `SELECT`. To the parser any other is then a plain name,
/// though `interval`, `top` or `floor` would start some other dialect's syntax.
const KEYWORDS: &str = "ALL AND AS ASC BETWEEN BY CASE CAST COLLATE CROSS CURRENT CURRENT_DATE \
    CURRENT_TIME CURRENT_TIMESTAMP DESC DISTINCT ELSE END ESCAPE EXCEPT EXISTS FALSE FILTER FIRST \
    FOLLOWING FROM FULL GLOB GROUP GROUPS HAVING IN INDEXED INNER INTERSECT IS JOIN LAST LEFT LIKE \
    LIMIT MATCH NATURAL NOT NOTNULL NULL NULLS OFFSET ON OR ORDER OUTER OVER PARTITION PRECEDING \
    RANGE RECURSIVE REGEXP RIGHT ROW ROWS SELECT THEN TRUE UNBOUNDED UNION USING VALUES WHEN WHERE \
    WINDOW WITH";

/// A statement without its spaces and comments.
pub struct Tokens<'a> {
    text: &'a str,
    /// Each with its bytes in the text.
    tokens: Vec<(Token, Range<usize>)>,
}

impl<'a> Tokens<'a> {
    pub fn read(text: &'a str) -> Result<Self> {
        let mut tokenizer = Tokenizer::new(&SQLiteDialect {}, text).with_unescape(false);
        let (mut characters, mut reached) = (text.chars(), Location::new(1, 1));
        let mut tokens = Vec::new();
        for token in tokenizer.tokenize_with_location().map_err(invalid)? {
            let start = text.len() - characters.as_str().len();
            while reached < token.span.end
                && let Some(character) = characters.next()
            {
                reached = match character {
                    '\n' => Location::new(reached.line + 1, 1),
                    _ => Location::new(reached.line, reached.column + 1),
                };
            }
            if !matches!(token.token, Token::Whitespace(_)) {
                tokens.push((token.token, start..text.len() - characters.as_str().len()));
            }
        }
        Ok(Self { text, tokens })
    }

    pub fn iter(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().map(|(token, _)| token)
    }

    /// Quoted or not.
    pub fn has_name(&self, name: &str) -> bool {
        self.iter().any(|token| is_named(token, name))
    }

    /// Takes out the advice to SQLite's planner that the parser does not know, and gives the text
    /// without it. Such advice changes the program, but not the rows.
    pub fn drop_hints(&mut self) -> String {
        let constrains_joins = ["ON", "USING", "NATURAL"]
            .iter()
            .any(|word| self.has_name(word));
        let mut text = self.text.to_owned();
        for at in (0..self.tokens.len()).rev() {
            let hint = match () {
                _ if self.reads(at, "AS MATERIALIZED (") => at + 1..at + 2,
                _ if self.reads(at, "AS NOT MATERIALIZED (") => at + 1..at + 3,
                _ if constrains_joins && self.reads(at, "CROSS JOIN") => at..at + 1,
                _ => continue,
            };
            for (_, bytes) in self.tokens.drain(hint).rev() {
                text.replace_range(bytes, " ");
            }
        }
        text
    }

    pub fn respell(&self) -> Vec<Token> {
        let (mut respelled, mut at) = (Vec::new(), 0);
        // For each open parenthesis, whether it is that of a `CAST`.
        let mut casts = Vec::new();
        while let Some((token, _)) = self.tokens.get(at) {
            match token {
                Token::LParen => casts.push(at > 0 && self.reads(at - 1, "CAST")),
                Token::RParen => drop(casts.pop()),
                _ => {}
            }
            let (taken, tokens) = match casts.last() {
                Some(true) if self.reads(at, "AS") => self.type_name(at),
                _ => self
                    .phrase(at)
                    .unwrap_or_else(|| (1, vec![self.single(at)])),
            };
            respelled.extend(tokens);
            at += taken;
        }
        respelled
    }

    /// How many tokens to replace from here, and with what.
    fn phrase(&self, at: usize) -> Option<(usize, Vec<Token>)> {
        let keywords = |words: &str| words.split(' ').map(Token::make_keyword).collect();
        let is_name = |at: usize| matches!(self.tokens.get(at), Some((Token::Word(_), _)));
        // Where an operand starts, `NOT glob(...)` is the negation of a call.
        let follows_operand = at > 0
            && match self.single(at - 1) {
                Token::Word(word) => !is_before_operand(word.keyword),
                Token::RParen | Token::Number(..) => true,
                _ => self.source(at - 1).ends_with('\''),
            };
        Some(match () {
            _ if self.reads(at, "ISNULL") => (1, keywords("IS NULL")),
            _ if self.reads(at, "IS DISTINCT FROM") => (3, keywords("IS NOT")),
            _ if self.reads(at, "IS NOT DISTINCT FROM") => (4, keywords("IS")),
            _ if follows_operand && self.reads(at, "NOT GLOB") => {
                (2, vec![Token::CustomBinaryOperator("NOT GLOB".to_owned())])
            }
            _ if self.reads(at, "INNER NATURAL") => (2, keywords("NATURAL")),
            _ if self.is_split_hex(at) => {
                let digits = self.source(at + 1).replace('_', "");
                (2, vec![Token::Number(format!("0{digits}"), false)])
            }
            // The rewrite's copy of a table is in no schema.
            _ if is_named(&self.tokens[at].0, "main")
                && self.reads(at + 1, ".")
                && self.reads(at + 3, ".") =>
            {
                (2, Vec::new())
            }
            _ if self.reads(at, "IN") && is_name(at + 1) => {
                let length = if self.reads(at + 2, ".") { 3 } else { 1 };
                if self.reads(at + 1 + length, "(") {
                    return None;
                }
                let [is_in, select, from] = ["IN", "SELECT", "FROM"].map(Token::make_keyword);
                let mut tokens = vec![is_in, Token::LParen, select, Token::Mul, from];
                tokens.extend((at + 1..=at + length).map(|at| self.single(at)));
                tokens.push(Token::RParen);
                (1 + length, tokens)
            }
            _ => return None,
        })
    }

    /// The tokenizer reads `0X1F` as a zero and a name.
    fn is_split_hex(&self, at: usize) -> bool {
        self.reads(at, "0") && self.text[self.tokens[at].1.end..].starts_with('X')
    }

    /// SQLite takes any words for a type, so all from the `AS` to the end of the cast become one.
    fn type_name(&self, at: usize) -> (usize, Vec<Token>) {
        let mut depth = 0;
        let is_inside = |&at: &usize| {
            depth += i32::from(self.reads(at, "(")) - i32::from(self.reads(at, ")"));
            depth >= 0
        };
        let words = (at + 1..self.tokens.len()).take_while(is_inside);
        let words: Vec<&str> = words.map(|at| self.source(at)).collect();
        let mut tokens = vec![self.single(at)];
        tokens.extend((!words.is_empty()).then(|| name(words.join(" "))));
        (1 + words.len(), tokens)
    }

    fn single(&self, at: usize) -> Token {
        let source = self.source(at);
        let is_keyword = || KEYWORDS.split(' ').any(|word| same_name(word, source));
        match &self.tokens[at].0 {
            // Only SQLite 3.46 and later allow separators between digits.
            Token::Number(..) | Token::HexStringLiteral(_) if !source.ends_with('\'') => {
                Token::Number(source.replace('_', ""), false)
            }
            Token::Word(word) if word.quote_style.is_none() && !is_keyword() => {
                name(source.to_owned())
            }
            token => token.clone(),
        }
    }

    fn source(&self, at: usize) -> &str {
        &self.text[self.tokens[at].1.clone()]
    }

    /// Whether the tokens from here are these, in any case and without quotes.
    fn reads(&self, at: usize, words: &str) -> bool {
        (at..)
            .zip(words.split(' '))
            .all(|(at, word)| at < self.tokens.len() && same_name(self.source(at), word))
    }
}

fn is_named(token: &Token, name: &str) -> bool {
    matches!(token, Token::Word(word) if same_name(&word.value, name))
}

fn is_before_operand(keyword: Keyword) -> bool {
    use Keyword::*;
    [
        ALL, AND, BETWEEN, BY, CASE, DISTINCT, ELSE, HAVING, IS, NOT, ON, OR, SELECT, THEN, WHEN,
        WHERE,
    ]
    .contains(&keyword)
}

fn name(value: String) -> Token {
    Token::Word(Word {
        value,
        quote_style: None,
        keyword: Keyword::NoKeyword,
    })
}
