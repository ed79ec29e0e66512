//! The grammar of location paths: steps, node tests and predicates.

use super::Fault;
use super::ast::{Axis, Expr, ExprKind, NodeTest, Positions, Predicate, Prefix, Start, Step};
use super::cursor::{Cursor, Parsed};
use super::parser::{expression, primary};

const MAX_STEPS: usize = 256;
/// Later stages recurse once for each step that is an expression.
const MAX_EXPRESSION_STEPS: usize = 8;

pub fn is_node_type(name: &str) -> bool {
    matches!(name, "node" | "text" | "comment" | "processing-instruction")
}

pub fn path(cursor: &mut Cursor) -> Parsed<Expr> {
    let begin = cursor.start();
    let (mut start, mut steps) = match filtered(cursor)? {
        Some(expr) if !cursor.sees("/") => return Ok(expr),
        Some(expr) => (Start::Nodes(Box::new(expr)), Vec::new()),
        None if cursor.sees("/") => (Start::Root, Vec::new()),
        None if sees_step(cursor) => (Start::Context, vec![step(cursor)?]),
        None => return Err(cursor.expected("a path, a value or a function")),
    };
    if start == Start::Root && is_lone_slash(cursor) {
        cursor.expect("/")?;
        return Ok(ended(cursor, begin, start, steps));
    }
    for _ in 0..=MAX_EXPRESSION_STEPS {
        let Some(expression) = further_steps(cursor, &mut steps)? else {
            return Ok(ended(cursor, begin, start, steps));
        };
        let mut nodes = ended(cursor, begin, start, std::mem::take(&mut steps));
        nodes.span.end = nodes.span.end.min(expression.span.start - 1);
        start = Start::Nodes(Box::new(Expr {
            kind: ExprKind::Each(Box::new(nodes), Box::new(expression)),
            span: cursor.span_from(begin),
        }));
    }
    let message =
        format!("more than the limit of {MAX_EXPRESSION_STEPS} steps in one path are expressions");
    Err(Fault::new(&cursor.span_from(begin), message))
}

fn ended(cursor: &Cursor, begin: usize, start: Start, steps: Vec<Step>) -> Expr {
    match start {
        Start::Nodes(expr) if steps.is_empty() => *expr,
        _ => Expr {
            kind: ExprKind::Path(start, steps),
            span: cursor.span_from(begin),
        },
    }
}

/// Any number of steps, each after `/` or `//`, up to one that is an expression, which it gives.
fn further_steps(cursor: &mut Cursor, steps: &mut Vec<Step>) -> Parsed<Option<Expr>> {
    loop {
        let start = cursor.start();
        if cursor.eat("//") {
            let (axis, span) = (Axis::DescendantOrSelf, cursor.span_from(start));
            steps.push(Step {
                axis,
                test: NodeTest::Node,
                predicates: Vec::new(),
                span,
            });
        } else if !cursor.eat("/") {
            return Ok(None);
        }
        if sees_expression(cursor) {
            return filtered(cursor);
        }
        steps.push(step(cursor)?);
        if steps.len() > MAX_STEPS {
            let message = format!("the path is longer than the limit of {MAX_STEPS} steps");
            return Err(Fault::new(&cursor.span_from(start), message));
        }
    }
}

fn sees_expression(cursor: &Cursor) -> bool {
    let starts_value = |first: char| first.is_ascii_digit() || "($'\"".contains(first);
    let call = cursor.peek_name_before("(");
    cursor.rest().starts_with(starts_value) || call.is_some_and(|name| !is_node_type(name))
}

fn is_lone_slash(cursor: &Cursor) -> bool {
    let mut ahead = cursor.clone();
    !cursor.sees("//") && ahead.eat("/") && !sees_step(&ahead) && !ahead.sees("(")
}

fn sees_step(cursor: &Cursor) -> bool {
    cursor.peek_name().is_some() || cursor.rest().starts_with(['*', '@', '.'])
}

fn filtered(cursor: &mut Cursor) -> Parsed<Option<Expr>> {
    let Some(expr) = primary(cursor)? else {
        return Ok(None);
    };
    let predicates = predicates(cursor)?;
    if predicates.is_empty() {
        return Ok(Some(expr));
    }
    let span = cursor.span_from(expr.span.start);
    Ok(Some(Expr {
        kind: ExprKind::Filter(Box::new(expr), predicates),
        span,
    }))
}

fn step(cursor: &mut Cursor) -> Parsed<Step> {
    let start = cursor.start();
    let (axis, test) = if cursor.eat("..") {
        (Axis::Parent, NodeTest::Node)
    } else if cursor.eat(".") {
        (Axis::Itself, NodeTest::Node)
    } else {
        (axis(cursor)?, node_test(cursor)?)
    };
    let span = cursor.span_from(start);
    Ok(Step {
        axis,
        test,
        predicates: predicates(cursor)?,
        span,
    })
}

fn axis(cursor: &mut Cursor) -> Parsed<Axis> {
    if cursor.eat("@") {
        return Ok(Axis::Attribute);
    }
    let Some(name) = cursor.peek_name_before("::") else {
        return Ok(Axis::Child);
    };
    let start = cursor.start();
    cursor.qualified_name();
    let span = cursor.span_from(start);
    cursor.expect("::")?;
    Axis::named(name).ok_or_else(|| match name {
        "namespace" => Fault::new(
            &span,
            "the namespace axis is not supported: use namespace-uri()",
        ),
        _ => Fault::new(&span, format!("unknown axis {name}::")),
    })
}

fn node_test(cursor: &mut Cursor) -> Parsed<NodeTest> {
    if let Some(name) = cursor.peek_name_before("(") {
        return node_type(cursor, name);
    }
    let first = name_or_star(cursor)?;
    if !cursor.raw().starts_with(':') {
        let prefix = if first.is_some() {
            Prefix::None
        } else {
            Prefix::Any
        };
        return Ok(NodeTest::Name {
            prefix,
            local: first,
        });
    }
    cursor.advance(1);
    let prefix = first.map_or(Prefix::Any, Prefix::Named);
    Ok(NodeTest::Name {
        prefix,
        local: name_or_star(cursor)?,
    })
}

fn name_or_star(cursor: &mut Cursor) -> Parsed<Option<String>> {
    if cursor.eat("*") {
        return Ok(None);
    }
    let name = cursor
        .name()
        .ok_or_else(|| cursor.expected("a name, `*` or a test such as text()"))?;
    Ok(Some(name.to_owned()))
}

fn node_type(cursor: &mut Cursor, name: &str) -> Parsed<NodeTest> {
    let start = cursor.start();
    cursor.qualified_name();
    let span = cursor.span_from(start);
    cursor.expect("(")?;
    let test = match name {
        "node" => NodeTest::Node,
        "text" => NodeTest::Text,
        "comment" => NodeTest::Comment,
        "processing-instruction" => NodeTest::Instruction(cursor.string()?.map(str::to_owned)),
        _ => {
            let message =
                format!("{name}() cannot follow an axis or `@`: write path/{name}(…) instead");
            return Err(Fault::new(&span, message));
        }
    };
    cursor.expect(")")?;
    Ok(test)
}

pub fn predicates(cursor: &mut Cursor) -> Parsed<Vec<Predicate>> {
    let mut predicates = Vec::new();
    loop {
        if cursor.eat("[") {
            predicates.push(match positions(cursor)? {
                Some(positions) => Predicate::AnyOf(positions),
                None => Predicate::Test(cursor.nested(expression)?),
            });
            cursor.expect("]")?;
        } else if cursor.eat("{") {
            let positions = positions(cursor)?;
            predicates.push(Predicate::AllOf(
                positions.ok_or_else(|| cursor.expected("a range of positions such as 1..3"))?,
            ));
            cursor.expect("}")?;
        } else {
            return Ok(predicates);
        }
    }
}

fn positions(cursor: &mut Cursor) -> Parsed<Option<Positions>> {
    let start = cursor.start();
    let mut ahead = cursor.clone();
    let Some(first) = ahead.digits().filter(|_| ahead.eat("..")) else {
        return Ok(None);
    };
    *cursor = ahead;
    let last = cursor
        .digits()
        .ok_or_else(|| cursor.expected("the last position of the range"))?;
    let span = cursor.span_from(start);
    match (first.parse(), last.parse()) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last => {
            Ok(Some(Positions { first, last, span }))
        }
        _ => Err(Fault::new(
            &span,
            "a range counts upwards from position 1 or later",
        )),
    }
}
