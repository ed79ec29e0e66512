//! Cuts the next token from a window of text.
//!
//! Text and tags are nearly all of a document and mostly a few bytes long, so they are measured
//! here, with quick-xml's tag scanner. Its reader, which checks UTF-8 anew, takes the rare tokens.

use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::{BytesEnd, BytesStart, BytesText, Event};
use quick_xml::parser::{ElementParser, Parser};

use super::{Cause, entities};
use crate::model::number::is_space;

/// A token and its length.
type Cut<'a> = Option<(Event<'a>, usize)>;

/// Gives `None` at the end of `text`, or for a token that runs past it unless the text `is_whole`.
#[inline]
pub fn next(text: &str, is_whole: bool) -> Result<Cut<'_>, Cause> {
    let tag = match text.as_bytes() {
        [] => return Ok(None),
        [b'<', b'!' | b'?', ..] | [b'&', ..] => return rare_token(text, is_whole),
        [b'<', b'/', ..] => end_tag(text),
        [b'<', ..] => start_tag(text),
        _ => return character_data(text, is_whole),
    };
    if tag.is_none() && is_whole {
        return Err(Cause::Syntax(
            "this tag, or a quote in it, is not closed".to_owned(),
        ));
    }
    Ok(tag)
}

#[inline]
fn start_tag(text: &str) -> Cut<'_> {
    let name_end = text
        .bytes()
        .position(|byte| matches!(byte, b'>' | b'/' | ..=b' '))?;
    let end = match text.as_bytes()[name_end] {
        b'>' => name_end,
        _ => name_end + ElementParser::Outside.feed(&text.as_bytes()[name_end..])?,
    };
    let tag = |content| BytesStart::from_content(content, name_end - 1);
    let token = match text[1..end].strip_suffix('/') {
        Some(content) => Event::Empty(tag(content)),
        None => Event::Start(tag(&text[1..end])),
    };
    Some((token, end + 1))
}

/// `[42] ETag ::= '</' Name S? '>'`
#[inline]
fn end_tag(text: &str) -> Cut<'_> {
    let end = text.bytes().position(|byte| byte == b'>')?;
    Some((
        Event::End(BytesEnd::new(text[2..end].trim_end_matches(is_space))),
        end + 1,
    ))
}

/// `[14] CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*)`
#[inline]
fn character_data(text: &str, is_whole: bool) -> Result<Cut<'_>, Cause> {
    // A bracket ends the piece, so that each is checked with what follows it.
    if text.starts_with("]]>") {
        return Err(Cause::Syntax("write ]]> as ]]&gt; in text".to_owned()));
    }
    if !is_whole && matches!(text, "]" | "]]") {
        return Ok(None);
    }
    let end =
        memchr::memchr3(b'<', b'&', b']', &text.as_bytes()[1..]).map_or(text.len(), |at| at + 1);
    Ok(Some((
        Event::Text(BytesText::from_escaped(&text[..end])),
        end,
    )))
}

/// `[15] Comment`, `[16] PI`, `[18] CDSect`, `[28] doctypedecl` or `[67] Reference`.
fn rare_token(text: &str, is_whole: bool) -> Result<Cut<'_>, Cause> {
    let mut reader = quick_xml::Reader::from_str(text);
    let token = reader.read_event();
    let length = reader.buffer_position() as usize;
    match token {
        Ok(token) => Ok(Some((token, length))),
        Err(_) if !is_whole && length + 2 >= text.len() => Ok(None),
        Err(Error::IllFormed(IllFormedError::UnclosedReference)) => {
            Err(entities::stray_ampersand())
        }
        Err(Error::IllFormed(error)) => Err(Cause::Syntax(error.to_string())),
        Err(Error::Syntax(error)) => Err(Cause::Syntax(error.to_string())),
        Err(other) => Err(Cause::Syntax(other.to_string())),
    }
}
