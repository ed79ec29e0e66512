//! The declarations of a DTD. Where one repeats another, the first holds.

use rustc_hash::FxHashSet;

use super::content::content_model;
use super::scanner::{Result, Scanner};
use super::{AttributeDecl, Dtd, xhtml};
use crate::read::xml::Cause;
use crate::read::xml::chars::{is_name, is_public_id_char};
use crate::read::xml::entities::{Entities, Entity, collapse_spaces};
use crate::read::xml::external::Reference;

/// `[56] TokenizedType`
const TOKENIZED_TYPES: [&str; 7] = [
    "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS",
];

#[derive(Debug)]
pub struct Declarations {
    pub scanner: Scanner,
    pub dtd: Dtd,
    pub entities: Entities,
    /// The external subset that the DOCTYPE names.
    pub external: Option<Reference>,
    /// Some identifier names a DTD of XHTML.
    pub is_xhtml: bool,
    /// How many broken parts were left out.
    pub faults: usize,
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
            external: None,
            is_xhtml: false,
            faults: 0,
            attributes,
        }
    }

    /// `[29] markupdecl`, between its `<!` and its `>`.
    pub fn declaration(&mut self) -> Result<()> {
        // What a parameter entity or another file holds does not count in WFC: Entity Declared.
        let in_document = self.scanner.in_document();
        self.entities.standalone = in_document && self.scanner.flaws.rules.declared.standalone;
        if self.scanner.eat("ELEMENT") {
            // [45] elementdecl ::= '<!ELEMENT' S Name S contentspec S? '>'
            self.scanner.space_before("the element's name")?;
            let name = self.scanner.qualified_name()?;
            self.scanner.space_before("the content model")?;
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
            self.entity(in_document)?;
        } else if self.scanner.eat("NOTATION") {
            self.notation()?;
        } else {
            return Err(self
                .scanner
                .expected("ELEMENT, ATTLIST, ENTITY or NOTATION"));
        }
        Ok(())
    }

    /// `[52] AttlistDecl ::= '<!ATTLIST' S Name AttDef* S? '>'`
    fn attribute_list(&mut self) -> Result<()> {
        self.scanner.space_before("the element's name")?;
        let element = self.scanner.qualified_name()?;
        loop {
            self.scanner.skip_space()?;
            if self.scanner.rest().starts_with('>') {
                return Ok(());
            }
            // [53] AttDef ::= S Name S AttType S DefaultDecl
            self.scanner.space_before("the attribute's name")?;
            let name = self.scanner.qualified_name()?;
            self.scanner.space_before("the attribute's type")?;
            let kind = self.attribute_type()?;
            self.scanner.space_before("the attribute's default")?;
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

    /// The keyword of a `[54] AttType`. An enumeration counts as NMTOKEN.
    fn attribute_type(&mut self) -> Result<String> {
        // [58] NotationType ::= 'NOTATION' S '(' S? Name (S? '|' S? Name)* S? ')'
        // [59] Enumeration ::= '(' S? Nmtoken (S? '|' S? Nmtoken)* S? ')'
        let is_notation = self.scanner.accept("NOTATION")?;
        if is_notation {
            self.scanner.space_before("the list of notations")?;
        }
        if is_notation || self.scanner.rest().starts_with('(') {
            self.scanner.expect("(")?;
            loop {
                let word = self.scanner.word()?;
                if is_notation && (!is_name(&word) || word.contains(':')) {
                    self.scanner
                        .tolerate(format!("{word} cannot name a notation"))?;
                }
                if !self.scanner.accept("|")? {
                    break;
                }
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

    /// `[60] DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn default_value(&mut self, tokenized: bool) -> Result<Option<String>> {
        if self.scanner.accept("#REQUIRED")? || self.scanner.eat("#IMPLIED") {
            return Ok(None);
        }
        if self.scanner.eat("#FIXED") {
            self.scanner.space_before("the fixed value")?;
        }
        let written = self.scanner.literal()?;
        let mut value = String::new();
        self.scanner.placed(|it| {
            self.entities
                .append_value(&written, &mut value, &mut it.expansion, &mut it.flaws)
        })?;
        if tokenized {
            collapse_spaces(&mut value, 0);
        }
        Ok(Some(value))
    }

    /// `[71] GEDecl ::= '<!ENTITY' S Name S EntityDef S? '>'`, or
    /// `[72] PEDecl ::= '<!ENTITY' S '%' S Name S PEDef S? '>'`
    fn entity(&mut self, in_document: bool) -> Result<()> {
        self.scanner.space_before("the entity's name or %")?;
        let is_parameter = self.scanner.eat("%");
        if is_parameter {
            self.scanner.space_before("the entity's name")?;
        }
        let name = self.scanner.colonless_name()?;
        self.scanner.space_before("the entity's value")?;
        let entity = match self.external_id()? {
            None => Entity::Internal(self.scanner.entity_value()?.into()),
            Some(_) if self.notation_data(is_parameter)? => Entity::Unparsed,
            Some(reference) => Entity::External(reference),
        };
        if is_parameter {
            self.scanner.declare(name, entity);
            return Ok(());
        }
        if in_document {
            self.entities.in_document.insert(name.clone());
        }
        self.entities.declare(name, entity);
        Ok(())
    }

    /// Takes a `[76] NDataDecl ::= S 'NDATA' S Name` if one comes next.
    fn notation_data(&mut self, is_parameter: bool) -> Result<bool> {
        self.scanner.skip_space()?;
        if !self.scanner.rest().starts_with("NDATA") {
            return Ok(false);
        }
        // [74] PEDef ::= EntityValue | ExternalID
        if is_parameter {
            self.scanner
                .tolerate("a parameter entity cannot have NDATA")?;
        }
        self.scanner.space_before("NDATA")?;
        self.scanner.expect("NDATA")?;
        self.scanner.space_before("the notation's name")?;
        self.scanner.colonless_name().map(|_| true)
    }

    /// `[82] NotationDecl ::= '<!NOTATION' S Name S (ExternalID | PublicID) S? '>'`
    fn notation(&mut self) -> Result<()> {
        self.scanner.space_before("the notation's name")?;
        self.scanner.colonless_name()?;
        let keyword = self.scanner.name()?;
        let mut literals = 0;
        while self.scanner.at_literal()? {
            match (&*keyword, literals) {
                ("PUBLIC", 0) => self.public_literal()?,
                _ => self.system_literal()?,
            };
            literals += 1;
        }
        // [83] PublicID ::= 'PUBLIC' S PubidLiteral
        if !matches!((&*keyword, literals), ("SYSTEM", 1) | ("PUBLIC", 1 | 2)) {
            self.scanner
                .tolerate("a notation has SYSTEM and one identifier, or PUBLIC and one or two")?;
        }
        Ok(())
    }

    /// `[75] ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral`
    pub fn external_id(&mut self) -> Result<Option<Reference>> {
        if self.scanner.accept("PUBLIC")? {
            self.is_xhtml |= xhtml::is_public_id(&self.public_literal()?);
        } else if !self.scanner.eat("SYSTEM") {
            return Ok(None);
        }
        let system = self.system_literal()?;
        self.is_xhtml |= xhtml::is_system_id(&system);
        Ok(Some(self.scanner.reference(system)))
    }

    /// `[11] SystemLiteral`, and the space before it.
    fn system_literal(&mut self) -> Result<String> {
        if self.scanner.at_literal()? {
            self.scanner.space_before("the quoted identifier")?;
        }
        self.scanner.literal()
    }

    /// `[12] PubidLiteral`, and the space before it.
    fn public_literal(&mut self) -> Result<String> {
        let id = self.system_literal()?;
        if let Some(stray) = id.chars().find(|&it| !is_public_id_char(it)) {
            self.scanner
                .tolerate(format!("a public identifier cannot hold {stray:?}"))?;
        }
        Ok(id)
    }
}
