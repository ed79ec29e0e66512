use prxml::{Layout, Likeliest, WorldError};

use super::*;

fn probability_of(database: &Database, xml: &str) -> prxml::WorldProbability {
    database
        .world_probability(&Input::text("world.xml", xml), &WorldOptions::default())
        .unwrap()
}

/// Options under which no worlds are listed.
fn searching() -> WorldOptions {
    let mut options = WorldOptions::default();
    options.limit = 1;
    options
}

#[test]
fn listed_worlds_are_the_true_ones_in_both_layouts() {
    for seed in 200..280 {
        let sample = sample(seed);
        let layout = [Layout::Accelerator, Layout::Inline][seed as usize % 2];
        assert_same(
            &distribution(&sample.database(layout).unwrap()),
            &sample.distribution(),
            &sample.to_string(),
        );
    }
}

#[test]
fn a_documents_probability_is_that_of_its_world() {
    for seed in 400..450 {
        let sample = sample(seed);
        let (database, want) = (
            sample.database(Layout::Accelerator).unwrap(),
            sample.distribution(),
        );
        let listed = database.all_worlds(&WorldOptions::default()).unwrap();
        let own = listed
            .iter()
            .step_by(listed.len().div_ceil(6))
            .map(|world| world.xml.clone());
        let foreign = self::sample(seed + 1)
            .distribution()
            .into_keys()
            .filter(|it| !it.contains("&#13;"))
            .take(2);
        for xml in own.chain(foreign) {
            let got = probability_of(&database, &xml).probability;
            let want = want.get(&compact(&xml)).copied().unwrap_or(0.0);
            assert!(
                got.exact && (got.value - want).abs() < 1e-12,
                "{got:?} {want}\n{xml}\n{sample}"
            );
        }
    }
}

#[test]
fn the_likeliest_world_and_samples_come_with_their_probability() {
    for seed in 500..540 {
        let sample = sample(seed);
        let (database, want) = (
            sample.database(Layout::Inline).unwrap(),
            sample.distribution(),
        );
        let likeliest = database.likeliest_world(&WorldOptions::default()).unwrap();
        assert_eq!(likeliest.likeliest, Some(Likeliest::Document));
        assert!(
            want.values()
                .all(|&other| other < likeliest.chance.probability.value + 1e-12)
        );
        let samples = database
            .sample_worlds(seed, &WorldOptions::default())
            .unwrap()
            .take(3);
        for world in samples.chain([database.likeliest_world(&searching()), Ok(likeliest)]) {
            let world = world.unwrap();
            let (got, want) = (world.chance.probability.value, want[&compact(&world.xml)]);
            assert!(
                (got - want).abs() < 1e-12,
                "{got} {want}\n{}\n{sample}",
                world.xml
            );
        }
    }
}

#[test]
fn evidence_counts_a_condition_that_fails_in_several_ways_once() {
    let database = database(format!(
        "<r {P}><prob><poss p='0.8'><a p:rv='X=1 Y=1'/></poss><poss p='0.2'><b/></poss></prob>\
         <p:variables><p:X p:val-0='.5' p:val-1='.5'/><p:Y p:val-0='.5' p:val-1='.5'/></p:variables></r>"
    ));
    let mut options = WorldOptions::default();
    options.given.push("true()".to_owned());
    let listed = database.all_worlds(&options).unwrap();
    let got: Vec<_> = listed
        .iter()
        .map(|it| it.chance.probability.value)
        .collect();
    assert_eq!(got, [0.6, 0.2, 0.2]);
}

#[test]
fn worlds_under_evidence_are_the_true_ones_that_agree_with_it() {
    type Agrees = fn(&str) -> bool;
    let facts: [(&str, Agrees); 4] = [
        ("true()", |_| true),
        ("//a", |world| world.contains("<a")),
        ("not(//b)", |world| !world.contains("<b")),
        ("count(//a) mod 2 = 0", |world| {
            world.matches("<a").count() % 2 == 0
        }),
    ];
    for seed in 600..720 {
        let (sample, (fact, agrees)) = (sample(seed), facts[seed as usize % facts.len()]);
        let database = sample
            .database([Layout::Accelerator, Layout::Inline][seed as usize / 4 % 2])
            .unwrap();
        let mut want = sample.distribution();
        want.retain(|world, _| agrees(world));
        let total: f64 = want.values().sum();
        want.values_mut().for_each(|it| *it /= total);

        let mut options = WorldOptions::default();
        options.given.push(fact.to_owned());
        let context = format!("{fact}\n{sample}");
        let Ok(listed) = database.all_worlds(&options) else {
            assert!(want.is_empty(), "{context}");
            continue;
        };
        let entry = |world: &prxml::World| (compact(&world.xml), world.chance.probability.value);
        assert_same(&listed.iter().map(entry).collect(), &want, &context);

        let best = database.likeliest_world(&options).unwrap();
        assert!(
            want.values().all(|&other| other < entry(&best).1 + 1e-12),
            "{context}"
        );
        let mut samples = database.sample_worlds(seed, &options).unwrap();
        for (xml, got) in [entry(&best), entry(&samples.next().unwrap().unwrap())] {
            assert!((got - want[&xml]).abs() < 1e-12, "{context}");
        }
    }
}

#[test]
fn white_space_that_counts_is_not_ignored_in_a_document() {
    let indented = Input::text("world.xml", "<b>\n<i/>\n</b>");
    let mut options = WorldOptions::default();
    for (keep_whitespace, want) in [(false, 1.0), (true, 0.0)] {
        options.read.keep_whitespace = keep_whitespace;
        let got = database("<b><i/></b>")
            .world_probability(&indented, &options)
            .unwrap();
        assert_eq!(got.probability.value, want);
    }
    let preserving = database("<r xml:space='preserve'><b><i/></b></r>");
    let spaced = "<r xml:space='preserve'><b>\n<i/></b></r>";
    assert!(
        probability_of(&preserving, spaced)
            .probability
            .is_impossible()
    );
}

/// With a name of its own for each alternative, each combination is a document of its own.
#[test]
fn the_search_finds_the_likeliest_combination() {
    for seed in 1..40_u32 {
        let weight = |salt: u32| {
            f64::from((seed * 37 + salt * salt * 11 + seed * seed * salt) % 89 + 5) / 100.0
        };
        let choice = |id: u32, inner: &str| {
            format!(
                "<prob><poss p='{}'><a{id}>{inner}</a{id}></poss><poss><b{id}/></poss></prob>",
                weight(id)
            )
        };
        let when =
            |needs: &str, inner: String| format!("<p:cie p:descriptors='{needs}'>{inner}</p:cie>");
        let xml = format!(
            "<r {P}><x p:rv='X=0'/><y p:rv='Y=0'/>{}{}{}<p:variables>\
             <p:X p:val-0='{}' p:val-1='{}'/><p:Y p:val-0='{}'/></p:variables></r>",
            when("X=0", choice(1, &choice(2, ""))),
            choice(3, &when("X=1 Y=0", choice(4, ""))),
            choice(5, &(choice(6, "") + &choice(7, ""))),
            weight(8),
            1.0 - weight(8),
            weight(9),
        );
        let database = database(&xml);
        let found = database.likeliest_world(&searching()).unwrap();
        let best = distribution(&database).into_values().fold(0.0, f64::max);
        assert_eq!(found.likeliest, Some(Likeliest::Combination));
        assert!(
            (found.chance.probability.value - best).abs() < 1e-12,
            "{xml}"
        );
    }
}

#[test]
fn a_search_past_the_budget_is_marked_or_refused() {
    let link = |i| {
        format!(
            "<a p:rv='v{i}=1 v{}=1'><prob><poss>x</poss><poss>y</poss></prob></a>",
            i + 1
        )
    };
    let variables: String = (0..=40)
        .map(|i| format!("<p:v{i} p:val-1='.6'/>"))
        .collect();
    let links: String = (0..40).map(link).collect();
    let database = database(format!(
        "<r {P}>{links}<p:variables>{variables}</p:variables></r>"
    ));
    let mut options = searching();
    assert_eq!(
        database.likeliest_world(&options).unwrap().likeliest,
        Some(Likeliest::BestFound)
    );
    options.precision.exact = true;
    assert!(
        database
            .likeliest_world(&options)
            .unwrap_err()
            .to_string()
            .contains("--budget")
    );
}

#[test]
fn samples_follow_the_distribution_and_the_seed() {
    let database = database("<r><prob><poss p='.2'>a</poss><poss p='.7'>b</poss></prob></r>");
    let draw = |seed| -> Vec<String> {
        let samples = database
            .sample_worlds(seed, &WorldOptions::default())
            .unwrap();
        samples
            .take(1000)
            .map(|world| compact(&world.unwrap().xml))
            .collect()
    };
    let samples = draw(1);
    for (world, probability) in distribution(&database) {
        let share = samples.iter().filter(|&sample| *sample == world).count() as f64 / 1000.0;
        assert!((share - probability).abs() < 0.05, "{world}: {share}");
    }
    assert!(samples == draw(1) && samples != draw(2));
}

#[test]
fn a_large_document_has_a_probability_below_any_f64() {
    let choices = "<prob><poss p='.6'><a/></poss><poss p='.4'><b/></poss></prob>".repeat(3000);
    let database = database(format!(
        "<prob><poss p='.5'><r>{choices}</r></poss><poss p='.5'><s>{choices}</s></poss></prob>"
    ));
    let world = database.likeliest_world(&WorldOptions::default()).unwrap();
    assert_eq!(
        compact(&world.xml),
        format!("<r>{}</r>", "<a/>".repeat(3000))
    );
    let want = 3000.0 * 0.6_f64.log10() + 0.5_f64.log10();
    for chance in [world.chance, probability_of(&database, &world.xml)] {
        assert!(chance.probability.exact && chance.probability.value > 0.0);
        assert!((chance.log10 - want).abs() < 1e-6, "{chance:?}");
    }
    let listed = database.all_worlds(&WorldOptions::default());
    assert!(matches!(
        listed,
        Err(Error::World(WorldError::TooMany { .. }))
    ));
}

#[test]
fn prefixes_attribute_order_and_indentation_make_no_difference() {
    let database = database(
        "<r xmlns='urn:x'><prob><poss p='.3'><a i='1' j='2'/></poss><poss p='.4'><a j='2' i='1'/></poss></prob></r>",
    );
    assert_eq!(distribution(&database).len(), 2);
    let same = "<x:r xmlns:x='urn:x'>\n\t<x:a j='2' i='1'>\n</x:a>\n</x:r>";
    assert_eq!(probability_of(&database, same).probability.value, 0.7);
    assert!(
        probability_of(&database, "<r><a i='1' j='2'/></r>")
            .probability
            .is_impossible()
    );
}
