//! The XML declaration and the DOCTYPE.

use super::{Handler, Parser, Stage, syntax};
use crate::read::xml::declaration::{self, Opening};
use crate::read::xml::{Place, Position, Tolerance, dtd, limits, token};

impl<H: Handler> Parser<'_, H> {
    /// `text` is what stands between `<?` and `?>`.
    pub(super) fn declaration(&mut self, text: &str, place: Place<'_>) -> Result<(), H::Error> {
        // [22] prolog ::= XMLDecl? Misc* (doctypedecl Misc*)?
        if self.stage > Stage::Start {
            let message = "an XML declaration must come first in its file";
            return Err(syntax(place, message));
        }
        self.stage = Stage::Prolog;
        let is_first = place.position() == Position::START;
        declaration::check(&text["xml".len()..], Opening::Document, is_first)
            .or_else(|flaw| self.tolerate(flaw, place))
    }

    /// Reads the DOCTYPE that opens `text` and returns its length, unless more text is needed.
    #[cold]
    pub(super) fn doctype(
        &mut self,
        text: &str,
        is_whole: bool,
        place: Place<'_>,
    ) -> Result<Option<usize>, H::Error> {
        let tolerance = self.settings.tolerance;
        let recovers = tolerance == Tolerance::Recover;
        let guess = || dtd::guess_length(text);
        let length = match token::next(text, is_whole) {
            // A stray quote can carry the token far into the document.
            Ok(Some((_, length))) if recovers => guess()
                .filter(|&it| it != length && !dtd::is_readable(self.input, &text[..length]))
                .or(Some(length)),
            Ok(Some((_, length))) => Some(length),
            Ok(None) if recovers && text.len() >= limits::VALUE_SIZE => guess(),
            Ok(None) => None,
            Err(cause) => match (guess(), tolerance) {
                (Some(length), Tolerance::Recover) => Some(length),
                (Some(_), Tolerance::Lenient) => Err(place.error(cause.recoverable()))?,
                _ => Err(place.error(cause))?,
            },
        };
        if let Some(length) = length {
            self.load_doctype(Some(&text[..length]), place)?;
        }
        Ok(length)
    }

    pub(super) fn load_doctype(
        &mut self,
        text: Option<&str>,
        place: Place<'_>,
    ) -> Result<(), H::Error> {
        self.stage = Stage::AfterDoctype;
        self.doctype = self.context.doctypes.load(
            self.input,
            text,
            place.position(),
            self.settings.dtd,
            self.flaws.rules,
        )?;
        if self.doctype.dtd.elements.is_empty() {
            Ok(())
        } else {
            self.handler.dtd(&self.doctype.dtd)
        }
    }
}
