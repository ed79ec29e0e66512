//! `prxml_node` and `prxml_attribute`: all of the accelerator layout, and the rest of the inline one.

use std::sync::{Arc, LazyLock};

use super::batch::{Batch, Cell};
use super::packing;
use super::writer::Writer;
use crate::model::catalog::{Field, Fields, Kind, Place, Presence, TypeId};
use crate::store::shred::Result;
use crate::store::shred::record::Record;

pub const NODES: &str = "prxml_node";
pub const ATTRIBUTES: &str = "prxml_attribute";

const BATCH_CELLS: usize = 1 << 16;

pub struct SharedRows {
    nodes: Batch,
    attributes: Batch,
    /// The tables are those of `sql/packed.sql`.
    is_packed: bool,
}

impl SharedRows {
    pub fn new(is_packed: bool) -> Self {
        Self {
            nodes: Batch::new(NODES, if is_packed { 13 } else { 14 }, BATCH_CELLS),
            attributes: Batch::new(ATTRIBUTES, 8, BATCH_CELLS),
            is_packed,
        }
    }

    pub fn push(&mut self, record: &Record<'_>, writer: &mut Writer) -> Result<()> {
        let is_attribute = record.kind == Kind::Attribute;
        let batch = match is_attribute {
            true => &mut self.attributes,
            false => &mut self.nodes,
        };
        let Batch { cells, text, .. } = batch;
        match (is_attribute, self.is_packed) {
            (false, false) => cells.extend_from_slice(&node_row(record, text)),
            (false, true) => cells.extend_from_slice(&packing::node_row(record, text)),
            (true, false) => cells.extend_from_slice(&attribute_row(record, text)),
            (true, true) => cells.extend_from_slice(&packing::attribute_row(record, text)),
        }
        if batch.is_full() {
            batch.sort();
            writer.insert(batch)?;
        }
        Ok(())
    }

    pub fn flush(&mut self, writer: &mut Writer) -> Result<()> {
        writer.insert(&mut self.nodes)?;
        writer.insert(&mut self.attributes)
    }
}

fn node_row(record: &Record<'_>, text: &mut Vec<u8>) -> [Cell; 14] {
    let is_root = record.kind == Kind::Root;
    [
        Cell::Integer(record.node_type.into()),
        Cell::Integer(record.pre),
        Cell::Integer(record.size),
        Cell::Integer(record.level.into()),
        Cell::Integer(record.parent).unless(is_root),
        Cell::store(record.number(), text),
        Cell::store(record.lineage.into(), text),
        Cell::store(record.value(), text),
        Cell::Integer(record.content as i64),
        Cell::Integer(record.parent_type.into()).unless(is_root),
        Cell::Integer(record.rank),
        Cell::Real(record.eprob),
        Cell::Real(record.cprob),
        Cell::store(record.preview(), text),
    ]
}

fn attribute_row(record: &Record<'_>, text: &mut Vec<u8>) -> [Cell; 8] {
    [
        Cell::Integer(record.node_type.into()),
        Cell::Integer(record.parent),
        Cell::Integer(record.pre),
        Cell::store(record.value(), text),
        Cell::store(record.number(), text),
        Cell::store(record.lineage.into(), text),
        Cell::Real(record.eprob),
        Cell::Integer(record.parent_type.into()),
    ]
}

static NODE_FIELDS: LazyLock<Arc<Fields>> = LazyLock::new(|| {
    let column = Field::column;
    Arc::new(Fields {
        node_type: column("type"),
        pre: column("pre"),
        size: column("size"),
        parent: column("parent"),
        parent_type: column("parent_type"),
        rank: column("rank"),
        value: column("value"),
        number: column("number"),
        content: column("content"),
        preview: column("preview"),
        lineage: column("lineage"),
        eprob: column("eprob"),
        cprob: column("cprob"),
    })
});
static ATTRIBUTE_FIELDS: LazyLock<Arc<Fields>> =
    LazyLock::new(|| Arc::new(only_child(Fields::clone(&NODE_FIELDS))));
static FOLDED_FIELDS: LazyLock<Arc<Fields>> = LazyLock::new(|| Arc::new(folded(&NODE_FIELDS)));

/// Where the nodes of a type are that have a row in a shared table.
pub fn place(id: TypeId, kind: Kind) -> Place {
    let (table, key, fields) = match kind {
        Kind::Attribute => (ATTRIBUTES, "parent", &ATTRIBUTE_FIELDS),
        _ => (NODES, "pre", &NODE_FIELDS),
    };
    Place {
        table: table.to_owned(),
        key: key.to_owned(),
        row_type: Some(id),
        presence: Presence::Always,
        fields: Arc::clone(fields),
    }
}

/// Where the text is that is folded into the elements of a place, if they have a column for it.
pub fn folded_place(elements: &Place) -> Option<Place> {
    let Field::Column(value) = &elements.fields.value else {
        return None;
    };
    Some(Place {
        presence: Presence::NotEmpty(value.clone()),
        fields: match Arc::ptr_eq(&elements.fields, &NODE_FIELDS) {
            true => Arc::clone(&FOLDED_FIELDS),
            false => Arc::new(folded(&elements.fields)),
        },
        ..elements.clone()
    })
}

fn folded(element: &Fields) -> Fields {
    only_child(Fields {
        node_type: element.node_type.plus(&Field::Integer(1)),
        pre: element.pre.plus(&element.size),
        parent: element.pre.clone(),
        parent_type: element.node_type.clone(),
        ..element.clone()
    })
}

/// The fields of a leaf that is the only one of its type, and exists whenever its parent does.
fn only_child(fields: Fields) -> Fields {
    Fields {
        size: Field::Integer(0),
        rank: Field::Integer(1),
        content: Field::Integer(0),
        preview: Field::Null,
        cprob: Field::Integer(1),
        ..fields
    }
}
