//! The tokens of a DTD, with parameter entities expanded as they are met.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::number::is_space;
use crate::xml::chars::{continues_name, excerpt, is_name};
use crate::xml::entities::{self, Entity};
use crate::xml::external::{self, Reference};
use crate::xml::limits::Expansion;
use crate::xml::{Cause, InputError, Position, Warning};

pub type Result<T> = std::result::Result<T, InputError>;

/// Past this many, further warnings would only bury the first.
const WARNING_LIMIT: usize = 20;

#[derive(Debug)]
pub struct Origin {
    pub file: String,
    pub folder: Option<PathBuf>,
    pub start: Position,
}

#[derive(Debug)]
struct Source {
    text: Arc<str>,
    offset: usize,
    /// The parameter entity that this is the text of, or empty.
    entity: String,
    /// Absent for an internal entity, which is placed at its reference.
    origin: Option<Origin>,
}

#[derive(Debug)]
pub struct Scanner {
    /// Innermost last.
    sources: Vec<Source>,
    parameters: FxHashMap<String, Entity>,
    file_bytes: u64,
    files: FxHashMap<PathBuf, (Arc<str>, Position)>,
    pub expansion: Expansion,
    /// Each tells of a part that could not be read.
    pub warnings: Vec<Warning>,
}

impl Scanner {
    pub fn new(input_size: u64) -> Self {
        Self {
            sources: Vec::new(),
            parameters: FxHashMap::default(),
            file_bytes: 0,
            files: FxHashMap::default(),
            expansion: Expansion::new(input_size),
            warnings: Vec::new(),
        }
    }

    pub fn begin_text(&mut self, text: &str, origin: Origin) {
        let origin = Some(origin);
        self.sources = vec![Source {
            text: text.into(),
            offset: 0,
            entity: String::new(),
            origin,
        }];
    }

    pub fn begin_file(&mut self, path: &Path) -> Result<()> {
        self.sources = vec![self.file_source(path, "")?];
        Ok(())
    }

    fn file_source(&mut self, path: &Path, entity: &str) -> Result<Source> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if !self.files.contains_key(&key) {
            let (text, start) = external::read(path)?;
            self.file_bytes += text.len() as u64;
            self.expansion.allow_for(self.file_bytes);
            self.files.insert(key.clone(), (text.into(), start));
        }
        let (text, start) = self.files[&key].clone();
        let folder = path.parent().map(Path::to_owned);
        let origin = Some(Origin {
            file: path.display().to_string(),
            folder,
            start,
        });
        Ok(Source {
            text,
            offset: 0,
            entity: entity.to_owned(),
            origin,
        })
    }

    /// The first declaration of a name holds.
    pub fn declare(&mut self, name: String, entity: Entity) {
        self.parameters.entry(name).or_insert(entity);
    }

    /// What is left of the innermost text.
    pub fn rest(&self) -> &str {
        self.sources
            .last()
            .map_or("", |source| &source.text[source.offset..])
    }

    pub fn advance(&mut self, bytes: usize) {
        if let Some(source) = self.sources.last_mut() {
            source.offset += bytes;
        }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    /// Moves to the next token, into and out of parameter entities.
    pub fn skip_space(&mut self) -> Result<()> {
        loop {
            self.advance(self.rest().len() - self.rest().trim_start_matches(is_space).len());
            if self.rest().is_empty() && self.sources.len() > 1 {
                self.sources.pop();
            } else if self.at_reference() {
                self.enter_reference()?;
            } else {
                return Ok(());
            }
        }
    }

    /// Skips space, and takes `token` if it comes next.
    pub fn accept(&mut self, token: &str) -> Result<bool> {
        self.skip_space()?;
        Ok(self.eat(token))
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token)? {
            Ok(())
        } else {
            Err(self.expected(token))
        }
    }

    /// A name, or a value of an enumeration.
    pub fn word(&mut self) -> Result<String> {
        self.skip_space()?;
        let word = leading_word(self.rest()).to_owned();
        if word.is_empty() {
            return Err(self.expected("a name"));
        }
        self.advance(word.len());
        Ok(word)
    }

    pub fn name(&mut self) -> Result<String> {
        self.skip_space()?;
        if is_name(leading_word(self.rest())) {
            self.word()
        } else {
            Err(self.expected("a name"))
        }
    }

    pub fn at_literal(&mut self) -> Result<bool> {
        self.skip_space()?;
        Ok(self.rest().starts_with(['"', '\'']))
    }

    /// What stands between two quotes.
    pub fn literal(&mut self) -> Result<String> {
        for quote in ["\"", "'"] {
            if self.accept(quote)? {
                return self.until(quote);
            }
        }
        Err(self.expected("a quoted value"))
    }

    /// Takes all up to `end`, and that too.
    pub fn until(&mut self, end: &str) -> Result<String> {
        let Some((text, _)) = self.rest().split_once(end) else {
            return Err(self.error(Cause::Dtd(format!("the closing {end} is missing"))));
        };
        let text = text.to_owned();
        self.advance(text.len() + end.len());
        Ok(text)
    }

    /// An entity's quoted value, with its character and parameter references replaced.
    pub fn entity_value(&mut self) -> Result<String> {
        let text = self.literal()?.into();
        let depth = self.sources.len();
        self.sources.push(Source {
            text,
            offset: 0,
            entity: String::new(),
            origin: None,
        });
        let mut value = String::new();
        while self.sources.len() > depth {
            let plain = self.rest().find(['%', '&']).unwrap_or(self.rest().len());
            value.push_str(&self.rest()[..plain]);
            self.advance(plain);
            if self.rest().is_empty() {
                self.sources.pop();
            } else if self.at_reference() {
                self.enter_reference()?;
            } else if self.eat("&#") {
                let number = self.until(";")?;
                value.push(entities::numbered_character(&number).map_err(|it| self.error(it))?);
            } else {
                value.push_str(&self.rest()[..1]);
                self.advance(1);
            }
        }
        Ok(value)
    }

    fn at_reference(&self) -> bool {
        self.rest().strip_prefix('%').is_some_and(|rest| {
            let name = leading_word(rest);
            is_name(name) && rest[name.len()..].starts_with(';')
        })
    }

    fn enter_reference(&mut self) -> Result<()> {
        self.advance(1);
        let entity = self.until(";")?;
        let open = self.sources.iter().map(|source| &*source.entity);
        entities::check_nesting(open, &entity).map_err(|cause| self.error(cause))?;
        let source = match self.parameters.get(&entity).cloned() {
            Some(Entity::Internal(text)) => Source {
                text,
                offset: 0,
                entity,
                origin: None,
            },
            Some(Entity::External(reference)) => {
                // Looking for a file costs far more than the few bytes of its reference.
                self.expansion
                    .add(1024)
                    .map_err(|cause| self.error(cause))?;
                let Some(path) = self.locate(&reference) else {
                    return Ok(());
                };
                self.file_source(&path, &entity)?
            }
            Some(Entity::Unparsed) | None => {
                self.warn(format!("the parameter entity %{entity}; is not declared"));
                return Ok(());
            }
        };
        self.expansion
            .add(source.text.len())
            .map_err(|cause| self.error(cause))?;
        self.sources.push(source);
        Ok(())
    }

    /// The file of a part of the DTD. One that can't be had is a warning.
    pub fn locate(&mut self, reference: &Reference) -> Option<PathBuf> {
        let system = &reference.system;
        let warn = |reason| self.warn(format!("the DTD {system:?} is not read: {reason}"));
        reference.locate_dtd().map_err(warn).ok()
    }

    /// A system identifier as the current file means it.
    pub fn reference(&self, system: String) -> Reference {
        Reference {
            system,
            folder: self
                .innermost_file()
                .and_then(|(origin, _)| origin.folder.clone()),
        }
    }

    /// The file being read, and its text so far.
    fn innermost_file(&self) -> Option<(&Origin, &str)> {
        let mut sources = self.sources.iter().rev();
        sources.find_map(|source| Some((source.origin.as_ref()?, &source.text[..source.offset])))
    }

    fn place(&self) -> (String, Option<Position>) {
        let place =
            |(origin, text): (&Origin, &str)| (origin.file.clone(), Some(origin.start.after(text)));
        self.innermost_file().map(place).unwrap_or_default()
    }

    pub fn error(&self, cause: Cause) -> InputError {
        let (file, position) = self.place();
        InputError {
            file,
            position,
            cause,
        }
    }

    pub fn expected(&self, what: &str) -> InputError {
        self.error(Cause::Dtd(match self.rest().lines().next() {
            Some(found) => format!("expected {what} in the DTD, but found {}", excerpt(found)),
            None => format!("expected {what}, but the DTD ends"),
        }))
    }

    fn warn(&mut self, message: String) {
        if self.warnings.len() < WARNING_LIMIT {
            let (file, position) = self.place();
            self.warnings.push(Warning {
                file,
                position,
                message,
            });
        }
    }
}

fn leading_word(text: &str) -> &str {
    &text[..text
        .find(|character| !continues_name(character))
        .unwrap_or(text.len())]
}
