//! Each format's elements to a layout.

mod alto;
mod finereader;
mod hocr;
mod hocr_words;
mod page;

use super::Dialect;
use super::layout::Page;
use super::markup::Element;
use super::scales::Scales;

pub struct Converter<'a> {
    pub dialect: Dialect,
    pub scales: Scales<'a>,
}

impl Converter<'_> {
    pub fn page(&mut self, page: &Element, root: &Element) -> Page {
        let scales = &mut self.scales;
        match self.dialect {
            Dialect::Alto => alto::page(page, root, scales),
            Dialect::Page => page::page(page, scales),
            Dialect::Hocr => hocr::page(page, scales),
            Dialect::FineReader => finereader::page(page, scales),
        }
    }

    /// A page for the words that the source has in none.
    pub fn outside_pages(&mut self, rest: &Element) -> Page {
        self.page(rest, rest.children().next().unwrap_or(rest))
    }
}
