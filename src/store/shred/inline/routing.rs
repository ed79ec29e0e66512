//! Sends each spooled node to a row of its own, to columns of an ancestor's, or to a shared table.

use rustc_hash::FxHashMap;

use super::schema::Rule;
use crate::model::catalog::{Catalog, Content, Kind, TypeId};
use crate::store::shred::record::Record;
use crate::store::shred::tables::spool::{Item, Spool};
use crate::store::shred::{Result, go_on};

/// A query over all elements reads every table, so their number stays well within SQLite's limits.
const MOST_TABLES: usize = 400;

/// A slot takes up to 6 columns, and a table may have 2,000.
const MOST_SLOTS_PER_TABLE: usize = 150;
const MOST_INLINED_SLOTS: usize = 1000;

/// The nodes of one type that are reached by one path from the rows of one table.
#[derive(Clone, Copy)]
pub struct Slot {
    pub id: usize,
    pub table: usize,
    pub node_type: TypeId,
    /// The slot that this one is inlined into. Without one, its nodes are the table's rows.
    pub parent: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Placement {
    /// Absent for a node in a shared table.
    pub slot: Option<Slot>,
    /// The id of the row that holds the node.
    pub row: i64,
    /// The id of the row that holds its parent.
    pub parent_row: i64,
}

/// Slots are made as nodes need them, so sharing in a DTD cannot multiply them. A second replay
/// gives each node the placement that the first did.
pub struct Router {
    rules: Vec<Rule>,
    kinds: Vec<Kind>,
    pub slots: Vec<Slot>,
    /// The slots of each table, that of its rows first.
    pub tables: Vec<Vec<usize>>,
    /// By type, the slot of its own table.
    own: Vec<Option<usize>>,
    inlined: FxHashMap<(usize, TypeId), usize>,
    open: Vec<Placement>,
}

impl Router {
    pub fn new(rules: Vec<Rule>, catalog: &Catalog) -> Self {
        Self {
            own: vec![None; rules.len()],
            rules,
            kinds: catalog.types.iter().map(|each| each.kind).collect(),
            slots: Vec::new(),
            tables: Vec::new(),
            inlined: FxHashMap::default(),
            open: Vec::new(),
        }
    }

    /// Visits each node after all those below it.
    pub fn replay(
        &mut self,
        spool: &mut Spool,
        mut visit: impl FnMut(&Placement, &Record<'_>) -> Result<()>,
    ) -> Result<()> {
        spool.replay(&self.kinds.clone(), |item| match item {
            Item::Open(node_type, pre) => {
                let placement = self.place(node_type, pre);
                self.open.push(placement);
                go_on()
            }
            Item::StoredNode(record) if record.kind == Kind::Element => {
                self.close(record, &mut visit)
            }
            Item::StoredNode(record) => visit(&self.place(record.node_type, record.pre), record),
        })
    }

    fn close(
        &mut self,
        element: &Record<'_>,
        visit: &mut impl FnMut(&Placement, &Record<'_>) -> Result<()>,
    ) -> Result<()> {
        let unfolds =
            element.content == Content::Leaf && self.rules[element.node_type as usize].unfolds;
        if unfolds && element.has_folded_text() {
            let text = element.folded_text();
            visit(&self.place(text.node_type, text.pre), &text)?;
        }
        let placement = self
            .open
            .pop()
            .expect("an element is opened before its record");
        if unfolds {
            visit(&placement, &element.unfolded())
        } else {
            visit(&placement, element)
        }
    }

    fn place(&mut self, node_type: TypeId, pre: i64) -> Placement {
        let (host, parent_row) = self
            .open
            .last()
            .map_or((None, 0), |parent| (parent.slot, parent.row));
        let host = host.filter(|_| self.rules[node_type as usize].inlinable);
        let (slot, row) = match host.and_then(|host| self.inline(host, node_type)) {
            Some(slot) => (Some(slot), parent_row),
            None => (self.own_table(node_type), pre),
        };
        Placement {
            slot: slot.map(|id| self.slots[id]),
            row,
            parent_row,
        }
    }

    fn inline(&mut self, host: Slot, node_type: TypeId) -> Option<usize> {
        if let Some(&id) = self.inlined.get(&(host.id, node_type)) {
            return Some(id);
        }
        if self.tables[host.table].len() > MOST_SLOTS_PER_TABLE
            || self.inlined.len() == MOST_INLINED_SLOTS
        {
            return None;
        }
        let id = self.add_slot(host.table, node_type, Some(host.id));
        self.inlined.insert((host.id, node_type), id);
        Some(id)
    }

    fn own_table(&mut self, node_type: TypeId) -> Option<usize> {
        let at = node_type as usize;
        let may_have_one = matches!(self.kinds[at], Kind::Element | Kind::Text);
        if self.own[at].is_none() && may_have_one && self.tables.len() < MOST_TABLES {
            self.tables.push(Vec::new());
            self.own[at] = Some(self.add_slot(self.tables.len() - 1, node_type, None));
        }
        self.own[at]
    }

    fn add_slot(&mut self, table: usize, node_type: TypeId, parent: Option<usize>) -> usize {
        let id = self.slots.len();
        self.slots.push(Slot {
            id,
            table,
            node_type,
            parent,
        });
        self.tables[table].push(id);
        id
    }
}
