//! Aggregates, and arithmetic on them, as SQL that writes a term for each group.

use sqlparser::ast::{
    BinaryOperator, DuplicateTreatment, Expr, Function, FunctionArg, FunctionArgExpr,
    FunctionArguments, UnaryOperator,
};

use super::error::{refusal_if, refuse};
use super::grouping::Grouping;
use super::plain::function_name;
use super::relation::LINEAGE;
use crate::error::Result;

/// A number or NULL. The strings are SQL about one group.
#[derive(Clone)]
pub struct Number {
    pub term: String,
    /// The formula for the worlds where it is not NULL.
    pub defined: String,
    /// What the term is in the other worlds.
    pub if_null: IfNull,
    /// Whether SQLite holds it as a real in all worlds.
    is_real: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum IfNull {
    NaN,
    Zero,
    Anything,
}

pub const TRUE: &str = "'true'";

/// SQL that writes a call in the lineage language.
pub fn call(name: &str, arguments: &[&str]) -> String {
    format!("'{name}(' || {} || ')'", arguments.join(" || ',' || "))
}

/// SQL that writes a conjunction.
pub fn both(one: &str, other: &str) -> String {
    match (one, other) {
        (TRUE, only) | (only, TRUE) => only.to_owned(),
        _ => format!("{one} || '&' || {other}"),
    }
}

impl Number {
    pub fn constant(number: f64) -> Self {
        Self {
            term: format!("'{number}'"),
            defined: TRUE.to_owned(),
            if_null: IfNull::NaN,
            is_real: "0".to_owned(),
        }
    }

    /// A term that is NaN where this is NULL. Adding keeps a sum linear, and a choice would not.
    pub fn result(self) -> String {
        match self.if_null {
            IfNull::NaN => self.term,
            _ => call(
                "add",
                &[&self.term, &call("if", &[&self.defined, "'0,NaN'"])],
            ),
        }
    }

    fn combined(&self, name: &str, other: &Self) -> Self {
        let spreads = self.if_null == IfNull::NaN && other.if_null == IfNull::NaN;
        Self {
            term: call(name, &[&self.term, &other.term]),
            defined: both(&self.defined, &other.defined),
            if_null: if spreads {
                IfNull::NaN
            } else {
                IfNull::Anything
            },
            is_real: format!("({} OR {})", self.is_real, other.is_real),
        }
    }

    fn or_else(self, other: Self) -> Self {
        let term = match self.if_null {
            IfNull::Zero if other.term == "'0'" => self.term,
            _ => call("if", &[&self.defined, &self.term, &other.term]),
        };
        Self {
            term,
            defined: match other.defined.as_str() {
                TRUE => other.defined,
                _ => format!("'(' || {} || '|' || {} || ')'", self.defined, other.defined),
            },
            if_null: other.if_null,
            is_real: format!("({} AND {})", self.is_real, other.is_real),
        }
    }
}

impl Grouping<'_> {
    pub fn number(&mut self, expression: &Expr) -> Result<Number> {
        if let Some(number) = self.through_alias(expression, Self::number) {
            return number;
        }
        match expression {
            _ if !self.varies(expression) => self.plain_number(expression),
            Expr::Nested(expr)
            | Expr::UnaryOp {
                op: UnaryOperator::Plus,
                expr,
            } => self.number(expr),
            Expr::UnaryOp {
                op: UnaryOperator::Minus,
                expr,
            } => Ok(Number::constant(-1.0).combined("mul", &self.number(expr)?)),
            Expr::BinaryOp { left, op, right } => {
                let name = match op {
                    BinaryOperator::Plus => "add",
                    BinaryOperator::Minus => "sub",
                    BinaryOperator::Multiply => "mul",
                    BinaryOperator::Divide => return self.quotient(expression, left, right),
                    _ => return unsupported(expression),
                };
                Ok(self.number(left)?.combined(name, &self.number(right)?))
            }
            Expr::Cast {
                expr, data_type, ..
            } if data_type.to_string().eq_ignore_ascii_case("real") => Ok(Number {
                is_real: "1".to_owned(),
                ..self.number(expr)?
            }),
            Expr::Function(function) if self.checker.is_aggregate(function) => {
                self.aggregate(function)
            }
            Expr::Function(function) => {
                match (function_name(function).as_str(), &arguments(function)[..]) {
                    ("coalesce" | "ifnull", [first, second]) => {
                        Ok(self.number(first)?.or_else(self.number(second)?))
                    }
                    _ => unsupported(expression),
                }
            }
            _ => unsupported(expression),
        }
    }

    fn plain_number(&mut self, expression: &Expr) -> Result<Number> {
        use BinaryOperator::{Divide, Minus, Modulo, Multiply, Plus};
        if let Ok(integer) = expression.to_string().parse::<i32>() {
            return Ok(Number::constant(integer.into()));
        }
        // The parser ranks the other operators otherwise than SQLite does.
        let is_operand = match expression {
            Expr::BinaryOp { op, .. } => matches!(op, Plus | Minus | Multiply | Divide | Modulo),
            Expr::UnaryOp { op, .. } => *op != UnaryOperator::Not,
            Expr::Identifier(_)
            | Expr::CompoundIdentifier(_)
            | Expr::Value(_)
            | Expr::Nested(_)
            | Expr::Function(_)
            | Expr::Cast { .. }
            | Expr::Case { .. } => true,
            _ => false,
        };
        if !is_operand {
            return refuse(
                format!("{expression} beside an aggregate"),
                "put it in parentheses",
            );
        }
        let value = self.of_group(expression)?;
        self.refuse_text(&format!("typeof({value}) IN ('text', 'blob')"), expression);
        Ok(Number {
            term: format!("quote(CAST({value} AS REAL))"),
            defined: format!("iif({value} IS NULL, 'false', 'true')"),
            if_null: IfNull::NaN,
            is_real: format!("typeof({value}) <> 'integer'"),
        })
    }

    fn refuse_text(&mut self, is_text: &str, expression: &Expr) {
        let reason = "distributions are of numbers; use the column number, or CAST(… AS REAL)";
        self.refusals.push(refusal_if(
            is_text,
            format!("the text in {expression}"),
            reason,
        ));
    }

    fn quotient(&mut self, whole: &Expr, left: &Expr, right: &Expr) -> Result<Number> {
        let (dividend, divisor) = (self.number(left)?, self.number(right)?);
        let mut quotient = dividend.combined("div", &divisor);
        let reason = "SQLite would drop the remainder; multiply one side by 1.0";
        let construct = format!("the division of integers in {whole}");
        self.refusals.push(refusal_if(
            &format!("NOT {}", quotient.is_real),
            construct,
            reason,
        ));
        quotient.defined = both(&quotient.defined, &call("ne", &[&divisor.term, "'0'"]));
        quotient.if_null = IfNull::Anything;
        Ok(quotient)
    }

    fn aggregate(&mut self, function: &Function) -> Result<Number> {
        let name = function_name(function);
        let (operation, if_null) = match name.as_str() {
            "count" | "avg" | "min" | "max" => (name.as_str(), IfNull::NaN),
            "total" => ("sum", IfNull::NaN),
            "sum" => ("sum", IfNull::Zero),
            _ => {
                let reason =
                    "only count(), sum(), total(), avg(), min() and max() have distributions";
                return refuse(format!("the aggregate {name}()"), reason);
            }
        };
        let argument = arguments(function).pop();
        let mut value = argument.map_or(Ok("1".to_owned()), |it| self.of_row(it))?;
        if let Some(filter) = &function.filter {
            value = format!("CASE WHEN {} THEN {value} END", self.of_row(filter)?);
        }
        let value = self.column(value);
        if let ("min" | "max", Some(argument)) = (operation, argument) {
            self.refuse_text(
                &format!("typeof(max({value})) IN ('text', 'blob')"),
                argument,
            );
        }
        let is_distinct = matches!(&function.args, FunctionArguments::List(list)
            if list.duplicate_treatment == Some(DuplicateTreatment::Distinct));
        let formula = if is_distinct {
            self.distinct(&value)
        } else {
            LINEAGE.to_owned()
        };
        let joined = |item: &str, separator: char| {
            format!("group_concat({item}, '{separator}') FILTER (WHERE {value} IS NOT NULL)")
        };
        let item = match operation {
            "count" => formula,
            _ => format!("{formula} || '?' || quote(CAST({value} AS REAL))"),
        };
        let has_value = format!("'(' || coalesce({}, 'false') || ')'", joined(LINEAGE, '|'));
        Ok(Number {
            term: format!(
                "'{operation}([' || coalesce({}, '') || '])'",
                joined(&item, ',')
            ),
            defined: match name.as_str() {
                "count" | "total" => TRUE.to_owned(),
                // A group with keys has a row wherever it exists.
                _ if self.has_keys() => {
                    format!("iif(count({value}) = count(*), 'true', {has_value})")
                }
                _ => has_value,
            },
            if_null,
            is_real: match name.as_str() {
                "count" => "0".to_owned(),
                "avg" | "total" => "1".to_owned(),
                _ => format!("count({value}) = total(typeof({value}) = 'real')"),
            },
        })
    }
}

/// `count(*)` has none.
fn arguments(function: &Function) -> Vec<&Expr> {
    let FunctionArguments::List(list) = &function.args else {
        return Vec::new();
    };
    let each = list.args.iter().filter_map(|argument| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(expression)) => Some(expression),
        _ => None,
    });
    each.collect()
}

fn unsupported<T>(expression: &Expr) -> Result<T> {
    let reason = "an aggregate can go through +, -, *, /, coalesce(a, b) and CAST(… AS REAL), and be compared in HAVING";
    refuse(expression, reason)
}
