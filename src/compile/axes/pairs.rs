//! Pairs context nodes with candidates along any axis.
//!
//! Neither side is a stored table, and SQLite indexes such relations for equality only. So a range
//! is turned into equalities: one side gets a copy of its row for each *slot* that its range
//! touches, the join is on the slot, and the exact test of the axis comes after.
//!
//! Up and down, a slot is a block of 32 `pre` numbers. A node that spans 30 to 70 is copied to the
//! slots 0, 1 and 2. It meets the candidates 65 and 80, both in slot 2, and the test drops 80.
//!
//! Sideways with a position, a candidate's slot is the number of sure candidates before it. Take
//! `following-sibling::a[2]` from `c`, where only the second `a` may be missing:
//!
//! ```text
//! sibling  c       a  a?  a  a
//! slot     0 to 1  0  1   1  2
//! ```
//!
//! The last `a` has two sure ones before it, so it is second in no world, and is never paired.
//!
//! The callers shorten the context's formula first, because each pair copies it.

use super::path::inherited_formula;
use crate::compile::formula::Formula;
use crate::compile::plan::{Expr, Op, Select};
use crate::compile::resolve::types::TypeGraph;
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::state::SetBuilder;
use crate::model::catalog::Kind;
use crate::xpath::ast::Axis;

/// A block holds two to this power of `pre` numbers. Smaller blocks copy a large node more often,
/// and larger ones pair a small node with more strangers. 32 is a compromise, near a record's size.
const BLOCK_BITS: i64 = 5;

/// Position `n` takes `n` copies of each context row, even where there are few candidates. Past this
/// round number, all pairs are formed instead.
const MAX_NEAREST: f64 = 1000.0;

fn block(pre: Expr) -> Expr {
    Op::ShiftRight.of([pre, BLOCK_BITS.into()])
}

impl SetBuilder<'_> {
    /// A row for each context node and candidate that lies along the axis from it.
    pub fn pair_up(&mut self, context: Nodes, candidates: Nodes, axis: Axis) -> Nodes {
        if axis.is_deep() {
            let (context, candidates, rows) = self.by_block(context, candidates);
            self.graph.pairs(rows, &context, candidates, axis)
        } else if matches!(axis, Axis::Ancestor | Axis::AncestorOrSelf) {
            let (candidates, context, rows) = self.by_block(candidates, context);
            self.graph.pairs(rows, &context, candidates, axis)
        } else {
            let (candidates, context) = (self.store(candidates), self.store(context));
            let rows = context.select.clone().join(candidates.select.clone());
            self.graph.pairs(rows, &context, candidates, axis)
        }
    }

    /// Like [`Self::pair_up`] on a sideways axis, but without candidates that have `limit` or more
    /// sure ones between them and the context node.
    pub fn pair_nearest(
        &mut self,
        context: Nodes,
        candidates: Nodes,
        axis: Axis,
        limit: f64,
    ) -> Nodes {
        if !candidates.formula.is_true() || !(..=MAX_NEAREST).contains(&limit) {
            return self.pair_up(context, candidates, axis);
        }
        let (context_types, context_sure) = (context.types.clone(), context.sure);
        let candidate_types = candidates.types.clone();
        let label = if axis.is_sibling() {
            &candidates.node.cprob
        } else {
            &candidates.node.eprob
        };
        let is_sure = label.equals(1).choose(1, 0);
        let candidate_at = candidates.node.pre.reversed_if(axis.is_reverse());
        let context_at = if axis.is_reverse() {
            context.node.pre.reversed_if(true)
        } else {
            context.node.end()
        };
        let line = self.store_all(vec![
            candidates
                .with("at", candidate_at)
                .with("role", 0)
                .with("sure", is_sure),
            context
                .with("at", context_at)
                .with("role", 1)
                .with("sure", 0),
        ]);
        let row = line.alias();
        let group = Expr::from(axis.is_sibling()).choose(&line.node.parent, Expr::Null);
        let passed = Op::Sum
            .of([row.column("sure")])
            .over_earlier(&[group], &[row.column("at"), row.column("role")]);
        let line = self.store(
            line.with("role", row.column("role"))
                .with("passed", passed.or_else(0)),
        );

        // On the way back, the context node's ancestors are passed too, but are not on the axis.
        let slack = if axis == Axis::Preceding {
            self.graph.catalog.depth.into()
        } else {
            0
        };
        let (role, passed) = (line.column("role"), line.column("passed"));
        let candidates = Nodes {
            types: candidate_types,
            formula: Formula::default(),
            ..line.clone()
        };
        let candidates = self.store(candidates.kept(role.equals(0)).with("passed", &passed));
        let context = Nodes {
            types: context_types,
            sure: context_sure,
            ..line
        }
        .kept(role.equals(1));
        let context = self.spread(
            context,
            passed.clone(),
            passed.plus((limit as i64).max(1) - 1 + slack),
        );
        let rows = same_slot(&context, &candidates, "passed");
        self.graph.pairs(rows, &context, candidates, axis)
    }

    /// Both sets as relations, and their join on the blocks that the outer nodes cover.
    fn by_block(&mut self, outer: Nodes, inner: Nodes) -> (Nodes, Nodes, Select) {
        let (first, last) = (block(outer.node.pre.clone()), block(outer.node.end()));
        let outer = self.spread(outer, first, last);
        let inner_block = block(inner.node.pre.clone());
        let inner = self.store(inner.with("slot", inner_block));
        let rows = same_slot(&outer, &inner, "slot");
        (outer, inner, rows)
    }

    /// A copy of each row for each `slot` from `first` to `last`.
    fn spread(&mut self, nodes: Nodes, first: Expr, last: Expr) -> Nodes {
        let single = first == last;
        let nodes = nodes.with("slot", first).with("last_slot", last);
        if single {
            return self.store(nodes);
        }
        self.recursive(
            nodes,
            |row| row.column("slot").below(row.column("last_slot")),
            |row| vec![("slot", row.column("slot").plus(1))],
        )
    }
}

impl TypeGraph<'_> {
    fn pairs(self, mut rows: Select, context: &Nodes, candidates: Nodes, axis: Axis) -> Nodes {
        rows.filter(lies_along(&context.node, axis, &candidates.node));
        let attributes = self.of_kind(&candidates.types, Kind::Attribute);
        if axis == Axis::DescendantOrSelf && !attributes.is_empty() {
            let is_attribute = self.is_of(&candidates.node.node_type, &attributes);
            rows.filter(Expr::any([
                is_attribute.not_true(),
                candidates.node.pre.equals(&context.node.pre),
            ]));
        }
        let sure = match axis.is_downward() {
            true => self.stays_sure(context, axis, &candidates.types),
            false => self.is_sure(&context.types, axis, &candidates.types),
        };
        Nodes {
            select: rows,
            origin: context.origin.clone(),
            via: context.node.pre.clone(),
            inherited: inherited_formula(context, axis),
            sure,
            complete: false,
            rows: if axis == Axis::Parent {
                candidates.rows.min(context.rows)
            } else {
                candidates.rows
            },
            ..candidates
        }
    }
}

/// Joins each spread row of `outer` with the rows of `inner` that have its slot in `column`.
fn same_slot(outer: &Nodes, inner: &Nodes, column: &'static str) -> Select {
    let rows = outer.select.clone().join(inner.select.clone());
    rows.filtered(inner.column(column).equals(outer.column("slot")))
}

fn lies_along(context: &NodeFields, axis: Axis, node: &NodeFields) -> Expr {
    let sibling = || node.parent.equals(&context.parent);
    match axis {
        Axis::Itself => node.pre.equals(&context.pre),
        Axis::Child | Axis::Attribute => node.parent.equals(&context.pre),
        Axis::Parent => node.pre.equals(&context.parent),
        Axis::Descendant => node.pre.between(context.pre.plus(1), context.end()),
        Axis::DescendantOrSelf => node.pre.between(&context.pre, context.end()),
        Axis::Ancestor => context.pre.between(node.pre.plus(1), node.end()),
        Axis::AncestorOrSelf => context.pre.between(&node.pre, node.end()),
        Axis::FollowingSibling => Expr::all([sibling(), node.pre.above(&context.pre)]),
        Axis::PrecedingSibling => Expr::all([sibling(), node.pre.below(&context.pre)]),
        Axis::Following => node.pre.above(context.end()),
        Axis::Preceding => node.end().below(&context.pre),
    }
}
