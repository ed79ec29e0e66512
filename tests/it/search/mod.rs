//! Searching, and patterns in XPath.

mod worlds;

use prxml::{Claim, Database, Hit, Input, QueryOptions, QueryResult, SearchOptions, ShredOptions};

fn database(documents: &[&str]) -> Database {
    let input = |(at, xml)| Input::text(format!("{at}.xml"), xml);
    let inputs: Vec<_> = documents.iter().enumerate().map(input).collect();
    Database::from_xml(&inputs, &ShredOptions::default()).unwrap()
}

fn hits(database: &Database, text: &str) -> Vec<Hit> {
    database
        .search(text, &SearchOptions::default())
        .unwrap()
        .hits
}

fn chance(database: &Database, query: &str) -> Result<f64, String> {
    match database.query(query, &QueryOptions::default()) {
        Ok(QueryResult::Boolean(truth)) if truth.probability.exact => Ok(truth.probability.value),
        Ok(other) => panic!("{other:?}"),
        Err(error) => Err(error.to_string()),
    }
}

const PAGE: &str = "<ocr><page><block>\
    <line><word box='1 2 3 4'>pre-</word> <word box='5 6 7 8'><prob><poss p='.3'>har-</poss><poss>\u{fffd}</poss></prob></word></line> \
    <line><word box='9 10 11 12'>bour</word> <word><prob><poss p='.2'>wall</poss><poss>\u{fffd}</poss></prob></word></line>\
    </block></page></ocr>";

#[test]
fn a_hit_has_its_reading_and_the_boxes_of_its_words() {
    let database = database(&[PAGE]);
    for text in ["harbour", "har-bour", "HAR- bour"] {
        let [hit] = &hits(&database, text)[..] else {
            panic!("{text}");
        };
        assert_eq!(
            (hit.probability.value, hit.path.as_str()),
            (0.3, "/ocr/page")
        );
        assert_eq!(hit.snippet, "pre- [har- bour] wall");
        assert_eq!(hit.boxes, [[5, 6, 7, 8], [9, 10, 11, 12]]);
    }
    assert_eq!(hits(&database, "prehar"), []);
}

#[test]
fn evidence_changes_the_probability_and_the_reading() {
    let mut options = SearchOptions::default();
    options
        .given
        .push("//word = 'har-' and not(//word = 'wall')".to_owned());
    let hit = &database(&[PAGE]).search("harbour", &options).unwrap().hits[0];
    assert_eq!(
        (hit.probability.value, hit.snippet.as_str()),
        (1.0, "pre- [har- bour] \u{fffd}")
    );
}

#[test]
fn stored_feedback_counts_like_evidence() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let pages = [PAGE; 3].map(|xml| Input::text("page.xml", xml));
    prxml::shred(&pages, &path, &ShredOptions::default()).unwrap();
    let fact = "(//page)[1]//word = 'har-' or (//page)[3]//word = 'har-'";
    Database::open(&path)
        .unwrap()
        .add_feedback(&[Claim::XPath(fact.to_owned())], &Default::default())
        .unwrap();
    let found = hits(&Database::open(&path).unwrap(), "harbour");
    let expected = [0.3 / 0.51, 0.3 / 0.51, 0.3];
    assert_eq!(found.len(), 3);
    for (hit, expected) in found.iter().zip(expected) {
        assert!((hit.probability.value - expected).abs() < 1e-12, "{hit:?}");
    }
}

#[test]
fn spellings_match_their_plain_ones() {
    let texts = ["café", "cafe\u{301}", "CAFÉ", "cafe"]
        .map(|it| format!("<p>{it} ſeaﬁsh Cæſar Straße</p>"));
    let database = database(&texts.each_ref().map(String::as_str));
    for text in [
        "café",
        "cafe\u{301}",
        "cafe seafish",
        "ſeaﬁsh",
        "caesar  strasse",
    ] {
        assert_eq!(hits(&database, text).len(), 4, "{text}");
    }
    assert_eq!(hits(&database, "cafe")[1].matched, "cafe\u{301}");
}

#[test]
fn a_phrase_never_crosses_documents() {
    let database = database(&["<p>old </p>", "<p>mill</p>"]);
    let mut options = SearchOptions::default();
    options.within = Some("/".to_owned());
    assert_eq!(database.search("old mill", &options).unwrap().hits, []);
    assert_eq!(
        database.search("mill", &options).unwrap().hits[0].document,
        "1.xml"
    );
}

#[test]
fn attributes_can_be_searched() {
    let mut options = SearchOptions::default();
    options.within = Some("//@*".to_owned());
    let database =
        database(&["<p a='old mill'><prob><poss p='.4'><q b='Mill'/></poss></prob></p>"]);
    let found = database.search("mill", &options).unwrap().hits;
    let found: Vec<_> = found
        .iter()
        .map(|it| (&*it.path, it.probability.value, &*it.snippet))
        .collect();
    assert_eq!(
        found,
        [("/p/@a", 1.0, "old [mill]"), ("/p/q/@b", 0.4, "[Mill]")]
    );
}

#[test]
fn the_index_is_used_and_follows_appends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    let mut options = ShredOptions::default();
    options.append = true;
    for text_index in [None, Some(true), Some(false), None, Some(false)] {
        options.text_index = text_index;
        prxml::shred(&[Input::text("page.xml", PAGE)], &path, &options).unwrap();
    }
    assert_eq!(hits(&Database::open(&path).unwrap(), "harbour").len(), 5);

    let connection = rusqlite::Connection::open(&path).unwrap();
    assert_eq!(
        connection.execute("UPDATE prxml_text SET sketch = substr(sketch, 1, 25)", []),
        Ok(4)
    );
    let (database, mut options) = (Database::open(&path).unwrap(), SearchOptions::default());
    assert!(
        database
            .search("harbour", &options)
            .unwrap_err()
            .to_string()
            .contains("damaged")
    );
    options.scan = true;
    assert_eq!(database.search("harbour", &options).unwrap().hits.len(), 5);
}

#[test]
fn regular_expressions_are_those_of_xpath() {
    let database = database(&["<r/>"]);
    for (text, pattern, flags, want) in [
        ("a", "^[a-z-[aeiou]]$", "", false),
        ("b", "^[a-z-[aeiou]]$", "", true),
        ("e", "^[a-z-[a-f-[e]]]$", "", true),
        ("0", "[^a-z-[0]]", "", false),
        ("&", "[a&&b]", "", true),
        (",", "[+--]", "", true),
        (":", "[:alpha:]", "", true),
        ("é+", r"^\w\w$", "", true),
        ("_", r"\w", "", false),
        ("\u{a0}", r"\s", "", false),
        ("٣", r"\d", "", true),
        ("a-1", r"^\i\c+$", "", true),
        ("λ", r"\p{IsGreek}", "", true),
        ("λ", r"[\P{IsGreek}]", "", false),
        ("É", r"\p{Lu}", "", true),
        ("É", "é", "i", true),
        ("a\nb", "a.b", "", false),
        ("a\nb", "a.b", "s", true),
        ("a\nb", "^b", "", false),
        ("a\nb", "a$", "m", true),
        ("a #b", "a [ ] #b", "x", true),
        ("", "", "", true),
    ] {
        let query = format!("matches('{text}', '{pattern}', '{flags}')");
        assert_eq!(chance(&database, &query), Ok(f64::from(want)), "{query}");
    }
    for (call, mention) in [
        (r"matches(., '(a)\1')", "back-references"),
        ("matches(., '(a')", "unclosed group"),
        (r"matches(., '\b')", r"no \b"),
        ("matches(., '(?i)a')", "(?"),
        ("matches(., 'a', 'g')", "no flag"),
        ("matches(., .)", "only literals"),
        ("matches(., '[ab]*a[ab]{30}')", "4 MiB"),
        ("contains-within(., 'a', 0.5)", "whole number"),
    ] {
        assert!(
            chance(&database, call).is_err_and(|it| it.contains(mention)),
            "{call}"
        );
    }
}

#[test]
fn a_long_text_is_matched_exactly() {
    let letter = "<prob><poss p='.01'>o</poss><poss p='.01'>x</poss><poss>-</poss></prob>";
    let database = database(&[&format!("<r>{}</r>", letter.repeat(5000))]);
    let (mut after_o, mut elsewhere) = (0.0, 1.0);
    for _ in 0..5000 {
        (after_o, elsewhere) = (
            (after_o + elsewhere) * 0.01,
            after_o * 0.98 + elsewhere * 0.99,
        );
    }
    for query in [
        "matches(/r, concat('o+', 'x'))",
        "contains-within(/r, 'ox', 0)",
    ] {
        assert!(crate::support::close(
            chance(&database, query).unwrap(),
            1.0 - after_o - elsewhere
        ));
    }
}
