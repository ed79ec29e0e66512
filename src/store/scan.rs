//! Reads stored nodes back in document order, from either layout.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rusqlite::{Connection, Row, Rows, Statement};
use rustc_hash::{FxHashMap, FxHashSet};

use super::locate::{Locator, known_type};
use super::{Result, StoreError, sql};
use crate::model::catalog::{Catalog, Content, Kind, Place, ROOT, TypeId};

/// A node as written: alternatives that exclude each other are siblings.
#[derive(Debug, Clone, PartialEq)]
pub struct StoredNode {
    pub node_type: TypeId,
    pub kind: Kind,
    /// That of the row which holds it: its own `pre`, or an ancestor's.
    pub key: i64,
    pub pre: i64,
    pub size: i64,
    pub rank: i64,
    pub content: Content,
    /// The string value when the content is a leaf's, and otherwise the preview.
    pub text: String,
    pub lineage: String,
    pub eprob: f64,
    pub cprob: f64,
    /// The `(prefix, uri)` that an element declares.
    pub namespaces: Vec<(String, String)>,
    pub token: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub enum Visit<'a> {
    /// Of the root or an element. Its attributes come next.
    Start(&'a StoredNode),
    /// An attribute, text, comment or processing instruction. A leaf element's text comes too.
    Leaf(&'a StoredNode),
    End(&'a StoredNode),
}

/// Keeps its statements, so that many small subtrees are cheap to scan.
pub struct Scanner<'c> {
    connection: &'c Connection,
    catalog: &'c Catalog,
    locator: Locator<'c>,
    /// For the type at the top of a scan, a statement for each place at or below it.
    statements: FxHashMap<TypeId, Vec<(TypeId, Statement<'c>)>>,
}

impl<'c> Scanner<'c> {
    pub fn new(connection: &'c Connection, catalog: &'c Catalog) -> Self {
        Self {
            connection,
            catalog,
            locator: Locator::new(connection, catalog),
            statements: FxHashMap::default(),
        }
    }

    /// The type and `pre` of a node's parent. The root has none.
    pub fn parent(&mut self, node_type: TypeId, pre: i64) -> Result<Option<(TypeId, i64)>> {
        Ok(self.locator.find(node_type, pre)?.parent)
    }

    /// Visits the root and everything below it, in bounded memory.
    pub fn all<E: From<StoreError>>(
        &mut self,
        visit: impl FnMut(Visit<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.subtree(ROOT, 0, visit)
    }

    /// Visits a node and everything below it.
    pub fn subtree<E: From<StoreError>>(
        &mut self,
        node_type: TypeId,
        pre: i64,
        mut visit: impl FnMut(Visit<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let top = self.locator.find(node_type, pre)?;
        let last = pre.saturating_add(top.size);
        if !self.statements.contains_key(&node_type) {
            let statements = self.prepare(node_type)?;
            self.statements.insert(node_type, statements);
        }
        let statements = self.statements.entry(node_type).or_default();
        let mut merge = Merge::new(self.catalog, statements, [top.key, pre, last])?;
        let mut labels = Labels::new(self.connection, pre, last)?;
        let mut open: Vec<StoredNode> = Vec::new();
        for pre in pre..=last {
            let node = merge.next()?.filter(|node| node.pre == pre);
            let mut node =
                node.ok_or_else(|| StoreError::corrupt(format!("node {pre} is missing")))?;
            let limit = open.last().map_or(last, |parent| parent.pre + parent.size);
            if !(0..=limit - pre).contains(&node.size) || (node.kind == Kind::Root) != (pre == 0) {
                return Err(StoreError::corrupt(format!("node {pre} is out of place")).into());
            }
            if node.kind.has_children() {
                labels.attach(&mut node)?;
                visit(Visit::Start(&node))?;
                open.push(node);
            } else {
                visit(Visit::Leaf(&node))?;
            }
            while let Some(ended) = open.pop_if(|element| element.pre + element.size == pre) {
                visit(Visit::End(&ended))?;
            }
        }
        Ok(())
    }

    fn prepare(&self, top: TypeId) -> Result<Vec<(TypeId, Statement<'c>)>> {
        let mut statements = Vec::new();
        let mut seen = FxHashSet::from_iter([top]);
        let mut waiting = vec![top];
        while let Some(id) = waiting.pop() {
            let node_type = known_type(self.catalog, id)?;
            for place in &node_type.places {
                statements.push((id, self.connection.prepare(&select_range(place))?));
            }
            let children = node_type.children.iter().map(|edge| edge.child);
            waiting.extend(children.filter(|&child| seen.insert(child)));
        }
        Ok(statements)
    }
}

/// The nodes from `?2` to `?3` in rows from the key `?1` on.
pub(super) fn select_range(place: &Place) -> String {
    let pre = sql::field(&place.fields.pre);
    select_nodes(
        place,
        &format!("BETWEEN ?1 AND ?3 AND {pre} BETWEEN ?2 AND ?3"),
    )
}

/// The nodes in the rows whose key passes `test`.
pub(super) fn select_nodes(place: &Place, test: &str) -> String {
    let (key, f) = (sql::identifier(&place.key), &place.fields);
    format!(
        "SELECT {key}, {} {} AND {key} {test} AND {} ORDER BY {key}",
        sql::fields(&[
            &f.pre, &f.size, &f.rank, &f.content, &f.value, &f.preview, &f.lineage, &f.eprob,
            &f.cprob
        ]),
        sql::rows_of(place),
        sql::presence(&place.presence),
    )
}

/// Merges places that are each ordered by key. No node comes before its key, so every node up to
/// a `pre` has been read once every cursor has passed that key.
pub(super) struct Merge<'s> {
    cursors: Vec<(TypeId, Kind, Rows<'s>)>,
    /// The key that each unfinished cursor read last.
    reached: BinaryHeap<Reverse<(i64, usize)>>,
    ahead: BTreeMap<i64, StoredNode>,
}

impl<'s> Merge<'s> {
    /// `range` is the least key, and the first and last `pre`.
    pub fn new(
        catalog: &Catalog,
        statements: &'s mut [(TypeId, Statement<'_>)],
        range: [i64; 3],
    ) -> Result<Self> {
        let mut cursors = Vec::new();
        for (id, statement) in statements {
            cursors.push((
                *id,
                catalog.types[*id as usize].kind,
                statement.query(range)?,
            ));
        }
        Ok(Self {
            reached: (0..cursors.len())
                .map(|at| Reverse((i64::MIN, at)))
                .collect(),
            cursors,
            ahead: BTreeMap::new(),
        })
    }

    pub fn next(&mut self) -> Result<Option<StoredNode>> {
        while let Some(&Reverse((key, at))) = self.reached.peek()
            && self
                .ahead
                .first_key_value()
                .is_none_or(|(&pre, _)| key <= pre)
        {
            self.reached.pop();
            let (node_type, kind, cursor) = &mut self.cursors[at];
            if let Some(row) = cursor.next()? {
                self.reached.push(Reverse((row.get(0)?, at)));
                let node = read_node(row, *node_type, *kind)?;
                self.ahead.insert(node.pre, node);
            }
        }
        Ok(self.ahead.pop_first().map(|(_, node)| node))
    }
}

pub(super) fn read_node(row: &Row<'_>, node_type: TypeId, kind: Kind) -> Result<StoredNode> {
    let content = Content::from_code(row.get(4)?);
    let content = content.ok_or_else(|| StoreError::corrupt("an unknown content code"))?;
    Ok(StoredNode {
        node_type,
        kind,
        key: row.get(0)?,
        pre: row.get(1)?,
        size: row.get(2)?,
        rank: row.get(3)?,
        content,
        text: row.get(if content == Content::Leaf { 5 } else { 6 })?,
        lineage: row.get(7)?,
        eprob: row.get(8)?,
        cprob: row.get(9)?,
        namespaces: Vec::new(),
        token: None,
    })
}

/// Finds namespace declarations and tokens, asking only for the elements that have some.
struct Labels<'c> {
    connection: &'c Connection,
    last: i64,
    next: Option<i64>,
}

impl<'c> Labels<'c> {
    fn new(connection: &'c Connection, first: i64, last: i64) -> Result<Self> {
        let mut labels = Self {
            connection,
            last,
            next: None,
        };
        labels.seek(first)?;
        Ok(labels)
    }

    fn seek(&mut self, first: i64) -> Result<()> {
        let mut select = self.connection.prepare_cached(
            "SELECT min(pre) FROM (
               SELECT min(pre) AS pre FROM prxml_namespace WHERE pre BETWEEN ?1 AND ?2
               UNION ALL SELECT min(pre) FROM prxml_token WHERE pre BETWEEN ?1 AND ?2)",
        )?;
        self.next = select.query_row([first, self.last], |row| row.get(0))?;
        Ok(())
    }

    fn attach(&mut self, node: &mut StoredNode) -> Result<()> {
        if self.next.is_none_or(|next| next > node.pre) {
            return Ok(());
        }
        let select = "SELECT prefix, uri FROM prxml_namespace WHERE pre = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let namespaces = select.query_map([node.pre], |row| row.try_into())?;
        node.namespaces = namespaces.collect::<Result<_, _>>()?;
        let select = "SELECT (SELECT token FROM prxml_token WHERE pre = ?)";
        let mut select = self.connection.prepare_cached(select)?;
        node.token = select.query_row([node.pre], |row| row.get(0))?;
        self.seek(node.pre + 1)
    }
}
