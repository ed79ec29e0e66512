//! Queries that the listed worlds cannot check: refusals, limits and estimates.

use prxml::{
    Database, Error, Input, Layout, LineageError, MatchOptions, Polynomial, ProvenanceOptions,
    QueryOptions, QueryResult, ShredOptions, TooMuchWork,
};

use crate::support::{Collection, LAYOUTS, cases, close};

pub fn shred_options(layout: Layout) -> ShredOptions {
    let mut options = ShredOptions::default();
    options.layout = layout;
    options
}

fn open(xml: &str, layout: Layout) -> Database {
    Database::from_xml(&[Input::text("d.xml", xml)], &shred_options(layout)).unwrap()
}

fn truth(database: &Database, query: &str, options: &QueryOptions) -> prxml::Probability {
    match database.query(query, options) {
        Ok(QueryResult::Boolean(truth)) => truth.probability,
        other => panic!("{query}: {other:?}"),
    }
}

#[test]
fn a_bad_query_is_refused_at_its_place() {
    let database = open("<r/>", Layout::Accelerator);
    for (query, place, reason) in [
        ("//a[b =", "", "but the query ends"),
        ("//a[nosuch(b)]", "nosuch", "unknown function"),
        ("//a/child::count(b)", "count", "cannot follow an axis"),
        ("//a/count(b) + 1", "//a/count(b)", "a value for each node"),
        (
            "//a[b/count(c) > @n]",
            "b/count(c)",
            "a value for each node",
        ),
        ("//a/count(b)/c", "//a/count(b)", "a value for each node"),
        ("(1)/count(b)", "(1)", "only a node-set"),
        (
            "<b>{1, //a/count(b)}</b>",
            "//a/count(b)",
            "bind the nodes with `for`",
        ),
        ("//q:a", "q:a", "--ns q=URI"),
        ("//r[. = $v]", "$v", "--var v=VALUE"),
        ("//é/sideways::a", "sideways", "unknown axis"),
        ("//a/namespace::*", "namespace", "namespace axis"),
        ("count(1)", "1", "needs a node-set"),
        ("substring('a')", "substring('a')", "2 or 3 arguments"),
        ("//a | 'b'", "'b'", "only node-sets"),
        ("//a[. = 'open]", "'open]", "no closing"),
        ("//a[. = “x”]", "“", "curly quote"),
        ("//a{1..2}", "1..2", "braces"),
        ("//a[3..1]", "3..1", "counts upwards"),
        ("/a b", "b", "the end of the query"),
        ("<a></b>", "b", "does not match"),
    ] {
        let Err(Error::Query(error)) = database.query(query, &QueryOptions::default()) else {
            panic!("{query}")
        };
        assert!(
            &query[error.span.clone()] == place && error.message.contains(reason),
            "{query}: {error:?}"
        );
    }
}

#[test]
fn a_computed_string_finds_text_that_is_a_number() {
    for layout in LAYOUTS {
        let database = open("<r>3<b>2</b></r>", layout);
        for query in ["string(2) = //b", "concat(2, '') = //b", "not('2.0' = //b)"] {
            assert_eq!(
                truth(&database, query, &QueryOptions::default()).value,
                1.0,
                "{query}"
            );
        }
    }
}

#[test]
fn keywords_are_ordinary_names() {
    let database = open(
        "<for><div>6</div><let>3</let><if/><element/><annot>2</annot><text/></for>",
        Layout::Inline,
    );
    let query =
        "for[div div let = annot and if and element and text and annot mod 2 = 0 and * * * = 36]";
    assert_eq!(
        truth(
            &database,
            &format!("boolean({query})"),
            &QueryOptions::default()
        )
        .value,
        1.0
    );
}

#[test]
fn a_query_nests_up_to_the_limit() {
    let maybe = |inner: String| format!("<prob><poss prob='0.99'><a>{inner}</a></poss></prob>");
    let xml = format!(
        "<r>{}</r>",
        (0..130).fold(String::new(), |inner, _| maybe(inner))
    );
    let nested = |depth: usize| {
        format!(
            "boolean(/r{}{})",
            "[a".repeat(depth - 1),
            "]".repeat(depth - 1)
        )
    };
    for layout in LAYOUTS {
        let database = open(&xml, layout);
        let check = |query: &str, want: f64| {
            assert!(
                close(
                    truth(&database, query, &QueryOptions::default()).value,
                    want
                ),
                "{query}"
            )
        };
        check(&nested(128), 0.99_f64.powi(127));
        check(
            &format!("boolean(/r{})", "/a[a]".repeat(100)),
            0.99_f64.powi(101),
        );
        check(&format!("boolean(/r{})", "[a]".repeat(300)), 0.99);
        check(
            &format!("{}/r/a{}", "not(".repeat(128), ")".repeat(128)),
            0.99,
        );
        check(
            &format!("boolean(/r[{}])", vec!["a/a"; 300].join(" or ")),
            0.99 * 0.99,
        );
        for query in [
            nested(129),
            "(".repeat(100_000),
            "-".repeat(100_000),
            "1+".repeat(100_000),
            "/a".repeat(100_000),
        ] {
            let refusal = database
                .query(&query, &QueryOptions::default())
                .unwrap_err();
            assert!(matches!(refusal, Error::Query(error) if error.message.contains("limit")));
        }
    }
}

#[test]
fn mutated_queries_give_a_result_or_an_error() {
    let seeds = [
        "//a[b = 1 and not(c)][position() mod 2 = 1]/following-sibling::*[last() - 1]/@n | id('i1 i2')",
        "concat(name((//b)[2]), substring(//c, 1.5e0, count(//a[. > fs::a{1..2}/b])), sum(//@n) div -0)",
        "//x:b[lang('en') or . = (1, 'é')]/aos::node()[1..3]/text()[eprob() < .5]",
        "let $s := //a return for $x in $s, $y in $x/* where $x/b = $y return <t k='{$y}'>{annot z $x/c, name($y)}</t>",
        "for $x in //a return if (name($x) = 'a') then element name($x) { $x//b } else ()",
    ];
    let (mut answered, mut refused) = (0, 0);
    for (seed, mut dice) in cases(12) {
        let database = Collection::random(&mut dice)
            .database(LAYOUTS[seed as usize % 2])
            .unwrap();
        for _ in 0..100 {
            let mut query: Vec<char> = dice.pick(&seeds).chars().collect();
            for _ in 0..1 + dice.below(2) {
                let donor: Vec<char> = dice.pick(&seeds).chars().collect();
                let (at, from) = (dice.below(query.len()), dice.below(donor.len()));
                let (cut, pasted) = (
                    query.len().min(at + dice.below(8)),
                    donor.len().min(from + dice.below(8)),
                );
                query.splice(at..cut, donor[from..pasted].iter().copied());
            }
            let query: String = query.into_iter().collect();
            let outcomes = [
                database.query(&query, &QueryOptions::default()).err(),
                database.matches(&query, &MatchOptions::default()).err(),
                database
                    .provenance::<Polynomial>(&query, &ProvenanceOptions::default())
                    .err(),
            ];
            for outcome in outcomes {
                match outcome {
                    None => answered += 1,
                    Some(Error::Query(error)) if query.get(error.span.clone()).is_some() => {
                        refused += 1
                    }
                    Some(Error::Provenance(_)) => refused += 1,
                    Some(other) => panic!("seed {seed}: {query}: {other:?}"),
                }
            }
        }
    }
    assert!(
        answered > 50 && refused > 50,
        "{answered} answered, {refused} refused"
    );
}

#[test]
fn a_quadratic_query_is_stopped_by_the_budget() {
    let database = open(
        &format!("<r>{}</r>", "<a/>".repeat(5_000)),
        Layout::Accelerator,
    );
    let mut options = QueryOptions::default();
    options.precision.budget = 1_000;
    let refusal = database
        .query("//a/following::a[position() mod 7 = 0]", &options)
        .unwrap_err();
    assert!(
        matches!(refusal, Error::Work(TooMuchWork::Pairs { .. })),
        "{refusal}"
    );
}

/// Edges and vertices exist independently, and the query asks for an edge with both its ends.
#[test]
fn an_estimate_of_a_hard_join_brackets_the_exact_value() {
    let maybe = |weight: f64, content: String| {
        format!("<prob><poss prob='{weight}'>{content}</poss></prob>")
    };
    let ends = (0..7).map(|index| {
        maybe(0.3, format!("<u>{index}</u>")) + &maybe(0.3, format!("<v>{index}</v>"))
    });
    let edges =
        (0..49).map(|index| maybe(0.2, format!("<e u='{}' v='{}'/>", index / 7, index % 7)));
    let database = open(
        &format!("<r>{}</r>", ends.chain(edges).collect::<String>()),
        Layout::Accelerator,
    );
    let (query, mut options) = (
        "boolean(//e[@u = //u and @v = //v])",
        QueryOptions::default(),
    );
    let exact = truth(&database, query, &options);

    // With the set of left ends fixed, the right ends are independent.
    let choose = |k: i32| {
        (0..k)
            .map(|i| f64::from(7 - i) / f64::from(i + 1))
            .product::<f64>()
    };
    let none = |k: i32| {
        choose(k) * 0.3_f64.powi(k) * 0.7_f64.powi(7 - k) * (0.7 + 0.3 * 0.8_f64.powi(k)).powi(7)
    };
    assert!(exact.exact && close(exact.value, 1.0 - (0..=7).map(none).sum::<f64>()));

    options.precision.budget = 0;
    let estimate = truth(&database, query, &options);
    assert!(
        !estimate.exact && estimate.low <= exact.value && exact.value <= estimate.high,
        "{estimate:?}"
    );
    assert!(estimate.high - estimate.low < 0.05);
    assert_eq!(truth(&database, query, &options), estimate);
    options.precision.exact = true;
    assert!(matches!(
        database.query(query, &options),
        Err(Error::Lineage(LineageError::OverBudget { .. }))
    ));
}

#[test]
fn evidence_leaves_the_worlds_that_agree_with_it() {
    let xml = "<w><prob><poss p='.4'>a</poss><poss p='.6'>ab</poss></prob><prob><poss p='.7'>b</poss></prob></w>";
    let mut options = prxml::WorldOptions::default();
    options.given = vec!["/w != 'ab'".to_owned()];
    for layout in LAYOUTS {
        let database = open(xml, layout);
        let all = database.all_worlds(&options).unwrap();
        assert_eq!(
            Vec::from_iter(all.iter().map(|world| world.xml.trim())),
            ["<w>abb</w>", "<w>a</w>"]
        );
        assert!(
            close(all[0].chance.probability.value, 0.42 / 0.54)
                && close(all[1].chance.probability.value, 0.12 / 0.54)
        );
        assert_eq!(database.likeliest_world(&options).unwrap().xml, all[0].xml);
        let samples = database
            .sample_worlds(1, &options)
            .unwrap()
            .take(900)
            .map(Result::unwrap);
        assert!((150..250).contains(&samples.filter(|world| world.xml == all[1].xml).count()));
        let chance = |xml: &str| {
            database
                .world_probability(&Input::text("w.xml", xml), &options)
                .unwrap()
                .probability
                .value
        };
        assert!(close(chance("<w>a</w>"), 0.12 / 0.54) && chance("<w>ab</w>") == 0.0);
    }
}
