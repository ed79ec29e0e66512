//! The state of one compilation, in three sizes. A function belongs to the smallest that serves.
//!
//! - [`TypeGraph`] answers questions about types, and changes nothing.
//! - [`SetBuilder`] also adds relations to the plan. It cannot define gates or compile expressions.
//! - [`Compiler`] can do both.

use super::formula::gates::Gates;
use super::plan::{Expr, Plan, RelationId, Select};
use super::resolve::types::{TypeGraph, TypeSet};
use super::rows::{Answer, Audience, Columns, Statement, ValueColumns};
use super::split::Part;
use super::sqlite::{self, Parser};
use crate::model::catalog::Catalog;
use crate::xpath::{Fault, ast::Span};

/// The most selects that a statement may amount to. SQLite takes about a second to prepare that.
const MAX_WEIGHT: usize = 200_000;

pub struct SetBuilder<'c> {
    pub graph: TypeGraph<'c>,
    pub plan: Plan,
    /// The records outside it are left unread.
    pub part: Option<Part>,
}

pub struct Compiler<'c> {
    pub graph: TypeGraph<'c>,
    pub sets: SetBuilder<'c>,
    pub gates: Gates,
    /// The relations made so far for text that may join, with the types that each covers.
    text_runs: Vec<(TypeSet, RelationId)>,
    /// The first reason found to refuse the query.
    fault: Option<Fault>,
}

impl<'c> Compiler<'c> {
    pub fn new(catalog: &'c Catalog) -> Self {
        let (graph, plan) = (TypeGraph { catalog }, Plan::default());
        Self {
            graph,
            sets: SetBuilder {
                graph,
                plan,
                part: None,
            },
            gates: Gates::default(),
            text_runs: Vec::new(),
            fault: None,
        }
    }

    pub fn refuse(&mut self, fault: &Fault) {
        self.fault.get_or_insert_with(|| fault.clone());
    }

    /// The relation for text of these types, from `define` unless an earlier one covers them.
    pub fn text_runs(
        &mut self,
        types: TypeSet,
        define: fn(&mut Self, &TypeSet) -> Option<RelationId>,
    ) -> Option<RelationId> {
        let covers = |runs: &&(TypeSet, _)| !types.is_empty() && types.is_subset(&runs.0);
        if let Some((_, known)) = self.text_runs.iter().find(covers) {
            return Some(*known);
        }
        let runs = define(self, &types)?;
        self.text_runs.push((types, runs));
        Some(runs)
    }

    /// The statement that returns the gates, each after those it uses, and then the answers.
    pub fn finish<C: Columns>(
        self,
        answers: Vec<Answer<C>>,
        audience: Audience,
        span: &Span,
    ) -> Result<Statement<C>, Fault> {
        self.fault.map_or(Ok(()), Err)?;
        let mut rows = self.gates.into_selects();
        if answers.is_empty() {
            let no_rows = Select::default().filtered(Expr::FALSE);
            rows = vec![ValueColumns::term(Expr::Null).row("answer", no_rows)];
        }
        rows.extend((answers.into_iter()).map(|(rows, columns)| columns.row("answer", rows)));
        if self.sets.plan.weight(&rows) > MAX_WEIGHT {
            let message = "the query is too complex for one SQL statement: split it up";
            return Err(Fault::new(span, message));
        }
        // The selects of a union must be equally wide, and a gate has the fewest columns.
        let mut columns = rows[rows.len() - 1].columns.clone();
        if audience == Audience::Brief {
            columns.truncate(4);
        }
        for select in &mut rows {
            let missing = columns.iter().skip(select.columns.len());
            (select.columns).extend(missing.map(|(name, _)| (name.clone(), Expr::Null)));
            select.columns.truncate(columns.len());
        }
        let is_table = |name: &str| {
            let mut places = self.graph.catalog.types.iter().flat_map(|it| &it.places);
            places.any(|place| place.table.eq_ignore_ascii_case(name))
        };
        let parser = match audience {
            Audience::BuiltIn => Parser::BuiltIn,
            Audience::Portable | Audience::Brief => Parser::Any,
        };
        let sql = sqlite::write(self.sets.plan, rows, parser, &is_table);
        Ok(Statement::new(sql))
    }
}
