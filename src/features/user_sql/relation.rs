//! The pieces of a rewritten statement, and the operations on whole relations.

use rusqlite::Connection;

use super::error::refuse;
use crate::compile::names::Named;
use crate::error::Result;
use crate::store::sql::identifier;

/// The column that holds a row's formula. NULL there means false.
pub const LINEAGE: &str = "\"#lineage\"";

/// The disjunction of a group's formulas.
pub const ANY_ROW: &str = "'(' || group_concat(\"#lineage\", '|') || ')'";

/// Before 3.46 SQLite's parser has a stack of 100 entries, and a subquery takes five or more.
const DEEPEST_IN_PLACE: usize = 3;

/// A select with the columns `"#1"`, `"#2"`, ... and [`LINEAGE`]. In a world, a tuple is in the
/// relation once for each row with those values whose formula holds, unless it `wants_merging`.
#[derive(Clone, Default)]
pub struct Relation {
    pub sql: String,
    /// What the user's statement calls the columns.
    pub names: Vec<String>,
    /// The columns that a `*` took from previews. They keep their places as NULLs, and are not shown.
    pub previews: Vec<usize>,
    /// Many rows may have the same values, and the user has asked for one.
    pub wants_merging: bool,
    /// The columns that hold the term of a number. Each row is then a group of its own.
    pub aggregates: Vec<usize>,
}

pub fn column(index: usize) -> String {
    format!("\"#{}\"", index + 1)
}

impl Relation {
    pub fn columns(&self) -> Vec<String> {
        (0..self.names.len()).map(column).collect()
    }

    pub fn shown(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|at| !self.previews.contains(at))
    }

    /// Whether wrapping it further should be avoided.
    pub fn is_deep(&self) -> bool {
        depths(&self.sql).any(|(_, depth)| depth > Some(DEEPEST_IN_PLACE))
    }

    /// The columns, and then `more`.
    pub fn columns_and(&self, more: &str) -> String {
        let mut columns = self.columns();
        columns.push(more.to_owned());
        columns.join(", ")
    }

    /// A clause that lists the columns, if there are any.
    fn by_columns(&self, clause: &str) -> String {
        match self.columns().join(", ") {
            columns if columns.is_empty() => columns,
            columns => format!("{clause} {columns}"),
        }
    }

    pub fn with_sql(&self, sql: String) -> Self {
        Self {
            sql,
            names: self.names.clone(),
            previews: self.previews.clone(),
            wants_merging: false,
            aggregates: Vec::new(),
        }
    }

    /// The relation, if its columns hold values that other parts of a statement can read.
    pub fn readable(self) -> Result<Self> {
        match self.aggregates.first() {
            None => Ok(self),
            Some(&at) => refuse(
                format!(
                    "the aggregate column {} in a subquery, WITH or compound",
                    self.names[at]
                ),
                "its value differs from world to world; test it in HAVING, or select it in the outermost SELECT",
            ),
        }
    }

    /// With no more rows than the user has asked for, so that they can be counted.
    pub fn settled(self) -> Self {
        if !self.wants_merging {
            return self;
        }
        let columns = self.columns_and(&format!("{ANY_ROW} AS {LINEAGE}"));
        self.with_sql(format!(
            "SELECT {columns} FROM (\n{}){}",
            self.sql,
            self.by_columns("\nGROUP BY")
        ))
    }

    /// No columns: it has its one tuple where this relation has any.
    pub fn any_tuple(&self) -> Self {
        Self {
            names: Vec::new(),
            previews: Vec::new(),
            aggregates: Vec::new(),
            ..self.clone()
        }
    }

    pub fn union(self, other: &Self, distinct: bool) -> Self {
        Self {
            sql: format!("{}\nUNION ALL\n{}", self.sql, other.sql),
            wants_merging: distinct,
            ..self
        }
    }

    /// `INTERSECT`, or else `EXCEPT`. Grouping both sides together matches NULL with NULL, as they do.
    pub fn restrict(&self, other: &Self, intersect: bool) -> Self {
        let [left, right] =
            ["left", "right"].map(|side| format!("'(' || group_concat(\"#{side}\", '|') || ')'"));
        let formula = if intersect {
            format!("{left} || '&' || {right}")
        } else {
            format!("{left} || coalesce('&!' || {right}, '')")
        };
        let sql = format!(
            "SELECT {}\nFROM (\nSELECT {} FROM (\n{})\nUNION ALL\nSELECT {} FROM (\n{})){}",
            self.columns_and(&format!("{formula} AS {LINEAGE}")),
            self.columns_and(&format!("{LINEAGE} AS \"#left\", NULL AS \"#right\"")),
            self.sql,
            self.columns_and(&format!("NULL, {LINEAGE}")),
            other.sql,
            self.by_columns("\nGROUP BY"),
        );
        Self {
            wants_merging: true,
            ..self.with_sql(sql)
        }
    }
}

/// The relations that do not depend on an outer row, computed once at the top of the statement.
#[derive(Default)]
pub struct Preamble {
    definitions: Vec<String>,
    /// Those that define gates, each after those it uses.
    with_gates: Vec<String>,
}

impl Preamble {
    /// Whether SQLite can resolve all of a select's names outside any other query.
    pub fn compiles(&self, select: &str, connection: &Connection) -> bool {
        connection
            .prepare(&format!("{}{select}", self.with_clause()))
            .is_ok()
    }

    /// Gives the name of a table with the rows of `select`.
    pub fn materialize(&mut self, select: &str) -> String {
        self.add("MATERIALIZED ", select)
    }

    /// Gives a short way to write the relation.
    pub fn define(&mut self, relation: &Relation) -> Relation {
        let name = self.add("", &relation.sql);
        Relation {
            wants_merging: relation.wants_merging,
            ..relation.with_sql(format!("SELECT * FROM {name}"))
        }
    }

    /// Gives the relation with one row for each tuple, whose formula is the name of a gate. So a
    /// long formula is written once, however many rows of the outer query use it.
    pub fn merge(&mut self, relation: &Relation) -> Relation {
        let family = Named::Gate.family(self.definitions.len() + 1);
        let order = relation.by_columns("ORDER BY");
        let gate = format!("'{family}.' || row_number() OVER ({order}) AS \"#gate\"");
        let merged = format!(
            "SELECT {}\nFROM (\nSELECT {}\nFROM (\n{}){})\nWHERE \"#formula\" IS NOT NULL",
            relation.columns_and(&format!("{gate}, \"#formula\"")),
            relation.columns_and(&format!("{ANY_ROW} AS \"#formula\"")),
            relation.sql,
            relation.by_columns("\nGROUP BY"),
        );
        let name = self.materialize(&merged);
        let columns = relation.columns_and(&format!("\"#gate\" AS {LINEAGE}"));
        self.with_gates.push(name.clone());
        relation.with_sql(format!("SELECT {columns} FROM {name}"))
    }

    fn add(&mut self, hint: &str, select: &str) -> String {
        let name = format!("\"#relation{}\"", self.definitions.len() + 1);
        self.definitions
            .push(format!("{name} AS {hint}(\n{select})"));
        name
    }

    fn with_clause(&self) -> String {
        match self.definitions.join(",\n") {
            definitions if definitions.is_empty() => definitions,
            definitions => format!("WITH {definitions}\n"),
        }
    }

    /// The whole statement. Its columns are `kind`, `gate`, the user's, and `lineage`.
    pub fn statement(&self, answers: &Relation, columns: &[String]) -> String {
        let row = |kind: &str, gate: &str, value: &dyn Fn(usize) -> String, lineage: &str| {
            let named = |(index, name): (usize, &String)| {
                format!("{} AS {}, ", value(index), identifier(name))
            };
            let values: String = answers.shown().zip(columns).map(named).collect();
            format!("SELECT '{kind}' AS kind, {gate} AS gate, {values}{lineage} AS lineage")
        };
        let mut statement = self.with_clause();
        for name in &self.with_gates {
            let select = row("gate", "\"#gate\"", &|_| "NULL".to_owned(), "\"#formula\"");
            statement.push_str(&format!("{select} FROM {name}\nUNION ALL\n"));
        }
        let (lineage, clauses) = match answers.aggregates.is_empty() {
            true => (
                "group_concat(\"#lineage\", '|')",
                format!(
                    "{}\nHAVING count({LINEAGE}) > 0",
                    answers.by_columns("\nGROUP BY")
                ),
            ),
            false => (LINEAGE, String::new()),
        };
        let select = row("answer", "NULL", &column, lineage);
        statement.push_str(&format!("{select}\nFROM (\n{}){clauses}", answers.sql));
        indent(&statement)
    }
}

/// Each character with the number of parentheses that are open after it, or `None` within quotes.
fn depths(sql: &str) -> impl Iterator<Item = (char, Option<usize>)> {
    let (mut depth, mut closing_quote) = (0, None);
    sql.chars().map(move |character| {
        match (closing_quote, character) {
            (Some(quote), _) if quote == character => closing_quote = None,
            (None, '\'' | '"' | '`') => closing_quote = Some(character),
            (None, '[') => closing_quote = Some(']'),
            (None, '(') => depth += 1,
            (None, ')') => depth -= 1,
            _ => {}
        }
        (character, closing_quote.is_none().then_some(depth))
    })
}

fn indent(sql: &str) -> String {
    let mut indented = String::new();
    for (character, depth) in depths(sql) {
        indented.push(character);
        if let ('\n', Some(depth)) = (character, depth) {
            indented.push_str(&"  ".repeat(depth));
        }
    }
    indented
}
