//! Rewrites a query so that each row carries the formula for the worlds that give it.

use rusqlite::Connection;
use sqlparser::ast::{Query, SetExpr, SetOperator, SetQuantifier, Values, With};

use super::error::refuse;
use super::parse::{name_of, same_name};
use super::plain::{Checker, refuse_preview};
use super::relation::{LINEAGE, Preamble, Relation, column};
use crate::error::Result;
use crate::model::catalog::Catalog;
use crate::model::setting::TOP;

pub struct Rewriter<'a> {
    pub connection: &'a Connection,
    pub catalog: &'a Catalog,
    pub checker: Checker,
    pub preamble: Preamble,
    /// The tables of the enclosing `WITH` clauses, innermost last. Those yet to come have no relation.
    named: Vec<(String, Option<Relation>)>,
    /// Inside `IN` or `EXISTS`, where a name may be one of an outer query.
    pub in_condition: bool,
    /// The names for a row's id that the statement uses.
    pub row_ids: Vec<&'static str>,
    derived_tables: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(
        connection: &'a Connection,
        catalog: &'a Catalog,
        row_ids: Vec<&'static str>,
    ) -> Result<Self> {
        Ok(Self {
            connection,
            catalog,
            checker: Checker::new(connection)?,
            preamble: Preamble::default(),
            named: Vec::new(),
            in_condition: false,
            row_ids,
            derived_tables: 0,
        })
    }

    /// Without a `LIMIT`, an `ORDER BY` changes no tuple, and is left to the caller.
    pub fn query(&mut self, query: &Query) -> Result<Relation> {
        if query.limit_clause.is_some() {
            return refuse(
                "LIMIT",
                &format!(
                    "which rows come first differs from world to world; {TOP} keeps the likeliest"
                ),
            );
        }
        let outer_names = self.named.len();
        if let Some(with) = &query.with {
            self.with(with)?;
        }
        let relation = self.compound(&query.body);
        self.named.truncate(outer_names);
        relation
    }

    fn with(&mut self, with: &With) -> Result<()> {
        let first = self.named.len();
        let names = with
            .cte_tables
            .iter()
            .map(|table| (name_of(&table.alias.name), None));
        self.named.extend(names);
        for (at, table) in (first..).zip(&with.cte_tables) {
            let mut relation = self.query(&table.query)?.readable()?;
            if !self.stands_alone(&relation.sql) {
                return refuse(
                    "a WITH table that reads an outer query",
                    "write it as a subquery in FROM",
                );
            }
            for (name, given) in relation.names.iter_mut().zip(&table.alias.columns) {
                *name = name_of(&given.name);
            }
            self.named[at].1 = Some(self.preamble.define(&relation));
        }
        Ok(())
    }

    /// The table of an enclosing `WITH` that has this name.
    pub fn named_table(&self, name: &str) -> Result<Option<Relation>> {
        match self.named.iter().rfind(|(known, _)| same_name(known, name)) {
            None => Ok(None),
            Some((_, Some(relation))) => Ok(Some(relation.clone())),
            Some((_, None)) => refuse(
                format!("the recursive or forward use of {name} in WITH"),
                "recursion has no finite rewrite; for descendants, compare id and size in the view node",
            ),
        }
    }

    /// Whether a select reads nothing of an outer query.
    pub fn stands_alone(&self, select: &str) -> bool {
        !self.in_condition || self.preamble.compiles(select, self.connection)
    }

    /// Moves a deeply nested relation to the top of the statement, if it can stand there.
    pub fn shallow(&mut self, relation: Relation) -> Relation {
        match relation.is_deep() && self.stands_alone(&relation.sql) {
            true => self.preamble.define(&relation),
            false => relation,
        }
    }

    /// A number that no other subquery in `FROM` has.
    pub fn next_derived_table(&mut self) -> usize {
        self.derived_tables += 1;
        self.derived_tables
    }

    /// SQLite applies set operators from left to right, though the parser lets `INTERSECT` bind tighter.
    fn compound(&mut self, body: &SetExpr) -> Result<Relation> {
        let mut waiting = Vec::new();
        let mut relation = self.leftmost(body, &mut waiting)?;
        while let Some((operator, quantifier, right)) = waiting.pop() {
            relation = relation.readable()?;
            let right = self.leftmost(right, &mut waiting)?.readable()?;
            for (one, other) in [(&relation, &right), (&right, &relation)] {
                if let Some(&at) = one.previews.iter().find(|at| !other.previews.contains(at)) {
                    return refuse_preview(&one.names[at]);
                }
            }
            relation = match operator {
                SetOperator::Union if quantifier == SetQuantifier::All => {
                    let (left, right) = (
                        self.shallow(relation.settled()),
                        self.shallow(right.settled()),
                    );
                    left.union(&right, false)
                }
                SetOperator::Union => relation.union(&right, true),
                _ => {
                    let (left, right) = (self.shallow(relation), self.shallow(right));
                    left.restrict(&right, operator == SetOperator::Intersect)
                }
            };
        }
        Ok(relation)
    }

    /// Rewrites the first operand, and leaves the others with the next one on top.
    fn leftmost<'q>(
        &mut self,
        mut body: &'q SetExpr,
        waiting: &mut Vec<(SetOperator, SetQuantifier, &'q SetExpr)>,
    ) -> Result<Relation> {
        while let SetExpr::SetOperation {
            left,
            op,
            set_quantifier,
            right,
        } = body
        {
            waiting.push((*op, *set_quantifier, right));
            body = left;
        }
        match body {
            SetExpr::Select(select) => self.select(select),
            SetExpr::Query(query) => self.query(query),
            SetExpr::Values(values) => self.values(values),
            _ => refuse(body, "it is not a SELECT"),
        }
    }

    fn values(&self, values: &Values) -> Result<Relation> {
        for value in values.rows.iter().flat_map(|row| &row.content) {
            self.checker.check_result(value, &[])?;
        }
        let width = values.rows.first().map_or(0, |row| row.content.len());
        let names: Vec<String> = (1..=width)
            .map(|number| format!("column{number}"))
            .collect();
        let renamed = |(index, name)| format!("{name} AS {}, ", column(index));
        let columns: String = names.iter().enumerate().map(renamed).collect();
        Ok(Relation {
            sql: format!("SELECT {columns}'true' AS {LINEAGE} FROM ({values})"),
            names,
            ..Relation::default()
        })
    }
}
