//! Words that the source marks as broken over two lines.

use super::layout::Word;
use super::readings::{Reading, weights};

pub const HYPHENS: [char; 6] = ['-', '\u{ad}', '¬', '\u{2010}', '\u{2e17}', '='];
/// Past this many pairs of readings, each half stays a choice of its own.
const MOST_PAIRS: usize = 1024;
/// How many first halves may wait. Other columns, notes and page headers come between halves.
const MOST_WAITING: usize = 16;

#[derive(Debug)]
pub struct Half {
    pub is_first: bool,
    /// The word as it is spelled unbroken.
    pub whole: Option<String>,
}

/// Moves each second half into its first. A half without its other stays the word that it is.
pub fn join(mut words: Vec<&mut Word>) {
    words.retain(|it| it.exists());
    let mut waiting: Vec<usize> = Vec::new();
    for at in 0..words.len() {
        let Some(half) = &words[at].half else {
            continue;
        };
        if half.is_first {
            waiting.push(at);
            continue;
        }
        let fits = |&first: &usize| {
            let whole = words[first].half.as_ref().and_then(|it| it.whole.as_ref());
            first + 1 == at || whole.zip(half.whole.as_ref()).is_none_or(|(a, b)| a == b)
        };
        if let Some(back) = waiting.iter().rev().take(MOST_WAITING).position(fits) {
            let first = waiting.remove(waiting.len() - 1 - back);
            let second = std::mem::take(words[at]);
            absorb(words[first], second);
        }
    }
}

fn absorb(word: &mut Word, mut second: Word) {
    let halves = [word.half.take(), second.half.take()];
    let whole = halves.into_iter().flatten().find_map(|half| half.whole);
    if whole.as_ref() != Some(&format!("{}{}", word.own(), second.own())) {
        drop_hyphen(word);
    }
    let whole = whole.unwrap_or_else(|| format!("{}{}", word.own(), second.own()));
    word.confidence = match (word.confidence, second.confidence) {
        (Some(one), Some(other)) => Some(one * other),
        (one, other) => one.or(other),
    };
    word.hyphen = std::mem::take(&mut second.hyphen);
    if word.counts_by_character()
        || second.counts_by_character()
        || word.readings.len() * second.readings.len() > MOST_PAIRS
    {
        word.characters = [parts(word), parts(&mut second)].concat();
        word.readings = vec![Reading::new(whole, None)];
        return;
    }
    let weighed = |half: &Word| {
        let texts = half.readings.iter().map(|it| it.text.clone());
        texts.zip(weights(&half.readings).0).collect::<Vec<_>>()
    };
    let (starts, ends) = (weighed(word), weighed(&second));
    let pairs = starts.iter().flat_map(|(start, one)| {
        let pair = move |(end, other): &_| Reading::new(format!("{start}{end}"), Some(one * other));
        ends.iter().map(pair)
    });
    word.readings = pairs.collect();
    word.readings[0].text = whole;
    word.characters.clear();
}

/// Some engines write the hyphen into the first half.
fn drop_hyphen(word: &mut Word) {
    if !word.own().ends_with(HYPHENS) {
        return;
    }
    for reading in &mut word.readings {
        if reading.text.ends_with(HYPHENS) {
            reading.text.pop();
        }
    }
    let is_hyphen = |it: &mut Vec<Reading>| it.first().is_some_and(|it| it.text.ends_with(HYPHENS));
    word.characters.pop_if(is_hyphen);
}

/// The choices of a half, at the level that counts for it.
fn parts(half: &mut Word) -> Vec<Vec<Reading>> {
    match half.counts_by_character() {
        true => std::mem::take(&mut half.characters),
        false => vec![std::mem::take(&mut half.readings)],
    }
}
