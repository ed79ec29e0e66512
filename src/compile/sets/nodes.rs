//! A set of nodes as a select under construction, and the ways to store and merge one.

use super::scan::TableRow;
use crate::compile::formula::{Formula, Truth};
use crate::compile::plan::{Alias, Expr, Op, Select, Source};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::state::{Compiler, SetBuilder};

/// The copies of a select may together amount to this many selects. Copying keeps its filters in
/// reach, but multiplies along a path, so the bound is far below that on a whole statement.
pub const LIGHT: usize = 150;

/// How to read one node's properties. They mean what the columns of `prxml_node` mean.
#[derive(Debug, Clone)]
pub struct NodeFields {
    pub pre: Expr,
    pub size: Expr,
    pub node_type: Expr,
    pub parent: Expr,
    pub parent_type: Expr,
    pub rank: Expr,
    /// The key of the row that holds the node.
    pub host: Expr,
    pub value: Expr,
    pub number: Expr,
    pub content: Expr,
    pub preview: Expr,
    pub lineage: Expr,
    pub eprob: Expr,
    pub cprob: Expr,
    /// The table row itself, while it is still in reach.
    pub row: Option<TableRow>,
}

impl NodeFields {
    /// The `pre` of the last node inside this one, or its own.
    pub fn end(&self) -> Expr {
        self.pre.plus(&self.size)
    }

    pub fn is_scanned(&self) -> bool {
        self.row.as_ref().is_some_and(|row| row.scanned)
    }
}

/// One row for each node that is in the set in some world.
///
/// A node is in the set where it exists and both `formula` and `inherited` hold.
#[derive(Debug, Clone)]
pub struct Nodes {
    pub select: Select,
    pub node: NodeFields,
    pub types: TypeSet,
    /// Inside a predicate, the `pre` of the context node whose set this row belongs to. Else NULL.
    pub origin: Expr,
    /// During a step, the `pre` of the node that this row was reached from. Else NULL.
    pub via: Expr,
    /// During a step, that the node it was reached from is in the set before.
    pub inherited: Formula,
    pub formula: Formula,
    /// The node exists wherever its origin does and the formulas hold.
    pub sure: bool,
    /// These are all the nodes of their types, with no formula.
    pub complete: bool,
    /// A guess at the number of rows.
    pub rows: f64,
}

impl Nodes {
    /// The node of each row, with no formula and no origin.
    pub fn new(select: Select, node: NodeFields, types: TypeSet, sure: bool, rows: f64) -> Self {
        Self {
            select,
            node,
            types,
            origin: Expr::Null,
            via: Expr::Null,
            inherited: Formula::default(),
            formula: Formula::default(),
            sure,
            complete: false,
            rows,
        }
    }

    /// A column of the relation that a store has just made.
    pub fn column(&self, name: &'static str) -> Expr {
        self.alias().column(name)
    }

    pub fn is_keyed(&self) -> bool {
        self.origin != Expr::Null
    }

    /// That the node exists, unless that goes without saying.
    pub fn existence(&self, sure: bool) -> Formula {
        if sure {
            Formula::default()
        } else {
            Formula::name(self.node.lineage.clone())
        }
    }

    pub fn membership(&self) -> Formula {
        self.existence(self.sure)
            .and(self.inherited.clone())
            .and(self.formula.clone())
    }

    pub fn keep(&mut self, truth: impl Into<Truth>) {
        let truth = truth.into();
        self.complete &= truth.test == Expr::TRUE && truth.formula.is_true();
        self.select.filter(truth.test);
        self.formula = std::mem::take(&mut self.formula).and(truth.formula);
    }

    pub fn kept(mut self, truth: impl Into<Truth>) -> Self {
        self.keep(truth);
        self
    }

    /// Adds a column that the next store carries along.
    pub fn with(mut self, name: &'static str, value: impl Into<Expr>) -> Self {
        self.select = self.select.with(name, value);
        self
    }

    /// Ends a step.
    pub fn arrived(mut self) -> Self {
        self.formula = std::mem::take(&mut self.inherited).and(self.formula);
        self.via = Expr::Null;
        self
    }

    /// The alias of the relation that a store has just made.
    pub fn alias(&self) -> Alias {
        self.select.from[0].1
    }

    fn properties(&mut self) -> [(&'static str, &mut Expr); 16] {
        let node = &mut self.node;
        [
            ("origin", &mut self.origin),
            ("via", &mut self.via),
            ("pre", &mut node.pre),
            ("size", &mut node.size),
            ("type", &mut node.node_type),
            ("parent", &mut node.parent),
            ("parent_type", &mut node.parent_type),
            ("rank", &mut node.rank),
            ("host", &mut node.host),
            ("value", &mut node.value),
            ("number", &mut node.number),
            ("content", &mut node.content),
            ("preview", &mut node.preview),
            ("lineage", &mut node.lineage),
            ("eprob", &mut node.eprob),
            ("cprob", &mut node.cprob),
        ]
    }

    fn columns(&mut self) -> Vec<(&'static str, Expr)> {
        let formulas = [
            ("inherited", self.inherited.text()),
            ("formula", self.formula.text()),
        ];
        self.properties()
            .into_iter()
            .map(|(name, value)| (name, value.clone()))
            .chain(formulas)
            .collect()
    }
}

impl Compiler<'_> {
    /// Makes the formula short, by a gate, before rows that copy it are derived.
    pub fn shared(&mut self, nodes: Nodes) -> Nodes {
        if nodes.formula.is_short() {
            return nodes;
        }
        let mut stored = self.sets.store(nodes);
        let keys = [&stored.origin, &stored.via, &stored.node.pre].map(Expr::clone);
        let term = stored.formula.text();
        stored.formula = Formula::name(self.gates.name_each(&stored.select, &keys, term));
        stored
    }
}

impl SetBuilder<'_> {
    /// The rows of one or more sets as a relation. No two of the sets may share a row.
    pub fn store_all(&mut self, parts: Vec<Nodes>) -> Nodes {
        let purpose = self.graph.purpose(&parts[0].types);
        self.gather(parts, |sets, selects| {
            Source::Relation(sets.plan.define(&purpose, selects))
        })
    }

    /// The rows of all parts, stored only if there are several.
    pub fn combined(&mut self, mut parts: Vec<Nodes>) -> Option<Nodes> {
        match parts.len() {
            0 | 1 => parts.pop(),
            _ => Some(self.store_all(parts)),
        }
    }

    pub fn store(&mut self, nodes: Nodes) -> Nodes {
        self.store_all(vec![nodes])
    }

    /// A relation that starts as `nodes` and, while `go_on` holds of a row, gains a copy of that
    /// row in which the columns from `next` are replaced.
    pub fn recursive(
        &mut self,
        nodes: Nodes,
        go_on: impl Fn(Alias) -> Expr,
        next: impl Fn(Alias) -> Vec<(&'static str, Expr)>,
    ) -> Nodes {
        self.gather(vec![nodes], |sets, mut selects| {
            let (mut again, row) = sets.plan.read(sets.plan.next_id());
            let replaced = next(row);
            for (name, _) in &selects[0].columns {
                let new = replaced.iter().find(|(column, _)| column == name);
                let value = new.map_or(row.column(name.clone()), |(_, value)| value.clone());
                again = again.with(name.clone(), value);
            }
            selects.push(again.filtered(go_on(row)));
            Source::Relation(sets.plan.define("unfolded", selects))
        })
    }

    /// Makes one source of the sets' rows. What is the same constant in all of them takes no column.
    pub fn gather(
        &mut self,
        mut parts: Vec<Nodes>,
        make_source: impl FnOnce(&mut Self, Vec<Select>) -> Source,
    ) -> Nodes {
        let alias = self.plan.alias(&self.graph.purpose(&parts[0].types));
        let columns: Vec<_> = parts.iter_mut().map(Nodes::columns).collect();
        let mut selects: Vec<Select> = parts
            .iter_mut()
            .map(|part| std::mem::take(&mut part.select))
            .collect();
        let mut read = Vec::new();
        for (index, (name, first)) in columns[0].iter().enumerate() {
            if first.is_constant() && columns.iter().all(|other| other[index].1 == *first) {
                read.push(first.clone());
                continue;
            }
            read.push(alias.column(*name));
            for (select, own) in selects.iter_mut().zip(&columns) {
                select.columns.push(((*name).into(), own[index].1.clone()));
            }
        }
        let mut all = Nodes {
            select: Select::from(make_source(self, selects), alias),
            types: parts.iter().flat_map(|part| &part.types).copied().collect(),
            sure: parts.iter().all(|part| part.sure),
            complete: parts.iter().all(|part| part.complete),
            rows: parts.iter().map(|part| part.rows).sum(),
            ..parts[0].clone()
        };
        let mut read = read.into_iter();
        all.properties()
            .into_iter()
            .zip(&mut read)
            .for_each(|((_, slot), value)| *slot = value);
        all.node.row = None;
        let (inherited, own): (Vec<_>, Vec<_>) =
            parts.iter().map(|it| (&it.inherited, &it.formula)).unzip();
        let sources = [(&mut all.inherited, inherited), (&mut all.formula, own)];
        for ((slot, formulas), text) in sources.into_iter().zip(read) {
            if formulas.iter().any(|formula| formula.nullable) {
                all.select.filter(text.not_null());
            }
            *slot = Formula::one_of(text, formulas);
        }
        all
    }

    /// Drops the rows whose formula SQL has found false.
    pub fn settled(&mut self, nodes: Nodes) -> Nodes {
        if nodes.formula.nullable || nodes.inherited.nullable {
            self.store(nodes)
        } else {
            nodes
        }
    }

    /// One row for each node, in place of one for each way to reach it.
    pub fn merged(&mut self, mut nodes: Nodes) -> Nodes {
        nodes = self.settled(nodes);
        nodes.via = Expr::Null;
        let keys = [nodes.origin.clone(), nodes.node.pre.clone()];
        nodes.select = nodes.select.grouped_by(&keys);
        let any_value = |value: &Expr| match value.is_constant() {
            true => value.clone(),
            false => Op::AnyValue.of([value.clone()]),
        };
        for (_, slot) in nodes.properties() {
            *slot = any_value(slot);
        }
        nodes.formula = Formula::one_of(any_value(&nodes.formula.text()), [&nodes.formula]);
        nodes.inherited = nodes.inherited.any_row();
        self.store(nodes)
    }

    /// Like [`Self::merged`], where the formula too depends on the way.
    pub fn merged_whole(&mut self, mut nodes: Nodes) -> Nodes {
        nodes.inherited = nodes.inherited.and(std::mem::take(&mut nodes.formula));
        self.merged(nodes)
    }

    pub fn is_light(&self, nodes: &Nodes, copies: usize) -> bool {
        self.plan.weight([&nodes.select]).saturating_mul(copies) <= LIGHT
    }
}

impl TypeGraph<'_> {
    pub fn purpose(self, types: &TypeSet) -> String {
        let label = types.first().map(|&id| self.label(id));
        label
            .filter(|label| types.len() == 1 && label.is_ascii())
            .unwrap_or_else(|| "nodes".to_owned())
    }

    /// That a type, as `column` gives it, is one of `types`.
    pub fn is_of(self, column: &Expr, types: &TypeSet) -> Expr {
        let code = |&id: &_| Expr::Code(i64::from(id), self.label(id));
        column.one_of(types.iter().map(code).collect())
    }

    /// Keeps the nodes of the given types.
    pub fn narrowed(self, mut nodes: Nodes, types: &TypeSet) -> Option<Nodes> {
        let types = &nodes.types & types;
        if types != nodes.types {
            nodes
                .select
                .filter(self.is_of(&nodes.node.node_type, &types));
            nodes.types = types;
        }
        (!nodes.types.is_empty()).then_some(nodes)
    }
}
