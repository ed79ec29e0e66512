//! `Database::browse`, against the stored nodes and their worlds.

use prxml::{
    BrowseOptions, Claim, Database, GroupBy, Input, QueryOptions, QueryResult, StretchNode,
};

use crate::support::{Collection, LAYOUTS, cases, close};

/// All nodes, read `width` at a time.
fn in_stretches(database: &Database, width: i64, options: &BrowseOptions) -> Vec<StretchNode> {
    let (mut nodes, mut from) = (Vec::new(), 0);
    loop {
        let stretch = database.browse(from..from + width, options).unwrap();
        nodes.extend(
            stretch
                .nodes
                .into_iter()
                .filter(|it| it.id >= stretch.first),
        );
        from += width;
        if from > stretch.last_of_all {
            return nodes;
        }
    }
}

fn shown_text(nodes: &[StretchNode]) -> String {
    let texts = nodes.iter().filter(|it| it.is_shown && it.kind == "text");
    texts.map(|it| it.text.as_str()).collect()
}

#[test]
fn stretches_of_any_width_make_one_possible_world_in_both_layouts() {
    for (seed, mut dice) in cases(40) {
        let collection = Collection::random(&mut dice);
        let [first, second] = LAYOUTS.map(|layout| collection.database(layout).unwrap());
        let whole = in_stretches(&first, 10_000, &Default::default());
        for (database, width) in [(&second, 10_000), (&first, 3), (&second, 1), (&second, 5)] {
            let parts = in_stretches(database, width, &Default::default());
            assert_eq!(parts, whole, "seed {seed}, width {width}:\n{collection}");
        }

        let mut options = QueryOptions::default();
        (options.by, options.bindings.variables) = (
            Some(GroupBy::Node),
            [("text".into(), shown_text(&whole))].into(),
        );
        let QueryResult::Answers(found) = first
            .query("/self::node()[. = $text]//*", &options)
            .unwrap()
        else {
            panic!("a path gives answers")
        };
        for element in whole
            .iter()
            .filter(|it| it.is_shown && it.kind == "element")
        {
            let together = found.answers.iter().find(|it| it.id == Some(element.id));
            let together =
                together.unwrap_or_else(|| panic!("seed {seed}: {element:?}\n{collection}"));
            assert!(together.probability.value <= element.probability.value + 1e-9);
        }
    }
}

#[test]
fn the_reading_follows_feedback_avoids_unread_text_and_can_include_a_node() {
    let word =
        "<word><prob><poss p='.1'>a</poss><poss p='.2'>b</poss><poss>\u{fffd}</poss></prob></word>";
    let input = Input::text("ocr.xml", format!("<ocr>{word}{word}</ocr>"));
    let database = Database::from_xml(&[input], &Default::default()).unwrap();
    let mut options = BrowseOptions::default();
    assert_eq!(shown_text(&in_stretches(&database, 2, &options)), "bb");
    options.including = Some(3);
    assert_eq!(shown_text(&in_stretches(&database, 2, &options)), "ab");

    let fact = Claim::XPath("not(//word[1] = //word[2])".to_owned());
    database.add_feedback(&[fact], &Default::default()).unwrap();
    let nodes = in_stretches(&database, 100, &Default::default());
    assert_eq!(shown_text(&nodes), "ba");
    assert!(close(nodes[4].probability.value, 0.2 * 0.8 / 0.46));
    let question = database.question(nodes[4].choices[0], Default::default());
    assert_eq!(question.unwrap().unwrap().alternatives[1].nodes[0].id, 4);
    assert_eq!(database.question(3, Default::default()).unwrap(), None);
}
