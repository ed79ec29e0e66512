//! A page as its engine describes it, in terms that all the formats share.

use rustc_hash::FxHashMap;

use super::hyphens::Half;
use super::readings::Reading;
use super::sharing::Share;
use crate::model::sorting::Sorting;
use crate::read::xml::Position;

/// Left, top, right and bottom.
pub type Area = [f64; 4];

#[derive(Debug, Default)]
pub struct Page {
    pub id: Option<String>,
    pub image: Option<String>,
    pub width: Option<f64>,
    pub height: Option<f64>,
    pub blocks: Vec<Block>,
}

#[derive(Debug, Default)]
pub struct Block {
    pub id: Option<String>,
    pub lines: Vec<Line>,
}

#[derive(Debug, Default)]
pub struct Line {
    pub id: Option<String>,
    pub words: Vec<Word>,
}

#[derive(Debug, Default)]
pub struct Word {
    pub id: Option<String>,
    pub position: Option<Position>,
    pub area: Option<Area>,
    /// What is shown as `conf`.
    pub confidence: Option<f64>,
    /// The engine's own comes first. Without any there is no word: some engines mark up blanks.
    pub readings: Vec<Reading>,
    /// The readings of each character.
    pub characters: Vec<Vec<Reading>>,
    /// A hyphen that the source writes apart, and that ends every reading.
    pub hyphen: String,
    pub half: Option<Half>,
    pub share: Option<Share>,
}

impl Word {
    /// If the engine's own reading is blank, the characters or else the first rival stand in.
    pub fn new(mut readings: Vec<Reading>, characters: Vec<Vec<Reading>>, at: Position) -> Self {
        if readings.is_empty() {
            readings.push(Reading::new("", None));
        }
        if readings[0].text.trim().is_empty() {
            let firsts = characters.iter().filter_map(|it| it.first());
            readings[0].text = firsts.map(|it| it.text.as_str()).collect();
        }
        for reading in &mut readings {
            reading.text = single_spaced(&reading.text);
        }
        readings.retain(|it| !it.text.is_empty());
        Self {
            position: Some(at),
            confidence: readings.first().and_then(|it| it.confidence),
            readings,
            characters,
            ..Self::default()
        }
    }

    /// The words of a text that the source does not divide. Each has the whole text's area.
    pub fn all_in(text: &str, area: Option<Area>, at: Position) -> Vec<Self> {
        let word = |text| Self {
            area,
            ..Self::new(vec![Reading::new(text, None)], Vec::new(), at)
        };
        text.split_whitespace().map(word).collect()
    }

    pub fn exists(&self) -> bool {
        !self.readings.is_empty()
    }

    /// The engine's own reading.
    pub fn own(&self) -> &str {
        self.readings.first().map_or("", |it| &it.text)
    }
}

impl Line {
    pub fn first_word(&self) -> Option<&Word> {
        self.words.iter().find(|it| it.exists())
    }
}

impl Block {
    pub fn first_word(&self) -> Option<&Word> {
        self.lines.iter().find_map(Line::first_word)
    }

    pub fn words_mut(&mut self) -> impl Iterator<Item = &mut Word> {
        self.lines.iter_mut().flat_map(|line| &mut line.words)
    }
}

impl Page {
    pub fn first_word(&self) -> Option<&Word> {
        self.blocks.iter().find_map(Block::first_word)
    }

    pub fn words_mut(&mut self) -> impl Iterator<Item = &mut Word> {
        self.blocks.iter_mut().flat_map(Block::words_mut)
    }
}

pub fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn union(one: Area, other: Area) -> Area {
    let pick = [f64::min, f64::min, f64::max, f64::max];
    std::array::from_fn(|side| pick[side](one[side], other[side]))
}

/// A reading order that the source states by IDs. What it leaves out comes last, as written.
#[derive(Default)]
pub struct Order<'a> {
    ranks: FxHashMap<&'a str, usize>,
    blocks: Vec<(usize, Block)>,
}

impl<'a> Order<'a> {
    pub const UNLISTED: usize = usize::MAX;

    pub fn list(&mut self, id: &'a str) {
        let next = self.ranks.len();
        self.ranks.entry(id).or_insert(next);
    }

    pub fn rank(&self, id: Option<&str>) -> Option<usize> {
        self.ranks.get(id?).copied()
    }

    pub fn add(&mut self, rank: usize, block: Block) {
        self.blocks.push((rank, block));
    }

    pub fn into_blocks(mut self) -> Vec<Block> {
        self.blocks.order_by_key(|&(rank, _)| rank);
        self.blocks.into_iter().map(|(_, block)| block).collect()
    }
}
