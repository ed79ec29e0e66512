//! The short cuts for wide and for large documents give what the plain ways do.

use prxml::{Database, ExplainOptions, Input, Layout, QueryOptions};
use rusqlite::Connection;
use serde_json::to_value;

use crate::support::{Dice, LAYOUTS, options};

fn element(dice: &mut Dice, depth: usize) -> String {
    let name = dice.below(150);
    let content = match dice.below(if depth == 0 { 4 } else { 7 }) {
        0 => "x".to_owned(),
        1 => "y".to_owned(),
        2 => "<prob><poss p='.5'>x</poss><poss p='.3'>xy</poss></prob>".to_owned(),
        3 => "<prob><poss p='.5'>y</poss><poss>xy</poss></prob>".to_owned(),
        4 => format!(
            "x<prob><poss p='.5'>{}</poss></prob>",
            element(dice, depth - 1)
        ),
        _ => element(dice, depth - 1) + &element(dice, depth - 1),
    };
    format!("<e{name} k='{}'>{content}</e{name}>", dice.below(3))
}

#[test]
fn text_spread_over_many_tables_reads_as_in_one() {
    let mut dice = Dice::new(1);
    let xml: String = (0..100).map(|_| element(&mut dice, 3)).collect();
    let input = [Input::text("r.xml", format!("<r>{xml}</r>"))];
    let databases = LAYOUTS.map(|layout| Database::from_xml(&input, &options(layout)).unwrap());
    for query in [
        "/r//*[. = 'xy']/@k",
        "/r//*[. = '']",
        "/r//*[contains(., 'yx')]",
        "/r/*/string-length()",
    ] {
        let [one, many] = databases
            .each_ref()
            .map(|it| it.query(query, &QueryOptions::default()).unwrap());
        assert!(
            to_value(&one).unwrap().to_string().contains("0."),
            "{query}"
        );
        assert_eq!(one, many, "{query}");
    }
}

/// `explain` gives the same without the table that tells it where to look, after appending too.
#[test]
fn extents_leave_out_nothing_that_a_choice_holds() {
    let document = |name: &str, records: usize| {
        let record = |at| {
            format!(
                "<a n='{name}{at}'><prob><poss p='.5'><b>1</b></poss><poss p='.4'><prob><poss p='.5'><b>2</b></poss></prob></poss></prob>\
             <p:exp><b>3</b><b>4</b><p:subset p:prob='.5' p:children='1 2'/><p:subset p:prob='.2' p:children='2'/></p:exp></a>"
            )
        };
        let all: String = (0..records).map(record).collect();
        [Input::text(
            name,
            format!("<r xmlns:p='db.ewi.utwente.nl'>{all}</r>"),
        )]
    };
    for layout in [Layout::Accelerator, Layout::Inline] {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut options) = (folder.path().join("db"), options(layout));
        options.append = true;
        for (name, records) in [("x", 700), ("y", 5), ("z", 700)] {
            let report = prxml::shred(&document(name, records), &path, &options).unwrap();
            assert_eq!(report.warnings, []);
        }
        let explained = || {
            let database = Database::open(&path).unwrap();
            ["x0", "x85", "x699", "y3", "z0", "z400"].map(|name| {
                let query = format!("boolean(//a[@n = '{name}']/b)");
                to_value(
                    database
                        .explain(&query, &ExplainOptions::default())
                        .unwrap(),
                )
                .unwrap()
            })
        };
        let with_extents = explained();
        assert!(
            with_extents
                .iter()
                .all(|it| it.to_string().contains("<b>4</b>"))
        );
        let client = Connection::open(&path).unwrap();
        client.execute_batch("DROP TABLE prxml_extent").unwrap();
        assert_eq!(with_extents, explained());
    }
}

#[test]
fn the_top_answers_are_the_first_of_all() {
    let mut dice = Dice::new(2);
    let xml: String = (0..300).map(|_| element(&mut dice, 3)).collect();
    let input = [Input::text("r.xml", format!("<r>{xml}</r>"))];
    for layout in LAYOUTS {
        let database = Database::from_xml(&input, &options(layout)).unwrap();
        for query in [
            "//*",
            "//*[eprob() < 1][@k = 1]",
            "//*[text() = 'xy']",
            "//text()",
        ] {
            let answers = |top, given: &[&str]| {
                let mut options = QueryOptions::default();
                (options.top, options.given) = (top, given.iter().map(|&it| it.into()).collect());
                let found = to_value(database.query(query, &options).unwrap()).unwrap();
                found["answers"].as_array().unwrap().clone()
            };
            for given in [
                &[][..],
                &["count(/r/*[position() > 280]//*[eprob() < 1]) > 5"],
            ] {
                let all = answers(None, given);
                for top in [0, 1, 7, 100] {
                    assert_eq!(
                        answers(Some(top), given),
                        all[..top.min(all.len())],
                        "{query} {top}"
                    );
                }
            }
        }
    }
}
