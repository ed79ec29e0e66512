//! Documents in and out: reading, export, worlds and generated data.

mod dtd;
mod export;
mod flaws;
mod generate;
mod grammar;
mod limits;
mod mutation;
mod notations;
mod ocr;
mod worlds;
mod xml;

use std::collections::BTreeMap;

use prxml::{
    Database, Error, Input, InputError, ReadOptions, ShredOptions, Tolerance, WorldOptions,
};

use crate::support::{Collection, Dice, FEW_NAMES, MANY_NAMES};

/// Declares the prefix `p`.
const P: &str = "xmlns:p='http://www.cs.utwente.nl/~keulen/pxml'";

/// Each world without indentation, and its probability.
type Distribution = BTreeMap<String, f64>;

/// A random document. Most have few names, so that their worlds look alike.
fn sample(seed: u64) -> Collection {
    let names = if seed % 5 == 4 { MANY_NAMES } else { FEW_NAMES };
    Collection::in_every_notation(&mut Dice::new(seed), names, 5)
}

fn shred(input: Input, read: &ReadOptions) -> prxml::Result<Database> {
    let mut options = ShredOptions::default();
    options.read = read.clone();
    Database::from_xml(&[input], &options)
}

fn tolerating(tolerance: Tolerance) -> ReadOptions {
    let mut read = ReadOptions::default();
    read.tolerance = tolerance;
    read
}

fn database(xml: impl AsRef<[u8]>) -> Database {
    shred(Input::text("test.xml", xml), &ReadOptions::default()).unwrap()
}

fn compact(xml: &str) -> String {
    xml.lines()
        .map(|line| line.trim_start_matches(' '))
        .collect()
}

fn distribution(database: &Database) -> Distribution {
    let worlds = database.all_worlds(&WorldOptions::default()).unwrap();
    worlds
        .iter()
        .map(|world| (compact(&world.xml), world.chance.probability.value))
        .collect()
}

/// The text of a certain document as it is stored.
fn only_world(database: &Database) -> String {
    let worlds = database.all_worlds(&WorldOptions::default()).unwrap();
    assert_eq!(worlds.len(), 1);
    worlds[0].xml.trim_end().to_owned()
}

fn exported(database: &Database) -> String {
    let mut xml = Vec::new();
    database.export(None, &mut xml).unwrap();
    String::from_utf8(xml).unwrap()
}

fn warnings(database: &Database) -> Vec<String> {
    database
        .report()
        .unwrap()
        .warnings
        .iter()
        .map(ToString::to_string)
        .collect()
}

fn has_flaws(database: &Database) -> bool {
    warnings(database)
        .iter()
        .any(|it| it.contains("not well-formed"))
}

#[track_caller]
fn refusal_of(input: Input, read: &ReadOptions) -> InputError {
    match shred(input, read) {
        Err(Error::Input(error)) => error,
        other => panic!(
            "expected a refusal, got {:?}",
            other.map(|it| exported(&it))
        ),
    }
}

#[track_caller]
fn assert_refused(xml: impl AsRef<[u8]>, mention: &str) {
    let message = refusal_of(Input::text("test.xml", xml), &ReadOptions::default()).to_string();
    assert!(message.contains(mention), "{message:?} lacks {mention:?}");
}

#[track_caller]
fn assert_same(got: &Distribution, want: &Distribution, context: &str) {
    let agree = got.keys().eq(want.keys())
        && got
            .values()
            .zip(want.values())
            .all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(agree, "{context}\n got {got:#?}\nwant {want:#?}");
}
