//! Tokens to the events of a well-formed document.

mod prolog;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quick_xml::events::{BytesPI, BytesStart, Event};
use rustc_hash::FxHashMap;

use super::chars::{check_comment, check_target, excerpt, is_blank};
use super::decode::TextSource;
use super::dtd::{self, Doctype, DoctypeCache, Dtd};
use super::entities::{self, Entity};
use super::external::{self, Reference};
use super::flaws::{Flaws, Rules};
use super::limits::{self, Expansion};
use super::namespaces::{Namespaces, check_colonless};
use super::place::Locator;
use super::{
    Cause, Input, InputError, NameId, Names, Place, Position, Tag, Tolerance, Warning, token,
};
use crate::model::number::is_space;
use crate::model::setting::EXTERNAL_ENTITIES;

/// The most that one token may take: a value of the greatest size, and the rest of its tag.
const WINDOW_LIMIT: usize = limits::VALUE_SIZE + (1 << 20);

#[derive(Debug, Clone, Copy, Default)]
pub struct Settings<'a> {
    pub dtd: Option<&'a Path>,
    pub encoding: Option<&'a str>,
    pub external_entities: bool,
    pub tolerance: Tolerance,
}

/// What the documents of a collection share.
#[derive(Debug, Default)]
pub struct Context {
    pub names: Names,
    doctypes: DoctypeCache,
}

/// Receives a document's events. Entities are expanded, and each start has its end.
pub trait Handler {
    /// What stops the parser: a bad document, or a failure of the handler's own.
    type Error: From<InputError>;

    fn dtd(&mut self, dtd: &Dtd) -> Result<(), Self::Error>;
    fn start(&mut self, tag: &Tag, names: &Names, place: Place<'_>) -> Result<(), Self::Error>;
    fn end(&mut self, names: &Names) -> Result<(), Self::Error>;
    /// One text may come in many pieces.
    fn text(&mut self, text: &str, place: Place<'_>) -> Result<(), Self::Error>;
    fn comment(&mut self, text: &str, names: &Names) -> Result<(), Self::Error>;
    fn instruction(&mut self, target: NameId, text: &str, names: &Names)
    -> Result<(), Self::Error>;
    fn progress(&mut self, bytes: u64) -> Result<(), Self::Error>;
}

pub fn parse<H: Handler>(
    input: &Input,
    settings: Settings<'_>,
    context: &mut Context,
    handler: &mut H,
) -> Result<Vec<Warning>, H::Error> {
    let mut flaws = Flaws::new(Rules {
        tolerance: settings.tolerance,
        ..Rules::default()
    });
    let source = TextSource::new(input.name(), input.open(), settings.encoding, &mut flaws)?;
    flaws.rules.declared = source.declared;
    let mut parser = Parser {
        input,
        settings,
        context,
        handler,
        stage: Stage::Start,
        doctype: Arc::default(),
        scope: Namespaces::default(),
        tag: Tag::default(),
        open: Vec::new(),
        expanding: Vec::new(),
        expansion: Expansion::new(input.size()),
        included: FxHashMap::default(),
        flaws,
    };
    parser.run(source)?;
    let mut warnings = parser.doctype.warnings_for(input.name());
    warnings.extend(parser.flaws.into_warnings(input.name()));
    Ok(warnings)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Start,
    Prolog,
    AfterDoctype,
    RootSeen,
}

struct OpenElement {
    name: NameId,
    declarations: usize,
}

struct OpenEntity {
    name: String,
    /// The elements that were open at its reference.
    depth: usize,
}

struct Parser<'a, H> {
    input: &'a Input,
    settings: Settings<'a>,
    context: &'a mut Context,
    handler: &'a mut H,
    stage: Stage,
    doctype: Arc<Doctype>,
    scope: Namespaces,
    tag: Tag,
    open: Vec<OpenElement>,
    expanding: Vec<OpenEntity>,
    expansion: Expansion,
    /// The text of the external entities read so far.
    included: FxHashMap<PathBuf, Arc<str>>,
    flaws: Flaws,
}

impl<H: Handler> Parser<'_, H> {
    /// Slides a window over the text. It grows only while one token does not fit.
    fn run(&mut self, mut source: TextSource) -> Result<(), H::Error> {
        let file = self.input.name();
        let (mut window, mut start, mut passed) = (String::new(), Position::START, 0);
        loop {
            if window.len() >= WINDOW_LIMIT {
                let what = "one attribute, tag, comment or CDATA section";
                return Err(limits::too_large(what).at(file, start).into());
            }
            let wanted = (2 * window.len()).clamp(1, WINDOW_LIMIT);
            window.reserve_exact(wanted - window.len() + (1 << 18));
            while window.len() < wanted && !source.is_finished() {
                source.read_into(&mut window, start, &mut self.flaws)?;
            }
            self.expansion.allow_for(passed + window.len() as u64);
            let locator = Locator::new(file, &window, start);
            let used = self.content(&window, source.is_finished(), locator.place(0))?;
            self.handler.progress(source.consumed())?;
            if source.is_finished() {
                return self.finish(locator.place(used));
            }
            start = locator.place(used).position();
            window.drain(..used);
            passed += used as u64;
        }
    }

    /// `[1] document ::= prolog element Misc*`
    fn finish(&self, place: Place<'_>) -> Result<(), H::Error> {
        match self.open.last() {
            Some(element) => {
                let name = &self.context.names[element.name].qualified;
                Err(syntax(
                    place,
                    format!("the document ends before <{name}> is closed"),
                ))
            }
            None if self.stage == Stage::RootSeen => Ok(()),
            None if self.stage == Stage::Start => Err(syntax(place, "the document is empty")),
            None => Err(syntax(place, "the document has no root element")),
        }
    }

    /// Handles the whole tokens of `text` and returns their length. Unless `is_whole`, more follows.
    /// See `[43] content`, which an entity must match too (section 4.3.2).
    fn content(&mut self, text: &str, is_whole: bool, start: Place<'_>) -> Result<usize, H::Error> {
        let mut offset = 0;
        loop {
            let place = if self.expanding.is_empty() {
                start.advanced(offset)
            } else {
                start
            };
            let rest = &text[offset..];
            if self.stage <= Stage::Prolog && dtd::starts_doctype(rest) {
                match self.doctype(rest, is_whole, place)? {
                    Some(length) => offset += length,
                    None => return Ok(offset),
                }
                continue;
            }
            match token::next(rest, is_whole).map_err(|cause| place.error(cause))? {
                Some((token, length)) => {
                    self.token(token, place)?;
                    offset += length;
                }
                None => return Ok(offset),
            }
        }
    }

    fn token(&mut self, token: Event<'_>, place: Place<'_>) -> Result<(), H::Error> {
        match token {
            Event::Start(tag) => self.start(&tag, place),
            Event::Empty(tag) => self.start(&tag, place).and_then(|()| self.close()),
            Event::End(tag) => self.end(&tag, place),
            Event::Text(text) => self.text(&text, place),
            Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                Err(syntax(place, "there is text outside the root element"))
            }
            Event::CData(text) => self.handler.text(&text, place),
            Event::GeneralRef(name) => self.reference(&name, place),
            Event::Comment(text) => self.comment(&text, place),
            Event::PI(instruction) => self.instruction(&instruction, place),
            Event::Decl(text) => self.declaration(&text, place),
            Event::DocType(_) => Err(syntax(
                place,
                "a document has one DOCTYPE, before its root element",
            )),
            Event::Eof => Ok(()),
        }
    }

    fn tolerate(&mut self, flaw: impl Into<String>, place: Place<'_>) -> Result<(), H::Error> {
        self.flaws
            .tolerate(flaw)
            .map_err(|cause| place.error(cause))?;
        self.flaws.place(|| place.file_and_position());
        Ok(())
    }

    fn start(&mut self, start: &BytesStart<'_>, place: Place<'_>) -> Result<(), H::Error> {
        if self.open.is_empty() {
            self.begin_root(start, place)?;
        } else if self.open.len() >= limits::TAG_DEPTH {
            let message = format!("tags nest deeper than the limit of {}", limits::TAG_DEPTH);
            return Err(place.error(Cause::Limit(message)).into());
        }
        let names = &mut self.context.names;
        self.tag
            .read(
                start,
                &self.doctype,
                &mut self.scope,
                names,
                &mut self.expansion,
                &mut self.flaws,
            )
            .map_err(|cause| place.error(cause))?;
        self.flaws.place(|| place.file_and_position());
        self.open.push(OpenElement {
            name: self.tag.name,
            declarations: self.tag.namespaces.len(),
        });
        self.handler.start(&self.tag, names, place)
    }

    fn begin_root(&mut self, start: &BytesStart<'_>, place: Place<'_>) -> Result<(), H::Error> {
        if self.stage == Stage::RootSeen {
            let name = start.name().into_inner();
            return Err(syntax(place, format!("<{name}> is a second root element")));
        }
        if self.stage < Stage::AfterDoctype && self.settings.dtd.is_some() {
            self.load_doctype(None, place)?;
        }
        self.stage = Stage::RootSeen;
        Ok(())
    }

    fn end(&mut self, name: &str, place: Place<'_>) -> Result<(), H::Error> {
        let floor = self.expanding.last().map_or(0, |entity| entity.depth);
        let Some(element) = self.open[floor..].last() else {
            return Err(syntax(place, format!("</{name}> closes no element")));
        };
        let expected = &self.context.names[element.name].qualified;
        // WFC: Element Type Match
        if name != expected {
            return Err(syntax(
                place,
                format!("expected </{expected}>, but found </{name}>"),
            ));
        }
        self.close()
    }

    fn close(&mut self) -> Result<(), H::Error> {
        self.scope
            .forget(self.open.pop().map_or(0, |element| element.declarations));
        self.handler.end(&self.context.names)
    }

    fn text(&mut self, text: &str, place: Place<'_>) -> Result<(), H::Error> {
        if !self.open.is_empty() {
            return self.handler.text(text, place);
        }
        // [27] Misc ::= Comment | PI | S
        if is_blank(text) {
            return Ok(());
        }
        let stray = text.trim_start_matches(is_space);
        let message = match self.stage {
            Stage::Start => format!("this is not XML: it starts with {}", excerpt(stray)),
            _ => format!("the text {} is outside the root element", excerpt(stray)),
        };
        Err(syntax(place.advanced(text.len() - stray.len()), message))
    }

    fn comment(&mut self, text: &str, place: Place<'_>) -> Result<(), H::Error> {
        check_comment(text).map_err(|fault| syntax(place, fault))?;
        self.stage = self.stage.max(Stage::Prolog);
        self.handler.comment(text, &self.context.names)
    }

    fn instruction(&mut self, instruction: &BytesPI<'_>, place: Place<'_>) -> Result<(), H::Error> {
        let target = instruction.target();
        check_target(target).map_err(|fault| syntax(place, fault))?;
        check_colonless(target).or_else(|flaw| self.tolerate(flaw, place))?;
        self.stage = self.stage.max(Stage::Prolog);
        let target = self.context.names.intern("", target, "");
        let text = instruction.content().trim_start_matches(is_space);
        self.handler.instruction(target, text, &self.context.names)
    }

    fn reference(&mut self, name: &str, place: Place<'_>) -> Result<(), H::Error> {
        let located = |cause| place.error(cause);
        let mut buffer = [0; 4];
        if let Some(text) =
            entities::character(name, &mut buffer, &mut self.flaws).map_err(located)?
        {
            if text.is_empty() {
                self.flaws.place(|| place.file_and_position());
                return Ok(());
            }
            return self.handler.text(text, place);
        }
        let entity = self
            .doctype
            .entities
            .get(name, &mut self.flaws)
            .map_err(located)?
            .clone();
        self.flaws.place(|| place.file_and_position());
        let text = match entity {
            Entity::Internal(text) => text,
            Entity::External(reference) => self.include(name, &reference, place)?,
            // WFC: Parsed Entity
            Entity::Unparsed => {
                return Err(
                    located(Cause::Entity(format!("the entity &{name}; is not XML"))).into(),
                );
            }
        };
        self.expansion.add(text.len()).map_err(located)?;
        if memchr::memchr2(b'<', b'&', text.as_bytes()).is_none() {
            // [14] CharData
            if text.contains("]]>") {
                self.tolerate(format!("write ]]> as ]]&gt; in the entity &{name};"), place)?;
            }
            return self.handler.text(&text, place);
        }
        entities::check_nesting(self.expanding.iter().map(|it| &*it.name), name)
            .map_err(located)?;
        let depth = self.open.len();
        self.expanding.push(OpenEntity {
            name: name.to_owned(),
            depth,
        });
        self.content(&text, true, place)?;
        self.expanding.pop();
        if self.open.len() > depth {
            return Err(syntax(
                place,
                format!("the entity &{name}; leaves an element open"),
            ));
        }
        Ok(())
    }

    fn include(
        &mut self,
        name: &str,
        reference: &Reference,
        place: Place<'_>,
    ) -> Result<Arc<str>, H::Error> {
        let refused = |reason: &str| {
            let system = &reference.system;
            place.error(Cause::Entity(format!(
                "the external entity &{name}; ({system:?}) is not read: {reason}"
            )))
        };
        if !self.settings.external_entities {
            return Err(refused(&format!("allow that with {EXTERNAL_ENTITIES}")).into());
        }
        let path = reference.locate().map_err(|reason| refused(&reason))?;
        if let Some(text) = self.included.get(&path) {
            return Ok(Arc::clone(text));
        }
        let text: Arc<str> = external::read(&path, &mut self.flaws)?.0.into();
        self.included.insert(path, Arc::clone(&text));
        self.expansion
            .allow_for(self.included.values().map(|text| text.len() as u64).sum());
        Ok(text)
    }
}

#[cold]
fn syntax<E: From<InputError>>(place: Place<'_>, message: impl Into<String>) -> E {
    place.error(Cause::Syntax(message.into())).into()
}
