//! Pieces of text that become one node where nothing exists between them.
//!
//! The first piece of such a run stands for the node. The others are not nodes in that world.

use crate::compile::Compiler;
use crate::compile::formula::{Formula, call};
use crate::compile::plan::{Expr, RelationId, text};
use crate::compile::resolve::types::TypeSet;
use crate::compile::sets::nodes::{Node, Nodes};
use crate::compile::sets::position::Towards;
use crate::model::catalog::Kind;

impl Compiler<'_> {
    /// Keeps a piece of text only in the worlds where it starts a run.
    pub fn without_joined_text(&mut self, nodes: Nodes) -> Nodes {
        match self.run_column(&nodes.node, &nodes.types, "starts") {
            Some(starts) => nodes.kept(Formula::name(starts.or_else("true"))),
            None => nodes,
        }
    }

    /// The term for the text of the run that the node starts, or NULL if it is no such piece.
    pub fn joined_text(&mut self, node: &Node, types: &TypeSet) -> Option<Expr> {
        self.run_column(node, types, "value")
    }

    fn run_column(&mut self, node: &Node, types: &TypeSet, column: &'static str) -> Option<Expr> {
        let joining = self.graph.only(types, |found| found.joins);
        let runs = match self
            .runs
            .iter()
            .find(|(covered, _)| !joining.is_empty() && joining.is_subset(covered))
        {
            Some((_, runs)) => *runs,
            None => self.define_runs(joining)?,
        };
        let (rows, row) = self.plan.read(runs);
        Some(
            rows.filtered(row.column("pre").equals(&node.pre))
                .scalar(row.column(column)),
        )
    }

    /// A relation with `starts` and `value` for each piece of text of these types.
    fn define_runs(&mut self, texts: TypeSet) -> Option<RelationId> {
        let parents = self.graph.parents(&texts);
        let children = self.graph.only(&self.graph.children(&parents), |found| {
            found.kind != Kind::Attribute
        });
        let siblings = self.scan_each(
            self.holders(&children, Some(&parents)),
            |compiler, nodes| {
                let has_parent = compiler.is_of(&nodes.node.parent_type, &parents);
                nodes.kept(has_parent)
            },
        )?;
        let group = [siblings.node.parent.clone()];
        let ranked = self.ranked(siblings, &group, false);
        let node = &ranked.nodes.node;
        let (is_text, exists) = (self.is_of(&node.node_type, &texts), &node.lineage);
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
        let runs = self.plan.define(
            "runs",
            vec![
                pieces
                    .with("starts", text!("!", after_text))
                    .with("value", value),
            ],
        );
        self.runs.push((texts, runs));
        Some(runs)
    }
}
