//! From what an engine says of a word to the choices that make up its text.
//!
//! With `barn` at 0.6 and `baru` at 0.3, the word is one choice of those two and, at 0.1, unread.
//! With `b`, `a`, `r`, and `n` or `u`, it is the text `bar` and then a choice.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::UNREAD;
use super::layout::Word;

/// What the engine's own reading gets where its confidence, or its share of the rest, is 0.
const LEAST: f64 = 0.001;
/// A rest below this is the rounding of the weights.
const NOISE: f64 = 1e-12;

#[derive(Debug, Clone, Default)]
pub struct Reading {
    pub text: String,
    pub confidence: Option<f64>,
    /// The readings of each character, if this one holds alternatives of its own.
    pub parts: Vec<Vec<Reading>>,
}

impl Reading {
    pub fn new(text: impl Into<String>, confidence: Option<f64>) -> Self {
        Self {
            text: text.into(),
            confidence,
            parts: Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Piece {
    Plain(String),
    /// Two or more alternatives, whose weights add up to 1.
    Choice(Vec<(f64, Text)>),
}

pub type Text = Vec<Piece>;

pub fn has_doubt(readings: &[Reading]) -> bool {
    readings.len() > 1 || readings.iter().any(|it| it.confidence.is_some())
}

/// The probability of each reading, and that of unread.
pub fn weights(readings: &[Reading]) -> (Vec<f64>, f64) {
    let stated: f64 = readings.iter().filter_map(|it| it.confidence).sum();
    let sharing = readings.iter().filter(|it| it.confidence.is_none()).count();
    let share = (1.0 - stated).max(0.0) / sharing.max(1) as f64;
    let mut weights: Vec<f64> =
        (readings.iter().map(|it| it.confidence.unwrap_or(share))).collect();
    if sharing == readings.len() && sharing > 1 {
        weights.fill(0.5 / (sharing - 1) as f64);
        weights[0] = 0.5;
    }
    if let Some(own) = weights.first_mut().filter(|it| **it < NOISE) {
        *own = LEAST;
    }
    let sum: f64 = weights.iter().sum();
    if sum > 1.0 - NOISE {
        weights.iter_mut().for_each(|weight| *weight /= sum);
        return (weights, 0.0);
    }
    (weights, ((1.0 - sum) * 1e15).round() / 1e15)
}

impl Word {
    pub fn counts_by_character(&self) -> bool {
        let has_confidence = self.readings.iter().any(|it| it.confidence.is_some());
        let counts = |it: &Vec<Reading>| it.len() > 1 || (!has_confidence && has_doubt(it));
        self.characters.iter().any(counts)
    }

    pub fn text(&self) -> Text {
        if !self.counts_by_character() {
            return one_of(&self.readings, &self.hyphen);
        }
        let spelled = sequence(&without_stray_blanks(&self.characters), &self.hyphen);
        let own = format!("{}{}", self.own(), self.hyphen);
        if ends(&spelled, &own, BTreeSet::from([0])).contains(&own.len()) {
            return spelled;
        }
        let weight = match self.confidence {
            Some(stated) if stated < NOISE => LEAST,
            stated => stated.unwrap_or(0.5),
        };
        choice(vec![(weight, plain(own)), (1.0 - weight, spelled)])
    }
}

fn plain(text: String) -> Text {
    vec![Piece::Plain(text)]
}

fn one_of(readings: &[Reading], suffix: &str) -> Text {
    let (weights, rest) = weights(readings);
    let texts = readings.iter().map(|it| match it.parts.is_empty() {
        true => plain(format!("{}{suffix}", it.text)),
        false => sequence(&it.parts, suffix),
    });
    let unread = (rest > 0.0).then(|| (rest, plain(UNREAD.to_owned())));
    choice(weights.into_iter().zip(texts).chain(unread).collect())
}

/// Leaves out what is impossible, and merges equal texts.
fn choice(mut alternatives: Vec<(f64, Text)>) -> Text {
    let mut firsts = FxHashMap::default();
    let merged_into = |(index, (_, text)): (usize, &'_ (f64, Text))| match &text[..] {
        [Piece::Plain(text)] => *firsts.entry(text.clone()).or_insert(index),
        _ => index,
    };
    let targets: Vec<usize> = alternatives.iter().enumerate().map(merged_into).collect();
    for (index, target) in targets.into_iter().enumerate() {
        let weight = std::mem::take(&mut alternatives[index].0);
        alternatives[target].0 += weight;
    }
    alternatives.retain(|(weight, _)| weight.is_normal());
    match alternatives.len() {
        1 => alternatives.swap_remove(0).1,
        _ => vec![Piece::Choice(alternatives)],
    }
}

fn sequence(characters: &[Vec<Reading>], suffix: &str) -> Text {
    let listed = characters.iter().filter(|it| !it.is_empty());
    let pieces = listed.flat_map(|it| one_of(it, ""));
    let mut text = Text::new();
    for piece in pieces.chain(plain(suffix.to_owned())) {
        match (text.last_mut(), piece) {
            (Some(Piece::Plain(last)), Piece::Plain(more)) => last.push_str(&more),
            (_, piece) => text.push(piece),
        }
    }
    text
}

/// A character may be read as a space. That stays one between two that cannot be blank, and is
/// nothing elsewhere, so that no world has a doubled space. Nor does any have an empty word.
fn without_stray_blanks(characters: &[Vec<Reading>]) -> Vec<Vec<Reading>> {
    let is_blank = |it: &Reading| it.text.trim().is_empty();
    let is_solid = |at: Option<usize>| {
        let readings = at.and_then(|at| characters.get(at));
        readings.is_some_and(|it| !it.is_empty() && !it.iter().any(is_blank))
    };
    let may_vanish = !(0..characters.len()).any(|at| is_solid(Some(at)));
    let mut tidied = characters.to_vec();
    for (at, readings) in tidied.iter_mut().enumerate() {
        let is_inside = is_solid(at.checked_sub(1)) && is_solid(Some(at + 1));
        for reading in readings.iter_mut().filter(|it| is_blank(it)) {
            reading.text = match () {
                () if may_vanish && at == 0 => UNREAD,
                () if is_inside && !reading.text.is_empty() => " ",
                () => "",
            }
            .to_owned();
        }
    }
    tidied
}

/// Where in `word` the text can end, if it starts at one of `starts`.
fn ends(text: &[Piece], word: &str, starts: BTreeSet<usize>) -> BTreeSet<usize> {
    text.iter().fold(starts, |starts, piece| match piece {
        Piece::Plain(plain) => (starts.into_iter())
            .filter(|&at| word[at..].starts_with(plain))
            .map(|at| at + plain.len())
            .collect(),
        Piece::Choice(alternatives) => (alternatives.iter())
            .flat_map(|(_, text)| ends(text, word, starts.clone()))
            .collect(),
    })
}
