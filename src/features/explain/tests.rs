//! Explanations against the listed worlds, and their wording.

use super::{ExplainOptions, Explanation};
use crate::error::{Error, ExplainError};
use crate::run::Database;
use crate::store::Layout;
use crate::testing::{Dice, World, database, document, nodes};

/// For each world, whether it has at least `least` elements of a name.
fn has(database: &Database, worlds: &[World], name: &str, least: usize) -> Vec<bool> {
    let mut named = nodes(database);
    named.retain(|(node, _)| {
        node.kind.has_children() && database.catalog().types[node.node_type as usize].local == name
    });
    worlds
        .iter()
        .map(|world| {
            named
                .iter()
                .filter(|(node, _)| world.holds(&node.lineage))
                .count()
                >= least
        })
        .collect()
}

fn entropy(p: f64) -> f64 {
    [p, 1.0 - p]
        .iter()
        .filter(|&&p| p > 0.0)
        .map(|p| -p * p.log2())
        .sum()
}

#[test]
fn every_probability_matches_the_worlds() {
    let mut telling = 0;
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let xml = document(&mut dice, 6);
        let database = database(
            &xml,
            [Layout::Accelerator, Layout::Inline][seed as usize % 2],
        );
        let worlds = World::list(&database);
        let names = ["a", "b", "c", "d", "f", "g", "h"];
        let varies = |name: &&str| {
            has(&database, &worlds, name, 1)
                .windows(2)
                .any(|pair| pair[0] != pair[1])
        };
        let names: Vec<&str> = names.into_iter().filter(varies).collect();
        if names.is_empty() {
            continue;
        }
        let [a, b, c] = [(); 3].map(|()| dice.pick(&names));
        let [has_a, two_b, mut allowed] =
            [(a, 1), (b, 2), (c, 1)].map(|(name, least)| has(&database, &worlds, name, least));
        let mut options = ExplainOptions::default();
        if seed % 3 == 0 {
            options.given.push(format!("//{c}"))
        } else {
            allowed.fill(true)
        }
        let why = database
            .explain(&format!("//{a} and count(//{b}) < 2"), &options)
            .unwrap();
        let kept = (0..worlds.len())
            .filter(|&at| allowed[at])
            .map(|at| (&worlds[at], has_a[at] && !two_b[at]));
        check(&why, &kept.collect::<Vec<_>>(), &xml);
        telling += why
            .choices
            .iter()
            .filter(|choice| choice.information > 0.0)
            .count();
    }
    assert!(telling > 15, "{telling}");
}

/// `worlds` are those that the evidence allows, each with whether it gives the answer.
fn check(why: &Explanation, worlds: &[(&World, bool)], xml: &str) {
    let mass = |wanted: &dyn Fn(&World, bool) -> bool| -> f64 {
        worlds
            .iter()
            .filter(|(world, holds)| wanted(world, *holds))
            .map(|(world, _)| world.probability)
            .sum()
    };
    let close = |got: f64, want: f64| {
        assert!(
            (got - want).abs() < 1e-9,
            "got {got}, want {want}: {why:?} in {xml}"
        )
    };
    let total = mass(&|_, _| true);
    close(why.probability.value, mass(&|_, holds| holds) / total);
    assert!(
        why.choices
            .is_sorted_by(|a, b| a.information >= b.information * 0.999)
    );
    for choice in &why.choices {
        let taken =
            |world: &World| (0..4).find(|number| world.holds(&format!("x{}={number}", choice.id)));
        let mut information = entropy(why.probability.value);
        for outcome in &choice.alternatives {
            let here = mass(&|world, _| taken(world) == outcome.number);
            close(outcome.probability.value, here / total);
            close(
                outcome.answer.value,
                mass(&|world, holds| holds && taken(world) == outcome.number) / here,
            );
            information -= outcome.probability.value * entropy(outcome.answer.value);
        }
        close(
            choice
                .alternatives
                .iter()
                .map(|outcome| outcome.probability.value)
                .sum(),
            1.0,
        );
        close(choice.information, information);
    }
}

const SHIP: &str = r#"<ship xmlns:p="db.ewi.utwente.nl">
<prob><poss p="0.6"><built>1887</built><yard>"A\B"</yard></poss><poss p="0.3"><built>1891</built></poss></prob>
<tons><prob><poss p="0.9">420</poss><poss p="0.1"><prob><poss p="0.5">240</poss></prob></poss></prob></tons>
<flag p:rv="X=1"/><p:variables><p:X p:val-0="0.5" p:val-1="0.5"/></p:variables></ship>"#;

#[test]
fn choices_show_where_they_are_and_what_they_hold() {
    for layout in [Layout::Accelerator, Layout::Inline] {
        let why = database(SHIP, layout)
            .explain("/ship[flag][tons = 240]/yard", &ExplainOptions::default())
            .unwrap();
        let mut shown: Vec<_> = why
            .choices
            .iter()
            .map(|choice| {
                let held: Vec<&str> = choice
                    .alternatives
                    .iter()
                    .map(|outcome| &*outcome.holds)
                    .collect();
                format!(
                    "{} {} {}",
                    choice.line,
                    choice.path.as_deref().unwrap_or("-"),
                    held.join(" | ")
                )
            })
            .collect();
        shown.sort();
        let want = [
            r#"2 /ship <built>1887</built><yard>"A\B"</yard> | <built>1891</built> | nothing"#,
            r#"3 /ship/tons "240" | nothing | does not arise"#,
            r#"3 /ship/tons "420" | a further choice"#,
            "4 - X=0 | X=1",
        ];
        assert_eq!(shown, want);
        assert!(
            why.dot.contains(r#"<yard>\"A\\B\"</yard> (line 2)"]"#),
            "{}",
            why.dot
        );
    }
}

#[test]
fn an_answer_is_picked_by_value_or_path() {
    let database = database(SHIP, Layout::Accelerator);
    let explain = |query: &str, answer: Option<&str>| {
        let options = ExplainOptions {
            answer: answer.map(str::to_owned),
            ..ExplainOptions::default()
        };
        database
            .explain(query, &options)
            .map(|why| why.probability.value)
    };
    assert_eq!(explain("//built", None).unwrap(), 0.6);
    assert_eq!(explain("//built", Some("1891")).unwrap(), 0.3);
    assert_eq!(explain("//built", Some("/ship/built[2]")).unwrap(), 0.3);
    assert_eq!(explain("count(//flag)", Some("0")).unwrap(), 0.5);
    assert!(matches!(
        explain("//built", Some("1900")),
        Err(Error::Explain(ExplainError::UnknownAnswer { .. }))
    ));
    assert!(matches!(
        explain("//mast", None),
        Err(Error::Explain(ExplainError::NoAnswer))
    ));
}
