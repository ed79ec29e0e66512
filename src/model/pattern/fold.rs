//! Characters in their plain spelling.

use unicode_normalization::char::decompose_compatible;

/// Stands for every hyphen that may end a line. Old print has `¬` and `⸗`.
pub const HYPHEN: char = '-';
/// A hyphen that shows only at the end of a line.
pub const SOFT_HYPHEN: char = '\u{ad}';

/// Gives what a character is spelled as: `é` as `e`, `ﬁ` as `fi`, `ſ` as `s`, and any white space as
/// a space or a line break.
///
/// Dropping case maps one character to one, so it never changes the length of a match.
pub fn fold(character: char, drops_case: bool, mut give: impl FnMut(char)) {
    let mut plain = |part: char| match part {
        '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => give('\n'),
        '\u{2010}' | '¬' | '⸗' => give(HYPHEN),
        // Accents. The marks of other scripts, such as Devanagari's vowels, are letters and stay.
        '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' => {}
        _ if part.is_whitespace() => give(' '),
        'ς' if drops_case => give('σ'),
        _ if drops_case => give(part.to_lowercase().next().unwrap_or(part)),
        _ => give(part),
    };
    let mut spell = |part: char| match part {
        'æ' => "ae".chars().for_each(&mut plain),
        'Æ' => "AE".chars().for_each(&mut plain),
        'œ' => "oe".chars().for_each(&mut plain),
        'Œ' => "OE".chars().for_each(&mut plain),
        'ß' => "ss".chars().for_each(&mut plain),
        'ẞ' => "SS".chars().for_each(&mut plain),
        _ => plain(part),
    };
    match character {
        // A Korean syllable would match the start of another.
        '\u{ac00}'..='\u{d7a3}' => spell(character),
        _ => decompose_compatible(character, spell),
    }
}

/// Whether a match that passes this character must spend a character of its pattern, or an edit, on it.
pub fn is_solid(character: char) -> bool {
    let mut is_solid = character.is_ascii_alphanumeric();
    if !is_solid {
        fold(character, false, |part| {
            is_solid |= !matches!(part, ' ' | '\n' | HYPHEN | SOFT_HYPHEN)
        });
    }
    is_solid
}
