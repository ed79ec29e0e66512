//! Merging: what a merged record holds, and what is refused.

mod cli;
mod learning;
mod worlds;

use std::collections::BTreeMap;

use prxml::{
    Database, Input, Link, MergeOptions, MergeReport, QueryOptions, QueryResult, ShredOptions,
};

use crate::support::close;

struct Merged {
    xml: String,
    report: MergeReport,
    database: Database,
}

fn try_merge(
    sources: &[impl AsRef<str>],
    set: impl FnOnce(&mut MergeOptions),
) -> prxml::Result<Merged> {
    let inputs = sources
        .iter()
        .zip('a'..)
        .map(|(xml, name)| Input::text(format!("{name}.xml"), xml.as_ref()));
    let (mut options, mut xml) = (MergeOptions::default(), Vec::new());
    set(&mut options);
    let report = prxml::merge(&Vec::from_iter(inputs), &options, &mut xml)?;
    let xml = String::from_utf8(xml).unwrap();
    let mut strict = ShredOptions::default();
    strict.read.tolerance = prxml::Tolerance::Strict;
    let database = Database::from_xml(&[Input::text("merged.xml", &xml)], &strict);
    let database = database.unwrap_or_else(|error| panic!("{error}\n{xml}"));
    Ok(Merged {
        xml,
        report,
        database,
    })
}

fn merge(sources: &[impl AsRef<str>], set: impl FnOnce(&mut MergeOptions)) -> Merged {
    try_merge(sources, set).unwrap()
}

/// The one record of each source, known to be the same thing.
fn fuse(records: &[&str], trust: &[f64]) -> Merged {
    let sources: Vec<_> = records
        .iter()
        .map(|it| format!("<all>{it}</all>"))
        .collect();
    merge(&sources, |options| {
        let link = |later: usize| {
            let mut link = Link::new("1", "1", 1.0);
            link.sources = Some([later, later + 1].map(|it| it.to_string()));
            link
        };
        options.links = Some((1..records.len()).map(link).collect());
        options.trust = trust.to_vec();
    })
}

impl Merged {
    fn values(&self, query: &str) -> BTreeMap<String, f64> {
        let mut options = QueryOptions::default();
        options.by = Some(prxml::GroupBy::Value);
        options.precision.exact = true;
        let QueryResult::Answers(found) = self.database.query(query, &options).unwrap() else {
            panic!("{query} gives no answers")
        };
        found
            .answers
            .into_iter()
            .map(|it| (it.value, it.probability.value))
            .collect()
    }

    /// The chance of each output record.
    fn groups(&self) -> BTreeMap<String, f64> {
        self.values("/*/*/@merged-from")
    }

    #[track_caller]
    fn expect(&self, query: &str, want: &[(&str, f64)]) -> &Self {
        let got = self.values(query);
        let fits =
            |&(value, chance): &(&str, f64)| got.get(value).is_some_and(|&it| close(it, chance));
        assert!(
            got.len() == want.len() && want.iter().all(fits),
            "{query}: {got:?}\n{}",
            self.xml
        );
        self
    }

    #[track_caller]
    fn expect_groups(&self, want: &[(&str, f64)]) -> &Self {
        self.expect("/*/*/@merged-from", want)
    }

    fn counts(&self) -> [u64; 3] {
        [
            self.report.sure,
            self.report.doubtful,
            self.report.unmatched,
        ]
    }
}

#[test]
fn equal_values_stand_once_and_others_are_weighted_by_trust() {
    let records = [
        "<f><title>Jaws</title><year>1975</year><note/></f>",
        "<f><year>1976</year><title> Jaws </title><note>shark</note><min>124</min></f>",
        "<f><year>1975</year></f>",
    ];
    fuse(&records, &[1.0, 2.0, 5.0])
        .expect_groups(&[("1:1 2:1 3:1", 1.0)])
        .expect("//year", &[("1975", 0.75), ("1976", 0.25)])
        .expect(
            "concat(count(//f/*), //title, //note, //min)",
            &[("4Jawsshark124", 1.0)],
        );
}

#[test]
fn nested_and_repeated_fields_are_merged_in_their_turn() {
    let records = [
        "<f><at><city>Rome</city></at><by>Ann Lee</by><by>Bo Ray</by><by>room 1</by><end/></f>",
        "<f><by>Cy Fox</by><by>A. Lee</by><by>Bo Ray</by><by>room 2</by><at><zip>7</zip></at></f>",
    ];
    let sure = ["Bo Ray", "Cy Fox", "room 1", "room 2"].map(|it| (it, 1.0));
    fuse(&records, &[])
        .expect(
            "concat(count(//at), //at/city, //at/zip, name(//f/*[last()]))",
            &[("1Rome7end", 1.0)],
        )
        .expect(
            "//by",
            &[&sure[..], &[("Ann Lee", 0.55), ("A. Lee", 0.55)]].concat(),
        )
        .expect("string(count(//by))", &[("5", 0.9), ("6", 0.1)]);
}

#[test]
fn an_attribute_conflict_is_a_choice_of_tags() {
    let records = [
        r#"<f id="a" lang="en"><cost in="EUR">10</cost><x>1</x></f>"#,
        r#"<f id="b"><cost in="USD">12</cost><y>2</y></f>"#,
    ];
    fuse(&records, &[3.0, 1.0])
        .expect(
            "concat(//f/@id, //f/@lang, //x, //y)",
            &[("aen12", 0.75), ("ben12", 0.25)],
        )
        .expect(
            "concat(//cost, //cost/@in)",
            &[("10EUR", 0.75), ("12USD", 0.25)],
        );
}

#[test]
fn mixed_content_and_namespaces_survive() {
    let records = [
        r#"<f xmlns="urn:a" xmlns:n="urn:one" n:k="1"><t>a <b>b</b>&#10;<i>c</i></t></f>"#,
        r#"<f xmlns:n="urn:two" n:k="2" merged-from="9:9"><t>abc</t><n:u>3</n:u></f>"#,
    ];
    fuse(&records, &[])
        .expect("//t", &[("a b\nc", 0.5), ("abc", 0.5)])
        .expect("//@*[namespace-uri() = 'urn:one']", &[("1", 1.0)])
        .expect(
            "//@*[namespace-uri() = 'urn:two'] | //*[namespace-uri() = 'urn:two']",
            &[("2", 1.0), ("3", 1.0)],
        )
        .expect("//@was-merged-from", &[("9:9", 1.0)]);
}

#[test]
fn conflicts_at_every_depth_do_not_multiply_the_output() {
    let nested = |value: u8| {
        format!(
            "{}{value}{}",
            format!("<e a='{value}'>").repeat(200),
            "</e>".repeat(200)
        )
    };
    let merged = fuse(&[&nested(1), &nested(2)], &[]);
    assert!(merged.xml.len() < 4_000_000, "{}", merged.xml.len());
    merged.expect("//e/text()", &[("1", 0.5), ("2", 0.5)]);
}

const SHELF: &str = r#"<lib of="Ann"><!--old--><shelf n="3"><book><isbn>1</isbn><t>Emma</t></book>
    <book><isbn>2</isbn><t>Ivanhoe</t></book></shelf><box><book><t>Middlemarch</t></book></box></lib>"#;
const LIST: &str = r#"<lib of="Bo"><book><code>3</code><t>Emma</t></book><book><code>2</code><t>Kim</t></book>
    <book><code>4</code><t>Middlemarch</t></book></lib>"#;

fn books(key: &str) -> prxml::Result<Merged> {
    try_merge(&[SHELF, LIST], |options| {
        options.records = Some("//book".to_owned());
        options.key = Some(key.to_owned());
        options.rename = vec![("code".to_owned(), "isbn".to_owned())];
    })
}

#[test]
fn keys_decide_and_records_without_one_are_matched_by_likeness() {
    for key in ["isbn", "isbn/text() | @isbn", "lower-case(isbn)"] {
        let merged = books(key).unwrap();
        let groups = merged.groups();
        assert_eq!(
            [groups["1:2 2:2"], groups["1:1"], groups["2:1"]],
            [1.0; 3],
            "{key}"
        );
        assert!(groups["1:3 2:3"] > 0.9, "{groups:?}");
        merged.expect(
            "concat(/*/@of, /*/@of-2, //shelf/@n, //comment(), count(//box))",
            &[("AnnBo3old0", 1.0)],
        );
    }
}

#[test]
fn a_repeated_key_is_a_choice_and_never_joins_two_of_one_source() {
    let merged = merge(
        &["<r><p k='1'/><p k='1'/></r>", "<r><p k='1'/></r>"],
        |it| it.key = Some("@k".to_owned()),
    );
    merged.expect_groups(&[
        ("1:1 2:1", 0.5),
        ("1:2 2:1", 0.5),
        ("1:1", 0.5),
        ("1:2", 0.5),
    ]);
    assert_eq!(merged.counts(), [0, 3, 0]);
}

const THREE: [&str; 2] = [
    "<r><p id='a'/><p id='b'/><p id='c'/></r>",
    "<r><p id='x'/><p id='y'/><p id='z'/></r>",
];

fn linked(links: &[(&str, &str, f64)], most: usize) -> prxml::Result<Merged> {
    try_merge(&THREE, |options| {
        options.links = Some(
            links
                .iter()
                .map(|&(left, right, chance)| Link::new(left, right, chance))
                .collect(),
        );
        options.id = Some("@id".to_owned());
        options.max_matchings = most;
    })
}

#[test]
fn a_link_keeps_its_probability_unless_it_has_rivals() {
    let merged = linked(
        &[
            ("a", "x", 0.75),
            ("y", "a", 0.5),
            ("b", "z", 0.9999),
            ("b", "c", 0.9),
        ],
        100,
    )
    .unwrap();
    let rivals = [
        ("1:1 2:1", 0.6),
        ("1:1 2:2", 0.2),
        ("1:1", 0.2),
        ("2:1", 0.4),
        ("2:2", 0.8),
    ];
    let others = [
        ("1:2 2:3", 0.9999),
        ("1:2", 0.0001),
        ("2:3", 0.0001),
        ("1:3", 1.0),
    ];
    merged.expect_groups(&[&rivals[..], &others].concat());
    assert_eq!(
        (merged.counts(), merged.report.warnings.len()),
        ([0, 5, 1], 1)
    );
    assert!(merged.report.truncated.is_empty());
}

#[test]
fn the_likeliest_matchings_are_kept_and_the_rest_is_reported() {
    // The matchings weigh 4, 3, 1 and 0.25.
    let merged = linked(&[("a", "x", 0.8), ("a", "y", 0.75), ("a", "z", 0.2)], 2).unwrap();
    assert!(close(merged.groups()["1:1 2:1"], 4.0 / 7.0));
    let [cluster] = &merged.report.truncated[..] else {
        panic!("{:?}", merged.report)
    };
    assert!(
        cluster.exact && close(cluster.left_out, 1.25 / 8.25),
        "{cluster:?}"
    );
    assert_eq!(cluster.records, "1:1 2:1 2:2 2:3");
}

#[test]
fn bad_sources_and_options_are_refused_with_the_reason() {
    let with = |set: fn(&mut MergeOptions)| try_merge(&THREE, set);
    let refusals = [
        (try_merge(&THREE[..1], |_| ()), "two or more"),
        (
            try_merge(&[THREE[0], "<r><prob><poss p='.5'/></prob></r>"], |_| ()),
            "b.xml is uncertain",
        ),
        (
            try_merge(&[THREE[0], "<r>\n<p></r>"], |_| ()),
            "b.xml, line 2",
        ),
        (with(|it| it.trust = vec![1.0]), "each of the 2 sources"),
        (with(|it| it.trust = vec![1.0, 0.0]), "above 0"),
        (with(|it| it.max_matchings = 0), "at least 1"),
        (
            with(|it| it.records = Some("//*".into())),
            "one record inside another",
        ),
        (
            with(|it| it.records = Some("//@id".into())),
            "other than elements",
        ),
        (
            with(|it| it.records = Some("//q".into())),
            "a.xml: `records` (--records) selects no element",
        ),
        (
            with(|it| it.key = Some("//@id".into())),
            "the same for every record",
        ),
        (
            with(|it| it.key = Some("@di".into())),
            "nothing for any record",
        ),
        (
            with(|it| it.rename = vec![("q".into(), "p".into())]),
            "no source has the `q`",
        ),
        (
            with(|it| it.rename = vec![("p".into(), "1 2".into())]),
            "plain name",
        ),
        (
            linked(&[("a", "x", 0.5), ("a", "w", 0.5)], 9),
            "link 2: no record has the id `w`",
        ),
        (linked(&[("a", "x", f64::NAN)], 9), "not from 0 to 1"),
    ];
    for (result, want) in refusals {
        let message = result.err().expect(want).to_string();
        assert!(message.contains(want), "{message}");
    }
}
