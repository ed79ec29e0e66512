//! Paths, one step at a time and for all nodes at once.

use crate::compile::formula::Formula;
use crate::compile::plan::{Expr, Op};
use crate::compile::resolve::query::{Path, Query, Start, Step};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::position::Numbering;
use crate::compile::sets::scan::TableSlice;
use crate::compile::state::{Compiler, SetBuilder};
use crate::model::catalog::{Kind, ROOT};
use crate::xpath::ast::Axis;

/// A context with this many sources is stored before more are joined. SQLite joins at most 64 tables
/// in one select, and this leaves ample room for those that later stages add.
const MAX_JOINS: usize = 8;

/// Searching an index is taken to cost as much as reading this many rows in order. It is a rough
/// figure, which only chooses between plans with the same result.
const SEEK: f64 = 8.0;

impl Compiler<'_> {
    /// The nodes of a path, or nothing if the catalog shows that there are none.
    ///
    /// Inside a predicate, `context` holds the context nodes, each as its own origin.
    pub fn path(&mut self, path: &Path, context: Option<&Nodes>) -> Option<Nodes> {
        if let Some(context) = context.filter(|_| path.is_context_free()) {
            let same_for_all = self.path(path, None)?;
            return Some(self.for_each_origin(context, same_for_all));
        }
        let start = match &path.start {
            Start::Root => self.sets.root(),
            Start::Context => context.cloned(),
            Start::Union(paths) => self.union(paths, context),
            Start::Id(argument) => self.elements_by_id(argument, context),
            Start::Each(starts, inner) => self.nodes_from_each(starts, inner, context),
            Start::Filter(inner, predicates) => {
                let nodes = self.path(inner, context)?;
                self.filter(nodes, predicates, Numbering::Whole)
            }
        };
        self.steps(start?, &path.steps)
    }

    pub fn steps(&mut self, start: Nodes, steps: &[Step]) -> Option<Nodes> {
        steps
            .iter()
            .try_fold(start, |nodes, step| self.step(nodes, step))
    }

    fn for_each_origin(&mut self, context: &Nodes, nodes: Nodes) -> Nodes {
        let nodes = self.shared(nodes);
        let mut nodes = self.sets.store(nodes);
        nodes.select = context.select.clone().join(nodes.select);
        Nodes {
            origin: context.origin.clone(),
            complete: false,
            rows: context.rows * nodes.rows,
            ..nodes
        }
    }

    fn union(&mut self, paths: &[Path], context: Option<&Nodes>) -> Option<Nodes> {
        let mut parts: Vec<Nodes> = paths
            .iter()
            .filter_map(|path| self.path(path, context))
            .collect();
        if parts.len() < 2 {
            return parts.pop();
        }
        let separate_types: usize = parts.iter().map(|part| part.types.len()).sum();
        let all = self.sets.store_all(parts);
        Some(if separate_types == all.types.len() {
            all
        } else {
            self.sets.merged_whole(all).arrived()
        })
    }

    pub fn step(&mut self, context: Nodes, step: &Step) -> Option<Nodes> {
        let types = self.graph.along(&context.types, step.axis, &step.test);
        if types.is_empty() {
            return None;
        }
        let found = if step.axis == Axis::Itself {
            let nodes = self.graph.narrowed(context, &types)?;
            self.filter(nodes, &step.predicates, Numbering::Whole)
        } else if self
            .graph
            .goes_straight_down(&context.types, step, context.is_keyed())
        {
            let nodes = self.descend(context, step, &types)?;
            self.matching(nodes, &step.predicates)
        } else {
            self.step_by_pairs(context, step, &types)
        };
        found.map(Nodes::arrived)
    }

    /// Keeps the rows that are nodes in their own right and pass the predicates.
    pub fn matching(&mut self, nodes: Nodes, predicates: &[Query]) -> Option<Nodes> {
        let nodes = self.without_joined_text(nodes);
        self.filter(nodes, predicates, Numbering::Siblings)
    }

    /// The distinct nodes of `types` along a downward axis.
    fn descend(&mut self, mut context: Nodes, step: &Step, types: &TypeSet) -> Option<Nodes> {
        let slices = self.graph.slices_along(&context.types, step.axis, types);
        if let Some(scanned) = self.sets.scan_below(&context, step, types, &slices) {
            return Some(scanned);
        }
        let mut overlapping = step.axis.is_deep() && self.graph.nests(&context.types);
        if overlapping && context.formula.is_true() {
            (context, overlapping) = (self.sets.outermost(context), false);
        }
        let found = self.reach_below(context, step.axis, types, &slices)?;
        Some(if overlapping {
            self.sets.merged(found)
        } else {
            Nodes {
                via: Expr::Null,
                ..found
            }
        })
    }

    /// A row for each context node and node of `slices` below it.
    pub fn reach_below(
        &mut self,
        mut context: Nodes,
        axis: Axis,
        types: &TypeSet,
        slices: &[TableSlice],
    ) -> Option<Nodes> {
        let same_row = matches!(slices, [only] if only.shares_row_with(&context.node, axis));
        if !same_row {
            context = self.shared(context);
        }
        if !same_row && context.select.from.len() >= MAX_JOINS {
            context = self.sets.store(context);
        }
        let copyable = slices.len() == 1 || self.sets.is_light(&context, slices.len());
        let probes = same_row || (copyable && self.graph.probing_pays(context.rows, types, slices));
        if !probes {
            let candidates = self.sets.scan_each(slices.to_vec(), |nodes| nodes)?;
            return Some(self.sets.pair_up(context, candidates, axis));
        }
        let sure = self.graph.stays_sure(&context, axis, types);
        let share = (context.rows / self.graph.count(&context.types)).min(1.0);
        let probe = |slice: &TableSlice| {
            let found = self.sets.probe(&context.node, axis, slice);
            Nodes {
                select: context.select.clone().join(found.select),
                origin: context.origin.clone(),
                inherited: context.formula.clone(),
                sure,
                rows: found.rows * share,
                ..found
            }
        };
        let parts = slices.iter().map(probe).collect();
        self.sets.combined(parts)
    }

    /// Tests each candidate once, then pairs the candidates with the context nodes.
    fn step_by_pairs(&mut self, context: Nodes, step: &Step, types: &TypeSet) -> Option<Nodes> {
        let (leading, positional) = step.split_predicates();
        let context = self.graph.able_to_step(context, step.axis)?;
        let candidates = self.candidates(&context, step.axis, types, leading)?;
        if !context.is_keyed() && self.graph.can_sweep(&context.types, step) {
            return self.sweep_forward(context, candidates, step);
        }
        let sure = self.graph.is_sure(&context.types, step.axis, types);
        let context = self.shared(context);
        let limit = positional.first().and_then(Query::last_position);
        let pairs = match limit.filter(|_| step.axis.is_sideways()) {
            Some(limit) => self
                .sets
                .pair_nearest(context, candidates, step.axis, limit),
            None => self.sets.pair_up(context, candidates, step.axis),
        };
        if positional.is_empty() {
            return Some(self.sets.merged(pairs));
        }
        let numbering = match step.among_siblings {
            true => Numbering::Siblings,
            false => Numbering::Axis {
                reverse: step.axis.is_reverse(),
                sure,
            },
        };
        let kept = self.filter(pairs, positional, numbering)?;
        Some(self.sets.merged_whole(kept))
    }

    /// Nodes of `types` that pass the predicates, among them all that lie along the axis.
    pub fn candidates(
        &mut self,
        context: &Nodes,
        axis: Axis,
        types: &TypeSet,
        predicates: &[Query],
    ) -> Option<Nodes> {
        let slices = self.graph.slices(types, None);
        let selective = context.rows * SEEK < self.graph.count(types)
            && self.sets.is_light(context, 4 * slices.len());
        let parents = context.select.clone().with("parent", &context.node.parent);
        let near_context = |mut nodes: Nodes| {
            let shared_with_context = match axis {
                Axis::Parent if selective => nodes.node.pre.clone(),
                _ if selective && axis.is_sibling() => nodes.node.parent.clone(),
                _ => return nodes,
            };
            nodes.keep(shared_with_context.among(parents.clone()));
            nodes
        };
        let nodes = self.sets.scan_each(slices, near_context)?;
        let nodes = self.matching(nodes, predicates)?;
        Some(self.shared(nodes))
    }
}

impl SetBuilder<'_> {
    pub fn root(&mut self) -> Option<Nodes> {
        self.scan(&[ROOT].into())
    }

    /// Reads the nodes without a join, if their types alone show that they are below the context.
    fn scan_below(
        &mut self,
        context: &Nodes,
        step: &Step,
        types: &TypeSet,
        slices: &[TableSlice],
    ) -> Option<Nodes> {
        let inside = match step.axis {
            _ if !context.complete => return None,
            Axis::Descendant => self.graph.always_inside(types, &context.types),
            Axis::DescendantOrSelf => self
                .graph
                .always_inside(&(types - &context.types), &context.types),
            _ => self.graph.parents(types).is_subset(&context.types),
        };
        let few_contexts =
            context.rows * SEEK < self.graph.count(types) && step.predicates.is_empty();
        if inside {
            return self.scan(types);
        } else if step.axis.is_deep() || few_contexts {
            return None;
        }
        let parents = &self.graph.parents(types) & &context.types;
        let graph = self.graph;
        let under_context = |nodes: Nodes| {
            let is_child = graph.is_of(&nodes.node.parent_type, &parents);
            Nodes {
                complete: false,
                ..nodes.kept(is_child)
            }
        };
        self.scan_each(slices.to_vec(), under_context)
    }

    /// Drops the nodes that lie inside another: the staircase join.
    fn outermost(&mut self, nodes: Nodes) -> Nodes {
        let (group, order) = ([nodes.origin.clone()], [nodes.node.pre.clone()]);
        let reach = Op::Max.of([nodes.node.end()]).over_earlier(&group, &order);
        let stored = self.store(nodes.with("reach", reach));
        let is_outermost = stored.node.pre.above(stored.column("reach").or_else(-1));
        stored.kept(is_outermost)
    }
}

impl TypeGraph<'_> {
    /// Whether to find a step's nodes first and test them after, rather than test candidates and
    /// then pair them with their contexts. `nested` says that one node may serve several origins.
    pub fn goes_straight_down(self, from: &TypeSet, step: &Step, nested: bool) -> bool {
        let tested_repeatedly =
            nested && step.axis.is_deep() && !step.predicates.is_empty() && self.nests(from);
        let attribute_is_self = step.axis == Axis::DescendantOrSelf
            && self.any(&(from & &step.test), |found| found.kind == Kind::Attribute);
        step.axis.is_downward()
            && (step.among_siblings || !step.is_positional())
            && !tested_repeatedly
            && !attribute_is_self
    }

    /// Whether the nodes below a context node need no lineage of their own.
    pub fn stays_sure(self, context: &Nodes, axis: Axis, types: &TypeSet) -> bool {
        !self.any(types, |found| found.uncertain)
            || (context.sure && self.is_sure(&context.types, axis, types))
    }

    /// Whether searching from each context node beats reading all candidates once.
    pub fn probing_pays(self, contexts: f64, types: &TypeSet, slices: &[TableSlice]) -> bool {
        let seeks: usize = slices.iter().map(TableSlice::seeks).sum();
        // A few searches for each context node are linear work too, and keep the SQL simple.
        seeks <= 4 || contexts * seeks as f64 <= SEEK * (self.count(types) + contexts)
    }

    /// Attributes and the root have no siblings.
    pub fn able_to_step(self, context: Nodes, axis: Axis) -> Option<Nodes> {
        let types = if axis.is_sibling() {
            self.only(&context.types, |found| {
                !matches!(found.kind, Kind::Attribute | Kind::Root)
            })
        } else {
            context.types.clone()
        };
        self.narrowed(context, &types)
    }
}

/// What a node reached along `axis` takes from its context node.
pub fn inherited_formula(context: &Nodes, axis: Axis) -> Formula {
    // A node below exists only where the context node does.
    if axis.is_downward() {
        context.formula.clone()
    } else {
        context.membership()
    }
}
