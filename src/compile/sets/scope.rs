//! The context of an expression inside a predicate, and the nodes that a path finds from there.

use std::rc::Rc;

use super::nodes::{NodeFields, Nodes};
use super::position::Position;
use super::scan::TableSlice;
use crate::compile::formula::Formula;
use crate::compile::plan::{Expr, Select};
use crate::compile::resolve::query::{Path, Start, Step};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::state::{Compiler, SetBuilder};
use crate::model::catalog::ROOT;
use crate::xpath::ast::Axis;

/// How deep subqueries nest before a relation takes over. Old SQLite's parser has a small stack.
const MAX_DEPTH: usize = 2;

/// The most steps that one subquery joins. It runs for each row and shares no work with the others,
/// so it is kept to the short paths that predicates mostly have.
const MAX_PROBES: usize = 6;

/// One context node, as a row of the enclosing select. Expressions may assume that it exists.
#[derive(Clone)]
pub struct Scope {
    pub node: NodeFields,
    pub types: TypeSet,
    pub position: Option<Position>,
    rows: f64,
    domain: Domain,
    /// How many subqueries enclose the row.
    depth: usize,
}

/// A set that has every node which the scope's row can be.
#[derive(Clone)]
enum Domain {
    Rows(Rc<Nodes>),
    Below(Rc<Scope>, Vec<Step>),
}

impl Scope {
    pub fn of(nodes: &Nodes) -> Self {
        let (node, types, rows) = (nodes.node.clone(), nodes.types.clone(), nodes.rows);
        Self {
            node,
            types,
            position: None,
            rows,
            domain: Domain::Rows(Rc::new(nodes.clone())),
            depth: 0,
        }
    }

    /// The scope of nodes that a subquery found from this one by `steps`.
    fn inner(&self, nodes: &Nodes, steps: &[Step]) -> Self {
        let mut unfiltered = steps.to_vec();
        unfiltered.iter_mut().for_each(|it| it.predicates.clear());
        let depth = self.depth + usize::from(!nodes.select.from.is_empty());
        Self {
            domain: Domain::Below(Rc::new(self.clone()), unfiltered),
            depth,
            ..Self::of(nodes)
        }
    }
}

impl Compiler<'_> {
    /// One row for each node that the scope's node can be, and perhaps for others.
    pub fn domain(&mut self, scope: &Scope) -> Option<Nodes> {
        let found = match &scope.domain {
            Domain::Rows(nodes) => Some(nodes.as_ref().clone()),
            Domain::Below(outer, steps) => {
                let start = self.domain(outer)?;
                self.steps(start, steps)
            }
        };
        self.sets.superset(found, &scope.types)
    }

    /// The nodes of `path` from each of the distinct `origins`, as a relation.
    pub fn paths_from(&mut self, mut origins: Nodes, path: &Path) -> Option<Nodes> {
        let nodes = match origins.types == [ROOT].into() {
            // There is only one, so the rows need no telling apart.
            true => Nodes {
                origin: 0.into(),
                ..self.path(path, Some(&origins))?
            },
            false => {
                (origins.origin, origins.complete) = (origins.node.pre.clone(), false);
                self.path(path, Some(&origins))?
            }
        };
        Some(self.sets.store(nodes))
    }

    /// The nodes of `path` from the scope's node, as the rows of a subquery.
    /// Without a scope, or if the path is absolute, they do not depend on any row.
    pub fn members(&mut self, path: &Path, scope: Option<&Scope>) -> Option<Nodes> {
        let Some(scope) = scope else {
            let nodes = self.path(path, None)?;
            return Some(self.sets.settled(nodes));
        };
        if path.start == Start::Context && self.graph.can_probe(scope, &path.steps) {
            return self.probe_steps(scope, &path.steps);
        }
        let domain = self.domain(scope)?;
        let nodes = self.paths_from(domain, path)?;
        let is_own = nodes.origin.equals(&scope.node.pre);
        Some(Nodes {
            origin: Expr::Null,
            ..nodes.kept(is_own)
        })
    }

    fn probe_steps(&mut self, scope: &Scope, steps: &[Step]) -> Option<Nodes> {
        let (node, types) = (scope.node.clone(), scope.types.clone());
        let mut nodes = Nodes::new(Select::default(), node, types, true, scope.rows);
        for step in steps {
            let types = self.graph.along(&nodes.types, step.axis, &step.test);
            if step.axis == Axis::Itself {
                nodes = self.graph.narrowed(nodes, &types)?;
                continue;
            }
            let slices = self.graph.slices_along(&nodes.types, step.axis, &types);
            let found = self.sets.probe_all(&nodes.node, step.axis, &slices)?;
            let sure = self.graph.stays_sure(&nodes, step.axis, &types);
            let rows = found.rows * (nodes.rows / self.graph.count(&nodes.types)).min(1.0);
            nodes = self.without_joined_text(Nodes {
                select: nodes.select.join(found.select),
                sure,
                rows,
                ..found
            });
        }
        for predicate in steps.last().map_or(&[][..], |step| &step.predicates) {
            let truth = self.truth(predicate, &scope.inner(&nodes, steps));
            nodes = Some(nodes).filter(|_| !truth.is_never())?.kept(truth);
        }
        Some(nodes)
    }
}

impl SetBuilder<'_> {
    /// One row for each of the nodes, with no formula. If they are costly to copy, all of their types.
    pub fn superset(&mut self, nodes: Option<Nodes>, types: &TypeSet) -> Option<Nodes> {
        let Some(mut nodes) = nodes.filter(|nodes| self.is_light(nodes, 4)) else {
            return self.scan(types).map(|all| Nodes { sure: true, ..all });
        };
        (nodes.formula, nodes.inherited, nodes.sure) =
            (Formula::default(), Formula::default(), true);
        let repeats = nodes.is_keyed() || nodes.via != Expr::Null;
        nodes.origin = Expr::Null;
        Some(if repeats { self.merged(nodes) } else { nodes })
    }
}

impl TypeGraph<'_> {
    /// Whether one subquery, joining stored tables by their keys, finds each node exactly once.
    pub fn can_probe(self, scope: &Scope, steps: &[Step]) -> bool {
        let mut from = scope.types.clone();
        let possible = |(index, step): (usize, &Step)| {
            let types = self.along(&from, step.axis, &step.test);
            let slices: Vec<TableSlice> = self.slices_along(&from, step.axis, &types);
            let is_last = index + 1 == steps.len();
            let repeats = index > 0 && step.axis.is_deep() && self.nests(&from);
            let joinable = (index == 0 || slices.len() <= 1)
                && !repeats
                && self.probing_pays(scope.rows, &types, &slices);
            let direct = step.axis == Axis::Itself
                || (joinable && self.goes_straight_down(&from, step, true));
            from = types;
            direct && !step.is_positional() && (is_last || step.predicates.is_empty())
        };
        steps.is_empty()
            || (scope.depth < MAX_DEPTH
                && steps.len() <= MAX_PROBES
                && steps.iter().enumerate().all(possible))
    }
}
