//! Sideways axes in one pass, without pairing each node with all that follow it.
//!
//! "Some `a` comes before this `b`" is nearly the same formula for one `b` as for the next. So the
//! nodes of both sides are put in one line. Each *entry* on it defines a gate that extends the gate
//! before, and each *reader* takes the last gate that it has passed. For `a/following-sibling::b`:
//!
//! | sibling | exists where | role | formula |
//! |---|---|---|---|
//! | `a` | `x1=1` | entry | `g1.1` is `x1=1\|false` |
//! | `b` | | reader | reached where `g1.1` |
//! | `a` | `x2=1` | entry | `g1.2` is `x2=1\|g1.1` |
//! | `b` | | reader | reached where `g1.2` |
//!
//! That is one short gate for each `a`, however many `b` follow. For `b[1]`, each `b` is also an
//! entry that *blocks*: the gate before it gets through only where that `b` is absent. For
//! `count()`, a gate adds to the one before. In a predicate the two sides swap: the context nodes
//! read, and the line runs against the axis.
//!
//! For `b[2]` an entry has two gates, for readers that have met no `b` since and for those that
//! have met one. A `b` that exists leads from the first kind to the second. Where the readers want
//! values, the gates hold those, or else the entries are one list and each reader has a slice of it.

use std::ops::RangeInclusive;

use super::line::Line;
use super::path::inherited_formula;
use crate::compile::formula::{Formula, Scalar, Truth, call};
use crate::compile::plan::{Expr, text};
use crate::compile::resolve::query::{Path, Query, Step};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::position::Numbering;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::xpath::Type;
use crate::xpath::ast::Axis;

/// Where no entry takes up a position, all of them stand at the first.
const FIRST: RangeInclusive<i64> = 1..=1;

fn absent(member: &Formula) -> Expr {
    Truth::from(member.clone()).negated().term()
}

impl Compiler<'_> {
    /// The candidates that the step reaches from some context node.
    pub fn sweep_forward(
        &mut self,
        context: Nodes,
        mut candidates: Nodes,
        step: &Step,
    ) -> Option<Nodes> {
        let line = Line {
            siblings: step.axis.is_sibling(),
            backwards: step.axis.is_reverse(),
        };
        let context = self.shared(context);
        candidates.sure = self
            .graph
            .is_sure(&context.types, step.axis, &candidates.types);
        let opens = inherited_formula(&context, step.axis).text();
        let mut entries = vec![line.source(context, opens, "true".into())];
        if step.is_positional() {
            entries.push(line.blocker(candidates.clone(), absent(&candidates.membership())));
        }
        let (wanted, further) = step.nearest().unwrap_or((FIRST, &[]));
        let swept = self.sets.line_up(line, entries, candidates);
        let reached = self.reached(&swept, &wanted);
        self.filter(swept.readers.kept(reached), further, Numbering::Whole)
    }

    /// That the step finds a node from the scope's node.
    pub fn sweep_exists(&mut self, scope: &Scope, step: &Step) -> Option<Truth> {
        let (line, readers, candidates) = self.line_from(scope, step)?;
        let member = candidates.membership();
        let (entry, wanted) = match step.nearest() {
            None => (line.source(candidates, member.text(), "true".into()), FIRST),
            Some((wanted, further)) => {
                let passes = self.truth(&Query::And(further.to_vec()), &Scope::of(&candidates));
                let opens = passes.and(member.clone()).term();
                (line.source(candidates, opens, absent(&member)), wanted)
            }
        };
        let swept = self.sets.line_up(line, vec![entry], readers);
        let reached = self.reached(&swept, &wanted);
        let found = self.sets.store(swept.readers.kept(reached));
        let is_own = found.node.pre.equals(&scope.node.pre);
        Some(Truth::from(found.formula).in_some(found.select.filtered(is_own)))
    }

    /// How many nodes a step without positions finds from the scope's node.
    pub fn sweep_count(&mut self, scope: &Scope, step: &Step) -> Option<Scalar> {
        let (line, readers, candidates) = self.line_from(scope, step)?;
        let member = candidates.membership().text();
        let entry = line.source(candidates, member, "true".into());
        let swept = self.sets.line_up(line, vec![entry], readers);
        if !swept.is_uncertain {
            let count = self.sets.read_off(&swept, swept.passed.clone(), scope);
            return Some(Scalar::integer(count.or_else(0)));
        }
        let gate = self.link_up(&swept, &FIRST, "false", &|link| {
            call("add", [link.before, link.opens])
        });
        let count = self.sets.read_off(&swept, gate(0), scope);
        Some(Scalar::unknown(Type::Number, text!(count.or_else(0))))
    }

    /// For each position that the step takes, the term that `read` makes for the node there, or
    /// `nothing`. `choose` is the function for "if" between such terms.
    pub fn sweep_nearest(
        &mut self,
        scope: &Scope,
        step: &Step,
        [choose, nothing]: [&str; 2],
        read: impl FnOnce(&mut Self, &Scope) -> Expr,
    ) -> Option<Vec<Expr>> {
        let (wanted, further) = step.nearest()?;
        let (line, readers, candidates) = self.line_from(scope, step)?;
        let inner = Scope::of(&candidates);
        let mut value = read(self, &inner);
        if !further.is_empty() {
            let passes = self.truth(&Query::And(further.to_vec()), &inner);
            value = call(choose, [passes.term(), value, nothing.into()]);
        }
        let passes = absent(&candidates.membership());
        let swept = self
            .sets
            .line_up(line, vec![line.source(candidates, value, passes)], readers);
        // To stand nearer than the last position is to start with some positions taken.
        let last = *wanted.end();
        let gate = self.link_up(&swept, &(last..=last), nothing, &|link| {
            link.nearest(choose)
        });
        let at = |position| {
            self.sets
                .read_off(&swept, gate(last - position), scope)
                .or_else(nothing)
        };
        Some(wanted.map(at).collect())
    }

    /// A list with the values that a step without positions and then `rest` find, some of them
    /// perhaps twice.
    pub fn sweep_values(&mut self, scope: &Scope, step: &Step, rest: &Path) -> Option<Expr> {
        let (line, readers, mut candidates) = self.line_from(scope, step)?;
        let mut guard = candidates.membership();
        let value = if rest.steps.is_empty() {
            self.string_value(&candidates.node, &candidates.types)
        } else {
            let origins = self
                .sets
                .superset(Some(candidates.clone()), &candidates.types)?;
            let found = self.paths_from(origins, rest)?;
            guard = guard.and(found.membership());
            let rows = candidates.select.join(found.select);
            candidates.select = rows.filtered(found.origin.equals(&candidates.node.pre));
            self.string_value(&found.node, &found.types)
        };
        let entry = line.source(
            candidates,
            text!(guard.text(), "?", value.term),
            "true".into(),
        );
        let swept = self.sets.line_up(line, vec![entry], readers);
        let slice = self.slice_passed(&swept);
        Some(self.sets.read_off(&swept, slice, scope).or_else("[]"))
    }

    /// The line on which the scope's nodes read the step's candidates.
    fn line_from(&mut self, scope: &Scope, step: &Step) -> Option<(Line, Nodes, Nodes)> {
        let readers = self.domain(scope)?;
        let readers = self.graph.able_to_step(readers, step.axis)?;
        let types = self.graph.along(&readers.types, step.axis, &step.test);
        let mut candidates =
            self.candidates(&readers, step.axis, &types, step.split_predicates().0)?;
        candidates.sure = self.graph.is_sure(&readers.types, step.axis, &types);
        let (siblings, backwards) = (step.axis.is_sibling(), !step.axis.is_reverse());
        let line = Line {
            siblings,
            backwards,
        };
        Some((line, readers, candidates))
    }
}

impl TypeGraph<'_> {
    /// Whether a step can be swept: it takes every node that passes, or the nearest of uncertain ones.
    pub fn can_sweep(self, from: &TypeSet, step: &Step) -> bool {
        let types = self.along(from, step.axis, &step.test);
        let uncertain = !step.split_predicates().0.is_empty()
            || !self.is_sure(from, step.axis, &types)
            || self.any(&types, |found| found.joins);
        // The line is in the order in which preceding nodes end, and the nearest is the last to start.
        let in_order = step.axis != Axis::Preceding || !self.nests(&types);
        let nearest = in_order && uncertain && step.nearest().is_some();
        step.axis.is_sideways() && (nearest || !step.is_positional())
    }
}
