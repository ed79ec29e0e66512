//! Tags and text, read as leniently as HTML asks: any letter case, values without quotes, and a
//! stray `<` or `&` as text. Nothing here checks that tags match.

use std::borrow::Cow;
use std::sync::LazyLock;

use encoding_rs::{Encoding, WINDOWS_1252};
use quick_xml::events::attributes::Attributes;
use rustc_hash::FxHashMap;

use super::chars::is_allowed;
use super::decode::TextSource;
use super::dtd::xhtml;
use super::flaws::{Flaws, Rules};
use super::{Cause, Input, InputError, Position, Settings, Warning, limits};

#[derive(Debug)]
pub enum Token<'a> {
    Start(StartTag<'a>),
    /// The name without its prefix.
    End(&'a str),
    /// One text may come in many pieces.
    Text(Cow<'a, str>),
    /// A comment, DOCTYPE or instruction.
    Other,
}

#[derive(Debug)]
pub struct StartTag<'a> {
    /// Without its prefix.
    pub name: &'a str,
    /// It ends in `/>`.
    pub is_empty: bool,
    attributes: &'a str,
}

impl<'a> StartTag<'a> {
    pub fn attributes(&self) -> impl Iterator<Item = (&'a str, Cow<'a, str>)> {
        let mut all = Attributes::html(self.attributes, 0);
        all.with_checks(false);
        all.flatten().map(|it| {
            let value = match it.value {
                Cow::Borrowed(written) => unescape(written),
                Cow::Owned(written) => unescape(&written).into_owned().into(),
            };
            (it.key.into_inner(), value)
        })
    }
}

pub struct Tokens<'a> {
    file: &'a str,
    source: TextSource,
    flaws: Flaws,
    window: String,
    /// Where the next token starts in the window, and in the file.
    offset: usize,
    position: Position,
    /// The end tag of the script or style sheet that is being passed over.
    awaited: Option<&'static str>,
}

impl<'a> Tokens<'a> {
    pub fn new(input: &'a Input, settings: Settings<'_>) -> Result<Self, InputError> {
        let mut flaws = Flaws::new(Rules {
            tolerance: settings.tolerance,
            ..Rules::default()
        });
        let mut open = |encoding| TextSource::new(input.name(), input.open(), encoding, &mut flaws);
        let mut source = open(settings.encoding)?;
        if let (None, Some(named)) = (settings.encoding, meta_charset(source.head())) {
            source = open(Some(named.name()))?;
        }
        Ok(Self {
            file: input.name(),
            source,
            flaws,
            window: String::new(),
            offset: 0,
            position: Position::START,
            awaited: None,
        })
    }

    /// The bytes taken from the file so far.
    pub fn consumed(&self) -> u64 {
        self.source.consumed()
    }

    /// Where the next token starts.
    pub fn position(&self) -> Position {
        self.position
    }

    pub fn into_warnings(self) -> Vec<Warning> {
        self.flaws.into_warnings(self.file)
    }

    pub fn next(&mut self) -> Result<Option<Token<'_>>, InputError> {
        let length = loop {
            let (rest, is_whole) = (&self.window[self.offset..], self.source.is_finished());
            let length = match self.awaited {
                Some(end) => (rest.as_bytes().windows(end.len()))
                    .position(|it| it.eq_ignore_ascii_case(end.as_bytes())),
                None => token_length(rest, is_whole),
            };
            match length {
                Some(length) => break length,
                None if !is_whole => self.read_on()?,
                None if rest.is_empty() => return Ok(None),
                None => {
                    let fault = "the document ends in this tag, comment or script".to_owned();
                    return Err(Cause::Syntax(fault).at(self.file, self.position));
                }
            }
        };
        let written = &self.window[self.offset..][..length];
        self.offset += length;
        self.position = self.position.after(written);
        if self.awaited.take().is_some() {
            return Ok(Some(Token::Other));
        }
        let token = token(written);
        if let Token::Start(tag) = &token
            && !tag.is_empty
        {
            let ends = ["</script", "</style"].into_iter();
            self.awaited = { ends }.find(|end| end[2..].eq_ignore_ascii_case(tag.name));
        }
        Ok(Some(token))
    }

    /// Doubles what is at hand, so that a long token is not measured again for every stretch.
    fn read_on(&mut self) -> Result<(), InputError> {
        self.window.drain(..std::mem::take(&mut self.offset));
        if self.window.len() > limits::VALUE_SIZE {
            return Err(limits::too_large("one tag or text").at(self.file, self.position));
        }
        let wanted = 2 * self.window.len();
        while self.window.len() <= wanted && !self.source.is_finished() {
            self.source
                .read_into(&mut self.window, self.position, &mut self.flaws)?;
        }
        Ok(())
    }
}

/// What `<meta charset>` or its `http-equiv` form says, unless an XML declaration says it.
fn meta_charset(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head).to_ascii_lowercase();
    let mut tags = head.split('<');
    let tag = tags.find(|tag| {
        (tag.starts_with("?xml") && tag.contains("encoding"))
            || (tag.starts_with("meta") && tag.contains("charset="))
    })?;
    let value = tag
        .split_once("charset=")?
        .1
        .trim_start_matches(['"', '\'']);
    let label = value.split(['"', '\'', ';', ' ', '/', '>']).next()?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

/// Gives `None` for a token that runs past the end of `text`.
fn token_length(text: &str, is_whole: bool) -> Option<usize> {
    let through = |end: &str| text.find(end).map(|at| at + end.len());
    match text.as_bytes() {
        [] => None,
        _ if !is_whole && text.len() < "<![CDATA[".len() => None,
        _ if text.starts_with("<!--") => through("-->"),
        _ if text.starts_with("<![CDATA[") => through("]]>"),
        [b'<', b'!' | b'?', next, ..] | [b'<', b'/', next, ..] if starts_name(*next) => {
            // The declarations in a DOCTYPE come as tokens of their own.
            text.find(['>', '[']).map(|at| at + 1)
        }
        [b'<', next, ..] if starts_name(*next) => start_tag_length(text.as_bytes()),
        [_, rest @ ..] => memchr::memchr(b'<', rest)
            .map(|at| at + 1)
            .or(is_whole.then_some(text.len())),
    }
}

/// A quote counts only where a value starts.
fn start_tag_length(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(b'>', b'=', &text[at..])? + 1;
        if text[at - 1] == b'>' {
            return Some(at);
        }
        at += text[at..].iter().position(|it| !it.is_ascii_whitespace())?;
        if let quote @ (b'"' | b'\'') = text[at] {
            at += memchr::memchr(quote, &text[at + 1..])? + 2;
        }
    }
}

fn token(written: &str) -> Token<'_> {
    fn name_and_rest(tag: &str) -> (&str, &str) {
        let end = tag.find(|it: char| it.is_ascii_whitespace() || it == '/');
        let (name, rest) = tag.split_at(end.unwrap_or(tag.len()));
        (name.rsplit(':').next().unwrap_or(name), rest)
    }
    let inside = |from: usize| &written[from..written.len() - 1];
    match written.as_bytes() {
        _ if written.starts_with("<!--") => Token::Other,
        _ if written.starts_with("<![CDATA[") => Token::Text(written[9..written.len() - 3].into()),
        [b'<', b'!' | b'?', next, ..] if starts_name(*next) => Token::Other,
        [b'<', b'/', next, ..] if starts_name(*next) => Token::End(name_and_rest(inside(2)).0),
        [b'<', next, ..] if starts_name(*next) => {
            let (name, rest) = name_and_rest(inside(1));
            Token::Start(StartTag {
                name,
                is_empty: rest.ends_with('/'),
                attributes: rest.strip_suffix('/').unwrap_or(rest),
            })
        }
        _ => Token::Text(unescape(written)),
    }
}

/// What is no known reference stays as it is written.
fn unescape(written: &str) -> Cow<'_, str> {
    let Some((first, rest)) = written.split_once('&') else {
        return written.into();
    };
    let mut text = first.to_owned();
    for part in rest.split('&') {
        let known = (part.split_once(';')).and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = known.unwrap_or(('&', part));
        text.push(character);
        text.push_str(rest);
    }
    text.into()
}

fn character(name: &str) -> Option<char> {
    static NAMED: LazyLock<FxHashMap<&str, char>> = LazyLock::new(|| {
        let built_in = ["lt", "gt", "amp", "apos", "quot"].into_iter();
        (built_in.zip("<>&'\"".chars()).chain(xhtml::entities())).collect()
    });
    let Some(number) = name.strip_prefix('#') else {
        return NAMED.get(name).copied();
    };
    let code = match number.strip_prefix(['x', 'X']) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => number.parse(),
    };
    match code.ok()? {
        // HTML reads these control codes as Windows does.
        code @ 0x80..=0x9f => WINDOWS_1252.decode(&[code as u8]).0.chars().next(),
        code => char::from_u32(code).filter(|&it| is_allowed(it)),
    }
}
