//! Matches found with no settings.

use super::merge;
use crate::support::Dice;

/// Records whose values are separated by `|`.
fn source(fields: &str, records: &[impl AsRef<str>]) -> String {
    let record = |values: &str| -> String {
        let fields = fields.split(' ').zip(values.split('|'));
        fields
            .map(|(name, value)| format!("<{name}>{value}</{name}>"))
            .collect()
    };
    let records: String = records
        .iter()
        .map(|it| format!("<r>{}</r>", record(it.as_ref())))
        .collect();
    format!("<all>{records}</all>")
}

fn likely_pairs(fields: [&str; 2], left: &[&str], right: &[&str]) -> Vec<String> {
    let merged = merge(&[source(fields[0], left), source(fields[1], right)], |_| ());
    let groups = merged.groups().into_iter();
    groups
        .filter(|(group, chance)| group.contains(' ') && *chance > 0.5)
        .map(|it| it.0)
        .collect()
}

#[test]
fn a_few_records_are_matched_as_a_person_would() {
    let films = [
        "Casablanca|1942|Michael Curtiz",
        "Alien|1979|Ridley Scott",
        "Jaws|1975|Steven Spielberg",
    ];
    let others = [
        "Jaws|1975|Steven Spielberg",
        "Aliens|1986|James Cameron",
        "Casablanca|1943|M. Curtiz",
    ];
    for fields in ["title year by", "name when director"] {
        assert_eq!(
            likely_pairs(["title year by", fields], &films, &others),
            ["1:1 2:3", "1:3 2:1"]
        );
    }
    let people = ["Zoë Müller|Oslo", "Bob Ray|Oslo", "Cy Young|Oslo"];
    let others = [
        "Dan Fox|Oslo",
        "Eve Hart|Oslo",
        "MULLER, Zoe|Oslo",
        "Flo Kent|Oslo",
    ];
    assert_eq!(
        likely_pairs(["name city"; 2], &people, &others),
        ["1:1 2:3"]
    );
    assert!(likely_pairs(["name city"; 2], &people[1..], &others).is_empty());
    assert!(likely_pairs(["name city"; 2], &people, &[]).is_empty());
    assert_eq!(
        likely_pairs(["title year"; 2], &["Jaws|1975"], &["Jaws|1976"]),
        ["1:1 2:1"]
    );
    assert!(likely_pairs(["title year"; 2], &["Jaws|1975"], &["Rocky|1975"]).is_empty());
}

#[test]
fn copies_of_one_source_match_surely() {
    let copy = source(
        "name born",
        &["Ada King|1815", "Alan Turing|1912", "Grace Hopper|1906"],
    );
    merge(&[&copy; 3], |_| ()).expect_groups(&[
        ("1:1 2:1 3:1", 1.0),
        ("1:2 2:2 3:2", 1.0),
        ("1:3 2:3 3:3", 1.0),
    ]);
}

#[test]
fn a_crowd_of_equals_stays_doubtful_and_is_reported() {
    let crowd = source("name", &["John Smith"; 30]);
    for (key, least) in [(None, 0.1), (Some("name".to_owned()), 0.999)] {
        let merged = merge(&[&crowd; 2], |options| options.key = key);
        assert_eq!(merged.counts(), [0, 60, 0]);
        assert!(merged.report.truncated[0].left_out > least);
    }
}

/// Name, family name, street and birth date. Some people share a household.
fn people(dice: &mut Dice, count: usize) -> Vec<[String; 4]> {
    let word = |dice: &mut Dice, length: usize| -> String {
        (0..length)
            .map(|_| {
                dice.pick(&[
                    "ba", "ren", "cho", "di", "mar", "lo", "wen", "tu", "sil", "ka", "ne",
                ])
            })
            .collect()
    };
    let mut people: Vec<[String; 4]> = Vec::new();
    for _ in 0..count {
        let born = format!(
            "{}-{}-{}",
            1940 + dice.below(60),
            1 + dice.below(12),
            1 + dice.below(28)
        );
        let mut person = [
            word(dice, 2),
            word(dice, 3),
            format!("{} {} Road", dice.below(90), word(dice, 2)),
            born,
        ];
        if let Some(last) = people.last().filter(|_| dice.one_in(4)) {
            person[1..3].clone_from_slice(&last[1..3]);
        }
        people.push(person);
    }
    people
}

fn flawed(dice: &mut Dice, person: &[String; 4]) -> String {
    let mut values = person.clone();
    for value in &mut values {
        match dice.below(16) {
            0 => value.clear(),
            1 | 2 => drop(value.remove(dice.below(value.len()))),
            _ => {}
        }
    }
    values.join("|")
}

#[test]
fn flawed_registers_are_matched_with_honest_probabilities() {
    const SIZE: usize = 300;
    const SHARED: usize = 180;
    let dice = &mut Dice::new(1);
    let mut people = people(dice, 2 * SIZE - SHARED);
    for at in 1..people.len() {
        people.swap(at, dice.below(at + 1));
    }
    let sources = [&people[..SIZE], &people[SIZE - SHARED..]].map(|people| {
        let records: Vec<_> = people.iter().map(|it| flawed(dice, it)).collect();
        source("given family street born", &records)
    });
    let mut pairs = merge(&sources, |_| ()).groups();
    pairs.retain(|group, _| group.contains(' '));
    let truth: Vec<_> = (1..=SHARED)
        .map(|at| format!("1:{} 2:{at}", SIZE - SHARED + at))
        .collect();
    let likely: Vec<_> = pairs
        .iter()
        .filter(|it| *it.1 > 0.5)
        .map(|it| it.0)
        .collect();
    let right = likely.iter().filter(|it| truth.contains(it)).count();
    let f1 = 2.0 * right as f64 / (likely.len() + SHARED) as f64;
    assert!(f1 > 0.96, "{f1}");
    let expected: f64 = pairs.values().sum();
    assert!((expected / SHARED as f64 - 1.0).abs() < 0.04, "{expected}");
    let surely_wrong = pairs
        .iter()
        .filter(|(pair, chance)| **chance > 0.99 && !truth.contains(pair));
    assert!(surely_wrong.count() <= 1);
}
