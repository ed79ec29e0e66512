//! A formula as cases of its hubs, which many answers share, and of the little that is its own.

use super::frontier::Joint;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Term, Terms};
use crate::lineage::engine::Engine;
use crate::lineage::wide::{Chance, Wide};

/// The links of a chain have a few users each. A hub has more.
const HUB_USES: u16 = 12;

const MAX_CASES: usize = 32;

/// One setting of the hubs, and what is left of the formula under it.
struct Case {
    hubs: Terms,
    own: Term,
}

impl Engine {
    /// Declares that many formulas are about to use this one.
    pub fn mark_hub(&mut self, formula: Term) {
        if !formula.is_constant() {
            self.circuit.node_mut(formula).uses = u16::MAX;
        }
    }

    /// `None` if the formula has no hubs, or nothing else.
    pub(super) fn solve_around_hubs(&mut self, formula: Term) -> Work<Option<Chance>> {
        let circuit = &self.circuit;
        let is_hub = |part: Term| part != formula && circuit.node(part).uses >= HUB_USES;
        let mut hubs = circuit.big_parts(formula, is_hub);
        hubs.retain(|part| is_hub(*part));
        // Joining a narrow hub to a wide one costs the wide one's length, which must pay off.
        let widest = hubs
            .iter()
            .map(|&hub| circuit.node(hub).span())
            .max()
            .unwrap_or(0);
        hubs.retain(|hub| circuit.node(*hub).span() * u64::from(circuit.node(*hub).uses) >= widest);
        self.solve_around(formula, &hubs)
    }

    /// Treats the one big operand as a hub, since the first answers cannot tell that it is one.
    pub(super) fn solve_around_largest(&mut self, formula: Term) -> Work<Option<Chance>> {
        let operands = self.circuit.operands(formula).iter();
        let big: Terms = operands
            .filter(|&&f| self.circuit.node(f).is_big())
            .map(|f| f.positive())
            .collect();
        if big.len() == 1 {
            self.solve_around(formula, &big)
        } else {
            Ok(None)
        }
    }

    fn solve_around(&mut self, formula: Term, hubs: &[Term]) -> Work<Option<Chance>> {
        let Some(cases) = self.cases_of_hubs(formula, hubs) else {
            return Ok(None);
        };
        if cases
            .iter()
            .all(|case| case.hubs.is_empty() || case.own.is_truth_value())
        {
            return Ok(None);
        }
        let hubs_lean_back = hubs.iter().any(|&hub| self.circuit.node(hub).leans_back());
        let reversed = cases
            .iter()
            .filter(|case| !case.own.is_truth_value())
            .any(|case| {
                let own = self.circuit.node(case.own);
                own.leans_back() || (hubs_lean_back && own.cost[1] <= 64)
            });
        for &hub in hubs {
            self.compile_against_grain(hub, reversed)?;
        }
        let mut total = Chance::NONE;
        for case in cases {
            let shared = self.circuit.all(&case.hubs);
            let (shared, own) = (
                self.compile(shared, reversed)?,
                self.compile(case.own, reversed)?,
            );
            let diagram = &mut self.diagrams[usize::from(reversed)];
            let mut joint = Joint::new(diagram, &self.circuit.choices, &mut self.budget);
            total = total.plus(
                Wide::ONE,
                joint.chance(shared, own, !self.circuit.node(case.own).is_big())?,
            );
        }
        Ok(Some(total))
    }

    fn cases_of_hubs(&mut self, formula: Term, hubs: &[Term]) -> Option<Vec<Case>> {
        let mut cases = vec![Case {
            hubs: Terms::new(),
            own: formula,
        }];
        for &hub in hubs {
            for index in 0..cases.len() {
                let own = cases[index].own;
                let with = self.circuit.substitute(own, hub, true);
                if with != own {
                    let mut hubs = cases[index].hubs.clone();
                    hubs.push(!hub);
                    cases.push(Case {
                        hubs,
                        own: self.circuit.substitute(own, hub, false),
                    });
                    cases[index].hubs.push(hub);
                    cases[index].own = with;
                }
            }
            if cases.len() > MAX_CASES {
                return None;
            }
        }
        Some(cases)
    }
}
