//! The text below one node, as the rows of a subquery.

use crate::compile::plan::Expr;
use crate::compile::resolve::types::TypeSet;
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::sets::scan::TableSlice;
use crate::compile::state::SetBuilder;
use crate::xpath::ast::Axis;

/// Searching this many tables from each node is quadratic in SQLite, which goes through all its
/// open cursors whenever it opens one again. Past it, they are read once and the result is searched.
const MAX_SEARCHED: usize = 32;

impl SetBuilder<'_> {
    /// The text in `slices` that is a child or a descendant of a node of one of `types`.
    pub fn text_below(
        &mut self,
        node: &NodeFields,
        types: &TypeSet,
        axis: Axis,
        slices: Vec<TableSlice>,
    ) -> Option<Nodes> {
        if slices.len() <= MAX_SEARCHED {
            return self.probe_all(node, axis, &slices);
        }
        let mut all = self.scan_each(slices, |nodes| nodes)?;
        all.via = all.node.parent.clone();
        if axis.is_deep() {
            let (owners, sure) = (self.scan(types)?, all.sure);
            all = Nodes {
                sure,
                ..self.pair_up(
                    owners,
                    Nodes {
                        via: Expr::Null,
                        ..all
                    },
                    axis,
                )
            };
            all = self.store(all);
        }
        let is_own = std::mem::replace(&mut all.via, Expr::Null).equals(&node.pre);
        Some(all.kept(is_own))
    }
}
