//! Random worlds, 64 at a time, one in each bit of a word.
//!
//! A choice's draw is a hash of the seed, the block and the choice, so all formulas see the same
//! worlds without any being stored.
//!
//! Each lane has a uniform number for the choice, drawn one binary digit at a time. It is below
//! 1/4, or binary 0.01, where its first two digits are 0. So two random words decide that for all
//! 64 lanes.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::lineage::aggregate::pick;
use crate::lineage::circuit::{Choices, END, Run};
use crate::lineage::solve::{Diagram, Vertex};
use crate::lineage::wide::Wide;

pub const LANES: usize = 64;

/// A stream of random numbers named by some words.
pub struct Stream(SplitMix64);

impl Stream {
    pub fn new(name: &[u64]) -> Self {
        let mix = |key: u64, word: &u64| SplitMix64::seed_from_u64(key ^ word).next_u64();
        Self(SplitMix64::seed_from_u64(name.iter().fold(0, mix)))
    }

    /// Uniform from 0 to below 1.
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A run of alternatives, and where it starts and ends on a scale from 0 to 2^64.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    choice: u32,
    run: Run,
    ends: [u64; 2],
}

impl Stretch {
    pub fn new(choices: &Choices, choice: u32, run: Run) -> Self {
        let mark = |to| (choices.weight(choice, Run { from: 0, to }) * 2f64.powi(64)) as u64;
        Self {
            choice,
            run,
            ends: [mark(run.from), mark(run.to)],
        }
    }
}

pub struct Worlds {
    key: u64,
    pub stream: Stream,
    /// The alternatives that are set rather than drawn, each with its lanes.
    forced: FxHashMap<u32, SmallVec<[(u32, u64); 2]>>,
}

impl Worlds {
    pub fn new(seed: u64, block: usize) -> Self {
        let mut stream = Stream::new(&[seed, block as u64]);
        Self {
            key: stream.0.next_u64(),
            stream,
            forced: FxHashMap::default(),
        }
    }

    /// The lanes in which the choice takes an alternative of the stretch.
    pub fn within(&self, Stretch { choice, run, ends }: Stretch) -> u64 {
        let upper = if run.to == END {
            u64::MAX
        } else {
            self.below(choice, ends[1])
        };
        let drawn = upper & !self.below(choice, ends[0]);
        self.forced
            .get(&choice)
            .into_iter()
            .flatten()
            .fold(drawn, |all, &(alternative, lanes)| {
                if (run.from..run.to).contains(&alternative) {
                    all | lanes
                } else {
                    all & !lanes
                }
            })
    }

    /// Compares 64 uniform numbers with `mark` from the top bit down, until all are decided.
    fn below(&self, choice: u32, mut mark: u64) -> u64 {
        let mut bits = Stream::new(&[self.key ^ u64::from(choice)]).0;
        let (mut below, mut undecided) = (0, u64::MAX);
        while undecided != 0 && mark != 0 {
            let (drawn, wanted) = (bits.next_u64(), ((mark as i64) >> 63) as u64);
            below |= undecided & wanted & !drawn;
            undecided &= !(drawn ^ wanted);
            mark <<= 1;
        }
        below
    }

    /// In one lane, draws the choice from among the given runs alone.
    pub fn force(&mut self, choices: &Choices, lane: usize, choice: u32, runs: &[Run]) {
        let weights = choices.weights(choice);
        let mark = self.stream.uniform()
            * runs
                .iter()
                .map(|&run| choices.weight(choice, run))
                .sum::<f64>();
        let members = runs
            .iter()
            .flat_map(|run| run.from..run.to.min(weights.len() as u32));
        let possible = members.filter(|&alternative| weights[alternative as usize] > 0.0);
        let Some(alternative) = pick(possible, |&alternative| weights[alternative as usize], mark)
        else {
            return;
        };
        let forced = self.forced.entry(choice).or_default();
        match forced.iter_mut().find(|entry| entry.0 == alternative) {
            Some(entry) => entry.1 |= 1 << lane,
            None => forced.push((alternative, 1 << lane)),
        }
    }

    /// Draws every lane from the worlds in which `root` holds. Returns the steps that it took.
    pub fn condition(&mut self, choices: &Choices, diagram: &Diagram, root: Vertex) -> usize {
        let mut steps = 0;
        for lane in 0..LANES {
            let mut vertex = root;
            while !vertex.is_terminal() {
                let (choice, total) = (
                    diagram.flip(diagram.level(vertex)),
                    diagram.chance(vertex).yes,
                );
                let share = |&(run, child): &(Run, Vertex)| {
                    (Wide::new(choices.weight(choice, run)) * diagram.chance(child).yes / total)
                        .to_f64()
                };
                let possible = diagram
                    .children(vertex)
                    .filter(|child| child.1 != Vertex::FALSE);
                let Some((run, child)) = pick(possible, share, self.stream.uniform()) else {
                    break;
                };
                self.force(choices, lane, choice, &[run]);
                (vertex, steps) = (child, steps + 1);
            }
        }
        steps
    }
}
