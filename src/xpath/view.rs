//! The grammar that positive XQuery adds: clauses and element constructors.
//!
//! None of its words is reserved. Each form starts in a way that no XPath expression does.

use super::Fault;
use super::ast::{Expr, ExprKind, View};
use super::cursor::{Cursor, Parsed};
use super::parser::{expression, primary, sequence, variable};
use crate::model::number::is_space;

fn view(cursor: &Cursor, start: usize, view: View) -> Expr {
    Expr {
        kind: ExprKind::View(Box::new(view)),
        span: cursor.span_from(start),
    }
}

/// A `for`, `let`, `if` or `annot`, if one comes next.
pub fn clause(cursor: &mut Cursor) -> Parsed<Option<Expr>> {
    let parse = match cursor.peek_name() {
        Some("for" | "let") if cursor.peek_name_before("$").is_some() => clauses,
        Some("if") if cursor.peek_name_before("(").is_some() => conditional,
        Some("annot") if token(&mut cursor.clone()).is_some() => annotated,
        _ => return Ok(None),
    };
    cursor.nested(parse).map(Some)
}

/// The rest of a run of `for`, `let` and `where` clauses, up to and with its `return`.
fn clauses(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    if cursor.eat("return") {
        expression(cursor)
    } else if cursor.eat("for") {
        binding(cursor, true)
    } else if cursor.eat("let") {
        binding(cursor, false)
    } else if cursor.eat("where") {
        let (condition, then) = (expression(cursor)?, cursor.nested(clauses)?);
        Ok(view(
            cursor,
            start,
            View::If {
                condition,
                then,
                otherwise: None,
            },
        ))
    } else if cursor.peek_name() == Some("order") {
        Err(Fault::new(
            &(start..start + 5),
            "`order by` is refused: a view's trees have no order",
        ))
    } else {
        Err(cursor.expected("`return`, `where`, `for` or `let`"))
    }
}

fn binding(cursor: &mut Cursor, iterates: bool) -> Parsed<Expr> {
    let start = cursor.start();
    let variable = variable(cursor)?;
    cursor.expect(if iterates { "in" } else { ":=" })?;
    let source = expression(cursor)?;
    let body = cursor.nested(|cursor| {
        if cursor.eat(",") {
            binding(cursor, iterates)
        } else {
            clauses(cursor)
        }
    })?;
    let form = if iterates {
        View::For {
            variable,
            source,
            body,
        }
    } else {
        View::Let {
            variable,
            source,
            body,
        }
    };
    Ok(view(cursor, start, form))
}

fn conditional(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    cursor.expect("if")?;
    cursor.expect("(")?;
    let condition = expression(cursor)?;
    cursor.expect(")")?;
    cursor.expect("then")?;
    let then = expression(cursor)?;
    cursor.expect("else")?;
    let otherwise =
        Some(expression(cursor)?).filter(|found| found.kind != ExprKind::Sequence(Vec::new()));
    Ok(view(
        cursor,
        start,
        View::If {
            condition,
            then,
            otherwise,
        },
    ))
}

/// `annot` and the token after it.
fn token(cursor: &mut Cursor) -> Option<String> {
    cursor.name()?;
    let start = cursor.rest();
    if let Ok(Some(quoted)) = cursor.string() {
        return Some(quoted.to_owned());
    }
    let is_operator = matches!(
        cursor.peek_name(),
        Some("and" | "or" | "div" | "mod" | "return" | "where" | "else" | "for" | "let")
    );
    let found = !is_operator && (cursor.name().is_some() || cursor.number().is_some());
    found.then(|| start[..start.len() - cursor.raw().len()].to_owned())
}

fn annotated(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    let token = token(cursor).unwrap_or_default();
    let body = expression(cursor)?;
    Ok(view(cursor, start, View::Annot { token, body }))
}

/// `<a>…</a>` or `element a {…}`, if one comes next.
pub fn constructor(cursor: &mut Cursor) -> Parsed<Option<Expr>> {
    let mut ahead = cursor.clone();
    if ahead.eat("<") && ahead.peek_name().is_some() {
        return cursor.nested(direct).map(Some);
    }
    let mut ahead = cursor.clone();
    let computed = ahead.eat("element")
        && (ahead.peek_name_before("{").is_some()
            || ahead.peek_name_before("(") == Some("name")
            || (ahead.eat("{") && ahead.digits().is_none()));
    if computed {
        cursor.nested(computed_element).map(Some)
    } else {
        Ok(None)
    }
}

fn computed_element(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    cursor.expect("element")?;
    let name = match cursor.peek_name_before("{") {
        Some(_) => literal_name(cursor)?,
        None if cursor.sees("{") => enclosed(cursor)?,
        None => primary(cursor)?.ok_or_else(|| cursor.expected("the element's name"))?,
    };
    let content = enclosed(cursor)?;
    Ok(view(cursor, start, View::Element { name, content }))
}

fn enclosed(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    cursor.expect("{")?;
    let inner = if cursor.sees("}") {
        ExprKind::Sequence(Vec::new())
    } else {
        sequence(cursor)?.kind
    };
    cursor.expect("}")?;
    Ok(Expr {
        kind: inner,
        span: cursor.span_from(start),
    })
}

fn literal_name(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    let name = cursor
        .qualified_name()
        .ok_or_else(|| cursor.expected("a name"))?;
    Ok(Expr {
        kind: ExprKind::Text(name.to_owned()),
        span: cursor.span_from(start),
    })
}

fn direct(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    cursor.expect("<")?;
    let name = literal_name(cursor)?;
    let mut parts = Vec::new();
    while cursor.peek_name().is_some() {
        parts.push(attribute(cursor)?);
    }
    if !cursor.eat("/>") {
        cursor.expect(">")?;
        parts.extend(template(cursor, "</")?);
        // The paper closes any element with `</>`.
        if !cursor.sees(">") {
            let closing = literal_name(cursor)?;
            if closing.kind != name.kind {
                return Err(Fault::new(
                    &closing.span,
                    "this end tag does not match its start tag",
                ));
            }
        }
        cursor.expect(">")?;
    }
    let content = Expr {
        kind: ExprKind::Sequence(parts),
        span: cursor.span_from(start),
    };
    Ok(view(cursor, start, View::Element { name, content }))
}

fn attribute(cursor: &mut Cursor) -> Parsed<Expr> {
    let start = cursor.start();
    let name = literal_name(cursor)?;
    cursor.expect("=")?;
    let quote = ["\"", "'"]
        .into_iter()
        .find(|quote| cursor.eat(quote))
        .ok_or_else(|| cursor.expected("a quote"))?;
    let content = Expr {
        kind: ExprKind::Sequence(template(cursor, quote)?),
        span: cursor.span_from(start),
    };
    Ok(view(cursor, start, View::Attribute { name, content }))
}

/// Text, `{…}` and elements, up to and with `end`.
fn template(cursor: &mut Cursor, end: &str) -> Parsed<Vec<Expr>> {
    let mut parts = Vec::new();
    loop {
        let rest = cursor.raw();
        let length = rest
            .find(|character| matches!(character, '{' | '<') || end.starts_with(character))
            .unwrap_or(rest.len());
        let text = cursor.advance(length);
        let span = cursor.span_from(cursor.span_from(0).end - length);
        if !text.is_empty() && (end != "</" || !text.chars().all(is_space)) {
            let text = quick_xml::escape::unescape(text)
                .map_err(|_| Fault::new(&span, "write & as &amp; in a constructor"))?;
            parts.push(Expr {
                kind: ExprKind::Text(text.into_owned()),
                span,
            });
        }
        if cursor.eat(end) {
            return Ok(parts);
        } else if cursor.sees("{") {
            parts.push(enclosed(cursor)?);
        } else if cursor.sees("<") && end == "</" {
            parts.push(cursor.nested(direct)?);
        } else {
            return Err(cursor.expected(&format!("`{end}`")));
        }
    }
}
