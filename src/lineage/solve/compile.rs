//! Formulas to decision diagrams.
//!
//! Operands are compiled first and then joined, and the order of joining decides the cost. Putting
//! a diagram on top of another copies only the upper one. So `x1 & x2 & x3` takes three nodes from
//! the bottom up, and 1 + 2 + 3 from the top down.
//!
//! For the same reason a chain such as `c3 = x3 | c2`, `c2 = x2 | c1` is linear only if its last
//! choice is on top. There is therefore a diagram for each direction, and a formula goes to the one
//! it leans towards.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::Solver;
use super::diagram::{Diagram, Edge, Vertex};
use crate::lineage::budget::{Budget, Pace, Work};
use crate::lineage::circuit::{Circuit, END, Kind, Run, Term, Terms};

impl Solver<'_> {
    /// The diagram of a formula that holds no atom.
    pub fn compile(&mut self, formula: Term, reversed: bool) -> Work<Vertex> {
        let diagram = &mut self.state.diagrams[usize::from(reversed)];
        Compiler {
            diagram,
            circuit: self.circuit,
            budget: self.budget,
        }
        .run(formula)
    }

    /// Compiles a chain that runs against the order wanted in its own order, and turns that round.
    /// Directly, each of its links would copy all the others.
    pub fn compile_against_grain(&mut self, formula: Term, reversed: bool) -> Work<()> {
        let (formula, node) = (formula.positive(), self.circuit.node(formula));
        let leans_away = if reversed {
            node.leans_forward()
        } else {
            node.leans_back()
        };
        if !leans_away || self.state.diagram(reversed).compiled.contains(formula) {
            return Ok(());
        }
        let root = self.compile(formula, !reversed)?;
        let [forward, backward] = &mut self.state.diagrams;
        let (source, diagram) = if reversed {
            (forward, backward)
        } else {
            (backward, forward)
        };
        let (circuit, budget) = (&mut *self.circuit, &mut *self.budget);
        let mut compiler = Compiler {
            diagram,
            circuit,
            budget,
        };
        let turned = compiler.turn(source, root)?;
        compiler.diagram.compiled.insert(formula, turned);
        Ok(())
    }
}

struct Compiler<'a> {
    diagram: &'a mut Diagram,
    circuit: &'a mut Circuit,
    budget: &'a mut Budget,
}

impl Compiler<'_> {
    fn run(&mut self, formula: Term) -> Work<Vertex> {
        let mut stack = vec![(formula.positive(), None)];
        while let Some((gate, parts)) = stack.pop() {
            match parts {
                _ if !self.is_pending(gate) => {}
                None => {
                    let parts = self.parts(gate)?;
                    let pending: Terms = parts
                        .iter()
                        .copied()
                        .filter(|&f| self.is_pending(f))
                        .collect();
                    stack.push((gate, Some(parts)));
                    stack.extend(pending.iter().map(|part| (part.positive(), None)));
                }
                Some(parts) => {
                    let vertex = self.combine(gate, parts)?;
                    self.diagram.compiled.insert(gate, vertex);
                    if self.circuit.chance(gate).is_none() {
                        self.circuit.set_chance(gate, self.diagram.chance(vertex));
                    }
                }
            }
        }
        self.vertex(formula, Vertex::TRUE)
    }

    /// Goes down a diagram of the opposite order, with the formula for reaching each vertex.
    fn turn(&mut self, source: &Diagram, root: Vertex) -> Work<Vertex> {
        let mut reaching = BTreeMap::from([((source.level(root), root), Vertex::TRUE)]);
        while let Some(((level, vertex), so_far)) = reaching.pop_first() {
            if vertex == Vertex::TRUE {
                return Ok(so_far);
            }
            for (run, child) in source
                .children(vertex)
                .filter(|child| child.1 != Vertex::FALSE)
            {
                self.budget.tick(4)?;
                let way = self.test(source.flip(level), &[run], so_far, Vertex::FALSE);
                let ways = reaching
                    .entry((source.level(child), child))
                    .or_insert(Vertex::FALSE);
                *ways = self.diagram.branch(
                    &self.circuit.choices,
                    self.budget,
                    [way, Vertex::TRUE, *ways],
                )?;
            }
        }
        Ok(Vertex::FALSE)
    }

    fn is_pending(&self, term: Term) -> bool {
        self.circuit.node(term).is_gate() && !self.diagram.compiled.contains(term)
    }

    /// The operands, with those of the conjunctions inside that nothing else uses.
    fn parts(&mut self, gate: Term) -> Work<Terms> {
        let mut parts = Terms::new();
        let mut stack = Terms::from(self.circuit.operands(gate));
        if self.circuit.node(gate).kind == Kind::Branch {
            return Ok(stack);
        }
        // The lowest operand is not copied, so it costs nothing to compile it for others to use.
        let depth = |at: &usize| {
            let (top, bottom) = self.levels(stack[*at]);
            (bottom, top)
        };
        parts.extend(
            (0..stack.len())
                .max_by_key(depth)
                .map(|lowest| stack.swap_remove(lowest)),
        );
        while let Some(term) = stack.pop() {
            self.budget.tick(1)?;
            if self.circuit.is_conjunction(term)
                && self.circuit.node(term).uses <= 1
                && self.is_pending(term)
            {
                stack.extend_from_slice(self.circuit.operands(term));
            } else {
                parts.push(term);
            }
        }
        Ok(parts)
    }

    fn combine(&mut self, gate: Term, mut parts: Terms) -> Work<Vertex> {
        if let (Kind::Branch, &[condition, then, otherwise]) =
            (self.circuit.node(gate).kind, &parts[..])
        {
            let [condition, then, otherwise] =
                [condition, then, otherwise].map(|f| self.vertex(f, Vertex::TRUE));
            return self.diagram.branch(
                &self.circuit.choices,
                self.budget,
                [condition?, then?, otherwise?],
            );
        }
        // From the bottom up, so that each part is put on top of what is there and copies nothing.
        parts.sort_unstable_by_key(|&part| Reverse(self.levels(part)));
        let mut all = Vertex::TRUE;
        let (mut rest, mut pace) = (&parts[..], Pace::default());
        while let Some(&part) = rest.first() {
            self.budget.keep_pace(&mut pace, rest.len())?;
            let (top, bottom) = self.levels(part);
            let level;
            (level, rest) = rest.split_at(
                rest.iter()
                    .take_while(|&&other| self.levels(other).0 == top)
                    .count(),
            );
            all = if level.len() == 1
                && bottom < self.diagram.level(all)
                && !self.circuit.node(part).is_gate()
            {
                self.vertex(part, all)?
            } else {
                let vertex = self.conjoin(level)?;
                self.diagram
                    .and(&self.circuit.choices, self.budget, vertex, all)?
            };
        }
        Ok(all)
    }

    /// Joins parts that start at one choice by halves, as it may have very many alternatives.
    fn conjoin(&mut self, parts: &[Term]) -> Work<Vertex> {
        if let [only] = parts {
            return self.vertex(*only, Vertex::TRUE);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (self.conjoin(left)?, self.conjoin(right)?);
        self.diagram
            .and(&self.circuit.choices, self.budget, left, right)
    }

    /// The top and bottom levels of a formula.
    fn levels(&self, formula: Term) -> (u32, u32) {
        let node = self.circuit.node(formula);
        let (first, last) = (self.diagram.flip(node.first), self.diagram.flip(node.last));
        if self.diagram.reversed {
            (last, first)
        } else {
            (first, last)
        }
    }

    /// The vertex of a compiled gate, or of any other formula together with what is `below` it.
    fn vertex(&mut self, formula: Term, below: Vertex) -> Work<Vertex> {
        let node = *self.circuit.node(formula);
        let (yes, no) = if formula.is_negated() {
            (Vertex::FALSE, below)
        } else {
            (below, Vertex::FALSE)
        };
        if let Some(runs) = self.circuit.runs(formula) {
            self.budget.tick(4 * runs.len())?;
            return Ok(self.test(node.first, &runs, yes, no));
        }
        match node.kind {
            Kind::True => Ok(yes),
            Kind::Path => {
                let choices = &self.circuit.choices;
                let path = self.circuit.events(formula);
                let mut steps: SmallVec<[_; 8]> = path
                    .map(|event| (event.choice, choices.run(event)))
                    .collect();
                if self.diagram.reversed {
                    steps.reverse();
                }
                self.budget.tick(4 * steps.len())?;
                Ok(steps.iter().fold(yes, |rest, &(choice, run)| {
                    self.test(choice, &[run], rest, no)
                }))
            }
            _ => {
                let vertex = self
                    .diagram
                    .compiled
                    .get(formula)
                    .expect("operands are compiled first");
                Ok(vertex.negated_if(formula.is_negated()))
            }
        }
    }

    fn test(&mut self, choice: u32, runs: &[Run], yes: Vertex, no: Vertex) -> Vertex {
        let mut edges = SmallVec::<[Edge; 8]>::new();
        for run in runs {
            edges.extend((run.from > 0).then_some(Edge {
                until: run.from,
                to: no,
            }));
            edges.push(Edge {
                until: run.to,
                to: yes,
            });
        }
        if edges.last().is_none_or(|last| last.until != END) {
            edges.push(Edge { until: END, to: no });
        }
        self.diagram
            .make(&self.circuit.choices, self.diagram.flip(choice), &edges)
    }
}
