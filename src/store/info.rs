//! A summary of a database.

use rusqlite::Connection;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::choices::{bad, parse_weights};
use super::file::pragma;
use super::sql::{self, each_row};
use super::{Layout, Result, Store, feedback};
use crate::model::catalog::{Catalog, Kind};
use crate::model::event::{Event, Lineage};

/// What a database holds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// How the nodes are laid out.
    pub layout: Layout,
    /// The version of the file format.
    pub format: u32,
    /// The size of the file.
    pub bytes: u64,
    /// The documents' names, in the order they were added.
    pub documents: Vec<String>,
    /// The tables that hold nodes, by name.
    pub tables: Vec<TableInfo>,
    /// The nodes of all alternatives together.
    pub nodes: NodeCounts,
    /// The number of independent random variables.
    pub choices: u64,
    /// Absent when there is no choice.
    pub alternatives: Option<Alternatives>,
    /// The number of possible worlds, before any feedback.
    pub worlds: Worlds,
    /// The number of facts stored as feedback.
    pub feedback: u64,
}

/// One table of nodes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TableInfo {
    /// Its name in SQL.
    pub name: String,
    /// The number of rows.
    pub rows: u64,
    /// The names of the columns, in order.
    pub columns: Vec<String>,
}

/// Nodes by kind. Neither probabilistic markup nor the root above the documents is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NodeCounts {
    /// Of every kind.
    pub total: u64,
    /// Elements.
    pub elements: u64,
    /// Attributes.
    pub attributes: u64,
    /// Pieces of text.
    pub texts: u64,
    /// Comments.
    pub comments: u64,
    /// Processing instructions.
    pub instructions: u64,
}

/// Alternatives per choice. Each possible outcome counts, "none of them" included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alternatives {
    /// The fewest of any choice.
    pub min: u64,
    /// The average.
    pub mean: f64,
    /// The most of any choice.
    pub max: u64,
}

/// The number of ways to settle the choices, a nested one counting only where it is reached.
///
/// Two of those ways may give the same XML.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Worlds {
    /// The number itself, if it fits.
    pub count: Option<u64>,
    /// Its logarithm to base 10.
    pub log10: f64,
    /// Some choice lies under a condition on several others, and was counted as always reached.
    pub upper_bound: bool,
}

impl Store {
    pub fn info(&self) -> Result<Info> {
        let connection = self.connect()?;
        let census = Census::take(&connection)?;
        Ok(Info {
            layout: self.layout,
            format: pragma(&connection, "user_version")?,
            feedback: feedback::count(&connection)?,
            bytes: self.file.size(),
            documents: self.documents().map(str::to_owned).collect(),
            tables: tables(&connection, &self.catalog)?,
            nodes: count_nodes(&self.catalog),
            choices: census.choices,
            alternatives: (census.choices > 0).then(|| Alternatives {
                min: census.fewest,
                mean: census.outcomes as f64 / census.choices as f64,
                max: census.most,
            }),
            worlds: Worlds {
                count: census.worlds.exact,
                log10: census.worlds.log10,
                upper_bound: census.under_conditions,
            },
        })
    }
}

fn count_nodes(catalog: &Catalog) -> NodeCounts {
    let count = |kind| {
        let types = catalog.types.iter().filter(|each| each.kind == kind);
        types.map(|each| each.count).sum()
    };
    NodeCounts {
        total: catalog.last_pre as u64,
        elements: count(Kind::Element),
        attributes: count(Kind::Attribute),
        texts: count(Kind::Text),
        comments: count(Kind::Comment),
        instructions: count(Kind::Instruction),
    }
}

fn tables(connection: &Connection, catalog: &Catalog) -> Result<Vec<TableInfo>> {
    let describe = |name: &str| -> Result<TableInfo> {
        let table = sql::identifier(name);
        let count = format!("SELECT count(*) FROM {table}");
        let rows: i64 = connection.query_row(&count, [], |row| row.get(0))?;
        Ok(TableInfo {
            name: name.to_owned(),
            rows: rows as u64,
            columns: sql::columns(connection, name)?,
        })
    };
    catalog.tables().into_iter().map(describe).collect()
}

/// A positive count that may be far too large for any integer.
#[derive(Clone, Copy)]
struct Count {
    exact: Option<u64>,
    log10: f64,
}

impl Count {
    const ONE: Count = Count {
        exact: Some(1),
        log10: 0.0,
    };

    fn times(self, other: Count) -> Count {
        Count {
            exact: self
                .exact
                .zip(other.exact)
                .and_then(|(a, b)| a.checked_mul(b)),
            log10: self.log10 + other.log10,
        }
    }

    fn plus(self, other: Count) -> Count {
        let exact = self
            .exact
            .zip(other.exact)
            .and_then(|(a, b)| a.checked_add(b));
        let (low, high) = (self.log10.min(other.log10), self.log10.max(other.log10));
        let log10 = match exact {
            Some(sum) => (sum as f64).log10(),
            None => high + (1.0 + 10f64.powf(low - high)).log10(),
        };
        Count { exact, log10 }
    }
}

struct Census {
    choices: u64,
    outcomes: u64,
    fewest: u64,
    most: u64,
    worlds: Count,
    under_conditions: bool,
    /// The ways to settle the choices inside an alternative whose own choice is yet to come.
    inside: FxHashMap<Event, Count>,
}

impl Census {
    /// Goes backwards, so that a choice comes after all those inside it.
    fn take(connection: &Connection) -> Result<Self> {
        let mut census = Census {
            choices: 0,
            outcomes: 0,
            fewest: u64::MAX,
            most: 0,
            worlds: Count::ONE,
            under_conditions: false,
            inside: FxHashMap::default(),
        };
        let mut weights = Vec::new();
        let select = "SELECT id, under, weights, rest FROM prxml_choice ORDER BY id DESC";
        each_row(connection, select, |row| {
            let (id, rest) = (row.get(0)?, row.get(3)?);
            parse_weights(row.get_ref(2)?.as_str()?, rest, &mut weights).ok_or_else(|| bad(id))?;
            weights.insert(0, rest);
            census.add(id, row.get_ref(1)?.as_str()?, &weights);
            Ok(())
        })?;
        Ok(census)
    }

    /// `weights` starts with that of alternative 0.
    fn add(&mut self, id: u32, under: &str, weights: &[f64]) {
        let outcomes = weights.iter().filter(|&&weight| weight > 0.0).count() as u64;
        self.choices += 1;
        self.outcomes += outcomes;
        self.fewest = self.fewest.min(outcomes);
        self.most = self.most.max(outcomes);
        let ways = (0..weights.len())
            .filter(|&alternative| weights[alternative] > 0.0)
            .map(|alternative| {
                self.inside
                    .remove(&Event {
                        choice: id,
                        alternative: alternative as u32,
                    })
                    .unwrap_or(Count::ONE)
            })
            .reduce(Count::plus)
            .unwrap_or(Count::ONE);
        let total = match Lineage::parse(under) {
            Some(Lineage::Event(outer)) => self.inside.entry(outer).or_insert(Count::ONE),
            other => {
                self.under_conditions |= other != Some(Lineage::True);
                &mut self.worlds
            }
        };
        *total = total.times(ways);
    }
}
