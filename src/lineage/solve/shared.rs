//! A formula as cases of the big parts that many answers share, and of the little that is its own.
//!
//! With a big `G`, such as the evidence, `G & a | b` has two cases: `G` with `a | b`, and `!G` with
//! `b`. They exclude each other, so their chances add. `G` is compiled once for all answers, and
//! [`frontier`](super::frontier) joins it to each small remainder, even one that reads the same
//! choices.

use super::Solver;
use super::frontier::Joint;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Term, Terms};
use crate::lineage::wide::{Chance, Wide};

/// The links of a chain have a few users each. A shared part has more. Set lower, links would be
/// taken for shared parts; higher, more answers go by before one is noticed.
const SHARED_USES: u16 = 12;

/// Each shared part can double the cases, and each case is a walk. This allows five that all
/// matter.
const MAX_CASES: usize = 32;

/// One setting of the shared parts, and what is left of the formula under it.
struct Case {
    parts: Terms,
    own: Term,
}

impl Solver<'_> {
    /// `None` if the formula has no shared parts, or nothing else.
    pub(super) fn solve_around_shared(&mut self, formula: Term) -> Work<Option<Chance>> {
        let circuit = &*self.circuit;
        let is_shared = |part: Term| part != formula && circuit.node(part).uses >= SHARED_USES;
        let mut parts = circuit.big_parts(formula, is_shared);
        parts.retain(|part| is_shared(*part));
        // Joining a narrow shared part to a wide one costs the wide one's length, which must pay off.
        let widest = parts
            .iter()
            .map(|&shared| circuit.node(shared).span())
            .max()
            .unwrap_or(0);
        parts.retain(|shared| {
            circuit.node(*shared).span() * u64::from(circuit.node(*shared).uses) >= widest
        });
        self.solve_around(formula, &parts)
    }

    /// Treats the one big operand as a shared part, since the first answers cannot tell that it is one.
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

    fn solve_around(&mut self, formula: Term, parts: &[Term]) -> Work<Option<Chance>> {
        let Some(cases) = self.cases_of_shared(formula, parts) else {
            return Ok(None);
        };
        if cases
            .iter()
            .all(|case| case.parts.is_empty() || case.own.is_truth_value())
        {
            return Ok(None);
        }
        let parts_lean_back = parts
            .iter()
            .any(|&shared| self.circuit.node(shared).leans_back());
        let reversed = cases
            .iter()
            .filter(|case| !case.own.is_truth_value())
            .any(|case| {
                let own = self.circuit.node(case.own);
                own.leans_back() || (parts_lean_back && own.cost[1] <= 64)
            });
        for &shared in parts {
            self.compile_against_grain(shared, reversed)?;
        }
        let mut total = Chance::NONE;
        for case in cases {
            let shared = self.circuit.all(&case.parts);
            let shared = self.compile(shared, reversed)?;
            let own = self.compile(case.own, reversed)?;
            let diagram = &mut self.state.diagrams[usize::from(reversed)];
            let mut joint = Joint::new(diagram, &self.circuit.choices, self.budget);
            let is_small = !self.circuit.node(case.own).is_big();
            total = total.plus(Wide::ONE, joint.chance(shared, own, is_small)?);
        }
        Ok(Some(total))
    }

    fn cases_of_shared(&mut self, formula: Term, parts: &[Term]) -> Option<Vec<Case>> {
        let mut cases = vec![Case {
            parts: Terms::new(),
            own: formula,
        }];
        for &shared in parts {
            for index in 0..cases.len() {
                let own = cases[index].own;
                let with = self.circuit.substitute(own, shared, true);
                if with != own {
                    let mut parts = cases[index].parts.clone();
                    parts.push(!shared);
                    cases.push(Case {
                        parts,
                        own: self.circuit.substitute(own, shared, false),
                    });
                    cases[index].parts.push(shared);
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
