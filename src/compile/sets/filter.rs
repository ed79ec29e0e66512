//! Applies predicates to a set of nodes.

use super::nodes::Nodes;
use super::position::{Numbering, Position};
use super::scope::Scope;
use crate::compile::formula::Formula;
use crate::compile::resolve::query::{Path, Query};
use crate::compile::state::Compiler;

/// Each level of subqueries counts towards SQLite's limit on the depth of an expression, and a
/// level of joins does not.
const MAX_SUBQUERY_NESTING: usize = 16;

impl Compiler<'_> {
    /// Keeps the nodes that pass each predicate in turn.
    pub fn filter(
        &mut self,
        mut nodes: Nodes,
        predicates: &[Query],
        numbering: Numbering,
    ) -> Option<Nodes> {
        let served = self.narrow_by_value(&mut nodes, predicates);
        for (_, predicate) in (0..).zip(predicates).filter(|(at, _)| served != Some(*at)) {
            nodes = match predicate.is_positional() {
                true => {
                    let (nodes, position) = self.numbered(nodes, numbering, predicate);
                    self.passing(nodes, predicate, Some(position))?
                }
                false => self.passing(nodes, predicate, None)?,
            };
            nodes.rows *= predicate.selectivity();
        }
        Some(nodes)
    }

    fn passing(
        &mut self,
        nodes: Nodes,
        predicate: &Query,
        position: Option<Position>,
    ) -> Option<Nodes> {
        let mut scope = Scope::of(&nodes);
        scope.position = position;
        match predicate {
            Query::And(parts) if predicate.nesting() > MAX_SUBQUERY_NESTING => {
                parts.iter().try_fold(nodes, |nodes, part| {
                    self.passing(nodes, part, scope.position.clone())
                })
            }
            Query::Nodes(path) if predicate.nesting() > MAX_SUBQUERY_NESTING => {
                self.joined_with(nodes, path, &scope)
            }
            _ => Some(self.truth(predicate, &scope))
                .filter(|truth| !truth.is_never())
                .map(|truth| nodes.kept(truth)),
        }
    }

    /// The nodes from which `path` finds a node, by a join.
    fn joined_with(&mut self, mut nodes: Nodes, path: &Path, scope: &Scope) -> Option<Nodes> {
        let domain = self.domain(scope)?;
        let found = self.paths_from(domain, path)?;
        let formula = found.membership().any_row().text();
        let origins = found
            .select
            .grouped_by(std::slice::from_ref(&found.origin))
            .with("origin", &found.origin);
        let (origins, row) = self
            .sets
            .plan
            .store("origins", origins.with("formula", formula));
        nodes.select = nodes.select.join(origins);
        let is_origin = row.column("origin").equals(&scope.node.pre);
        let formula = Formula::new(row.column("formula"));
        Some(nodes.kept(is_origin).kept(formula))
    }
}
