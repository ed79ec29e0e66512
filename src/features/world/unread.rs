//! OCR's unread text, which the likeliest world does without where it can.

use super::World;
use super::model::Model;
use super::scopes::CERTAIN;
use super::tree::{Kind, ROOT};
use crate::read::ocr::{self, UNREAD};

impl Model {
    /// Marks the alternatives in OCR that hold nothing else, and tells whether there are any.
    pub fn mark_unread(&mut self) -> bool {
        let (tree, scopes) = (&self.tree, &mut self.scopes.scopes);
        let mut is_unread = vec![None; scopes.len()];
        for root in tree.children(ROOT) {
            let name = &self.names[tree.nodes[root].name];
            if name.local != ocr::ROOT || !name.uri.is_empty() {
                continue;
            }
            for index in root..tree.nodes[root].end {
                let node = &tree.nodes[index];
                *is_unread[node.scope].get_or_insert(true) &=
                    node.kind == Kind::Text && tree.text(index) == UNREAD;
            }
        }
        is_unread[CERTAIN] = None;
        for scope in scopes.iter() {
            is_unread[scope.outer] = None;
        }
        for (scope, is_unread) in scopes.iter_mut().zip(is_unread) {
            scope.is_unread = is_unread == Some(true);
        }
        scopes.iter().any(|scope| scope.is_unread)
    }
}

/// The first of the worlds with the least unread text.
pub fn best_read(listed: &[World]) -> usize {
    let unread = |&index: &usize| listed[index].xml.matches(UNREAD).count();
    (0..listed.len()).min_by_key(unread).unwrap_or_default()
}
