//! Names the tables and their columns, and says for the catalog how to read nodes from them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::measure::{Measurement, Measurements, Property};
use super::names::Names;
use super::routing::{Router, Slot};
use crate::model::catalog::{Catalog, Field, Fields, Kind, Place, Presence};
use crate::model::sorting::Sorting;
use crate::store::shred::tables::indexes::{Index, Indexed};
use crate::store::shred::tables::label_index::Label;
use crate::store::shred::tables::shared::folded_place;
use crate::store::sql::identifier;

/// A smaller table is scanned in well under a millisecond.
const LEAST_ROWS_TO_INDEX: u64 = 1000;

pub struct Design {
    pub tables: Vec<Table>,
    /// By slot, its properties that have a column, and the positions of those.
    pub columns: Vec<Vec<(Property, usize)>>,
}

pub struct Table {
    pub indexed: Indexed,
    /// Each with its type.
    pub columns: Vec<(String, &'static str)>,
}

impl Table {
    pub fn create(&self) -> String {
        let define = |(name, sql_type): &(String, _)| format!("  {} {sql_type}", identifier(name));
        let columns: Vec<String> = self.columns.iter().map(define).collect();
        let name = identifier(&self.indexed.table);
        format!("CREATE TABLE {name} (\n{}\n) STRICT;", columns.join(",\n"))
    }
}

/// Whether a table's recorded statement still has the shape that [`Table::create`] gave it.
/// `ADD COLUMN` puts its text before the closing parenthesis.
pub fn is_as_created(sql: &str) -> bool {
    let columns = sql.strip_suffix("\n) STRICT");
    columns.is_some_and(|columns| columns.lines().skip(1).all(|line| line.starts_with("  \"")))
}

/// Enters the places of the designed tables in the catalog.
pub fn design(
    router: &Router,
    measurements: &Measurements,
    table_names: Names,
    catalog: &mut Catalog,
) -> Design {
    let mut design = Design {
        tables: Vec::new(),
        columns: vec![Vec::new(); router.slots.len()],
    };
    for (slots, name) in router
        .tables
        .iter()
        .zip(name_tables(router, table_names, catalog))
    {
        let slots: Vec<Slot> = slots.iter().map(|&id| router.slots[id]).collect();
        let mut builder = Builder {
            table: Table {
                indexed: Indexed {
                    table: name,
                    rows: measurements.slots[slots[0].id].nodes,
                    types: None,
                    indexes: Vec::new(),
                },
                columns: Vec::new(),
            },
            measured: &measurements.slots,
            positions: &mut design.columns,
            names: Names::for_columns(),
            labels: FxHashMap::default(),
        };
        builder.add_readable_columns(&slots, catalog);
        builder.add_bookkeeping_columns(&slots);
        builder.enter_places(&slots, catalog);
        design.tables.push(builder.table);
    }
    design
}

/// Elements choose first, so that `<a_text>` is not displaced by the text of `<a>`.
fn name_tables(router: &Router, mut names: Names, catalog: &Catalog) -> Vec<String> {
    let types = router
        .tables
        .iter()
        .map(|slots| router.slots[slots[0]].node_type as usize);
    let mut order: Vec<(usize, usize)> = types.enumerate().collect();
    order.order_by_key(|&(_, id)| (catalog.types[id].kind == Kind::Text, id));
    let mut by_type: FxHashMap<usize, String> = FxHashMap::default();
    let mut by_table = vec![String::new(); order.len()];
    for (table, id) in order {
        let name = match catalog.types[id].kind {
            Kind::Text => {
                let element = by_type.get(&(id - 1)).cloned();
                let element = element.unwrap_or_else(|| catalog.types[id - 1].qualified_name());
                names.claim(&format!("{element}_text"), "nodes")
            }
            _ => names.claim(&catalog.types[id].qualified_name(), "element"),
        };
        by_table[table].clone_from(&name);
        by_type.insert(id, name);
    }
    by_table
}

/// Builds one table. Its methods take the table's slots, that of its rows first.
struct Builder<'a> {
    table: Table,
    measured: &'a [Measurement],
    positions: &'a mut [Vec<(Property, usize)>],
    names: Names,
    /// By inlined slot, the name of its value column, with which its other columns start.
    labels: FxHashMap<usize, String>,
}

impl Builder<'_> {
    fn add_readable_columns(&mut self, slots: &[Slot], catalog: &Catalog) {
        let head = slots[0];
        self.add_fixed(head, Property::Id);
        self.add_fixed(head, Property::Parent);
        for &slot in &slots[1..] {
            let node_type = &catalog.types[slot.node_type as usize];
            let wanted = match slot.parent.and_then(|parent| self.labels.get(&parent)) {
                Some(outer) => format!("{outer}_{}", node_type.qualified_name()),
                None => node_type.qualified_name(),
            };
            let label = self.names.claim(&wanted, node_type.kind.name());
            if self.measured[slot.id].values > 0 {
                self.add(slot, Property::Value, label.clone());
            }
            self.labels.insert(slot.id, label);
        }
        if self.measured[head.id].constant(Property::Value).is_none() {
            self.add_fixed(head, Property::Value);
        }
        self.add_if_varied(head, Property::Number);
        self.add_fixed(head, Property::Lineage);
    }

    fn add_bookkeeping_columns(&mut self, slots: &[Slot]) {
        use Property::*;
        let head = slots[0];
        for property in [Size, ParentOffset, ParentType, Rank, Content, Eprob] {
            self.add_if_varied(head, property);
        }
        if self.measured[head.id].cprob_differs {
            self.add_if_varied(head, Cprob);
        }
        for &slot in &slots[1..] {
            let measured = &self.measured[slot.id];
            let is_told_by_value = measured.values == measured.nodes;
            if measured.nodes < self.table.indexed.rows && !is_told_by_value {
                self.add_named(slot, Offset);
            } else {
                self.add_if_varied(slot, Offset);
            }
            for property in [Number, Size, Content] {
                self.add_if_varied(slot, property);
            }
        }
        for &slot in slots {
            self.add_if_varied(slot, Preview);
        }
    }

    fn add_if_varied(&mut self, slot: Slot, property: Property) {
        if self.measured[slot.id].constant(property).is_none() {
            self.add_named(slot, property);
        }
    }

    fn add_named(&mut self, slot: Slot, property: Property) {
        let (name, _) = property.column();
        let name = match self.labels.get(&slot.id) {
            Some(label) => self.names.claim(&format!("{label}_{name}"), "prxml"),
            None => self.names.claim(name, "prxml"),
        };
        self.add(slot, property, name);
    }

    /// Adds a column whose name no node may take.
    fn add_fixed(&mut self, slot: Slot, property: Property) {
        self.add(slot, property, property.column().0.to_owned());
    }

    fn add(&mut self, slot: Slot, property: Property, name: String) {
        self.positions[slot.id].push((property, self.table.columns.len()));
        self.table.columns.push((name, property.column().1));
    }

    fn column(&self, slot: Slot, property: Property) -> Option<&str> {
        let (_, at) = self.positions[slot.id]
            .iter()
            .find(|(each, _)| *each == property)?;
        Some(&self.table.columns[*at].0)
    }

    fn field(&self, slot: Slot, property: Property) -> Field {
        let constant = self.measured[slot.id].constant(property);
        let column = self.column(slot, property).map(Field::column);
        // Only a `cprob` that always equals `eprob` has neither.
        constant
            .or(column)
            .unwrap_or_else(|| self.field(slot, Property::Eprob))
    }

    fn enter_places(&mut self, slots: &[Slot], catalog: &mut Catalog) {
        let mut fields_of: FxHashMap<usize, Arc<Fields>> = FxHashMap::default();
        for &slot in slots {
            let place = Place {
                table: self.table.indexed.table.clone(),
                key: "id".to_owned(),
                row_type: None,
                presence: self.presence(slot),
                fields: Arc::new(self.fields(slot, slot.parent.map(|parent| &*fields_of[&parent]))),
            };
            let id = slot.node_type as usize;
            if self.measured[slot.id].has_folded_text {
                catalog.types[id + 1].places.extend(folded_place(&place));
            }
            if self.table.indexed.rows >= LEAST_ROWS_TO_INDEX {
                let indexes = self.indexes(slot, catalog.types[id].kind);
                self.table.indexed.indexes.extend(indexes);
            }
            fields_of.insert(slot.id, place.fields.clone());
            catalog.types[id].places.push(place);
        }
    }

    fn presence(&self, slot: Slot) -> Presence {
        let measured = &self.measured[slot.id];
        let witness = if measured.values == measured.nodes {
            Property::Value
        } else {
            Property::Offset
        };
        match self.column(slot, witness) {
            Some(column) if measured.nodes < self.table.indexed.rows => {
                Presence::NotNull(column.to_owned())
            }
            _ => Presence::Always,
        }
    }

    /// `host` has the fields of the node that this one is inlined into.
    fn fields(&self, slot: Slot, host: Option<&Fields>) -> Fields {
        let field = |property| self.field(slot, property);
        Fields {
            node_type: Field::Integer(slot.node_type.into()),
            pre: Field::column("id").plus(&field(Property::Offset)),
            size: field(Property::Size),
            parent: match host {
                Some(host) => host.pre.clone(),
                None => Field::column("parent").plus(&field(Property::ParentOffset)),
            },
            parent_type: field(Property::ParentType),
            rank: field(Property::Rank),
            value: field(Property::Value),
            number: field(Property::Number),
            content: field(Property::Content),
            preview: field(Property::Preview),
            lineage: host.map_or_else(|| field(Property::Lineage), |host| host.lineage.clone()),
            eprob: host.map_or_else(|| field(Property::Eprob), |host| host.eprob.clone()),
            cprob: host.map_or_else(|| field(Property::Cprob), |_| Field::Integer(1)),
        }
    }

    fn indexes(&self, slot: Slot, kind: Kind) -> Vec<Index> {
        let measured = &self.measured[slot.id];
        let number = self.column(slot, Property::Number);
        let has_strings =
            measured.values > measured.numbers && measured.constant(Property::Value).is_none();
        let value = self.column(slot, Property::Value).filter(|_| has_strings);
        let mut indexes = Vec::from_iter(value.map(|value| Index::on_text(value, number)));
        if kind == Kind::Attribute {
            indexes.extend(number.map(Index::on_number));
        }
        if kind == Kind::Element {
            for (property, label) in [
                (Property::Eprob, Label::Eprob),
                (Property::Cprob, Label::Cprob),
            ] {
                let column = self.column(slot, property);
                indexes.extend(column.map(|column| Index::on_probability(column, label)));
            }
        }
        indexes
    }
}
