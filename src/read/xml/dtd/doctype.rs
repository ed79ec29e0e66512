//! Gathers a document's DTD from its internal subset, the user's file and its external subset.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::declarations::Declarations;
use super::scanner::{Origin, Result, Scanner};
use super::{Dtd, xhtml};
use crate::read::xml::entities::{Entities, Entity};
use crate::read::xml::flaws::Rules;
use crate::read::xml::{Cause, Input, InputError, Position, Warning};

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
    key: (Option<String>, Option<PathBuf>, Rules),
    last: Option<Arc<Doctype>>,
}

impl DoctypeCache {
    /// `declaration` is the whole DOCTYPE, at `start`. `given` is the same in every call.
    pub fn load(
        &mut self,
        input: &Input,
        declaration: Option<&str>,
        start: Position,
        given: Option<&Path>,
        rules: Rules,
    ) -> Result<Arc<Doctype>> {
        let key = (
            declaration.map(str::to_owned),
            input.folder().map(Path::to_owned),
            rules,
        );
        if let Some(last) = self.last.as_ref().filter(|_| self.key == key) {
            return Ok(Arc::clone(last));
        }
        let doctype = Arc::new(read(input, declaration, start, given, rules)?);
        *self = Self {
            key,
            last: Some(Arc::clone(&doctype)),
        };
        Ok(doctype)
    }
}

/// Whether a DOCTYPE can be read with nothing left out.
pub fn is_readable(input: &Input, declaration: &str) -> bool {
    let mut reader = Declarations::new(Scanner::new(input.size(), Rules::default()));
    reader
        .scanner
        .begin_text(declaration, origin(input, Position::START));
    reader.doctype().is_ok()
}

fn origin(input: &Input, start: Position) -> Origin {
    Origin {
        file: input.name().to_owned(),
        folder: input.folder().map(Path::to_owned),
        start,
    }
}

fn read(
    input: &Input,
    declaration: Option<&str>,
    start: Position,
    given: Option<&Path>,
    rules: Rules,
) -> Result<Doctype> {
    let mut reader = Declarations::new(Scanner::new(input.size(), rules));
    if let Some(text) = declaration {
        reader.scanner.begin_text(text, origin(input, start));
        reader
            .doctype()
            .or_else(|error| reader.leave_out(error, "the rest of the DOCTYPE"))?;
    }
    // With a DTD of the user's at hand, one that is missing is no news.
    let external = reader.external.take().and_then(|reference| match given {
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
        if !is_unreadable && !reader.follows_gap(&error) {
            reader.leave_out(error, "the rest of the DTD")?;
            continue;
        }
        let InputError {
            file,
            position,
            cause,
        } = error;
        let message = format!("the rest of the DTD is not read: {cause}");
        reader.scanner.gaps.push(Warning {
            file,
            position,
            message,
        });
    }
    let Declarations {
        scanner,
        dtd,
        mut entities,
        is_xhtml,
        faults,
        ..
    } = reader;
    entities.incomplete = !scanner.gaps.is_empty() || faults > 0;
    entities.standalone = rules.declared.standalone;
    if is_xhtml {
        for (name, character) in xhtml::entities() {
            entities.declare(
                name.to_owned(),
                Entity::Internal(character.to_string().into()),
            );
        }
    }
    Ok(Doctype {
        dtd,
        entities,
        document: input.name().to_owned(),
        warnings: [scanner.gaps, scanner.flaws.into_warnings(input.name())].concat(),
    })
}

fn same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
