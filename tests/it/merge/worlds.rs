//! What holds of the worlds of any merge, on random sources.

use std::collections::{BTreeMap, BTreeSet};

use prxml::{Link, WorldOptions};
use sxd_document::dom::Element;

use super::{Merged, merge};
use crate::support::{Dice, cases, close};

const WORDS: [&str; 8] = [
    "Ann Lee",
    "A. Lee",
    "ann lee",
    "Bo Ray",
    "7",
    "8",
    "x &amp; y",
    "Zoë",
];

fn element(dice: &mut Dice, name: &str, depth: usize) -> String {
    let mut xml = format!("<{name}");
    for attribute in ["k", "m"] {
        if dice.one_in(4) {
            xml += &format!(" {attribute}='{}'", dice.pick(&WORDS));
        }
    }
    xml += ">";
    if dice.below(3) < depth || dice.one_in(8) {
        xml += dice.pick(&WORDS);
    }
    for _ in 0..dice.below(4usize.saturating_sub(2 * depth).max(1)) {
        let name = dice.pick(&["a", "b", "c"]);
        xml += &element(dice, name, depth + 1);
    }
    format!("{xml}</{name}>")
}

/// Sources that share some records, merged by likeness, by keys or by links.
fn random_merge(dice: &mut Dice) -> (Vec<Vec<String>>, Merged) {
    let common: Vec<_> = (0..3).map(|_| element(dice, "r", 0)).collect();
    let record = |dice: &mut Dice| {
        if dice.one_in(3) {
            dice.pick(&common)
        } else {
            element(dice, "r", 0)
        }
    };
    let sources: Vec<Vec<_>> = (0..2 + dice.below(2))
        .map(|_| (0..dice.below(4)).map(|_| record(dice)).collect())
        .collect();
    let texts: Vec<_> = sources
        .iter()
        .map(|it| format!("<all>{}</all>", it.concat()))
        .collect();
    let has_keys = |records: &Vec<String>| records.iter().any(|it| it.starts_with("<r k="));
    let merged = merge(&texts, |options| {
        options.max_matchings = dice.pick(&[100, 3, 1]);
        options.trust = sources.iter().map(|_| 1.0 + dice.below(3) as f64).collect();
        options.key = sources.iter().all(has_keys).then(|| "@k".to_owned());
        if dice.one_in(2) {
            let sizes: Vec<_> = sources.iter().map(Vec::len).collect();
            options.links = Some(random_links(dice, &sizes, &[0.3, 0.9, 1.0]));
        }
    });
    (sources, merged)
}

fn random_links(dice: &mut Dice, sizes: &[usize], chances: &[f64]) -> Vec<Link> {
    let records = || {
        (1..)
            .zip(sizes)
            .flat_map(|(source, &size)| (1..=size).map(move |at| (source, at)))
    };
    let mut links = Vec::new();
    for (left, right) in records().flat_map(|left| records().map(move |right| (left, right))) {
        if left.0 < right.0 && dice.one_in(2) {
            let mut link = Link::new(left.1.to_string(), right.1.to_string(), dice.pick(chances));
            link.sources = Some([left.0, right.0].map(|source: usize| source.to_string()));
            links.push(link);
        }
    }
    links
}

fn child_elements(parent: Element<'_>) -> Vec<Element<'_>> {
    parent
        .children()
        .iter()
        .filter_map(|it| it.element())
        .collect()
}

/// Each attribute and text with its path from the record. The markup of choices is no step.
fn values(element: Element<'_>, path: &str, found: &mut BTreeSet<String>) {
    let path = match element.name().local_part() {
        "prob" | "poss" => path.to_owned(),
        name => format!("{path}/{name}"),
    };
    found.insert(path.clone());
    for attribute in element.attributes() {
        let name = attribute.name().local_part();
        if !["prob", "merged-from"].contains(&name) {
            found.insert(format!("{path}/@{name}={}", attribute.value()));
        }
    }
    let text: String = element
        .children()
        .iter()
        .filter_map(|it| Some(it.text()?.text()))
        .collect();
    found.extend((!text.trim().is_empty()).then(|| format!("{path}={text}")));
    child_elements(element)
        .into_iter()
        .for_each(|child| values(child, &path, found));
}

fn with_root<T>(xml: &str, read: impl FnOnce(Element<'_>) -> T) -> T {
    let package = sxd_document::parser::parse(xml).unwrap();
    read(
        package.as_document().root().children()[0]
            .element()
            .unwrap(),
    )
}

#[test]
fn each_world_holds_every_source_record_once() {
    let mut doubtful = 0;
    for (seed, mut dice) in cases(60) {
        let (sources, merged) = random_merge(&mut dice);
        let numbered = (1..).zip(&sources);
        let all = numbered.flat_map(|(source, records)| {
            (1..=records.len()).map(move |at| format!("{source}:{at}"))
        });
        let all: Vec<String> = all.collect();
        assert_eq!(
            merged.counts().iter().sum::<u64>(),
            all.len() as u64,
            "seed {seed}"
        );
        doubtful += merged.report.doubtful;
        let (mut options, database) = (WorldOptions::default(), &merged.database);
        options.limit = 300;
        let sampled = |_| {
            database
                .sample_worlds(seed, &options)
                .unwrap()
                .take(100)
                .map(Result::unwrap)
                .collect()
        };
        for world in database.all_worlds(&options).unwrap_or_else(sampled) {
            let mut held = Vec::new();
            with_root(&world.xml, |root| {
                for record in child_elements(root) {
                    let origins = record.attribute_value("merged-from").unwrap().split(' ');
                    let from: BTreeSet<_> = origins.clone().map(|it| &it[..1]).collect();
                    assert_eq!(from.len(), origins.clone().count(), "seed {seed}");
                    held.extend(origins.map(str::to_owned));
                }
            });
            held.sort();
            assert_eq!(held, all, "seed {seed}\n{}", merged.xml);
        }
    }
    assert!(doubtful > 0);
}

/// Of each output record in one alternative of a matching, however often its tag is written.
fn values_by_origin(parent: Element<'_>, visit: &mut dyn FnMut(&str, BTreeSet<String>)) {
    for child in child_elements(parent) {
        let mut tags = vec![child];
        if child.name().local_part() == "prob" {
            tags = child_elements(child)
                .into_iter()
                .flat_map(child_elements)
                .collect();
        }
        let origins: BTreeSet<_> = tags
            .iter()
            .map(|it| it.attribute_value("merged-from"))
            .collect();
        if let [Some(origin)] = Vec::from_iter(origins)[..] {
            let mut found = BTreeSet::new();
            values(child, "", &mut found);
            found.remove("");
            visit(origin, found);
        } else {
            child_elements(child)
                .into_iter()
                .for_each(|it| values_by_origin(it, visit));
        }
    }
}

#[test]
fn an_output_record_has_the_values_of_its_source_records_and_no_others() {
    let mut fused = 0;
    for (seed, mut dice) in cases(150) {
        let (sources, merged) = random_merge(&mut dice);
        let mut check = |origin: &str, found: BTreeSet<String>| {
            let mut want = BTreeSet::new();
            for (source, at) in origin.split(' ').filter_map(|it| it.split_once(':')) {
                let [source, at] = [source, at].map(|it| it.parse::<usize>().unwrap() - 1);
                with_root(&sources[source][at], |record| values(record, "", &mut want));
            }
            fused += usize::from(origin.contains(' '));
            assert_eq!(found, want, "seed {seed}: {origin}\n{}", merged.xml);
        };
        with_root(&merged.xml, |root| values_by_origin(root, &mut check));
    }
    assert!(fused > 0);
}

#[test]
fn links_are_conditioned_on_one_partner_each() {
    for (seed, mut dice) in cases(40) {
        let links = random_links(&mut dice, &[3, 3], &[0.02, 0.5, 0.8, 0.999]);
        let (mut total, mut want) = (0.0, BTreeMap::new());
        for taken in 0..1u32 << links.len() {
            let is_taken = |at: usize| taken >> at & 1 == 1;
            let chosen: Vec<_> = (0..links.len())
                .filter(|&at| is_taken(at))
                .map(|at| &links[at].ids)
                .collect();
            let ends: BTreeSet<_> = chosen
                .iter()
                .flat_map(|ids| ids.iter().enumerate())
                .collect();
            if ends.len() == 2 * chosen.len() {
                let chance = |(at, link): (usize, &Link)| {
                    if is_taken(at) {
                        link.probability
                    } else {
                        1.0 - link.probability
                    }
                };
                let weight: f64 = links.iter().enumerate().map(chance).product();
                total += weight;
                for [left, right] in chosen {
                    *want.entry(format!("1:{left} 2:{right}")).or_insert(0.0) += weight;
                }
            }
        }
        let groups = merge(&["<all><r/><r/><r/></all>"; 2], |it| it.links = Some(links)).groups();
        for (pair, weight) in want {
            let got = groups.get(&pair).copied().unwrap_or(0.0);
            // Matchings of less than 1e-9 in all are dropped.
            assert!(
                close(got / 10.0, weight / total / 10.0),
                "seed {seed}: {pair} has {got}, not {}",
                weight / total
            );
        }
    }
}
