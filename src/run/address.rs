//! Where an answer is in its document.

use super::Session;
use crate::compile::rows::NodeRow;
use crate::error::Result;
use crate::model::catalog::TypeId;

/// Where a node is.
#[derive(Clone, Copy)]
pub struct Address {
    pub pre: i64,
    node_type: TypeId,
    parent: Option<(TypeId, i64)>,
    rank: i64,
}

impl Address {
    pub fn of(row: &NodeRow) -> Self {
        Self {
            pre: row.id,
            node_type: row.r#type,
            parent: row.parent_type.zip(row.parent),
            rank: row.rank,
        }
    }

    pub fn path(self, session: &mut Session) -> Result<String> {
        let paths = &mut session.paths;
        Ok(match self.parent {
            Some((parent_type, pre)) => paths.path(self.node_type, parent_type, pre, self.rank)?,
            None => paths.path_of(self.node_type, self.pre)?,
        })
    }
}
