//! The tokens of a DTD, with parameter entities expanded as they are met.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::number::is_space;
use crate::read::xml::chars::{excerpt, is_name, leading_word};
use crate::read::xml::entities::{self, Entity};
use crate::read::xml::external::{self, Reference};
use crate::read::xml::flaws::{Flaws, Rules, WARNING_LIMIT};
use crate::read::xml::limits::Expansion;
use crate::read::xml::namespaces::{self, check_colonless};
use crate::read::xml::{Cause, InputError, Position, Warning};

pub type Result<T> = std::result::Result<T, InputError>;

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
    /// Numbers the innermost text that must hold whole declarations: the subset, which is 0, or a
    /// parameter entity that stands between declarations.
    unit: usize,
}

impl Source {
    fn new(text: Arc<str>, origin: Option<Origin>) -> Self {
        Self {
            text,
            offset: 0,
            entity: String::new(),
            origin,
            unit: 0,
        }
    }
}

/// A place to come back to.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    depth: usize,
    offset: usize,
    pub unit: usize,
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
    pub gaps: Vec<Warning>,
    pub flaws: Flaws,
    /// The outermost text is the DOCTYPE, not an external subset.
    pub in_doctype: bool,
    is_after_space: bool,
    units: usize,
}

impl Scanner {
    pub fn new(input_size: u64, rules: Rules) -> Self {
        Self {
            sources: Vec::new(),
            parameters: FxHashMap::default(),
            file_bytes: 0,
            files: FxHashMap::default(),
            expansion: Expansion::new(input_size),
            gaps: Vec::new(),
            flaws: Flaws::new(rules),
            in_doctype: true,
            is_after_space: false,
            units: 0,
        }
    }

    pub fn begin_text(&mut self, text: &str, origin: Origin) {
        self.sources = vec![Source::new(text.into(), Some(origin))];
    }

    pub fn begin_file(&mut self, path: &Path) -> Result<()> {
        self.in_doctype = false;
        self.sources = vec![self.file_source(path)?];
        Ok(())
    }

    fn file_source(&mut self, path: &Path) -> Result<Source> {
        let key = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if !self.files.contains_key(&key) {
            let (text, start) = external::read(path, &mut self.flaws)?;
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
        Ok(Source::new(text, origin))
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
            self.is_after_space &= bytes == 0;
        }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    pub fn mark(&self) -> Mark {
        let (offset, unit) = self
            .sources
            .last()
            .map_or((0, 0), |it| (it.offset, it.unit));
        Mark {
            depth: self.sources.len(),
            offset,
            unit,
        }
    }

    /// Goes back to `mark`, unless its parameter entity has ended since.
    pub fn rewind(&mut self, mark: Mark) {
        let source = self.sources.get_mut(mark.depth - 1);
        if let Some(source) =
            source.filter(|it| it.unit == mark.unit && it.text.is_char_boundary(mark.offset))
        {
            source.offset = mark.offset;
            self.sources.truncate(mark.depth);
        }
    }

    /// Whether this is the DOCTYPE's own text, and no parameter entity's.
    pub fn in_document(&self) -> bool {
        self.in_doctype && self.sources.len() == 1
    }

    /// Moves to the next token of a declaration, into and out of parameter entities.
    pub fn skip_space(&mut self) -> Result<()> {
        self.skip(false)
    }

    /// Moves to the next declaration: `[28a] DeclSep ::= PEReference | S`.
    pub fn skip_separators(&mut self) -> Result<()> {
        self.skip(true)
    }

    fn skip(&mut self, is_between: bool) -> Result<()> {
        loop {
            let spaces = self.rest().len() - self.rest().trim_start_matches(is_space).len();
            if spaces > 0 {
                self.advance(spaces);
            } else if self.rest().is_empty() && self.sources.len() > 1 {
                self.sources.pop();
            } else if self.at_reference('%') {
                self.enter_reference(is_between)?;
            } else {
                return Ok(());
            }
            // Section 4.4.8: a parameter entity comes with a space on either side.
            self.is_after_space = true;
        }
    }

    pub fn is_after_space(&self) -> bool {
        self.is_after_space
    }

    /// Skips an `S` that the grammar requires before `what`.
    pub fn space_before(&mut self, what: &str) -> Result<()> {
        self.skip_space()?;
        if self.is_after_space {
            return Ok(());
        }
        self.tolerate(format!("a space must come before {what}"))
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

    /// The name of an element or attribute, which NS `[16]` to `[21]` make a `QName`.
    pub fn qualified_name(&mut self) -> Result<String> {
        let name = self.name()?;
        if namespaces::split(&name).is_err() {
            self.tolerate(format!(
                "a colon can only join a prefix to a name, unlike in {name}"
            ))?;
        }
        Ok(name)
    }

    /// The name of an entity or notation.
    pub fn colonless_name(&mut self) -> Result<String> {
        let name = self.name()?;
        check_colonless(&name).or_else(|flaw| self.tolerate(flaw))?;
        Ok(name)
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
    /// `[9] EntityValue ::= '"' ([^%&"] | PEReference | Reference)* '"'`
    pub fn entity_value(&mut self) -> Result<String> {
        let text = self.literal()?.into();
        let depth = self.sources.len();
        self.sources.push(Source::new(text, None));
        let mut value = String::new();
        while self.sources.len() > depth {
            let plain = self.rest().find(['%', '&']).unwrap_or(self.rest().len());
            value.push_str(&self.rest()[..plain]);
            self.advance(plain);
            if self.rest().is_empty() {
                self.sources.pop();
            } else if self.at_reference('%') {
                self.enter_reference(false)?;
            } else if self.eat("&#") {
                let number = self.until(";")?;
                value.extend(
                    self.placed(|it| entities::numbered_character(&number, &mut it.flaws))?,
                );
            } else {
                if self.rest().starts_with('%') {
                    self.tolerate("write % as &#37; in an entity's value")?;
                } else if !self.at_reference('&') {
                    self.tolerate("write & as &amp; in an entity's value")?;
                }
                value.push_str(&self.rest()[..1]);
                self.advance(1);
            }
        }
        Ok(value)
    }

    /// `[68] EntityRef` or `[69] PEReference`
    fn at_reference(&self, sign: char) -> bool {
        self.rest().strip_prefix(sign).is_some_and(|rest| {
            let name = leading_word(rest);
            is_name(name) && rest[name.len()..].starts_with(';')
        })
    }

    fn enter_reference(&mut self, is_between: bool) -> Result<()> {
        // WFC: PEs in Internal Subset
        if !is_between && self.in_doctype && self.sources[1..].iter().all(|it| it.origin.is_none())
        {
            self.tolerate(
                "in the internal subset, a parameter entity can only stand between declarations",
            )?;
        }
        self.advance(1);
        let entity = self.until(";")?;
        let open = self.sources.iter().map(|source| &*source.entity);
        entities::check_nesting(open, &entity).map_err(|cause| self.error(cause))?;
        let source = match self.parameters.get(&entity).cloned() {
            Some(Entity::Internal(text)) => Source::new(text, None),
            Some(Entity::External(reference)) => {
                // Looking for a file costs far more than the few bytes of its reference.
                self.expansion
                    .add(1024)
                    .map_err(|cause| self.error(cause))?;
                let Some(path) = self.locate(&reference) else {
                    return Ok(());
                };
                self.file_source(&path)?
            }
            Some(Entity::Unparsed) | None => {
                // For [69] PEReference, Entity Declared is a matter of validity only.
                self.warn(format!("the parameter entity %{entity}; is not declared"));
                return Ok(());
            }
        };
        self.expansion
            .add(source.text.len())
            .map_err(|cause| self.error(cause))?;
        self.units += 1;
        let unit = if is_between {
            self.units
        } else {
            self.mark().unit
        };
        self.sources.push(Source {
            entity,
            unit,
            ..source
        });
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
            folder: Self::innermost_file(&self.sources)
                .and_then(|(origin, _)| origin.folder.clone()),
        }
    }

    /// The file being read, and its text so far.
    fn innermost_file(sources: &[Source]) -> Option<(&Origin, &str)> {
        let mut sources = sources.iter().rev();
        sources.find_map(|source| Some((source.origin.as_ref()?, &source.text[..source.offset])))
    }

    fn place(sources: &[Source]) -> (String, Option<Position>) {
        let place =
            |(origin, text): (&Origin, &str)| (origin.file.clone(), Some(origin.start.after(text)));
        Self::innermost_file(sources).map(place).unwrap_or_default()
    }

    /// Gives the current place to the error or the flaws of `step`.
    pub fn placed<T>(
        &mut self,
        step: impl FnOnce(&mut Self) -> std::result::Result<T, Cause>,
    ) -> Result<T> {
        let outcome = step(self);
        self.flaws.place(|| Self::place(&self.sources));
        outcome.map_err(|cause| self.error(cause))
    }

    pub fn tolerate(&mut self, flaw: impl Into<String>) -> Result<()> {
        self.placed(|scanner| scanner.flaws.tolerate(flaw))
    }

    pub fn error(&self, cause: Cause) -> InputError {
        let (file, position) = Self::place(&self.sources);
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
        if self.gaps.len() < WARNING_LIMIT {
            let (file, position) = Self::place(&self.sources);
            self.gaps.push(Warning {
                file,
                position,
                message,
            });
        }
    }
}
