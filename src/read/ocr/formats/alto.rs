//! ALTO 1 to 4, in any namespace.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::read::ocr::hyphens::{HYPHENS, Half};
use crate::read::ocr::layout::{Block, Line, Order, Page, Word, single_spaced};
use crate::read::ocr::markup::Element;
use crate::read::ocr::readings::Reading;
use crate::read::ocr::scales::Scales;

pub fn page(page: &Element, root: &Element, scales: &mut Scales<'_>) -> Page {
    let image = ["Description", "sourceImageInformation", "fileName"]
        .into_iter()
        .try_fold(root, Element::first)
        .map(|it| it.text().trim().to_owned());
    let mut order = Order::default();
    match root.first("ReadingOrder") {
        Some(stated) => list_references(stated, &mut order),
        None => list_chains(page, &mut order),
    }
    blocks(page, Order::UNLISTED, &mut order, scales);
    Page {
        id: page.owned("ID"),
        image: image.filter(|it| !it.is_empty()),
        width: scales.length(page, "WIDTH"),
        height: scales.length(page, "HEIGHT"),
        blocks: order.into_blocks(),
    }
}

/// ALTO 4.3's `ReadingOrder`.
fn list_references<'a>(group: &'a Element, order: &mut Order<'a>) {
    for member in group.children() {
        list_references(member, order);
        let references = member.attribute("REF").unwrap_or_default();
        references.split_whitespace().for_each(|id| order.list(id));
    }
}

/// `IDNEXT` names the block that is read next. Chains of them come as their first blocks do.
fn list_chains<'a>(page: &'a Element, order: &mut Order<'a>) {
    fn gather<'a>(parent: &'a Element, blocks: &mut Vec<(&'a str, Option<&'a str>)>) {
        for child in parent.children().filter(|it| it.name() != "TextLine") {
            let id = child
                .attribute("ID")
                .filter(|_| child.name().ends_with("Block"));
            blocks.extend(id.map(|id| (id, child.attribute("IDNEXT"))));
            gather(child, blocks);
        }
    }
    let mut blocks = Vec::new();
    gather(page, &mut blocks);
    let mut links: FxHashMap<_, _> = (blocks.iter().filter_map(|it| Some((it.0, it.1?)))).collect();
    if links.is_empty() {
        return;
    }
    let followers: FxHashSet<&str> = links.values().copied().collect();
    for (first, _) in blocks.iter().filter(|it| !followers.contains(it.0)) {
        std::iter::successors(Some(*first), |id| links.remove(id)).for_each(|id| order.list(id));
    }
}

/// Margins and composed blocks only hold blocks.
fn blocks(parent: &Element, outer: usize, order: &mut Order<'_>, scales: &mut Scales<'_>) {
    let rank = order.rank(parent.attribute("ID")).unwrap_or(outer);
    let mut lines = Vec::new();
    if parent.first("String").is_some() {
        lines.push(Line {
            id: None,
            ..line(parent, scales)
        });
    }
    for child in parent.children() {
        match child.name() {
            "TextLine" => lines.push(line(child, scales)),
            "String" => {}
            _ => blocks(child, rank, order, scales),
        }
    }
    if !lines.is_empty() {
        let id = parent.owned("ID");
        order.add(rank, Block { id, lines });
    }
}

fn line(line: &Element, scales: &mut Scales<'_>) -> Line {
    let mut words: Vec<Word> = Vec::new();
    for child in line.children() {
        match (child.name(), words.last_mut()) {
            ("String", _) => words.extend(Some(word(child, scales)).filter(Word::exists)),
            ("HYP", Some(last)) if !last.own().ends_with(HYPHENS) => {
                let written = single_spaced(child.attribute("CONTENT").unwrap_or_default());
                last.hyphen = if written.is_empty() {
                    "-".to_owned()
                } else {
                    written
                };
            }
            _ => {}
        }
    }
    let id = line.owned("ID");
    Line { id, words }
}

fn reading(of: &Element, confidence: &'static str, scales: &mut Scales<'_>) -> Reading {
    let text = of
        .attribute("CONTENT")
        .map_or_else(|| of.text(), str::to_owned);
    Reading::new(text, scales.confidence(of, confidence, scales.alto_top))
}

fn word(string: &Element, scales: &mut Scales<'_>) -> Word {
    let mut readings = vec![reading(string, "WC", scales)];
    readings.extend((string.all("ALTERNATIVE")).map(|it| Reading::new(it.text(), None)));
    let glyph = |glyph: &Element| {
        let mut readings = vec![reading(glyph, "GC", scales)];
        readings.extend(glyph.all("Variant").map(|it| reading(it, "VC", scales)));
        readings
    };
    let mut characters: Vec<_> = string.all("Glyph").map(glyph).collect();
    if let Some(written) = string.attribute("CC") {
        apply_digits(written, &readings[0], &mut characters)
            .unwrap_or_else(|wanted| scales.misfit("CC", written, wanted, string));
    }
    let area = scales.four(string, ["HPOS", "VPOS", "WIDTH", "HEIGHT"]);
    let whole = string.attribute("SUBS_CONTENT").map(single_spaced);
    let whole = whole.filter(|it| !it.is_empty());
    Word {
        id: string.owned("ID"),
        area: area.map(|[left, top, width, height]| [left, top, left + width, top + height]),
        half: match string.attribute("SUBS_TYPE") {
            Some("HypPart1") => Some(true),
            Some("HypPart2") => Some(false),
            _ => None,
        }
        .map(|is_first| Half { is_first, whole }),
        ..Word::new(readings, characters, string.position)
    }
}

/// `CC` runs from 0, sure, to 9, unsure. An error says what it should have been.
fn apply_digits(
    written: &str,
    own: &Reading,
    characters: &mut Vec<Vec<Reading>>,
) -> Result<(), &'static str> {
    let digits = written.chars().filter(|it| !it.is_whitespace());
    let digits: Option<Vec<u32>> = digits.map(|it| it.to_digit(10)).collect();
    let digits = digits.ok_or("a row of digits")?;
    if digits.is_empty() || own.confidence.is_some() {
        return Ok(());
    }
    if characters.is_empty() {
        characters.extend(own.text.chars().map(|it| vec![Reading::new(it, None)]));
    }
    if digits.len() != characters.len() {
        return Err("one digit for each character");
    }
    for (readings, digit) in characters.iter_mut().zip(digits) {
        (readings[0].confidence).get_or_insert(f64::from(9 - digit) / 9.0);
    }
    Ok(())
}
