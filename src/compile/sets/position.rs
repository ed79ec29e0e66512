//! Positions among the nodes that exist.
//!
//! Where all nodes of a group are sure, SQL numbers them. Otherwise a position is one more than the
//! number of earlier nodes that exist, and a chain of gates counts those, so that a long group
//! needs one short gate for each node:
//!
//! | node | exists where | its gate | its position |
//! |---|---|---|---|
//! | first | `x1=1` | `g1.1` is `add(0,x1=1)` | `add(0,1)` |
//! | second | `true` | `g1.2` is `add(g1.1,true)` | `add(g1.1,1)` |
//! | third | `x2=1` | `g1.3` is `add(g1.2,x2=1)` | `add(g1.2,1)` |
//!
//! A second chain runs from the other end and counts the nodes still to come, for `last()`. Each
//! chain is made only if the predicate reads it.

use super::nodes::Nodes;
use crate::compile::formula::{Scalar, call};
use crate::compile::names::Named;
use crate::compile::plan::{Expr, Op};
use crate::compile::resolve::query::Query;
use crate::compile::state::{Compiler, SetBuilder};
use crate::xpath::{Function, Type};

/// Which rows are counted together.
#[derive(Clone, Copy)]
pub enum Numbering {
    /// All of a set, as in `(//a)[2]`.
    Whole,
    /// Those with one parent.
    Siblings,
    /// Those reached from one context node. If `sure`, they exist wherever it does.
    Axis { reverse: bool, sure: bool },
    /// Those with one string value.
    SameValue,
}

#[derive(Clone)]
pub struct Position {
    pub position: Scalar,
    pub last: Scalar,
    pub remaining: Scalar,
}

/// Rows in groups, each with its number in its group and in the whole.
pub struct Ranked {
    pub nodes: Nodes,
    pub place: Expr,
    pub total: Expr,
    pub serial: Expr,
}

/// The direction in which a chain of gates grows.
#[derive(Clone, Copy, PartialEq)]
pub enum Towards {
    End,
    Start,
}

impl Compiler<'_> {
    /// The nodes, and where each stands in its group in the worlds where it is in the set.
    pub fn numbered(
        &mut self,
        nodes: Nodes,
        numbering: Numbering,
        predicate: &Query,
    ) -> (Nodes, Position) {
        let nodes = self.shared(nodes);
        let nodes = self.sets.settled(nodes);
        let (key, reverse, sure) = match numbering {
            Numbering::Whole => (Expr::Null, false, nodes.sure),
            Numbering::Siblings => (
                nodes.node.parent.clone(),
                false,
                !self.graph.any(&nodes.types, |found| found.optional),
            ),
            Numbering::Axis { reverse, sure } => (Expr::Null, reverse, sure),
            Numbering::SameValue => (nodes.node.value.clone(), false, nodes.sure),
        };
        let group = [nodes.origin.clone(), nodes.via.clone(), key];
        let ranked = self.sets.ranked(nodes, &group, reverse);
        let member = ranked
            .nodes
            .existence(sure)
            .and(ranked.nodes.formula.clone());
        if member.is_true() {
            let remaining =
                Scalar::integer(Op::Subtract.of([ranked.total.clone(), ranked.place.clone()]));
            let position = Position {
                position: Scalar::integer(ranked.place),
                last: Scalar::integer(ranked.total),
                remaining,
            };
            return (ranked.nodes, position);
        }
        let mut count = |towards: Towards, own_user: Query| {
            let needed = predicate.mentions(&|part| {
                *part == own_user || matches!(part, Query::Call(Function::Last, _))
            });
            let extend = |others: Expr| call("add", [others, member.text()]);
            if needed {
                self.chain(&ranked, towards, "0", extend)
            } else {
                Expr::Null
            }
        };
        let before = count(Towards::End, Query::POSITION);
        let after = count(Towards::Start, Query::Remaining);

        let position = Position {
            position: Scalar::call("add", [before.clone(), "1".into()]),
            last: Scalar::call("add", [before, "1".into(), after.clone()]),
            remaining: Scalar::unknown(Type::Number, after),
        };
        (ranked.nodes, position)
    }

    /// A gate for each row, made by `extend` from its neighbour's, or from `seed` where it has none.
    /// Gives that neighbour.
    pub fn chain(
        &mut self,
        ranked: &Ranked,
        towards: Towards,
        seed: &str,
        extend: impl FnOnce(Expr) -> Expr,
    ) -> Expr {
        let family = self.gates.family(Named::Gate);
        let (has_neighbour, offset) = match towards {
            Towards::End => (ranked.place.above(1), -1),
            Towards::Start => (ranked.place.below(&ranked.total), 1),
        };
        let neighbour = has_neighbour.choose(family.name(&[ranked.serial.plus(offset)]), seed);
        let own = family.name(std::array::from_ref(&ranked.serial));
        let order = [ranked.serial.reversed_if(towards == Towards::Start)];
        let rows = ranked.nodes.select.clone().ordered_by(&order);
        self.gates.define(rows, own, extend(neighbour.clone()));
        neighbour
    }
}

impl SetBuilder<'_> {
    pub fn ranked(&mut self, nodes: Nodes, group: &[Expr], reverse: bool) -> Ranked {
        let order = [nodes.node.pre.reversed_if(reverse)];
        let serial = Op::RowNumber.of([]).over(&[], &[group, &order].concat());
        let nodes = nodes
            .with("serial", serial)
            .with("place", Op::RowNumber.of([]).over(group, &order))
            .with("total", Op::Count.of([]).over(group, &[]));
        let nodes = self.store(nodes);
        let row = nodes.alias();
        Ranked {
            nodes,
            place: row.column("place"),
            total: row.column("total"),
            serial: row.column("serial"),
        }
    }
}
