//! From node types to table rows: the one place where the compiler meets a layout.

use super::nodes::{NodeFields, Nodes};

use crate::compile::plan::{Alias, Expr, Op, Select, Source};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::split::Part;
use crate::compile::state::SetBuilder;
use crate::model::catalog::{Field, Place, Presence};
use crate::xpath::ast::{Axis, Comparison};

/// A row of a stored table.
#[derive(Debug, Clone)]
pub struct TableRow {
    alias: Alias,
    table: String,
    row_types: TypeSet,
    /// The table is the outer loop, so that conditions on the row may choose an index.
    pub scanned: bool,
}

/// The part of one table that holds nodes of some types, and that one select can read.
#[derive(Clone)]
pub struct TableSlice<'c> {
    place: &'c Place,
    row_types: TypeSet,
    types: TypeSet,
    /// Those of its nodes that lie inside a context node are all children of it.
    are_children: bool,
}

/// Whose `pre` a place's key is.
#[derive(PartialEq)]
enum Anchor {
    Own,
    Parent,
    Ancestor,
}

impl TableSlice<'_> {
    fn anchor(&self) -> Anchor {
        let Place { key, fields, .. } = self.place;
        let is_key = |field: &Field| matches!(field, Field::Column(name) if name == key);
        match (is_key(&fields.pre), is_key(&fields.parent)) {
            (true, _) => Anchor::Own,
            (_, true) => Anchor::Parent,
            _ => Anchor::Ancestor,
        }
    }

    /// Its nodes are the text of leaf elements.
    pub fn is_folded(&self) -> bool {
        matches!(self.place.presence, Presence::NotEmpty(_))
    }

    /// The index searches it takes to find its nodes in one range.
    pub fn seeks(&self) -> usize {
        self.row_types.len().max(1)
    }

    /// Its nodes, if children of `context`, are columns of the same row.
    pub fn shares_row_with(&self, context: &NodeFields, axis: Axis) -> bool {
        let same_table = matches!(&context.row, Some(row) if row.table == self.place.table);
        same_table && !axis.is_deep() && self.anchor() != Anchor::Own
    }
}

impl SetBuilder<'_> {
    /// All nodes of `types`.
    pub fn scan(&mut self, types: &TypeSet) -> Option<Nodes> {
        self.scan_each(self.graph.slices(types, None), |nodes| nodes)
    }

    /// The nodes in `slices`, with `refine` applied to each table while its indexes are in reach.
    pub fn scan_each(
        &mut self,
        slices: Vec<TableSlice>,
        refine: impl Fn(Nodes) -> Nodes,
    ) -> Option<Nodes> {
        let parts = slices
            .iter()
            .map(|slice| refine(self.open(slice, true)))
            .collect();
        self.combined(parts)
    }

    /// The nodes of one slice along a downward axis from `context`, found through the table's key.
    pub fn probe(&mut self, context: &NodeFields, axis: Axis, slice: &TableSlice) -> Nodes {
        if let Some(row) = &context.row
            && slice.shares_row_with(context, axis)
        {
            let mut found = self.graph.nodes_in(slice, row.clone());
            if !row.row_types.is_subset(&slice.row_types) {
                let row_type = row.alias.column("type");
                (found.select).filter(self.graph.is_of(&row_type, &slice.row_types));
            }
            if found.node.parent != context.pre {
                found.select.filter(found.node.parent.equals(&context.pre));
            }
            return found;
        }
        let mut found = self.open(slice, false);
        let (node, end) = (&found.node, context.end());
        let first = context.pre.plus(i64::from(axis != Axis::DescendantOrSelf));
        // Otherwise SQLite might read the whole table to index it on the parent.
        let is_child = Op::Unindexed.of([node.parent.clone()]).equals(&context.pre);
        let condition = match (slice.anchor(), axis) {
            (Anchor::Own, _) if axis.is_deep() || slice.are_children => {
                node.pre.between(first, end)
            }
            (Anchor::Own, _) => Expr::all([node.pre.between(first, end), is_child]),
            (Anchor::Parent, Axis::Descendant) => node.parent.between(&context.pre, end),
            _ if axis.is_deep() => Expr::all([
                node.host.between(&context.host, &end),
                node.pre.between(first, end),
            ]),
            (Anchor::Parent, _) => node.parent.equals(&context.pre),
            (Anchor::Ancestor, _) => Expr::all([node.host.equals(&context.host), is_child]),
        };
        found.select.filter(condition);
        found
    }

    /// The nodes of all `slices` from `context`, as a subquery of the select that has `context`.
    pub fn probe_all(
        &mut self,
        context: &NodeFields,
        axis: Axis,
        slices: &[TableSlice],
    ) -> Option<Nodes> {
        let mut parts: Vec<Nodes> = slices
            .iter()
            .map(|slice| self.probe(context, axis, slice))
            .collect();
        if parts.len() > 1 {
            Some(self.gather(parts, |_, selects| Source::Union(selects)))
        } else {
            parts.pop()
        }
    }

    /// All nodes of a slice. `scanned` says that its table is the outer loop.
    pub fn open(&mut self, slice: &TableSlice, scanned: bool) -> Nodes {
        let alias = self.plan.alias(&self.graph.purpose(&slice.types));
        let table = slice.place.table.clone();
        let mut rows = Select::from(Source::Table(table.clone()), alias);
        if !slice.row_types.is_empty() {
            rows.filter(self.graph.is_of(&alias.column("type"), &slice.row_types));
        }
        rows.filter(self.is_in_part(slice, alias, scanned));
        let mut nodes = self.graph.nodes_in(
            slice,
            TableRow {
                alias,
                table,
                row_types: slice.row_types.clone(),
                scanned,
            },
        );
        nodes.select = rows.join(nodes.select);
        nodes.complete = scanned;
        nodes
    }

    /// Keeps out the rows of other parts. What is probed from inside a record needs no such test.
    fn is_in_part(&self, slice: &TableSlice, row: Alias, scanned: bool) -> Expr {
        let Some(Part { records, pres }) = &self.part else {
            return Expr::TRUE;
        };
        let key = row.column(slice.place.key.clone());
        let is_among = |types: &TypeSet| slice.types.is_subset(types);
        let key = match scanned {
            false if is_among(records) => Op::Unindexed.of([key]),
            true if is_among(&(&self.graph.below(records) | records)) => key,
            _ => return Expr::TRUE,
        };
        key.between(*pres.start(), *pres.end())
    }
}

impl<'c> TypeGraph<'c> {
    /// Where the nodes of `types` are. With `parents`, places under other types may be left out.
    pub fn slices(self, types: &TypeSet, parents: Option<&TypeSet>) -> Vec<TableSlice<'c>> {
        let mut slices: Vec<TableSlice<'c>> = Vec::new();
        let places = types
            .iter()
            .flat_map(|&id| self.get(id).places.iter().map(move |place| (id, place)));
        for (id, place) in places {
            if let (Field::Integer(parent), Some(parents)) = (&place.fields.parent_type, parents)
                && !u32::try_from(*parent).is_ok_and(|parent| parents.contains(&parent))
            {
                continue;
            }
            let alike = |slice: &&mut TableSlice| {
                let other = slice.place;
                place.row_type.is_some()
                    && (&place.table, &place.presence, &place.fields)
                        == (&other.table, &other.presence, &other.fields)
            };
            match slices.iter_mut().find(alike) {
                Some(slice) => {
                    slice.row_types.extend(place.row_type);
                    slice.types.insert(id);
                }
                None => slices.push(TableSlice {
                    place,
                    row_types: place.row_type.into_iter().collect(),
                    types: [id].into(),
                    are_children: false,
                }),
            }
        }
        slices
    }

    /// The slices of the nodes of `types` that lie along a downward axis from the types `from`.
    pub fn slices_along(self, from: &TypeSet, axis: Axis, types: &TypeSet) -> Vec<TableSlice<'c>> {
        if axis.is_deep() {
            return self.slices(types, None);
        }
        let (mut slices, below) = (self.slices(types, Some(from)), self.below(from));
        for slice in &mut slices {
            slice.are_children = self.parents(&slice.types).is_disjoint(&below);
        }
        slices
    }

    /// The node that `row` holds, with a select that only tests whether it holds one.
    fn nodes_in(self, slice: &TableSlice, row: TableRow) -> Nodes {
        let (types, fields, alias) = (&slice.types, &slice.place.fields, row.alias);
        let field = |field: &Field| match field {
            Field::Null => Expr::Null,
            Field::Integer(integer) => Expr::Integer(*integer),
            Field::Text(text) => text.as_str().into(),
            Field::Column(name) => alias.column(name.clone()),
            Field::Sum(names, constant) => {
                let columns = names.iter().map(|name| alias.column(name.clone()));
                columns
                    .reduce(|sum, next| sum.plus(next))
                    .map_or(Expr::Integer(*constant), |sum| sum.plus(*constant))
            }
        };
        let uncertain = self.any(types, |found| found.uncertain);
        let label = |label: &Field| match field(label) {
            _ if !uncertain => Expr::Integer(1),
            column @ Expr::Column(..) if !row.scanned => Op::Unindexed.of([column]),
            other => other,
        };
        let cprob_differs = self.any(types, |found| found.cprob_differs);
        let node = NodeFields {
            pre: field(&fields.pre),
            size: field(&fields.size),
            node_type: match types.first() {
                Some(&only) if types.len() == 1 => Expr::Integer(only.into()),
                _ => field(&fields.node_type),
            },
            parent: field(&fields.parent),
            parent_type: field(&fields.parent_type),
            rank: field(&fields.rank),
            host: alias.column(slice.place.key.clone()),
            value: field(&fields.value),
            number: field(&fields.number),
            content: field(&fields.content),
            preview: field(&fields.preview),
            lineage: if uncertain {
                field(&fields.lineage)
            } else {
                "true".into()
            },
            eprob: label(&fields.eprob),
            cprob: label(if cprob_differs {
                &fields.cprob
            } else {
                &fields.eprob
            }),
            row: Some(row),
        };
        let present = match &slice.place.presence {
            Presence::Always => Expr::TRUE,
            Presence::NotNull(name) => alias.column(name.clone()).not_null(),
            Presence::NotEmpty(name) => alias
                .column(name.clone())
                .compared(Comparison::NotEqual, ""),
        };
        let rows = Select::default().filtered(present);
        Nodes::new(rows, node, types.clone(), !uncertain, self.count(types))
    }
}
