//! Tells the formats apart.

use crate::model::setting::FORMAT;
use crate::read::xml::html::{StartTag, Token, Tokens};
use crate::read::xml::{Cause, Input, InputError, Settings, Tolerance};

/// What documents are read as.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// XML as it is written, with its probabilistic markup.
    #[default]
    Xml,
    /// ALTO, PAGE, hOCR or FineReader XML, brought into one shape: `ocr/page/block/line/word`.
    /// Another document is an error, or is passed over with a warning if it was found in a folder.
    Ocr,
    /// Each document as [`Format::Ocr`] if it is OCR, and otherwise as [`Format::Xml`]. In a folder,
    /// METS and HTML that is not hOCR are passed over with a warning.
    Detect,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Alto,
    Page,
    Hocr,
    FineReader,
}

/// What a document turns out to be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Nature {
    Ocr(Dialect),
    /// OCR that has the shape already, as an export does.
    Shaped,
    /// With the name of its root, which is empty if it has none.
    Other(String),
}

/// How many tags may come before the one that shows what an ambiguous root is.
const TELLING_TAGS: usize = 256;

impl Dialect {
    pub fn name(self) -> &'static str {
        match self {
            Self::Alto => "ALTO",
            Self::Page => "PAGE",
            Self::Hocr => "hOCR",
            Self::FineReader => "FineReader XML",
        }
    }
}

/// Tokens whose ASCII is right, whatever the encoding and the flaws. Reading proper reports those.
pub fn skim(input: &Input) -> Result<Tokens<'_>, InputError> {
    let settings = Settings {
        encoding: Some("latin1"),
        tolerance: Tolerance::Recover,
        ..Settings::default()
    };
    Tokens::new(input, settings)
}

impl Nature {
    pub fn of(input: &Input) -> Result<Self, InputError> {
        let (mut tokens, mut root, mut seen) = (skim(input)?, String::new(), 0);
        loop {
            let tag = match tokens.next() {
                Ok(Some(Token::Start(tag))) => tag,
                Ok(Some(_)) => continue,
                Err(error) if !matches!(error.cause, Cause::Syntax(_)) => return Err(error),
                Ok(None) | Err(_) => break,
            };
            if seen == 0 {
                root = tag.name.to_owned();
            }
            seen += 1;
            match &*root.to_ascii_lowercase() {
                "alto" => return Ok(Self::Ocr(Dialect::Alto)),
                "pcgts" => return Ok(Self::Ocr(Dialect::Page)),
                "ocr" | "det" if tag.name == super::ROOT => return Ok(Self::Shaped),
                "document" if shows_finereader(&tag) => return Ok(Self::Ocr(Dialect::FineReader)),
                "document" if seen < TELLING_TAGS => {}
                "det" if tag.name == "det" || tag.name == "variables" || is_variable(&tag) => {}
                // HTML may leave out its first tags, and hOCR is also passed around in fragments.
                "html" | "head" | "meta" | "title" | "body" | "div" => {
                    if shows_hocr(&tag) {
                        return Ok(Self::Ocr(Dialect::Hocr));
                    }
                }
                _ => break,
            }
        }
        Ok(Self::Other(root))
    }

    /// Why the document is not read in this format, if it is not.
    pub fn refusal(&self, input: &Input, format: Format) -> Option<InputError> {
        let Self::Other(root) = self else {
            return None;
        };
        let is_packaging = root == "mets" || input.is_named_as_html();
        if !(format == Format::Ocr
            || (format == Format::Detect && input.is_found() && is_packaging))
        {
            return None;
        }
        let what = match &*root.to_ascii_lowercase() {
            "" => "it has no element".to_owned(),
            "mets" => "it is METS, which only lists the files that are".to_owned(),
            "html" => "it is HTML without hOCR's classes".to_owned(),
            _ => format!("its root is <{root}>"),
        };
        let message = match input.is_found() {
            true => format!("this is not OCR: {what}"),
            false => format!(
                "this is not OCR: {what}; {} reads ALTO, PAGE, hOCR and FineReader XML",
                FORMAT.with("ocr")
            ),
        };
        Some(Cause::Markup(message).in_file(input.name()))
    }
}

/// Why a file that was found in a folder is none of the documents that are wanted, if it is not.
pub fn passes_over(input: &Input, format: Format) -> Option<InputError> {
    if !input.is_found() || format == Format::Xml {
        return None;
    }
    Nature::of(input).ok()?.refusal(input, format)
}

fn is_variable(tag: &StartTag<'_>) -> bool {
    tag.attributes().any(|(name, _)| name.contains(":val-"))
}

fn shows_finereader(tag: &StartTag<'_>) -> bool {
    tag.attributes().any(|(name, value)| {
        let names_it = name.starts_with("xmlns") || name == "producer";
        (names_it && value.contains("FineReader")) || (tag.name, name) == ("block", "blockType")
    })
}

fn shows_hocr(tag: &StartTag<'_>) -> bool {
    tag.attributes().any(|(name, value)| {
        let is_ocr = |class: &str| class.starts_with("ocr_") || class.starts_with("ocrx_");
        (name.eq_ignore_ascii_case("class") && value.split_whitespace().any(is_ocr))
            || (name.eq_ignore_ascii_case("name")
                && matches!(&*value, "ocr-system" | "ocr-capabilities"))
    })
}
