//! Finds which properties of a slot's nodes vary, and so need a column.

use rusqlite::types::ValueRef::{self, Integer, Null, Real, Text};

use super::routing::Placement;
use crate::model::catalog::Field;
use crate::store::shred::record::Record;

/// What a column can hold of a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Property {
    Id,
    /// The id of the row that holds the parent.
    Parent,
    Lineage,
    Value,
    Number,
    /// From the row's id to the node's `pre`.
    Offset,
    Size,
    /// From [`Property::Parent`] to the parent's `pre`.
    ParentOffset,
    ParentType,
    Rank,
    Content,
    Eprob,
    Cprob,
    Preview,
}

impl Property {
    const COUNT: usize = Property::Preview as usize + 1;

    #[inline]
    pub fn of<'a>(self, placement: &Placement, record: &Record<'a>) -> ValueRef<'a> {
        match self {
            Self::Id => Integer(record.pre),
            Self::Parent => Integer(placement.parent_row),
            Self::Lineage => record.lineage.into(),
            Self::Value => record.value(),
            Self::Number => record.number(),
            Self::Offset => Integer(record.pre - placement.row),
            Self::Size => Integer(record.size),
            Self::ParentOffset => Integer(record.parent - placement.parent_row),
            Self::ParentType => Integer(record.parent_type.into()),
            Self::Rank => Integer(record.rank),
            Self::Content => Integer(record.content as i64),
            Self::Eprob => Real(record.eprob),
            Self::Cprob => Real(record.cprob),
            Self::Preview => record.preview(),
        }
    }

    /// The column's name and type. That of an inlined node has the node's name in front.
    pub fn column(self) -> (&'static str, &'static str) {
        match self {
            Self::Id => ("id", "INTEGER PRIMARY KEY"),
            Self::Parent => ("parent", "INTEGER NOT NULL"),
            Self::Lineage => ("lineage", "TEXT NOT NULL"),
            Self::Value => ("value", "TEXT"),
            Self::Number => ("number", "REAL"),
            Self::Offset => ("offset", "INTEGER"),
            Self::Size => ("size", "INTEGER"),
            Self::ParentOffset => ("parent_offset", "INTEGER"),
            Self::ParentType => ("parent_type", "INTEGER"),
            Self::Rank => ("rank", "INTEGER"),
            Self::Content => ("content", "INTEGER"),
            Self::Eprob => ("eprob", "REAL"),
            Self::Cprob => ("cprob", "REAL"),
            Self::Preview => ("preview", "TEXT"),
        }
    }
}

/// The values of one property so far. Only those that a [`Field`] should hold count as constant.
#[derive(Clone, Copy, Default, PartialEq)]
enum Seen {
    #[default]
    Nothing,
    Null,
    Integer(i64),
    Empty,
    True,
    Varied,
}

impl Seen {
    #[inline]
    fn of(property: Property, value: ValueRef<'_>) -> Self {
        match (property, value) {
            (_, Null) => Self::Null,
            (_, Integer(integer)) => Self::Integer(integer),
            (Property::Eprob | Property::Cprob, Real(1.0)) => Self::Integer(1),
            (_, Text(b"")) => Self::Empty,
            (Property::Lineage, Text(b"true")) => Self::True,
            _ => Self::Varied,
        }
    }
}

#[derive(Clone, Default)]
pub struct Measurement {
    seen: [Seen; Property::COUNT],
    pub nodes: u64,
    /// The nodes that have a value, and those whose value is a number.
    pub values: u64,
    pub numbers: u64,
    pub has_folded_text: bool,
    pub cprob_differs: bool,
}

impl Measurement {
    /// The field for a property that is the same for all nodes.
    pub fn constant(&self, property: Property) -> Option<Field> {
        match self.seen[property as usize] {
            Seen::Null => Some(Field::Null),
            Seen::Integer(integer) => Some(Field::Integer(integer)),
            Seen::Empty => Some(Field::Text(String::new())),
            Seen::True => Some(Field::Text("true".to_owned())),
            Seen::Nothing | Seen::Varied => None,
        }
    }

    fn add(&mut self, placement: &Placement, record: &Record<'_>) {
        use Property::*;
        for property in [
            Lineage,
            Value,
            Number,
            Offset,
            Size,
            ParentOffset,
            ParentType,
            Rank,
            Content,
            Eprob,
            Cprob,
            Preview,
        ] {
            let now = Seen::of(property, property.of(placement, record));
            let seen = &mut self.seen[property as usize];
            *seen = if self.nodes == 0 || *seen == now {
                now
            } else {
                Seen::Varied
            };
        }
        self.nodes += 1;
        self.values += u64::from(record.value() != Null);
        self.numbers += u64::from(!record.number.is_nan());
        self.has_folded_text |= record.has_folded_text();
        self.cprob_differs |= record.cprob != record.eprob;
    }
}

/// What a type has in the shared tables.
#[derive(Clone, Copy, Default)]
pub struct SharedUsage {
    pub has_rows: bool,
    pub has_folded_text: bool,
}

pub struct Measurements {
    pub slots: Vec<Measurement>,
    /// By type.
    pub shared: Vec<SharedUsage>,
}

impl Measurements {
    pub fn new(types: usize) -> Self {
        Self {
            slots: Vec::new(),
            shared: vec![SharedUsage::default(); types],
        }
    }

    pub fn add(&mut self, placement: &Placement, record: &Record<'_>) {
        let Some(slot) = placement.slot else {
            let usage = &mut self.shared[record.node_type as usize];
            usage.has_rows = true;
            usage.has_folded_text |= record.has_folded_text();
            return;
        };
        if self.slots.len() <= slot.id {
            self.slots.resize(slot.id + 1, Measurement::default());
        }
        self.slots[slot.id].add(placement, record);
    }
}
