//! Seeded estimates with bounds, for whatever is past the budget.
//!
//! The plain estimate is the share of sampled worlds in which the formula holds: 300 of 1,000 give
//! 0.3. [`bounds`] says how far off that may be. Where it is too rare for that to say much,
//! [`cover`] samples only worlds with a reason for it to hold. Evidence is met by drawing worlds
//! along its diagram, or failing that by throwing away those where it is false.

mod bounds;
mod cover;
mod program;
mod summary;
mod worlds;

use rustc_hash::FxHashMap;

use super::budget::{Exhausted, Fuel, Work};
use super::circuit::{Circuit, Term};
use super::probability::Probability;
use super::settings::Precision;
use super::solve::{Solver, Vertex};
use super::wide::{Chance, Wide};
use crate::model::task;
use bounds::Interval;
use cover::Cover;
use program::Program;
use worlds::{LANES, Worlds};

/// The operations on words that a step of the budget buys for the first estimate. An operation on a
/// word is far cheaper than making a node, hence the high rate.
const OPERATIONS_PER_STEP: f64 = 50.0;

/// How many times that a smaller epsilon can buy. More takes a higher budget. Four times the
/// samples halve the error.
const MAX_EFFORT: f64 = 4.0;

/// The k-th estimate gets the first one's share divided by k to this power. Any number of them then
/// take less than six times what the first does.
const DECAY: f64 = 1.2;
/// All estimates together may cost this many times what the first may. It stops only those whose
/// least number of blocks overruns their share.
const TOTAL_SHARES: f64 = 10.0;
/// What each token of the input adds to that. It pays for the least number of blocks of a term
/// that is sampled once.
const OPERATIONS_PER_TOKEN: f64 = 1024.0;
/// An estimate rests on at least this many blocks, or is refused. With fewer than these 256 worlds,
/// the bounds would say next to nothing.
const MIN_BLOCKS: usize = 4;

/// The cost of setting one choice in one lane. It is a draw and a hash-table entry, counted in
/// operations on a word.
const FORCE_COST: usize = 16;

/// Below this, an absolute error says little, and importance sampling is tried too. Here the
/// default error of 0.01 is a fifth of the value.
const RARE: f64 = 0.05;

/// The most words kept of formulas that answers share. That is 32 MB.
const MAX_KEPT_WORDS: usize = 1 << 22;

pub struct Estimator {
    seed: u64,
    /// The probability that bounds miss.
    risk: f64,
    /// The blocks that reach the error asked for, by Hoeffding's bound.
    blocks: usize,
    first_share: f64,
    tasks: u32,
    spent: f64,
    /// The size of the input so far.
    pub tokens: u64,
    memory: Memory,
}

/// What the estimator keeps about the terms of one circuit.
#[derive(Default)]
pub struct Memory {
    /// The values of shared formulas and numbers in the first blocks of plain worlds.
    kept: FxHashMap<Term, Vec<u64>>,
    kept_words: usize,
    /// The most that a block has cost in which something was kept.
    heaviest: usize,
    outright: FxHashMap<Term, Interval>,
}

/// How worlds come to satisfy the evidence.
#[derive(Debug, Clone, Copy)]
enum Conditioning {
    /// They are drawn along its diagram.
    Drawn { root: Vertex, reversed: bool },
    /// Those where it fails are thrown away.
    Filtered(Term),
}

impl Conditioning {
    fn new(solver: &mut Solver, evidence: Term) -> Self {
        let reversed = solver.circuit.node(evidence).leans_back();
        solver.budget.begin();
        let node = solver.circuit.node(evidence);
        let is_hopeless = evidence == Term::TRUE || node.has_atom || node.hard;
        let root = if is_hopeless {
            Err(Exhausted)
        } else {
            solver.compile(evidence, reversed)
        };
        root.map_or(Self::Filtered(evidence), |root| Self::Drawn {
            root,
            reversed,
        })
    }

    fn filter(self) -> Term {
        if let Self::Filtered(evidence) = self {
            evidence
        } else {
            Term::TRUE
        }
    }

    /// A block of worlds, and what it cost.
    fn worlds(self, solver: &Solver, seed: u64, block: usize) -> (Worlds, usize) {
        let mut worlds = Worlds::new(seed, block);
        let Self::Drawn { root, reversed } = self else {
            return (worlds, 0);
        };
        let steps = worlds.condition(
            &solver.circuit.choices,
            solver.state.diagram(reversed),
            root,
        );
        (worlds, steps * FORCE_COST)
    }
}

impl Estimator {
    pub fn new(precision: Precision) -> Self {
        let usual = Precision::default();
        let within = |value: f64, usual| {
            if value > 0.0 && value < 1.0 {
                value
            } else {
                usual
            }
        };
        let epsilon = within(precision.epsilon, usual.epsilon);
        // Up to three bounds go into one result.
        let risk = (1.0 - within(precision.confidence, usual.confidence)) / 3.0;
        let samples = (2.0 / risk).ln() / (2.0 * epsilon * epsilon);
        let effort = (usual.epsilon / epsilon).powi(2).clamp(1.0, MAX_EFFORT);
        Self {
            seed: precision.seed,
            risk,
            blocks: ((samples / LANES as f64).ceil() as usize).max(MIN_BLOCKS),
            first_share: precision.budget.max(usual.budget) as f64 * OPERATIONS_PER_STEP * effort,
            tasks: 0,
            spent: 0.0,
            tokens: 0,
            memory: Memory::default(),
        }
    }

    pub fn replace_memory(&mut self, memory: Memory) -> Memory {
        std::mem::replace(&mut self.memory, memory)
    }

    pub fn is_unused(&self) -> bool {
        self.tasks == 0
    }

    fn share(&self) -> f64 {
        self.first_share / f64::from(self.tasks.max(1)).powf(DECAY)
    }

    /// Runs `block`, which returns its cost, as often as this task can afford, up to `most` times.
    fn repeat(&mut self, most: usize, mut block: impl FnMut(usize) -> Work<usize>) -> Work<usize> {
        let (mut done, mut cost) = (0, 0.0);
        let allowed = self.first_share * TOTAL_SHARES + self.tokens as f64 * OPERATIONS_PER_TOKEN;
        while done < most && (done < MIN_BLOCKS || cost < self.share()) {
            let due = cost * (MIN_BLOCKS as f64 / done.max(1) as f64).max(1.0);
            if self.spent + due > allowed || task::is_cancelled() {
                self.spent += cost;
                return Err(Exhausted);
            }
            cost += block(done)? as f64;
            task::count_samples(LANES);
            done += 1;
        }
        self.spent += cost;
        Ok(done)
    }

    /// Whether sampling finds a world in which the formula holds.
    pub fn is_seen(&mut self, solver: &mut Solver, formula: Term) -> bool {
        self.tasks += 1;
        self.outright(solver, formula)
            .is_ok_and(|interval| !interval.low.is_zero())
    }

    pub fn probability(
        &mut self,
        solver: &mut Solver,
        formula: Term,
        evidence: Term,
    ) -> Work<Probability> {
        self.tasks = self.tasks.saturating_add(1);
        let evidence = relevant(solver.circuit, evidence, formula);
        let interval = match evidence {
            Term::TRUE => self.around_exact_parts(solver, formula, 16),
            _ => self.conditional(solver, formula, evidence),
        };
        Ok(interval?.to_probability())
    }

    /// Samples only the hard one of some independent conjuncts, which answers may well share.
    fn around_exact_parts(
        &mut self,
        solver: &mut Solver,
        formula: Term,
        depth: u32,
    ) -> Work<Interval> {
        let circuit = &solver.circuit;
        if depth == 0
            || !circuit.node(formula).independent
            || !circuit.is_conjunction(formula.positive())
        {
            return self.outright(solver, formula);
        }
        let (mut easy, mut hard) = (Chance::CERTAIN, Vec::new());
        for conjunct in circuit.operands(formula).to_vec() {
            solver.budget.begin();
            match solver.solve(conjunct) {
                Ok(chance) => easy = easy.and(chance),
                Err(_) => hard.push(conjunct),
            }
        }
        let [hard] = hard[..] else {
            return self.outright(solver, formula);
        };
        let part =
            self.around_exact_parts(solver, hard.negated_if(formula.is_negated()), depth - 1)?;
        Ok(part.map(|p| {
            easy.yes * p
                + if formula.is_negated() {
                    easy.no
                } else {
                    Wide::ZERO
                }
        }))
    }

    fn outright(&mut self, solver: &mut Solver, formula: Term) -> Work<Interval> {
        if let Some(&known) = self.memory.outright.get(&formula) {
            return Ok(known);
        }
        let [hits, samples] = self.count(solver, formula, Conditioning::Filtered(Term::TRUE))?;
        let mut interval = Interval::of_mean(hits, samples, self.risk);
        // Weighted worlds have no use for what is kept, so they may cost far more than these did.
        let is_affordable = (self.memory.heaviest * MIN_BLOCKS) as f64 <= self.share();
        if hits < RARE * samples && is_affordable {
            interval = self
                .by_cover(solver, formula)
                .map_or(interval, |rare| interval.sharper(rare));
        }
        self.memory.outright.insert(formula, interval);
        Ok(interval)
    }

    fn conditional(
        &mut self,
        solver: &mut Solver,
        formula: Term,
        evidence: Term,
    ) -> Work<Interval> {
        let conditioning = Conditioning::new(solver, evidence);
        let [hits, samples] = self.count(solver, formula, conditioning)?;
        let direct = (samples > 0.0).then(|| Interval::of_mean(hits, samples, self.risk));
        if hits >= RARE * (self.blocks * LANES) as f64 {
            return direct.ok_or(Exhausted);
        }
        let both = solver.circuit.and(formula, evidence);
        let Some(both) = self.by_cover(solver, both) else {
            return direct.ok_or(Exhausted);
        };
        let whole = match solver.solve(evidence) {
            Ok(chance) => Some(Interval::point(chance.yes)),
            Err(_) => self.by_cover(solver, evidence),
        };
        let ratio = whole.map(|whole| both.share_of(whole));
        direct
            .into_iter()
            .chain(ratio)
            .reduce(Interval::sharper)
            .ok_or(Exhausted)
    }

    /// In how many sampled worlds the formula holds, and out of how many.
    fn count(
        &mut self,
        solver: &Solver,
        formula: Term,
        conditioning: Conditioning,
    ) -> Work<[f64; 2]> {
        let is_plain = matches!(conditioning, Conditioning::Filtered(_));
        let (mut kept, seed) = (std::mem::take(&mut self.memory.kept), self.seed);
        let roots = [formula, conditioning.filter()];
        let mut program = Program::new(solver.circuit, &roots, |term| {
            is_plain && kept.contains_key(&term)
        });
        let most = program
            .supplied
            .iter()
            .map(|&term| kept[&term].len() / program.width(term))
            .fold(self.blocks, usize::min);
        // The last ones are nearest the top, and so spare the most.
        let mut room = MAX_KEPT_WORDS.saturating_sub(self.memory.kept_words);
        let fits = |&term: &Term| {
            room.checked_sub(most * program.width(term))
                .map(|left| room = left)
                .is_some()
                && is_plain
        };
        let mut fresh: Vec<_> = (program.shared.iter().rev().copied())
            .take_while(fits)
            .map(|term| (term, program.slot(term), Vec::new()))
            .collect();
        self.spent += program.layout_cost() as f64;
        let mut counts = [0.0; 2];
        let outcome = self.repeat(most, |block| {
            let (worlds, drawing) = conditioning.worlds(solver, seed, block);
            program.supply(block, |term| &kept[&term]);
            let cost = program.run(&worlds, |program, lane| {
                for (_, slot, words) in &mut fresh {
                    program.keep(*slot, lane, words);
                }
            })? + fresh.len() * LANES / 4;
            let [holds, accepted] = roots.map(|root| program.word(program.slot(root)));
            counts[0] += f64::from((holds & accepted).count_ones());
            counts[1] += f64::from(accepted.count_ones());
            Ok(cost + drawing + program.supplied.len() + LANES / 4)
        });
        if outcome.is_ok() {
            for (term, _, words) in fresh {
                self.memory.kept_words += words.len();
                self.memory.heaviest = self.memory.heaviest.max(program.cost);
                kept.insert(term, words);
            }
        }
        self.memory.kept = kept;
        outcome.map(|_| counts)
    }

    fn by_cover(&mut self, solver: &mut Solver, formula: Term) -> Option<Interval> {
        let allowed = self.share() as u64;
        let mut fuel = Fuel(allowed);
        let cover = Cover::new(solver.circuit, formula, &mut fuel);
        self.spent += (allowed - fuel.0) as f64;
        let (cover, circuit, seed) = (cover?, &solver.circuit, self.seed);
        let roots: Vec<Term> = cover.literals().chain([formula]).collect();
        let mut program = Program::new(circuit, &roots, |_| false);
        self.spent += program.layout_cost() as f64;
        let literals: Vec<_> = cover
            .literals()
            .map(|literal| program.slot(literal))
            .collect();
        let (mut total, mut counts) = (0.0, Vec::new());
        let blocks = self.repeat(self.blocks, |block| {
            let mut worlds = Worlds::new(seed, block);
            let forcing = cover.force(circuit, &mut worlds) * FORCE_COST;
            let cost = program.run(&worlds, |_, _| {})?;
            total += cover.score(
                &program,
                &literals,
                program.word(program.slot(formula)),
                &mut counts,
            );
            Ok(cost + forcing + 4 * cover.len())
        });
        let mean = Interval::of_mean(total, (blocks.ok()? * LANES) as f64, self.risk);
        Some(mean.map(|share| share * cover.weight()))
    }
}

/// The evidence without independent parts that have no bearing on `term`.
pub fn relevant(circuit: &mut Circuit, evidence: Term, term: Term) -> Term {
    let (mut parts, mut stack) = (Vec::new(), vec![evidence]);
    while let Some(fact) = stack.pop() {
        let node = circuit.node(fact);
        if !node.overlaps(circuit.node(term)) {
            continue;
        } else if node.independent && circuit.is_conjunction(fact) {
            stack.extend(circuit.operands(fact).iter().rev());
        } else {
            parts.push(fact);
        }
    }
    circuit.product(&parts)
}
