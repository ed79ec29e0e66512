//! The OCR formats to the events of one shape, with their doubt written as choices.
//!
//! ```text
//! XML or HTML ──markup──► one page's elements ──formats──► layout ──write──► XML events
//! ```
//!
//! A page is held at a time, since its reading order may be any. `formats/` says only what the
//! engine said, and `readings` decides what that means, in the same way for all of them.

mod detect;
mod formats;
mod hyphens;
mod layout;
mod markup;
mod readings;
mod scales;
mod sharing;
mod write;

use crate::read::xml::{Handler, Input, Names, Settings, Warning};
use formats::Converter;
use layout::Page;
use markup::{Element, Pages};
use scales::Scales;
use write::Writer;

pub use detect::{Dialect, Format, Nature, passes_over};

/// Stands for all the readings that the engine did not list, as the whole of an alternative.
pub const UNREAD: &str = "\u{fffd}";
/// The root element of the shape, in no namespace. Only below it does [`UNREAD`] have its meaning.
pub const ROOT: &str = "ocr";

/// Where the events go.
pub struct Output<'a, H> {
    pub handler: &'a mut H,
    pub names: &'a mut Names,
    /// The namespace of PrXML's shared variables.
    pub markup: &'a str,
}

pub fn parse<H: Handler>(
    input: &Input,
    dialect: Dialect,
    settings: Settings<'_>,
    output: Output<'_, H>,
) -> Result<Vec<Warning>, H::Error> {
    let mut adapter = Adapter {
        converter: Converter {
            dialect,
            scales: Scales::new(input, dialect)?,
        },
        writer: Writer::begin(output, input.name())?,
        held: None,
    };
    let (rest, mut warnings) = markup::read(input, dialect, settings, &mut adapter)?;
    let outside = adapter.converter.outside_pages(&rest);
    if outside.first_word().is_some() {
        adapter.add(outside)?;
    }
    if let Some(last) = &adapter.held {
        adapter.writer.page(last)?;
    }
    adapter.writer.end()?;
    warnings.extend(adapter.converter.scales.into_warnings());
    Ok(warnings)
}

struct Adapter<'a, H> {
    converter: Converter<'a>,
    writer: Writer<'a, H>,
    /// The last page, whose last word may end on the next.
    held: Option<Page>,
}

impl<H: Handler> Adapter<'_, H> {
    fn add(&mut self, mut page: Page) -> Result<(), H::Error> {
        let pages = self.held.iter_mut().chain([&mut page]);
        hyphens::join(pages.flat_map(Page::words_mut).collect());
        match self.held.replace(page) {
            Some(earlier) => self.writer.page(&earlier),
            None => Ok(()),
        }
    }
}

impl<H: Handler> Pages for Adapter<'_, H> {
    type Error = H::Error;

    fn page(&mut self, page: &Element, root: &Element) -> Result<(), H::Error> {
        let page = self.converter.page(page, root);
        self.add(page)
    }

    fn progress(&mut self, bytes: u64) -> Result<(), H::Error> {
        self.writer.progress(bytes)
    }
}
