//! The source's elements, gathered into a tree for one page at a time.

use super::Dialect;
use crate::read::xml::dtd::Dtd;
use crate::read::xml::html::{Token, Tokens};
use crate::read::xml::{
    self, Cause, Handler, Input, InputError, NameId, Names, Place, Position, Settings, Tag,
    Tolerance, Warning, limits,
};

#[derive(Debug)]
pub struct Element {
    /// The local name, and each attribute's name and value, with a NUL after each but the last.
    tag: String,
    pub position: Position,
    pub content: Vec<Node>,
}

#[derive(Debug)]
pub enum Node {
    Element(Element),
    Text(String),
}

impl Element {
    fn new(name: &str, position: Position) -> Self {
        let mut tag = String::with_capacity(96);
        tag.push_str(name);
        Self {
            tag,
            position,
            content: Vec::new(),
        }
    }

    pub fn name(&self) -> &str {
        self.tag.split('\0').next().unwrap_or_default()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let mut parts = self.tag.split('\0').skip(1);
        loop {
            let (key, value) = (parts.next()?, parts.next()?);
            if key == name {
                return Some(value);
            }
        }
    }

    pub fn owned(&self, attribute: &str) -> Option<String> {
        let value = self.attribute(attribute).filter(|it| !it.is_empty());
        value.map(str::to_owned)
    }

    pub fn classes(&self) -> impl Iterator<Item = &str> {
        let classes = self.attribute("class").unwrap_or_default();
        classes.split_ascii_whitespace()
    }

    pub fn children(&self) -> impl Iterator<Item = &Element> {
        self.content.iter().filter_map(|node| match node {
            Node::Element(child) => Some(child),
            Node::Text(_) => None,
        })
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Element> {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn first(&self, name: &'static str) -> Option<&Element> {
        self.all(name).next()
    }

    /// Whether some element below it passes the test.
    pub fn holds(&self, test: fn(&Element) -> bool) -> bool {
        self.children().any(|it| test(it) || it.holds(test))
    }

    /// Without that of its children.
    pub fn text(&self) -> String {
        let texts = self.content.iter().map(|node| match node {
            Node::Text(text) => text.as_str(),
            Node::Element(_) => "",
        });
        texts.collect()
    }
}

/// Receives the pages as they end.
pub trait Pages {
    type Error: From<InputError>;

    /// `root` holds what came before, except pages.
    fn page(&mut self, page: &Element, root: &Element) -> Result<(), Self::Error>;
    fn progress(&mut self, bytes: u64) -> Result<(), Self::Error>;
}

/// Returns an element that holds whatever was in no page.
pub fn read<P: Pages>(
    input: &Input,
    dialect: Dialect,
    settings: Settings<'_>,
    pages: &mut P,
) -> Result<(Element, Vec<Warning>), P::Error> {
    let mut gatherer = Gatherer {
        dialect,
        file: input.name(),
        pages,
        top: Element::new("", Position::START),
        open: Vec::new(),
    };
    let warnings = if dialect == Dialect::Hocr && settings.tolerance != Tolerance::Strict {
        gatherer.read_html(Tokens::new(input, settings)?)?
    } else {
        xml::parse(input, settings, &mut xml::Context::default(), &mut gatherer)?
    };
    Ok((gatherer.top, warnings))
}

/// HTML's elements without content, and those whose end tag may be left out.
const VOID: [&str; 12] = [
    "area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr",
];
const ENDS_ITSELF: [&str; 7] = ["p", "li", "dt", "dd", "td", "th", "tr"];

struct Gatherer<'a, P> {
    dialect: Dialect,
    file: &'a str,
    pages: &'a mut P,
    top: Element,
    open: Vec<Element>,
}

impl<P: Pages> Gatherer<'_, P> {
    fn is_page(&self, element: &Element) -> bool {
        match self.dialect {
            Dialect::Alto | Dialect::Page => element.name() == "Page",
            Dialect::FineReader => element.name() == "page",
            Dialect::Hocr => element.classes().any(|it| it == "ocr_page"),
        }
    }

    fn begin(&mut self, element: Element) -> Result<(), P::Error> {
        if self.open.len() >= limits::DEPTH {
            return Err(limits::too_deep().at(self.file, element.position).into());
        }
        self.open.push(element);
        Ok(())
    }

    fn content(&mut self) -> &mut Vec<Node> {
        &mut self.open.last_mut().unwrap_or(&mut self.top).content
    }

    fn add_text(&mut self, text: &str, position: Position) -> Result<(), P::Error> {
        let (file, content) = (self.file, self.content());
        let Some(Node::Text(known)) = content.last_mut() else {
            content.push(Node::Text(text.to_owned()));
            return Ok(());
        };
        Ok(limits::append(known, 0, text, "one text").map_err(|it| it.at(file, position))?)
    }

    /// Ends elements until `depth` are open.
    fn close_to(&mut self, depth: usize) -> Result<(), P::Error> {
        while self.open.len() > depth
            && let Some(element) = self.open.pop()
        {
            if self.is_page(&element) {
                let root = self.open.first().unwrap_or(&self.top);
                self.pages.page(&element, root)?;
            } else {
                self.content().push(Node::Element(element));
            }
        }
        Ok(())
    }

    fn read_html(&mut self, mut tokens: Tokens<'_>) -> Result<Vec<Warning>, P::Error> {
        let mut consumed = 0;
        loop {
            let position = tokens.position();
            match tokens.next()? {
                Some(Token::Start(tag)) => {
                    let mut element = Element::new(tag.name, position);
                    element.tag.make_ascii_lowercase();
                    for (name, value) in tag.attributes() {
                        let start = element.tag.len();
                        element.tag.extend(["\0", name, "\0"]);
                        element.tag[start..].make_ascii_lowercase();
                        element.tag.push_str(&value);
                    }
                    self.close_to(self.implied_depth(&element))?;
                    let (depth, is_void) = (self.open.len(), VOID.contains(&element.name()));
                    self.begin(element)?;
                    if tag.is_empty || is_void {
                        self.close_to(depth)?;
                    }
                }
                Some(Token::End(name)) => {
                    let is_it = |open: &Element| open.name().eq_ignore_ascii_case(name);
                    self.close_to(self.open.iter().rposition(is_it).unwrap_or(usize::MAX))?;
                }
                Some(Token::Text(text)) => self.add_text(&text, position)?,
                Some(Token::Other) => {}
                None => break,
            }
            if std::mem::replace(&mut consumed, tokens.consumed()) != consumed {
                self.pages.progress(consumed)?;
            }
        }
        // A file that is cut short must not pass for a whole one.
        let mut names = self.open.iter().rev().map(Element::name);
        if let Some(name) = names.find(|it| matches!(*it, "div" | "span")) {
            let fault = Cause::Syntax(format!("the document ends before <{name}> is closed"));
            return Err(fault.at(self.file, tokens.position()).into());
        }
        self.close_to(0)?;
        Ok(tokens.into_warnings())
    }

    /// How many elements stay open when this one starts.
    fn implied_depth(&self, element: &Element) -> usize {
        let (name, mut open) = (element.name(), self.open.iter());
        let ended = if self.is_page(element) {
            open.position(|it| self.is_page(it))
        } else if ENDS_ITSELF.contains(&name) {
            let is_barrier = |it: &Element| matches!(it.name(), "div" | "table" | "ul" | "ol");
            let nearest = open.rposition(|it| it.name() == name || is_barrier(it));
            nearest.filter(|&at| self.open[at].name() == name)
        } else {
            None
        };
        ended.unwrap_or(self.open.len())
    }
}

impl<P: Pages> Handler for Gatherer<'_, P> {
    type Error = P::Error;

    fn dtd(&mut self, _: &Dtd) -> Result<(), P::Error> {
        Ok(())
    }

    fn start(&mut self, tag: &Tag, names: &Names, place: Place<'_>) -> Result<(), P::Error> {
        let mut element = Element::new(&names[tag.name].local, place.position());
        for attribute in tag.attributes() {
            let name = &names[attribute.name].qualified;
            element.tag.extend(["\0", name, "\0", attribute.value]);
        }
        self.begin(element)
    }

    fn end(&mut self, _: &Names) -> Result<(), P::Error> {
        self.close_to(self.open.len().saturating_sub(1))
    }

    fn text(&mut self, text: &str, place: Place<'_>) -> Result<(), P::Error> {
        self.add_text(text, place.position())
    }

    fn comment(&mut self, _: &str, _: &Names) -> Result<(), P::Error> {
        Ok(())
    }

    fn instruction(&mut self, _: NameId, _: &str, _: &Names) -> Result<(), P::Error> {
        Ok(())
    }

    fn progress(&mut self, bytes: u64) -> Result<(), P::Error> {
        self.pages.progress(bytes)
    }
}
