//! Twig matches, against matching in each listed world.

use std::collections::BTreeMap;

use prxml::{Database, Error, Input, MatchOptions, ShredOptions, TooMuchWork};

use crate::support::{Collection, Content, Dice, LAYOUTS, WorldNode, cases, close};

type Tuple = Vec<Option<usize>>;

/// The steps in the order they are written.
struct Twig(Vec<Step>);

struct Step {
    parent: Option<usize>,
    deep: bool,
    name: &'static str,
    value: Option<&'static str>,
}

impl Twig {
    fn random(dice: &mut Dice) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for index in 0..1 + dice.below(4) {
            let open: Vec<_> =
                std::iter::successors(index.checked_sub(1), |&at| steps[at].parent).collect();
            steps.push(Step {
                parent: (index > 0).then(|| dice.pick(&open)),
                deep: index == 0 || dice.one_in(2),
                name: dice.pick(&["*", "*", "a", "b", "c", "d"]),
                value: dice.one_in(6).then(|| dice.pick(&["1", "2"])),
            });
        }
        Self(steps)
    }

    fn text(&self, at: usize) -> String {
        let step = &self.0[at];
        let start = match (step.parent, step.deep) {
            (None, _) => "//",
            (_, true) => ".//",
            (_, false) => "",
        };
        let condition = step
            .value
            .map(|value| format!("[. = '{value}']"))
            .unwrap_or_default();
        let branches = (0..self.0.len()).filter(|&child| self.0[child].parent == Some(at));
        let branches: String = branches
            .map(|child| format!("[{}]", self.text(child)))
            .collect();
        format!("{start}{}{condition}{branches}", step.name)
    }

    /// Every partial match in one world.
    fn partial_matches(&self, top: &[WorldNode]) -> Vec<Tuple> {
        let mut matches: Vec<Vec<Option<&WorldNode>>> = vec![Vec::new()];
        for step in &self.0 {
            let mut longer = Vec::new();
            for bound in matches {
                let below = step
                    .parent
                    .map_or(top, |parent| bound[parent].map_or(&[], children));
                let found = elements(below, step.deep)
                    .into_iter()
                    .filter(|node| step.accepts(node));
                let options = found.map(Some).chain(step.parent.map(|_| None));
                longer.extend(options.map(|node| [bound.clone(), vec![node]].concat()));
            }
            matches = longer;
        }
        matches
            .iter()
            .map(|bound| bound.iter().map(|node| node.map(|node| node.id)).collect())
            .collect()
    }
}

impl Step {
    fn accepts(&self, node: &WorldNode) -> bool {
        matches!(node.content, Content::Element { name, .. } if self.name == "*" || self.name == name)
            && self.value.is_none_or(|value| string_value(node) == value)
    }
}

fn children(node: &WorldNode) -> &[WorldNode] {
    match &node.content {
        Content::Element { children, .. } => children,
        _ => &[],
    }
}

fn elements(nodes: &[WorldNode], deep: bool) -> Vec<&WorldNode> {
    let below = |node| {
        if deep {
            elements(children(node), true)
        } else {
            Vec::new()
        }
    };
    nodes
        .iter()
        .flat_map(|node| [vec![node], below(node)].concat())
        .collect()
}

fn string_value(node: &WorldNode) -> String {
    match &node.content {
        Content::Text(text) => text.clone(),
        _ => children(node).iter().map(string_value).collect(),
    }
}

/// The total probability of the worlds in which `rows` gives each tuple.
fn weigh(
    collection: &Collection,
    rows: impl Fn(&[WorldNode]) -> Vec<Tuple>,
) -> BTreeMap<Tuple, f64> {
    let mut totals = BTreeMap::new();
    for world in collection.worlds() {
        let mut tuples = rows(&world.nodes);
        tuples.sort();
        tuples.dedup();
        for tuple in tuples {
            *totals.entry(tuple).or_default() += world.probability;
        }
    }
    totals
}

fn maximal(mut tuples: BTreeMap<Tuple, f64>, least: f64) -> BTreeMap<Tuple, f64> {
    tuples.retain(|tuple, probability| *probability >= least && tuple.iter().any(Option::is_some));
    let all: Vec<Tuple> = tuples.keys().cloned().collect();
    let extends = |big: &Tuple, small: &Tuple| {
        big != small
            && big
                .iter()
                .zip(small)
                .all(|(big, small)| small.is_none() || big == small)
    };
    tuples.retain(|tuple, _| !all.iter().any(|other| extends(other, tuple)));
    tuples
}

/// The model numbers nodes otherwise, but in the same order.
fn assert_same(
    database: &Database,
    twig: &str,
    options: &MatchOptions,
    want: &BTreeMap<Tuple, f64>,
    seed: u64,
) {
    let mut got = database.matches(twig, options).unwrap().matches;
    got.sort_by(|first, second| first.nodes.cmp(&second.nodes));
    let same = got.len() == want.len()
        && got.iter().zip(want).all(|(got, (tuple, probability))| {
            got.nodes
                .iter()
                .map(Option::is_some)
                .eq(tuple.iter().map(Option::is_some))
                && close(got.probability.value, *probability)
        });
    assert!(
        same,
        "seed {seed}: {twig} {options:?}\ngot {got:?}\nwant {want:?}"
    );
}

#[test]
fn matches_agree_with_the_listed_worlds() {
    let mut rows_seen = 0;
    for (seed, mut dice) in cases(60) {
        let collection = Collection::random(&mut dice);
        let database = collection.database(LAYOUTS[seed as usize % 2]).unwrap();
        for _ in 0..4 {
            let twig = Twig::random(&mut dice);
            let (text, least) = (twig.text(0), dice.pick(&[0.0001, 0.1234, 0.4321]));
            let kept = dice.below(twig.0.len());
            let complete = |top: &[WorldNode]| {
                Vec::from_iter(
                    twig.partial_matches(top)
                        .into_iter()
                        .filter(|tuple| !tuple.contains(&None)),
                )
            };
            let project =
                |tuples: Vec<Tuple>| tuples.into_iter().map(|tuple| vec![tuple[kept]]).collect();
            let check = |options: &MatchOptions, want: &BTreeMap<Tuple, f64>| {
                assert_same(&database, &text, options, want, seed)
            };

            let mut options = MatchOptions::default();
            options.min_prob = least;
            let name = database.matches(&text, &options).unwrap().columns[kept].clone();
            check(&options, &maximal(weigh(&collection, complete), least));
            options.keep = vec![name.clone()];
            check(
                &options,
                &maximal(weigh(&collection, |top| project(complete(top))), least),
            );

            options.partial = true;
            if twig.0.iter().all(|step| step.value.is_none()) {
                check(
                    &options,
                    &maximal(
                        weigh(&collection, |top| project(twig.partial_matches(top))),
                        least,
                    ),
                );
            }
            options.keep.clear();
            let mut want = maximal(weigh(&collection, |top| twig.partial_matches(top)), least);
            check(&options, &want);
            rows_seen += want.len();
            options.require = vec![name];
            want.retain(|tuple, _| tuple[kept].is_some());
            check(&options, &want);

            let columns = database.matches(&text, &options).unwrap().columns;
            let complete = Vec::from_iter((1..columns.len()).filter(|_| dice.below(3) > 0));
            let obeys = |tuple: &Tuple| {
                complete.iter().all(|&step| {
                    tuple[step].is_some() || tuple[twig.0[step].parent.unwrap()].is_none()
                })
            };
            let allowed = |top: &[WorldNode]| {
                Vec::from_iter(twig.partial_matches(top).into_iter().filter(obeys))
            };
            options.require.clear();
            options.complete = complete.iter().map(|&step| columns[step].clone()).collect();
            check(&options, &maximal(weigh(&collection, allowed), least));

            if twig.0.iter().all(|step| step.value.is_none()) {
                let shown = Vec::from_iter(
                    (0..columns.len()).filter(|step| *step == kept || complete.contains(step)),
                );
                let project = |tuple: Tuple| shown.iter().map(|&step| tuple[step]).collect();
                options.keep = shown.iter().map(|&step| columns[step].clone()).collect();
                let projected = |top: &[WorldNode]| allowed(top).into_iter().map(project).collect();
                check(&options, &maximal(weigh(&collection, projected), least));
            }
        }
    }
    assert!(rows_seen > 100);
}

fn branches(count: usize, copies: usize) -> (Database, String) {
    let branch = |index| format!("<prob><poss prob='0.9'><b{index}/></poss></prob>").repeat(copies);
    let xml = format!("<r>{}</r>", (0..count).map(branch).collect::<String>());
    let twig = format!(
        "/r{}",
        (0..count)
            .map(|index| format!("[b{index}]"))
            .collect::<String>()
    );
    (
        Database::from_xml(&[Input::text("r.xml", xml)], &ShredOptions::default()).unwrap(),
        twig,
    )
}

#[test]
fn maximal_matches_are_found_without_listing_the_partial_ones() {
    let (database, twig) = branches(30, 1);
    let mut options = MatchOptions::default();
    options.partial = true;
    options.precision.budget = 500_000;
    options.min_prob = 0.01;
    assert_eq!(database.matches(&twig, &options).unwrap().matches.len(), 1);
    options.min_prob = 0.9_f64.powi(29);
    assert_eq!(database.matches(&twig, &options).unwrap().matches.len(), 30);
}

#[test]
fn a_vast_product_is_refused_but_can_be_projected() {
    let (database, twig) = branches(12, 10);
    let mut options = MatchOptions::default();
    options.precision.budget = 10_000;
    assert!(matches!(
        database.matches(&twig, &options),
        Err(Error::Work(TooMuchWork::Matches { .. }))
    ));
    options.keep = vec!["b3".to_owned()];
    let found = database.matches(&twig, &options).unwrap().matches;
    assert_eq!(found.len(), 10);
    assert!(close(
        found[0].probability.value,
        0.9 * (1.0 - 1e-10_f64).powi(11)
    ));
}

#[test]
fn top_gives_the_start_of_the_whole_list() {
    for (seed, mut dice) in cases(15) {
        let database = Collection::random(&mut dice).database(LAYOUTS[0]).unwrap();
        let (twig, mut options) = (Twig::random(&mut dice).text(0), MatchOptions::default());
        let mut all = database.matches(&twig, &options).unwrap().matches;
        options.top = Some(dice.below(4));
        all.truncate(options.top.unwrap());
        assert_eq!(
            database.matches(&twig, &options).unwrap().matches,
            all,
            "seed {seed}: {twig}"
        );
    }
}

#[test]
fn a_step_that_completes_a_kept_one_cannot_be_dropped() {
    let ((database, twig), mut options) = (branches(2, 1), MatchOptions::default());
    (options.partial, options.keep, options.complete) =
        (true, vec!["b0".into()], vec!["b1".into()]);
    let refusal = database.matches(&twig, &options).unwrap_err().to_string();
    assert!(refusal.contains("cannot drop `b1`"), "{refusal}");
}

#[test]
fn what_is_no_twig_is_refused() {
    let (database, _) = branches(2, 1);
    let refusal = |twig: &str| {
        database
            .matches(twig, &MatchOptions::default())
            .unwrap_err()
            .to_string()
    };
    for twig in [
        "//a[1]",
        "//a[b or c]",
        "//a[not(b)]",
        "//a[b = c]",
        "//a[b = .]",
        "//a[b = //c]",
        "//a[contains(b, 'x')]",
    ] {
        assert!(refusal(twig).contains("a twig's predicate"), "{twig}");
    }
    assert!(refusal("//a/..").contains("only child, descendant and attribute"));
    assert!(refusal("//a | //b").contains("one path"));
    let columns = database
        .matches("//a[a/@k > 1 and .//b]/a", &MatchOptions::default())
        .unwrap()
        .columns;
    assert_eq!(columns, ["a", "a#2", "@k", "b", "a#3"]);
}
