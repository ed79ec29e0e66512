//! What `review` asks, in which order, and with what around it.

use std::io::Write;
use std::process::{Command, Stdio};

use prxml::{Database, ExplainOptions, GroupBy, ReviewOptions};

use super::{chance, database, settle};
use crate::storage::shredded;
use crate::support::{Collection, LAYOUTS, cases, close};

const SHIPS: &str = "<ships><ship><name>Zeemeeuw</name>
  <tons><prob><poss p='.5'>420</poss><poss p='.5'>240</poss></prob></tons></ship>
  <prob><poss p='.8'><ship id='2'><name>Noordster</name><yard>Harlingen</yard>
    <built><prob><poss p='.9'>1889</poss><poss p='.1'>1893</poss></prob></built></ship></poss></prob>
</ships>";

fn order(database: &Database, query: Option<&str>) -> Vec<u32> {
    let review = database.review(query, &ReviewOptions::default()).unwrap();
    review.questions.iter().map(|it| it.id).collect()
}

#[test]
fn a_doubtful_record_comes_before_a_more_doubtful_field() {
    let database = database(SHIPS);
    assert_eq!(order(&database, None), [2, 1, 3]);
    assert_eq!(order(&database, Some("//tons/text()")), [1]);
    settle(&database, "x2=0").unwrap();
    assert_eq!(order(&database, None), [1]);
}

#[test]
fn a_question_shows_enough_to_decide() {
    for layout in LAYOUTS {
        let (_folder, path) = shredded(SHIPS, layout);
        let database = Database::open(&path).unwrap();
        let review = || {
            database
                .review(None, &ReviewOptions::default())
                .unwrap()
                .questions
        };
        let [record, field, _] = &review()[..] else {
            panic!("three choices are open")
        };
        let ship = |built| {
            format!(
                r#"<ship id="2"><name>Noordster</name><yard>Harlingen</yard><built>{built}</built></ship>"#
            )
        };
        assert_eq!(
            record.alternatives[0].nodes[0].markup,
            ship("{1889 | 1893}")
        );
        assert_eq!(
            (
                &*record.alternatives[1].name,
                &*record.alternatives[1].holds
            ),
            ("x2=0", "nothing")
        );
        assert_eq!(record.context, None);
        let context = "<ship><name>Zeemeeuw</name><tons>[?]</tons></ship>";
        assert_eq!(field.context.as_deref(), Some(context));

        settle(&database, "x3!=2").unwrap();
        assert_eq!(review()[0].alternatives[0].nodes[0].markup, ship("1889"));
    }
}

#[test]
fn a_context_is_the_line_without_its_clutter() {
    let letter = |weight, one, other| {
        format!("<prob><poss p='{weight}'>{one}</poss><poss>{other}</poss></prob>")
    };
    let (a, b, c) = (
        letter(0.5, "I", "l"),
        letter(0.95, "h", "b"),
        letter(0.7, "v", "y"),
    );
    let xml = format!(
        "<page><line n='7'><word n='1'>{a}</word> <word n='2'>{b}a{c}e</word></line></page>"
    );
    let review = database(&xml).review(None, &Default::default()).unwrap();
    let context = r#"<line n="7"><word n="1">[?]</word> <word>ha{v | y}e</word></line>"#;
    assert_eq!(review.questions[0].context.as_deref(), Some(context));
}

#[test]
fn many_alternatives_are_narrowed_down_node_by_node() {
    let sets = ["ab", "ac", "ad", "bc", "bd", "cd"].map(|names| {
        let nodes = String::from_iter(names.chars().map(|name| format!("<{name}/>")));
        format!("<poss><always/>{nodes}</poss>")
    });
    let database = database(&format!("<r><prob>{}</prob></r>", sets.concat()));
    let question = || {
        database
            .review(None, &Default::default())
            .unwrap()
            .questions
            .remove(0)
    };
    let parts = question().parts;
    let named = Vec::from_iter(parts.iter().map(|it| [&*it.node.markup, &it.right]));
    let wanted = [
        ["<a/>", "x1=1-3"],
        ["<b/>", "x1=1+4-5"],
        ["<c/>", "x1=2+4+6"],
        ["<d/>", "x1=3+5-6"],
    ];
    assert_eq!(named, wanted);
    assert!(parts.iter().all(|it| close(it.probability.value, 0.5)));

    settle(&database, &parts[1].wrong).unwrap();
    assert_eq!(
        (question().alternatives.len(), question().parts.len()),
        (3, 0)
    );
    settle(&database, &parts[3].right).unwrap();
    assert_eq!(
        [chance(&database, "//b"), chance(&database, "//d")],
        [0.0, 1.0]
    );
    assert!(close(chance(&database, "//a"), 0.5));
}

#[test]
fn bits_add_up_what_explain_finds_for_each_answer() {
    let mut telling = 0;
    for (seed, mut dice) in cases(15) {
        let collection = Collection::random(&mut dice);
        let database = collection.database(dice.pick(&LAYOUTS)).unwrap();
        let _ = settle(&database, "x1!=1");
        let (query, mut options) = ("//*[not(b)]", ReviewOptions::default());
        (options.top, options.by) = (Some(usize::MAX), Some(GroupBy::Node));
        let prxml::QueryResult::Answers(found) =
            database.query(query, &Default::default()).unwrap()
        else {
            panic!("a path gives answers")
        };
        let explain = |answer: &prxml::Answer| {
            let mut options = ExplainOptions::default();
            (options.answer, options.top) = (answer.path.clone(), Some(usize::MAX));
            database.explain(query, &options).unwrap().choices
        };
        let influences = Vec::from_iter(found.answers.iter().flat_map(explain));
        for question in database.review(Some(query), &options).unwrap().questions {
            let own = influences.iter().filter(|it| it.id == question.id);
            let wanted: f64 = own.map(|it| it.information).sum();
            assert!(
                close(question.information, wanted),
                "seed {seed}: {question:?}"
            );
            telling += 1;
        }
    }
    assert!(telling > 15, "{telling}");
}

#[test]
fn the_whole_database_ranks_as_the_query_for_all_nodes() {
    let xml = "<r xmlns:p='db.ewi.utwente.nl'><prob><poss p='.5'><a><b p:rv='X=1'/><b p:rv='X=1'/></a></poss>
        <poss p='.2'><c p:rv='X=2'/></poss></prob><p:variables><p:X p:val-1='.8' p:val-2='.2'/></p:variables></r>";
    let database = database(xml);
    let [whole, all] =
        [None, Some("//*")].map(|it| database.review(it, &Default::default()).unwrap());
    assert_eq!((whole.open, all.open), (2, 2));
    for (one, other) in whole.questions.iter().zip(&all.questions) {
        assert!(
            one.id == other.id && close(one.information, other.information),
            "{one:?} {other:?}"
        );
    }
}

#[test]
fn asking_stores_each_reply_at_once() {
    let (_folder, path) = shredded(SHIPS, LAYOUTS[0]);
    let mut child = Command::new(env!("CARGO_BIN_EXE_prxml"))
        .args([
            "review",
            path.to_str().unwrap(),
            "--ask",
            "--note",
            "by post",
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // A slip, the ship is there, its neighbour's tons are skipped, and then the input ends.
    child.stdin.take().unwrap().write_all(b"7\n1\ns\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert!(
        String::from_utf8(output.stdout)
            .unwrap()
            .contains("2  0.1  1893")
    );
    let database = Database::open(&path).unwrap();
    let facts = database.feedback().unwrap().facts;
    assert_eq!(
        (facts.len(), facts[0].note.as_deref()),
        (1, Some("by post"))
    );
    assert_eq!(chance(&database, "//ship/@id"), 1.0);
}
