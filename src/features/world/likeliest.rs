//! The likeliest combination of choices.
//!
//! Once the shared variables have values, one pass from the innermost choices outwards finds it.
//! A variable matters to that pass only if a choice lies under it. Such variables are tried in
//! every combination, apart for each group of them that hangs together.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::scopes::{CERTAIN, Combination, Scopes};

/// The passes over a group that are not charged to the budget.
const FREE_PASSES: u64 = 64;

#[derive(Debug, Default)]
struct Group {
    /// In ascending order.
    scopes: Vec<usize>,
    variables: Vec<usize>,
}

struct Search<'a> {
    model: &'a Scopes,
    picks: Vec<u32>,
    /// The log of the best probability within each scope, and within each alternative.
    within_scope: Vec<f64>,
    within_alternative: Vec<SmallVec<[f64; 5]>>,
}

/// Also tells whether the result is sure to be the likeliest, which it is within the budget.
pub fn combination(model: &Scopes, budget: u64) -> (Combination, bool) {
    let mut search = Search {
        model,
        picks: model
            .choices
            .iter()
            .map(|choice| best(choice.outcomes(), |it| choice.weights[it as usize]).0)
            .collect(),
        within_scope: vec![0.0; model.scopes.len()],
        within_alternative: model
            .choices
            .iter()
            .map(|choice| smallvec::smallvec![0.0; choice.weights.len()])
            .collect(),
    };
    let (mut for_trying, mut for_climbing, mut is_sure) = (budget, budget, true);
    for group in groups(model) {
        let size = group.scopes.len() as u64;
        let counts = group
            .variables
            .iter()
            .map(|&variable| model.choices[variable].outcomes().count() as u64);
        let cost = counts
            .fold(1, u64::saturating_mul)
            .saturating_sub(FREE_PASSES)
            .saturating_mul(size);
        if cost <= for_trying {
            for_trying -= cost;
            search.try_all(&group);
        } else {
            let passes = search.climb(&group, FREE_PASSES + for_climbing / size);
            for_climbing = for_climbing.saturating_sub(passes * size);
            is_sure = false;
        }
    }
    (model.draw(|choice| search.picks[choice]), is_sure)
}

/// The first of the best, and its score.
fn best(outcomes: impl Iterator<Item = u32>, mut score: impl FnMut(u32) -> f64) -> (u32, f64) {
    let scored = outcomes.map(|outcome| (outcome, score(outcome)));
    scored
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .unwrap_or((0, 0.0))
}

fn groups(model: &Scopes) -> impl Iterator<Item = Group> {
    let scopes = &model.scopes;
    let mut matters: Vec<bool> = scopes.iter().map(|scope| !scope.is_guard).collect();
    for index in (1..scopes.len()).rev() {
        matters[scopes[index].outer] |= matters[index];
    }
    let members = || (1..scopes.len()).filter(|&index| matters[index]);
    let first_choice = |index: usize| scopes[index].assignments[0].0;
    let mut joined = UnionFind::new(model.choices.len());
    for index in members() {
        let scope = &scopes[index];
        let anchor = first_choice(if scope.outer == CERTAIN {
            index
        } else {
            scope.outer
        });
        scope
            .assignments
            .iter()
            .for_each(|&(choice, _)| _ = joined.union(anchor, choice));
    }
    let mut groups = BTreeMap::<u32, Group>::new();
    for index in members() {
        let group = groups
            .entry(joined.find_mut(first_choice(index)))
            .or_default();
        group.scopes.push(index);
        if scopes[index].is_guard {
            group.variables.extend(
                scopes[index]
                    .assignments
                    .iter()
                    .map(|&(choice, _)| choice as usize),
            );
        }
    }
    groups.into_values().map(|mut group| {
        group.variables.sort_unstable();
        group.variables.dedup();
        group
            .variables
            .retain(|&variable| model.choices[variable].outcomes().nth(1).is_some());
        group
    })
}

impl Search<'_> {
    /// Picks the group's best choices for the variables' present values, and returns the score.
    fn pass(&mut self, group: &Group) -> f64 {
        let Scopes { scopes, choices } = self.model;
        for &index in group.scopes.iter().rev() {
            let (scope, within) = (
                &scopes[index],
                std::mem::take(&mut self.within_scope[index]),
            );
            let mut assignments = scope
                .assignments
                .iter()
                .map(|&(choice, taken)| (choice as usize, taken));
            if scope.is_guard {
                if assignments.all(|(choice, taken)| self.picks[choice] == taken) {
                    self.within_scope[scope.outer] += within;
                }
                continue;
            }
            assignments.for_each(|(choice, taken)| {
                self.within_alternative[choice][taken as usize] += within
            });
            let choice = scope.assignments[0].0 as usize;
            if choices[choice].first_scope == index {
                let (weights, within) = (
                    &choices[choice].weights,
                    &mut self.within_alternative[choice],
                );
                let (pick, score) = best(choices[choice].outcomes(), |it| {
                    weights[it as usize].ln() + within[it as usize]
                });
                within.fill(0.0);
                self.picks[choice] = pick;
                self.within_scope[scope.outer] += score;
            }
        }
        let variables = group
            .variables
            .iter()
            .map(|&it| choices[it].weights[self.picks[it] as usize].ln());
        variables.sum::<f64>() + std::mem::take(&mut self.within_scope[CERTAIN])
    }

    fn try_all(&mut self, group: &Group) {
        let outcomes: Vec<Vec<u32>> = group
            .variables
            .iter()
            .map(|&it| self.model.choices[it].outcomes().collect())
            .collect();
        let assign = |picks: &mut [u32], mut number: usize| {
            for (&variable, outcomes) in group.variables.iter().zip(&outcomes) {
                picks[variable] = outcomes[number % outcomes.len()];
                number /= outcomes.len();
            }
        };
        let mut winner = (0, f64::NEG_INFINITY);
        for number in 0..outcomes.iter().map(Vec::len).product() {
            assign(&mut self.picks, number);
            let score = self.pass(group);
            if score > winner.1 {
                winner = (number, score);
            }
        }
        assign(&mut self.picks, winner.0);
        self.pass(group);
    }

    /// Changes one variable at a time while that helps, and returns the passes used.
    fn climb(&mut self, group: &Group, allowed: u64) -> u64 {
        let (mut passes, mut score, mut improved) = (0, self.pass(group), true);
        while std::mem::take(&mut improved) {
            for &variable in &group.variables {
                let mut kept = self.picks[variable];
                for outcome in self.model.choices[variable]
                    .outcomes()
                    .take((allowed - passes) as usize)
                {
                    self.picks[variable] = outcome;
                    passes += 1;
                    let tried = self.pass(group);
                    if tried > score {
                        (kept, score, improved) = (outcome, tried, true);
                    }
                }
                self.picks[variable] = kept;
            }
        }
        self.pass(group);
        passes
    }
}
