//! Turns a condition that holds subqueries into a formula.
//!
//! SQL has three truth values, so "is false" is not the negation of "is true". Each condition is
//! rewritten for the one of them that is wanted, and `NOT` swaps that.

use sqlparser::ast::{BinaryOperator, Expr, InTarget, Query, UnaryOperator};

use super::plain::has_subquery;
use super::relation::{ANY_ROW, Relation, column};
use super::rewrite::Rewriter;
use super::sources::Source;
use crate::Result;

impl Rewriter<'_> {
    /// SQL for the formula of the worlds where `condition` has the value `wanted`, or NULL for none.
    pub fn formula(
        &mut self,
        condition: &Expr,
        wanted: bool,
        sources: &[Source],
    ) -> Result<String> {
        match condition {
            _ if !has_subquery(condition) => self.plain_formula(condition, wanted, sources),
            Expr::Nested(inner) => self.formula(inner, wanted, sources),
            Expr::UnaryOp {
                op: UnaryOperator::Not,
                expr,
            } => self.formula(expr, !wanted, sources),
            Expr::BinaryOp {
                op: op @ (BinaryOperator::And | BinaryOperator::Or),
                ..
            } => {
                let parts = operands(condition, op).into_iter();
                let parts: Vec<String> = parts
                    .map(|part| self.formula(part, wanted, sources))
                    .collect::<Result<_>>()?;
                let needs_all = (*op == BinaryOperator::And) == wanted;
                Ok(if needs_all {
                    parts.join(" || '&' || ")
                } else {
                    any_of(&parts)
                })
            }
            Expr::Exists { subquery, negated } => {
                let rows = self.subquery(subquery)?;
                let exists = some_row(&self.shared(rows.any_tuple()), None);
                Ok(if wanted != *negated {
                    exists
                } else {
                    none_of(&[exists])
                })
            }
            Expr::In {
                expr,
                target: InTarget::Subquery(subquery),
                negated,
                ..
            } => {
                self.checker.check(expr, sources)?;
                self.membership(expr, subquery, wanted != *negated)
            }
            _ => self.plain_formula(condition, wanted, sources),
        }
    }

    fn plain_formula(&self, condition: &Expr, wanted: bool, sources: &[Source]) -> Result<String> {
        self.checker.check(condition, sources)?;
        let not = if wanted { "" } else { "NOT " };
        Ok(format!("CASE WHEN {not}({condition}) THEN 'true' END"))
    }

    /// `IN` is true where an equal row exists. It is false only where no row might be equal, which
    /// a NULL on either side might.
    fn membership(&mut self, value: &Expr, subquery: &Query, wanted: bool) -> Result<String> {
        let rows = self.subquery(subquery)?;
        let rows = self.shared(rows);
        let equal = format!("({value}) = ({})", rows.columns().join(", "));
        if wanted {
            return Ok(some_row(&rows, Some(equal)));
        }
        if rows.names.len() > 1 {
            return Ok(none_of(&[some_row(
                &rows,
                Some(format!("({equal}) IS NOT 0")),
            )]));
        }
        // Three tests in place of the one above, so that an index can serve the first.
        let any_row = some_row(&self.shared(rows.any_tuple()), None);
        Ok(none_of(&[
            some_row(&rows, Some(equal)),
            some_row(&rows, Some(format!("{} IS NULL", column(0)))),
            format!("CASE WHEN ({value}) IS NULL THEN {any_row} END"),
        ]))
    }

    fn subquery(&mut self, query: &Query) -> Result<Relation> {
        let was_in_condition = std::mem::replace(&mut self.in_condition, true);
        let relation = self.query(query);
        self.in_condition = was_in_condition;
        relation
    }

    /// Computes a subquery once, if it does not depend on the outer row.
    fn shared(&mut self, relation: Relation) -> Relation {
        match self.preamble.compiles(&relation.sql, self.connection) {
            true => self.preamble.merge(&relation),
            false => relation,
        }
    }
}

/// The operands of a chain of one operator, in order.
pub fn operands<'q>(chain: &'q Expr, operator: &BinaryOperator) -> Vec<&'q Expr> {
    let (mut operands, mut waiting) = (Vec::new(), vec![chain]);
    while let Some(next) = waiting.pop() {
        match next {
            Expr::BinaryOp { left, op, right } if op == operator => {
                waiting.extend([&**right, &**left])
            }
            Expr::Nested(inner) => waiting.push(inner),
            _ => operands.push(next),
        }
    }
    operands
}

fn some_row(rows: &Relation, test: Option<String>) -> String {
    let filter = test.map_or(String::new(), |test| format!("\nWHERE {test}"));
    format!("(\nSELECT {ANY_ROW} FROM (\n{}){filter})", rows.sql)
}

fn any_of(formulas: &[String]) -> String {
    let never_null: Vec<String> = formulas
        .iter()
        .map(|each| format!("coalesce({each}, 'false')"))
        .collect();
    format!("'(' || {} || ')'", never_null.join(" || '|' || "))
}

fn none_of(formulas: &[String]) -> String {
    format!("'!' || {}", any_of(formulas))
}
