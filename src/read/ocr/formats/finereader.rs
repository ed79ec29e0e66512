//! ABBYY FineReader XML, schemas 6 to 10. It has characters and no words, so blanks divide them.

use crate::read::ocr::layout::{Area, Block, Line, Page, Word, union};
use crate::read::ocr::markup::{Element, Node};
use crate::read::ocr::readings::Reading;
use crate::read::ocr::scales::{Scales, number};
use crate::read::xml::Position;

const SIDES: [&str; 4] = ["l", "t", "r", "b"];

pub fn page(page: &Element, scales: &mut Scales<'_>) -> Page {
    let mut blocks = vec![Block::default()];
    gather(page, &mut blocks, scales);
    Page {
        width: scales.length(page, "width"),
        height: scales.length(page, "height"),
        blocks,
        ..Page::default()
    }
}

/// Each cell of a table is a block.
fn gather(parent: &Element, blocks: &mut Vec<Block>, scales: &mut Scales<'_>) {
    for child in parent.children() {
        match (child.name(), blocks.last_mut()) {
            ("line", Some(block)) => block.lines.push(line(child, scales)),
            ("block" | "cell", _) => {
                blocks.push(Block {
                    id: child.owned("pageElemId"),
                    lines: Vec::new(),
                });
                gather(child, blocks, scales);
            }
            _ => gather(child, blocks, scales),
        }
    }
}

fn line(line: &Element, scales: &mut Scales<'_>) -> Line {
    let mut speller = Speller {
        line_area: scales.four(line, SIDES),
        ..Speller::default()
    };
    speller.read(line, scales);
    speller.end_word();
    Line {
        id: None,
        words: speller.words,
    }
}

#[derive(Default)]
struct Speller {
    words: Vec<Word>,
    line_area: Option<Area>,
    /// These describe the word that is being read.
    characters: Vec<Vec<Reading>>,
    variants: Vec<String>,
    area: Option<Area>,
    position: Option<Position>,
}

impl Speller {
    fn read(&mut self, parent: &Element, scales: &mut Scales<'_>) {
        // Without character attributes, `formatting` holds the text itself.
        let holds_text = parent.children().next().is_none();
        for node in &parent.content {
            match node {
                Node::Text(text) if holds_text || !text.trim().is_empty() => {
                    for letter in text.chars() {
                        self.add(vec![Reading::new(letter, None)], None, parent);
                    }
                }
                Node::Text(_) => {}
                Node::Element(child) => match child.name() {
                    "charParams" => {
                        self.add(character(child, scales), scales.four(child, SIDES), child)
                    }
                    "wordRecVariants" => {
                        let texts = child.children().filter_map(|it| it.first("variantText"));
                        self.variants.extend(texts.map(variant_text));
                    }
                    _ => self.read(child, scales),
                },
            }
        }
    }

    fn add(&mut self, readings: Vec<Reading>, area: Option<Area>, at: &Element) {
        if readings[0].text.trim().is_empty() {
            return self.end_word();
        }
        self.characters.push(readings);
        self.area = self.area.into_iter().chain(area).reduce(union);
        self.position.get_or_insert(at.position);
    }

    fn end_word(&mut self) {
        let Some(position) = self.position.take() else {
            return;
        };
        let mut word = Word::new(Vec::new(), std::mem::take(&mut self.characters), position);
        let own = word.own().to_owned();
        let rivals = (self.variants.drain(..)).filter(|it| !it.is_empty() && *it != own);
        word.readings
            .extend(rivals.map(|it| Reading::new(it, None)));
        word.area = self.area.take().or(self.line_area);
        self.words.push(word);
    }
}

fn variant_text(variant: &Element) -> String {
    let letters = variant.all("charParams").map(Element::text);
    match variant.text().trim() {
        "" => letters.map(|it| it.trim().to_owned()).collect(),
        written => written.to_owned(),
    }
}

fn character(character: &Element, scales: &mut Scales<'_>) -> Vec<Reading> {
    let mut reading = |of: &Element| {
        let written = of.attribute("charConfidence");
        let stated = written.filter(|it| number(it) != Some(-1.0));
        let confidence = stated.and_then(|it| scales.share("charConfidence", it, 100.0, of));
        Reading::new(of.text().trim(), confidence)
    };
    let mut readings = vec![reading(character)];
    for variant in character.all("charRecVariants").flat_map(Element::children) {
        // The list repeats the character that was chosen.
        match reading(variant) {
            same if same.text == readings[0].text => {
                readings[0].confidence = readings[0].confidence.or(same.confidence)
            }
            rival => readings.push(rival),
        }
    }
    readings
}
