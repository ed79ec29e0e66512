//! Exact probabilities of formulas, by the cheapest method that applies.
//!
//! 1. Operands that share no choice multiply.
//! 2. A few choices that operands have in common are split on ([`expand`]).
//! 3. A big part that many formulas share is summed over once ([`shared`]).
//! 4. Operands that interleave without sharing are told apart ([`separate`]).
//! 5. The rest becomes a decision diagram ([`diagram`]).
//!
//! Each method is tried before the next because it costs less where it works. With fair coins, `(x1
//! | x2) & (x3 | x4) & (x3 | x5)` has an independent first operand, of 3/4. The other two share
//! `x3`, and splitting on it gives 1/2 + 1/2 * 1/4 = 5/8. The product is 15/32.
//!
//! A method may answer that it needs some parts solved first. Those wait on a stack of tasks, so
//! depth costs no call stack, and each chance is kept on its node for later answers. Atoms are left
//! to the stages above, through [`Atoms`].

mod classes;
mod compile;
mod diagram;
mod expand;
mod frontier;
mod separate;
mod shared;
mod witness;

pub use diagram::{Diagram, Vertex};
pub use separate::components;

use super::budget::{Budget, Exhausted, Fuel, Work};
use super::circuit::{Circuit, Term, Terms};
use super::wide::{Chance, Wide};

/// The operands that splitting may visit for one formula before another method is tried. It is
/// small because every hard answer wastes it.
const SPLIT_FUEL: u64 = 4_000;

/// The same, when no other method is left. It is large because all that follows is an estimate.
const LAST_SPLIT_FUEL: u64 = 4_000_000;

/// Splitting keeps no memory, so many of its visits count as one step.
const SPLIT_FUEL_PER_STEP: u64 = 32;

/// A split that succeeds costs no more steps than a short answer earns. So any number of easy
/// answers cannot drain the budget.
const MAX_SPLIT_STEPS: u64 = 24;

/// A chain that has been split this often is better taken whole, as a diagram. Each split takes off
/// only a link or so; a few are allowed in case the chain ends soon.
const MAX_CHAIN_SPLITS: u32 = 8;

enum Progress {
    Solved(Chance),
    /// These have to be solved first.
    Needs(Terms),
}

struct Task {
    formula: Term,
    /// How many of the formulas waiting for this one were split.
    splits: u32,
    waiting: bool,
}

impl Task {
    fn new(formula: Term, splits: u32) -> Self {
        Self {
            formula,
            splits,
            waiting: false,
        }
    }
}

/// What solving keeps from one formula to the next.
#[derive(Debug)]
pub struct SolverState {
    /// In document order, and in reverse.
    diagrams: [Diagram; 2],
    /// Rises when splitting a formula fails, and falls when it succeeds.
    failed_splits: u32,
}

impl SolverState {
    pub fn diagram(&self, reversed: bool) -> &Diagram {
        &self.diagrams[usize::from(reversed)]
    }

    pub fn new() -> Self {
        Self {
            diagrams: Diagram::both(),
            failed_splits: 0,
        }
    }
}

/// What the stages above do for a formula with atoms. The solver that they get takes no atoms.
pub trait Atoms {
    /// The chance of `formula` given `evidence`, if it is an atom that needs no lowering.
    fn chance(&mut self, solver: Solver, formula: Term, evidence: Term) -> Option<Chance>;
    /// The same formula without atoms.
    fn lower(&mut self, solver: Solver, formula: Term) -> Work<Term>;
}

/// All that solving borrows.
pub struct Solver<'a> {
    pub circuit: &'a mut Circuit,
    pub budget: &'a mut Budget,
    pub state: &'a mut SolverState,
    /// Without it, a formula that holds an atom is given up.
    pub atoms: Option<&'a mut (dyn Atoms + 'static)>,
}

impl Solver<'_> {
    /// The same solver for a shorter while, without its help for atoms.
    pub fn plain(&mut self) -> Solver<'_> {
        Solver {
            circuit: self.circuit,
            budget: self.budget,
            state: self.state,
            atoms: None,
        }
    }

    fn ask<T>(&mut self, question: impl FnOnce(&mut dyn Atoms, Solver) -> Option<T>) -> Option<T> {
        let atoms = self.atoms.take()?;
        let answer = question(atoms, self.plain());
        self.atoms = Some(atoms);
        answer
    }

    /// The chance of `formula` given `evidence`, which is possible.
    pub fn solve_given(&mut self, formula: Term, evidence: Term) -> Work<Chance> {
        let node = self.circuit.node(formula);
        if !node.overlaps(self.circuit.node(evidence)) {
            return self.solve(formula);
        }
        if let Some(chance) = self.ask(|atoms, solver| atoms.chance(solver, formula, evidence)) {
            return Ok(chance);
        }
        let total = self.solve(evidence)?.yes;
        let mut share = |side: Term| {
            let both = self.circuit.and(side, evidence);
            Ok(self.solve(both)?.yes / total)
        };
        let yes = share(formula)?;
        let rest = 1.0 - yes.to_f64();
        // Subtraction costs a smaller rest more than four digits, so that one is solved too.
        let no = if rest > 1e-4 {
            Wide::new(rest)
        } else {
            share(!formula)?
        };
        Ok(Chance { yes, no })
    }

    pub fn solve(&mut self, formula: Term) -> Work<Chance> {
        let mut tasks = Vec::new();
        let mut task = Task::new(formula, 0);
        loop {
            if let Some(chance) = self.circuit.chance(task.formula) {
                match tasks.pop() {
                    Some(next) => task = next,
                    None => return Ok(chance),
                }
                continue;
            }
            match self.advance(task.formula.positive(), task.splits) {
                Ok(Progress::Solved(chance)) => {
                    self.circuit.set_chance(task.formula.positive(), chance)
                }
                Ok(Progress::Needs(needs)) => {
                    let node = self.circuit.node(task.formula);
                    let splits = task.splits + u32::from(!node.independent && !node.has_atom);
                    tasks.push(Task {
                        waiting: true,
                        ..task
                    });
                    tasks.extend(needs.iter().map(|&need| Task::new(need, splits)));
                    task = tasks.pop().ok_or(Exhausted)?;
                }
                Err(exhausted) => {
                    for failed in tasks.iter().filter(|other| other.waiting).chain([&task]) {
                        self.circuit.node_mut(failed.formula).hard = true;
                    }
                    return Err(exhausted);
                }
            }
        }
    }

    pub fn is_possible(&mut self, formula: Term) -> Work<bool> {
        Ok(!self.solve(formula)?.yes.is_zero())
    }

    fn advance(&mut self, formula: Term, splits: u32) -> Work<Progress> {
        let node = *self.circuit.node(formula);
        if node.hard {
            return Err(Exhausted);
        }
        if node.independent {
            return Ok(self.multiply(formula));
        }
        if node.has_atom {
            if let Some(chance) = self.ask(|atoms, plain| atoms.chance(plain, formula, Term::TRUE))
            {
                return Ok(Progress::Solved(chance));
            }
            let lowered = self.ask(|atoms, plain| atoms.lower(plain, formula).ok());
            let lowered = lowered.ok_or(Exhausted)?;
            let needs = || Progress::Needs(smallvec::smallvec![lowered]);
            return Ok(self
                .circuit
                .chance(lowered)
                .map_or_else(needs, Progress::Solved));
        }
        // Fixing an end choice of a long chain rewrites all of it, which eats up a split's fuel.
        let is_chain = node.cost.iter().any(|&cost| cost > 1_000);
        if splits < MAX_CHAIN_SPLITS || !is_chain {
            self.separate_operands(formula);
            if let Ok(progress) = self.split(formula) {
                return Ok(progress);
            }
        }
        self.advance_entangled(formula).or_else(|_| {
            let allowed = self.budget.probes().min(LAST_SPLIT_FUEL) / 2;
            let mut fuel = Fuel(allowed);
            let progress = expand::expand(self.circuit, formula, &mut fuel);
            self.budget.spend_probes(allowed - fuel.0);
            progress
        })
    }

    /// Tries Shannon expansion, and the less hard the more often it has just failed: two failures
    /// halve its fuel, down to an eighth, and successes win it back.
    fn split(&mut self, formula: Term) -> Work<Progress> {
        let allowed = self
            .budget
            .at_most(SPLIT_FUEL >> (self.state.failed_splits / 4).min(3));
        let mut fuel = Fuel(allowed);
        let progress = expand::expand(self.circuit, formula, &mut fuel);
        let steps = (allowed - fuel.0) / SPLIT_FUEL_PER_STEP;
        self.budget.drain(if progress.is_ok() {
            steps.min(MAX_SPLIT_STEPS)
        } else {
            steps
        });
        self.state.failed_splits = if progress.is_ok() {
            self.state.failed_splits.saturating_sub(1)
        } else {
            (self.state.failed_splits + 2).min(16)
        };
        progress
    }

    fn advance_entangled(&mut self, formula: Term) -> Work<Progress> {
        if let Some(chance) = self.solve_around_shared(formula)? {
            return Ok(Progress::Solved(chance));
        }
        if self.separate(formula) {
            return Ok(self.multiply(formula));
        }
        if let Some(chance) = self.solve_around_largest(formula)? {
            return Ok(Progress::Solved(chance));
        }
        let reversed = self.circuit.node(formula).leans_back();
        let vertex = self.compile(formula, reversed)?;
        Ok(Progress::Solved(
            self.state.diagram(reversed).chance(vertex),
        ))
    }

    fn multiply(&self, formula: Term) -> Progress {
        let (circuit, operands) = (&*self.circuit, self.circuit.operands(formula));
        match circuit.chance_from_operands(circuit.node(formula).kind, operands) {
            Some(chance) => Progress::Solved(chance),
            None => Progress::Needs(
                operands
                    .iter()
                    .copied()
                    .filter(|&f| circuit.chance(f).is_none())
                    .collect(),
            ),
        }
    }
}
