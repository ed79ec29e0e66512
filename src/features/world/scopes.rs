//! The choices and conditions of a document, and the combinations in which they can fall.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::error::Result;
use crate::lineage::Decisions;
use crate::model::event::{Event, Lineage, Link};
use crate::store::nesting::{self, Level, Nesting};

/// The scope of what is certain.
pub const CERTAIN: usize = 0;

/// A distinct lineage. It comes after the one around it.
#[derive(Debug)]
pub struct Scope {
    pub lineage: Lineage,
    pub outer: usize,
    /// It needs all of its assignments, which are to shared variables. Otherwise any will do.
    pub is_guard: bool,
    /// It holds only OCR's unread text. This is set just for finding the likeliest world.
    pub is_unread: bool,
    /// Each is an index of [`Scopes::choices`] and an alternative.
    pub assignments: SmallVec<[(u32, u32); 2]>,
}

#[derive(Debug)]
pub struct Choice {
    pub id: u32,
    /// By alternative. Those that no content depends on count as 0, "none", unless evidence may tell
    /// them apart. Some that it rules out have no weight.
    pub weights: SmallVec<[f64; 5]>,
    pub first_scope: usize,
}

impl Choice {
    /// The alternatives that can be taken, "none" last.
    pub fn outcomes(&self) -> impl Iterator<Item = u32> + Clone {
        (1..self.weights.len() as u32)
            .chain([0])
            .filter(|&it| self.weights[it as usize] > 0.0)
    }
}

/// One way for the choices that are reached to fall.
#[derive(Debug)]
pub struct Combination {
    /// By scope.
    pub holds: Vec<bool>,
    /// It is 0 if it underflows.
    pub probability: f64,
    pub log10: f64,
}

#[derive(Debug)]
pub struct Scopes {
    pub scopes: Vec<Scope>,
    pub choices: Vec<Choice>,
    /// Where each id is in `choices`.
    pub indexes: FxHashMap<u32, u32>,
}

impl Scopes {
    /// Asks `pick` once for each choice that is reached, in document order.
    pub fn draw(&self, mut pick: impl FnMut(usize) -> u32) -> Combination {
        let mut picks = vec![None; self.choices.len()];
        let (mut holds, mut probability, mut log10) = (vec![true], 1.0, 0.0);
        for scope in &self.scopes[1..] {
            let mut is_taken = |&(choice, alternative): &(u32, u32)| {
                let choice = choice as usize;
                let taken = *picks[choice].get_or_insert_with(|| {
                    let taken = pick(choice);
                    let weight = self.choices[choice].weights[taken as usize];
                    (probability, log10) = (probability * weight, log10 + weight.log10());
                    taken
                });
                taken == alternative
            };
            let mut assignments = scope.assignments.iter();
            holds.push(
                holds[scope.outer]
                    && if scope.is_guard {
                        assignments.all(&mut is_taken)
                    } else {
                        assignments.any(&mut is_taken)
                    },
            );
        }
        Combination {
            holds,
            probability,
            log10,
        }
    }

    /// Visits every combination, and gives up with false once there must be more than `limit`.
    pub fn each_combination(
        &self,
        limit: usize,
        mut visit: impl FnMut(Combination) -> bool,
    ) -> bool {
        // For each choice reached, the alternative taken and those still to try, from the last.
        let mut path: Vec<(u32, Vec<u32>)> = Vec::new();
        let mut known = 1;
        loop {
            let mut depth = 0;
            let combination = self.draw(|choice| {
                if depth == path.len() {
                    let mut outcomes: Vec<u32> = self.choices[choice].outcomes().collect();
                    outcomes.reverse();
                    let first = outcomes.pop().unwrap_or(0);
                    known += outcomes.len();
                    path.push((first, outcomes));
                }
                depth += 1;
                path[depth - 1].0
            });
            if known > limit || !visit(combination) {
                return false;
            }
            while path.pop_if(|(_, untried)| untried.is_empty()).is_some() {}
            let Some((taken, untried)) = path.last_mut() else {
                return true;
            };
            *taken = untried.pop().unwrap_or(0);
        }
    }
}

/// Gathers the scopes of the lineages that it is shown.
pub struct ScopeReader<'c> {
    nesting: Nesting<'c>,
    found: Scopes,
    scope_indexes: FxHashMap<Lineage, usize>,
}

impl<'c> ScopeReader<'c> {
    pub fn new(nesting: Nesting<'c>) -> Self {
        let certain = Scope {
            lineage: Lineage::True,
            outer: CERTAIN,
            is_guard: true,
            is_unread: false,
            assignments: SmallVec::new(),
        };
        Self {
            nesting,
            found: Scopes {
                scopes: vec![certain],
                choices: Vec::new(),
                indexes: FxHashMap::default(),
            },
            scope_indexes: FxHashMap::from_iter([(Lineage::True, CERTAIN)]),
        }
    }

    pub fn scope_of(&mut self, lineage: &str) -> Result<usize> {
        let lineage = nesting::parse(lineage)?;
        let levels = self
            .nesting
            .levels(lineage, |it| self.scope_indexes.contains_key(&it))?;
        for level in levels.into_iter().rev() {
            self.add(level)?;
        }
        Ok(self.scope_indexes[&lineage])
    }

    fn add(
        &mut self,
        Level {
            lineage,
            outer,
            link,
        }: Level,
    ) -> Result<()> {
        let Scopes {
            scopes,
            choices,
            indexes,
        } = &mut self.found;
        let mut assignments = SmallVec::new();
        for Event {
            choice: id,
            alternative,
        } in link.events()
        {
            let index = *indexes.entry(id).or_insert(choices.len() as u32);
            if index as usize == choices.len() {
                let stored = self.nesting.choice(id)?;
                let weights = [stored.rest]
                    .into_iter()
                    .chain(stored.weights.iter().copied())
                    .collect();
                choices.push(Choice {
                    id,
                    weights,
                    first_scope: scopes.len(),
                });
            }
            assignments.push((index, alternative));
        }
        let is_guard = matches!(link, Link::Guard { .. });
        self.scope_indexes.insert(lineage, scopes.len());
        scopes.push(Scope {
            lineage,
            outer: self.scope_indexes[&outer],
            is_guard,
            is_unread: false,
            assignments,
        });
        Ok(())
    }

    pub fn finish(self, evidence: &[Decisions]) -> Scopes {
        let Scopes {
            scopes,
            mut choices,
            indexes,
        } = self.found;
        let mut used: Vec<(u32, u32)> = scopes
            .iter()
            .flat_map(|scope| scope.assignments.clone())
            .collect();
        used.sort_unstable();
        let asked: FxHashSet<u32> = evidence
            .iter()
            .flat_map(|it| it.weights.keys())
            .copied()
            .collect();
        for (index, choice) in (0..)
            .zip(&mut choices)
            .filter(|it| !asked.contains(&it.1.id))
        {
            for alternative in 1..choice.weights.len() {
                if used.binary_search(&(index, alternative as u32)).is_err() {
                    choice.weights[0] += std::mem::take(&mut choice.weights[alternative]);
                }
            }
        }
        // What every way through the evidence starts with leaves fewer combinations to list.
        let starts = evidence
            .iter()
            .flat_map(|it| it.steps.iter().take_while(|it| it.branches.len() == 1));
        for (step, &index) in starts.filter_map(|step| Some((step, indexes.get(&step.choice)?))) {
            let weights = (0..).zip(&mut choices[index as usize].weights);
            let ruled_out = weights.filter(|it| !step.branches[0].alternatives.contains(&it.0));
            ruled_out.for_each(|(_, weight)| *weight = 0.0);
        }
        Scopes {
            scopes,
            choices,
            indexes,
        }
    }
}
