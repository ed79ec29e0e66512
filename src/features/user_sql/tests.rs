//! Compares random statements with running them, unchanged, on the rows of each world.

use std::collections::BTreeMap;

use rusqlite::Connection;

use super::{SqlOptions, SqlRow, SqlValue};
use crate::run::Database;
use crate::store::sql::identifier;
use crate::testing::{Dice, LAYOUTS, World, cases, database, document};

/// A table, with some of its columns that hold integers and some that hold text or NULL.
struct Table {
    name: String,
    integers: Vec<String>,
    texts: Vec<String>,
}

fn tables(database: &Database) -> Vec<Table> {
    let describe = |name: &str, columns: &[String]| {
        let among = |wanted: &[&str]| {
            columns
                .iter()
                .filter(|each| wanted.contains(&each.as_str()))
                .cloned()
                .collect()
        };
        Table {
            name: name.to_owned(),
            integers: among(&["id", "pre", "parent", "size"]),
            texts: among(&["value", "name", "k", "l", "lineage"]),
        }
    };
    let view = ["id", "parent", "size", "value", "name"].map(str::to_owned);
    let mut tables = vec![describe("node", &view), describe("node", &view)];
    let stored = database.info().unwrap().tables;
    tables.extend(
        stored
            .iter()
            .map(|table| describe(&table.name, &table.columns)),
    );
    tables
}

/// The index of the view `node` in [`Statements::tables`].
const NODE: usize = 1;

/// Writes statements whose first column is text and whose second, if any, is an integer.
struct Statements {
    dice: Dice,
    tables: Vec<Table>,
    /// The aliases in scope, each with its table.
    scope: Vec<(String, usize)>,
    aliases: usize,
}

impl Statements {
    fn new(database: &Database, seed: u64) -> Self {
        let mut tables = tables(database);
        let derived = Table {
            name: String::new(),
            integers: vec!["i".to_owned()],
            texts: vec!["t".to_owned()],
        };
        tables.insert(0, derived);
        Self {
            dice: Dice::new(seed),
            tables,
            scope: Vec::new(),
            aliases: 0,
        }
    }

    fn query(&mut self, depth: usize, width: usize) -> String {
        let mut query = self.select(depth, width);
        for _ in 0..self.dice.pick(&[0, 0, 0, 1, 2]) {
            let operator = self
                .dice
                .pick(&["UNION", "UNION ALL", "INTERSECT", "EXCEPT"]);
            query = format!(
                "{query} {operator} {}",
                self.select(depth.saturating_sub(1), width)
            );
        }
        query
    }

    fn select(&mut self, depth: usize, width: usize) -> String {
        let sources: Vec<_> = (0..self.dice.pick(&[1, 1, 2]))
            .map(|_| self.source(depth))
            .collect();
        let outer = self.scope.len();
        self.scope.extend(
            sources
                .iter()
                .map(|(_, alias, table)| (alias.clone(), *table)),
        );
        let mut from = format!("{} {}", sources[0].0, sources[0].1);
        if let Some((sql, alias, _)) = sources.get(1) {
            let (one, other) = (self.column(false, outer), self.column(false, outer + 1));
            let join = self.dice.pick(&["JOIN", "LEFT JOIN"]);
            let constraint = match self.dice.below(5) {
                0 if sources[0].2 == sources[1].2 => {
                    format!("USING ({})", &other[alias.len() + 1..])
                }
                1 if sources[1].2 == NODE => {
                    format!("ON {alias}.id BETWEEN {one} - 2 AND {one} + 9")
                }
                3 if sources[0].2 == NODE => format!(
                    "ON {0}.id > {other} AND {other} + 8 >= {0}.id",
                    sources[0].1
                ),
                2 => format!("ON {one} = {other} AND ({})", self.condition(0)),
                _ => format!("ON {one} = {other}"),
            };
            from = format!("{from} {join} {sql} {alias} {constraint}");
        }
        let columns = [
            format!("{} AS t", self.column(true, outer)),
            format!("{} AS i", self.column(false, outer)),
        ];
        let (distinct, condition) = (self.dice.pick(&["", "DISTINCT "]), self.condition(depth));
        let grouping = match self.dice.one_in(4) {
            true => format!(
                " GROUP BY {} HAVING {}",
                ["1", "1, 2"][width - 1],
                self.having(outer, 1)
            ),
            false => String::new(),
        };
        self.scope.truncate(outer);
        format!(
            "SELECT {distinct}{} FROM {from} WHERE {condition}{grouping}",
            columns[..width].join(", ")
        )
    }

    /// Of the aliases from `first` on. Its numbers are sums of halves, which have no rounding error.
    fn aggregate(&mut self, first: usize) -> String {
        let (text, integer) = (self.column(true, first), self.column(false, first));
        let form = self.dice.pick(&[
            "count(*)",
            "count($t)",
            "count(DISTINCT $t)",
            "sum($i)",
            "sum(DISTINCT $i % 3)",
            "sum(nullif($i % 3, 1))",
            "total($i * 0.5)",
            "avg($i)",
            "min($i)",
            "max(nullif($i % 4, 2))",
            "count(*) FILTER (WHERE $i % 2)",
            "sum($i) FILTER (WHERE $t NOT NULL) - 2 * count(*)",
            "coalesce(sum($i) FILTER (WHERE $i > 4), 0)",
            "ifnull(-min(nullif($i % 2, 0)), count($t))",
            "1.0 * count(*) / count($t)",
            "sum(length($t) || 'x')",
        ]);
        form.replace("$t", &text).replace("$i", &integer)
    }

    fn having(&mut self, first: usize, depth: usize) -> String {
        let (value, not) = (self.aggregate(first), self.dice.pick(&["", "NOT "]));
        let operator = self.dice.pick(&["=", "<>", "<", "<=", ">", ">="]);
        match self.dice.below(6 + 3 * depth) {
            0 => format!(
                "{not}{value} {operator} {}",
                self.dice.pick(&["1", "2", "1.5", "NULL"])
            ),
            1 => format!("{not}{value} {operator} {}", self.aggregate(first)),
            2 => format!("{value} {not}BETWEEN 2 AND 6"),
            3 => format!(
                "{value} {not}IN {}",
                self.dice.pick(&["(1, 3)", "(2, NULL)"])
            ),
            4 => format!("{value} IS {not}NULL"),
            5 => format!("{not}{value}"),
            6 => format!("NULL OR {}", self.having(first, 0)),
            _ => {
                let connective = self.dice.pick(&["AND", "OR"]);
                format!(
                    "{not}({} {connective} {})",
                    self.having(first, 0),
                    self.having(first, 0)
                )
            }
        }
    }

    /// A text that tells the groups apart, and an aggregate.
    fn grouped(&mut self) -> String {
        let source = self.query(1, 2);
        self.scope.push(("g".to_owned(), 0));
        let (key, grouping) = self.dice.pick(&[
            ("''", ""),
            ("g.t", " GROUP BY t"),
            ("g.i % 2", " GROUP BY k"),
        ]);
        let having = match self.dice.below(4) {
            0 => format!(" HAVING {}", self.having(0, 0)),
            1 => " HAVING n <> 1".to_owned(),
            _ => String::new(),
        };
        let value = self.aggregate(0);
        self.scope.clear();
        format!("SELECT {key} AS k, {value} AS n FROM ({source}) g{grouping}{having}")
    }

    fn source(&mut self, depth: usize) -> (String, String, usize) {
        self.aliases += 1;
        let alias = format!("s{}", self.aliases);
        if depth > 0 && self.dice.below(4) == 0 {
            let query = self.query(depth - 1, 2);
            let source = match self.dice.pick(&["", "MATERIALIZED", "NOT MATERIALIZED"]) {
                // A table of `WITH` may not read an outer query.
                hint if hint.is_empty() || !self.scope.is_empty() => format!("({query})"),
                hint => format!("(WITH w AS {hint} ({query}) SELECT * FROM w)"),
            };
            return (source, alias, 0);
        }
        let table = 1 + self.dice.below(self.tables.len() - 1);
        (identifier(&self.tables[table].name), alias, table)
    }

    /// Of an alias in scope from `first` on.
    fn column(&mut self, text: bool, first: usize) -> String {
        let (alias, table) = &self.scope[first + self.dice.below(self.scope.len() - first)];
        let table = &self.tables[*table];
        let columns = if text { &table.texts } else { &table.integers };
        format!("{alias}.{}", columns[self.dice.below(columns.len())])
    }

    fn in_sqlites_own_syntax(&mut self, text: &str, integer: &str) -> String {
        let test = self.dice.pick(&[
            "$t IS NULL",
            "$t IS NOT NULL",
            "$t ISNULL",
            "$t NOTNULL",
            "$t NOT NULL",
            "$t NOT GLOB '[0-9]*'",
            "$t NOT LIKE 'X' ESCAPE '!'",
            "$t IS DISTINCT FROM 'x'",
            "$t IS NOT DISTINCT FROM '1'",
            "$i & 0x3 == 0X1",
            "$i NOT BETWEEN 2 AND 1_0",
            "floor(sqrt($i)) IS NOT 2",
            "CAST($t AS UNSIGNED BIG INT) = 1",
        ]);
        test.replace("$t", text).replace("$i", integer)
    }

    fn condition(&mut self, depth: usize) -> String {
        let (text, integer) = (self.column(true, 0), self.column(false, 0));
        let not = self.dice.pick(&["", "NOT "]);
        match self.dice.below(if depth == 0 { 5 } else { 12 }) {
            0 => self.in_sqlites_own_syntax(&text, &integer),
            1 => format!("{text} {not}IN ('1', 'x', 'a', 'b')"),
            2 => format!("{integer} % 3 <> 1"),
            3 => format!("{text} <> {}", self.column(true, 0)),
            4 => format!("{integer} <= {}", self.column(false, 0)),
            5 | 6 => format!("{text} {not}IN ({})", self.query(depth - 1, 1)),
            7 => format!("({text}, {integer}) {not}IN ({})", self.query(depth - 1, 2)),
            8 => format!("{not}EXISTS ({})", self.query(depth - 1, 1)),
            // Without parentheses, so that the parser must get SQLite's precedence right.
            9 => format!(
                "{} AND {not}{} OR {}",
                self.condition(0),
                self.in_sqlites_own_syntax(&text, &integer),
                self.condition(depth - 1)
            ),
            _ => {
                let (left, operator) = (self.condition(depth), self.dice.pick(&["AND", "OR"]));
                format!("{not}({left} {operator} {})", self.condition(depth - 1))
            }
        }
    }
}

/// A connection on which each table's name gives only the rows of the world.
fn connect_to(world: &World, database: &Database) -> Connection {
    let connection = database.connect().unwrap();
    super::math::register(&connection).unwrap();
    let mut select = connection
        .prepare("SELECT DISTINCT lineage FROM node")
        .unwrap();
    let lineages = select
        .query_map([], |row| row.get::<_, String>(0))
        .unwrap()
        .map(Result::unwrap);
    let holding: Vec<String> = lineages.filter(|each| world.holds(each)).collect();
    drop(select);
    for table in &tables(database)[1..] {
        let (name, holding) = (identifier(&table.name), holding.join("', '"));
        let copy = format!(
            "CREATE TEMP TABLE {name} AS SELECT * FROM main.{name} WHERE lineage IN ('{holding}')"
        );
        connection.execute_batch(&copy).unwrap();
    }
    connection
}

fn by_listing(statement: &str, worlds: &[(f64, Connection)]) -> BTreeMap<String, f64> {
    let mut totals = BTreeMap::new();
    for (probability, connection) in worlds {
        let mut select = connection.prepare(statement).unwrap();
        let read = |row: &rusqlite::Row<'_>| {
            Ok(format!(
                "{:?}",
                [0, 1].map(|at| SqlValue::read(row.get_ref_unwrap(at)))
            ))
        };
        let rows: std::collections::BTreeSet<String> = select
            .query_map([], read)
            .unwrap()
            .map(Result::unwrap)
            .collect();
        for row in rows {
            *totals.entry(row).or_insert(0.0) += probability;
        }
    }
    totals
}

/// Calls `check` with statements from `write`, their results and their databases' worlds.
fn for_random_statements(
    write: fn(&mut Statements) -> String,
    mut check: impl FnMut(&str, Vec<SqlRow>, &[(f64, Connection)], &str),
) {
    for (seed, layout) in cases(16)
        .map(|(seed, _)| seed)
        .zip(LAYOUTS.into_iter().cycle())
    {
        let xml = document(&mut Dice::new(seed), 2);
        let database = database(&xml, layout);
        let connect = |world: World| (world.probability, connect_to(&world, &database));
        let worlds: Vec<_> = World::list(&database).into_iter().map(connect).collect();
        let mut statements = Statements::new(&database, seed);
        let options = SqlOptions {
            top_values: Some(usize::MAX),
            ..SqlOptions::default()
        };
        for _ in 0..12 {
            let statement = write(&mut statements);
            let context = format!("seed {seed}: {statement}\non {xml} in {layout:?}");
            let result = database.sql(&statement, &options);
            let rows = result
                .unwrap_or_else(|error| panic!("{error}\n{context}"))
                .rows;
            check(&statement, rows, &worlds, &context);
        }
    }
}

#[test]
fn random_statements_agree_with_the_listed_worlds() {
    let mut uncertain_rows = 0;
    for_random_statements(
        |it| it.query(2, 2),
        |statement, rows, worlds, context| {
            let expected = by_listing(statement, worlds);
            assert_eq!(rows.len(), expected.len(), "{context}");
            for row in rows {
                let truth = expected[&format!("{:?}", row.values)];
                assert!(
                    (row.probability.value - truth).abs() < 1e-9,
                    "{row:?} is {truth}: {context}"
                );
                uncertain_rows += usize::from(truth < 0.999);
            }
        },
    );
    assert!(uncertain_rows > 100, "{uncertain_rows}");
}

#[test]
fn random_aggregates_agree_with_the_listed_worlds() {
    let label =
        |key: &SqlValue, number: Option<f64>| format!("{key:?} {:.6?}", number.map(|it| it + 0.0));
    let mut uncertain_numbers = 0;
    for_random_statements(Statements::grouped, |statement, rows, worlds, context| {
        let mut errors: BTreeMap<String, f64> = BTreeMap::new();
        for (probability, connection) in worlds {
            let mut select = connection.prepare(statement).unwrap();
            let read =
                |row: &rusqlite::Row<'_>| Ok(label(&SqlValue::read(row.get_ref(0)?), row.get(1)?));
            for row in select.query_map([], read).unwrap() {
                *errors.entry(row.unwrap()).or_default() += probability;
            }
        }
        for row in &rows {
            let summary = &row.aggregates[0].summary;
            let values = summary
                .distribution
                .iter()
                .map(|it| (Some(it.value), it.probability.value));
            for (number, given_group) in values.chain([(None, summary.undefined)]) {
                *errors.entry(label(&row.values[0], number)).or_default() -=
                    given_group * row.probability.value;
            }
            uncertain_numbers += usize::from(summary.distribution.len() > 1);
        }
        errors.retain(|_, error| error.abs() > 1e-9);
        assert!(errors.is_empty(), "{errors:?}: {context}");
    });
    assert!(uncertain_numbers > 30, "{uncertain_numbers}");
}
