//! Provenance and views.

use std::collections::BTreeMap;

use prxml::{
    Clearance, Counting, Database, Input, Layout, Polynomial, ProvenanceOptions, QueryOptions,
    QueryResult, Semiring, ShredOptions, Tropical, Viterbi, Why,
};

use crate::support::{Collection, Content, Dice, LAYOUTS, NAMESPACE, WorldNode, cases, close};

const TOKENS: [&str; 4] = ["w", "x", "y", "z"];

fn open(xml: &str, layout: Layout) -> Database {
    let mut options = ShredOptions::default();
    options.layout = layout;
    Database::from_xml(&[Input::text("d.xml", xml)], &options).unwrap()
}

fn marked(content: &str) -> String {
    format!("<r xmlns:p='db.ewi.utwente.nl'>{content}</r>")
}

fn annotations<K: Semiring>(
    database: &Database,
    query: &str,
    options: &ProvenanceOptions,
) -> BTreeMap<String, K> {
    let found = database
        .provenance::<K>(query, options)
        .unwrap_or_else(|error| panic!("{query}: {error}"));
    found
        .answers
        .into_iter()
        .map(|answer| (answer.value, answer.annotation))
        .collect()
}

fn assert_polynomials(content: &str, cases: &[(&str, &[(&str, &str)])]) {
    for layout in LAYOUTS {
        let database = open(&marked(content), layout);
        for (query, want) in cases {
            let got = annotations::<Polynomial>(&database, query, &ProvenanceOptions::default());
            let got: Vec<_> = got
                .iter()
                .map(|(value, annotation)| (value.as_str(), annotation.to_string()))
                .collect();
            assert_eq!(
                got,
                Vec::from_iter(
                    want.iter()
                        .map(|(value, annotation)| (*value, annotation.to_string()))
                ),
                "{query}"
            );
        }
    }
}

#[test]
fn paths_sum_the_products_of_the_tokens_on_the_way() {
    assert_polynomials(
        "<a p:token='x' k='1'><a p:token='y'><b p:token='z'>v</b></a><b>v</b><c p:token='w'>u</c></a>",
        &[
            ("//b", &[("<b>v</b>", "x + x*y*z")]),
            ("//a//b/text()", &[("v", "x + 2*x*y*z")]),
            ("/r/a[b or c]/@k", &[("1", "w*x + x")]),
            ("/r/a[.//b = 'v'][c]/@k", &[("1", "w*x + w*x*y*z")]),
            ("//c | //c", &[("<c>u</c>", "2*w*x")]),
            ("//b/following-sibling::c/text()", &[("u", "w*x")]),
            ("//*[contains(., 'u')][@k]/c/text()", &[("u", "w*x")]),
            ("//nothing", &[]),
        ],
    );
}

#[test]
fn views_build_merge_and_take_apart_trees() {
    assert_polynomials(
        "<a p:token='x'><k>1</k></a><a p:token='y'><k>1</k></a><b p:token='z'><k>1</k></b>",
        &[
            (
                "for $a in /r/a, $b in /r/b where $a/k = $b/k return <hit>{$a/k}</hit>",
                &[("<hit><k>1</k></hit>", "x*z + y*z")],
            ),
            (
                "for $a in /r/a return /r/b[k = $a/k]/k/text()",
                &[("1", "x*z + y*z")],
            ),
            (
                "let $a := /r/a return for $p in $a, $q in $a return <t/>",
                &[("<t/>", "x^2 + 2*x*y + y^2")],
            ),
            (
                "for $n in /r/* return if (name($n) = 'a') then <yes/> else <no/>",
                &[("<no/>", "z"), ("<yes/>", "x + y")],
            ),
            (
                "for $n in /r/* return element name($n) { () }",
                &[("<a/>", "x + y"), ("<b/>", "z")],
            ),
            ("annot w (<t/>), annot 2 <t></>", &[("<t/>", "w + 2")]),
            (
                "(<v>{/r/b}<k>2</k></v>)//k/text()",
                &[("1", "z"), ("2", "1")],
            ),
            (
                "for $b in /r/b return <t id='n{$b/k}'>-{name($b)}-</t>",
                &[("<t id=\"n1\">-b-</t>", "z")],
            ),
            (
                "element all { //k }",
                &[(
                    "<all><k xmlns:p=\"http://www.cs.utwente.nl/~keulen/pxml\" p:token=\"x + y + z\">1</k></all>",
                    "1",
                )],
            ),
        ],
    );
}

#[test]
fn a_derivation_that_no_world_has_does_not_count() {
    assert_polynomials(
        "<prob><poss prob='0.5'><a p:token='x'/></poss><poss prob='0.5'><a p:token='y'/><b p:token='z'/></poss></prob>",
        &[("/r[a]/b", &[("<b/>", "y*z")])],
    );
}

#[test]
fn a_clearance_hides_results_and_their_parts() {
    let content = "<a>open<b p:token='secret'>hidden</b></a><a p:token='top-secret'>deep</a>";
    let database = open(&marked(content), Layout::Inline);
    let mut options = ProvenanceOptions::default();
    options.clearance = Some(Clearance::Confidential);
    assert_eq!(
        annotations(&database, "//a", &options),
        [("<a>open</a>".to_owned(), Clearance::Public)].into()
    );
    options.clearance = Some(Clearance::Secret);
    assert_eq!(
        annotations(&database, "//b/text()", &options),
        [("hidden".to_owned(), Clearance::Secret)].into()
    );
}

#[test]
fn negation_positions_and_unreadable_tokens_are_refused() {
    let database = open(&marked("<a p:token='x'><b/></a>"), Layout::Accelerator);
    for (query, reason) in [
        ("//a[not(b)]", "negation"),
        ("//a[1]", "positions"),
        ("(//a)[last()]", "positions"),
        ("//a[contains(b, 'x')]", "positions"),
        ("//a[count(b) = 1]", "absent"),
        (
            "for $a in //a return if ($a/b = 'x') then $a else <none/>",
            "negates",
        ),
        ("//a", "--assign x=VALUE"),
    ] {
        let refusal = database
            .provenance::<Counting>(query, &ProvenanceOptions::default())
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(reason), "{query}: {refusal}");
    }
}

fn random_tree(dice: &mut Dice, depth: usize) -> String {
    let name = dice.pick(&["a", "b", "c"]);
    let token = if dice.one_in(3) {
        String::new()
    } else {
        format!(" p:token='{}'", dice.pick(&TOKENS))
    };
    let content: String = match depth {
        0 => dice.pick(&["1", "2"]).to_owned(),
        _ => (0..1 + dice.below(3))
            .map(|_| {
                let depth = dice.below(depth);
                random_tree(dice, depth)
            })
            .collect(),
    };
    format!("<{name}{token}>{content}</{name}>")
}

fn random_path(dice: &mut Dice) -> String {
    let step = |dice: &mut Dice| {
        let predicate = dice.pick(&["", "", "", "[a]", "[b or .//c]", "[* = '1']", "[a and b]"]);
        format!(
            "{}{}{predicate}",
            dice.pick(&["//", "//", "//", "/"]),
            dice.pick(&["*", "*", "a", "b", "c"])
        )
    };
    (0..1 + dice.below(2)).map(|_| step(dice)).collect()
}

/// A view whose results have no annotations inside, which a semiring could merge or drop.
fn random_flat_view(dice: &mut Dice) -> String {
    let (first, second) = (random_path(dice), random_path(dice));
    match dice.below(4) {
        0 => format!("{first}/text()"),
        1 => format!("for $x in {first}, $y in $x{second} return element name($x) {{ name($y) }}"),
        2 => format!(
            "for $x in {first}, $y in {second} where $x/text() = $y/text() return <t>{{name($x)}}</t>"
        ),
        _ => format!(
            "let $v := for $x in {first} return <t>{{$x/*}}</t> return annot x ($v/a/text(), $v//b/text())"
        ),
    }
}

fn assert_commutes<K: Semiring + std::fmt::Debug>(
    database: &Database,
    query: &str,
    dice: &mut Dice,
    values: &[&str],
) {
    let mut options = ProvenanceOptions::default();
    let polynomials = annotations::<Polynomial>(database, query, &options);
    options.assign = TOKENS
        .iter()
        .map(|token| (token.to_string(), dice.pick(values).to_owned()))
        .collect();
    let evaluate = |polynomial: &Polynomial| {
        polynomial
            .terms()
            .fold(K::zero(), |sum, (coefficient, powers)| {
                let factors = powers.flat_map(|(token, power)| {
                    vec![K::from_token(&options.assign[token]).unwrap(); power as usize]
                });
                let product = factors.fold(K::one(), |product, factor| product.times(&factor));
                (0..coefficient.to_u64().unwrap()).fold(sum, |sum, _| sum.plus(&product))
            })
    };
    let evaluated = polynomials
        .iter()
        .map(|(value, polynomial)| (value.clone(), evaluate(polynomial)));
    let want: BTreeMap<_, _> = evaluated
        .filter(|(_, annotation)| *annotation != K::zero())
        .collect();
    assert_eq!(
        annotations::<K>(database, query, &options),
        want,
        "{query} {:?}",
        options.assign
    );
}

#[test]
fn evaluating_the_polynomial_equals_running_the_query_in_the_semiring() {
    let mut answers = 0;
    for (seed, mut dice) in cases(40) {
        let database = open(
            &marked(&(random_tree(&mut dice, 3) + &random_tree(&mut dice, 3))),
            LAYOUTS[seed as usize % 2],
        );
        let query = random_flat_view(&mut dice);
        answers +=
            annotations::<Polynomial>(&database, &query, &ProvenanceOptions::default()).len();
        assert_commutes::<bool>(&database, &query, &mut dice, &["true", "true", "false"]);
        assert_commutes::<Counting>(&database, &query, &mut dice, &["0", "1", "2", "7"]);
        assert_commutes::<Tropical>(&database, &query, &mut dice, &["0", "1.5", "4", "inf"]);
        assert_commutes::<Viterbi>(&database, &query, &mut dice, &["0", "0.5", "0.25", "1"]);
        assert_commutes::<Clearance>(
            &database,
            &query,
            &mut dice,
            &["public", "confidential", "secret", "top-secret"],
        );
        assert_commutes::<Why>(&database, &query, &mut dice, &["u", "v", "1"]);
    }
    assert!(answers > 15);
}

/// The elements and text of a world, which is all that these views look at.
fn written(nodes: &[WorldNode]) -> String {
    let write = |node: &WorldNode| match &node.content {
        Content::Element { name, children, .. } => format!(
            "<{name} xmlns:x='{NAMESPACE}'>{}</{name}>",
            written(children)
        ),
        Content::Text(text) => text.clone(),
        _ => "<!---->".to_owned(),
    };
    nodes.iter().map(write).collect()
}

fn probabilities(database: &Database, query: &str) -> BTreeMap<String, f64> {
    let QueryResult::Answers(found) = database.query(query, &QueryOptions::default()).unwrap()
    else {
        panic!("{query}")
    };
    found
        .answers
        .into_iter()
        .map(|answer| (answer.value, answer.probability.value))
        .collect()
}

#[test]
fn a_view_gives_each_tree_the_probability_of_the_worlds_that_derive_it() {
    let mut answers = 0;
    for (seed, mut dice) in cases(40) {
        let collection = Collection::random(&mut dice);
        if collection.worlds().len() > 16 {
            continue;
        }
        let queries = [(); 4].map(|()| {
            format!(
                "annot 1 ({})",
                random_flat_view(&mut dice).replace("annot x", "")
            )
        });
        let mut wants = vec![BTreeMap::<String, f64>::new(); queries.len()];
        for world in collection.worlds() {
            let roots = world
                .nodes
                .chunks(1)
                .filter(|root| matches!(root[0].content, Content::Element { .. }));
            let inputs: Vec<_> = roots
                .map(|root| Input::text("world.xml", written(root)))
                .collect();
            let Ok(plain) = Database::from_xml(&inputs, &ShredOptions::default()) else {
                continue;
            };
            for (query, want) in queries.iter().zip(&mut wants) {
                for value in
                    annotations::<bool>(&plain, query, &ProvenanceOptions::default()).into_keys()
                {
                    *want.entry(value).or_default() += world.probability;
                }
            }
        }
        let database = collection.database(LAYOUTS[seed as usize % 2]).unwrap();
        for (query, want) in queries.iter().zip(wants) {
            let got = probabilities(&database, query);
            let same = got.keys().eq(want.keys())
                && got
                    .values()
                    .zip(want.values())
                    .all(|(got, want)| close(*got, *want));
            assert!(same, "seed {seed}: {query}\ngot {got:?}\nwant {want:?}");
            answers += got.len();
        }
    }
    assert!(answers > 15);
}

#[test]
fn an_uncertain_tree_is_listed_in_each_version() {
    let xml = "<r><m><t>A</t><y><prob><poss prob='0.8'>1</poss><poss prob='0.2'>2</poss></prob></y></m>\
               <prob><poss prob='0.5'><m><t>B</t><y>1</y></m></poss></prob></r>";
    for layout in LAYOUTS {
        let got = probabilities(&open(xml, layout), "<years>{//m/y}</years>");
        let want = [
            ("<years><y>1</y></years>", 0.8),
            ("<years><y>2</y></years>", 0.1),
            ("<years><y>2</y><y>1</y></years>", 0.1),
        ];
        assert_eq!(got.len(), want.len());
        assert!(
            want.iter()
                .all(|(tree, probability)| close(got[*tree], *probability)),
            "{got:?}"
        );
    }
}
