//! PRImA's PAGE XML, of any year.

use crate::model::sorting::Sorting;
use crate::read::ocr::layout::{Area, Block, Line, Order, Page, Word, union};
use crate::read::ocr::markup::Element;
use crate::read::ocr::readings::Reading;
use crate::read::ocr::scales::{Scales, number};
use crate::read::ocr::sharing::share;

pub fn page(page: &Element, scales: &mut Scales<'_>) -> Page {
    let mut order = Order::default();
    if let Some(stated) = page.first("ReadingOrder") {
        list(stated, &mut order);
    }
    for child in page.children() {
        region(child, Order::UNLISTED, &mut order, scales);
    }
    Page {
        id: None,
        image: page.owned("imageFilename"),
        width: scales.length(page, "imageWidth"),
        height: scales.length(page, "imageHeight"),
        blocks: order.into_blocks(),
    }
}

/// Those without an `index` come last, as written.
fn by_index<'a>(elements: impl Iterator<Item = &'a Element>) -> Vec<&'a Element> {
    let index = |it: &&Element| it.attribute("index")?.trim().parse::<i64>().ok();
    let mut elements: Vec<_> = elements.collect();
    elements.order_by_key(|it| index(it).unwrap_or(i64::MAX));
    elements
}

fn list<'a>(group: &'a Element, order: &mut Order<'a>) {
    for member in by_index(group.children()) {
        if let Some(id) = member.attribute("regionRef") {
            order.list(id);
        }
        list(member, order);
    }
}

/// Whether the lines or regions inside this one have text, which this one's only restates.
fn has_inner_text(region: &Element) -> bool {
    let mut inner = region.children().filter(|it| it.name() != "TextEquiv");
    inner.any(|it| it.holds(is_text))
}

fn is_text(element: &Element) -> bool {
    matches!(element.name(), "Unicode" | "PlainText") && !element.text().trim().is_empty()
}

/// Regions of every kind may hold others, as a table does its cells.
fn region(region: &Element, outer: usize, order: &mut Order<'_>, scales: &mut Scales<'_>) {
    let rank = order.rank(region.attribute("id")).unwrap_or(outer);
    let lines = by_index(region.all("TextLine"));
    let mut block = Block {
        id: region.owned("id"),
        lines: lines.iter().map(|it| line(it, scales)).collect(),
    };
    let readings = readings(region, scales);
    let own = readings.first().filter(|it| !it.text.is_empty());
    if let Some(own) = own.filter(|_| !has_inner_text(region)) {
        let texts: Vec<&str> = own
            .text
            .lines()
            .filter(|it| !it.trim().is_empty())
            .collect();
        let is_line_by_line = texts.len() == lines.len();
        if !is_line_by_line {
            block.lines = texts.iter().map(|_| Line::default()).collect();
        }
        for (at, text) in texts.into_iter().enumerate() {
            let holder = if is_line_by_line { lines[at] } else { region };
            block.lines[at].words = Word::all_in(text, area(holder, scales), holder.position);
        }
    }
    share(block.words_mut(), &readings);
    order.add(rank, block);
    let is_inner = |it: &&Element| !matches!(it.name(), "TextLine" | "TextEquiv" | "Coords");
    for inner in region.children().filter(is_inner) {
        self::region(inner, rank, order, scales);
    }
}

fn line(line: &Element, scales: &mut Scales<'_>) -> Line {
    let readings = readings(line, scales);
    let mut words: Vec<Word> = line.all("Word").map(|it| word(it, scales)).collect();
    // Words may be missing, or be outlines without text.
    if let Some(own) = readings.first()
        && (words.is_empty() || !words.iter().all(Word::exists))
    {
        let written = Word::all_in(&own.text, area(line, scales), line.position);
        if written.len() == words.len() {
            for (word, written) in words.iter_mut().zip(written).filter(|it| !it.0.exists()) {
                word.readings = written.readings;
            }
        } else if written.len() > words.iter().filter(|it| it.exists()).count() {
            words = fill_gaps(words, written);
        }
    }
    share(&mut words, &readings);
    let id = line.owned("id");
    Line { id, words }
}

/// The line's own words, with the marked ones in their places if they are all among them.
fn fill_gaps(mut marked: Vec<Word>, mut written: Vec<Word>) -> Vec<Word> {
    marked.retain(Word::exists);
    let mut unpaired = written.iter().enumerate();
    let place = |word: &Word| Some(unpaired.find(|it| it.1.own() == word.own())?.0);
    let Some(places) = marked.iter().map(place).collect::<Option<Vec<_>>>() else {
        return marked;
    };
    for (at, word) in places.into_iter().zip(marked) {
        written[at] = word;
    }
    written
}

fn word(word: &Element, scales: &mut Scales<'_>) -> Word {
    let glyphs = word.all("Glyph").map(|it| readings(it, scales));
    let characters = glyphs.filter(|it| !it.is_empty()).collect();
    Word {
        id: word.owned("id"),
        area: area(word, scales),
        ..Word::new(readings(word, scales), characters, word.position)
    }
}

fn readings(of: &Element, scales: &mut Scales<'_>) -> Vec<Reading> {
    let reading = |equivalent: &Element| {
        let mut texts = ["Unicode", "PlainText"].into_iter();
        let text = texts.find_map(|name| equivalent.first(name).filter(|it| is_text(it)));
        let text = text.map(|it| it.text().trim().to_owned());
        Reading::new(
            text.unwrap_or_default(),
            scales.confidence(equivalent, "conf", 1.0),
        )
    };
    by_index(of.all("TextEquiv"))
        .into_iter()
        .map(reading)
        .collect()
}

/// The box around the outline, which has been `points` since 2013 and was `Point` elements before.
fn area(of: &Element, scales: &mut Scales<'_>) -> Option<Area> {
    let outline = of.first("Coords")?;
    let corner = |x, y| Some([number(x)?, number(y)?, number(x)?, number(y)?]);
    let written = outline.attribute("points").unwrap_or_default();
    let listed =
        (written.split_whitespace()).map(|it| it.split_once(',').and_then(|(x, y)| corner(x, y)));
    let marked = (outline.all("Point")).map(|it| corner(it.attribute("x")?, it.attribute("y")?));
    let corners: Option<Vec<Area>> = listed.chain(marked).collect();
    if corners.is_none() {
        scales.misfit("points", written, "a list of x,y", outline);
    }
    corners?.into_iter().reduce(union)
}
