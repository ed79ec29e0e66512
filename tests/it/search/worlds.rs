//! `search`, `matches()` and `contains-within()` against the listed worlds.

use std::collections::BTreeMap;

use prxml::{Database, Input, QueryResult, SearchOptions};
use regex::bytes::RegexBuilder;

use crate::support::{Collection, Content, Dice, LAYOUTS, WorldNode, cases, close, options};

/// Expressions that XPath and the `regex` crate read alike.
const EXPRESSIONS: [&str; 8] = [
    "ab", "a+b", "^a", "b$", "a[b-]*a", "(a|bb)z", "^[^b]*$", "b?",
];
const WORDS: [&str; 9] = [
    "ab", "aba", "bab", "a b", "a-b", "eb", "fia", "abza", "ab ab",
];

fn collection(dice: &mut Dice) -> Collection {
    // The long texts end a segment of the index, and the spaces let a match cross a whole one.
    let long = [
        "z".repeat(401),
        format!("b{}a", "z".repeat(401)),
        " ".repeat(401),
    ]
    .map(|it| &*it.leak());
    let short = [
        "a", "b", "a", "b", "ab", "B", " ", "-", "-\n ", "a\n", "é", "e\u{301}", "ﬁ",
    ];
    let mut collection = Collection::random(dice);
    collection.reword(&mut || {
        if dice.one_in(4) {
            dice.pick(&long)
        } else {
            dice.pick(&short)
        }
    });
    collection
}

fn text_of(node: &WorldNode) -> String {
    match &node.content {
        Content::Element { children, .. } => children.iter().map(text_of).collect(),
        Content::Text(text) => text.clone(),
        _ => String::new(),
    }
}

/// The nodes of a world that one of the paths finds.
fn select<'w>(nodes: &'w [WorldNode], path: &str, found: &mut Vec<&'w WorldNode>) {
    for node in nodes {
        match (&node.content, path) {
            (Content::Element { .. }, "/*") | (Content::Text(_), "//text()") => found.push(node),
            (Content::Element { name, children, .. }, _) => {
                found.extend((*name == "a" && path == "//a").then_some(node));
                select(children, path, found);
            }
            _ => {}
        }
    }
}

fn edits(word: &str, text: &str) -> usize {
    let word: Vec<char> = word.chars().collect();
    let mut column: Vec<usize> = (0..=word.len()).collect();
    let mut fewest = word.len();
    for character in text.chars() {
        let before = column.clone();
        for at in 1..=word.len() {
            let replaced = before[at - 1] + usize::from(word[at - 1] != character);
            column[at] = replaced.min(before[at] + 1).min(column[at - 1] + 1);
        }
        fewest = fewest.min(column[word.len()]);
    }
    fewest
}

/// Every way to read the hyphens at the ends of lines, each in plain spelling.
fn spellings(text: &str, case: bool) -> Vec<String> {
    let text = text
        .replace('é', "e")
        .replace('\u{301}', "")
        .replace('ﬁ', "fi");
    let text = if case { text } else { text.to_lowercase() };
    let mut parts = text.split('-');
    let mut ways = vec![parts.next().unwrap().to_owned()];
    for part in parts {
        let word = part.trim_start();
        let joints: &[&str] = match &part[..part.len() - word.len()] {
            gap if gap.contains('\n') => &["", "-", "- "],
            "" => &["-"],
            _ => &["- "],
        };
        ways = ways
            .iter()
            .flat_map(|way| {
                joints
                    .iter()
                    .map(move |joint| format!("{way}{joint}{word}"))
            })
            .collect();
    }
    let single_spaced = |way: String| {
        let mut characters: Vec<char> = way.replace('\n', " ").chars().collect();
        characters.dedup_by(|next, last| *next == ' ' && *last == ' ');
        characters.into_iter().collect()
    };
    ways.into_iter().map(single_spaced).collect()
}

/// For each node that matches in some world, its fewest errors and their probability.
fn expected(
    collection: &Collection,
    path: &str,
    errors: &dyn Fn(&str) -> Option<u8>,
) -> Vec<(u8, f64)> {
    let mut totals = BTreeMap::<usize, BTreeMap<u8, f64>>::new();
    let mut known = BTreeMap::new();
    for world in collection.worlds() {
        let mut nodes = Vec::new();
        select(&world.nodes, path, &mut nodes);
        for node in nodes {
            if let Some(errors) = *known
                .entry(text_of(node))
                .or_insert_with_key(|text| errors(text))
            {
                *totals
                    .entry(node.id)
                    .or_default()
                    .entry(errors)
                    .or_default() += world.probability;
            }
        }
    }
    totals
        .into_values()
        .filter_map(|mut by_errors| by_errors.pop_first())
        .collect()
}

#[track_caller]
fn assert_same(mut got: Vec<(u8, f64)>, mut want: Vec<(u8, f64)>, context: &str) {
    for rows in [&mut got, &mut want] {
        rows.sort_by(|one, other| one.partial_cmp(other).unwrap());
    }
    let agree = got.len() == want.len()
        && got
            .iter()
            .zip(&want)
            .all(|(a, b)| a.0 == b.0 && close(a.1, b.1));
    assert!(agree, "got {got:?}, want {want:?}: {context}");
}

fn is_match(expression: &str, case: bool, text: &str) -> bool {
    let regex = RegexBuilder::new(expression)
        .unicode(false)
        .case_insensitive(!case)
        .build();
    regex.unwrap().is_match(text.as_bytes())
}

#[test]
fn hits_are_those_of_the_worlds_with_and_without_the_index() {
    let mut uncertain = 0;
    for (seed, mut dice) in cases(90) {
        let collection = collection(&mut dice);
        let inputs: Vec<_> = collection
            .documents
            .iter()
            .map(|it| Input::text("d.xml", it.to_string()))
            .collect();
        let mut reading = options(LAYOUTS[seed as usize % 2]);
        reading.text_index = Some(true);
        let database = Database::from_xml(&inputs, &reading).unwrap();
        for _ in 0..5 {
            let mut asked = SearchOptions::default();
            let path = dice.pick(&["/*", "/*", "//a", "//text()"]);
            asked.within = (path != "/*").then(|| path.to_owned());
            (asked.regex, asked.case) = (dice.one_in(4), dice.one_in(3));
            asked.errors = if asked.regex { 0 } else { dice.below(3) as u8 };
            let text = dice.pick(if asked.regex {
                &EXPRESSIONS[..]
            } else {
                &WORDS
            });
            let errors = |held: &str| match asked.regex {
                true => is_match(text, asked.case, held).then_some(0),
                false => {
                    let each = spellings(held, asked.case)
                        .into_iter()
                        .map(|it| edits(text, &it) as u8);
                    each.min().filter(|&fewest| fewest <= asked.errors)
                }
            };
            let context = format!("seed {seed}, {text:?}, {asked:?}\n{collection}");
            let hits = database.search(text, &asked).expect(&context).hits;
            let got = hits
                .iter()
                .map(|hit| (hit.errors, hit.probability.value))
                .collect();
            assert_same(got, expected(&collection, path, &errors), &context);
            for hit in hits.iter().filter(|hit| !asked.regex && hit.errors == 0) {
                let shown = hit.matched.replace("- ", "-\n");
                assert!(
                    spellings(&shown, asked.case).iter().any(|it| it == text),
                    "{hit:?}: {context}"
                );
            }
            uncertain += hits
                .iter()
                .filter(|hit| hit.probability.value < 1.0)
                .count();

            let mut scanning = asked.clone();
            scanning.scan = true;
            assert_eq!(
                database.search(text, &scanning).unwrap().hits,
                hits,
                "{context}"
            );
        }
    }
    assert!(uncertain > 150, "{uncertain}");
}

#[test]
fn the_functions_hold_in_the_worlds_where_their_patterns_do() {
    let mut uncertain = 0;
    for (seed, mut dice) in cases(60) {
        let collection = collection(&mut dice);
        let database = collection.database(LAYOUTS[seed as usize % 2]).unwrap();
        for _ in 0..4 {
            let path = dice.pick(&["/*", "//a", "//text()"]);
            let (expression, word, allowed) =
                (dice.pick(&EXPRESSIONS), dice.pick(&WORDS), dice.below(3));
            let (test, holds): (String, &dyn Fn(&str) -> bool) = match dice.below(4) {
                0 => (format!("matches(., '{expression}')"), &|text| {
                    is_match(expression, true, text)
                }),
                1 => (format!("not(matches(., '{expression}', 'i'))"), &|text| {
                    !is_match(expression, false, text)
                }),
                2 => (format!("matches(lower-case(.), '{expression}')"), &|text| {
                    is_match(expression, false, text)
                }),
                _ => (
                    format!("contains-within(., '{word}', {allowed})"),
                    &|text| edits(word, text) <= allowed,
                ),
            };
            let mut asked = prxml::QueryOptions::default();
            asked.by = Some(prxml::GroupBy::Node);
            let query = format!("{path}[{test}]");
            let context = format!("seed {seed}, {query}\n{collection}");
            let QueryResult::Answers(found) = database.query(&query, &asked).expect(&context)
            else {
                panic!("a path gives answers");
            };
            let got: Vec<_> = found
                .answers
                .iter()
                .map(|it| (0, it.probability.value))
                .collect();
            uncertain += got
                .iter()
                .filter(|(_, probability)| *probability < 1.0)
                .count();
            assert_same(
                got,
                expected(&collection, path, &|text| holds(text).then_some(0)),
                &context,
            );
        }
    }
    assert!(uncertain > 100, "{uncertain}");
}
