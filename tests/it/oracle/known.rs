//! Results worked out by hand, for shapes and sizes that random cases seldom reach.

use prxml::{Database, ExplainOptions, Input, QueryOptions, QueryResult, ShredOptions};

use crate::support::{LAYOUTS, PRXML, close};

fn databases(xml: &str) -> [Database; 2] {
    LAYOUTS.map(|layout| {
        let mut options = ShredOptions::default();
        options.layout = layout;
        Database::from_xml(&[Input::text("d.xml", xml)], &options).unwrap()
    })
}

/// Each answer's value and exact probability, likeliest first.
fn answers(database: &Database, query: &str) -> Vec<(String, f64)> {
    let mut options = QueryOptions::default();
    options.precision.exact = true;
    match database.query(query, &options) {
        Ok(QueryResult::Answers(found)) => (found.answers.into_iter())
            .map(|answer| (answer.value, answer.probability.value))
            .collect(),
        other => panic!("{query}: {other:?}"),
    }
}

#[test]
fn positions_stack_inside_a_predicate() {
    let xml = "<r><a>1</a><prob><poss p='0.5'><a>2</a></poss></prob><a>3</a><a>4</a></r>";
    for database in databases(xml) {
        for (query, want) in [
            (
                "//a[following-sibling::a[position()>1][1]]",
                &[("1", 1.0), ("2", 0.5)][..],
            ),
            (
                "//a[preceding::a[position()>1][position()>1][1]]",
                &[("4", 0.5)],
            ),
            ("/r[descendant::a[position()>1][2] = 3]/a[1]", &[("1", 0.5)]),
        ] {
            let want = Vec::from_iter(want.iter().map(|&(value, p)| (value.to_owned(), p)));
            assert_eq!(answers(&database, query), want, "{query}");
        }
    }
}

#[test]
fn a_sum_has_one_row_for_a_tenth_and_two_tenths_and_for_three() {
    let maybe = |x| format!("<prob><poss p='0.5'><x>{x}</x></poss></prob>");
    for database in databases(&format!("<r>{}</r>", [0.1, 0.2, 0.3].map(maybe).concat())) {
        let mut options = QueryOptions::default();
        options.precision.budget = 0;
        let Ok(QueryResult::Number(sum)) = database.query("sum(//x)", &options) else {
            panic!("a sum is a number")
        };
        let (value, estimate) = (sum.distribution[0].value, sum.distribution[0].probability);
        assert_eq!((value, sum.distribution.len()), (0.3, 7));
        assert!(!estimate.exact && (estimate.low..estimate.high).contains(&0.25));

        let mut options = ExplainOptions::default();
        options.answer = Some("0.3".to_owned());
        let explained = database.explain("sum(//x)", &options).unwrap();
        assert!(close(explained.probability.value, 0.25));
    }
}

#[test]
fn a_test_of_a_prefix_nests_in_its_own_prefix() {
    // Each level keeps the truth of the one inside it where `n` is `true`, and else negates it.
    let nest = |inner, _| format!("starts-with(@n, string({inner}))");
    let query = format!("//a[{}]", (0..41).fold("@k = 1".to_owned(), nest));
    let xml =
        "<r><a n='true' k='1'>1</a><a n='true'>2</a><a n='false' k='1'>3</a><a n='false'>4</a></r>";
    for database in databases(xml) {
        let want = [("1".to_owned(), 1.0), ("4".to_owned(), 1.0)];
        assert_eq!(answers(&database, &query), want);
    }
}

#[test]
fn a_piece_that_never_exists_changes_no_text() {
    let variables =
        "<p:X p:val-0='.5' p:val-1='.5'/><p:Y p:val-0='.5' p:val-1='.25' p:val-2='.25'/>";
    let content = "<a p:rv='X=1 Y=1'><b p:rv='Y=2'>x</b></a>y<c p:rv='X=1 Y=0'>z</c>";
    let xml = format!("<r xmlns:p='{PRXML}'><p:variables>{variables}</p:variables>{content}</r>");
    for database in databases(&xml) {
        let want = [("y".to_owned(), 0.75), ("yz".to_owned(), 0.25)];
        assert_eq!(answers(&database, "string(/)"), want);
    }
}

#[test]
fn a_long_text_with_few_choices_has_its_few_values() {
    let words = || (0..3_000).map(|at| (at, format!("word{at}.")));
    // Each gives the choice that a word depends on, if any.
    let spreads: [fn(usize) -> Option<usize>; 2] = [
        |at| (at % 1_000 == 7).then_some(at / 1_000),
        |at| Some(at % 4).filter(|&choice| choice < 3),
    ];
    for choice_of in spreads {
        let element = |(at, word)| match choice_of(at) {
            Some(choice) => format!("<w p:rv='V{choice}=1'>{word}</w>"),
            None => format!("<w>{word}</w>"),
        };
        let content: String = words().map(element).collect();
        let variables = [0, 1, 2].map(|at| format!("<p:V{at} p:val-0='0.5' p:val-1='0.5'/>"));
        let xml = format!(
            "<r xmlns:p='{PRXML}'><p:variables>{}</p:variables>{content}</r>",
            variables.concat()
        );
        let text_in = |world: usize| {
            let is_there = |at| choice_of(at).is_none_or(|choice| world >> choice & 1 == 1);
            String::from_iter(words().filter_map(|(at, word)| is_there(at).then_some(word)))
        };
        let mut want = Vec::from_iter((0..8).map(|world| (text_in(world), 0.125)));
        want.sort_by(|one, other| one.0.cmp(&other.0));
        for database in databases(&xml) {
            for query in ["string(/)", "normalize-space(/r)"] {
                assert!(answers(&database, query) == want, "{query}");
            }
        }
    }
}
