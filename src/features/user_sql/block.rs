//! Rewrites one `SELECT ... FROM ... WHERE`: a row exists where the rows it is made of all do.

use sqlparser::ast::{
    BinaryOperator, Distinct, Expr, GroupByExpr, Select, SelectItem,
    SelectItemQualifiedWildcardKind,
};

use super::condition::operands;
use super::error::refuse;
use super::parse::{name_of, same_name};
use super::plain::{check_outer_columns, has_subquery, mentions};
use super::relation::{LINEAGE, Relation, column};
use super::rewrite::Rewriter;
use super::sources::{Joined, Source, last_name};
use crate::error::Result;
use crate::store::sql::identifier;

/// A result column.
struct Output {
    sql: String,
    name: String,
    /// The name was given with `AS` and is no column's, so `WHERE` may use it.
    is_alias: bool,
    is_preview: bool,
}

impl Rewriter<'_> {
    pub fn select(&mut self, select: &Select) -> Result<Relation> {
        refuse_grouping(select)?;
        let mut joined = self.joined(&select.from)?;
        let outputs = self.outputs(&select.projection, &joined.sources)?;
        let conditions = joined.conditions.iter().copied().chain(&select.selection);
        let conditions = conditions.flat_map(|each| operands(each, &BinaryOperator::And));
        let (uncertain, plain): (Vec<&Expr>, Vec<&Expr>) =
            conditions.partition(|each| has_subquery(each));

        let mut filter = String::new();
        for condition in &plain {
            self.checker.check(condition, &joined.sources)?;
            let keyword = if filter.is_empty() { "\nWHERE" } else { " AND" };
            filter.push_str(&format!("{keyword} ({condition})"));
        }
        let numbered =
            |(index, output): (usize, &Output)| format!("{} AS {}", output.sql, column(index));
        let mut items: Vec<String> = outputs.iter().enumerate().map(numbered).collect();
        items.push(format!(
            "{} AS {LINEAGE}",
            self.row_formula(&joined.sources, &uncertain)?
        ));
        items.extend(self.aliases_in_use(&outputs, &plain, &uncertain)?);
        let write =
            |joined: &Joined<'_>| format!("SELECT {}{}{filter}", items.join(", "), joined.sql());

        let is_correlated = !self.stands_alone(&write(&joined));
        if !uncertain.is_empty() || is_correlated {
            self.materialize(&mut joined.sources, &plain);
        }
        let mut relation = Relation {
            sql: write(&joined),
            previews: (0..outputs.len())
                .filter(|&at| outputs[at].is_preview)
                .collect(),
            names: outputs.into_iter().map(|output| output.name).collect(),
            wants_merging: matches!(select.distinct, Some(Distinct::Distinct)),
        };
        if (!uncertain.is_empty() && !is_correlated) || items.len() > relation.names.len() + 1 {
            // The offset keeps the subqueries in this loop. Merged into an outer query they would
            // be planned as if they ran once, without an index. A correlated select is in a loop anyway.
            let columns = relation.columns_and(LINEAGE);
            relation.sql = format!(
                "SELECT {columns} FROM (\n{}\nLIMIT -1 OFFSET 0)",
                relation.sql
            );
        }
        Ok(relation)
    }

    fn row_formula(&mut self, sources: &[Source], conditions: &[&Expr]) -> Result<String> {
        let mut formulas: Vec<String> = sources
            .iter()
            .filter_map(|each| each.lineage.clone())
            .collect();
        for condition in conditions {
            check_outer_columns(condition, sources)?;
            formulas.push(self.formula(condition, true, sources)?.or_null());
        }
        if formulas.is_empty() {
            formulas.push("'true'".to_owned());
        }
        Ok(formulas.join(" || '&' || "))
    }

    /// The extra select items that let `WHERE` use a result's alias, as SQLite allows.
    fn aliases_in_use(
        &self,
        outputs: &[Output],
        plain: &[&Expr],
        uncertain: &[&Expr],
    ) -> Result<Vec<String>> {
        let mut items = Vec::new();
        for output in outputs.iter().filter(|output| output.is_alias) {
            let is_used_in =
                |conditions: &[&Expr]| conditions.iter().any(|each| mentions(each, &output.name));
            // Such a condition moves to the select list, where the name could mean an outer column.
            if self.in_condition && is_used_in(uncertain) {
                return refuse(
                    format!("the alias {} beside a subquery", output.name),
                    "give it another name",
                );
            }
            if is_used_in(plain) {
                items.push(format!("{} AS {}", output.sql, identifier(&output.name)));
            }
        }
        Ok(items)
    }

    fn outputs(&self, items: &[SelectItem], sources: &[Source]) -> Result<Vec<Output>> {
        let mut outputs = Vec::new();
        for item in items {
            let (expression, alias) = match item {
                SelectItem::UnnamedExpr(expression) => (expression, None),
                SelectItem::ExprWithAlias { expr, alias } => (expr, Some(name_of(alias))),
                SelectItem::Wildcard(_) => {
                    outputs.extend(
                        sources
                            .iter()
                            .flat_map(|source| columns_of(source, &source.merged)),
                    );
                    continue;
                }
                SelectItem::QualifiedWildcard(
                    SelectItemQualifiedWildcardKind::ObjectName(name),
                    _,
                ) => {
                    let named = sources
                        .iter()
                        .filter(|source| same_name(&source.alias, &last_name(name)));
                    outputs.extend(named.flat_map(|source| columns_of(source, &[])));
                    continue;
                }
                _ => return refuse(item, "it is not SQLite's syntax"),
            };
            self.checker.check_result(expression, sources)?;
            outputs.push(Output {
                sql: expression.to_string(),
                is_preview: false,
                is_alias: alias
                    .as_ref()
                    .is_some_and(|alias| !sources.iter().any(|source| source.has(alias))),
                name: alias.unwrap_or_else(|| default_name(expression)),
            });
        }
        Ok(outputs)
    }
}

fn refuse_grouping(select: &Select) -> Result<()> {
    let reason = "a group's rows differ from world to world; each distinct row comes once anyway";
    match &select.group_by {
        GroupByExpr::Expressions(keys, _) if keys.is_empty() && select.having.is_none() => Ok(()),
        GroupByExpr::Expressions(keys, _) if keys.is_empty() => refuse("HAVING", reason),
        _ => refuse("GROUP BY", reason),
    }
}

fn columns_of<'a>(source: &'a Source, except: &'a [String]) -> impl Iterator<Item = Output> + 'a {
    let names = source
        .columns
        .iter()
        .filter(|name| !except.iter().any(|other| same_name(other, name)));
    names.map(|name| {
        let is_preview = source.previews.contains(name);
        Output {
            sql: match is_preview {
                true => "NULL".to_owned(),
                false => format!("{}.{}", identifier(&source.alias), identifier(name)),
            },
            name: name.clone(),
            is_alias: false,
            is_preview,
        }
    })
}

fn default_name(expression: &Expr) -> String {
    match expression {
        Expr::Identifier(name) => name_of(name),
        Expr::CompoundIdentifier(parts) => parts.last().map(name_of).unwrap_or_default(),
        Expr::Nested(inner) => default_name(inner),
        _ => expression.to_string(),
    }
}
