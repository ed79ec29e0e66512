//! Rewrites a select with `GROUP BY`, `HAVING` or aggregates.
//!
//! SQLite groups the rows of all worlds at once. A group exists where one of its rows does and
//! `HAVING` holds, and an aggregate becomes a term over its rows' formulas. For the rows 3 where
//! `x1=1` and 4 where `x2=1`, `SELECT sum(n) … HAVING count(*) > 1` gives the term
//! `sum([x1=1?3.0,x2=1?4.0])` with the formula `(x1=1|x2=1)&gt(count([x1=1,x2=1]),1.0)`.

use sqlparser::ast::{Distinct, Expr, GroupByExpr, Select};

use super::block::Output;
use super::error::{checked, refusal_if, refuse};
use super::parse::{name_of, same_name};
use super::plain::{Checker, has_subquery, mentions, reads_columns, refuse_preview};
use super::relation::{ANY_ROW, LINEAGE, column};
use super::rewrite::Rewriter;
use super::sources::{Joined, Source};
use crate::error::Result;
use crate::store::sql::identifier;

/// Collects what the expressions about a group need of its rows.
pub struct Grouping<'a> {
    pub checker: &'a Checker,
    sources: &'a [Source],
    /// The result columns, in the clauses that can name them.
    outputs: &'a [Output<'a>],
    /// SQL for each column of the rows, starting with the keys.
    columns: Vec<String>,
    keys: usize,
    /// The columns that an aggregate takes each value of once.
    distinct: Vec<String>,
    pub refusals: Vec<String>,
}

pub fn keys_of(select: &Select) -> &[Expr] {
    match &select.group_by {
        GroupByExpr::Expressions(keys, _) => keys,
        GroupByExpr::All(_) => &[],
    }
}

impl Rewriter<'_> {
    pub fn groups(
        &mut self,
        select: &Select,
        joined: Joined,
        outputs: &[Output],
    ) -> Result<String> {
        let mut grouping = Grouping {
            checker: &self.checker,
            sources: &joined.sources,
            outputs,
            columns: Vec::new(),
            keys: 0,
            distinct: Vec::new(),
            refusals: Vec::new(),
        };
        for key in keys_of(select) {
            grouping.add_key(key)?;
        }
        let formula = grouping.formula(select.having.as_ref())?;
        grouping.outputs = &[];
        let mut items = grouping.results(select, outputs)?;
        items.push(format!(
            "{} AS {LINEAGE}",
            checked(formula, &grouping.refusals)
        ));

        let Grouping {
            columns,
            keys,
            distinct,
            ..
        } = grouping;
        let keys = Vec::from_iter((0..keys).map(column));
        let rows = self.rows(select, joined, outputs, &columns)?;
        let mut rows = format!("(\n{rows})\nWHERE {LINEAGE} IS NOT NULL");
        if !distinct.is_empty() {
            let once = distinct.iter().map(|value| once_for_each(value, &keys));
            rows = format!("(\nSELECT *{} FROM {rows})", once.collect::<String>());
        }
        let clause = match keys.is_empty() {
            true => String::new(),
            false => format!("\nGROUP BY {}", keys.join(", ")),
        };
        Ok(format!("SELECT {}\nFROM {rows}{clause}", items.join(",\n")))
    }
}

/// A column in which one row for each value has the formula of all rows with that value.
fn once_for_each(value: &str, keys: &[String]) -> String {
    let same = format!(
        "OVER (PARTITION BY {})",
        [keys, &[value.to_owned()]].concat().join(", ")
    );
    format!(
        ", CASE WHEN row_number() {same} = 1 THEN '(' || group_concat({LINEAGE}, '|') {same} || ')' END AS {}",
        distinct_formula(value)
    )
}

fn distinct_formula(value: &str) -> String {
    value.replace('#', "#distinct")
}

impl<'a> Grouping<'a> {
    fn add_key(&mut self, key: &Expr) -> Result<()> {
        let position = key.to_string().trim_matches(['(', ')']).parse::<usize>();
        let sql = match position
            .ok()
            .and_then(|at| self.outputs.get(at.checked_sub(1)?))
        {
            Some(output) if output.is_preview => return refuse_preview(&output.name),
            Some(output) => output.sql.clone(),
            None if reads_columns(key) => self.of_row(key)?,
            None => {
                return refuse(
                    format!("GROUP BY {key}"),
                    "name a column, or give its number",
                );
            }
        };
        self.column(sql);
        self.keys = self.columns.len();
        Ok(())
    }

    /// That the group is in the result. Without keys there is one, even if it has no rows.
    fn formula(&mut self, having: Option<&Expr>) -> Result<String> {
        // Without an aggregate, SQLite would give a result for each row.
        let exists = if self.has_keys() {
            ANY_ROW
        } else {
            "substr('true' || count(*), 1, 4)"
        };
        match having {
            None => Ok(exists.to_owned()),
            Some(test) if has_subquery(test) => {
                refuse("a subquery in HAVING", "IN and EXISTS work in WHERE")
            }
            Some(test) => Ok(format!("{exists} || '&' || {}", self.truth(test, true)?)),
        }
    }

    fn results(&mut self, select: &Select, outputs: &[Output]) -> Result<Vec<String>> {
        let mut items = Vec::new();
        for (at, output) in outputs.iter().enumerate() {
            let sql = match output.aggregate {
                Some(expression) => self.number(expression)?.result(),
                None if output.is_constant => output.sql.clone(),
                None => self.shared_by_rows(output.sql.clone(), &output.name)?,
            };
            items.push(format!("{sql} AS {}", column(at)));
        }
        let is_shown = |key: &String| outputs.iter().any(|output| output.sql == *key);
        if matches!(select.distinct, Some(Distinct::Distinct))
            && outputs.iter().any(|output| output.aggregate.is_some())
            && !self.columns[..self.keys].iter().all(is_shown)
        {
            let reason = "which groups are alike differs from world to world; select all the keys";
            return refuse("DISTINCT with an aggregate", reason);
        }
        Ok(items)
    }

    pub fn has_keys(&self) -> bool {
        self.keys > 0
    }

    /// The name of the rows' column with this SQL.
    pub fn column(&mut self, sql: String) -> String {
        let known = self.columns.iter().position(|known| *known == sql);
        column(known.unwrap_or_else(|| {
            self.columns.push(sql);
            self.columns.len() - 1
        }))
    }

    /// The column with the formula of each value of `column`, in one of the rows that have it.
    pub fn distinct(&mut self, column: &String) -> String {
        if !self.distinct.contains(column) {
            self.distinct.push(column.clone());
        }
        distinct_formula(column)
    }

    /// SQL for an expression about one row, in which the aliases of results are spelled out.
    pub fn of_row(&self, expression: &Expr) -> Result<String> {
        self.checker.check_result(expression, self.sources)?;
        if let Some(output) = self.output_named(expression) {
            return Ok(output.sql.clone());
        }
        let used = (self.outputs.iter()).filter(|it| it.is_alias && mentions(expression, &it.name));
        let aliases =
            Vec::from_iter(used.map(|it| format!("{} AS {}", it.sql, identifier(&it.name))));
        Ok(match aliases.is_empty() {
            true => expression.to_string(),
            false => format!("(SELECT {expression} FROM (SELECT {}))", aliases.join(", ")),
        })
    }

    /// SQL for an expression without aggregates, which has one value for the whole group.
    pub fn of_group(&mut self, expression: &Expr) -> Result<String> {
        let sql = self.of_row(expression)?;
        match reads_columns(expression) {
            true => self.shared_by_rows(sql, &expression.to_string()),
            false => Ok(format!("({sql})")),
        }
    }

    /// SQLite would take what is no key from any row, so all must agree on it.
    fn shared_by_rows(&mut self, sql: String, name: &str) -> Result<String> {
        let construct = format!("{name} outside an aggregate");
        let reason = "it differs within a group, or the group can be empty; put it in GROUP BY";
        if !self.has_keys() {
            return refuse(construct, reason);
        }
        let is_key = self.columns[..self.keys].contains(&sql);
        let value = self.column(sql);
        if !is_key {
            let varies =
                format!("min({value}) IS NOT max({value}) OR count({value}) NOT IN (0, count(*))");
            self.refusals.push(refusal_if(&varies, construct, reason));
        }
        Ok(value)
    }

    fn output_named(&self, expression: &Expr) -> Option<&'a Output<'a>> {
        let Expr::Identifier(name) = expression else {
            return None;
        };
        (self.outputs.iter()).find(|it| it.is_alias && same_name(&it.name, &name_of(name)))
    }

    /// Does `work` on the aggregate that an alias stands for, if the expression is such an alias.
    pub fn through_alias<T>(
        &mut self,
        expression: &Expr,
        work: impl FnOnce(&mut Self, &Expr) -> T,
    ) -> Option<T> {
        let meant = self.output_named(expression)?.aggregate?;
        // A result column cannot name another.
        let outputs = std::mem::take(&mut self.outputs);
        let result = work(self, meant);
        self.outputs = outputs;
        Some(result)
    }

    /// Whether the expression has an aggregate, or the alias of one.
    pub fn varies(&self, expression: &Expr) -> bool {
        let is_named =
            |it: &Output| it.is_alias && it.aggregate.is_some() && mentions(expression, &it.name);
        self.checker.has_aggregate(expression) || self.outputs.iter().any(is_named)
    }
}
