//! Ways through the evidence: values for some choices that make it hold, whatever the others do.
//!
//! For `x1=1 | x2=1` there are two ways: `x1=1`, and `x1=2` with `x2=1`. A sample takes each with
//! its probability given the evidence, and draws the choices that are left as usual.

use rustc_hash::FxHashMap;

use super::scopes::{Combination, Scopes};
use crate::lineage::{Branch, Decisions};
use crate::model::event::Event;
use crate::model::random::Random;

pub type Way = Vec<Event>;

/// The event taken at a step, and the step that follows.
type Turn = (Event, Option<usize>);

pub fn random_way(part: &Decisions, random: &mut Random) -> Way {
    let (mut way, mut at) = (Way::new(), Some(0));
    while let Some(step) = at.map(|at| &part.steps[at]) {
        let shares = step.branches.iter().map(|branch| (branch, branch.share));
        let branch = random.weighted(shares).unwrap_or(&step.branches[0]);
        let weighed = || possible(part, step.choice, branch);
        let total: f64 = weighed().map(|(_, weight)| weight).sum();
        way.extend(random.weighted(weighed().map(|(event, weight)| (event, weight / total))));
        at = branch.next;
    }
    way
}

/// The way whose events have the highest sum of scores, and that sum.
pub fn best_way(part: &Decisions, score: impl Fn(Event) -> f64) -> (Way, f64) {
    let mut best: Vec<(f64, Option<Turn>)> = vec![(f64::NEG_INFINITY, None); part.steps.len()];
    for (at, step) in part.steps.iter().enumerate().rev() {
        for branch in &step.branches {
            let rest = branch.next.map_or(0.0, |next| best[next].0);
            for (event, _) in possible(part, step.choice, branch) {
                let total = score(event) + rest;
                if total > best[at].0 {
                    best[at] = (total, Some((event, branch.next)));
                }
            }
        }
    }
    let steps = std::iter::successors(best[0].1, |&(_, next)| best[next?].1);
    (steps.map(|(event, _)| event).collect(), best[0].0)
}

fn possible(part: &Decisions, choice: u32, branch: &Branch) -> impl Iterator<Item = (Event, f64)> {
    let weights = &part.weights[&choice];
    let weighed = move |alternative| {
        (
            Event {
                choice,
                alternative,
            },
            weights[alternative as usize],
        )
    };
    branch
        .alternatives
        .clone()
        .map(weighed)
        .filter(|it| it.1 > 0.0)
}

/// The combination that takes a way through each part, and asks `pick` for the other choices. Its
/// probability is given the evidence, and includes what the ways say of choices that it never asks.
pub fn follow(
    scopes: &Scopes,
    parts: &[Decisions],
    ways: &[Way],
    mut pick: impl FnMut(usize) -> u32,
) -> Combination {
    let mut taken = FxHashMap::default();
    for (part, way) in parts.iter().zip(ways) {
        for &Event {
            choice,
            alternative,
        } in way
        {
            taken.insert(
                choice,
                (alternative, part.weights[&choice][alternative as usize]),
            );
        }
    }
    let mut combination = scopes.draw(|choice| match taken.remove(&scopes.choices[choice].id) {
        Some((alternative, _)) => alternative,
        None => pick(choice),
    });
    if !parts.is_empty() {
        combination.log10 += taken.values().map(|it| it.1.log10()).sum::<f64>();
        combination.log10 -= parts.iter().map(|part| part.log10).sum::<f64>();
        combination.probability = 10f64.powf(combination.log10);
    }
    combination
}
