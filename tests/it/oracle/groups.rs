//! An expression as the last step, against evaluating it from each node in each world.
//!
//! sxd has no such step, so the nodes come from the path, and the expression is then evaluated once
//! for each of them with `each(…)` to note its value.

use std::collections::BTreeMap;

use prxml::{Database, QueryOptions, QueryResult};

use super::engine::{self, AttributeOrder, Outcome};
use super::expression::{Expr, Type};
use super::queries::{Queries, Scope};
use super::verdict::{self, Facts};
use crate::support::{self, Collection, Dice, LAYOUTS, NAMESPACE, World};

/// For each world, each selected node's id and value.
type Values = Vec<Vec<(usize, Outcome)>>;

struct Step {
    nodes: Expr,
    value: Expr,
}

impl Step {
    fn random(dice: &mut Dice, kinds: &[Type]) -> Self {
        let (kind, common) = (
            dice.pick(kinds),
            dice.pick(&["//*", "/*/*", "//a", "//*[*]"]),
        );
        let is_common = dice.one_in(2);
        let mut queries = Queries { dice };
        let nodes = match is_common {
            true => Expr::new(Type::Nodes, common, format!("/*{common}")),
            false => queries.nodes(Scope::top(1)),
        };
        let scope = Scope {
            levels_left: queries.dice.pick(&[1, 1, 2]),
            is_in_predicate: true,
            has_attributes: nodes.has_attributes,
        };
        let value = match kind {
            Type::Number if queries.dice.one_in(2) => queries.aggregate(scope.deeper()),
            _ => queries.of_type(kind, scope),
        };
        Self { nodes, value }
    }

    fn text(&self) -> String {
        format!("({})/({})", self.nodes.ours, self.value.ours)
    }

    fn values(&self, worlds: &[World], order: AttributeOrder) -> Values {
        let query = format!("({})[each({})]", self.nodes.theirs, self.value.theirs);
        engine::evaluate_each(&query, worlds, order)
    }
}

fn options() -> QueryOptions {
    let mut options = QueryOptions::default();
    options.top = Some(usize::MAX);
    let names = &mut options.bindings;
    names.namespaces.insert("x".into(), NAMESPACE.into());
    names.variables.insert("v".into(), engine::VARIABLE.into());
    options
}

fn facts(result: &QueryResult) -> Facts {
    let QueryResult::Groups(found) = result else {
        return verdict::found(result);
    };
    let each = found.groups.iter().map(|group| {
        let own = ("group".to_owned(), group.probability.value);
        [vec![own], verdict::found(&group.result)].concat()
    });
    each.flatten().collect()
}

/// Checks the queries that `make` builds on random steps, with what it expects of their values.
fn check(
    kinds: &[Type],
    make: impl Fn(&mut Dice, &Step) -> (String, Box<dyn Fn(&[World], Values) -> Facts>),
) {
    let mut uncertain = 0;
    for (seed, mut dice) in support::cases(20) {
        let collection = Collection::random(&mut dice);
        let worlds = collection.worlds();
        let database: Database = collection.database(LAYOUTS[seed as usize % 2]).unwrap();
        for _ in 0..8 {
            let step = Step::random(&mut dice, kinds);
            let (query, expect) = make(&mut dice, &step);
            let context = format!("seed {seed}: {query}\n{collection}");
            let result = (database.query_sql(&query, &options()))
                .and_then(|_| database.query(&query, &options()));
            let found = facts(&result.unwrap_or_else(|error| panic!("{error}, {context}")));
            let expected = |order| expect(&worlds, step.values(&worlds, order));
            let want = expected(AttributeOrder::AsWritten);
            assert!(
                verdict::agree(&found, &want)
                    || !verdict::agree(&want, &expected(AttributeOrder::Reversed)),
                "{context}\n   found {found:?}\nexpected {want:?}"
            );
            uncertain += usize::from(want.iter().any(|fact| fact.1.fract() != 0.0));
        }
    }
    assert!(uncertain > 10, "{uncertain}");
}

fn in_each_world(
    worlds: &[World],
    outcomes: impl Iterator<Item = Outcome>,
    by_node: bool,
) -> Facts {
    let weights = worlds.iter().map(|world| world.probability);
    verdict::expected(&Vec::from_iter(weights.zip(outcomes)), &options(), by_node)
}

fn number(outcome: &Outcome) -> f64 {
    match outcome {
        Outcome::Number(number) => *number,
        Outcome::Boolean(truth) => f64::from(*truth),
        _ => unreachable!("only numbers and booleans are aggregated"),
    }
}

#[test]
fn groups_agree_with_the_worlds() {
    let expect = |worlds: &[World], values: Values| {
        let mut groups: BTreeMap<usize, Vec<(f64, Outcome)>> = BTreeMap::new();
        for (world, values) in worlds.iter().zip(values) {
            for (id, value) in values {
                groups
                    .entry(id)
                    .or_default()
                    .push((world.probability, value));
            }
        }
        let each = groups.into_values().map(|mut outcomes| {
            let total: f64 = outcomes.iter().map(|outcome| outcome.0).sum();
            outcomes.iter_mut().for_each(|outcome| outcome.0 /= total);
            let result = verdict::expected(&outcomes, &options(), false);
            [vec![("group".to_owned(), total)], result].concat()
        });
        each.flatten().collect()
    };
    let kinds = [Type::Number, Type::Number, Type::Boolean, Type::Text];
    check(&kinds, |_, step| (step.text(), Box::new(expect)));
}

fn aggregate(name: &str, values: &[(usize, Outcome)]) -> f64 {
    let numbers = || values.iter().map(|value| number(&value.1));
    let sum = numbers().fold(0.0, |sum, next| sum + next);
    match name {
        "count" => values.len() as f64,
        "sum" => sum,
        "avg" => sum / values.len() as f64,
        _ if numbers().any(f64::is_nan) => f64::NAN,
        "min" => numbers().reduce(f64::min).unwrap_or(f64::NAN),
        _ => numbers().reduce(f64::max).unwrap_or(f64::NAN),
    }
}

#[test]
fn aggregates_of_a_last_step_agree_with_the_worlds() {
    check(
        &[Type::Number, Type::Number, Type::Boolean],
        |dice, step| {
            let name = dice.pick(&["sum", "sum", "avg", "min", "max", "count"]);
            let (call, form) = (format!("{name}({})", step.text()), dice.below(3));
            let query = match form {
                0 => call,
                1 => format!("{call} >= 2"),
                _ => format!("{} = 1", step.text()),
            };
            let outcome = move |values: Vec<(usize, Outcome)>| match form {
                0 => Outcome::Number(aggregate(name, &values)),
                1 => Outcome::Boolean(aggregate(name, &values) >= 2.0),
                _ => Outcome::Boolean(values.iter().any(|value| number(&value.1) == 1.0)),
            };
            let expect = move |worlds: &[World], values: Values| {
                in_each_world(worlds, values.into_iter().map(outcome), false)
            };
            (query, Box::new(expect))
        },
    );
}

#[test]
fn a_step_that_gives_nodes_agrees_with_the_worlds() {
    let expect = |worlds: &[World], values: Values| {
        let count = |values: Vec<(usize, Outcome)>| {
            let mut all = BTreeMap::new();
            for (_, value) in values {
                if let Outcome::Nodes(nodes) = value {
                    all.extend(nodes);
                }
            }
            Outcome::Number(all.len() as f64)
        };
        in_each_world(worlds, values.into_iter().map(count), false)
    };
    check(&[Type::Nodes], |_, step| {
        (format!("count({})", step.text()), Box::new(expect))
    });
}

/// Each pair means the same, and the second has no such step inside a predicate or a group.
#[test]
fn a_last_step_inside_another_context_agrees_with_its_plain_form() {
    let pairs = [
        ("//*/sum(*/count(*))", "//*/count(*/*)"),
        (
            "//*/sum(.//*/(2 * boolean(@*)))",
            "//*/(2 * count(.//*[@*]))",
        ),
        (
            "//*/sum((*/1, */count(text()), 3))",
            "//*/(count(*) + count(*/text()) + 3)",
        ),
        ("//*[max(fs::*/position()) = 2]", "//*[count(fs::*) = 2]"),
        ("//*[min(*/last()) != 1]", "//*[count(*) > 1]"),
        ("//*[sum(../*/count(*)) > 1]", "//*[count(../*/*) > 1]"),
        ("//*[*/name() = 'a']", "//*[*[name() = 'a']]"),
        ("//*[*/(a | b)/..]", "//*[*/a | */b]"),
        ("//*/count(*/(node())[2])", "//*/count(*/node()[2])"),
    ];
    for (seed, mut dice) in support::cases(12) {
        let collection = Collection::random(&mut dice);
        let database = collection.database(LAYOUTS[seed as usize % 2]).unwrap();
        for (query, plain) in pairs {
            database.query_sql(query, &options()).unwrap();
            let [found, want] =
                [query, plain].map(|it| facts(&database.query(it, &options()).unwrap()));
            assert!(
                verdict::agree(&found, &want),
                "seed {seed}: {query}\n{found:?}\n{want:?}"
            );
        }
    }
}
