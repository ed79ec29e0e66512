//! Paths such as `/movie/actors/actor[3]`, which count siblings as they are written.

use std::fmt::Write;

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::locate::{Locator, known_type};
use super::{Result, StoreError};
use crate::model::catalog::{Catalog, Kind, ROOT, TypeId};

/// The cache starts afresh once its paths take this many bytes.
const CACHE_BYTES: usize = 8 << 20;

pub struct Paths<'c> {
    catalog: &'c Catalog,
    locator: Locator<'c>,
    ancestors: FxHashMap<i64, String>,
    cached_bytes: usize,
    /// A path grows here, and its copy takes no more room than it needs.
    scratch: String,
}

impl<'c> Paths<'c> {
    pub fn new(connection: &'c Connection, catalog: &'c Catalog) -> Self {
        Self {
            catalog,
            locator: Locator::new(connection, catalog),
            ancestors: FxHashMap::default(),
            cached_bytes: 0,
            scratch: String::new(),
        }
    }

    /// The path of a node whose row has been read. For the root, the parent is ignored.
    pub fn path(
        &mut self,
        node_type: TypeId,
        parent_type: TypeId,
        parent_pre: i64,
        rank: i64,
    ) -> Result<String> {
        if node_type == ROOT {
            return Ok("/".to_owned());
        }
        let mut path = self.ancestor(parent_type, parent_pre)?;
        self.push_step(&mut path, node_type, parent_type, rank)?;
        self.scratch = path;
        Ok(self.scratch.clone())
    }

    pub fn path_of(&mut self, node_type: TypeId, pre: i64) -> Result<String> {
        let node = self.locator.find(node_type, pre)?;
        let (parent_type, parent_pre) = node.parent.unwrap_or((ROOT, 0));
        self.path(node_type, parent_type, parent_pre, node.rank)
    }

    fn ancestor(&mut self, mut node_type: TypeId, mut pre: i64) -> Result<String> {
        let mut unknown = Vec::new();
        let mut path = std::mem::take(&mut self.scratch);
        path.clear();
        while pre != 0 {
            if let Some(known) = self.ancestors.get(&pre) {
                path.push_str(known);
                break;
            }
            let node = self.locator.find(node_type, pre)?;
            let parent = node.parent.filter(|&(_, parent)| parent < pre);
            let parent =
                parent.ok_or_else(|| StoreError::corrupt(format!("node {pre} has no parent")))?;
            unknown.push((node_type, pre, parent.0, node.rank));
            (node_type, pre) = parent;
        }
        if self.cached_bytes > CACHE_BYTES {
            self.ancestors.clear();
            self.cached_bytes = 0;
        }
        for (node_type, pre, parent_type, rank) in unknown.into_iter().rev() {
            self.push_step(&mut path, node_type, parent_type, rank)?;
            self.cached_bytes += path.len();
            self.ancestors.insert(pre, path.clone());
        }
        Ok(path)
    }

    fn push_step(&self, path: &mut String, id: TypeId, parent: TypeId, rank: i64) -> Result<()> {
        let node_type = known_type(self.catalog, id)?;
        let (before, after) = match node_type.kind {
            Kind::Root | Kind::Element => ("/", ""),
            Kind::Attribute => ("/@", ""),
            Kind::Text => ("/text()", ""),
            Kind::Comment => ("/comment()", ""),
            Kind::Instruction => ("/processing-instruction('", "')"),
        };
        let colon = if node_type.prefix.is_empty() { "" } else { ":" };
        path.extend([before, &node_type.prefix, colon, &node_type.local, after]);
        let edges = &known_type(self.catalog, parent)?.children;
        let edge = edges.binary_search_by_key(&id, |edge| edge.child);
        if edge.is_ok_and(|at| edges[at].repeats) {
            write!(path, "[{rank}]").expect("a string takes any text");
        }
        Ok(())
    }
}
