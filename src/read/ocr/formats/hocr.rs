//! hOCR's pages, blocks and lines. Any level may be missing, and text may stand at any.

use super::hocr_words::{self, Spelling, area, has_class, is_word, property, stated};
use crate::read::ocr::layout::{Area, Block, Line, Page, Word};
use crate::read::ocr::markup::{Element, Node};
use crate::read::ocr::readings::Reading;
use crate::read::ocr::scales::Scales;
use crate::read::ocr::sharing::share;

/// Tesseract gives these classes to the lines of such regions.
const FLOATS: [&str; 4] = ["ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"];
/// The HTML elements that break a line.
const BREAKS: [&str; 14] = [
    "br", "p", "div", "td", "th", "li", "dt", "dd", "h1", "h2", "h3", "h4", "h5", "h6",
];

pub fn page(page: &Element, scales: &mut Scales<'_>) -> Page {
    let bounds = area(page, scales);
    let mut walk = Walk {
        scales,
        blocks: Vec::new(),
        block: Block::default(),
        line: Line::default(),
        loose: Spelling::default(),
    };
    let within = Within {
        is_ocr: has_class(page, &["ocr_page"]),
        ..Within::default()
    };
    walk.content(page, within);
    walk.end_block();
    let image = property(page, "image").map(|it| it.trim_matches(['"', '\'']));
    Page {
        id: page.owned("id"),
        image: image.filter(|it| !it.is_empty()).map(str::to_owned),
        width: bounds.map(|[left, _, right, _]| right - left),
        height: bounds.map(|[_, top, _, bottom]| bottom - top),
        blocks: walk.blocks,
    }
}

#[derive(Clone, Copy, Default)]
struct Within {
    /// Text outside all of hOCR's elements is the web page's own.
    is_ocr: bool,
    block: bool,
    line: bool,
    area: Option<Area>,
}

struct Walk<'a, 'b> {
    scales: &'a mut Scales<'b>,
    blocks: Vec<Block>,
    block: Block,
    line: Line,
    /// The word so far, of text that is in no word's element.
    loose: Spelling,
}

fn is_line(element: &Element) -> bool {
    has_class(element, &["ocr_line", "ocrx_line"])
}

impl Walk<'_, '_> {
    fn content(&mut self, parent: &Element, within: Within) {
        for node in &parent.content {
            match node {
                Node::Element(child) => self.element(child, within),
                Node::Text(text) if within.is_ocr => {
                    for letter in text.chars() {
                        match letter.is_whitespace() {
                            true => self.end_word(),
                            false => self.spell(within, parent).add_letter(letter),
                        }
                    }
                }
                Node::Text(_) => {}
            }
        }
    }

    fn spell(&mut self, within: Within, at: &Element) -> &mut Spelling {
        self.loose.place.get_or_insert((at.position, within.area));
        &mut self.loose
    }

    fn element(&mut self, element: &Element, outer: Within) {
        let name = element.name();
        if matches!(name, "title" | "script" | "style") {
            return;
        }
        if is_word(element) && !element.holds(is_word) {
            self.end_word();
            return self.line.words.push(hocr_words::word(element, self.scales));
        }
        if has_class(element, &["alternatives"]) {
            return self.alternatives(element, outer);
        }
        let is_ocr =
            (element.classes()).any(|it| it.starts_with("ocr_") || it.starts_with("ocrx_"));
        let is_region = is_ocr && name != "span" && !is_line(element);
        let mut within = Within {
            is_ocr: outer.is_ocr || is_ocr,
            area: area(element, self.scales).or(outer.area),
            ..outer
        };
        let is_line_here = is_line(element) || (!is_region && has_class(element, &FLOATS));
        if is_line_here && !element.holds(is_line) {
            within.line = true;
            self.line(element, within);
        } else if outer.line || !(is_region || BREAKS.contains(&name)) {
            self.inline(element, within);
        } else if is_region && !(outer.block && has_class(element, &["ocr_par", "ocrx_par"])) {
            within.block = !has_class(element, &["ocr_document"]);
            self.end_block();
            self.block.id = element.owned("id");
            self.content(element, within);
            self.end_block();
        } else {
            self.end_line();
            self.content(element, within);
            self.end_line();
        }
    }

    fn line(&mut self, element: &Element, within: Within) {
        self.end_line();
        self.content(element, within);
        self.end_word();
        let mut words = std::mem::take(&mut self.line.words);
        words.retain(Word::exists);
        hocr_words::apply_to_line(element, &mut words, self.scales);
        let id = element.owned("id");
        self.block.lines.push(Line { id, words });
    }

    /// Markup inside a line divides no word, unless it is a break or a word itself.
    fn inline(&mut self, element: &Element, within: Within) {
        let divides = is_word(element) || BREAKS.contains(&element.name());
        if divides {
            self.end_word();
        }
        let before = (self.line.words.len(), self.loose.len());
        self.content(element, within);
        if self.line.words.len() == before.0 {
            self.loose.apply(before.1, element, self.scales);
        } else if !stated(element, self.scales).is_empty() {
            self.end_word();
            let words = self.line.words.get_mut(before.0..).unwrap_or_default();
            hocr_words::apply_to_line(element, words, self.scales);
        }
        if divides {
            self.end_word();
        }
    }

    /// Alternatives outside a word's element are of a part of a word, or of a run of words.
    fn alternatives(&mut self, element: &Element, within: Within) {
        let readings = hocr_words::alternatives(element, self.scales);
        let Some(own) = element.children().next() else {
            return self.content(element, within);
        };
        if !own.holds(is_word) && !readings[0].text.contains(' ') {
            return self.spell(within, element).add_choice(readings);
        }
        self.end_word();
        let mut inner = Walk {
            scales: self.scales,
            blocks: Vec::new(),
            block: Block::default(),
            line: Line::default(),
            loose: Spelling::default(),
        };
        inner.content(
            own,
            Within {
                is_ocr: true,
                ..within
            },
        );
        inner.end_block();
        let mut lines: Vec<Line> = inner.blocks.into_iter().flat_map(|it| it.lines).collect();
        let mut words: Vec<&mut Word> = lines.iter_mut().flat_map(|it| &mut it.words).collect();
        if readings.len() > 1 {
            // The rivals count, and a word's bare confidence only restates them.
            for word in words.iter_mut().filter(|it| it.readings.len() == 1) {
                word.readings[0] = Reading::new(word.own(), None);
            }
        }
        share(words, &readings);
        if own.holds(is_line) {
            self.end_line();
            self.block.lines.extend(lines);
        } else {
            (self.line.words).extend(lines.into_iter().flat_map(|it| it.words));
        }
    }

    fn end_word(&mut self) {
        if let Some((position, area)) = self.loose.place {
            let word = std::mem::take(&mut self.loose).into_word(None, position);
            self.line.words.push(Word { area, ..word });
        }
    }

    fn end_line(&mut self) {
        self.end_word();
        if !self.line.words.is_empty() {
            self.block.lines.push(std::mem::take(&mut self.line));
        }
    }

    fn end_block(&mut self) {
        self.end_line();
        self.blocks.push(std::mem::take(&mut self.block));
    }
}
