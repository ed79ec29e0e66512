//! The grammar of XPath expressions: operators, literals and calls.

use super::ast::{Arithmetic, Comparison, Expr, ExprKind};
use super::cursor::{Cursor, Parsed};
use super::{Fault, Function, path, view};

/// Later stages recurse once for each operator in a chain such as `a + b + c`.
const MAX_HEIGHT: usize = 512;

#[derive(Clone, Copy)]
enum Operator {
    Compare(Comparison),
    Arithmetic(Arithmetic),
}

/// The binary operators, loosest first. A symbol comes before any that it starts with.
const LEVELS: [&[(&str, Operator)]; 4] = [
    &[
        ("=", Operator::Compare(Comparison::Equal)),
        ("!=", Operator::Compare(Comparison::NotEqual)),
    ],
    &[
        ("<=", Operator::Compare(Comparison::LessOrEqual)),
        ("<", Operator::Compare(Comparison::Less)),
        (">=", Operator::Compare(Comparison::GreaterOrEqual)),
        (">", Operator::Compare(Comparison::Greater)),
    ],
    &[
        ("+", Operator::Arithmetic(Arithmetic::Add)),
        ("-", Operator::Arithmetic(Arithmetic::Subtract)),
    ],
    &[
        ("*", Operator::Arithmetic(Arithmetic::Multiply)),
        ("div", Operator::Arithmetic(Arithmetic::Divide)),
        ("mod", Operator::Arithmetic(Arithmetic::Modulo)),
    ],
];

/// Parses a whole XPath expression or view.
pub fn parse(text: &str) -> Parsed<Expr> {
    let mut cursor = Cursor::new(text);
    let expr = sequence(&mut cursor)?;
    cursor.expect_end()?;
    Ok(expr)
}

/// One or more expressions with commas between them.
pub fn sequence(cursor: &mut Cursor) -> Parsed<Expr> {
    joined(cursor, ",", ExprKind::Sequence, expression)
}

pub fn expression(cursor: &mut Cursor) -> Parsed<Expr> {
    if let Some(clause) = view::clause(cursor)? {
        return Ok(clause);
    }
    joined(cursor, "or", ExprKind::Or, |cursor| {
        joined(cursor, "and", ExprKind::And, |cursor| binary(cursor, 0))
    })
}

fn joined(
    cursor: &mut Cursor,
    separator: &str,
    join: fn(Vec<Expr>) -> ExprKind,
    operand: impl FnMut(&mut Cursor) -> Parsed<Expr>,
) -> Parsed<Expr> {
    let start = cursor.start();
    let mut operands = cursor.separated(separator, operand)?;
    Ok(match operands.len() {
        1 => operands.remove(0),
        _ => Expr {
            kind: join(operands),
            span: cursor.span_from(start),
        },
    })
}

fn binary(cursor: &mut Cursor, level: usize) -> Parsed<Expr> {
    let Some(operators) = LEVELS.get(level) else {
        return unary(cursor);
    };
    let start = cursor.start();
    let mut left = binary(cursor, level + 1)?;
    while let Some((_, operator)) = operators.iter().find(|(symbol, _)| cursor.eat(symbol)) {
        if chain_height(&left) >= MAX_HEIGHT {
            let message = format!("more than the limit of {MAX_HEIGHT} operators in one chain");
            return Err(Fault::new(&left.span, message));
        }
        let (first, second) = (Box::new(left), Box::new(binary(cursor, level + 1)?));
        let kind = match *operator {
            Operator::Compare(comparison) => ExprKind::Compare(comparison, first, second),
            Operator::Arithmetic(arithmetic) => ExprKind::Arithmetic(arithmetic, first, second),
        };
        left = Expr {
            kind,
            span: cursor.span_from(start),
        };
    }
    Ok(left)
}

/// How many operators and calls stand above the expression's deepest operand.
fn chain_height(expr: &Expr) -> usize {
    match &expr.kind {
        ExprKind::Compare(_, left, right) | ExprKind::Arithmetic(_, left, right) => {
            1 + chain_height(left).max(chain_height(right))
        }
        ExprKind::Negate(operand) => 1 + chain_height(operand),
        ExprKind::Or(operands) | ExprKind::And(operands) | ExprKind::Call(_, operands) => {
            1 + operands.iter().map(chain_height).max().unwrap_or(0)
        }
        _ => 0,
    }
}

fn unary(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    if !cursor.eat("-") {
        return joined(cursor, "|", ExprKind::Union, path::path);
    }
    let operand = cursor.nested(unary)?;
    Ok(Expr {
        kind: ExprKind::Negate(Box::new(operand)),
        span: cursor.span_from(start),
    })
}

/// A literal, variable, call or bracket, or nothing if a location path comes next.
pub fn primary(cursor: &mut Cursor) -> Parsed<Option<Expr>> {
    let start = cursor.start();
    let kind = if let Some(text) = cursor.string()? {
        ExprKind::Text(text.to_owned())
    } else if let Some(number) = cursor.number() {
        ExprKind::Number(number)
    } else if let Some(constructor) = view::constructor(cursor)? {
        constructor.kind
    } else if cursor.sees("$") {
        ExprKind::Variable(variable(cursor)?)
    } else if cursor.sees("(") {
        let mut items = arguments(cursor)?;
        match items.len() {
            1 => items.remove(0).kind,
            _ => ExprKind::Sequence(items),
        }
    } else if cursor
        .peek_name_before("(")
        .is_some_and(|name| !path::is_node_type(name))
    {
        call(cursor)?
    } else {
        return Ok(None);
    };
    Ok(Some(Expr {
        kind,
        span: cursor.span_from(start),
    }))
}

pub fn variable(cursor: &mut Cursor) -> Parsed<String> {
    cursor.expect("$")?;
    let name = cursor
        .qualified_name()
        .ok_or_else(|| cursor.expected("a variable's name"))?;
    Ok(name.to_owned())
}

fn call(cursor: &mut Cursor) -> Parsed<ExprKind> {
    let start = cursor.start();
    let name = cursor.qualified_name().unwrap_or_default();
    let unknown = || {
        Fault::new(
            &cursor.span_from(start),
            format!("unknown function {name}()"),
        )
    };
    let function = Function::named(name).ok_or_else(unknown)?;
    let arguments = arguments(cursor)?;
    match function.arity_complaint(arguments.len()) {
        Some(complaint) => Err(Fault::new(&cursor.span_from(start), complaint)),
        None => Ok(ExprKind::Call(function, arguments)),
    }
}

fn arguments(cursor: &mut Cursor) -> Parsed<Vec<Expr>> {
    cursor.expect("(")?;
    if cursor.eat(")") {
        return Ok(Vec::new());
    }
    let items = cursor.nested(|cursor| cursor.separated(",", expression))?;
    cursor.expect(")")?;
    Ok(items)
}
