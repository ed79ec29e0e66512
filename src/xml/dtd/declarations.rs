//! The declarations of a DTD. Where one repeats another, the first holds.

use rustc_hash::FxHashSet;

use super::content::content_model;
use super::scanner::{Result, Scanner};
use super::{AttributeDecl, Dtd};
use crate::xml::Cause;
use crate::xml::entities::{Entities, Entity, collapse_spaces};
use crate::xml::external::Reference;

const TOKENIZED_TYPES: [&str; 7] = [
    "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS",
];

#[derive(Debug)]
pub struct Declarations {
    pub scanner: Scanner,
    pub dtd: Dtd,
    pub entities: Entities,
    /// Each `(element, attribute)` declared.
    attributes: FxHashSet<(String, String)>,
}

impl Declarations {
    pub fn new(scanner: Scanner) -> Self {
        let (dtd, entities, attributes) = Default::default();
        Self {
            scanner,
            dtd,
            entities,
            attributes,
        }
    }

    /// Reads what follows `<!DOCTYPE`, and returns the external subset that it names.
    pub fn doctype(&mut self) -> Result<Option<Reference>> {
        self.dtd.root = Some(self.scanner.name()?);
        let external = self.external_id()?;
        if self.scanner.accept("[")? {
            self.subset()?;
            self.scanner.expect("]")?;
        }
        self.end()?;
        Ok(external)
    }

    pub fn external_subset(&mut self) -> Result<()> {
        self.subset()?;
        self.end()
    }

    fn end(&mut self) -> Result<()> {
        self.scanner.skip_space()?;
        if self.scanner.rest().is_empty() {
            Ok(())
        } else {
            Err(self.scanner.expected("a declaration"))
        }
    }

    fn subset(&mut self) -> Result<()> {
        let mut open_sections = 0;
        loop {
            if self.scanner.accept("<!--")? {
                self.scanner.until("-->")?;
            } else if self.scanner.eat("<?") {
                self.scanner.until("?>")?;
            } else if self.scanner.eat("<![") {
                open_sections += usize::from(self.section()?);
            } else if self.scanner.eat("<!") {
                self.declaration()?;
            } else if open_sections > 0 {
                self.scanner.expect("]]>")?;
                open_sections -= 1;
            } else if self.scanner.rest().is_empty() || self.scanner.rest().starts_with(']') {
                return Ok(());
            } else {
                return Err(self.scanner.expected("a declaration"));
            }
        }
    }

    /// Enters a conditional section and returns true, or skips all of it.
    fn section(&mut self) -> Result<bool> {
        let included = self.scanner.accept("INCLUDE")?;
        if !included && !self.scanner.eat("IGNORE") {
            return Err(self.scanner.expected("INCLUDE or IGNORE"));
        }
        self.scanner.expect("[")?;
        let mut depth = usize::from(!included);
        while depth > 0 {
            depth = depth + self.scanner.until("]]>")?.matches("<![").count() - 1;
        }
        Ok(included)
    }

    fn declaration(&mut self) -> Result<()> {
        if self.scanner.eat("ELEMENT") {
            let name = self.scanner.name()?;
            let model = content_model(&mut self.scanner)?;
            self.dtd
                .elements
                .entry(name)
                .or_default()
                .content
                .get_or_insert(model);
        } else if self.scanner.eat("ATTLIST") {
            self.attribute_list()?;
        } else if self.scanner.eat("ENTITY") {
            self.entity()?;
        } else if self.scanner.eat("NOTATION") {
            self.scanner.name()?;
            self.scanner.name()?;
            while self.scanner.at_literal()? {
                self.scanner.literal()?;
            }
        } else {
            return Err(self
                .scanner
                .expected("ELEMENT, ATTLIST, ENTITY or NOTATION"));
        }
        self.scanner.expect(">")
    }

    fn attribute_list(&mut self) -> Result<()> {
        let element = self.scanner.name()?;
        loop {
            self.scanner.skip_space()?;
            if self.scanner.rest().starts_with('>') {
                return Ok(());
            }
            let name = self.scanner.name()?;
            let kind = self.attribute_type()?;
            let tokenized = kind != "CDATA";
            let default = self.default_value(tokenized)?;
            if self.attributes.insert((element.clone(), name.clone())) {
                let attribute = AttributeDecl {
                    name,
                    is_id: kind == "ID",
                    tokenized,
                    default,
                };
                self.dtd
                    .elements
                    .entry(element.clone())
                    .or_default()
                    .attributes
                    .push(attribute);
            }
        }
    }

    /// The type's keyword. An enumeration counts as NMTOKEN.
    fn attribute_type(&mut self) -> Result<String> {
        if self.scanner.accept("NOTATION")? || self.scanner.rest().starts_with('(') {
            self.scanner.expect("(")?;
            self.scanner.word()?;
            while self.scanner.accept("|")? {
                self.scanner.word()?;
            }
            self.scanner.expect(")")?;
            return Ok("NMTOKEN".to_owned());
        }
        let kind = self.scanner.name()?;
        if kind != "CDATA" && !TOKENIZED_TYPES.contains(&kind.as_str()) {
            return Err(self
                .scanner
                .error(Cause::Dtd(format!("{kind} is not an attribute type"))));
        }
        Ok(kind)
    }

    fn default_value(&mut self, tokenized: bool) -> Result<Option<String>> {
        if self.scanner.accept("#REQUIRED")? || self.scanner.eat("#IMPLIED") {
            return Ok(None);
        }
        self.scanner.eat("#FIXED");
        let written = self.scanner.literal()?;
        let mut value = String::new();
        let appended =
            self.entities
                .append_value(&written, &mut value, &mut self.scanner.expansion);
        appended.map_err(|cause| self.scanner.error(cause))?;
        if tokenized {
            collapse_spaces(&mut value, 0);
        }
        Ok(Some(value))
    }

    fn entity(&mut self) -> Result<()> {
        let is_parameter = self.scanner.accept("%")?;
        let name = self.scanner.name()?;
        let entity = match self.external_id()? {
            None => Entity::Internal(self.scanner.entity_value()?.into()),
            Some(_) if self.scanner.accept("NDATA")? => {
                self.scanner.name().map(|_| Entity::Unparsed)?
            }
            Some(reference) => Entity::External(reference),
        };
        if is_parameter {
            self.scanner.declare(name, entity);
        } else {
            self.entities.declare(name, entity);
        }
        Ok(())
    }

    fn external_id(&mut self) -> Result<Option<Reference>> {
        if self.scanner.accept("PUBLIC")? {
            self.scanner.literal()?;
        } else if !self.scanner.eat("SYSTEM") {
            return Ok(None);
        }
        let system = self.scanner.literal()?;
        Ok(Some(self.scanner.reference(system)))
    }
}
