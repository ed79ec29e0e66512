//! Pieces of text that become one node where nothing exists between them.
//!
//! Let the `b` of `<p>ab<b/>cd</p>` exist where `x1=1`. There `p` has the texts `ab` and `cd`, and
//! elsewhere it has the one text `abcd`. The first piece of such a *run* stands for the node, and
//! the others are not nodes in that world. Two chains of gates along the siblings say which is which:
//!
//! - Forwards, "the last sibling so far that exists is text". It is true after `ab`, and `!x1=1`
//!   after `b`. A piece starts a run where that fails before it, so `cd` does where `x1=1`.
//! - Backwards, "the text from here to the next sibling that exists and is not text". It is `cd` at
//!   `cd`, and `if(x1=1,'','cd')` at `b`. The value of `ab` is its own text followed by that.

use crate::compile::formula::{Formula, call};
use crate::compile::plan::{Expr, RelationId, text};
use crate::compile::resolve::types::TypeSet;
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::sets::position::Towards;
use crate::compile::state::Compiler;

impl Compiler<'_> {
    /// Keeps a piece of text only in the worlds where it starts a run.
    pub fn without_joined_text(&mut self, nodes: Nodes) -> Nodes {
        match self.run_column(&nodes.node, &nodes.types, "starts") {
            Some(starts) => nodes.kept(Formula::name(starts.or_else("true"))),
            None => nodes,
        }
    }

    /// The term for the text of the run that the node starts, or NULL if it is no such piece.
    pub fn joined_text(&mut self, node: &NodeFields, types: &TypeSet) -> Option<Expr> {
        self.run_column(node, types, "value")
    }

    fn run_column(
        &mut self,
        node: &NodeFields,
        types: &TypeSet,
        column: &'static str,
    ) -> Option<Expr> {
        let joining = self.graph.only(types, |found| found.joins);
        let runs = self.text_runs(joining, Self::define_runs)?;
        let (rows, row) = self.sets.plan.read(runs);
        Some(
            rows.filtered(row.column("pre").equals(&node.pre))
                .scalar(row.column(column)),
        )
    }

    /// A relation with `starts` and `value` for each piece of text of these types.
    fn define_runs(&mut self, texts: &TypeSet) -> Option<RelationId> {
        let parents = self.graph.parents(texts);
        let children = self
            .graph
            .without_attributes(&self.graph.children(&parents));
        let graph = self.graph;
        let siblings = self
            .sets
            .scan_each(graph.slices(&children, Some(&parents)), |nodes| {
                let has_parent = graph.is_of(&nodes.node.parent_type, &parents);
                nodes.kept(has_parent)
            })?;
        let group = [siblings.node.parent.clone()];
        let ranked = self.sets.ranked(siblings, &group, false);
        let node = &ranked.nodes.node;
        let (is_text, exists) = (self.graph.is_of(&node.node_type, texts), &node.lineage);
        let after_text = self.chain(&ranked, Towards::End, "false", |before| {
            is_text.clone().choose(
                text!(exists, "|", &before),
                text!("!", exists, "&", &before),
            )
        });
        let rest_of_run = self.chain(&ranked, Towards::Start, "''", |after| {
            let own = call("if", [exists.clone(), node.value.quoted(), "''".into()]);
            is_text.clone().choose(
                call("concat", [own, after.clone()]),
                call("if", [exists.clone(), "''".into(), after]),
            )
        });
        let pieces = ranked
            .nodes
            .select
            .clone()
            .filtered(is_text)
            .with("pre", &node.pre);
        let value = call("concat", [node.value.quoted(), rest_of_run]);
        let pieces = pieces.with("starts", text!("!", after_text));
        let runs = vec![pieces.with("value", value)];
        Some(self.sets.plan.define("runs", runs))
    }
}
