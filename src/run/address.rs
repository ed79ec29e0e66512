//! Where an answer is in its document.

use super::{Row, Session};
use crate::error::Result;
use crate::model::catalog::TypeId;

/// Where a node is.
#[derive(Clone, Copy)]
pub struct Address {
    pub pre: i64,
    node_type: TypeId,
    parent_type: TypeId,
    parent: i64,
    rank: i64,
}

impl Address {
    /// Reads the first four detail columns.
    pub fn read(pre: i64, row: Row) -> Self {
        let number = |index: usize| row.detail(index).unwrap_or(0);
        let type_id = |index: usize| TypeId::try_from(number(index)).unwrap_or(TypeId::MAX);
        Self {
            pre,
            node_type: type_id(0),
            parent_type: type_id(1),
            parent: number(2),
            rank: number(3),
        }
    }

    pub fn path(self, session: &mut Session) -> Result<String> {
        Ok(session
            .paths
            .path(self.node_type, self.parent_type, self.parent, self.rank)?)
    }
}
