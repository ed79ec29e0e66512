//! Where a broken DOCTYPE ends, when its quotes and brackets cannot be trusted to say.

use crate::model::number::is_space;
use crate::read::xml::chars::{is_name, leading_word};

pub const KEYWORD: &str = "<!DOCTYPE";

/// In any letter case.
pub fn starts_doctype(text: &str) -> bool {
    text.get(..KEYWORD.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(KEYWORD))
}

/// The length of the DOCTYPE that opens `text`, judged by the first `<` that looks to be past it.
///
/// In `<!DOCTYPE r [<!ENTITY e "x>]><r a="1"/>` that is the one after `]>`, open quote or not. An
/// end guessed too early leaves stray text, which is refused, so doubt goes that way.
pub fn guess_length(text: &str) -> Option<usize> {
    let root = leading_word(text[KEYWORD.len()..].trim_start_matches(is_space));
    let subset = text.find('[').unwrap_or(text.len());
    text.match_indices('<').skip(1).find_map(|(at, _)| {
        let (before, after) = (text[..at].trim_end_matches(is_space), &text[at + 1..]);
        let closed = before.strip_suffix('>');
        let name = leading_word(after);
        let is_past = match closed.map(|it| it.trim_end_matches(is_space)) {
            _ if at < subset => is_name(name) || after.starts_with("!--") || after.starts_with('?'),
            Some(inner) if inner.ends_with(']') && !inner.ends_with("]]") => true,
            Some(inner) => is_name(name) && (name == root || inner.ends_with(']')),
            None => is_name(name) && before.ends_with(']'),
        };
        is_past.then_some(before.len())
    })
}
