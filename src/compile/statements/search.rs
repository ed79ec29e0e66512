//! The statement that lists the nodes whose text a search looks at.

use super::answers::node_row;
use crate::compile::plan::Expr;
use crate::compile::resolve::{Bindings, Focus, Resolver};
use crate::compile::rows::{Audience, NodeColumns, Statement, columns};
use crate::compile::state::Compiler;
use crate::model::catalog::Catalog;
use crate::xpath::Fault;
use crate::xpath::ast::Expr as Syntax;

columns! {
    /// A node to search in.
    SearchedColumns => SearchedRow<'r> {
        ..node: NodeColumns;
        size: i64,
        /// The key of the row that holds it.
        host: i64,
        /// The term for its string value, unless that is the pieces of text below it.
        text: Option<&'r str>,
    }
}

pub fn searched(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
) -> Result<Statement<SearchedColumns>, Fault> {
    let path = Resolver::new(catalog, names).nodes(
        syntax,
        Focus::Root,
        "a search looks in nodes, so this must be a path",
    )?;
    let mut compiler = Compiler::new(catalog);
    let rows = compiler.members(&path, None).map(|nodes| {
        let leaves = compiler
            .graph
            .only(&nodes.types, |it| !it.kind.has_children());
        let is_leaf = compiler.graph.is_of(&nodes.node.node_type, &leaves);
        let text = is_leaf.choose(compiler.string_value(&nodes.node, &leaves).term, Expr::Null);
        let (size, host) = (nodes.node.size.clone(), nodes.node.host.clone());
        let (select, node) = node_row(nodes);
        (
            select,
            SearchedColumns {
                node,
                size,
                host,
                text,
            },
        )
    });
    compiler.finish(Vec::from_iter(rows), Audience::BuiltIn, &syntax.span)
}
