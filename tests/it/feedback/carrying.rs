//! Feedback keeps its meaning through an append, and through an export.

use prxml::{Claim, Database, FeedbackError, FeedbackOptions, Input, ShredOptions, WorldOptions};

use super::{add, add_random_facts, assert_same, chance, coins, database, refusal, settle};
use crate::storage::{options, shredded};
use crate::support::{Collection, LAYOUTS, cases, close};

fn exported(database: &Database, document: Option<&str>) -> prxml::Result<String> {
    let mut xml = Vec::new();
    database.export(document, &mut xml)?;
    Ok(String::from_utf8(xml).unwrap())
}

#[test]
fn a_fact_is_about_the_documents_that_were_there() {
    for layout in LAYOUTS {
        let (_folder, path) = shredded(&coins(2, 0.5), layout);
        add(&Database::open(&path).unwrap(), "count(//a) = 1").unwrap();
        let mut appending = options(layout);
        appending.append = true;
        let more = "<s><a/><note/><prob><poss p='.3'><a n='9'/></poss></prob></s>";
        prxml::shred(&[Input::text("more.xml", more)], &path, &appending).unwrap();

        let database = Database::open(&path).unwrap();
        assert_eq!(database.info().unwrap().format, 2);
        assert_eq!(chance(&database, "count(/r/a) = 1"), 1.0);
        assert!(close(chance(&database, "count(//a) = 3"), 0.3));

        // An export of the first document brings its fact along, about its own choices.
        let copy = exported(&database, Some("1")).unwrap();
        prxml::shred(&[Input::text("copy.xml", copy)], &path, &appending).unwrap();
        let database = Database::open(&path).unwrap();
        assert_eq!(chance(&database, "count(/r[2]/a) = 1"), 1.0);
        assert!(close(chance(&database, "/r[1]/a/@n = /r[2]/a/@n"), 0.5));
    }
}

#[test]
fn an_export_has_the_same_worlds_with_and_without_its_feedback() {
    let mut carried = 0;
    for (seed, mut dice) in cases(60) {
        let collection = Collection::random(&mut dice);
        let first = collection.database(dice.pick(&LAYOUTS)).unwrap();
        let choices = first.info().unwrap().choices as usize;
        for _ in 0..dice.below(3) {
            let way = dice.pick(&["=1", "=2", "=0", "!=1", "=0+2", "=absent"]);
            // Those that are refused are no part of the case.
            let _ = settle(&first, &format!("x{}{way}", 1 + dice.below(choices.max(1))));
        }
        if dice.one_in(2) {
            add_random_facts(&first, &mut dice);
        }
        let count = first.feedback().unwrap().facts.len();
        carried += count;

        let xml = exported(&first, None).unwrap();
        let second = database(&xml);
        let third = database(&exported(&second, None).unwrap());
        let case = format!("seed {seed}\n{collection}\n{xml}");
        let worlds = |it: &Database| it.all_worlds(&WorldOptions::default());
        assert_same(worlds(&first), worlds(&second), &case);
        assert_same(worlds(&first), worlds(&third), &case);
        assert_eq!(third.feedback().unwrap().facts.len(), count, "{case}");
        let plain = first.without_feedback();
        assert_same(worlds(&plain), worlds(&second.without_feedback()), &case);
        assert!(!exported(&plain, None).unwrap().contains("feedback"));
    }
    assert!(carried > 40, "{carried}");
}

#[test]
fn an_export_can_be_edited_and_keeps_notes_and_strings() {
    let first =
        database("<r><t><prob><poss p='.5'>x1=1 'c2'</poss><poss>g3</poss></prob>!</t></r>");
    let mut options = FeedbackOptions::default();
    options.note = Some("seen <here>\n& \u{1b}there".into());
    let claims = [
        Claim::XPath(r#"//t = "x1=1 'c2'!""#.into()),
        Claim::Outcome("x1!=2".into()),
    ];
    first.add_feedback(&claims, &options).unwrap();
    let earlier = "<prob><poss p='.2'><u/></poss></prob><t>";
    let second = database(&exported(&first, None).unwrap().replace("<t>", earlier));
    let facts = second.feedback().unwrap().facts;
    assert_eq!(
        (&facts[0].claim, &facts[0].note),
        (&claims[0], &options.note)
    );
    assert_eq!(facts[1].claim, Claim::Outcome("x2!=2".into()));
    second.remove_feedback(&[2]).unwrap();
    assert_eq!(
        [
            chance(&second, "//u"),
            chance(&second, "contains(//t, 'c2')")
        ],
        [0.2, 1.0]
    );
}

#[test]
fn documents_that_a_fact_ties_are_not_exported_apart() {
    let inputs = ["a.xml", "b.xml", "c.xml"].map(|name| Input::text(name, coins(1, 0.5)));
    let all = Database::from_xml(&inputs, &ShredOptions::default()).unwrap();
    settle(&all, "x3=1").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let files = all.export_folder(folder.path().join("apart")).unwrap();
    let alone = |file| chance(&database(&std::fs::read_to_string(file).unwrap()), "//a");
    assert_eq!(Vec::from_iter(files.iter().map(alone)), [0.5, 0.5, 1.0]);

    add(&all, "/r[1]/a or /r[2]/a").unwrap();
    let tied = folder.path().join("tied");
    assert_eq!(
        refusal(all.export_folder(&tied)),
        FeedbackError::TiesDocuments(2)
    );
    assert_eq!(
        refusal(exported(&all, Some("b.xml"))),
        FeedbackError::TiesDocuments(2)
    );
    assert!(!tied.exists());
}

#[test]
fn bad_feedback_in_a_file_is_refused_with_its_line() {
    let fact = |lineage: &str| format!("<p:fact xpath='?' lineage='{lineage}'/>");
    for (feedback, fault) in [
        (fact("x2=1"), "no choice has that name"),
        (fact("c1"), "no choice has that name"),
        (fact("x1=2"), "an alternative that is not there"),
        (fact("g1"), "bad lineage"),
        (fact("x1=1|"), "bad lineage"),
        (fact("x1=1") + &fact("x1=0"), "in no world"),
        (
            format!("<p:variable choice='x2' name='V'/>{}", fact("x2=1")),
            "no choice has that name",
        ),
        (
            "<p:variable choice='x1' name='V'/>".into(),
            "names two choices",
        ),
        ("<p:fact xpath='?'/>".into(), "needs `lineage`"),
        (
            "<p:gate id='g1' lineage='true'/>".into(),
            "is not in a p:fact",
        ),
        ("<a/>".into(), "is in p:feedback"),
    ] {
        let xml = format!(
            "<r xmlns:p='db.ewi.utwente.nl'><prob p:choice='x1'><poss p='.5'><a/></poss></prob>
             <p:feedback>{feedback}</p:feedback></r>"
        );
        let refused = Database::from_xml(&[Input::text("d.xml", xml)], &ShredOptions::default());
        let error = refused.unwrap_err().to_string();
        assert!(
            error.contains("d.xml, line 2") && error.contains(fault),
            "{feedback}: {error}"
        );
    }
}
