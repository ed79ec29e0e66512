//! The inline layout: a table for each repeated, recursive or uncertain element, with the others
//! as its columns.
//!
//! The spooled nodes are gone over twice: once to see which columns vary, and once to fill them.

mod departures;
mod fill;
mod measure;
mod names;
mod routing;
mod schema;
mod tables;

pub use departures::departures;
pub use schema::Schema;
pub use tables::is_as_created;

use super::numbering::survey::Tally;
use super::tables::indexes::Indexed;
use super::tables::output::Output;
use super::tables::shared;
use super::tables::spool::Spool;
use super::{Result, ShredOptions, Stage};
use crate::model::catalog::{Catalog, Content, Kind, ROOT};
use fill::Filler;
use measure::Measurements;
use routing::Router;

const NODES_BETWEEN_REPORTS: u64 = 1 << 16;

/// Creates and fills the tables, and enters their places in the catalog.
pub fn write(
    mut spool: Spool,
    schema: &Schema,
    tallies: &[Tally],
    catalog: &mut Catalog,
    output: &mut Output,
    options: &ShredOptions,
) -> Result<Vec<Indexed>> {
    let rules = schema.rules(catalog, tallies);
    for (node_type, rule) in catalog.types.iter_mut().zip(&rules) {
        if rule.unfolds {
            node_type
                .contents
                .retain(|&content| content != Content::Leaf);
            node_type
                .contents
                .extend(rule.has_leaves.then_some(Content::Fixed));
            node_type.contents.sort_unstable();
            node_type.contents.dedup();
        }
    }
    let mut router = Router::new(rules, catalog);
    let mut measurements = Measurements::new(catalog.types.len());
    router.replay(&mut spool, |placement, record| {
        measurements.add(placement, record);
        Ok(())
    })?;
    let design = tables::design(&router, &measurements, schema.table_names(), catalog);
    enter_shared_places(&measurements, catalog);
    output
        .writer
        .run(design.tables.iter().map(tables::Table::create).collect())?;

    let mut filler = Filler::new(&design);
    let (mut done, total) = (0, catalog.last_pre as u64);
    router.replay(&mut spool, |placement, record| {
        if done % NODES_BETWEEN_REPORTS == 0 {
            options.report_progress(Stage::Writing, record.pre as u64, total);
        }
        done += 1;
        filler.add(placement, record, output)
    })?;
    filler.flush(output)?;
    Ok(design
        .tables
        .into_iter()
        .map(|table| table.indexed)
        .collect())
}

fn enter_shared_places(measurements: &Measurements, catalog: &mut Catalog) {
    catalog.types[ROOT as usize]
        .places
        .push(shared::place(ROOT, Kind::Root));
    for (id, usage) in (ROOT..).zip(&measurements.shared) {
        let place = shared::place(id, catalog.types[id as usize].kind);
        if usage.has_folded_text {
            catalog.types[id as usize + 1]
                .places
                .extend(shared::folded_place(&place));
        }
        if usage.has_rows {
            catalog.types[id as usize].places.push(place);
        }
    }
}
