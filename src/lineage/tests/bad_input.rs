//! Malformed text and damaged events get errors.

use super::generate::Generator;
use super::{LineageError, Precision, Table, Term, joined};
use crate::lineage::EvaluationError;

fn refusal(table: &Table, text: &str) -> LineageError {
    match table.exact_evaluator().term(text) {
        Err(EvaluationError::Lineage(error)) => error,
        other => panic!("{text} gave {other:?}"),
    }
}

#[test]
fn malformed_text_is_refused_with_its_place() {
    let table = Table::flat(1, &[0.5]);
    for (text, place) in [
        ("", 0),
        ("x1=1&", 5),
        ("(x1=1", 5),
        ("x1=1)", 5),
        ("f(1)", 0),
        ("neg(1,2)", 8),
        ("'a", 0),
        ("g1", 2),
        ("1?2", 2),
        ("[1?2?3]", 5),
        ("x1=", 3),
        ("é", 0),
    ] {
        assert!(
            matches!(refusal(&table, text), LineageError::Syntax { offset, .. } if offset == place),
            "{text}"
        );
    }
}

#[test]
fn damaged_events_are_refused() {
    let mut table = Table::flat(1, &[0.5]);
    for (under, weights) in [
        ("x3=1", 0.5),
        ("c1", 0.5),
        ("count(L1)", 0.5),
        ("true", 1.5),
        ("true", -0.5),
        ("true", f64::NAN),
        ("x1=7", 0.5),
    ] {
        table.add(under, &[weights]);
    }
    table.conditions.push("x2=1|x1=1".into());
    for text in (2..=8)
        .map(|choice| format!("x{choice}=1"))
        .chain(["x1=2".into(), "c1".into()])
    {
        assert!(
            matches!(refusal(&table, &text), LineageError::Corrupt { .. }),
            "{text}"
        );
    }
}

#[test]
fn a_failure_of_the_source_is_handed_back() {
    let got = Table::flat(1, &[0.5]).exact_evaluator().term("x2=1");
    assert!(
        matches!(got, Err(EvaluationError::Events(cause)) if cause.to_string() == "2 is missing")
    );
}

#[test]
fn too_many_values_are_refused() {
    let mut evaluator = Table::flat(40, &[0.5]).exact_evaluator();
    let text = evaluator
        .term(&format!(
            "text([{}])",
            joined((1..=40).map(|i| format!("x{i}=1?'{i},'")), ",")
        ))
        .unwrap();
    assert!(matches!(
        evaluator.values(Term::TRUE, text),
        Err(EvaluationError::Lineage(LineageError::TooManyValues { .. }))
    ));
}

#[test]
fn mutated_text_is_evaluated_or_refused() {
    let pieces = [
        "(", ")", "[", "]", ",", "?", "!", "&", "|", "'", "x", "=", "9", "-", ".", "é", "\0", "L0",
        "1e308", "count(", "if(", "",
    ];
    let mut evaluated = 0;
    for seed in super::worlds::seeds(40) {
        let mut generator = Generator::new(seed);
        let original: Vec<char> = generator.any(2).text.chars().collect();
        let mut evaluator = generator.evaluator(Precision {
            budget: 20_000,
            epsilon: 0.5,
            ..Precision::default()
        });
        for _ in 0..50 {
            let (at, removed) = (
                generator.random.below(original.len()),
                generator.random.below(4),
            );
            let (before, after) = (original[..at].iter(), original.iter().skip(at + removed));
            let text = format!(
                "{}{}{}",
                String::from_iter(before),
                generator.random.pick(&pieces),
                String::from_iter(after)
            );
            if let Ok(term) = evaluator.term(&text) {
                assert!(
                    (0.0..=1.0).contains(&evaluator.probability(term).unwrap().value),
                    "{text}"
                );
                assert!(
                    evaluator
                        .summarize(term, 1)
                        .is_ok_and(|got| (0.0..=1.0).contains(&got.undefined)),
                    "{text}"
                );
                evaluated += 1;
            }
        }
    }
    assert!(evaluated > 50);
}
