//! An expression with each node of a path as its context: a step such as `/(@price * @n)`.

use crate::compile::formula::Scalar;
use crate::compile::plan::{Expr, text};
use crate::compile::resolve::query::{Path, Query};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::position::Numbering;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;

impl Compiler<'_> {
    /// The nodes, and the value that `query` has for each one where it is in the set.
    pub fn for_each(&mut self, nodes: Nodes, query: &Query) -> (Nodes, Scalar) {
        let (nodes, position) = match query.is_positional() {
            true => {
                let (nodes, position) = self.numbered(nodes, Numbering::Whole, query);
                (nodes, Some(position))
            }
            false => (nodes, None),
        };
        let mut scope = Scope::of(&nodes);
        scope.position = position;
        let value = self.value(query, Some(&scope));
        (nodes, value)
    }

    /// The values as a list in the lineage language, in document order.
    pub fn list_each(&mut self, path: &Path, query: &Query, scope: Option<&Scope>) -> Expr {
        if scope.is_some() {
            return text!("[", self.items_each(path, query, scope).or_else(""), "]");
        }
        let Some(nodes) = self.members(path, None) else {
            return "[]".into();
        };
        let (nodes, value) = self.for_each(nodes, query);
        self.list(nodes, Some(value.with_text(None)), true, None)
    }

    /// The values as items with commas between them, or NULL if there are none.
    ///
    /// They are worked out for all context nodes at once and then looked up, so that `query` starts
    /// from a relation and not from within a subquery.
    pub fn items_each(&mut self, path: &Path, query: &Query, scope: Option<&Scope>) -> Expr {
        let nodes = match scope {
            Some(scope) => self
                .domain(scope)
                .and_then(|from| self.paths_from(from, path)),
            None => self.members(path, None),
        };
        let Some(nodes) = nodes else {
            return Expr::Null;
        };
        let (nodes, value) = self.for_each(nodes, query);
        let item = text!(nodes.membership().text(), "?", value.term);
        let columns = nodes
            .select
            .with("origin", nodes.origin)
            .with("pre", nodes.node.pre);
        let (mut rows, row) = self.sets.plan.store("items", columns.with("item", item));
        if let Some(scope) = scope {
            rows.filter(row.column("origin").equals(&scope.node.pre));
        }
        rows.ordered_by(&[row.column("pre")])
            .joined(row.column("item"), ",")
    }

    /// The nodes that `path` finds from any node of `starts`.
    pub fn nodes_from_each(
        &mut self,
        starts: &Path,
        path: &Path,
        context: Option<&Nodes>,
    ) -> Option<Nodes> {
        let starts = self.path(starts, context)?;
        let domain = self.sets.superset(Some(starts.clone()), &starts.types)?;
        let found = self.paths_from(domain, path)?;
        let starts = self.shared(starts);
        let starts = self.sets.store(starts);
        let is_own = found.origin.equals(&starts.node.pre);
        let pairs = Nodes {
            inherited: starts.membership(),
            select: starts.select.join(found.select).filtered(is_own),
            origin: starts.origin,
            complete: false,
            ..found
        };
        Some(self.sets.merged_whole(pairs).arrived())
    }
}
