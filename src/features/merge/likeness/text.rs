//! A value as words and pieces of words, without letter case, accents or punctuation.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

/// The start of a long text says enough, and bounds the work for one record.
const LONGEST: usize = 600;
/// The plain letter for each of U+00E0 to U+017F.
const PLAIN: &[u8; 160] = b"aaaaaaaceeeeiiiidnooooo/ouuuuyty\
    aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkkllllllllll\
    nnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";

/// Words with one space between them: `Café DMC-FS3, red` gives `cafe dmcfs3 red`.
pub fn simplify(value: &str) -> String {
    let mut simple = String::new();
    for character in value.chars().take(LONGEST).flat_map(char::to_lowercase) {
        if character.is_alphanumeric() {
            let plain = PLAIN.get((character as usize).wrapping_sub(0xe0));
            simple.push(plain.map_or(character, |&letter| letter.into()));
        } else if (character.is_whitespace() || ",;@".contains(character))
            && !simple.is_empty()
            && !simple.ends_with(' ')
        {
            simple.push(' ');
        }
    }
    simple.truncate(simple.trim_end().len());
    simple
}

pub fn hash(item: impl Hash) -> u64 {
    FxBuildHasher.hash_one(item)
}

pub fn words(simple: &str) -> impl Iterator<Item = &str> {
    simple.split_ascii_whitespace()
}

/// Adds each run of `length` characters in a word, which has a space at both ends.
pub fn add_grams(simple: &str, length: usize, terms: &mut Vec<u64>) {
    let mut padded = Vec::new();
    for word in words(simple) {
        padded.clear();
        padded.push(u32::from(' '));
        padded.extend(word.chars().chain([' ']).map(u32::from));
        terms.extend(padded.windows(length).map(hash));
    }
}

/// The number in a value such as `-3.5`, `$1,299.00` or `12 kg`.
pub fn number(value: &str) -> Option<f64> {
    let digits = value.trim_matches(|it: char| !it.is_ascii_digit() && it != '-');
    let number = digits.replace(',', "").parse::<f64>().ok();
    number.filter(|number| number.is_finite() && value.trim().len() <= digits.len() + 4)
}
