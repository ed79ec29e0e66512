//! Reduced ordered decision diagrams over choices, with negated edges and a chance at each node.
//!
//! A diagram asks the choices in one fixed order. Equal sub-diagrams are one node, and a question
//! that changes nothing is left out. A node's chance is the weighted sum of its children's, so it
//! is known as soon as the node is made. For `x1 & x2 | x3` with fair coins:
//!
//! ```text
//! C: x3 ? true : false    1/2
//! B: x2 ? true : C        3/4
//! A: x1 ? B    : C        5/8
//! ```
//!
//! Every connective is [`Diagram::branch`]. It follows its three operands down their topmost choice
//! together, and remembers each triple. An edge covers a run of alternatives, so a choice with
//! thousands of them costs only as many edges as it has different outcomes.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::frontier::Cursor;
use crate::lineage::budget::{Budget, Work};
use crate::lineage::circuit::{CHOICE_LIMIT, Choices, END, NodeMap, Run};
use crate::lineage::wide::{Chance, Wide};

/// A node or its negation. Two vertices are equal exactly if they hold in the same worlds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(u32);

impl Vertex {
    pub const TRUE: Vertex = Vertex(0);
    pub const FALSE: Vertex = Vertex(1);

    pub fn is_terminal(self) -> bool {
        self.0 <= 1
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Vertex {
        Vertex(self.0 ^ u32::from(negate))
    }
}

/// Where the alternatives lead from the previous edge's `until` up to this one's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub until: u32,
    pub to: Vertex,
}

#[derive(Debug, Clone, Copy)]
struct Decision {
    level: u32,
    start: u32,
    len: u32,
    chance: Chance,
}

#[derive(Debug)]
pub struct Diagram {
    pub(super) reversed: bool,
    nodes: Vec<Decision>,
    edges: Vec<Edge>,
    /// By a hash of the node. Nodes whose hashes collide take the next free key.
    unique: FxHashMap<u64, Vertex>,
    branches: FxHashMap<[Vertex; 3], Vertex>,
    pub(super) compiled: NodeMap<Vertex>,
    pub(super) cursors: FxHashMap<Vertex, Cursor>,
}

/// A call of [`Diagram::branch`] that waits for its cofactors.
struct Frame {
    operands: [Vertex; 3],
    negated: bool,
    level: u32,
    /// Where its finished edges start on the stack of edges.
    edges: usize,
    /// The first alternative that no finished or running edge covers.
    next: u32,
}

impl Diagram {
    pub fn both() -> [Diagram; 2] {
        [false, true].map(|reversed| Diagram {
            reversed,
            nodes: vec![Decision {
                level: u32::MAX,
                start: 0,
                len: 0,
                chance: Chance::CERTAIN,
            }],
            edges: Vec::new(),
            unique: FxHashMap::default(),
            branches: FxHashMap::default(),
            compiled: NodeMap::default(),
            cursors: FxHashMap::default(),
        })
    }

    /// The level of a choice, and equally the choice of a level.
    pub fn flip(&self, number: u32) -> u32 {
        if self.reversed {
            CHOICE_LIMIT.wrapping_sub(number)
        } else {
            number
        }
    }

    fn node(&self, vertex: Vertex) -> &Decision {
        &self.nodes[(vertex.0 >> 1) as usize]
    }

    /// Levels grow downwards, and the terminals are at `u32::MAX`.
    pub fn level(&self, vertex: Vertex) -> u32 {
        self.node(vertex).level
    }

    pub fn chance(&self, vertex: Vertex) -> Chance {
        self.node(vertex).chance.negated_if(vertex.is_negated())
    }

    fn stored_edges(&self, vertex: Vertex) -> &[Edge] {
        let node = self.node(vertex);
        &self.edges[node.start as usize..][..node.len as usize]
    }

    /// Each run of alternatives of the vertex's own choice, and where it leads.
    pub fn children(&self, vertex: Vertex) -> impl Iterator<Item = (Run, Vertex)> {
        self.stored_edges(vertex).iter().scan(0, move |from, edge| {
            let run = Run {
                from: std::mem::replace(from, edge.until),
                to: edge.until,
            };
            Some((run, edge.to.negated_if(vertex.is_negated())))
        })
    }

    /// Where `vertex` leads under an alternative at `level`, which is not below its own.
    pub fn follow(&self, vertex: Vertex, level: u32, alternative: u32) -> Edge {
        if self.level(vertex) != level {
            return Edge {
                until: END,
                to: vertex,
            };
        }
        let edges = self.stored_edges(vertex);
        let edge = edges[edges.partition_point(|edge| edge.until <= alternative)];
        Edge {
            until: edge.until,
            to: edge.to.negated_if(vertex.is_negated()),
        }
    }

    pub(super) fn make(&mut self, choices: &Choices, level: u32, edges: &[Edge]) -> Vertex {
        let negated = edges[0].to.is_negated();
        let mut merged = SmallVec::<[Edge; 8]>::new();
        for edge in edges {
            let to = edge.to.negated_if(negated);
            match merged.last_mut() {
                Some(last) if last.to == to => last.until = edge.until,
                _ => merged.push(Edge {
                    until: edge.until,
                    to,
                }),
            }
        }
        if merged.len() == 1 {
            return edges[0].to;
        }
        let mut key = FxBuildHasher.hash_one((level, &merged[..]));
        while let Some(&known) = self.unique.get(&key) {
            if self.level(known) == level && *self.stored_edges(known) == merged[..] {
                return known.negated_if(negated);
            }
            key = key.wrapping_add(1);
        }
        let vertex = Vertex((self.nodes.len() as u32) << 1);
        let (mut chance, mut from) = (Chance::NONE, 0);
        for edge in &merged {
            let to = edge.until;
            let weight = choices.weight(self.flip(level), Run { from, to });
            (chance, from) = (chance.plus(Wide::new(weight), self.chance(edge.to)), to);
        }
        self.nodes.push(Decision {
            level,
            start: self.edges.len() as u32,
            len: merged.len() as u32,
            chance,
        });
        self.edges.extend_from_slice(&merged);
        self.unique.insert(key, vertex);
        vertex.negated_if(negated)
    }

    pub fn and(
        &mut self,
        choices: &Choices,
        budget: &mut Budget,
        a: Vertex,
        b: Vertex,
    ) -> Work<Vertex> {
        self.branch(choices, budget, [a, b, Vertex::FALSE])
    }

    /// If the first, then the second, else the third.
    pub fn branch(
        &mut self,
        choices: &Choices,
        budget: &mut Budget,
        operands: [Vertex; 3],
    ) -> Work<Vertex> {
        let mut frames = SmallVec::<[Frame; 8]>::new();
        let mut edges = SmallVec::<[Edge; 16]>::new();
        let mut finished = self.start(operands, &mut frames, 0);
        // A product of two long diagrams would use up all that a large input has earned.
        let most = budget.one_pass().saturating_add(self.branches.len() as u64);
        while let Some(frame) = frames.last_mut() {
            edges.extend(finished.map(|to| Edge {
                until: frame.next,
                to,
            }));
            if frame.next == END {
                budget.spend(1 + (edges.len() - frame.edges) / 8)?;
                if self.branches.len() as u64 > most {
                    return budget.give_up();
                }
                let vertex = self.make(choices, frame.level, &edges[frame.edges..]);
                self.branches.insert(frame.operands, vertex);
                finished = Some(vertex.negated_if(frame.negated));
                edges.truncate(frame.edges);
                frames.pop();
            } else {
                let cofactors = frame
                    .operands
                    .map(|vertex| self.follow(vertex, frame.level, frame.next));
                frame.next = cofactors
                    .iter()
                    .fold(END, |until, edge| until.min(edge.until));
                finished = self.start(cofactors.map(|edge| edge.to), &mut frames, edges.len());
            }
        }
        Ok(finished.unwrap_or(Vertex::FALSE))
    }

    /// The result if it is known, and otherwise a new frame.
    fn start(
        &self,
        operands: [Vertex; 3],
        frames: &mut SmallVec<[Frame; 8]>,
        edges: usize,
    ) -> Option<Vertex> {
        let (operands, negated) = normalize(operands);
        let known = match operands {
            [Vertex::TRUE, then, _] => Some(then),
            [Vertex::FALSE, _, otherwise] => Some(otherwise),
            [_, then, otherwise] if then == otherwise => Some(then),
            _ => self.branches.get(&operands).copied(),
        };
        if known.is_none() {
            let level = operands
                .iter()
                .fold(u32::MAX, |level, &vertex| level.min(self.level(vertex)));
            frames.push(Frame {
                operands,
                negated,
                level,
                edges,
                next: 0,
            });
        }
        known.map(|vertex| vertex.negated_if(negated))
    }
}

/// One spelling for branches that are equal or each other's negation.
fn normalize([condition, then, otherwise]: [Vertex; 3]) -> ([Vertex; 3], bool) {
    let not = |vertex: Vertex| vertex.negated_if(true);
    if condition.is_terminal() {
        return ([condition, then, otherwise], false);
    }
    let given = |vertex: Vertex, value: Vertex| match vertex {
        _ if vertex == condition => value,
        _ if vertex == not(condition) => not(value),
        _ => vertex,
    };
    let and = |a: Vertex, b: Vertex| [a.min(b), a.max(b), Vertex::FALSE];
    match (given(then, Vertex::TRUE), given(otherwise, Vertex::FALSE)) {
        (then, Vertex::FALSE) => (and(condition, then), false),
        (Vertex::FALSE, otherwise) => (and(not(condition), otherwise), false),
        (then, Vertex::TRUE) => (and(condition, not(then)), true),
        (Vertex::TRUE, otherwise) => (and(not(condition), not(otherwise)), true),
        (then, otherwise) => {
            let negated = then.is_negated();
            (
                [
                    condition,
                    then.negated_if(negated),
                    otherwise.negated_if(negated),
                ],
                negated,
            )
        }
    }
}
