//! Reads the pieces of text in a passage, in document order.

use rusqlite::{Connection, Statement};

use super::Passage;
use crate::model::catalog::{Catalog, Kind, ROOT, TypeId};
use crate::store::scan::{Merge, select_range};
use crate::store::{Result, StoredNode};

pub struct Pieces<'c> {
    catalog: &'c Catalog,
    statements: Vec<(TypeId, Statement<'c>)>,
    /// The types of the text between the lines and blocks of OCR.
    line_gaps: Vec<TypeId>,
}

impl<'c> Pieces<'c> {
    pub fn new(connection: &'c Connection, catalog: &'c Catalog) -> Result<Self> {
        let is_called = |id: TypeId, names: &[&str]| {
            let found = &catalog.types[id as usize];
            found.kind == Kind::Element && found.uri.is_empty() && names.contains(&&*found.local)
        };
        let has_ocr = catalog.types[ROOT as usize]
            .children
            .iter()
            .any(|edge| is_called(edge.child, &["ocr"]));
        let (mut statements, mut line_gaps) = (Vec::new(), Vec::new());
        for (id, texts) in (ROOT..)
            .zip(&catalog.types)
            .filter(|(_, it)| it.kind == Kind::Text)
        {
            for place in &texts.places {
                statements.push((id, connection.prepare(&select_range(place))?));
            }
            if has_ocr
                && texts
                    .parents
                    .iter()
                    .any(|&parent| is_called(parent, &["block", "page", "ocr"]))
            {
                line_gaps.push(id);
            }
        }
        Ok(Self {
            catalog,
            statements,
            line_gaps,
        })
    }

    /// Visits each piece, with whether it is the space that stands for the end of a line.
    pub fn read(
        &mut self,
        passage: Passage,
        visit: &mut dyn FnMut(StoredNode, bool) -> Result<()>,
    ) -> Result<()> {
        let Passage { key, first, last } = passage;
        let mut merge = Merge::new(self.catalog, &mut self.statements, [key, first, last])?;
        while let Some(piece) = merge.next()? {
            let is_line_gap = piece.text == " " && self.line_gaps.contains(&piece.node_type);
            visit(piece, is_line_gap)?;
        }
        Ok(())
    }
}
