//! The secondary indexes, and the statistics that make any SQLite use them.

use rusqlite::{Connection, params};

use super::label_index::{self, Label};
use super::shared::{ATTRIBUTES, NODES};
use crate::model::catalog::{Catalog, INDEXED_LENGTH, Kind, NodeType, Presence};
use crate::store::shred::{Result, ShredOptions, Stage, go_on};
use crate::store::sql::identifier;

/// The rows that a lookup is said to give. Told of fewer, SQLite would rather scan an intermediate
/// result for each of them than index it, which is quadratic when the guess is wrong.
const ROWS_PER_VALUE: u64 = 100;

/// The least rows that an indexed table or a type is said to have, so that lookups beat scans.
const ROWS_PER_SCAN: u64 = 10_000;

pub struct Index {
    column: String,
    rows: Rows,
    /// The column comes before the type. SQLite sorts quickest by a first column that tells rows apart.
    leads: bool,
}

/// Which rows an index has.
enum Rows {
    Where(String),
    /// Those whose probability is worth looking up, which the stored rows decide.
    Labelled(Label),
}

impl Index {
    /// For short strings that are not numbers.
    pub fn on_text(value: &str, number: Option<&str>) -> Self {
        let short = format!("length({}) <= {INDEXED_LENGTH}", identifier(value));
        Self {
            column: value.to_owned(),
            rows: Rows::Where(match number {
                Some(number) => format!("{} IS NULL AND {short}", identifier(number)),
                None => short,
            }),
            leads: true,
        }
    }

    pub fn on_number(number: &str) -> Self {
        Self {
            column: number.to_owned(),
            rows: Rows::Where(format!("{} IS NOT NULL", identifier(number))),
            leads: false,
        }
    }

    pub fn on_probability(column: &str, label: Label) -> Self {
        Self {
            column: column.to_owned(),
            rows: Rows::Labelled(label),
            leads: false,
        }
    }
}

/// A table of nodes and what to index in it.
pub struct Indexed {
    pub table: String,
    pub rows: u64,
    /// For a table that types share, how many do. Its key and indexes include the type.
    pub types: Option<u64>,
    pub indexes: Vec<Index>,
}

/// `tables` are those of the inline layout. Indexes that exist already are kept.
pub fn build(
    connection: &Connection,
    catalog: &Catalog,
    mut tables: Vec<Indexed>,
    options: &ShredOptions,
) -> Result<()> {
    tables.extend([NODES, ATTRIBUTES].map(|table| shared_table(catalog, table)));
    // Analyzing an empty table is the one way to have SQLite create its statistics tables.
    // An inlined table's statistics went when it was dropped, and those of a user's table stay.
    connection.execute_batch(
        "ANALYZE sqlite_schema; DROP TABLE IF EXISTS sqlite_stat4;
         DELETE FROM sqlite_stat1 WHERE tbl GLOB 'prxml_*'",
    )?;
    // The cache's size is also that of the sorter's runs, which are quickest when they are small.
    connection.execute_batch("PRAGMA cache_size = -4096; PRAGMA threads = 2")?;
    let total = tables.iter().map(|table| table.indexes.len() as u64).sum();
    let mut done = 0;
    for table in &tables {
        let key = table.types.map(|_| table.table.as_str());
        record_statistics(connection, table, key, 1, false)?;
        for index in &table.indexes {
            options.report_progress(Stage::Indexing, done, total);
            go_on()?;
            let name = index_name(&table.table, &index.column);
            let condition = match &index.rows {
                Rows::Where(condition) => Some(condition.clone()),
                Rows::Labelled(label) => {
                    label_index::condition(connection, catalog, table, &index.column, *label)?
                }
            };
            connection.execute_batch(&create_index(&name, table, index, condition))?;
            record_statistics(connection, table, Some(&name), ROWS_PER_VALUE, index.leads)?;
            done += 1;
        }
    }
    options.report_progress(Stage::Indexing, done, total);
    Ok(())
}

/// SQL that drops the indexes of the shared tables, for [`build`] to make again.
pub fn drop_shared() -> String {
    let on_column = |column| [NODES, ATTRIBUTES].map(|table| index_name(table, column));
    let names = ["value", "number", "eprob", "cprob"]
        .into_iter()
        .flat_map(on_column);
    names
        .map(|name| format!("DROP INDEX IF EXISTS {};", identifier(&name)))
        .collect()
}

/// Whether [`build`] made the index on an inlined table that SQLite records with this statement.
pub fn is_built(name: &str, table: &str, sql: &str) -> bool {
    name.split_once(':').is_some_and(|(_, column)| {
        let own = [&index_name(table, column), table, column].map(identifier);
        sql.starts_with(&format!(
            "CREATE INDEX {} ON {} ({})",
            own[0], own[1], own[2]
        ))
    })
}

/// No table's name has a colon, so this cannot clash with one.
fn index_name(table: &str, column: &str) -> String {
    format!("{table}:{column}")
}

fn shared_table(catalog: &Catalog, table: &str) -> Indexed {
    let has_rows = |node_type: &&NodeType| {
        let mut places = node_type.places.iter();
        places.any(|place| place.table == table && place.presence == Presence::Always)
    };
    let types: Vec<&NodeType> = catalog.types.iter().filter(has_rows).collect();
    let elements = || types.iter().filter(|each| each.kind == Kind::Element);
    let mut indexes = vec![Index::on_text("value", Some("number"))];
    if table == ATTRIBUTES {
        indexes.push(Index::on_number("number"));
    }
    if elements().any(|each| each.uncertain) {
        indexes.push(Index::on_probability("eprob", Label::Eprob));
    }
    if elements().any(|each| each.cprob_differs) {
        indexes.push(Index::on_probability("cprob", Label::Cprob));
    }
    Indexed {
        table: table.to_owned(),
        rows: types.iter().map(|each| each.count).sum(),
        types: Some(types.len().max(1) as u64),
        indexes,
    }
}

fn create_index(name: &str, table: &Indexed, index: &Index, condition: Option<String>) -> String {
    let column = identifier(&index.column);
    let key = match (table.types, index.leads) {
        (None, _) => column,
        (Some(_), true) => format!("{column}, type"),
        (Some(_), false) => format!("type, {column}"),
    };
    format!(
        "CREATE INDEX IF NOT EXISTS {} ON {} ({key}){}",
        identifier(name),
        identifier(&table.table),
        condition.map_or(String::new(), |rows| format!(" WHERE {rows}")),
    )
}

/// Writes from known counts what `ANALYZE` would scan for.
fn record_statistics(
    connection: &Connection,
    table: &Indexed,
    index: Option<&str>,
    per_value: u64,
    value_leads: bool,
) -> Result<()> {
    let least = if table.indexes.is_empty() {
        ROWS_PER_VALUE
    } else {
        ROWS_PER_SCAN
    };
    let rows = table.rows.max(least);
    let statistics = match (table.types, index) {
        (Some(types), _) => {
            let per_type = (rows / types).max(ROWS_PER_SCAN);
            let per_first = if value_leads { per_value } else { per_type };
            format!(
                "{} {per_first} {per_value}",
                rows.max(per_type * types.max(10))
            )
        }
        (None, Some(_)) => format!("{rows} {per_value}"),
        (None, None) => rows.to_string(),
    };
    let mut insert = connection.prepare_cached("INSERT INTO sqlite_stat1 VALUES (?, ?, ?)")?;
    insert.execute(params![table.table, index, statistics])?;
    Ok(())
}
