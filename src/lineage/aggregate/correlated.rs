//! Correlated items to a chain, by taking their decision diagrams through the choices together.
//!
//! A state is what is left of the facts and of the items that are started but not decided.
//!
//! For `count([x1 & x2, x2 & x3])` there is a layer for each choice. Writing a state as its open
//! items:
//!
//! ```text
//! x1:  {}   -> {x2} if it holds, else {}
//! x2:  {x2} -> {x3} and a reward of 1 if it holds, else {}
//!      {}   -> {x3} if it holds, else {}
//! x3:  {x3} -> {} with a reward of 1 if it holds, else none
//!      {}   -> {}
//! ```
//!
//! Walks that reach the same state merge, so the chain is narrow while few items are open at once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::build::Member;
use super::model::{Chain, Edge, Operation, Reward};
use crate::lineage::budget::{Budget, Pace, Work};
use crate::lineage::circuit::{Choices, END, Run, Term};

use crate::lineage::solve::{Diagram, Solver, Vertex};
use crate::lineage::wide::Wide;

/// A reward that is earned if the vertex turns out true.
type Open = (Vertex, Reward);

/// A shared list of open items from the top down, by the number of its first cell.
type List = Option<u32>;

type State = (Vertex, List);

pub fn chain(solver: &mut Solver, operation: Operation, members: &[Member]) -> Work<Chain<Wide>> {
    let reversed = members
        .iter()
        .any(|member| solver.circuit.node(member.formula).leans_back());
    let facts: Vec<Term> = members
        .iter()
        .filter(|member| member.reward.is_none())
        .map(|fact| fact.formula)
        .collect();
    for &fact in &facts {
        solver.compile_against_grain(fact, reversed)?;
    }
    let facts = solver.circuit.all(&facts);
    let facts = solver.compile(facts, reversed)?;
    let (mut items, mut pace) = (Vec::new(), Pace::default());
    for (done, member) in members.iter().enumerate() {
        solver.budget.keep_pace(&mut pace, members.len() - done)?;
        if let Some(reward) = member.reward {
            items.push((solver.compile(member.formula, reversed)?, reward));
        }
    }
    let diagram = solver.state.diagram(reversed);
    // Items that turn out constant are settled in the first layer.
    items.sort_by_key(|item| diagram.level(item.0).wrapping_add(1));
    let (choices, budget) = (&solver.circuit.choices, &mut *solver.budget);
    let (cells, lists, chain) = (Vec::new(), FxHashMap::default(), Chain::new());
    ChainBuilder {
        diagram,
        choices,
        budget,
        operation,
        cells,
        lists,
        chain,
    }
    .run(facts, &items)
}

struct ChainBuilder<'a> {
    diagram: &'a Diagram,
    choices: &'a Choices,
    budget: &'a mut Budget,
    operation: Operation,
    cells: Vec<(Open, List)>,
    lists: FxHashMap<(Vertex, u64, u32, List), u32>,
    chain: Chain<Wide>,
}

impl ChainBuilder<'_> {
    fn run(mut self, facts: Vertex, items: &[Open]) -> Work<Chain<Wide>> {
        let (constant, mut waiting) =
            items.split_at(items.partition_point(|item| item.0.is_terminal()));
        if facts != Vertex::FALSE {
            let present = constant.iter().filter(|item| item.0 == Vertex::TRUE);
            let reward = present.fold(Reward::NOTHING, |total, item| {
                self.operation.combine(total, item.1)
            });
            self.chain.edges.push(Edge {
                from: 0,
                to: 0,
                weight: Wide::ONE,
                reward,
            });
        }
        self.chain.end_layer(1);
        let mut states = vec![(facts, None)];
        let (mut next, mut pace) = (FxHashMap::default(), Pace::default());
        loop {
            self.budget.keep_pace(&mut pace, waiting.len())?;
            let heads = states
                .iter()
                .flat_map(|&(facts, list)| [Some(facts), self.head(list).map(|cell| cell.0.0)]);
            let tops = heads.flatten().chain(waiting.first().map(|item| item.0));
            let Some(level) = tops
                .map(|vertex| self.diagram.level(vertex))
                .min()
                .filter(|&level| level != END)
            else {
                return Ok(self.chain);
            };
            let starting;
            (starting, waiting) = waiting.split_at(
                waiting
                    .iter()
                    .take_while(|item| self.diagram.level(item.0) == level)
                    .count(),
            );
            for (from, &state) in states.iter().enumerate() {
                self.leave(from as u32, state, level, starting, &mut next)?;
            }
            self.chain.end_layer(next.len());
            states.resize(next.len(), (facts, None));
            next.drain()
                .for_each(|(state, number)| states[number as usize] = state);
        }
    }

    fn head(&self, list: List) -> Option<(Open, List)> {
        list.map(|cell| self.cells[cell as usize])
    }

    /// Adds the edges out of one state, numbering the states they reach in `next`.
    fn leave(
        &mut self,
        from: u32,
        (facts, mut list): State,
        level: u32,
        starting: &[Open],
        next: &mut FxHashMap<State, u32>,
    ) -> Work<()> {
        let mut active = SmallVec::<[Open; 8]>::from(starting);
        while let Some((open, rest)) = self
            .head(list)
            .filter(|cell| self.diagram.level(cell.0.0) == level)
        {
            active.push(open);
            list = rest;
        }
        let mut first = 0;
        while first != END {
            self.budget.tick(4 + active.len())?;
            let facts = self.diagram.follow(facts, level, first);
            let (mut until, mut reward, mut open) = (facts.until, Reward::NOTHING, SmallVec::new());
            for &(vertex, earned) in active.iter().filter(|_| facts.to != Vertex::FALSE) {
                let edge = self.diagram.follow(vertex, level, first);
                until = until.min(edge.until);
                match edge.to {
                    Vertex::TRUE => reward = self.operation.combine(reward, earned),
                    Vertex::FALSE => {}
                    rest => open.push((rest, earned)),
                }
            }
            if facts.to != Vertex::FALSE {
                let (state, fresh) = ((facts.to, self.insert(open, list)?), next.len() as u32);
                let run = Run {
                    from: first,
                    to: until,
                };
                let weight = Wide::new(self.choices.weight(self.diagram.flip(level), run));
                self.chain.edges.push(Edge {
                    from,
                    to: *next.entry(state).or_insert(fresh),
                    weight,
                    reward,
                });
            }
            first = until;
        }
        Ok(())
    }

    /// Merges items into a list. Items with the same vertex become one.
    fn insert(&mut self, mut items: SmallVec<[Open; 8]>, mut list: List) -> Work<List> {
        let rank = |item: &Open| (self.diagram.level(item.0), item.0);
        let Some(lowest) = items.iter().map(rank).max() else {
            return Ok(list);
        };
        while let Some((open, rest)) = self.head(list).filter(|cell| rank(&cell.0) <= lowest) {
            items.push(open);
            list = rest;
        }
        self.budget.tick(4 * items.len())?;
        items.sort_by_key(rank);
        for same in items.chunk_by(|a, b| a.0 == b.0).rev() {
            let reward = same.iter().fold(Reward::NOTHING, |total, item| {
                self.operation.combine(total, item.1)
            });
            let key = (
                same[0].0,
                reward.value.to_bits().swap_bytes(),
                reward.count,
                list,
            );
            let cell = self.lists.entry(key).or_insert_with(|| {
                self.cells.push(((same[0].0, reward), list));
                self.cells.len() as u32 - 1
            });
            list = Some(*cell);
        }
        Ok(list)
    }
}
