//! Checks that an expression's value depends on its row alone, and so is the same in every world.

use std::ops::ControlFlow;

use rusqlite::Connection;
use rustc_hash::FxHashSet;
use sqlparser::ast::{Expr, Function, FunctionArguments, InTarget, visit_expressions};

use super::error::refuse;
use super::parse::{name_of, same_name};
use super::sources::{Source, last_name};
use crate::error::Result;
use crate::store::sql::each_row;

/// `SQLITE_DETERMINISTIC`, in the flags of `pragma_function_list`.
const DETERMINISTIC: i64 = 0x800;

pub struct Checker {
    aggregates: FxHashSet<String>,
    deterministic_scalars: FxHashSet<String>,
}

impl Checker {
    pub fn new(connection: &Connection) -> Result<Self> {
        let (mut aggregates, mut deterministic_scalars) = <(FxHashSet<_>, FxHashSet<_>)>::default();
        each_row(
            connection,
            "SELECT name, type <> 's', flags FROM pragma_function_list",
            |row| {
                let (name, is_aggregate, flags): (String, bool, i64) = row.try_into()?;
                if is_aggregate {
                    aggregates.insert(name);
                } else if flags & DETERMINISTIC != 0 {
                    deterministic_scalars.insert(name);
                }
                Ok(())
            },
        )?;
        Ok(Self {
            aggregates,
            deterministic_scalars,
        })
    }

    pub fn check(&self, expression: &Expr, sources: &[Source]) -> Result<()> {
        if has_subquery(expression) {
            return refuse(
                "a subquery used as a value",
                "its value differs from world to world; IN and EXISTS work in WHERE and ON, under AND, OR and NOT",
            );
        }
        try_each(expression, |part| match part {
            Expr::Function(function) => self.check_function(function),
            _ => check_column(part, sources),
        })
    }

    /// For a column of a result.
    pub fn check_result(&self, expression: &Expr, sources: &[Source]) -> Result<()> {
        self.check(expression, sources)?;
        try_each(expression, |part| match part {
            Expr::Collate { .. } => refuse(
                "COLLATE in a result column",
                "which of two equal spellings is kept differs from world to world; use lower()",
            ),
            _ => Ok(()),
        })
    }

    /// Whether it calls an aggregate, in a subquery or not.
    pub fn has_aggregate(&self, expression: &Expr) -> bool {
        any_part(
            expression,
            &mut |part| matches!(part, Expr::Function(call) if self.is_aggregate(call)),
        )
    }

    pub fn is_aggregate(&self, function: &Function) -> bool {
        let name = function_name(function);
        // min() and max() are aggregates with one argument, and scalar with more.
        let has_one_argument =
            matches!(&function.args, FunctionArguments::List(list) if list.args.len() == 1);
        function.over.is_none()
            && self.aggregates.contains(&name)
            && (has_one_argument || !self.deterministic_scalars.contains(&name))
    }

    fn check_function(&self, function: &Function) -> Result<()> {
        let name = function_name(function);
        if function.over.is_some() {
            refuse(
                format!("the window function {name}()"),
                "its value differs from world to world",
            )
        } else if self.is_aggregate(function) {
            refuse(
                format!("the aggregate {name}() in this place"),
                "it belongs in a result column or in HAVING",
            )
        } else if !self.deterministic_scalars.contains(&name) {
            refuse(
                format!("{name}()"),
                "its value does not follow from its arguments",
            )
        } else {
            Ok(())
        }
    }
}

pub fn function_name(function: &Function) -> String {
    last_name(&function.name).to_lowercase()
}

fn check_column(expression: &Expr, sources: &[Source]) -> Result<()> {
    let (table, column) = match expression {
        Expr::Identifier(column) => (None, name_of(column)),
        Expr::CompoundIdentifier(parts) => match parts.as_slice() {
            [.., table, column] => (Some(name_of(table)), name_of(column)),
            _ => return Ok(()),
        },
        _ => return Ok(()),
    };
    let is_meant = |source: &&Source| {
        table
            .as_ref()
            .is_none_or(|table| same_name(table, &source.alias))
    };
    let mut previews = sources
        .iter()
        .filter(is_meant)
        .flat_map(|source| &source.previews);
    if previews.any(|preview| same_name(preview, &column)) {
        return refuse_preview(&column);
    }
    Ok(())
}

/// Checks that no subquery in a condition reads a preview from the rows around it.
pub fn check_outer_columns(condition: &Expr, sources: &[Source]) -> Result<()> {
    try_each(condition, |part| check_column(part, sources))
}

pub fn refuse_preview<T>(column: &str) -> Result<T> {
    refuse(
        format!("the column {column}"),
        "it shows the text of the likeliest world only; join the rows of text instead",
    )
}

pub fn has_subquery(expression: &Expr) -> bool {
    any_part(expression, &mut |part| match part {
        Expr::Subquery(_) | Expr::Exists { .. } => true,
        Expr::In { target, .. } => !matches!(target, InTarget::List(_)),
        Expr::Function(function) => matches!(function.args, FunctionArguments::Subquery(_)),
        _ => false,
    })
}

/// Whether the expression, or a subquery in it, has this name without a table in front.
pub fn mentions(expression: &Expr, name: &str) -> bool {
    any_part(
        expression,
        &mut |part| matches!(part, Expr::Identifier(ident) if same_name(&name_of(ident), name)),
    )
}

pub fn reads_columns(expression: &Expr) -> bool {
    any_part(expression, &mut |part| {
        matches!(part, Expr::Identifier(_) | Expr::CompoundIdentifier(_))
    })
}

fn try_each(expression: &Expr, check: impl Fn(&Expr) -> Result<()>) -> Result<()> {
    let mut outcome = Ok(());
    any_part(expression, &mut |part| {
        outcome = check(part);
        outcome.is_err()
    });
    outcome
}

/// Not generic: the walk over all of SQL's syntax takes long to compile, so there is one copy.
pub fn any_part(expression: &Expr, test: &mut dyn FnMut(&Expr) -> bool) -> bool {
    let stop_if_found = |part: &Expr| {
        if test(part) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    visit_expressions(expression, stop_if_found).is_break()
}
