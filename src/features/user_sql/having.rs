//! `HAVING` as SQL that writes a formula for each group.
//!
//! As in [`super::condition`], a test is rewritten for the truth value that is wanted of it, since
//! with a NULL it has neither.

use sqlparser::ast::{BinaryOperator, Expr, InTarget, UnaryOperator};

use super::aggregate::{IfNull, Number, TRUE, both, call};
use super::condition::operands;
use super::grouping::Grouping;
use crate::error::Result;

/// Each comparison, with its name in the lineage language and that of its opposite.
const COMPARISONS: [(BinaryOperator, [&str; 2]); 6] = [
    (BinaryOperator::Eq, EQUAL),
    (BinaryOperator::NotEq, ["ne", "eq"]),
    (BinaryOperator::Lt, ["lt", "ge"]),
    (BinaryOperator::LtEq, AT_MOST),
    (BinaryOperator::Gt, ["gt", "le"]),
    (BinaryOperator::GtEq, ["ge", "lt"]),
];
const EQUAL: [&str; 2] = ["eq", "ne"];
const AT_MOST: [&str; 2] = ["le", "gt"];

impl Grouping<'_> {
    /// The formula of the worlds where `test` has the value `wanted`, among those with the group.
    pub fn truth(&mut self, test: &Expr, wanted: bool) -> Result<String> {
        if !self.varies(test) {
            let not = if wanted { "" } else { "NOT " };
            return Ok(format!(
                "iif({not}{}, 'true', 'false')",
                self.of_group(test)?
            ));
        }
        Ok(match test {
            Expr::Nested(inner) => self.truth(inner, wanted)?,
            Expr::UnaryOp {
                op: UnaryOperator::Not,
                expr,
            } => self.truth(expr, !wanted)?,
            Expr::BinaryOp {
                op: op @ (BinaryOperator::And | BinaryOperator::Or),
                ..
            } => {
                let parts = operands(test, op)
                    .into_iter()
                    .map(|part| self.truth(part, wanted));
                connected(
                    parts.collect::<Result<_>>()?,
                    (*op == BinaryOperator::And) == wanted,
                )
            }
            Expr::BinaryOp { left, op, right }
                if let Some((_, names)) = COMPARISONS.iter().find(|it| it.0 == *op) =>
            {
                compared(*names, wanted, &self.number(left)?, &self.number(right)?)
            }
            Expr::Between {
                expr,
                negated,
                low,
                high,
            } => {
                let (value, wanted) = (self.number(expr)?, wanted != *negated);
                let parts = vec![
                    compared(AT_MOST, wanted, &self.number(low)?, &value),
                    compared(AT_MOST, wanted, &value, &self.number(high)?),
                ];
                connected(parts, wanted)
            }
            Expr::In {
                expr,
                target: InTarget::List(list),
                negated,
                ..
            } => {
                let (value, wanted) = (self.number(expr)?, wanted != *negated);
                let parts = list
                    .iter()
                    .map(|item| Ok(compared(EQUAL, wanted, &value, &self.number(item)?)));
                connected(parts.collect::<Result<_>>()?, !wanted)
            }
            Expr::IsNull(value) | Expr::IsNotNull(value) => {
                let not = if wanted == matches!(test, Expr::IsNull(_)) {
                    "!"
                } else {
                    ""
                };
                format!("'{not}(' || {} || ')'", self.number(value)?.defined)
            }
            _ => compared(EQUAL, !wanted, &self.number(test)?, &Number::constant(0.0)),
        })
    }
}

fn compared([name, opposite]: [&str; 2], wanted: bool, left: &Number, right: &Number) -> String {
    let name = if wanted { name } else { opposite };
    // NaN fails every comparison but `ne`, as NULL does.
    let unguarded = [left, right]
        .into_iter()
        .filter(|side| name == "ne" || side.if_null != IfNull::NaN);
    unguarded.fold(call(name, &[&left.term, &right.term]), |test, side| {
        both(&side.defined, &test)
    })
}

/// The conjunction, or else the disjunction.
fn connected(parts: Vec<String>, needs_all: bool) -> String {
    let (empty, operator) = if needs_all {
        (TRUE, '&')
    } else {
        ("'false'", '|')
    };
    match parts.is_empty() {
        true => empty.to_owned(),
        false => format!(
            "'(' || {} || ')'",
            parts.join(&format!(" || '{operator}' || "))
        ),
    }
}
