//! Where in the tables each choice and condition is named, roughly.
//!
//! Lineage has no index, which would be as large as the one on `eprob`. But choices are numbered in
//! document order, so those of one block are named within a short range of `pre`. `prxml_extent`
//! keeps those ranges. It is only a short cut: ids that it does not cover may be named anywhere.

use rusqlite::{Connection, OptionalExtension, params};

use super::Result;
use crate::model::event::Lineage;
use crate::read::notation::Numbering;

const BLOCK: u32 = 256;
/// A load with fewer choices and conditions than this is quick enough to read whole.
const LEAST_WORTH_SAVING: u32 = 8 * BLOCK;

const TABLE: &str = "CREATE TABLE IF NOT EXISTS prxml_extent (
  kind TEXT NOT NULL, first_id INTEGER NOT NULL, last_id INTEGER NOT NULL,
  first_pre INTEGER NOT NULL, last_pre INTEGER NOT NULL,
  first_choice INTEGER NOT NULL, last_choice INTEGER NOT NULL,
  first_condition INTEGER NOT NULL, last_condition INTEGER NOT NULL,
  PRIMARY KEY (kind, last_id)
) STRICT, WITHOUT ROWID";
const KINDS: [&str; 2] = ["choice", "condition"];

/// What can name a choice or a condition.
#[derive(Clone, Copy)]
pub enum Namer {
    Node,
    Choice,
    Condition,
}

/// The first and last key, both included.
pub type Keys = [i64; 2];
const NO_KEYS: Keys = [i64::MAX, 0];

/// For each kind and block, the keys of each [`Namer`].
#[derive(Default)]
pub struct Extents([Vec<[Keys; 3]>; 2]);

fn kind_and_id(lineage: Lineage) -> Option<(usize, u32)> {
    match lineage {
        Lineage::True => None,
        Lineage::Event(event) => Some((0, event.choice)),
        Lineage::Condition(id) => Some((1, id)),
    }
}

impl Extents {
    pub fn note(&mut self, lineage: Lineage, namer: Namer, key: i64) {
        if let Some((kind, id)) = kind_and_id(lineage) {
            let [first, last] = &mut self.block(kind, id / BLOCK)[namer as usize];
            (*first, *last) = (key.min(*first), key.max(*last));
        }
    }

    fn block(&mut self, kind: usize, block: u32) -> &mut [Keys; 3] {
        let blocks = &mut self.0[kind];
        blocks.resize(blocks.len().max(block as usize + 1), [NO_KEYS; 3]);
        &mut blocks[block as usize]
    }

    /// Stores the extents of the ids from `first` up to `next`, which are those of one load.
    pub fn save(
        mut self,
        connection: &Connection,
        first: Numbering,
        next: Numbering,
    ) -> Result<()> {
        let ids = [first.choice..next.choice, first.condition..next.condition];
        if ids
            .iter()
            .all(|ids| ids.len() < LEAST_WORTH_SAVING as usize)
        {
            return Ok(());
        }
        connection.execute_batch(TABLE)?;
        let mut insert =
            connection.prepare("INSERT INTO prxml_extent VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")?;
        for (kind, ids) in ids.iter().enumerate().filter(|(_, ids)| !ids.is_empty()) {
            for block in ids.start / BLOCK..ids.end.div_ceil(BLOCK) {
                let (from, to) = (
                    ids.start.max(block * BLOCK),
                    ids.end.min((block + 1) * BLOCK) - 1,
                );
                let [nodes, choices, conditions] = *self.block(kind, block);
                insert.execute(params![
                    KINDS[kind],
                    from,
                    to,
                    nodes[0],
                    nodes[1],
                    choices[0],
                    choices[1],
                    conditions[0],
                    conditions[1]
                ])?;
            }
        }
        Ok(())
    }
}

/// Ascending, separate ranges that hold the key of each `namer` of these choices and conditions.
pub fn ranges(
    connection: &Connection,
    namer: Namer,
    choices: &[u32],
    conditions: &[u32],
) -> Result<Vec<Keys>> {
    let everywhere = vec![[0, i64::MAX]];
    if !connection.table_exists(None, "prxml_extent")? {
        return Ok(everywhere);
    }
    let select =
        "SELECT * FROM prxml_extent WHERE kind = ? AND last_id >= ? ORDER BY last_id LIMIT 1";
    let (mut select, at) = (connection.prepare_cached(select)?, 3 + 2 * namer as usize);
    let mut found = Vec::new();
    for (kind, ids) in KINDS.into_iter().zip([choices, conditions]) {
        for &id in ids {
            let read =
                |row: &rusqlite::Row| Ok((row.get::<_, u32>(1)?, [row.get(at)?, row.get(at + 1)?]));
            match select.query_row(params![kind, id], read).optional()? {
                Some((first_id, keys)) if first_id <= id => found.push(keys),
                _ => return Ok(everywhere),
            }
        }
    }
    found.retain(|[first, last]| first <= last);
    found.sort_unstable();
    found.dedup_by(|next: &mut Keys, kept| {
        let overlaps = next[0] <= kept[1];
        if overlaps {
            kept[1] = kept[1].max(next[1]);
        }
        overlaps
    });
    Ok(found)
}
