//! From node types to table rows: the one place where the compiler meets a layout.

use super::nodes::{Node, Nodes};
use crate::compile::Compiler;
use crate::compile::formula::Formula;
use crate::compile::plan::{Alias, Expr, Op, Select, Source};
use crate::compile::resolve::types::TypeSet;
use crate::model::catalog::{Field, Place, Presence};
use crate::xpath::ast::{Axis, Comparison};

/// A row of a stored table.
#[derive(Debug, Clone)]
pub struct Row {
    alias: Alias,
    table: String,
    row_types: TypeSet,
    /// The table is the outer loop, so that conditions on the row may choose an index.
    pub scanned: bool,
}

/// Places that one select can read together.
#[derive(Clone)]
pub struct Holder<'c> {
    place: &'c Place,
    row_types: TypeSet,
    types: TypeSet,
}

/// Whose `pre` a place's key is.
#[derive(PartialEq)]
enum Anchor {
    Own,
    Parent,
    Ancestor,
}

impl Holder<'_> {
    fn anchor(&self) -> Anchor {
        let is_key =
            |field: &Field| matches!(field, Field::Column(name) if *name == self.place.key);
        match (
            is_key(&self.place.fields.pre),
            is_key(&self.place.fields.parent),
        ) {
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
    pub fn shares_row_with(&self, context: &Node, axis: Axis) -> bool {
        let same_table = context
            .row
            .as_ref()
            .is_some_and(|row| row.table == self.place.table);
        same_table && !axis.is_deep() && self.anchor() != Anchor::Own
    }
}

impl<'c> Compiler<'c> {
    /// Where the nodes of `types` are. With `parents`, places under other types may be left out.
    pub fn holders(&self, types: &TypeSet, parents: Option<&TypeSet>) -> Vec<Holder<'c>> {
        let mut holders: Vec<Holder<'c>> = Vec::new();
        let places = types.iter().flat_map(|&id| {
            self.graph
                .get(id)
                .places
                .iter()
                .map(move |place| (id, place))
        });
        for (id, place) in places {
            if let (Field::Integer(parent), Some(parents)) = (&place.fields.parent_type, parents)
                && !u32::try_from(*parent).is_ok_and(|parent| parents.contains(&parent))
            {
                continue;
            }
            let alike = |holder: &&mut Holder| {
                let other = holder.place;
                place.row_type.is_some()
                    && (&place.table, &place.presence, &place.fields)
                        == (&other.table, &other.presence, &other.fields)
            };
            match holders.iter_mut().find(alike) {
                Some(holder) => {
                    holder.row_types.extend(place.row_type);
                    holder.types.insert(id);
                }
                None => holders.push(Holder {
                    place,
                    row_types: place.row_type.into_iter().collect(),
                    types: [id].into(),
                }),
            }
        }
        holders
    }

    /// The holders of the nodes of `types` that lie along a downward axis from the types `from`.
    pub fn holders_along(&self, from: &TypeSet, axis: Axis, types: &TypeSet) -> Vec<Holder<'c>> {
        self.holders(types, Some(from).filter(|_| !axis.is_deep()))
    }

    /// All nodes of `types`.
    pub fn scan(&mut self, types: &TypeSet) -> Option<Nodes> {
        self.scan_each(self.holders(types, None), |_, nodes| nodes)
    }

    /// The nodes in `holders`, with `refine` applied to each table while its indexes are in reach.
    pub fn scan_each(
        &mut self,
        holders: Vec<Holder>,
        mut refine: impl FnMut(&mut Self, Nodes) -> Nodes,
    ) -> Option<Nodes> {
        let read = |holder: &Holder| {
            let nodes = self.open(holder, true);
            refine(self, nodes)
        };
        let mut parts: Vec<Nodes> = holders.iter().map(read).collect();
        if parts.len() > 1 {
            Some(self.store_all(parts))
        } else {
            parts.pop()
        }
    }

    /// The nodes of one holder along a downward axis from `context`, found through the table's key.
    pub fn probe(&mut self, context: &Node, axis: Axis, holder: &Holder) -> Nodes {
        if let Some(row) = context
            .row
            .as_ref()
            .filter(|_| holder.shares_row_with(context, axis))
        {
            let mut found = self.read(holder, row.clone());
            if !row.row_types.is_subset(&holder.row_types) {
                found
                    .select
                    .filter(self.is_of(&row.alias.column("type"), &holder.row_types));
            }
            if found.node.parent != context.pre {
                found.select.filter(found.node.parent.equals(&context.pre));
            }
            return found;
        }
        let mut found = self.open(holder, false);
        let (node, end) = (&found.node, context.end());
        let first = context.pre.plus(i64::from(axis != Axis::DescendantOrSelf));
        // Otherwise SQLite might read the whole table to index it on the parent.
        let is_child = Op::Unindexed.of([node.parent.clone()]).equals(&context.pre);
        let condition = match (holder.anchor(), axis) {
            (Anchor::Own, _) if axis.is_deep() => node.pre.between(first, end),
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

    /// The nodes of all `holders` from `context`, as a subquery of the select that has `context`.
    pub fn probe_all(&mut self, context: &Node, axis: Axis, holders: &[Holder]) -> Option<Nodes> {
        let mut parts: Vec<Nodes> = holders
            .iter()
            .map(|holder| self.probe(context, axis, holder))
            .collect();
        if parts.len() > 1 {
            Some(self.gather(parts, |_, selects| Source::Union(selects)))
        } else {
            parts.pop()
        }
    }

    fn open(&mut self, holder: &Holder, scanned: bool) -> Nodes {
        let alias = self.plan.alias(&self.purpose(&holder.types));
        let table = holder.place.table.clone();
        let mut rows = Select::from(Source::Table(table.clone()), alias);
        if !holder.row_types.is_empty() {
            rows.filter(self.is_of(&alias.column("type"), &holder.row_types));
        }
        let mut nodes = self.read(
            holder,
            Row {
                alias,
                table,
                row_types: holder.row_types.clone(),
                scanned,
            },
        );
        nodes.select = rows.join(nodes.select);
        nodes.complete = scanned;
        nodes
    }

    /// The node that `row` holds, with a select that only tests whether it holds one.
    fn read(&self, holder: &Holder, row: Row) -> Nodes {
        let (types, fields, alias) = (&holder.types, &holder.place.fields, row.alias);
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
        let uncertain = self.graph.any(types, |found| found.uncertain);
        let label = |label: &Field| match field(label) {
            _ if !uncertain => Expr::Integer(1),
            column @ Expr::Column(..) if !row.scanned => Op::Unindexed.of([column]),
            other => other,
        };
        let cprob_differs = self.graph.any(types, |found| found.cprob_differs);
        let node = Node {
            pre: field(&fields.pre),
            size: field(&fields.size),
            node_type: match types.first() {
                Some(&only) if types.len() == 1 => Expr::Integer(only.into()),
                _ => field(&fields.node_type),
            },
            parent: field(&fields.parent),
            parent_type: field(&fields.parent_type),
            rank: field(&fields.rank),
            host: alias.column(holder.place.key.clone()),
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
        let present = match &holder.place.presence {
            Presence::Always => Expr::TRUE,
            Presence::NotNull(name) => alias.column(name.clone()).not_null(),
            Presence::NotEmpty(name) => alias
                .column(name.clone())
                .compared(Comparison::NotEqual, ""),
        };
        Nodes {
            select: Select::default().filtered(present),
            node,
            types: types.clone(),
            origin: Expr::Null,
            via: Expr::Null,
            inherited: Formula::default(),
            formula: Formula::default(),
            sure: !uncertain,
            complete: false,
            rows: self.graph.count(types),
        }
    }
}
