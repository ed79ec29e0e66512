//! What those who write PrXML must know of how it is read.

use std::io::{self, Write};

use crate::read::xml::{Writer, is_blank};

/// A prefix for PrXML's namespace that the document does not use itself.
pub fn free_prefix(is_taken: impl Fn(&str) -> bool) -> String {
    let mut prefix = "p".to_owned();
    while is_taken(&prefix) {
        prefix.push('x');
    }
    prefix
}

/// Whether the text is dropped from a parent that has no other.
pub fn looks_like_indentation(text: &str) -> bool {
    is_blank(text) && text.contains(['\n', '\r'])
}

/// Writes such text so that it is kept.
pub fn write_preserved(
    writer: &mut Writer<impl Write>,
    prefix: &str,
    text: &str,
) -> io::Result<()> {
    writer.start(prefix, "text")?;
    writer.keep_inline();
    writer.attribute("xml", "space", "preserve")?;
    writer.text(text)?;
    writer.end()
}
