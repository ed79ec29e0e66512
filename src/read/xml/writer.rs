//! Writes XML that reads back as the same nodes.

use std::io::{self, Write};

/// The XML declaration for output that has [control characters](is_control), or has none.
pub fn declaration(has_controls: bool) -> String {
    let minor = u8::from(has_controls);
    format!("<?xml version=\"1.{minor}\" encoding=\"UTF-8\"?>\n")
}

/// Whether only XML 1.1 can hold the character, and then as a reference.
pub fn is_control(character: char) -> bool {
    character < ' ' && !matches!(character, '\t' | '\n' | '\r')
}

/// Deeper levels are indented no further, so that the output stays linear in the input.
const INDENTATION: &str = "                                                                ";

#[derive(Debug)]
struct OpenTag {
    /// Where its name starts in [`Writer::names`].
    name: usize,
    is_indented: bool,
}

#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    written: u64,
    open: Vec<OpenTag>,
    names: String,
    /// The last start tag still lacks its `>`.
    in_tag: bool,
    indents: bool,
    has_controls: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            written: 0,
            open: Vec::new(),
            names: String::new(),
            in_tag: false,
            indents: true,
            has_controls: false,
        }
    }

    /// With false, it adds no white space within any element.
    pub fn indenting(self, indents: bool) -> Self {
        Self { indents, ..self }
    }

    pub fn written(&self) -> u64 {
        self.written
    }

    /// Whether a [control character](is_control) has been written.
    pub fn has_controls(&self) -> bool {
        self.has_controls
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush()?;
        Ok(self.out)
    }

    pub fn raw(&mut self, text: &str) -> io::Result<()> {
        self.written += text.len() as u64;
        self.out.write_all(text.as_bytes())
    }

    /// The children get a line each, unless this tag or one around it is [kept inline](Self::keep_inline).
    pub fn start(&mut self, prefix: &str, local: &str) -> io::Result<()> {
        self.begin_node()?;
        let name = self.names.len();
        self.names
            .extend([prefix, if prefix.is_empty() { "" } else { ":" }, local]);
        let is_indented = self
            .open
            .last()
            .map_or(self.indents, |parent| parent.is_indented);
        self.open.push(OpenTag { name, is_indented });
        self.in_tag = true;
        self.raw("<")?;
        self.name_from(name)
    }

    /// Adds no white space within the open tag. Call it before any content.
    pub fn keep_inline(&mut self) {
        if let Some(tag) = self.open.last_mut() {
            tag.is_indented = false;
        }
    }

    pub fn attribute(&mut self, prefix: &str, local: &str, value: &str) -> io::Result<()> {
        let colon = if prefix.is_empty() { "" } else { ":" };
        [" ", prefix, colon, local, "=\""]
            .into_iter()
            .try_for_each(|part| self.raw(part))?;
        self.escaped(value, |character| matches!(character, '"' | '\t' | '\n'))?;
        self.raw("\"")
    }

    pub fn namespace(&mut self, prefix: &str, uri: &str) -> io::Result<()> {
        match prefix {
            "" => self.attribute("", "xmlns", uri),
            _ => self.attribute("xmlns", prefix, uri),
        }
    }

    pub fn text(&mut self, text: &str) -> io::Result<()> {
        self.finish_tag()?;
        self.escaped(text, |_| false)
    }

    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        self.aside(&["<!--", text, "-->"])
    }

    pub fn instruction(&mut self, target: &str, text: &str) -> io::Result<()> {
        self.aside(&[
            "<?",
            target,
            if text.is_empty() { "" } else { " " },
            text,
            "?>",
        ])
    }

    pub fn end(&mut self) -> io::Result<()> {
        let Some(tag) = self.open.pop() else {
            return Ok(());
        };
        if std::mem::take(&mut self.in_tag) {
            self.raw("/>")?;
        } else {
            if tag.is_indented {
                self.new_line()?;
            }
            self.raw("</")?;
            self.name_from(tag.name)?;
            self.raw(">")?;
        }
        self.names.truncate(tag.name);
        self.end_node()
    }

    fn name_from(&mut self, start: usize) -> io::Result<()> {
        self.written += (self.names.len() - start) as u64;
        self.out.write_all(&self.names.as_bytes()[start..])
    }

    fn aside(&mut self, parts: &[&str]) -> io::Result<()> {
        self.begin_node()?;
        parts.iter().try_for_each(|part| self.raw(part))?;
        self.end_node()
    }

    fn finish_tag(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.in_tag) {
            self.raw(">")
        } else {
            Ok(())
        }
    }

    fn begin_node(&mut self) -> io::Result<()> {
        self.finish_tag()?;
        if self.open.last().is_some_and(|parent| parent.is_indented) {
            self.new_line()
        } else {
            Ok(())
        }
    }

    fn end_node(&mut self) -> io::Result<()> {
        if self.open.is_empty() {
            self.raw("\n")
        } else {
            Ok(())
        }
    }

    fn new_line(&mut self) -> io::Result<()> {
        self.raw("\n")?;
        self.raw(&INDENTATION[..INDENTATION.len().min(2 * self.open.len())])
    }

    /// Control characters become references too, which a terminal shows rather than obeys.
    fn escaped(&mut self, mut text: &str, also: impl Fn(char) -> bool) -> io::Result<()> {
        let is_special = |&(_, character): &(usize, char)| {
            matches!(
                character,
                '<' | '>' | '&' | '\r' | '\u{7f}'..='\u{9f}' | '\u{2028}'
            ) || is_control(character)
                || also(character)
        };
        while let Some((at, character)) = text.char_indices().find(is_special) {
            self.raw(&text[..at])?;
            self.has_controls |= is_control(character);
            match character {
                '<' => self.raw("&lt;"),
                '>' => self.raw("&gt;"),
                '&' => self.raw("&amp;"),
                '"' => self.raw("&quot;"),
                _ => self.raw(&format!("&#{};", u32::from(character))),
            }?;
            text = &text[at + character.len_utf8()..];
        }
        self.raw(text)
    }
}
