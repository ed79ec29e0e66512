//! Rewrites a `FROM` clause.

use rusqlite::OptionalExtension;
use sqlparser::ast::{Expr, JoinConstraint, JoinOperator, ObjectName, TableFactor, TableWithJoins};

use super::error::refuse;
use super::parse::{name_of, same_name};
use super::plain::{mentions, refuse_preview};
use super::relation::{LINEAGE, Relation, column};
use super::rewrite::Rewriter;
use crate::error::Result;
use crate::store::sql::{self, identifier};

/// A table or subquery in `FROM`.
pub struct Source {
    /// The table's name, or the subquery in parentheses.
    pub table: String,
    /// What stands between it and the source before.
    pub joiner: String,
    pub alias: String,
    pub columns: Vec<String>,
    /// The columns that `USING` or `NATURAL` has merged into an earlier source's.
    pub merged: Vec<String>,
    /// The conditions of a `LEFT JOIN`.
    pub on: Vec<String>,
    /// It follows `LEFT JOIN`, so the conditions of `WHERE` cannot be applied to its table alone.
    pub is_optional: bool,
    pub previews: Vec<String>,
    /// SQL for the formula of its row, unless it is the same in every world.
    pub lineage: Option<String>,
}

pub const LEFT_JOIN: &str = "\nLEFT JOIN ";

impl Source {
    fn new(table: String, alias: String, columns: Vec<String>) -> Self {
        Self {
            table,
            joiner: String::new(),
            on: Vec::new(),
            is_optional: false,
            alias,
            columns,
            merged: Vec::new(),
            previews: Vec::new(),
            lineage: None,
        }
    }

    pub fn aliased(&self) -> String {
        format!("{} AS {}", self.table, identifier(&self.alias))
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|own| same_name(own, column))
    }
}

#[derive(Default)]
pub struct Joined<'q> {
    pub sources: Vec<Source>,
    /// Those of an inner join's `ON`, which mean the same in `WHERE`.
    pub conditions: Vec<&'q Expr>,
    /// The place of each source that follows `LEFT JOIN`, with its `ON`.
    pub optional: Vec<(usize, Option<&'q Expr>)>,
}

impl Rewriter<'_> {
    pub fn joined<'q>(&mut self, tables: &'q [TableWithJoins]) -> Result<Joined<'q>> {
        let mut joined = Joined::default();
        for table in tables {
            let joiner = if joined.sources.is_empty() {
                "\nFROM "
            } else {
                ", "
            };
            joined.add(joiner, self.source(&table.relation)?, &JoinConstraint::None)?;
            for join in &table.joins {
                let (joiner, constraint) = joiner_of(&join.join_operator)?;
                joined.add(joiner, self.source(&join.relation)?, constraint)?;
            }
        }
        Ok(joined)
    }

    fn source(&mut self, table: &TableFactor) -> Result<Source> {
        match table {
            TableFactor::Table {
                name,
                alias,
                args: None,
                ..
            } => {
                let own_name = last_name(name);
                let alias = alias
                    .as_ref()
                    .map_or(own_name.clone(), |alias| name_of(&alias.name));
                match if name.0.len() == 1 {
                    self.named_table(&own_name)?
                } else {
                    None
                } {
                    Some(relation) => Ok(self.derived(relation, Some(alias))),
                    None => self.stored(&own_name, alias),
                }
            }
            TableFactor::Derived {
                subquery, alias, ..
            } => {
                let relation = self.query(subquery)?.readable()?;
                Ok(self.derived(relation, alias.as_ref().map(|alias| name_of(&alias.name))))
            }
            TableFactor::NestedJoin { .. } => {
                refuse("a join in parentheses", "write it without them")
            }
            _ => refuse(
                format!("the table function {table}"),
                "its rows have no lineage",
            ),
        }
    }

    /// A table's rows are uncertain if it has a `lineage` column.
    fn stored(&self, name: &str, alias: String) -> Result<Source> {
        let select = "SELECT name, type FROM sqlite_schema
                      WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')";
        let found = self
            .connection
            .query_row(select, [name], |row| row.try_into())
            .optional()?;
        let Some((name, kind)): Option<(String, String)> = found else {
            return refuse(
                format!("the table {name}"),
                "it is not stored in the database",
            );
        };
        if kind == "view" && name != "node" && name != "event" {
            return refuse(
                format!("the view {name}"),
                "it may hide lineage; write its query in WITH",
            );
        }
        let places = self.catalog.types.iter().flat_map(|each| &each.places);
        let places: Vec<_> = places.filter(|place| place.table == name).collect();
        let mut source = Source::new(
            identifier(&name),
            alias,
            sql::columns(self.connection, &name)?,
        );
        let previews = places
            .iter()
            .flat_map(|place| place.fields.preview.columns());
        source.previews.extend(previews.cloned());
        let lineage = format!("{}.lineage", identifier(&source.alias));
        if kind == "view" || !places.is_empty() {
            source.lineage = Some(lineage);
        } else if source.has("lineage") && name != "prxml_place" {
            source.lineage = Some(format!("'(' || {lineage} || ')'"));
        }
        Ok(source)
    }

    fn derived(&mut self, mut relation: Relation, alias: Option<String>) -> Source {
        if relation.wants_merging && self.stands_alone(&relation.sql) {
            relation = self.preamble.merge(&relation);
        }
        let relation = self.shallow(relation.settled());
        // A name of its own keeps the formula out of a natural join.
        let number = self.next_derived_table();
        let lineage = format!("\"#lineage{number}\"");
        let alias = alias.unwrap_or_else(|| format!("#table{number}"));
        let columns = distinct_names(&relation.names);
        let renamed = |(index, name): (usize, &String)| {
            format!("{} AS {}, ", column(index), identifier(name))
        };
        let table = format!(
            "(SELECT {}{LINEAGE} AS {lineage} FROM (\n{}))",
            columns.iter().enumerate().map(renamed).collect::<String>(),
            relation.sql,
        );
        Source {
            lineage: Some(lineage),
            previews: relation
                .previews
                .iter()
                .map(|&at| columns[at].clone())
                .collect(),
            ..Source::new(table, alias, columns)
        }
    }

    /// Has each source read once, under those of the conditions that concern it alone.
    ///
    /// SQLite indexes such a copy for a subquery that runs for each outer row, where it would scan
    /// a table each time. Nor does it repeat a subquery for each term of the view `node`.
    pub fn materialize(&mut self, sources: &mut [Source], conditions: &[&Expr]) {
        for at in 0..sources.len() {
            if !sources[at].is_optional {
                self.materialize_at(sources, at, conditions);
            }
        }
    }

    pub fn materialize_at(&mut self, sources: &mut [Source], at: usize, conditions: &[&Expr]) {
        // A column named `oid` hides the row ids of the other sources, so it must not reach them.
        let is_column = |name: &&str| sources.iter().any(|source| source.has(name));
        let (hidden, row_ids): (Vec<&str>, Vec<&str>) =
            self.row_ids.iter().copied().partition(is_column);
        let mut conditions = conditions.to_vec();
        conditions.retain(|condition| !hidden.iter().any(|name| mentions(condition, name)));
        self.materialize_one(&mut sources[at], &row_ids, &conditions);
    }

    fn materialize_one(&mut self, source: &mut Source, row_ids: &[&str], conditions: &[&Expr]) {
        // `*` leaves out a row's id.
        let row_ids = row_ids.iter().filter(|name| {
            let select = format!("SELECT {name} FROM {}", source.aliased());
            self.preamble.compiles(&select, self.connection)
        });
        let row_ids: String = row_ids.map(|name| format!(", {name} AS {name}")).collect();
        let mut select = format!("SELECT *{row_ids} FROM {}", source.aliased());
        if !self.preamble.compiles(&select, self.connection) {
            return;
        }
        let mut keyword = "WHERE";
        for condition in conditions {
            let filtered = format!("{select} {keyword} ({condition})");
            if self.preamble.compiles(&filtered, self.connection) {
                (select, keyword) = (filtered, "AND");
            }
        }
        source.table = self.preamble.materialize(&select);
    }
}

impl<'q> Joined<'q> {
    /// The `FROM` clause, if there is one.
    pub fn sql(&self) -> String {
        let mut sql = String::new();
        for source in &self.sources {
            sql.push_str(&format!("{}{}", source.joiner, source.aliased()));
            if !source.merged.is_empty() {
                let names: Vec<String> =
                    source.merged.iter().map(|name| identifier(name)).collect();
                sql.push_str(&format!(" USING ({})", names.join(", ")));
            } else if !source.on.is_empty() {
                sql.push_str(&format!(" ON {}", source.on.join(" AND ")));
            }
        }
        sql
    }

    fn add(
        &mut self,
        joiner: &'static str,
        mut source: Source,
        constraint: &'q JoinConstraint,
    ) -> Result<()> {
        let mut on = None;
        match constraint {
            JoinConstraint::None => {}
            JoinConstraint::On(condition) => on = Some(condition),
            JoinConstraint::Using(names) => source.merged = names.iter().map(last_name).collect(),
            JoinConstraint::Natural => {
                let is_common =
                    |name: &&String| self.sources.iter().any(|earlier| earlier.has(name));
                source.merged = source.columns.iter().filter(is_common).cloned().collect();
            }
            JoinConstraint::UsingAlias(..) => return refuse("USING with an alias", "use ON"),
        }
        let mut previews = self
            .sources
            .iter()
            .chain(std::iter::once(&source))
            .flat_map(|each| &each.previews);
        let is_merged = |name: &&String| source.merged.iter().any(|each| same_name(each, name));
        if let Some(name) = previews.find(is_merged) {
            return refuse_preview(name);
        }
        match joiner {
            LEFT_JOIN => self.optional.push((self.sources.len(), on)),
            _ => self.conditions.extend(on),
        }
        source.joiner = joiner.to_owned();
        self.sources.push(source);
        Ok(())
    }
}

fn joiner_of(operator: &JoinOperator) -> Result<(&'static str, &JoinConstraint)> {
    let name = match operator {
        JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) => {
            return Ok(("\nJOIN ", constraint));
        }
        JoinOperator::CrossJoin(constraint) => return Ok(("\nCROSS JOIN ", constraint)),
        JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => {
            return Ok((LEFT_JOIN, constraint));
        }
        JoinOperator::Right(_) | JoinOperator::RightOuter(_) => "RIGHT JOIN",
        JoinOperator::FullOuter(_) => "FULL JOIN",
        _ => "this kind of join",
    };
    refuse(
        name,
        "write a LEFT JOIN with the tables the other way round, or the UNION of both ways",
    )
}

pub fn last_name(name: &ObjectName) -> String {
    name.0
        .last()
        .and_then(|part| part.as_ident())
        .map(name_of)
        .unwrap_or_default()
}

/// Numbers the later columns of one name, as SQLite does for a subquery.
fn distinct_names(names: &[String]) -> Vec<String> {
    let numbered = |(at, name): (usize, &String)| match names[..at]
        .iter()
        .filter(|earlier| same_name(earlier, name))
        .count()
    {
        0 => name.clone(),
        earlier => format!("{name}:{earlier}"),
    };
    names.iter().enumerate().map(numbered).collect()
}
