//! hOCR's words: their properties, their alternatives, and Tesseract's lists of characters.

use crate::model::sorting::Sorting;
use crate::read::ocr::layout::{Area, Word, single_spaced};
use crate::read::ocr::markup::{Element, Node};
use crate::read::ocr::readings::Reading;
use crate::read::ocr::scales::{Scales, number};
use crate::read::ocr::sharing::share;
use crate::read::xml::Position;

/// Tesseract writes 100 minus this many times a choice's cost, which is a negative logarithm.
const POINTS_PER_COST: f64 = 5.0;

pub fn has_class(element: &Element, classes: &[&str]) -> bool {
    element.classes().any(|it| classes.contains(&it))
}

pub fn is_word(element: &Element) -> bool {
    has_class(element, &["ocrx_word", "ocr_word"])
}

/// `title` holds properties, such as `bbox 0 0 9 9; image "a;b.png"`.
pub fn property<'a>(element: &'a Element, name: &str) -> Option<&'a str> {
    let mut is_quoted = false;
    let ends = move |it| {
        is_quoted ^= it == '"';
        it == ';' && !is_quoted
    };
    element.attribute("title")?.split(ends).find_map(|it| {
        let value = it.trim().strip_prefix(name)?;
        value.starts_with(char::is_whitespace).then(|| value.trim())
    })
}

pub fn area(element: &Element, scales: &mut Scales<'_>) -> Option<Area> {
    let written = property(element, "bbox")?;
    let sides: Option<Vec<f64>> = written.split_whitespace().map(number).collect();
    let area = sides.and_then(|it| it.try_into().ok());
    if area.is_none() {
        scales.misfit("bbox", written, "four numbers", element);
    }
    area
}

/// The element's confidence as a whole, or one for each of its characters, or none.
pub fn stated(element: &Element, scales: &mut Scales<'_>) -> Vec<f64> {
    match whole(element, scales) {
        Some(confidence) => vec![confidence],
        None => listed(element, scales),
    }
}

fn whole(element: &Element, scales: &mut Scales<'_>) -> Option<f64> {
    let mut names = ["x_wconf", "x_conf"].into_iter();
    let (name, written) = names.find_map(|name| Some((name, property(element, name)?)))?;
    scales.share(name, written, 100.0, element)
}

fn listed(element: &Element, scales: &mut Scales<'_>) -> Vec<f64> {
    if let Some(written) = property(element, "nlp") {
        let chance = |it| Some((-number(it).filter(|it| *it >= 0.0)?).exp());
        let chances: Option<Vec<f64>> = written.split_whitespace().map(chance).collect();
        if chances.is_none() {
            scales.misfit("nlp", written, "a number of 0 or more", element);
        }
        return chances.unwrap_or_default();
    }
    let values = property(element, "x_confs")
        .unwrap_or_default()
        .split_whitespace();
    // The specification asks for percentages, but some engines write probabilities.
    let is_fraction = |it: &str| it.contains('.') && number(it).is_some_and(|it| it <= 1.0);
    let top = if values.clone().all(is_fraction) {
        1.0
    } else {
        100.0
    };
    let shares = values.map(|it| scales.share("x_confs", it, top, element));
    shares.collect::<Option<_>>().unwrap_or_default()
}

/// Gives each character its confidence, if there are as many of both.
fn spread(confidences: &[f64], mut characters: Vec<&mut Vec<Reading>>) -> bool {
    let fits = confidences.len() == characters.len();
    for (readings, &confidence) in characters.iter_mut().zip(confidences).filter(|_| fits) {
        readings[0].confidence.get_or_insert(confidence);
    }
    fits
}

fn miscounted(element: &Element, scales: &mut Scales<'_>) {
    scales.warn("count", element.position, || {
        "these confidences are not one for each character, and are ignored".to_owned()
    });
}

pub fn apply_to_line(line: &Element, words: &mut [Word], scales: &mut Scales<'_>) {
    let confidences = stated(line, scales);
    match confidences[..] {
        [] => return,
        [one] => return share(words, &[Reading::new("", Some(one))]),
        _ => {}
    }
    // The list may have values for the spaces too.
    let letters: usize = words.iter().map(|it| it.characters.len()).sum();
    let gap = usize::from(confidences.len() > letters);
    if confidences.len() + gap != letters + gap * words.len() {
        return miscounted(line, scales);
    }
    let mut start = 0;
    for word in words {
        let count = word.characters.len();
        spread(
            &confidences[start..][..count],
            word.characters.iter_mut().collect(),
        );
        start += count + gap;
    }
}

/// The characters of a word or an alternative.
#[derive(Default)]
pub struct Spelling {
    characters: Vec<Vec<Reading>>,
    /// Tesseract's, which restate the characters with their rivals.
    lists: Vec<Vec<Reading>>,
    /// For a word without an element: where it starts, and the area around it.
    pub place: Option<(Position, Option<Area>)>,
}

pub fn word(element: &Element, scales: &mut Scales<'_>) -> Word {
    let mut spelling = Spelling::of(element, scales);
    let confidence = whole(element, scales).or_else(|| match listed(element, scales)[..] {
        [one] => Some(one),
        _ => {
            spelling.apply(0, element, scales);
            None
        }
    });
    Word {
        id: element.owned("id"),
        area: area(element, scales),
        ..spelling.into_word(confidence, element.position)
    }
}

/// The `ins`, which is the engine's own reading, and each `del`.
pub fn alternatives(element: &Element, scales: &mut Scales<'_>) -> Vec<Reading> {
    let reading = |alternative: &Element| {
        let spelling = Spelling::of(alternative, scales);
        let text = spelling.own();
        let confidences = stated(alternative, scales);
        let has_rivals = spelling.characters.iter().any(|it| it.len() > 1);
        Reading {
            text,
            confidence: confidences.into_iter().reduce(|one, other| one * other),
            parts: if has_rivals {
                spelling.characters
            } else {
                Vec::new()
            },
        }
    };
    element.children().map(reading).collect()
}

impl Spelling {
    fn of(element: &Element, scales: &mut Scales<'_>) -> Self {
        let mut spelling = Self::default();
        spelling.read(element, scales);
        spelling.characters.pop_if(|it| is_space(it));
        spelling
    }

    pub fn len(&self) -> usize {
        self.characters.len()
    }

    fn own(&self) -> String {
        single_spaced(&String::from_iter(
            self.characters.iter().map(|it| &*it[0].text),
        ))
    }

    pub fn add_letter(&mut self, letter: char) {
        if !letter.is_whitespace() {
            self.characters.push(vec![Reading::new(letter, None)]);
        } else if self.characters.last().is_some_and(|it| !is_space(it)) {
            self.characters.push(vec![Reading::new(' ', None)]);
        }
    }

    pub fn add_choice(&mut self, readings: Vec<Reading>) {
        self.characters
            .extend((!readings.is_empty()).then_some(readings));
    }

    fn read(&mut self, parent: &Element, scales: &mut Scales<'_>) {
        for node in &parent.content {
            let child = match node {
                Node::Element(child) => child,
                Node::Text(text) => {
                    // Blanks between the elements of a word's characters are only layout.
                    let is_layout = text.trim().is_empty() || text.contains('\n');
                    let text = if is_layout { text.trim() } else { text };
                    text.chars().for_each(|it| self.add_letter(it));
                    continue;
                }
            };
            let id = child.attribute("id").unwrap_or_default();
            if id.starts_with("lstm_choices") {
                self.lists.extend(list(child, scales));
            } else if id.starts_with("timestep") {
                // `lstm_choice_mode=1`: the network's raw steps, of which several make a character.
            } else if has_class(child, &["alternatives"]) && child.children().next().is_some() {
                self.add_choice(alternatives(child, scales));
            } else {
                if is_word(child) {
                    self.add_letter(' ');
                }
                let start = self.len();
                self.read(child, scales);
                self.apply(start, child, scales);
            }
        }
    }

    /// Gives what the element states to the characters from `start` on, which are its own.
    pub fn apply(&mut self, start: usize, element: &Element, scales: &mut Scales<'_>) {
        let confidences = stated(element, scales);
        let own = self.characters.get_mut(start..).unwrap_or_default();
        if confidences.is_empty()
            || own.is_empty()
            || spread(&confidences, own.iter_mut().collect())
        {
            return;
        }
        match confidences[..] {
            // One glyph of several code points, or a stretch of them.
            [one] if own.iter().all(|it| it.len() == 1) => {
                let text: String = own.iter().map(|it| &*it[0].text).collect();
                self.characters.truncate(start);
                self.characters.push(vec![Reading::new(text, Some(one))]);
            }
            [_] => {}
            _ => miscounted(element, scales),
        }
    }

    pub fn into_word(mut self, confidence: Option<f64>, at: Position) -> Word {
        let own = self.own();
        if let ([readings], []) = (&mut self.characters[..], &self.lists[..])
            && readings.len() > 1
        {
            // Alternatives of the whole word.
            readings[0].confidence = readings[0].confidence.or(confidence);
            let word = Word::new(std::mem::take(readings), Vec::new(), at);
            return Word {
                confidence: confidence.or(word.confidence),
                ..word
            };
        }
        if !self.lists.is_empty() {
            // The spaces around a word may have lists too.
            let surplus = |lists: &[_]| lists.len() > own.chars().count();
            let has_space = self.lists[0].iter().any(|it| it.text.trim().is_empty());
            if is_space(&self.lists[0])
                || (has_space && surplus(&self.lists) && !self.ends_in_space())
            {
                self.lists.remove(0);
            }
            while surplus(&self.lists) && self.ends_in_space() {
                self.lists.pop();
            }
        }
        let characters = if self.lists.is_empty() {
            self.characters
        } else {
            self.lists
        };
        Word::new(vec![Reading::new(own, confidence)], characters, at)
    }

    fn ends_in_space(&self) -> bool {
        self.lists.last().is_some_and(|it| is_space(it))
    }
}

/// Whether the first reading is blank.
fn is_space(readings: &[Reading]) -> bool {
    readings[0]
        .text
        .chars()
        .next()
        .is_some_and(char::is_whitespace)
}

/// One character's choices under `lstm_choice_mode=2`, likeliest first.
fn list(element: &Element, scales: &mut Scales<'_>) -> Option<Vec<Reading>> {
    let choice = |choice: &Element| {
        let written = property(choice, "x_confs");
        let share = written.and_then(|it| scales.share("x_confs", it, 100.0, choice));
        // A choice that has no usable value counts as the least that Tesseract writes.
        let weight = (share.unwrap_or(0.0) * 100.0 / POINTS_PER_COST).exp();
        (choice.text(), weight)
    };
    let mut choices: Vec<_> = element.children().map(choice).collect();
    choices.order_by(|one, other| other.1.total_cmp(&one.1));
    let sum: f64 = choices.iter().map(|(_, weight)| weight).sum();
    let reading = |(text, weight): (String, f64)| match text.trim() {
        "" => Reading::new(' ', Some(weight / sum)),
        text => Reading::new(text, Some(weight / sum)),
    };
    (!choices.is_empty()).then(|| choices.into_iter().map(reading).collect())
}
