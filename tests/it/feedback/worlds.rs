//! Worlds that are found through the evidence, against those that are listed.

use prxml::{Claim, Database, Input, Likeliest, ShredOptions, World, WorldOptions};

use super::{add, add_random_facts, chance, coins, database, settle};
use crate::support::{Collection, Dice, LAYOUTS, cases, close};

/// With these, the worlds cannot be listed.
fn unlisted() -> WorldOptions {
    let mut options = WorldOptions::default();
    options.limit = 1;
    options
}

/// A choice in which every alternative has an element of its own, numbered from `next` on.
fn choice(dice: &mut Dice, depth: usize, next: &mut usize) -> String {
    let mut alternative = |weight: usize, dice: &mut Dice| {
        *next += 1;
        let number = *next;
        let guard = dice.pick(&["", "", " p:rv='X=1'", " p:rv='X=2 Y=1'"]);
        let inner = (depth > 0 && dice.one_in(2)).then(|| choice(dice, depth - 1, next));
        let inner = inner.unwrap_or_default();
        format!("<poss p='{weight}%'><a n='{number}'><b{guard}>{inner}</b></a></poss>")
    };
    let weights = [1 + dice.below(60), 1 + dice.below(39)];
    format!(
        "<prob>{}</prob>",
        weights.map(|it| alternative(it, dice)).concat()
    )
}

/// A document in which no two combinations give the same world, with a few facts.
fn distinct_worlds(dice: &mut Dice) -> (Database, String) {
    let mut count = 0;
    let choices = [1, 1].map(|depth| choice(dice, depth, &mut count)).concat();
    let xml = format!(
        "<r xmlns:p='db.ewi.utwente.nl'><a n='x' p:rv='X=1'/><a n='z' p:rv='X=2'/><a n='y' p:rv='Y=1'/>
         {choices}<p:variables><p:X p:val-1='.45' p:val-2='.35'/><p:Y p:val-1='.7'/></p:variables></r>"
    );
    let (database, mut case) = (database(&xml), xml);
    for _ in 0..1 + dice.below(3) {
        let [a, b] = [(); 2].map(|()| match dice.below(count + 3).checked_sub(2) {
            Some(0) | None => format!("//a[@n = '{}']", dice.pick(&["x", "y", "z"])),
            Some(number) => format!("//a[@n = {number}]"),
        });
        let fact = match dice.below(4) {
            0 => format!("{a} or {b}"),
            1 => format!("boolean({a}) = boolean({b})"),
            2 => format!("not({a})"),
            _ => format!("count(//a) = {}", 2 + dice.below(3)),
        };
        if chance(&database, &fact) > 0.0 {
            add(&database, &fact).unwrap();
            case += &format!("\n{fact}");
        }
    }
    (database, case)
}

fn listed<'w>(all: &'w [World], world: &World) -> Option<&'w World> {
    let same = all.iter().find(|it| it.xml == world.xml);
    same.filter(|it| close(it.chance.log10, world.chance.log10))
}

#[test]
fn the_likeliest_combination_is_the_first_of_the_list() {
    let mut searched = 0;
    for (seed, mut dice) in cases(60) {
        let (database, case) = distinct_worlds(&mut dice);
        let all = database.all_worlds(&WorldOptions::default()).unwrap();
        let found = database.likeliest_world(&unlisted()).unwrap();
        assert!(listed(&all, &found).is_some(), "seed {seed}: {case}");
        assert!(
            close(found.chance.log10, all[0].chance.log10),
            "seed {seed}: {case}"
        );
        searched += usize::from(found.likeliest == Some(Likeliest::Combination));
    }
    assert!(searched > 50, "{searched}");
}

#[test]
fn samples_come_as_often_as_the_list_says() {
    const DRAWS: usize = 400;
    for (seed, mut dice) in cases(8) {
        let (database, case) = distinct_worlds(&mut dice);
        let all = database.all_worlds(&WorldOptions::default()).unwrap();
        let samples = database
            .sample_worlds(seed, &unlisted())
            .unwrap()
            .take(DRAWS);
        let samples: Vec<World> = samples.map(Result::unwrap).collect();
        assert!(
            samples.iter().all(|it| listed(&all, it).is_some()),
            "{case}"
        );
        for name in ["1", "2", "3", "4", "5", "x", "y"] {
            let has = |world: &&World| world.xml.contains(&format!("n=\"{name}\""));
            let seen = samples.iter().filter(has).count() as f64 / DRAWS as f64;
            let wanted = chance(&database, &format!("//a[@n = '{name}']"));
            let spread = (wanted * (1.0 - wanted) / DRAWS as f64).sqrt();
            assert!(
                (seen - wanted).abs() < 4.0 * spread + 0.005,
                "{name}: {seen} {wanted} {case}"
            );
        }
    }
}

#[test]
fn in_every_notation_only_possible_worlds_are_found() {
    for (seed, mut dice) in cases(25) {
        let collection = Collection::random(&mut dice);
        let database = collection.database(dice.pick(&LAYOUTS)).unwrap();
        let facts = add_random_facts(&database, &mut dice);
        let (mut whole, mut options) = (WorldOptions::default(), unlisted());
        options.document = dice.one_in(2).then(|| "1".to_owned());
        whole.document.clone_from(&options.document);
        let all = database.all_worlds(&whole).unwrap();
        let samples = database.sample_worlds(seed, &options).unwrap().take(10);
        for world in samples.chain([database.likeliest_world(&options)]) {
            let world = world.unwrap();
            assert!(
                listed(&all, &world).is_some(),
                "seed {seed}: {facts:?} {world:?}\n{collection}"
            );
        }
    }
}

#[test]
fn a_large_document_takes_evidence_and_many_settled_choices() {
    let database = database(&coins(2_000, 0.9));
    let absent = Vec::from_iter((1..=1_000).map(|it| Claim::Outcome(format!("x{}=0", 2 * it))));
    database.add_feedback(&absent, &Default::default()).unwrap();
    let mut options = WorldOptions::default();
    options.given.push("count(//a[@n < 100]) = 10".to_owned());
    let world = database.likeliest_world(&options).unwrap();
    assert_eq!(world.likeliest, Some(Likeliest::Combination));
    assert_eq!(world.xml.matches("<a ").count(), 10 + 950);
    // Any 10 of the 50 open coins below 100 are as likely.
    let ways: f64 = (0..10)
        .map(|it| f64::from(50 - it) / f64::from(it + 1))
        .product();
    assert!(world.chance.probability.exact);
    assert!(close(
        world.chance.log10,
        950.0 * 0.9f64.log10() - ways.log10()
    ));

    let sample = database
        .sample_worlds(1, &options)
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let fits = "count(//a[@n < 100]) = 10 and not(//a[@n mod 2 = 0]) and count(//a) > 800";
    assert_eq!(chance(&super::database(&sample.xml), fits), 1.0);
}

#[test]
fn evidence_past_the_budget_is_refused_as_such() {
    let mut options = WorldOptions::default();
    options.precision.budget = 0;
    options.given.push("count(//a) = 20".to_owned());
    let error = database(&coins(40, 0.5))
        .likeliest_world(&options)
        .unwrap_err();
    assert!(error.to_string().contains("raise `budget`"), "{error}");
}

#[test]
fn settled_choices_do_not_count_towards_the_limit() {
    let database = database(&coins(30, 0.5));
    (1..=28).for_each(|it| _ = settle(&database, &format!("x{it}=1")).unwrap());
    assert_eq!(
        database.all_worlds(&WorldOptions::default()).unwrap().len(),
        4
    );
}

#[test]
fn a_document_that_is_tied_to_another_gets_no_promise() {
    let inputs = ["a.xml", "b.xml"].map(|name| Input::text(name, coins(2, 0.4)));
    let database = Database::from_xml(&inputs, &ShredOptions::default()).unwrap();
    add(&database, "//a").unwrap();
    let mut options = unlisted();
    options.document = Some("a.xml".to_owned());
    let world = database.likeliest_world(&options).unwrap();
    assert_eq!(world.likeliest, Some(Likeliest::BestFound));
}
