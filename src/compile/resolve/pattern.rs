//! `matches()` and `contains-within()` as one call with a checked pattern.

use super::query::Query;
use crate::model::number;
use crate::model::pattern::{MAX_EDITS, Pattern, Spelling};
use crate::xpath::ast::Span;
use crate::xpath::{Fault, Function};

pub fn call(function: Function, mut arguments: Vec<Query>, span: &Span) -> Result<Query, Fault> {
    let text = arguments.remove(0);
    let constants = arguments
        .iter()
        .map(|argument| constant(argument, function, span));
    let mut constants = constants.collect::<Result<Vec<_>, _>>()?.into_iter();
    let [body, detail] = [(); 2].map(|()| constants.next().unwrap_or_default());
    let pattern = match function {
        Function::Matches => Pattern::Regex {
            source: body,
            flags: detail,
        },
        _ => {
            let edits = (0..=MAX_EDITS).find(|&it| f64::from(it) == number::parse(&detail));
            let no_count = || {
                Fault::new(
                    span,
                    format!("the edits must be a whole number from 0 to {MAX_EDITS}"),
                )
            };
            Pattern::Near {
                text: body,
                edits: edits.ok_or_else(no_count)?,
                spelling: Spelling::Exact,
            }
        }
    };
    pattern
        .matcher()
        .map_err(|reason| Fault::new(span, reason))?;
    Ok(Query::Call(
        Function::Matches,
        vec![text, Query::Text(pattern.to_string())],
    ))
}

/// A pattern from the documents could be malformed in some worlds only, and no result would be right.
fn constant(query: &Query, function: Function, span: &Span) -> Result<String, Fault> {
    match query {
        Query::Text(text) => Ok(text.clone()),
        Query::Number(value) => Ok(number::format(*value)),
        Query::Call(Function::Concat | Function::String, parts) => parts
            .iter()
            .map(|part| constant(part, function, span))
            .collect(),
        Query::Unbound(fault) => Err(fault.clone()),
        _ => {
            let name = function.name();
            Err(Fault::new(
                span,
                format!(
                    "after its text, {name}() takes only literals, variables and concat() of them"
                ),
            ))
        }
    }
}
