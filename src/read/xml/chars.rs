//! XML's classes of characters.

use super::Cause;

/// `[3] S`, or nothing.
pub fn is_blank(text: &str) -> bool {
    text.bytes()
        .all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
}

/// `[2] Char`
pub fn is_allowed(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// XML 1.1 `[2a] RestrictedChar`, which it allows only as a reference.
pub fn is_restricted(character: char) -> bool {
    character.is_control() && !matches!(character, '\0' | '\t' | '\n' | '\r' | '\u{85}')
}

/// `[13] PubidChar`
pub fn is_public_id_char(character: char) -> bool {
    character.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(character)
}

pub fn forbidden(character: char) -> Cause {
    Cause::Syntax(format!(
        "the character U+{:04X} is not allowed in XML",
        u32::from(character)
    ))
}

/// `[4] NameStartChar`
fn starts_name(character: char) -> bool {
    matches!(character,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

/// `[4a] NameChar`
fn continues_name(character: char) -> bool {
    starts_name(character)
        || matches!(character,
            '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// `[5] Name`
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The `[7] Nmtoken` that `text` starts with, or nothing.
pub fn leading_word(text: &str) -> &str {
    let end = text.find(|character| !continues_name(character));
    &text[..end.unwrap_or(text.len())]
}

/// `[15] Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`
pub fn check_comment(text: &str) -> Result<(), String> {
    if text.contains("--") || text.ends_with('-') {
        return Err("a comment cannot hold --".to_owned());
    }
    Ok(())
}

/// `[17] PITarget ::= Name - (('X' | 'x') ('M' | 'm') ('L' | 'l'))`
pub fn check_target(target: &str) -> Result<(), String> {
    if !is_name(target) || target.eq_ignore_ascii_case("xml") {
        let target = excerpt(target);
        return Err(format!("{target} cannot name a processing instruction"));
    }
    Ok(())
}

/// The start of some text, quoted for a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
