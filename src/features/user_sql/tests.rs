//! Compares random statements with running them, unchanged, on the rows of each world.

use std::collections::BTreeMap;

use rusqlite::Connection;

use super::{SqlOptions, SqlValue};
use crate::run::Database;
use crate::store::sql::identifier;
use crate::testing::{Dice, LAYOUTS, World, database, document};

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
            from = format!("{from} JOIN {sql} {alias} ON {one} = {other}");
        }
        let columns = [
            format!("{} AS t", self.column(true, outer)),
            format!("{} AS i", self.column(false, outer)),
        ];
        let (distinct, condition) = (self.dice.pick(&["", "DISTINCT "]), self.condition(depth));
        self.scope.truncate(outer);
        format!(
            "SELECT {distinct}{} FROM {from} WHERE {condition}",
            columns[..width].join(", ")
        )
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

#[test]
fn random_statements_agree_with_the_listed_worlds() {
    let mut uncertain_rows = 0;
    for (seed, layout) in (0..16).zip(LAYOUTS.into_iter().cycle()) {
        let xml = document(&mut Dice::new(seed), 2);
        let database = database(&xml, layout);
        let connect = |world: World| (world.probability, connect_to(&world, &database));
        let worlds: Vec<_> = World::list(&database).into_iter().map(connect).collect();
        let mut statements = Statements::new(&database, seed);
        for _ in 0..12 {
            let statement = statements.query(2, 2);
            let context = format!("{statement}\non {xml} in {layout:?}");
            let expected = by_listing(&statement, &worlds);
            let result = database.sql(&statement, &SqlOptions::default());
            let rows = result
                .unwrap_or_else(|error| panic!("{error}\n{context}"))
                .rows;
            assert_eq!(rows.len(), expected.len(), "{context}");
            for row in rows {
                let truth = expected[&format!("{:?}", row.values)];
                assert!(
                    (row.probability.value - truth).abs() < 1e-9,
                    "{row:?} is {truth}: {context}"
                );
                uncertain_rows += usize::from(truth < 0.999);
            }
        }
    }
    assert!(uncertain_rows > 100, "{uncertain_rows}");
}
