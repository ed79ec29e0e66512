//! A syntax tree to one SQL statement that returns answers with their lineage.
//!
//! [`resolve`] binds names and gives the typed [`ir`]. The [`Compiler`] turns that into a
//! relational [`plan`], which is then written as SQL. It sees a layout only through the catalog,
//! and knows nothing of connections or probabilities.

pub mod axes;
mod formula;
mod plan;
mod resolve;
pub mod sets;
pub mod sqlite;
pub mod statements;
pub mod values;

pub use resolve::Bindings;
pub use statements::answers::{Shape, Wanted};

use crate::model::catalog::Catalog;
use crate::xpath::ast::{Expr as Syntax, ExprKind, Span};
use crate::xpath::{Fault, Function};
use formula::gates::{Gates, result_row};
use plan::{Expr, Plan, RelationId, Select};
use resolve::types::{TypeGraph, TypeSet};
use resolve::{Focus, Resolver};
use sqlite::Parser;

/// The most selects that a statement may amount to. SQLite takes about a second to prepare that.
const MAX_WEIGHT: usize = 200_000;

/// A compiled query. It returns its gates, each after those it uses, and then its answers.
pub struct Statement {
    plan: Plan,
    rows: Vec<Select>,
    tables: Vec<String>,
}

/// The columns of every statement.
const COLUMNS: usize = 4;

impl Statement {
    /// The SQL with the columns `kind`, `id`, `value` and `lineage`.
    pub fn sql(mut self) -> String {
        self.rows
            .iter_mut()
            .for_each(|select| select.columns.truncate(COLUMNS));
        self.detailed_sql()
    }

    /// The same, with the further columns that some answers have, such as a node's address.
    pub fn detailed_sql(self) -> String {
        self.written_for(Parser::Any)
    }

    /// The detailed SQL for the SQLite built in, which needs no deep nesting cut into parts.
    pub fn sql_to_run(self) -> String {
        self.written_for(Parser::BuiltIn)
    }

    fn written_for(mut self, parser: Parser) -> String {
        let widest = self
            .rows
            .iter()
            .map(|select| &select.columns)
            .max_by_key(|columns| columns.len());
        let names: Vec<_> = widest
            .into_iter()
            .flatten()
            .map(|(name, _)| name.clone())
            .collect();
        for select in &mut self.rows {
            let missing = names[select.columns.len()..].iter();
            select
                .columns
                .extend(missing.map(|name| (name.clone(), Expr::Null)));
        }
        sqlite::write(self.plan, self.rows, parser, &|name| {
            self.tables
                .iter()
                .any(|table| table.eq_ignore_ascii_case(name))
        })
    }
}

/// Compiles an XPath expression.
pub fn xpath(
    syntax: &Syntax,
    catalog: &Catalog,
    names: &Bindings,
    wanted: Wanted,
) -> Result<(Shape, Statement), Fault> {
    let mut compiler = Compiler::new(catalog);
    let query = compiler.resolver(names).query(syntax, Focus::Root)?;
    let (shape, answers) = compiler.answers(&query, wanted);
    Ok((shape, compiler.finish(answers, &syntax.span)?))
}

/// Compiles an XPath expression that is read as a boolean.
pub fn condition(syntax: &Syntax, catalog: &Catalog, names: &Bindings) -> Result<Statement, Fault> {
    let kind = ExprKind::Call(Function::Boolean, vec![syntax.clone()]);
    Ok(xpath(
        &Syntax {
            kind,
            span: syntax.span.clone(),
        },
        catalog,
        names,
        Wanted::default(),
    )?
    .1)
}

/// Whether any stored node, wherever it is, passes the step's node test.
pub fn finds_nodes(
    step: &crate::xpath::ast::Step,
    catalog: &Catalog,
    names: &Bindings,
) -> Result<bool, Fault> {
    Ok(!Compiler::new(catalog)
        .resolver(names)
        .node_test(step)?
        .is_empty())
}

/// The state of one compilation. Each module adds the methods for its part of the language.
struct Compiler<'c> {
    graph: TypeGraph<'c>,
    plan: Plan,
    gates: Gates,
    /// The relations made so far for text that may join, with the types that each covers.
    runs: Vec<(TypeSet, RelationId)>,
    /// The first reason found to refuse the query.
    fault: Option<Fault>,
}

impl<'c> Compiler<'c> {
    fn new(catalog: &'c Catalog) -> Self {
        Self {
            graph: TypeGraph { catalog },
            plan: Plan::default(),
            gates: Gates::default(),
            runs: Vec::new(),
            fault: None,
        }
    }

    fn resolver(&self, names: &'c Bindings) -> Resolver<'c> {
        Resolver {
            graph: self.graph,
            names,
            alias: None,
        }
    }

    fn finish(self, answers: Vec<Select>, span: &Span) -> Result<Statement, Fault> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let nothing = || {
            result_row(
                Select::default().filtered(Expr::FALSE),
                "answer",
                Expr::Null,
                Expr::Null,
                Expr::Null,
            )
        };
        let rows = if answers.is_empty() {
            vec![nothing()]
        } else {
            [self.gates.into_selects(), answers].concat()
        };
        if rows
            .iter()
            .map(|select| self.plan.weight(select))
            .fold(0, usize::saturating_add)
            > MAX_WEIGHT
        {
            return Err(Fault::new(
                span,
                "the query is too complex for one SQL statement: split it up",
            ));
        }
        let places = self
            .graph
            .catalog
            .types
            .iter()
            .flat_map(|found| &found.places);
        Ok(Statement {
            plan: self.plan,
            rows,
            tables: places.map(|place| place.table.clone()).collect(),
        })
    }
}
