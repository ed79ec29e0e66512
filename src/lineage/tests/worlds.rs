//! Random terms against their values in every world.

use std::collections::BTreeMap;

use super::generate::{Generator, Sample};
use super::{Evaluator, LineageError, Precision, assert_close};
use crate::lineage::EvaluationError;
use crate::lineage::Term;

/// An evaluator and the worlds it should describe. For odd seeds both are conditioned.
pub struct Trial {
    pub generator: Generator,
    pub evaluator: Evaluator<'static>,
    pub weights: Vec<f64>,
    pub seed: u64,
}

impl Trial {
    pub fn new(
        seed: u64,
        precision: Precision,
        make: impl FnOnce(&mut Generator) -> Vec<Sample>,
    ) -> (Self, Vec<Sample>) {
        let mut generator = Generator::new(seed);
        generator.add_gates(seed as usize % 3 * 2);
        let samples = make(&mut generator);
        let evidence: Vec<Sample> = (0..seed % 2 * 2)
            .map(|depth| generator.boolean(depth as usize * 2))
            .collect();
        let (evaluator, weights) = (generator.evaluator(precision), generator.probabilities());
        let mut trial = Self {
            generator,
            evaluator,
            weights,
            seed,
        };
        evidence.iter().for_each(|fact| trial.assume(fact));
        (trial, samples)
    }

    fn assume(&mut self, fact: &Sample) {
        let total = self.probability(&fact.truths());
        let term = self.evaluator.term(&fact.text).unwrap();
        match self.evaluator.assume(term) {
            Ok(()) => assert!(total > 0.0, "{}", self.describe(fact)),
            Err(EvaluationError::Lineage(
                LineageError::ImpossibleEvidence | LineageError::TooHard { .. },
            )) => {
                return assert_eq!(total, 0.0, "{}", self.describe(fact));
            }
            Err(error) => panic!("{error}: {}", self.describe(fact)),
        }
        for (weight, holds) in self.weights.iter_mut().zip(fact.truths()) {
            *weight *= f64::from(holds) / total;
        }
    }

    pub fn describe(&self, sample: &Sample) -> String {
        format!("seed {}: {}", self.seed, self.generator.describe(sample))
    }

    pub fn probability(&self, truths: &[bool]) -> f64 {
        self.weights
            .iter()
            .zip(truths)
            .map(|(weight, &holds)| weight * f64::from(holds))
            .sum()
    }

    pub fn check(&mut self, sample: &Sample) {
        let term = self.evaluator.term(&sample.text).unwrap();
        let got = self
            .evaluator
            .probability(term)
            .unwrap_or_else(|e| panic!("{e}: {}", self.describe(sample)));
        let want = self.probability(&sample.truths());
        if (got.value - want).abs() > 1e-12 || got.is_impossible() != (want == 0.0) {
            panic!("got {got:?}, want {want}: {}", self.describe(sample));
        }
    }
}

pub fn exact() -> Precision {
    Precision {
        exact: true,
        ..Precision::default()
    }
}

/// How many seeds each property tries. `PRXML_SEEDS` multiplies it.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PRXML_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn check_all(count: u64, make: impl Fn(&mut Generator) -> Vec<Sample>) {
    for seed in seeds(count) {
        let (mut trial, samples) = Trial::new(seed, exact(), &make);
        samples.iter().for_each(|sample| trial.check(sample));
    }
}

#[test]
fn connectives_match_the_worlds() {
    check_all(120, |generator| {
        (0..16).map(|at| generator.formula(1 + at % 4)).collect()
    });
}

#[test]
fn functions_match_the_worlds() {
    check_all(100, |generator| {
        (0..8).map(|at| generator.boolean(1 + at % 3)).collect()
    });
}

#[test]
fn one_list_against_many_constants_matches_the_worlds() {
    check_all(20, |generator| {
        let list = generator.list_of(60, 1);
        let ask = |at| {
            let constant = if at % 2 == 0 {
                generator.number(0)
            } else {
                generator.string(0)
            };
            generator.comparison(&[constant, list.clone()])
        };
        (0..24).map(ask).collect()
    });
}

#[test]
fn transient_terms_match_the_worlds() {
    for seed in seeds(40) {
        let make =
            |generator: &mut Generator| (0..6).map(|at| generator.boolean(1 + at % 3)).collect();
        let (mut trial, samples) = Trial::new(seed, exact(), make);
        for sample in samples.iter().chain(&samples) {
            let got = trial
                .evaluator
                .transient(|evaluator| evaluator.p(&sample.text));
            assert_close(
                got,
                trial.probability(&sample.truths()),
                &trial.describe(sample),
            );
        }
    }
}

#[test]
fn slices_and_picks_match_the_worlds() {
    check_all(20, |generator| {
        let views = generator.views();
        let ask = |view: &Sample| {
            let view = match generator.random.pick(&["", "", "", "max", "min", "count"]) {
                "" => view.clone(),
                name => generator.call(name, std::slice::from_ref(view)),
            };
            let other = generator.any(0);
            generator.comparison(&[other, view])
        };
        views.iter().cycle().take(24).map(ask).collect()
    });
}

#[test]
fn positions_match_the_worlds() {
    check_all(30, |generator| {
        let [before, after] = generator.count_chains(8);
        let mut samples = Vec::new();
        for (before, after) in before.iter().zip(after.iter().rev().skip(1)) {
            let [a, b, c] = [(); 3].map(|()| generator.number(0));
            let position = generator.call("add", &[before.clone(), a.clone()]);
            let last = generator.call("add", &[before.clone(), a, after.clone()]);
            let (near_last, remainder) = (
                generator.call("sub", &[last, b.clone()]),
                generator.call("mod", &[position.clone(), b]),
            );
            let pairs = [
                [position.clone(), near_last],
                [position, c.clone()],
                [remainder, c],
                [before.clone(), after.clone()],
            ];
            samples.extend(pairs.iter().map(|sides| generator.comparison(sides)));
        }
        samples
    });
}

#[test]
fn values_match_the_worlds() {
    check_values(150, |generator| generator.any(3));
}

#[test]
fn values_of_a_long_text_match_the_worlds() {
    check_values(2, |generator| {
        let list = generator.list_of(1_000, 0);
        generator.call("text", &[list])
    });
}

#[test]
fn values_of_a_text_with_impossible_pieces_match_the_worlds() {
    check_values(60, |generator| {
        // Many of these guards contradict themselves in ways that only solving shows.
        let list = generator.list_of(9, 1);
        generator.call("text", &[list])
    });
}

fn check_values(count: u64, make: impl Fn(&mut Generator) -> Sample) {
    for seed in seeds(count) {
        let (mut trial, samples) = Trial::new(seed, exact(), |generator| {
            vec![generator.boolean(1), make(generator)]
        });
        let mut want = BTreeMap::<String, f64>::new();
        for ((holds, value), weight) in samples[0]
            .truths()
            .into_iter()
            .zip(&samples[1].values)
            .zip(&trial.weights)
        {
            *want.entry(value.text().into_owned()).or_default() += weight * f64::from(holds);
        }
        let what = trial.describe(&samples[1]);
        let (guard, text) = trial
            .evaluator
            .item(&format!("{}?{}", samples[0].text, samples[1].text))
            .unwrap();
        for (value, formula) in trial.evaluator.values(guard, text).expect(&what) {
            let got = trial.evaluator.probability(formula).unwrap().value;
            assert_close(got, want.remove(&value).unwrap_or(0.0), &what);
        }
        assert!(
            want.values().all(|&left| left == 0.0),
            "{want:?} are missing: {what}"
        );
    }
}

#[test]
fn classes_are_the_sets_of_worlds() {
    for seed in seeds(40) {
        let (mut trial, samples) = Trial::new(seed, exact(), |generator| {
            (0..30).map(|at| generator.formula(at % 3)).collect()
        });
        let terms: Vec<Term> = samples
            .iter()
            .map(|sample| trial.evaluator.term(&sample.text).unwrap())
            .collect();
        let first_equal = |sample: &Sample| {
            samples
                .iter()
                .position(|other| other.truths() == sample.truths())
                .unwrap()
        };
        assert_eq!(
            trial.evaluator.classes(&terms).unwrap(),
            samples.iter().map(first_equal).collect::<Vec<_>>()
        );
        samples.iter().for_each(|sample| trial.check(sample));
    }
}

#[test]
fn a_rendering_reads_back_as_the_same_formula() {
    for seed in seeds(60) {
        let (mut trial, samples) = Trial::new(seed * 3, exact(), |generator| {
            vec![generator.formula(3), generator.boolean(2)]
        });
        for sample in samples {
            let term = trial.evaluator.term(&sample.text).unwrap();
            let text = trial.evaluator.render(term, usize::MAX);
            assert!(trial.evaluator.render(term, 20).len() < 50);
            trial.check(&Sample { text, ..sample });
        }
    }
}
