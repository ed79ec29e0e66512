//! The evidence as decision diagrams, for those who need whole worlds that agree with it.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Evaluator;
use crate::lineage::budget::{Exhausted, Work};
use crate::lineage::circuit::{Choices, Term};
use crate::lineage::error::Result;
use crate::lineage::solve::{Diagram, Vertex, components};
use crate::lineage::wide::Wide;
use crate::model::sorting::Sorting;

/// One independent part of the evidence. It holds for the choices made on any way from the first
/// step to the end, whatever the others do.
#[derive(Debug)]
pub struct Decisions {
    /// Each comes before those that it leads to. There is at least one.
    pub steps: Vec<Decision>,
    /// Of each choice that a step asks, alternative 0 first.
    pub weights: BTreeMap<u32, Vec<f64>>,
    /// Of the probability that the part holds.
    pub log10: f64,
}

#[derive(Debug)]
pub struct Decision {
    pub choice: u32,
    /// Alternatives that are in none would make the evidence false.
    pub branches: Vec<Branch>,
}

#[derive(Debug)]
pub struct Branch {
    pub alternatives: Range<u32>,
    /// The index of a later step, or none at the end.
    pub next: Option<usize>,
    /// Its probability, given the evidence and the way so far.
    pub share: f64,
}

impl Evaluator<'_> {
    /// The parts of the evidence. No two ask the same choice.
    pub fn decisions(&mut self) -> Result<Vec<Decisions>> {
        self.try_decisions()
            .map_err(|_| self.too_hard("finding worlds that agree with the evidence"))
    }

    fn try_decisions(&mut self) -> Work<Vec<Decisions>> {
        self.begin_task();
        let evidence = self.engine.lowerer().lower(self.evidence)?;
        if self.engine.circuit.node(evidence).has_atom {
            return Err(Exhausted);
        }
        let conjuncts = self.engine.circuit.conjuncts(evidence);
        let groups = components(&self.engine.circuit, &mut self.engine.budget, &conjuncts);
        let parts = groups.map_or(vec![evidence], |groups| {
            let join = |group: &Vec<usize>| {
                let members: Vec<Term> = group.iter().map(|&at| conjuncts[at]).collect();
                self.engine.circuit.all(&members)
            };
            groups.iter().map(join).collect()
        });
        let mut all = Vec::new();
        for part in parts {
            let mut solver = self.engine.solver();
            let reversed = solver.circuit.node(part).leans_back();
            let root = solver.compile(part, reversed)?;
            if !root.is_terminal() {
                let diagram = solver.state.diagram(reversed);
                all.push(copy(diagram, root, &solver.circuit.choices));
            }
        }
        Ok(all)
    }
}

fn copy(diagram: &Diagram, root: Vertex, choices: &Choices) -> Decisions {
    let (mut indexes, mut vertices) = (FxHashMap::from_iter([(root, 0)]), vec![root]);
    let mut visited = 0;
    while let Some(&vertex) = vertices.get(visited) {
        let children = diagram.children(vertex).map(|(_, child)| child);
        vertices
            .extend(children.filter(|&it| !it.is_terminal() && indexes.insert(it, 0).is_none()));
        visited += 1;
    }
    vertices.order_by_key(|&vertex| diagram.level(vertex));
    indexes.extend(vertices.iter().copied().zip(0..));

    let mut weights = BTreeMap::new();
    let step = |&vertex: &Vertex| {
        let choice = diagram.flip(diagram.level(vertex));
        let own = weights.entry(choice);
        let count = own
            .or_insert_with(|| choices.weights(choice).to_vec())
            .len();
        let possible = diagram.children(vertex).filter(|it| it.1 != Vertex::FALSE);
        let branches = possible.map(|(run, child)| {
            let mass = Wide::new(choices.weight(choice, run)) * diagram.chance(child).yes;
            Branch {
                alternatives: run.from..run.to.min(count as u32),
                next: indexes.get(&child).copied(),
                share: (mass / diagram.chance(vertex).yes).to_f64(),
            }
        });
        let branches = branches.collect();
        Decision { choice, branches }
    };
    Decisions {
        steps: vertices.iter().map(step).collect(),
        weights,
        log10: diagram.chance(root).yes.ln() / std::f64::consts::LN_10,
    }
}
