//! The likeliest combination of choices.
//!
//! Once the shared variables have values, one pass from the innermost choices outwards finds it.
//! A variable matters to that pass only if a choice lies under it. Such variables are tried in
//! every combination, apart for each group of them that hangs together.
//!
//! Evidence comes on top. The pass tells each alternative's *regret*: how much less likely the best
//! combination with it is than the best without evidence. Regrets add up, so the best way through
//! the evidence is the one with the least. If `x1=1 | x2=1` is known, and they cost a factor of 3
//! and of 9, then `x1=1` is taken and `x2` keeps its best.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::scopes::{CERTAIN, Combination, Scopes};
use super::ways::{self, Way};
use crate::lineage::Decisions;
use crate::model::event::Event;

/// The passes over a group that are not charged to the budget.
const FREE_PASSES: u64 = 64;
/// What unread text takes from a log of probability: far more than any real reading does.
const UNREAD_COST: f64 = 1e5;

#[derive(Debug, Default)]
struct Group {
    /// In ascending order.
    scopes: Vec<usize>,
    variables: Vec<usize>,
    /// Those of the evidence.
    parts: Vec<usize>,
}

struct Search<'a> {
    model: &'a Scopes,
    picks: Vec<u32>,
    evidence: &'a [Decisions],
    /// For each part of the evidence. They overrule the picks.
    ways: Vec<Way>,
    /// By the id of each choice that the evidence asks, as logs that are at most 0.
    regrets: FxHashMap<u32, Vec<f64>>,
    /// The log of the best probability within each scope, and within each alternative.
    within_scope: Vec<f64>,
    within_alternative: Vec<SmallVec<[f64; 5]>>,
}

/// Also tells whether the result is sure to be the likeliest, which it is within the budget.
pub fn combination(model: &Scopes, evidence: &[Decisions], budget: u64) -> (Combination, bool) {
    let alone = |(&id, weights): (&u32, &Vec<f64>)| {
        let most = weights.iter().copied().fold(0.0, f64::max);
        (
            id,
            weights.iter().map(|weight| (weight / most).ln()).collect(),
        )
    };
    let mut search = Search {
        model,
        evidence,
        ways: vec![Way::new(); evidence.len()],
        regrets: evidence
            .iter()
            .flat_map(|part| &part.weights)
            .map(alone)
            .collect(),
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
    // The other documents' choices should be summed over, and are only maximized.
    let stays_inside = |part: &Decisions| {
        part.weights.keys().all(|id| model.indexes.contains_key(id))
            || part.steps.iter().all(|step| step.branches.len() == 1)
    };
    let mut is_sure = evidence.iter().all(stays_inside);
    let (mut for_trying, mut for_climbing) = (budget, budget);
    for group in groups(model, evidence) {
        let steps = group.parts.iter().map(|&part| evidence[part].steps.len());
        let size = (group.scopes.len() + steps.sum::<usize>()) as u64;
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
    let pick = |choice| search.picks[choice];
    (ways::follow(model, evidence, &search.ways, pick), is_sure)
}

/// The first of the best, and its score.
fn best(outcomes: impl Iterator<Item = u32>, mut score: impl FnMut(u32) -> f64) -> (u32, f64) {
    let scored = outcomes.map(|outcome| (outcome, score(outcome)));
    scored
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .unwrap_or((0, 0.0))
}

fn groups(model: &Scopes, evidence: &[Decisions]) -> impl Iterator<Item = Group> {
    let scopes = &model.scopes;
    let mut matters: Vec<bool> = scopes
        .iter()
        .map(|scope| !scope.is_guard || scope.is_unread)
        .collect();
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
    let mut anchors = Vec::new();
    for (part, Decisions { weights, .. }) in evidence.iter().enumerate() {
        let mut asked = weights.keys().filter_map(|id| model.indexes.get(id));
        if let Some(&anchor) = asked.next() {
            asked.for_each(|&choice| _ = joined.union(anchor, choice));
            anchors.push((part, anchor));
        }
    }
    let mut groups = BTreeMap::<u32, Group>::new();
    for (part, anchor) in anchors {
        groups
            .entry(joined.find_mut(anchor))
            .or_default()
            .parts
            .push(part);
    }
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
        let Scopes {
            scopes, choices, ..
        } = self.model;
        for &index in group.scopes.iter().rev() {
            let (scope, within) = (
                &scopes[index],
                std::mem::take(&mut self.within_scope[index]),
            );
            let within = within - if scope.is_unread { UNREAD_COST } else { 0.0 };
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
                if let Some(regrets) = self.regrets.get_mut(&choices[choice].id) {
                    for (it, regret) in regrets.iter_mut().enumerate() {
                        *regret = weights[it].ln() + within[it] - score;
                    }
                }
                within.fill(0.0);
                self.picks[choice] = pick;
                self.within_scope[scope.outer] += score;
            }
        }
        let variables = group
            .variables
            .iter()
            .map(|&it| choices[it].weights[self.picks[it] as usize].ln());
        let best = variables.sum::<f64>() + std::mem::take(&mut self.within_scope[CERTAIN]);
        best + self.obey(&group.parts, &group.variables)
    }

    /// Finds the best ways in which the `fixed` choices keep their picks, and returns the regret.
    fn obey(&mut self, parts: &[usize], fixed: &[usize]) -> f64 {
        let regret = |Event {
                          choice,
                          alternative,
                      }| {
            let index = self.model.indexes.get(&choice).map(|&it| it as usize);
            match index.filter(|index| fixed.binary_search(index).is_ok()) {
                Some(index) if self.picks[index] == alternative => 0.0,
                Some(_) => f64::NEG_INFINITY,
                None => self.regrets[&choice][alternative as usize],
            }
        };
        let mut total = 0.0;
        for &part in parts {
            let (way, score) = ways::best_way(&self.evidence[part], regret);
            (self.ways[part], total) = (way, total + score);
        }
        total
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
        // It must start from values that the evidence allows.
        self.obey(&group.parts, &[]);
        for event in group.parts.iter().flat_map(|&part| &self.ways[part]) {
            let index = self.model.indexes.get(&event.choice).map(|&it| it as usize);
            if let Some(variable) = index.filter(|it| group.variables.binary_search(it).is_ok()) {
                self.picks[variable] = event.alternative;
            }
        }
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
