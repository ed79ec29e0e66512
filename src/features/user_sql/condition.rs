//! Turns a condition that holds subqueries into a formula.
//!
//! SQL has three truth values, so "is false" is not the negation of "is true". Each condition is
//! rewritten for the one of them that is wanted, and `NOT` swaps that.

use sqlparser::ast::{BinaryOperator, Expr, InTarget, Query, UnaryOperator};

use super::plain::{has_subquery, mentions, refuse_preview};
use super::relation::{ANY_ROW, Relation, column};
use super::rewrite::Rewriter;
use super::sources::Source;
use crate::error::Result;

/// SQL for a formula, as the parts of a conjunction. However deep the condition, it is one flat
/// concatenation, which the parser of an older SQLite has room for.
pub struct Formula(Vec<Part>);

struct Part {
    sql: String,
    /// It may be NULL, which means false.
    nullable: bool,
}

impl Formula {
    fn nullable(sql: String) -> Self {
        Self(vec![Part {
            sql,
            nullable: true,
        }])
    }

    fn all_of(formulas: Vec<Self>) -> Self {
        Self(formulas.into_iter().flat_map(|each| each.0).collect())
    }

    fn any_of(formulas: Vec<Self>) -> Self {
        Self::group("(", formulas)
    }

    fn none_of(formulas: Vec<Self>) -> Self {
        Self::group("!(", formulas)
    }

    fn group(opening: &str, formulas: Vec<Self>) -> Self {
        let terms: Vec<String> = formulas.into_iter().map(Self::or_false).collect();
        let sql = format!("'{opening}' || {} || ')'", terms.join(" || '|' || "));
        Self(vec![Part {
            sql,
            nullable: false,
        }])
    }

    pub fn or_null(self) -> String {
        self.join(|part| part.sql)
    }

    fn or_false(self) -> String {
        self.join(|part| match part.nullable {
            true => format!("coalesce({}, 'false')", part.sql),
            false => part.sql,
        })
    }

    fn join(self, write: impl Fn(Part) -> String) -> String {
        Vec::from_iter(self.0.into_iter().map(write)).join(" || '&' || ")
    }
}

impl Rewriter<'_> {
    /// The formula of the worlds where `condition` has the value `wanted`.
    pub fn formula(
        &mut self,
        condition: &Expr,
        wanted: bool,
        sources: &[Source],
    ) -> Result<Formula> {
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
                let parts: Vec<Formula> = parts
                    .map(|part| self.formula(part, wanted, sources))
                    .collect::<Result<_>>()?;
                let needs_all = (*op == BinaryOperator::And) == wanted;
                Ok(if needs_all {
                    Formula::all_of(parts)
                } else {
                    Formula::any_of(parts)
                })
            }
            Expr::Exists { subquery, negated } => {
                let rows = self.subquery(subquery)?;
                let exists = some_row(&self.shared(rows.any_tuple()), None);
                Ok(if wanted != *negated {
                    exists
                } else {
                    Formula::none_of(vec![exists])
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

    fn plain_formula(&self, condition: &Expr, wanted: bool, sources: &[Source]) -> Result<Formula> {
        self.checker.check(condition, sources)?;
        let not = if wanted { "" } else { "NOT " };
        Ok(Formula::nullable(format!(
            "CASE WHEN {not}({condition}) THEN 'true' END"
        )))
    }

    /// `IN` is true where an equal row exists. It is false only where no row might be equal, which
    /// a NULL on either side might.
    fn membership(&mut self, value: &Expr, subquery: &Query, wanted: bool) -> Result<Formula> {
        let rows = self.subquery(subquery)?.readable()?;
        if let Some(&at) = rows.previews.first() {
            return refuse_preview(&rows.names[at]);
        }
        let rows = self.shared(rows);
        let equal = format!("({value}) = ({})", rows.columns().join(", "));
        // In some builds of SQLite a subquery has a `rowid` that would hide the outer one. A table
        // of `WITH` never has.
        let has_row_id = self.row_ids.iter().any(|name| mentions(value, name));
        let some_row_where = |test: String| match has_row_id {
            true => Formula::nullable(format!(
                "(\nWITH \"#rows\" AS (\n{})\nSELECT {ANY_ROW} FROM \"#rows\" WHERE {test})",
                rows.sql
            )),
            false => some_row(&rows, Some(test)),
        };
        if wanted {
            return Ok(some_row_where(equal));
        }
        if rows.names.len() > 1 || rows.is_deep() {
            return Ok(Formula::none_of(vec![some_row_where(format!(
                "({equal}) IS NOT 0"
            ))]));
        }
        // Three tests in place of the one above, so that an index can serve the first.
        let any_row = some_row(&self.shared(rows.any_tuple()), None).or_null();
        Ok(Formula::none_of(vec![
            some_row_where(equal),
            some_row(&rows, Some(format!("{} IS NULL", column(0)))),
            Formula::nullable(format!("CASE WHEN ({value}) IS NULL THEN {any_row} END")),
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

fn some_row(rows: &Relation, test: Option<String>) -> Formula {
    let filter = test.map_or(String::new(), |test| format!("\nWHERE {test}"));
    Formula::nullable(format!(
        "(\nSELECT {ANY_ROW} FROM (\n{}){filter})",
        rows.sql
    ))
}
