//! What holds a DTD's declarations: the DOCTYPE, the subsets and conditional sections.

use super::declarations::Declarations;
use super::extent::KEYWORD;
use super::scanner::{Mark, Result};
use crate::model::number::is_space;
use crate::read::xml::chars::{check_comment, check_target};
use crate::read::xml::namespaces::check_colonless;
use crate::read::xml::{Cause, InputError};

/// A text with more broken declarations than this is hardly a DTD, and is given up.
const FAULT_LIMIT: usize = 100;

impl Declarations {
    /// `[28] doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`
    pub fn doctype(&mut self) -> Result<()> {
        if let Err(error) = self.head() {
            self.leave_out(error, "the rest of the DOCTYPE's name and identifiers")?;
            match self.scanner.rest().find('[') {
                Some(subset) => self.scanner.advance(subset),
                None => return Ok(()),
            }
        }
        if self.scanner.accept("[")? {
            self.subset()?;
            self.close(0, "]")?;
        }
        self.scanner.expect(">")?;
        self.end()
    }

    fn head(&mut self) -> Result<()> {
        if !self.scanner.eat(KEYWORD) {
            self.scanner.tolerate("DOCTYPE is written in capitals")?;
            self.scanner.advance(KEYWORD.len());
        }
        self.scanner.space_before("the root element's name")?;
        self.dtd.root = Some(self.scanner.qualified_name()?);
        self.external = self.external_id()?;
        Ok(())
    }

    /// `[30] extSubset`, and so WFC: External Subset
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

    /// `[28b] intSubset` or `[31] extSubsetDecl`
    fn subset(&mut self) -> Result<()> {
        let mut sections = Vec::new();
        loop {
            self.scanner.skip_separators()?;
            let rest = self.scanner.rest();
            if sections.is_empty() && (rest.is_empty() || rest.starts_with(']')) {
                return Ok(());
            }
            let is_last = rest.is_empty() || (rest.starts_with(']') && self.scanner.in_document());
            let start = self.scanner.mark();
            match self.item(&mut sections) {
                Ok(()) => {}
                Err(error) if is_last || self.gives_up(&error) => {
                    return Err(error);
                }
                Err(error) => {
                    self.leave_out(error, "the rest of this declaration")?;
                    self.skip_broken(start);
                }
            }
        }
    }

    /// `sections` has the unit in which each open section began.
    fn item(&mut self, sections: &mut Vec<usize>) -> Result<()> {
        let unit = self.scanner.mark().unit;
        if self.scanner.eat("<!--") {
            check_comment(&self.scanner.until("-->")?).or_else(|flaw| self.scanner.tolerate(flaw))
        } else if self.scanner.eat("<?") {
            // [16] PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'
            let text = self.scanner.until("?>")?;
            let target = text.split(is_space).next().unwrap_or_default();
            check_target(target)
                .and_then(|()| check_colonless(target))
                .or_else(|flaw| self.scanner.tolerate(flaw))
        } else if self.scanner.eat("<![") {
            sections.extend(self.section()?.then_some(unit));
            Ok(())
        } else if self.scanner.eat("<!") {
            self.declaration()?;
            self.close(unit, ">")
        } else if let Some(&unit) = sections.last() {
            self.close(unit, "]]>")?;
            sections.pop();
            Ok(())
        } else {
            Err(self.scanner.expected("a declaration"))
        }
    }

    /// Takes the `end` of what began in `unit`. WFC: PE Between Declarations
    fn close(&mut self, unit: usize, end: &str) -> Result<()> {
        self.scanner.expect(end)?;
        if self.scanner.mark().unit != unit {
            self.scanner
                .tolerate("a parameter entity between declarations must hold whole ones")?;
        }
        Ok(())
    }

    /// Enters a `[62] includeSect` and returns true, or skips all of an `[63] ignoreSect`.
    fn section(&mut self) -> Result<bool> {
        // [28b] intSubset ::= (markupdecl | DeclSep)*
        if self.scanner.in_document() {
            self.scanner
                .tolerate("the internal subset cannot hold a conditional section")?;
        }
        let included = self.scanner.accept("INCLUDE")?;
        if included || self.scanner.eat("IGNORE") {
            self.scanner.expect("[")?;
        } else {
            let error = self.scanner.expected("INCLUDE or IGNORE");
            if self.gives_up(&error) {
                return Err(error);
            }
            self.leave_out(error, "the section")?;
        }
        // [64] ignoreSectContents
        let mut depth = usize::from(!included);
        while depth > 0 {
            depth = depth + self.scanner.until("]]>")?.matches("<![").count() - 1;
        }
        Ok(included)
    }

    fn gives_up(&self, error: &InputError) -> bool {
        self.faults >= FAULT_LIMIT || self.follows_gap(error)
    }

    /// Without a module, what builds on it looks malformed through no fault of its own.
    pub fn follows_gap(&self, error: &InputError) -> bool {
        matches!(error.cause, Cause::Dtd(_))
            && !self.scanner.in_doctype
            && !self.scanner.gaps.is_empty()
    }

    pub fn leave_out(&mut self, error: InputError, what: &str) -> Result<()> {
        self.faults += 1;
        self.scanner.flaws.leave_out_of_dtd(error, what)
    }

    /// Goes on after the first `>` from `start`, or at a declaration that begins before it. The
    /// search starts over because an unclosed quote may have swallowed good declarations.
    fn skip_broken(&mut self, start: Mark) {
        self.scanner.rewind(start);
        let mut rest = self.scanner.rest();
        if self.scanner.in_document() {
            rest = rest.rfind(']').map_or(rest, |end| &rest[..end]);
        }
        let next = rest
            .match_indices(['<', '>'])
            .find_map(|(at, sign)| match sign {
                ">" => Some(at + 1),
                _ => (at > 0 && rest[at..].starts_with("<!")).then_some(at),
            });
        self.scanner.advance(next.unwrap_or(rest.len()));
    }
}
