//! XPath 2.0's regular expressions (Functions and Operators, section 7.6.1) on regex-automata's DFA.

use regex_automata::dfa::{Automaton, StartKind, dense};
use regex_automata::nfa::thompson;
use regex_automata::util::primitives::StateID;
use regex_automata::util::{start, syntax};

use super::matcher::{Machine, Progress};

/// The bytes that each stage of building the automaton may take. Reaching it takes under a second.
const SIZE_LIMIT: usize = 4 << 20;

const SPACE: &str = r"\x20\t\n\r";
const NOT_WORD: &str = r"\p{P}\p{Z}\p{C}";
const NAME_START: &str = r"\x3AA-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF";
const NAME_REST: &str = r"\-.0-9\xB7\u0300-\u036F\u203F\u2040";

/// The Unicode blocks that `\p{IsName}` knows. The crate has scripts instead, which are other sets.
const BLOCKS: [(&str, &str); 10] = [
    ("BasicLatin", r"\x00-\x7F"),
    ("Latin-1Supplement", r"\x80-\xFF"),
    ("LatinExtended-A", r"\u0100-\u017F"),
    ("LatinExtended-B", r"\u0180-\u024F"),
    ("CombiningDiacriticalMarks", r"\u0300-\u036F"),
    ("Greek", r"\u0370-\u03FF"),
    ("Cyrillic", r"\u0400-\u04FF"),
    ("Hebrew", r"\u0590-\u05FF"),
    ("Arabic", r"\u0600-\u06FF"),
    ("GeneralPunctuation", r"\u2000-\u206F"),
];

/// Its progress is a set of the DFA's states, in ascending order.
pub struct Regex {
    dfa: dense::DFA<Vec<u32>>,
    start: StateID,
}

impl Regex {
    pub fn new(source: &str, flags: &str, has_anchors: bool) -> Result<Self, String> {
        if let Some(flag) = flags.chars().find(|flag| !"smix".contains(*flag)) {
            return Err(format!("`{flag}` is no flag; there are s, m, i and x"));
        }
        let config = syntax::Config::new()
            .case_insensitive(flags.contains('i'))
            .multi_line(flags.contains('m'))
            .dot_matches_new_line(true);
        let tree = syntax::parse_with(&translated(source, flags, has_anchors)?, &config).map_err(
            |error| {
                // The lines before the last show the translation, which the user has never seen.
                let message = error.to_string();
                let reason = message.rsplit("error: ").next().unwrap_or_default();
                format!("bad regular expression: {reason}")
            },
        )?;
        let too_large = |_| {
            format!(
                "the automaton of this regular expression passes the limit of {} MiB; use smaller counts, or fewer of them",
                SIZE_LIMIT >> 20
            )
        };
        let limits = thompson::Config::new()
            .which_captures(thompson::WhichCaptures::None)
            .nfa_size_limit(Some(SIZE_LIMIT));
        let nfa = thompson::Compiler::new()
            .configure(limits)
            .build_from_hir(&tree)
            .ok();
        let limits = dense::Config::new()
            .start_kind(StartKind::Unanchored)
            .accelerate(false)
            .dfa_size_limit(Some(SIZE_LIMIT))
            .determinize_size_limit(Some(SIZE_LIMIT));
        let dfa = nfa.and_then(|nfa| {
            dense::Builder::new()
                .configure(limits)
                .build_from_nfa(&nfa)
                .ok()
        });
        let dfa = dfa.ok_or(()).map_err(too_large)?;
        let start = dfa
            .start_state(&start::Config::new())
            .map_err(|error| error.to_string())?;
        Ok(Self { dfa, start })
    }
}

/// The same expression in the crate's syntax.
fn translated(source: &str, flags: &str, has_anchors: bool) -> Result<String, String> {
    let (mut out, mut rest) = (String::new(), source.chars());
    // The open classes. `[a-z-[aeiou]]` becomes `[[a-z]--[[aeiou]]]`.
    let (mut depth, mut is_subtracted) = (0, false);
    while let Some(character) = rest.next() {
        let ahead = rest.as_str();
        match (character, depth) {
            ('\\', _) => out += &escape(&mut rest)?,
            ('[', 0) => (out, depth) = (out + "[[", 1),
            ('-', 1..) if ahead.starts_with('[') => {
                rest.next();
                (out, depth) = (out + "]--[[", depth + 1);
            }
            (']', 1..) => {
                out += if is_subtracted { "]" } else { "]]" };
                depth -= 1;
                is_subtracted = depth > 0;
            }
            ('-', 1..) if !out.ends_with('-') => out.push('-'),
            ('&' | '~' | ':' | '[' | '-', 1..) => out += &format!(r"\x{:X}", u32::from(character)),
            (' ' | '\t' | '\n' | '\r', 0) if flags.contains('x') => {}
            ('.', 0) if !flags.contains('s') => out += r"[^\n\r]",
            ('^' | '$', 0) if !has_anchors => out += "(?:)",
            ('(', 0) if ahead.starts_with('?') && !ahead.starts_with("?:") => {
                return Err(
                    "bad regular expression: XPath has no groups that start with (?".to_owned(),
                );
            }
            _ => out.push(character),
        }
    }
    Ok(out)
}

/// What follows a backslash.
fn escape(rest: &mut std::str::Chars<'_>) -> Result<String, String> {
    let letter = rest
        .next()
        .ok_or("bad regular expression: it ends in a backslash")?;
    let class = |members: &str, is_negated: bool| {
        Ok(format!("[{}{members}]", if is_negated { "^" } else { "" }))
    };
    match letter {
        's' | 'S' => class(SPACE, letter == 'S'),
        'd' | 'D' => class(r"\p{Nd}", letter == 'D'),
        'w' | 'W' => class(NOT_WORD, letter == 'w'),
        'i' | 'I' => class(NAME_START, letter == 'I'),
        'c' | 'C' => class(&format!("{NAME_START}{NAME_REST}"), letter == 'C'),
        'p' | 'P' => {
            let braces = rest
                .as_str()
                .strip_prefix('{')
                .and_then(|it| it.split_once('}'));
            let (name, after) =
                braces.ok_or(r"bad regular expression: \p needs a name in braces")?;
            *rest = after.chars();
            let Some(block) = name.strip_prefix("Is") else {
                return Ok(format!(r"\{letter}{{{name}}}"));
            };
            let known = BLOCKS.iter().find(|(known, _)| *known == block);
            let unknown =
                || format!("the block {name} is not known; write its range of characters in [ ]");
            class(known.ok_or_else(unknown)?.1, letter == 'P')
        }
        '1'..='9' => {
            Err("back-references are refused: no finite automaton can follow them".to_owned())
        }
        _ if r"nrt\|.?*+(){}-[]^$".contains(letter) => Ok(format!(r"\{letter}")),
        _ => Err(format!(r"bad regular expression: XPath has no \{letter}")),
    }
}

fn state(number: u32) -> StateID {
    StateID::new_unchecked(number as usize)
}

fn as_set(mut states: Progress) -> Progress {
    states.sort_unstable();
    states.dedup();
    states
}

impl Machine for Regex {
    fn start(&self) -> (Progress, bool) {
        (vec![self.start.as_u32()], false)
    }

    // The DFA shows a match one byte after its end.
    fn step(&self, progress: &[u32], character: char) -> (Progress, bool) {
        let (mut next, mut has_matched) = (progress.to_vec(), false);
        for byte in character.encode_utf8(&mut [0; 4]).bytes() {
            for number in &mut next {
                *number = self.dfa.next_state(state(*number), byte).as_u32();
                has_matched |= self.dfa.is_match_state(state(*number));
            }
        }
        (as_set(next), has_matched)
    }

    fn either(&self, one: &[u32], other: &[u32]) -> Progress {
        as_set([one, other].concat())
    }

    fn ends_in_match(&self, progress: &[u32]) -> bool {
        let is_match = |&number: &u32| {
            self.dfa
                .is_match_state(self.dfa.next_eoi_state(state(number)))
        };
        progress.iter().any(is_match)
    }
}
