//! Puts together each row from its own node and those inlined into it.

use rusqlite::types::Value;

use super::routing::Placement;
use super::tables::Design;
use crate::store::shred::Result;
use crate::store::shred::record::Record;
use crate::store::shred::tables::batch::Batch;
use crate::store::shred::tables::output::Output;

/// Small, as hundreds of tables may each have a batch under way.
const BATCH_CELLS: usize = 1 << 13;

pub struct Filler<'a> {
    design: &'a Design,
    batches: Vec<Batch>,
    /// The row, column and value of inlined nodes whose row's element is still open.
    waiting: Vec<(i64, usize, Value)>,
}

impl<'a> Filler<'a> {
    pub fn new(design: &'a Design) -> Self {
        let tables = design.tables.iter();
        Self {
            design,
            batches: tables
                .map(|table| Batch::new(&table.indexed.table, table.columns.len(), BATCH_CELLS))
                .collect(),
            waiting: Vec::new(),
        }
    }

    pub fn add(
        &mut self,
        placement: &Placement,
        record: &Record<'_>,
        output: &mut Output,
    ) -> Result<()> {
        let Some(slot) = placement.slot else {
            return output.shared.push(record, &mut output.writer);
        };
        let columns = self.design.columns[slot.id].iter();
        let cells = columns.map(|&(property, column)| (column, property.of(placement, record)));
        if slot.parent.is_some() {
            for (column, value) in cells {
                self.waiting
                    .push((placement.row, column, value.try_into()?));
            }
            return Ok(());
        }
        let batch = &mut self.batches[slot.table];
        batch.push_nulls();
        cells.for_each(|(column, value)| batch.set(column, value));
        while let Some((_, column, value)) = self.waiting.pop_if(|(row, ..)| *row == record.pre) {
            batch.set(column, (&value).into());
        }
        output.writer.insert_if_full(batch)
    }

    pub fn flush(&mut self, output: &mut Output) -> Result<()> {
        self.batches
            .iter_mut()
            .try_for_each(|batch| output.writer.insert(batch))
    }
}
