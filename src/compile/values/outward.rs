//! The values of paths that leave the context node, worked out once for all the nodes that share them.
//!
//! `../a` is the same for all siblings, and `preceding::a` nearly the same for neighbours. Listing
//! either for each context node would be quadratic. So what lies beyond an ancestor is computed
//! for the ancestor and looked up, and what lies sideways comes from a [sweep](crate::compile::axes::sweep).

use crate::compile::formula::Scalar;
use crate::compile::plan::{Expr, Select};
use crate::compile::resolve::query::{Path, Query, Start, Step};
use crate::compile::resolve::types::TypeGraph;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::xpath::ast::Axis;
use crate::xpath::{Function, Type};

/// Each position of a range is a list of its own in the SQL. A longer range is paired instead.
const MAX_POSITIONS: usize = 16;

/// How a path's first step leaves the context node.
enum Way {
    /// To one ancestor at most.
    Up,
    /// Sideways, to the nodes at so many positions.
    Nearest(usize),
    /// Sideways, to all nodes that pass.
    Along,
}

fn split(path: &Path) -> Option<(&Step, Path)> {
    let (first, rest) = path
        .steps
        .split_first()
        .filter(|_| path.start == Start::Context)?;
    Some((first, Path::relative(rest.to_vec())))
}

impl Compiler<'_> {
    /// The value of such a path, or of a function of its nodes. `None` for any other expression.
    pub fn outward_value(&mut self, query: &Query, scope: &Scope) -> Option<Scalar> {
        let (function, path) = match query {
            Query::Nodes(path) => (None, path),
            Query::Call(function, arguments)
                if function.is_aggregate() || function.is_about_names() =>
            {
                match arguments.as_slice() {
                    [Query::Nodes(path)] => (Some(*function), path),
                    _ => return None,
                }
            }
            _ => return None,
        };
        let (step, rest) = split(path)?;
        let way = self.graph.way(scope, step, &rest)?;
        let nodes = Query::Nodes(rest.clone());
        let beyond = function.map_or(nodes.clone(), |it| Query::Call(it, vec![nodes]));
        let (nothing, written) = match function {
            Some(Function::Count | Function::Sum) => (Scalar::literal(0.0), "0"),
            Some(function) if function.is_aggregate() => (Scalar::literal(f64::NAN), "NaN"),
            _ => (Scalar::text("".into()), "''"),
        };
        let read = |compiler: &mut Self, inner: &Scope| compiler.value(&beyond, Some(inner));
        match (way, function) {
            (Way::Up, _) => self.at_ancestor(scope, step, nothing, read),
            (Way::Nearest(1), _) => {
                let terms = self.sweep_nearest(scope, step, ["if", written], |it, inner| {
                    read(it, inner).term
                });
                Some(Scalar::unknown(nothing.kind, terms?.pop()?))
            }
            (Way::Along, Some(extreme @ (Function::Min | Function::Max))) => Some(Scalar::call(
                extreme.name(),
                [self.sweep_values(scope, step, &rest)?],
            )),
            _ => None,
        }
    }

    /// Lists that together have the values of such a path, for a comparison.
    pub fn outward_lists(&mut self, path: &Path, scope: &Scope) -> Option<Vec<Expr>> {
        let (step, rest) = split(path)?;
        let read = |compiler: &mut Self, inner: &Scope| match compiler.outward_lists(&rest, inner) {
            Some(mut lists) if lists.len() == 1 => lists.remove(0),
            _ => compiler.values_of(&rest, false, Some(inner)),
        };
        match self.graph.way(scope, step, &rest)? {
            // SQL compares a few values sooner than the evaluator does.
            Way::Up if !self.graph.fans_out(scope, step, &rest) => None,
            Way::Up => {
                let list = |term| Scalar::unknown(Type::Nodes, term);
                let found = self.at_ancestor(scope, step, list("[]".into()), |it, inner| {
                    list(read(it, inner))
                });
                Some(vec![found?.term])
            }
            Way::Nearest(..=MAX_POSITIONS) => self.sweep_nearest(scope, step, ["pick", "[]"], read),
            Way::Nearest(_) => None,
            Way::Along => Some(vec![self.sweep_values(scope, step, &rest)?]),
        }
    }

    /// What `read` gives for the ancestor that the step finds, or `nothing`.
    fn at_ancestor(
        &mut self,
        scope: &Scope,
        step: &Step,
        nothing: Scalar,
        read: impl FnOnce(&mut Self, &Scope) -> Scalar,
    ) -> Option<Scalar> {
        let key = match step.axis {
            Axis::Parent => scope.node.parent.clone(),
            _ => {
                let found = self.members(&Path::relative(vec![step.clone()]), Some(scope));
                let found = found.filter(|found| found.membership().is_true())?;
                found.select.scalar(found.node.pre)
            }
        };
        let types = self.graph.along(&scope.types, step.axis, &step.test);
        let ancestors = self.domain(scope).and_then(|nodes| self.step(nodes, step));
        let ancestors = self.sets.superset(ancestors, &types)?;
        let value = read(self, &Scope::of(&ancestors));
        let known = |part: &Option<Expr>| part.clone().unwrap_or(Expr::Null);
        let columns: Select = (ancestors.select.with("pre", ancestors.node.pre))
            .with("value", known(&value.text))
            .with("number", known(&value.number))
            .with("formula", value.term);
        let (rows, row) = self.sets.plan.store("ancestors", columns);
        let term = match (&value.text, &value.number) {
            (None, None) => {
                self.gates
                    .name_each(&rows, &[row.column("pre")], row.column("formula"))
            }
            _ => row.column("formula"),
        };
        let own = rows.filtered(row.column("pre").equals(key));
        let or = |column: Expr, missing: Expr| own.clone().scalar(column).or_else(missing);
        // A number that is NULL is NaN, which only a sum or a count is not when it has no nodes.
        Some(Scalar {
            kind: value.kind,
            text: value
                .text
                .map(|_| or(row.column("value"), known(&nothing.text))),
            number: value
                .number
                .map(|_| or(row.column("number"), known(&nothing.number))),
            term: or(term, nothing.term),
            indexed: false,
        })
    }
}

impl TypeGraph<'_> {
    /// `None` if the step does not leave the node, or if the path is as well followed from each.
    fn way(self, scope: &Scope, step: &Step, rest: &Path) -> Option<Way> {
        let types = self.along(&scope.types, step.axis, &step.test);
        let is_single = match (step.axis, step.predicates.as_slice()) {
            (Axis::Parent, []) => true,
            (Axis::Ancestor, []) => !self.nests(&types),
            (Axis::Ancestor, [only]) => *only == Query::position_is(1.0),
            _ => false,
        };
        if is_single {
            let goes_on = rest.steps.iter().any(|step| step.axis != Axis::Attribute);
            return goes_on.then_some(Way::Up);
        }
        let positions = step.nearest().map(|(positions, _)| positions.count());
        self.can_sweep(&scope.types, step)
            .then(|| positions.map_or(Way::Along, Way::Nearest))
    }

    /// Whether `rest` may well find more than one node from each that the step finds.
    fn fans_out(self, scope: &Scope, step: &Step, rest: &Path) -> bool {
        let ancestors = self.along(&scope.types, step.axis, &step.test);
        let found = rest.steps.iter().fold(ancestors.clone(), |from, step| {
            self.along(&from, step.axis, &step.test)
        });
        rest.steps.iter().any(|step| !step.axis.is_downward())
            || self.count(&found) > self.count(&ancestors)
    }
}
