//! Finds the formulas that share no choice although their spans overlap.
//!
//! The span of a formula is the range from its first choice to its last. In `(x1 | x3) & (x2 | x4)`
//! the spans 1 to 3 and 2 to 4 overlap, so the operands look dependent. A walk through each claims
//! the choices that it meets, and formulas that claim the same one are united. Here none are, and
//! the chances multiply. The walk may find nothing, so it is paid from an allowance of its own, the
//! budget's probes.

use std::collections::hash_map::Entry;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Solver;
use crate::lineage::budget::{Budget, Fuel, Work};
use crate::lineage::circuit::{Circuit, Kind, Term, Terms};

impl Solver<'_> {
    /// Restates a conjunction as one of independent parts, if it has any. Says whether it did.
    pub(super) fn separate(&mut self, formula: Term) -> bool {
        let node = *self.circuit.node(formula);
        if node.kind != Kind::And || node.examined || node.independent {
            return false;
        }
        self.circuit.node_mut(formula).examined = true;
        let operands = self.circuit.operands(formula).to_vec();
        let Some(groups) = components(&*self.circuit, self.budget, &operands) else {
            return false;
        };
        let parts: Vec<Term> = groups
            .iter()
            .map(|group| {
                self.circuit
                    .all(&group.iter().map(|&at| operands[at]).collect::<Terms>())
            })
            .collect();
        self.circuit.regroup(formula, &parts);
        true
    }

    /// Separates the big operands that others share, so that splitting keeps their parts apart.
    pub(super) fn separate_operands(&mut self, formula: Term) {
        for at in 0..self.circuit.operands(formula).len().min(16) {
            let operand = self.circuit.operands(formula)[at].positive();
            if self.circuit.node(operand).is_big() && self.circuit.operands(operand).len() > 2 {
                self.separate(operand);
            }
        }
    }
}

/// The positions of the formulas, in groups that share no choice. `None` if there is one group,
/// or if the allowance for such searches runs out.
pub fn components(
    circuit: &Circuit,
    budget: &mut Budget,
    formulas: &[Term],
) -> Option<Vec<Vec<usize>>> {
    let allowed = budget.probes() / 2;
    let mut search = Search {
        sets: UnionFind::new(formulas.len()),
        groups: formulas.len(),
        nodes: FxHashMap::default(),
        choices: FxHashMap::default(),
        fuel: Fuel(allowed),
    };
    let outcome = formulas
        .iter()
        .enumerate()
        .try_for_each(|(owner, &f)| search.visit(circuit, f, owner));
    budget.spend_probes(allowed - search.fuel.0);
    if outcome.is_err() || search.groups == 1 {
        return None;
    }
    let mut places = vec![usize::MAX; formulas.len()];
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (position, label) in search.sets.into_labeling().into_iter().enumerate() {
        if places[label] == usize::MAX {
            places[label] = groups.len();
            groups.push(Vec::new());
        }
        groups[places[label]].push(position);
    }
    Some(groups)
}

struct Search {
    sets: UnionFind<usize>,
    groups: usize,
    /// The first formula that reached each gate.
    nodes: FxHashMap<Term, usize>,
    /// The first formula that reached each choice, and how far out a path through it was followed.
    choices: FxHashMap<u32, (usize, u32)>,
    fuel: Fuel,
}

impl Search {
    fn visit(&mut self, circuit: &Circuit, formula: Term, owner: usize) -> Work<()> {
        let mut stack: Terms = smallvec::smallvec![formula];
        while let Some(term) = stack.pop().filter(|_| self.groups > 1) {
            self.fuel.burn(1)?;
            let node = circuit.node(term);
            match node.kind {
                Kind::True => {}
                Kind::Test => drop(self.claim(node.first, node.first, owner)),
                Kind::Path => {
                    for event in circuit.events(term) {
                        self.fuel.burn(1)?;
                        if self.claim(event.choice, node.first, owner) {
                            break;
                        }
                    }
                }
                _ => match self.nodes.entry(term.positive()) {
                    Entry::Occupied(first) => {
                        self.groups -= usize::from(self.sets.union(*first.get(), owner))
                    }
                    Entry::Vacant(free) => {
                        free.insert(owner);
                        stack.extend_from_slice(circuit.operands(term));
                    }
                },
            }
        }
        Ok(())
    }

    /// Notes that `owner` mentions `choice`. Says whether the path out to `top` is claimed already.
    fn claim(&mut self, choice: u32, top: u32, owner: usize) -> bool {
        let (first, followed) = self.choices.entry(choice).or_insert((owner, u32::MAX));
        self.groups -= usize::from(self.sets.union(*first, owner));
        let claimed = *followed <= top;
        *followed = top.min(*followed);
        claimed
    }
}
