//! Owns the state of each exact stage, and lends a stage only what it uses.

use crate::lineage::aggregate::{
    DistributionTests, Tallies, chance_by_tally, compare_by_distribution,
};
use crate::lineage::budget::{Budget, Work};
use crate::lineage::circuit::{Circuit, Term};
use crate::lineage::lower::{Lowerer, Lowering};
use crate::lineage::solve::{Atoms, Solver, SolverState};
use crate::lineage::wide::Chance;

pub struct Engine {
    pub circuit: Circuit,
    pub budget: Budget,
    solving: SolverState,
    atoms: AtomState,
    /// Set whenever a stage is lent, as it may then remember any term.
    pub was_lent: bool,
}

#[derive(Default)]
struct AtomState {
    lowering: Lowering,
    tests: DistributionTests,
    tallies: Tallies,
}

impl Engine {
    pub fn new(circuit: Circuit, budget: Budget) -> Self {
        Self {
            circuit,
            budget,
            solving: SolverState::new(),
            atoms: AtomState::default(),
            was_lent: false,
        }
    }

    /// Exchanges with another engine what holds no term: the choices and the automata.
    pub fn swap_common(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.circuit.choices, &mut other.circuit.choices);
        self.atoms.lowering.swap_automata(&mut other.atoms.lowering);
    }

    /// A solver for any formula, atoms included.
    pub fn solver(&mut self) -> Solver<'_> {
        self.was_lent = true;
        Solver {
            circuit: &mut self.circuit,
            budget: &mut self.budget,
            state: &mut self.solving,
            atoms: Some(&mut self.atoms),
        }
    }

    pub fn lowerer(&mut self) -> Lowerer<'_> {
        self.was_lent = true;
        self.atoms.lowering.with(Solver {
            circuit: &mut self.circuit,
            budget: &mut self.budget,
            state: &mut self.solving,
            atoms: None,
        })
    }

    /// Forgets what rests on the weights of the choices.
    pub fn forget_tallies(&mut self) {
        self.atoms.tallies = Tallies::default();
    }

    pub fn lowering(&self) -> &Lowering {
        &self.atoms.lowering
    }
}

impl Atoms for AtomState {
    fn chance(&mut self, solver: Solver, formula: Term, evidence: Term) -> Option<Chance> {
        let lowerer = &mut self.lowering.with(solver);
        let is_independent = !lowerer
            .circuit
            .node(formula)
            .overlaps(lowerer.circuit.node(evidence));
        if is_independent && let Some(chance) = lowerer.chance_in_one_pass(formula) {
            return Some(chance);
        }
        if is_independent && let Some(chance) = chance_by_tally(&mut self.tallies, lowerer, formula)
        {
            return Some(chance);
        }
        compare_by_distribution(&mut self.tests, lowerer, formula, evidence)
    }

    fn lower(&mut self, solver: Solver, formula: Term) -> Work<Term> {
        self.lowering.with(solver).lower(formula)
    }
}
