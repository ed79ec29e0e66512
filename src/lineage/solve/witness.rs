//! A quick, greedy search for one world in which a formula holds.
//!
//! It makes every operand of an "and" true, and the first operand of an "or" that it can. For
//! `(x1=1 | x2=1) & x3=2` it takes `x1=1` and `x3=2`. Success proves the formula possible, and
//! failure proves nothing: having taken `x1=1` there, it would fail on a further `x1=2`. Then the
//! formula is solved.

use rustc_hash::FxHashMap;

use super::Solver;
use crate::lineage::budget::{Fuel, Work};
use crate::lineage::circuit::{Circuit, Event, Kind, Run, Term};

/// Bounds the call stack. A deeper formula is solved instead.
const MAX_DEPTH: u32 = 64;

impl Solver<'_> {
    /// Like [`Self::is_possible`], and also right about many formulas that are too hard to solve.
    pub fn can_hold(&mut self, formula: Term) -> Work<bool> {
        let mut search = Search {
            circuit: &*self.circuit,
            taken: FxHashMap::default(),
            fuel: self.budget.arithmetic(1),
        };
        if self.circuit.chance(formula).is_none() && search.satisfy(formula, MAX_DEPTH) {
            return Ok(true);
        }
        self.is_possible(formula)
    }
}

/// It never takes an alternative back, so what it has made true stays true.
struct Search<'a> {
    circuit: &'a Circuit,
    taken: FxHashMap<u32, u32>,
    fuel: Fuel,
}

impl Search<'_> {
    fn satisfy(&mut self, formula: Term, depth: u32) -> bool {
        let (circuit, negated) = (self.circuit, formula.is_negated());
        let (Some(depth), Ok(())) = (depth.checked_sub(1), self.fuel.burn(1)) else {
            return false;
        };
        let (node, operands) = (circuit.node(formula), circuit.operands(formula));
        match (node.kind, operands) {
            (Kind::True, _) => !negated,
            (Kind::Test, _) => self.take(
                node.first,
                &circuit.runs(formula).unwrap_or_default(),
                negated,
            ),
            (Kind::Path, _) => {
                let mut events = circuit.events(formula);
                let take = |event| self.take_event(event, negated);
                if negated {
                    events.any(take)
                } else {
                    events.all(take)
                }
            }
            (Kind::And, _) if negated => operands
                .iter()
                .any(|&operand| self.satisfy(!operand, depth)),
            (Kind::And, _) => operands.iter().all(|&operand| self.satisfy(operand, depth)),
            (Kind::Branch, &[condition, then, otherwise]) => {
                [(condition, then), (!condition, otherwise)]
                    .into_iter()
                    .any(|(guard, side)| {
                        self.satisfy(guard, depth) && self.satisfy(side.negated_if(negated), depth)
                    })
            }
            _ => false,
        }
    }

    fn take_event(&mut self, event: Event, negated: bool) -> bool {
        self.take(event.choice, &[self.circuit.choices.run(event)], negated)
    }

    fn take(&mut self, choice: u32, runs: &[Run], negated: bool) -> bool {
        let fits = |alternative: &u32| {
            runs.iter()
                .any(|run| (run.from..run.to).contains(alternative))
                != negated
        };
        if let Some(taken) = self.taken.get(&choice) {
            return fits(taken);
        }
        let possible = (0..)
            .zip(self.circuit.choices.weights(choice))
            .filter(|option| *option.1 > 0.0);
        let found = possible.map(|option| option.0).find(fits);
        self.taken
            .extend(found.map(|alternative| (choice, alternative)));
        found.is_some()
    }
}
