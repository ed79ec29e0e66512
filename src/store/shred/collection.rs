//! The state of a database that documents are being added to.

use super::inline::Schema;
use super::numbering::content::Preview;
use super::numbering::tree::Destination;
use crate::model::catalog::Content;
use crate::read::notation::{Numbering, WrittenFact};

/// What the documents so far have led to.
pub struct Collection {
    pub store: Destination,
    pub schema: Schema,
    pub documents: i64,
    pub next_ids: Numbering,
    pub root_content: Content,
    pub root_preview: Preview,
    /// The name of each document that carries feedback, and its facts.
    pub feedback: Vec<(String, Vec<WrittenFact>)>,
}
