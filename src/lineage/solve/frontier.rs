//! The probability of a big diagram together with a small one, at the cost of the small one.
//!
//! All that matters of the choices above the small diagram is which vertex of the big one they
//! lead to. That distribution, the frontier, is carried down once and kept for the next answer.
//!
//! Let the big diagram be `x1 | ... | x100` over fair coins, and the small one `x50`. The choices
//! before 50 lead to `x50 | ... | x100` with probability 2^-49, and otherwise to true. Only those
//! two vertices are walked together with `x50`. For the next answer, `x51`, the frontier moves down
//! one level. Copies are kept along the way, so an answer that lies further up starts from the
//! nearest.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::diagram::{Diagram, Vertex};
use crate::lineage::budget::{Budget, Work};
use crate::lineage::circuit::{Choices, END, Run};
use crate::lineage::wide::{Chance, Wide};

/// Across fewer levels than this, walking beats keeping a frontier. A frontier costs a map and a
/// copy, which a few steps do not repay.
const SHORT_GAP: u32 = 8;

/// Bounds the call stack of a walk. Below it, the diagrams are multiplied out.
const MAX_DEPTH: u32 = 64;

/// The vertices at or below `level` that the choices above it lead to, with their probabilities.
#[derive(Debug, Clone)]
struct Frontier {
    level: u32,
    masses: Vec<(Vertex, Wide)>,
}

/// The frontiers known below one vertex.
#[derive(Debug)]
pub struct Cursor {
    /// In order of level, a few dozen steps apart.
    checkpoints: Vec<Frontier>,
    latest: Frontier,
    steps_since_checkpoint: usize,
}

pub struct Joint<'a> {
    diagram: &'a mut Diagram,
    choices: &'a Choices,
    budget: &'a mut Budget,
    known: FxHashMap<(Vertex, Vertex), Chance>,
}

impl<'a> Joint<'a> {
    pub fn new(diagram: &'a mut Diagram, choices: &'a Choices, budget: &'a mut Budget) -> Self {
        Self {
            diagram,
            choices,
            budget,
            known: FxHashMap::default(),
        }
    }

    /// The probabilities of `shared` with `own`, and of `shared` without it. A small `own` is
    /// walked. A big one is multiplied out, as the next answer may have most of it in common.
    pub fn chance(&mut self, shared: Vertex, own: Vertex, is_small: bool) -> Work<Chance> {
        self.within(shared, own, if is_small { MAX_DEPTH } else { 1 })
    }

    fn within(&mut self, shared: Vertex, own: Vertex, depth: u32) -> Work<Chance> {
        if shared.is_terminal() || own.is_terminal() {
            return Ok(Chance::NONE.plus(self.diagram.chance(shared).yes, self.diagram.chance(own)));
        }
        if let Some(&known) = self.known.get(&(shared, own)) {
            return Ok(known);
        }
        self.budget.tick(1)?;
        let gap = self
            .diagram
            .level(own)
            .saturating_sub(self.diagram.level(shared));
        let chance = match depth {
            0 => self.multiply_out(shared, own)?,
            _ if gap > SHORT_GAP => {
                let frontier = self.frontier(shared, self.diagram.level(own))?;
                frontier
                    .into_iter()
                    .try_fold(Chance::NONE, |total, (vertex, mass)| {
                        Ok(total.plus(mass, self.within(vertex, own, depth - 1)?))
                    })?
            }
            _ => self.step(shared, own, depth - 1)?,
        };
        self.known.insert((shared, own), chance);
        Ok(chance)
    }

    fn step(&mut self, shared: Vertex, own: Vertex, depth: u32) -> Work<Chance> {
        let level = self.diagram.level(shared).min(self.diagram.level(own));
        let (mut total, mut from) = (Chance::NONE, 0);
        while from != END {
            let [a, b] = [shared, own].map(|vertex| self.diagram.follow(vertex, level, from));
            let to = a.until.min(b.until);
            let weight = self
                .choices
                .weight(self.diagram.flip(level), Run { from, to });
            self.budget.tick(1)?;
            (total, from) = (
                total.plus(Wide::new(weight), self.within(a.to, b.to, depth)?),
                to,
            );
        }
        Ok(total)
    }

    fn multiply_out(&mut self, shared: Vertex, own: Vertex) -> Work<Chance> {
        let with = self.diagram.and(self.choices, self.budget, shared, own)?;
        let without = self
            .diagram
            .and(self.choices, self.budget, shared, own.negated_if(true))?;
        Ok(Chance {
            yes: self.diagram.chance(with).yes,
            no: self.diagram.chance(without).yes,
        })
    }

    fn frontier(&mut self, start: Vertex, level: u32) -> Work<Vec<(Vertex, Wide)>> {
        let mut cursor = match self.diagram.cursors.remove(&start) {
            Some(cursor) => cursor,
            None => {
                self.budget.spend(2)?;
                let top = Frontier {
                    level: 0,
                    masses: vec![(start, Wide::ONE)],
                };
                Cursor {
                    checkpoints: vec![top.clone()],
                    latest: top,
                    steps_since_checkpoint: 0,
                }
            }
        };
        let outcome = self
            .advance(&mut cursor, level)
            .map(|()| cursor.latest.masses.clone());
        self.diagram.cursors.insert(start, cursor);
        outcome
    }

    /// Makes the frontier at `level` the cursor's latest.
    fn advance(&mut self, cursor: &mut Cursor, level: u32) -> Work<()> {
        let after = cursor
            .checkpoints
            .partition_point(|known| known.level <= level);
        let checkpoint = &cursor.checkpoints[after - 1];
        let latest_is_nearer = (checkpoint.level..=level).contains(&cursor.latest.level);
        let from = if latest_is_nearer {
            &cursor.latest
        } else {
            checkpoint
        };
        let diagram = &*self.diagram;
        let mut queue: BTreeMap<(u32, Vertex), Wide> = from
            .masses
            .iter()
            .map(|&(vertex, mass)| ((diagram.level(vertex), vertex), mass))
            .collect();
        let masses = |queue: &BTreeMap<(u32, Vertex), Wide>| {
            queue.iter().map(|(key, &mass)| (key.1, mass)).collect()
        };
        while let Some(entry) = queue.first_entry().filter(|entry| entry.key().0 < level) {
            let ((at, vertex), mass) = entry.remove_entry();
            self.budget.tick(1)?;
            for (run, child) in diagram
                .children(vertex)
                .filter(|child| child.1 != Vertex::FALSE)
            {
                let weight = Wide::new(self.choices.weight(diagram.flip(at), run));
                *queue.entry((diagram.level(child), child)).or_default() += mass * weight;
            }
            cursor.steps_since_checkpoint += 1;
            // Copies then hold at most one entry for 16 steps, which is also the work to redo.
            let is_due = cursor.steps_since_checkpoint >= 16 * queue.len().max(1);
            let is_level_done = queue.first_key_value().is_none_or(|(next, _)| next.0 > at);
            if is_due
                && is_level_done
                && cursor
                    .checkpoints
                    .last()
                    .is_some_and(|last| last.level <= at)
            {
                cursor.checkpoints.push(Frontier {
                    level: at + 1,
                    masses: masses(&queue),
                });
                cursor.steps_since_checkpoint = 0;
            }
        }
        cursor.latest = Frontier {
            level,
            masses: masses(&queue),
        };
        Ok(())
    }
}
