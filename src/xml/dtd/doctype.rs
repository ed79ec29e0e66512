//! Gathers a document's DTD from its internal subset, the user's file and its external subset.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Dtd;
use super::declarations::Declarations;
use super::scanner::{Origin, Result, Scanner};
use crate::xml::entities::Entities;
use crate::xml::{Cause, Input, InputError, Position, Warning};

#[derive(Debug, Default)]
pub struct Doctype {
    pub dtd: Dtd,
    pub entities: Entities,
    /// The document that it was first read for.
    document: String,
    warnings: Vec<Warning>,
}

impl Doctype {
    /// Documents that share a DTD do not repeat its warnings.
    pub fn warnings_for(&self, document: &str) -> Vec<Warning> {
        if document == self.document {
            self.warnings.clone()
        } else {
            Vec::new()
        }
    }
}

/// Remembers the last DTD, since the documents of a collection mostly have the same.
#[derive(Debug, Default)]
pub struct DoctypeCache {
    key: (Option<String>, Option<PathBuf>),
    last: Option<Arc<Doctype>>,
}

impl DoctypeCache {
    /// `declaration` is what follows `<!DOCTYPE`, at `start`. `given` is the same in every call.
    pub fn load(
        &mut self,
        input: &Input,
        declaration: Option<&str>,
        start: Position,
        given: Option<&Path>,
    ) -> Result<Arc<Doctype>> {
        let key = (
            declaration.map(str::to_owned),
            input.folder().map(Path::to_owned),
        );
        if let Some(last) = self.last.as_ref().filter(|_| self.key == key) {
            return Ok(Arc::clone(last));
        }
        let doctype = Arc::new(read(input, declaration, start, given)?);
        *self = Self {
            key,
            last: Some(Arc::clone(&doctype)),
        };
        Ok(doctype)
    }
}

fn read(
    input: &Input,
    declaration: Option<&str>,
    start: Position,
    given: Option<&Path>,
) -> Result<Doctype> {
    let mut reader = Declarations::new(Scanner::new(input.size()));
    let mut external = None;
    if let Some(text) = declaration {
        let (file, folder) = (input.name().to_owned(), input.folder().map(Path::to_owned));
        reader.scanner.begin_text(
            text,
            Origin {
                file,
                folder,
                start,
            },
        );
        external = reader.doctype()?;
    }
    // With a DTD of the user's at hand, one that is missing is no news.
    let external = external.and_then(|reference| match given {
        Some(given) => reference
            .locate_dtd()
            .ok()
            .filter(|path| !same_file(path, given)),
        None => reader.scanner.locate(&reference),
    });
    for path in given.into_iter().chain(external.as_deref()) {
        let outcome = reader
            .scanner
            .begin_file(path)
            .and_then(|()| reader.external_subset());
        let Err(error) = outcome else { continue };
        let is_unreadable = matches!(error.cause, Cause::Io(_)) && Some(path) != given;
        // Without a module, what builds on it looks malformed through no fault of its own.
        let follows_gap =
            matches!(error.cause, Cause::Dtd(_)) && !reader.scanner.warnings.is_empty();
        if !is_unreadable && !follows_gap {
            return Err(error);
        }
        let InputError {
            file,
            position,
            cause,
        } = error;
        let message = format!("the rest of the DTD is not read: {cause}");
        reader.scanner.warnings.push(Warning {
            file,
            position,
            message,
        });
    }
    let Declarations {
        scanner,
        dtd,
        mut entities,
        ..
    } = reader;
    entities.incomplete = !scanner.warnings.is_empty();
    Ok(Doctype {
        dtd,
        entities,
        document: input.name().to_owned(),
        warnings: scanner.warnings,
    })
}

fn same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
