//! Rewrites one `SELECT ... FROM ... WHERE`: a row exists where the rows it is made of all do.

use sqlparser::ast::{
    BinaryOperator, Distinct, Expr, Select, SelectItem, SelectItemQualifiedWildcardKind,
};

use super::condition::operands;
use super::error::refuse;
use super::grouping::keys_of;
use super::parse::{name_of, same_name};
use super::plain::{check_outer_columns, has_subquery, mentions, reads_columns};
use super::relation::{LINEAGE, Relation, column};
use super::rewrite::Rewriter;
use super::sources::{Joined, Source, last_name};
use crate::error::Result;
use crate::store::sql::identifier;

/// A result column.
pub struct Output<'q> {
    pub sql: String,
    pub name: String,
    /// The name was given with `AS` and is no column's, so other clauses may use it.
    pub is_alias: bool,
    pub is_preview: bool,
    /// It reads no column.
    pub is_constant: bool,
    /// The expression, if it has an aggregate.
    pub aggregate: Option<&'q Expr>,
}

impl Rewriter<'_> {
    pub fn select(&mut self, select: &Select) -> Result<Relation> {
        let joined = self.joined(&select.from)?;
        let outputs = self.outputs(&select.projection, &joined.sources)?;
        let places = |test: fn(&Output) -> bool| {
            (0..outputs.len())
                .filter(|&at| test(&outputs[at]))
                .collect::<Vec<_>>()
        };
        let aggregates = places(|output| output.aggregate.is_some());
        let sql = if aggregates.is_empty() && keys_of(select).is_empty() && select.having.is_none()
        {
            let columns = Vec::from_iter(outputs.iter().map(|output| output.sql.clone()));
            self.rows(select, joined, &outputs, &columns)?
        } else {
            self.groups(select, joined, &outputs)?
        };
        Ok(Relation {
            sql,
            previews: places(|output| output.is_preview),
            names: outputs.into_iter().map(|output| output.name).collect(),
            wants_merging: matches!(select.distinct, Some(Distinct::Distinct)),
            aggregates,
        })
    }

    /// The rows of `FROM` and `WHERE`, with these columns and their formula.
    pub fn rows(
        &mut self,
        select: &Select,
        mut joined: Joined,
        outputs: &[Output],
        columns: &[String],
    ) -> Result<String> {
        for &(at, on) in &joined.optional {
            // It moves to the select list too, where the name could mean an outer column.
            let is_used = |it: &&Output| it.is_alias && on.is_some_and(|on| mentions(on, &it.name));
            if let Some(Output { name, .. }) = outputs.iter().find(is_used) {
                return refuse(format!("the alias {name} in a LEFT JOIN"), "write it out");
            }
            self.left_join(&mut joined.sources, at, on)?;
        }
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
        let has_subqueries = !uncertain.is_empty() || !joined.optional.is_empty();
        let ranges = self.join_ranges(&mut joined, &plain);
        filter.extend(ranges.iter().map(|test| format!("\nAND {test}")));

        let names = Vec::from_iter((0..columns.len()).map(column).chain([LINEAGE.to_owned()]));
        let formula = self.row_formula(&joined.sources, &uncertain)?;
        let values = columns.iter().chain([&formula]).zip(&names);
        let mut items = Vec::from_iter(values.map(|(sql, name)| format!("{sql} AS {name}")));
        items.extend(self.aliases_in_use(outputs, &plain, &uncertain)?);

        let write =
            |joined: &Joined<'_>| format!("SELECT {}{}{filter}", items.join(", "), joined.sql());
        let is_correlated = !self.stands_alone(&write(&joined));
        if has_subqueries || is_correlated || !ranges.is_empty() {
            self.materialize(&mut joined.sources, &plain);
        }
        let sql = write(&joined);
        if (has_subqueries && !is_correlated) || items.len() > names.len() {
            // The offset keeps the subqueries in this loop. Merged into an outer query they would
            // be planned as if they ran once, without an index. A correlated select is in a loop anyway.
            return Ok(format!(
                "SELECT {} FROM (\n{sql}\nLIMIT -1 OFFSET 0)",
                names.join(", ")
            ));
        }
        Ok(sql)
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

    fn outputs<'q>(&self, items: &'q [SelectItem], sources: &[Source]) -> Result<Vec<Output<'q>>> {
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
            let is_aggregate = !has_subquery(expression) && self.checker.has_aggregate(expression);
            if !is_aggregate {
                self.checker.check_result(expression, sources)?;
            }
            outputs.push(Output {
                aggregate: is_aggregate.then_some(expression),
                is_constant: !reads_columns(expression),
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

fn columns_of<'a, 'q>(
    source: &'a Source,
    except: &'a [String],
) -> impl Iterator<Item = Output<'q>> + use<'a, 'q> {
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
            aggregate: None,
            is_constant: is_preview,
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
