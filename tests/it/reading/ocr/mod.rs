//! OCR: what all the formats share. Each format's own markup is in `formats` and `hocr`.

mod formats;
mod hocr;

use std::fs;

use prxml::{
    Database, Format, GroupBy, Input, Layout, QueryOptions, QueryResult, ReadOptions, ShredOptions,
    WorldOptions,
};

use super::{assert_same, database, distribution, exported, refusal_of, shred, warnings};
use crate::support::Dice;

fn read_as(format: Format) -> ReadOptions {
    let mut read = ReadOptions::default();
    read.format = format;
    read
}

#[track_caller]
fn ocr(source: impl AsRef<[u8]>) -> Database {
    shred(Input::text("scan", source), &read_as(Format::Ocr)).unwrap()
}

fn alto(blocks: &str) -> String {
    format!("<alto><Layout><Page><PrintSpace>{blocks}</PrintSpace></Page></Layout></alto>")
}

fn alto_line(strings: &str) -> String {
    alto(&format!(
        "<TextBlock><TextLine>{strings}</TextLine></TextBlock>"
    ))
}

fn page(regions: &str) -> String {
    format!("<PcGts><Page>{regions}</Page></PcGts>")
}

/// PAGE's readings, each with the attributes of its `TextEquiv`.
fn equivalents(readings: &[(&str, &str)]) -> String {
    let one = |(text, attributes): &(&str, &str)| {
        format!("<TextEquiv {attributes}><Unicode>{text}</Unicode></TextEquiv>")
    };
    readings.iter().map(one).collect()
}

fn answers(database: &Database, query: &str, by: GroupBy) -> Vec<(String, f64)> {
    let mut options = QueryOptions::default();
    options.by = Some(by);
    let QueryResult::Answers(found) = database.query(query, &options).unwrap() else {
        panic!("{query} gives no list");
    };
    let answers = found.answers.into_iter();
    answers.map(|it| (it.value, it.probability.value)).collect()
}

/// The previews of some certain nodes, in order.
fn shown(database: &Database, query: &str) -> Vec<String> {
    let found = answers(database, query, GroupBy::Node);
    found.into_iter().map(|(value, _)| value).collect()
}

/// In `want`, `?` stands for unread.
#[track_caller]
fn assert_values(database: &Database, query: &str, want: &[(&str, f64)]) {
    let want = want
        .iter()
        .map(|(text, it)| (text.replace('?', "\u{fffd}"), *it));
    let got = answers(database, query, GroupBy::Value);
    assert_same(&got.into_iter().collect(), &want.collect(), query);
}

#[track_caller]
fn assert_text(source: impl AsRef<[u8]>, want: &[(&str, f64)]) {
    let database = ocr(source);
    assert_values(&database, "/ocr", want);
    assert_eq!(warnings(&database), [""; 0]);
}

#[test]
fn the_shape_is_the_same_in_both_layouts() {
    let source = "<alto><Description><sourceImageInformation><fileName> p.png </fileName>
        </sourceImageInformation></Description><Layout>
        <Page ID='p' WIDTH='90.0' HEIGHT='40'><TextBlock ID='b'>
          <TextLine ID='l'><String CONTENT=' '/><String ID='w' CONTENT='a' WC='1' HPOS='0.1' VPOS='2'
            WIDTH='0.2' HEIGHT='4'/><SP/><String CONTENT=' b'/></TextLine>
          <TextLine/><TextLine><String CONTENT='c'/></TextLine></TextBlock></Page>
        <Page/><Page><TextBlock><TextLine><String CONTENT='d'/></TextLine></TextBlock></Page>
        </Layout></alto>";
    for layout in [Layout::Accelerator, Layout::Inline] {
        let mut options = ShredOptions::default();
        (options.layout, options.read) = (layout, read_as(Format::Ocr));
        let database = Database::from_xml(&[Input::text("scan", source)], &options).unwrap();
        assert_eq!(
            super::only_world(&database).replace('"', "'"),
            "<ocr><page id='p' image='p.png' width='90' height='40'><block id='b'><line id='l'>\
             <word id='w' box='0.1 2 0.3 6' conf='1'>a</word> <word>b</word></line><line/> \
             <line><word>c</word></line></block></page><page image='p.png'/> \
             <page image='p.png'><block><line><word>d</word></line></block></page></ocr>"
        );
    }
}

#[test]
fn readings_share_scale_and_leave_a_rest() {
    let word = |readings: &[(&str, &str)]| {
        let readings = equivalents(readings);
        page(&format!(
            "<TextRegion><TextLine><Word>{readings}</Word></TextLine></TextRegion>"
        ))
    };
    assert_text(word(&[("a", "")]), &[("a", 1.0)]);
    assert_text(word(&[("a", "conf='.4'")]), &[("a", 0.4), ("?", 0.6)]);
    assert_text(word(&[("a", "conf='0'")]), &[("a", 0.001), ("?", 0.999)]);
    assert_text(
        word(&[("a", ""), ("b", ""), ("c", "")]),
        &[("a", 0.5), ("b", 0.25), ("c", 0.25)],
    );
    assert_text(
        word(&[("a", "conf='.8'"), ("b", ""), ("a", "")]),
        &[("a", 0.9), ("b", 0.1)],
    );
    assert_text(
        word(&[("a", "conf='.9'"), ("b", "conf='.6'")]),
        &[("a", 0.6), ("b", 0.4)],
    );
    assert_text(
        word(&[("b", "index='2'"), ("a", "index='1'"), ("c", "index='3'")]),
        &[("a", 0.5), ("b", 0.25), ("c", 0.25)],
    );
}

/// A doubtful line, and then `count` doubtful words. Unread is likelier than any of them.
fn mostly_unread(count: usize) -> String {
    let line = equivalents(&[("a b", "conf='.2'")]);
    let word = equivalents(&[("c", "conf='.1'"), ("d", "conf='.3'")]);
    let words = format!("<Word>{word}</Word>").repeat(count);
    page(&format!(
        "<TextRegion><TextLine>{line}</TextLine><TextLine>{words}</TextLine></TextRegion>"
    ))
}

#[test]
fn previews_and_the_likeliest_world_show_real_readings_even_after_export() {
    // The first is listed, and the second searched.
    for count in [1, 20] {
        let first = ocr(mostly_unread(count));
        let again = database(exported(&first));
        for database in [&first, &again] {
            assert_eq!(
                shown(database, "/ocr"),
                [format!("a b{}", " d".repeat(count))]
            );
            let world = database.likeliest_world(&WorldOptions::default()).unwrap();
            assert!(world.avoids_unread && !world.xml.contains('\u{fffd}'));
            assert_eq!(world.xml.matches(">d<").count(), count);
            let want = 0.2 * 0.3f64.powi(count as i32);
            assert!((world.chance.probability.value / want - 1.0).abs() < 1e-9);
        }
    }
    let first = ocr(mostly_unread(1));
    let all = first.all_worlds(&WorldOptions::default()).unwrap();
    assert_eq!(all[0].xml.matches('\u{fffd}').count(), 3);
    assert_same(
        &distribution(&database(exported(&first))),
        &distribution(&first),
        "export",
    );
}

#[test]
fn evidence_can_ask_for_unread_text() {
    let mut options = WorldOptions::default();
    options.given.push("(//word)[3] = '\u{fffd}'".to_owned());
    for count in [2, 20] {
        let world = ocr(mostly_unread(count)).likeliest_world(&options).unwrap();
        assert_eq!(world.xml.matches('\u{fffd}').count(), 1);
    }
}

#[test]
fn unread_means_nothing_under_another_root() {
    let other = database("<a><prob><poss p='.4'>x</poss><poss>\u{fffd}</poss></prob></a>");
    assert_eq!(shown(&other, "/a"), ["\u{fffd}"]);
    let world = other.likeliest_world(&WorldOptions::default()).unwrap();
    assert_eq!(world.xml, "<a>\u{fffd}</a>\n");
}

#[test]
fn a_misfit_gets_a_warning_with_its_place_and_its_word_stays() {
    let database = ocr(alto_line(
        "\n<String CONTENT='a' WC='high'/><String CONTENT='b' WC='-1'/>\n<String CONTENT='c' CC='12'/>",
    ));
    assert_values(&database, "/ocr", &[("a b c", 1.0)]);
    let said = warnings(&database);
    assert!(
        said[0].starts_with("scan, line 2, column 1: WC is"),
        "{said:?}"
    );
    assert!(said[0].ends_with("(here and 1 more)"), "{said:?}");
    assert!(
        said[1].starts_with("scan, line 3, column 1: CC is"),
        "{said:?}"
    );
}

#[test]
fn a_folder_takes_html_and_passes_over_what_is_no_ocr() {
    let folder = tempfile::tempdir().unwrap();
    let hocr = "<html><p class=ocr_line>b";
    let files = [
        ("a.xml", &*alto_line("<String CONTENT='a'/>")),
        ("b.hocr", hocr),
        ("c.HTML", hocr),
        ("index.html", "<html><p>scans"),
        ("mets.xml", "<m:mets xmlns:m='http://www.loc.gov/METS/'/>"),
        ("notes.xml", "<notes/>"),
        ("z.xml", &*exported(&ocr(mostly_unread(1)))),
    ];
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    for (format, read, passed) in [
        (Format::Xml, 4, 0),
        (Format::Ocr, 4, 3),
        (Format::Detect, 5, 2),
    ] {
        let mut options = ShredOptions::default();
        options.read.format = format;
        let inputs = Input::find_as(folder.path(), format).unwrap();
        let database = Database::from_xml(&inputs, &options).unwrap();
        assert_eq!(database.documents().len(), read, "{format:?}");
        let notes = warnings(&database);
        assert_eq!(
            notes.iter().filter(|it| it.contains("passed over")).count(),
            passed
        );
    }
    let named = Input::file(folder.path().join("mets.xml")).unwrap();
    assert!(
        refusal_of(named, &read_as(Format::Ocr))
            .to_string()
            .contains("METS")
    );
}

#[test]
fn maybe_attr_keeps_its_meaning_and_points_to_ocr() {
    let mut read = ReadOptions::default();
    read.maybe_attrs.push("WC".to_owned());
    let source = alto_line("<String CONTENT='a' WC='0.4'/>");
    let database = shred(Input::text("scan", source), &read).unwrap();
    assert_values(&database, "//@CONTENT", &[("a", 0.4)]);
    assert!(warnings(&database)[0].contains("--as ocr"));
}

/// Whatever is cut from a file, it is refused or gives words with single spaces between them.
#[test]
fn damaged_files_never_panic_or_misplace_a_space() {
    let sources = [
        hocr::EVERYTHING.to_owned(),
        mostly_unread(2),
        alto(formats::BROKEN_WORDS),
    ];
    let (mut read, mut unindented) = (0, WorldOptions::default());
    unindented.indent = false;
    for seed in 0..150 {
        let (mut dice, source) = (Dice::new(seed), &sources[seed as usize % 3]);
        let pieces: Vec<&str> = source.split_inclusive(['>', ' ', '\'']).collect();
        let from = dice.below(pieces.len());
        let upto = (from + dice.below(4)).min(pieces.len());
        let damaged = [&pieces[..from], &pieces[upto..]].concat().concat();
        let Ok(database) = shred(Input::text("scan", &damaged), &read_as(Format::Ocr)) else {
            continue;
        };
        read += 1;
        for world in database.sample_worlds(seed, &unindented).unwrap().take(3) {
            let xml = world.unwrap().xml;
            let text: String = xml
                .split('<')
                .filter_map(|it| Some(it.split_once('>')?.1))
                .collect();
            let text = text.trim_matches('\n');
            assert!(
                text.is_empty() || !text.split(' ').any(str::is_empty),
                "{damaged}\n{xml}"
            );
        }
    }
    assert!(read > 50, "{read}");
}
