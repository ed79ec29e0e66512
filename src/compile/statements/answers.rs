//! The answer rows of a query, by the type of its result.

use super::derivations::{self, CompiledView, Purpose};
use crate::compile::formula::Scalar;
use crate::compile::plan::{Expr, Op, Select};
use crate::compile::resolve::query::{Path, Query, Start};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::resolve::{Bindings, Focus, Resolver};
use crate::compile::rows::{Answer, Audience, NodeColumns, Statement, ValueColumns};
use crate::compile::sets::nodes::Nodes;
use crate::compile::split::{self, Part, Shortcut};
use crate::compile::state::Compiler;
use crate::model::catalog::{Catalog, Kind, PREVIEW_LENGTH};
use crate::xpath::ast::{Comparison, Expr as Syntax, ExprKind};
use crate::xpath::{Fault, Function, Type};

/// A query's statement, by what its answer rows are.
pub enum Compiled {
    Nodes(Statement<NodeColumns>),
    /// A row for each node and string.
    Values(Statement<ValueColumns>),
    /// At most one row, with the formula.
    Boolean(Statement<ValueColumns>),
    /// One row, with the term.
    Number(Statement<ValueColumns>),
    /// A row for each context node, whose `value` is the term of its result, which has this type.
    Groups(Statement<NodeColumns>, Type),
    View(CompiledView),
}

impl Compiled {
    pub fn sql(&self) -> &str {
        match self {
            Self::Nodes(nodes) | Self::Groups(nodes, _) => nodes.as_ref(),
            Self::Values(rows) | Self::Boolean(rows) | Self::Number(rows) => rows.as_ref(),
            Self::View(view) => view.sql.as_ref(),
        }
    }
}

/// Which rows the caller wants of a node-set.
#[derive(Debug, Clone, Default)]
pub struct Wanted {
    /// If not given, values for text and attributes, and otherwise nodes.
    pub by_value: Option<bool>,
    /// Nodes less likely than this to exist need no row.
    pub least_probability: f64,
    /// A node's row says how likely the node is to exist.
    pub eprob: bool,
    /// Only the nodes in this part. It must be made of the records that [`shortcut`] gives.
    pub part: Option<Part>,
    /// For [`Shortcut::Extreme`], a value that it reaches in every world.
    pub reached: Option<f64>,
}

impl Wanted {
    pub fn within(&self, part: Part) -> Self {
        Self {
            part: Some(part),
            ..*self
        }
    }

    fn lists_nodes(&self, graph: TypeGraph, path: &Path) -> bool {
        !(self.by_value).unwrap_or_else(|| finds_only_text(graph, path))
    }
}

/// How a long query gains from parts, with the types of the records that make them up.
pub fn shortcut(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
    wanted: &Wanted,
) -> Option<(Shortcut, TypeSet)> {
    let (syntax, graph) = (
        Some(syntax).filter(|it| !it.is_view())?,
        TypeGraph { catalog },
    );
    match Resolver::new(catalog, names)
        .item(syntax, Focus::Root)
        .ok()?
    {
        Query::Nodes(path) if wanted.lists_nodes(graph, &path) => {
            let records = split::records(graph, &likely(&path, wanted.least_probability));
            Some((Shortcut::Halves, records?))
        }
        other => split::extreme(graph, &other),
    }
}

/// Compiles XPath, or a view.
pub fn query(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
    wanted: &Wanted,
    audience: Audience,
) -> Result<Compiled, Fault> {
    if syntax.is_view() {
        let view = derivations::compile(syntax, catalog, names, Purpose::Probability)?;
        return Ok(Compiled::View(view));
    }
    let mut query = Resolver::new(catalog, names).item(syntax, Focus::Root)?;
    if let Some(reached) = wanted.reached {
        query = split::without_lesser(query, reached);
    }
    let (mut compiler, span) = (Compiler::new(catalog), &syntax.span);
    compiler.sets.part.clone_from(&wanted.part);
    let (kind, rows): (fn(_) -> _, _) = match (&query, query.result()) {
        (Query::Nodes(path), _) if wanted.lists_nodes(compiler.graph, path) => {
            let nodes = compiler.members(&likely(path, wanted.least_probability), None);
            let rows = Vec::from_iter(nodes.map(|nodes| {
                let eprob = Expr::from(wanted.eprob).choose(&nodes.node.eprob, Expr::Null);
                let (rows, node) = node_row(nodes);
                (rows, NodeColumns { eprob, ..node })
            }));
            return compiler.finish(rows, audience, span).map(Compiled::Nodes);
        }
        (Query::Nodes(path), _) => (Compiled::Values, compiler.value_answers(path)),
        (Query::Each(path, value), kind) => {
            // Leaving nodes out would move the others.
            let least = if value.is_positional() {
                0.0
            } else {
                wanted.least_probability
            };
            let rows = Vec::from_iter(compiler.group_rows(&likely(path, least), value));
            let statement = compiler.finish(rows, audience, span)?;
            return Ok(Compiled::Groups(statement, kind));
        }
        (_, Type::Boolean) => (Compiled::Boolean, vec![compiler.truth_row(&query)]),
        (_, Type::Number) => {
            let number = ValueColumns::term(compiler.value(&query, None).term);
            (Compiled::Number, vec![(Select::default(), number)])
        }
        _ => {
            let Scalar { text, term, .. } = compiler.value(&query, None);
            let string = ValueColumns::string(Expr::Null, "true".into(), text, term);
            (Compiled::Values, vec![(Select::default(), string)])
        }
    };
    compiler.finish(rows, audience, span).map(kind)
}

/// Compiles XPath that is read as a boolean.
pub fn condition(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
) -> Result<Statement<ValueColumns>, Fault> {
    let kind = ExprKind::Call(Function::Boolean, vec![syntax.clone()]);
    let span = syntax.span.clone();
    let query = Resolver::new(catalog, names).query(&Syntax { kind, span }, Focus::Root)?;
    let mut compiler = Compiler::new(catalog);
    let row = compiler.truth_row(&query);
    compiler.finish(vec![row], Audience::BuiltIn, &syntax.span)
}

impl Compiler<'_> {
    fn truth_row(&mut self, query: &Query) -> Answer<ValueColumns> {
        let result = Select::default().with("formula", self.truth_in(query, None).text());
        let (rows, row) = self.sets.plan.store("result", result);
        let rows = rows.filtered(row.column("formula").not_null());
        (rows, ValueColumns::term(row.column("formula")))
    }

    fn group_rows(&mut self, path: &Path, query: &Query) -> Option<Answer<NodeColumns>> {
        let nodes = self.members(path, None)?;
        let (nodes, Scalar { term: value, .. }) = self.for_each(nodes, query);
        let (rows, node) = node_row(nodes);
        Some((rows, NodeColumns { value, ..node }))
    }

    fn value_answers(&mut self, path: &Path) -> Vec<Answer<ValueColumns>> {
        let as_row = |(nodes, value): (Nodes, Scalar)| {
            let guard = nodes.membership().text();
            let string = ValueColumns::string(nodes.via, guard, value.text, value.term);
            (nodes.select, string)
        };
        let rows = self.members(path, None).map(|nodes| self.value_rows(nodes));
        rows.into_iter().flatten().map(as_row).collect()
    }
}

/// The path without the nodes that are less likely than `least` to exist.
fn likely(path: &Path, least: f64) -> Path {
    let eprob = Query::Call(Function::Eprob, Vec::new());
    let is_likely = Query::compare(Comparison::GreaterOrEqual, eprob, Query::Number(least));
    match least > 0.0 {
        true => path.clone().filtered(is_likely),
        false => path.clone(),
    }
}

fn finds_only_text(graph: TypeGraph, path: &Path) -> bool {
    match (path.steps.last(), &path.start) {
        (Some(step), _) => !graph.any(&step.test, |it| {
            matches!(it.kind, Kind::Element | Kind::Root)
        }),
        (None, Start::Union(paths)) => paths.iter().all(|path| finds_only_text(graph, path)),
        (None, Start::Filter(path, _) | Start::Each(_, path)) => finds_only_text(graph, path),
        _ => false,
    }
}

pub(super) fn node_row(nodes: Nodes) -> Answer<NodeColumns> {
    let (lineage, node) = (nodes.membership().text(), nodes.node);
    let start = match node.value {
        Expr::Null => "".into(),
        value => Op::Substring.of([value, 1.into(), (PREVIEW_LENGTH as i64).into()]),
    };
    let columns = NodeColumns {
        id: node.pre,
        value: node.preview.or_else(start),
        lineage,
        r#type: node.node_type,
        parent_type: node.parent_type,
        parent: node.parent,
        rank: node.rank,
        eprob: Expr::Null,
    };
    (nodes.select, columns)
}
