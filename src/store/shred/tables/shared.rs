//! `prxml_node` and `prxml_attribute`: all of the accelerator layout, and the rest of the inline one.

use std::sync::{Arc, LazyLock};

use rusqlite::types::ValueRef::{Integer, Real};

use super::batch::Batch;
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
}

impl SharedRows {
    pub fn new() -> Self {
        Self {
            nodes: Batch::new(NODES, 14, BATCH_CELLS),
            attributes: Batch::new(ATTRIBUTES, 8, BATCH_CELLS),
        }
    }

    pub fn push(&mut self, record: &Record<'_>, writer: &mut Writer) -> Result<()> {
        let batch = match record.kind {
            Kind::Attribute => push_attribute(&mut self.attributes, record),
            _ => push_node(&mut self.nodes, record),
        };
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

fn push_node<'b>(batch: &'b mut Batch, record: &Record<'_>) -> &'b mut Batch {
    batch.push(&[
        Integer(record.node_type.into()),
        Integer(record.pre),
        Integer(record.size),
        Integer(record.level.into()),
        Integer(record.parent),
        record.number(),
        record.lineage.into(),
        record.value(),
        Integer(record.content as i64),
        Integer(record.parent_type.into()),
        Integer(record.rank),
        Real(record.eprob),
        Real(record.cprob),
        record.preview(),
    ]);
    batch
}

fn push_attribute<'b>(batch: &'b mut Batch, record: &Record<'_>) -> &'b mut Batch {
    batch.push(&[
        Integer(record.node_type.into()),
        Integer(record.parent),
        Integer(record.pre),
        record.value(),
        record.number(),
        record.lineage.into(),
        Real(record.eprob),
        Integer(record.parent_type.into()),
    ]);
    batch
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
