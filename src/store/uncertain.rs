//! How many nodes hang on each lineage.

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::sql::{self, each_row};
use super::{Result, nesting};
use crate::model::catalog::Catalog;
use crate::model::event::Lineage;
use crate::model::sorting::Sorting;

/// Each lineage but `true` with its number of nodes, in the order of their choices.
pub fn nodes_by_lineage(connection: &Connection, catalog: &Catalog) -> Result<Vec<(Lineage, u64)>> {
    let mut counts = FxHashMap::<Lineage, u64>::default();
    let uncertain = catalog.types.iter().filter(|it| it.uncertain);
    for place in uncertain.flat_map(|it| &it.places) {
        let select = format!(
            "SELECT {} {} AND {}",
            sql::field(&place.fields.lineage),
            sql::rows_of(place),
            sql::presence(&place.presence),
        );
        each_row(connection, &select, |row| {
            let lineage = nesting::parse(row.get_ref(0)?.as_str()?)?;
            *counts.entry(lineage).or_default() += 1;
            Ok(())
        })?;
    }
    counts.remove(&Lineage::True);
    let mut counts = Vec::from_iter(counts);
    counts.order_by_key(|&(lineage, _)| match lineage {
        Lineage::Event(event) => (0, event.choice, event.alternative),
        Lineage::Condition(id) => (1, id, 0),
        Lineage::True => (2, 0, 0),
    });
    Ok(counts)
}
