//! Pages to the events that the notation reader takes.

use super::layout::{Block, Line, Page, Word};
use super::readings::Piece;
use super::sharing::Share;
use super::{Output, ROOT};
use crate::read::xml::{Handler, Locator, NameId, Position, Tag};

/// The names of the shape, and of `prob` and `poss`.
const NAMES: [&str; 13] = [
    "prob", "poss", "word", "id", "box", "conf", "line", "block", "page", "image", "width",
    "height", ROOT,
];

pub struct Writer<'a, H> {
    output: Output<'a, H>,
    file: &'a str,
    /// Of the source's latest word, which is what a choice is traced to.
    position: Position,
    ids: [NameId; NAMES.len()],
    tag: Tag,
    variables: u64,
    has_words: bool,
}

/// To 15 digits, without the noise of having been divided.
fn decimal(number: f64) -> String {
    let tidy = format!("{number:.14e}").parse().unwrap_or(number);
    tidy.to_string()
}

impl<'a, H: Handler> Writer<'a, H> {
    pub fn begin(output: Output<'a, H>, file: &'a str) -> Result<Self, H::Error> {
        let mut writer = Self {
            ids: NAMES.map(|name| output.names.intern("", name, "")),
            output,
            file,
            position: Position::START,
            tag: Tag::default(),
            variables: 0,
            has_words: false,
        };
        writer.start(ROOT, &[])?;
        Ok(writer)
    }

    pub fn progress(&mut self, bytes: u64) -> Result<(), H::Error> {
        self.output.handler.progress(bytes)
    }

    pub fn page(&mut self, page: &Page) -> Result<(), H::Error> {
        self.has_words = self.separate(self.has_words, page.first_word())?;
        let [width, height] = [page.width, page.height].map(|it| it.map(decimal));
        let attributes = [
            ("id", &page.id),
            ("image", &page.image),
            ("width", &width),
            ("height", &height),
        ];
        self.start("page", &attributes)?;
        let mut has_words = false;
        for block in page.blocks.iter().filter(|it| !it.lines.is_empty()) {
            has_words = self.separate(has_words, block.first_word())?;
            self.block(block)?;
        }
        self.end()
    }

    fn block(&mut self, block: &Block) -> Result<(), H::Error> {
        self.start("block", &[("id", &block.id)])?;
        let mut has_words = false;
        for line in &block.lines {
            has_words = self.separate(has_words, line.first_word())?;
            self.line(line)?;
        }
        self.end()
    }

    fn line(&mut self, line: &Line) -> Result<(), H::Error> {
        self.start("line", &[("id", &line.id)])?;
        let mut has_words = false;
        for word in line.words.iter().filter(|it| it.exists()) {
            has_words = self.separate(has_words, Some(word))?;
            self.word(word)?;
        }
        self.end()
    }

    /// Writes the space before `next` if words came before it, and returns whether any have now.
    fn separate(&mut self, has_words: bool, next: Option<&Word>) -> Result<bool, H::Error> {
        let Some(next) = next.filter(|_| has_words) else {
            return Ok(has_words || next.is_some());
        };
        match &next.share {
            Some(share) if share.texts.iter().any(String::is_empty) => {
                self.shared(share, |_| " ")?
            }
            _ => self.text(" ")?,
        }
        Ok(true)
    }

    fn word(&mut self, word: &Word) -> Result<(), H::Error> {
        self.position = word.position.unwrap_or(self.position);
        let area = word.area.map(|sides| sides.map(decimal).join(" "));
        let confidence = word.confidence.map(decimal);
        let attributes = [("id", &word.id), ("box", &area), ("conf", &confidence)];
        self.start("word", &attributes)?;
        match &word.share {
            Some(share) => self.shared(share, |text| text)?,
            None => self.pieces(&word.text())?,
        }
        self.end()
    }

    fn pieces(&mut self, pieces: &[Piece]) -> Result<(), H::Error> {
        for piece in pieces {
            let alternatives = match piece {
                Piece::Choice(alternatives) => alternatives,
                Piece::Plain(text) => {
                    self.text(text)?;
                    continue;
                }
            };
            self.start("prob", &[])?;
            for (weight, text) in alternatives {
                self.start("poss", &[("prob", &Some(format!("{weight:.14e}")))])?;
                self.pieces(text)?;
                self.end()?;
            }
            self.end()?;
        }
        Ok(())
    }

    /// Writes what `content` makes of each text that is not empty, under its value of the variable.
    fn shared(&mut self, share: &Share, content: fn(&str) -> &str) -> Result<(), H::Error> {
        let variable = &share.variable;
        let number = variable.number.get().unwrap_or(self.variables + 1);
        if variable.number.replace(Some(number)).is_none() {
            self.variables = number;
            let weights = (1..).zip(&variable.weights);
            let values = weights.map(|(value, it)| (format!("val-{value}"), format!("{it:.14e}")));
            self.start_markup("variables", Vec::new())?;
            self.start_markup(&format!("line{number}"), values.collect())?;
            self.end().and_then(|()| self.end())?;
        }
        for (value, text) in (1..).zip(&share.texts).filter(|it| !it.1.is_empty()) {
            let assignment = format!("line{number}={value}");
            self.start_markup("cie", vec![("descriptors".to_owned(), assignment)])?;
            self.text(content(text))?;
            self.end()?;
        }
        Ok(())
    }

    fn start(
        &mut self,
        name: &str,
        attributes: &[(&str, &Option<String>)],
    ) -> Result<(), H::Error> {
        let id = |name| self.ids[NAMES.iter().position(|it| *it == name).unwrap_or_default()];
        self.tag.reset(id(name));
        for (name, value) in attributes {
            if let Some(value) = value {
                self.tag.add(id(name), value);
            }
        }
        self.send_tag()
    }

    fn start_markup(&mut self, name: &str, values: Vec<(String, String)>) -> Result<(), H::Error> {
        let Output { names, markup, .. } = &mut self.output;
        self.tag.reset(names.intern("p", name, markup));
        for (name, value) in values {
            self.tag.add(names.intern("p", &name, markup), &value);
        }
        self.send_tag()
    }

    fn send_tag(&mut self) -> Result<(), H::Error> {
        let locator = Locator::new(self.file, "", self.position);
        let Output { handler, names, .. } = &mut self.output;
        handler.start(&self.tag, names, locator.place(0))
    }

    fn text(&mut self, text: &str) -> Result<(), H::Error> {
        let locator = Locator::new(self.file, "", self.position);
        self.output.handler.text(text, locator.place(0))
    }

    pub fn end(&mut self) -> Result<(), H::Error> {
        self.output.handler.end(self.output.names)
    }
}
