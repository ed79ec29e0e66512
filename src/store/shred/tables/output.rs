//! Sends records and events to their tables, and takes a document's rows back.

use rusqlite::types::ValueRef::{self, Integer, Null, Real};

use super::batch::Batch;
use super::shared::SharedRows;
use super::spool::Spool;
use super::writer::Writer;
use crate::model::catalog::TypeId;
use crate::model::event::{Lineage, Link};
use crate::read::notation::{Choice, Numbering};
use crate::store::extents::{Extents, Namer};
use crate::store::shred::record::{Record, spell};
use crate::store::shred::{Result, ShredError};

const BATCH_CELLS: usize = 1 << 15;

/// Where a document starts.
#[derive(Clone, Copy)]
pub struct Mark {
    pub first_pre: i64,
    pub first_ids: Numbering,
    pub spool: u64,
}

pub struct Output {
    pub writer: Writer,
    pub shared: SharedRows,
    /// In the inline layout, nodes wait here until all documents have been read.
    pub spool: Option<Spool>,
    pub extents: Extents,
    choices: Batch,
    conditions: Batch,
    tokens: Batch,
    namespaces: Batch,
    documents: Batch,
    under: String,
    weights: Vec<u8>,
}

impl Output {
    pub fn new(writer: Writer, shared: SharedRows, spool: Option<Spool>) -> Self {
        Self {
            writer,
            shared,
            spool,
            extents: Extents::default(),
            choices: Batch::new("prxml_choice", 8, BATCH_CELLS),
            conditions: Batch::new("prxml_condition", 2, BATCH_CELLS),
            tokens: Batch::new("prxml_token", 3, BATCH_CELLS),
            namespaces: Batch::new("prxml_namespace", 3, BATCH_CELLS),
            documents: Batch::new("prxml_document", 4, BATCH_CELLS),
            under: String::new(),
            weights: Vec::new(),
        }
    }

    pub fn open(&mut self, node_type: TypeId, pre: i64) {
        if let Some(spool) = &mut self.spool {
            spool.open(node_type, pre);
        }
    }

    pub fn node(&mut self, record: &Record<'_>) -> Result<()> {
        if let Some(lineage) = Lineage::parse(record.lineage) {
            self.extents.note(lineage, Namer::Node, record.pre);
        }
        match &mut self.spool {
            Some(spool) => spool.node(record),
            None => self.shared.push(record, &mut self.writer),
        }
    }

    pub fn choice(&mut self, choice: &Choice<'_>, document: i64) -> Result<()> {
        let failed = |error: serde_json::Error| ShredError::Scratch(error.into());
        self.extents
            .note(choice.under, Namer::Choice, choice.id.into());
        self.weights.clear();
        serde_json::to_writer(&mut self.weights, choice.weights).map_err(failed)?;
        let (name, labels) = choice.variable.unzip();
        let labels = labels
            .map(serde_json::to_string)
            .transpose()
            .map_err(failed)?;
        self.choices.push(&[
            Integer(choice.id.into()),
            spell(choice.under, &mut self.under).into(),
            ValueRef::Text(&self.weights),
            Real(choice.rest),
            Integer(document),
            Integer(choice.line as i64),
            name.map_or(Null, ValueRef::from),
            labels.as_deref().map_or(Null, ValueRef::from),
        ]);
        self.writer.insert_if_full(&mut self.choices)
    }

    pub fn condition(&mut self, id: u32, formula: &str) -> Result<()> {
        for event in Link::parse(formula).iter().flat_map(Link::all_events) {
            self.extents
                .note(Lineage::Event(event), Namer::Condition, id.into());
        }
        self.conditions.push(&[Integer(id.into()), formula.into()]);
        self.writer.insert_if_full(&mut self.conditions)
    }

    pub fn token(&mut self, pre: i64, size: i64, token: &str) -> Result<()> {
        self.tokens
            .push(&[Integer(pre), Integer(size), token.into()]);
        self.writer.insert_if_full(&mut self.tokens)
    }

    /// Of two declarations of a prefix, the later is the inner one and counts.
    pub fn namespaces(&mut self, pre: i64, declared: &[(&str, &str)]) -> Result<()> {
        if declared.is_empty() {
            return Ok(());
        }
        let declared: std::collections::BTreeMap<&str, &str> = declared.iter().copied().collect();
        for (prefix, uri) in declared {
            self.namespaces
                .push(&[Integer(pre), prefix.into(), uri.into()]);
        }
        self.writer.insert_if_full(&mut self.namespaces)
    }

    pub fn document(&mut self, id: i64, name: &str, first_pre: i64, last_pre: i64) -> Result<()> {
        let row = [
            Integer(id),
            name.into(),
            Integer(first_pre),
            Integer(last_pre),
        ];
        self.documents.push(&row);
        self.writer.insert_if_full(&mut self.documents)
    }

    pub fn mark(&mut self, first_pre: i64, first_ids: Numbering) -> Result<Mark> {
        Ok(Mark {
            first_pre,
            first_ids,
            spool: self.spool.as_mut().map_or(Ok(0), Spool::mark)?,
        })
    }

    /// Removes all that came after the mark, when there were this many types.
    pub fn rewind(&mut self, mark: Mark, types: usize) -> Result<()> {
        if let Some(spool) = &mut self.spool {
            spool.rewind(mark.spool)?;
        }
        self.flush()?;
        let (pre, Numbering { choice, condition }) = (mark.first_pre, mark.first_ids);
        // Naming the types lets SQLite seek to the end of each.
        let each_type = format!(
            "(WITH RECURSIVE t(id) AS (SELECT 0 UNION ALL SELECT id + 1 FROM t WHERE id < {types})
              SELECT id FROM t)"
        );
        self.writer.run(format!(
            "DELETE FROM prxml_node WHERE type IN {each_type} AND pre >= {pre};
             DELETE FROM prxml_attribute WHERE type IN {each_type} AND parent >= {pre};
             DELETE FROM prxml_token WHERE pre >= {pre};
             DELETE FROM prxml_namespace WHERE pre >= {pre};
             DELETE FROM prxml_choice WHERE id >= {choice};
             DELETE FROM prxml_condition WHERE id >= {condition};"
        ))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.shared.flush(&mut self.writer)?;
        [
            &mut self.choices,
            &mut self.conditions,
            &mut self.tokens,
            &mut self.namespaces,
            &mut self.documents,
        ]
        .into_iter()
        .try_for_each(|batch| self.writer.insert(batch))
    }
}
