//! The answer rows of a query, by the type of its result.

use crate::compile::Compiler;
use crate::compile::formula::Value;
use crate::compile::formula::gates::result_row;
use crate::compile::plan::{Expr, Op, Select, text};
use crate::compile::resolve::query::{Path, Query, Start};
use crate::compile::sets::nodes::Nodes;
use crate::model::catalog::{Kind, PREVIEW_LENGTH};
use crate::xpath::ast::Comparison;
use crate::xpath::{Function, Type};

/// What a statement's answer rows are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A row for each node, with its `pre` and a preview.
    Nodes,
    /// A row for each node and string. Where `value` is NULL, `lineage` is `guard?term`.
    Values,
    /// At most one row, with the formula.
    Boolean,
    /// One row, whose `lineage` is the term.
    Number,
}

/// Which rows the caller wants of a node-set.
#[derive(Debug, Clone, Copy, Default)]
pub struct Wanted {
    /// If not given, values for text and attributes, and otherwise nodes.
    pub by_value: Option<bool>,
    /// Nodes less likely than this to exist need no row.
    pub least_probability: f64,
}

/// The columns after `lineage` that say where a node is.
const ADDRESS: [&str; 4] = ["type", "parent_type", "parent", "rank"];

impl Compiler<'_> {
    pub fn answers(&mut self, query: &Query, wanted: Wanted) -> (Shape, Vec<Select>) {
        let single = Select::default;
        match (query, query.result()) {
            (Query::Nodes(path), _) => self.node_answers(path, wanted),
            (_, Type::Boolean) => {
                let (rows, row) = self.truth_row(query);
                (
                    Shape::Boolean,
                    vec![result_row(rows, "answer", Expr::Null, Expr::Null, row)],
                )
            }
            (_, Type::Number) => {
                let term = self.value(query, None).term;
                (
                    Shape::Number,
                    vec![result_row(single(), "answer", Expr::Null, Expr::Null, term)],
                )
            }
            _ => (
                Shape::Values,
                vec![value_row(
                    single(),
                    Expr::Null,
                    "true".into(),
                    self.value(query, None),
                )],
            ),
        }
    }

    fn truth_row(&mut self, query: &Query) -> (Select, Expr) {
        let formula = self.truth_in(query, None).text();
        let (rows, row) = self
            .plan
            .store("result", Select::default().with("formula", formula));
        (
            rows.filtered(row.column("formula").not_null()),
            row.column("formula"),
        )
    }

    fn node_answers(&mut self, path: &Path, wanted: Wanted) -> (Shape, Vec<Select>) {
        let by_value = wanted
            .by_value
            .unwrap_or_else(|| self.finds_only_text(path));
        let mut path = path.clone();
        if !by_value && wanted.least_probability > 0.0 {
            let eprob = Query::Call(Function::Eprob, Vec::new());
            path = path.filtered(Query::compare(
                Comparison::GreaterOrEqual,
                eprob,
                Query::Number(wanted.least_probability),
            ));
        }
        let nodes = self.members(&path, None);
        if !by_value {
            return (Shape::Nodes, nodes.map(node_row).into_iter().collect());
        }
        let rows = nodes
            .map(|nodes| self.value_rows(nodes))
            .unwrap_or_default();
        let as_row = |(nodes, value): (Nodes, Value)| {
            let guard = nodes.membership().text();
            value_row(nodes.select, nodes.via, guard, value)
        };
        (Shape::Values, rows.into_iter().map(as_row).collect())
    }

    fn finds_only_text(&self, path: &Path) -> bool {
        match (path.steps.last(), &path.start) {
            (Some(step), _) => !self.graph.any(&step.test, |found| {
                matches!(found.kind, Kind::Element | Kind::Root)
            }),
            (None, Start::Union(paths)) => paths.iter().all(|path| self.finds_only_text(path)),
            (None, Start::Filter(path, _)) => self.finds_only_text(path),
            _ => false,
        }
    }
}

fn value_row(rows: Select, id: Expr, guard: Expr, value: Value) -> Select {
    match value.text {
        Some(text) => result_row(rows, "answer", id, text, guard),
        None => result_row(
            rows,
            "answer",
            id,
            Expr::Null,
            text!(guard, "?", value.term),
        ),
    }
}

fn preview(nodes: &Nodes) -> Expr {
    let start = Op::Substring.of([
        nodes.node.value.clone(),
        1.into(),
        (PREVIEW_LENGTH as i64).into(),
    ]);
    nodes
        .node
        .preview
        .clone()
        .or_else(if nodes.node.value == Expr::Null {
            "".into()
        } else {
            start
        })
}

pub fn node_row(nodes: Nodes) -> Select {
    let (value, lineage, node) = (preview(&nodes), nodes.membership().text(), nodes.node);
    let row = result_row(nodes.select, "answer", node.pre, value, lineage);
    let address = [node.node_type, node.parent_type, node.parent, node.rank];
    ADDRESS
        .into_iter()
        .zip(address)
        .fold(row, |row, (name, value)| row.with(name, value))
}
