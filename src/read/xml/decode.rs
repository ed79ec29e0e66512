//! A file's bytes to text: decompressed, decoded, with plain line ends and only XML's characters.

use std::cell::Cell;
use std::io::{self, BufReader, Cursor, Read};
use std::rc::Rc;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::chars::{excerpt, forbidden, is_allowed, is_restricted};
use super::declaration::{self, Declared};
use super::flaws::Flaws;
use super::packing::{GZIP_MAGIC, Gunzip, check_unpacked};
use super::{Cause, InputError, Position};
use crate::model::setting::ENCODING;

const CHUNK: usize = 64 << 10;
/// The bytes in which a declaration is looked for.
const HEAD: usize = 4096;

pub struct TextSource {
    pub declared: Declared,
    name: String,
    bytes: Box<dyn Read>,
    consumed: Rc<Cell<u64>>,
    decoder: Decoder,
    /// Read but not yet decoded. It is empty only at the end.
    chunk: Vec<u8>,
    decoded: String,
    after_return: bool,
    /// The file says that it is ASCII, and has been so far.
    claims_ascii: bool,
}

impl TextSource {
    /// `encoding` overrules the declaration, but not a byte-order mark.
    pub fn new(
        name: &str,
        file: io::Result<Box<dyn Read>>,
        encoding: Option<&str>,
        flaws: &mut Flaws,
    ) -> Result<Self, InputError> {
        let mut source = file
            .map_err(Cause::Io)
            .and_then(|file| Self::open(name, file, encoding))
            .map_err(|cause| cause.in_file(name))?;
        let head = &source.chunk[..source.chunk.len().min(HEAD)];
        let (text, actual, _) = source.decoder.encoding().decode(head);
        source.declared = Declared::by(&text);
        if encoding.is_none() {
            let label = declaration::value(&text, "encoding");
            source.claims_ascii = label.is_some_and(is_ascii_label);
            check_label(label, actual, Encoding::for_bom(head).is_some())
                .or_else(|flaw| flaws.tolerate(flaw))
                .map_err(|cause| cause.at(name, Position::START))?;
            flaws.place(|| (name.to_owned(), Some(Position::START)));
        }
        Ok(source)
    }

    fn open(name: &str, file: Box<dyn Read>, encoding: Option<&str>) -> Result<Self, Cause> {
        let consumed = Rc::new(Cell::new(0));
        let mut bytes: Box<dyn Read> = Box::new(Counted {
            file,
            consumed: Rc::clone(&consumed),
        });
        let mut chunk = Vec::with_capacity(CHUNK);
        read_chunk(&mut bytes, &mut chunk)?;
        if chunk.starts_with(&GZIP_MAGIC) {
            let packed = Cursor::new(chunk.clone()).chain(bytes);
            bytes = Box::new(Gunzip::new(BufReader::with_capacity(CHUNK, packed)));
            read_chunk(&mut bytes, &mut chunk)?;
        }
        check_unpacked(&chunk)?;
        let decoder = detect(&chunk, encoding)?.new_decoder();
        Ok(Self {
            declared: Declared::default(),
            name: name.to_owned(),
            bytes,
            consumed,
            decoder,
            chunk,
            decoded: String::new(),
            after_return: false,
            claims_ascii: false,
        })
    }

    /// The bytes taken from the file so far.
    pub fn consumed(&self) -> u64 {
        self.consumed.get()
    }

    /// The first bytes, until any are read.
    pub fn head(&self) -> &[u8] {
        &self.chunk[..self.chunk.len().min(HEAD)]
    }

    pub fn is_finished(&self) -> bool {
        self.chunk.is_empty()
    }

    /// Appends the next stretch to `text`, which begins at `start`.
    pub fn read_into(
        &mut self,
        text: &mut String,
        start: Position,
        flaws: &mut Flaws,
    ) -> Result<(), InputError> {
        self.read_stretch(text, start, flaws)
            .map_err(|cause| cause.at(&self.name, start.after(text)))
    }

    /// After an error, `text` ends at the fault.
    fn read_stretch(
        &mut self,
        text: &mut String,
        start: Position,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        let mut is_valid = self.decode(false);
        self.append_decoded(text, start, flaws)?;
        if is_valid {
            read_chunk(&mut self.bytes, &mut self.chunk)?;
            if self.is_finished() {
                is_valid = self.decode(true);
                self.append_decoded(text, start, flaws)?;
            }
        }
        if is_valid {
            return Ok(());
        }
        Err(Cause::Encoding(format!(
            "these bytes are not {}; name the file's encoding with {ENCODING}, such as windows-1252",
            self.decoder.encoding().name()
        )))
    }

    fn decode(&mut self, last: bool) -> bool {
        let room = self
            .decoder
            .max_utf8_buffer_length_without_replacement(self.chunk.len());
        self.decoded.clear();
        self.decoded.reserve(room.unwrap_or_default());
        let (result, _) =
            self.decoder
                .decode_to_string_without_replacement(&self.chunk, &mut self.decoded, last);
        result == DecoderResult::InputEmpty
    }

    fn append_decoded(
        &mut self,
        text: &mut String,
        start: Position,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        // Written without branches, so that the usual chunk is checked many bytes at a time.
        let needs_care = self.decoded.bytes().fold(self.after_return, |found, byte| {
            found | ((byte < b' ') & (byte != b'\n') & (byte != b'\t')) | (byte == 0xef)
        });
        let is_1_1 = flaws.rules.declared.is_1_1;
        let is_plain = || self.decoded.is_ascii() && !self.decoded.contains('\u{7f}');
        let minds_the_rest = (is_1_1 || self.claims_ascii) && !is_plain();
        if !needs_care && !minds_the_rest {
            text.push_str(&self.decoded);
            return Ok(());
        }
        for character in self.decoded.chars() {
            let place = |text: &str| (self.name.clone(), Some(start.after(text)));
            if minds_the_rest {
                // Section 4.3.3: the bytes must be legal in the encoding that is declared.
                if !character.is_ascii() && std::mem::take(&mut self.claims_ascii) {
                    flaws.tolerate("the file says that it is ASCII, but this is UTF-8")?;
                }
                // XML 1.1 [1] document
                if is_1_1 && is_restricted(character) && is_allowed(character) {
                    let code = u32::from(character);
                    flaws.tolerate(format!("in XML 1.1, write U+{code:04X} as &#{code};"))?;
                }
                flaws.place(|| place(text));
            }
            // Section 2.11, to which XML 1.1 adds two line ends.
            match character {
                '\r' => text.push('\n'),
                '\n' if self.after_return => {}
                '\u{85}' if is_1_1 && self.after_return => {}
                '\u{85}' | '\u{2028}' if is_1_1 => text.push('\n'),
                _ if is_allowed(character) => text.push(character),
                _ => {
                    flaws.leave_out(forbidden(character), "it")?;
                    flaws.place(|| place(text));
                    continue;
                }
            }
            self.after_return = character == '\r';
        }
        Ok(())
    }
}

struct Counted {
    file: Box<dyn Read>,
    consumed: Rc<Cell<u64>>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.consumed.set(self.consumed.get() + count as u64);
        Ok(count)
    }
}

fn read_chunk(bytes: &mut dyn Read, chunk: &mut Vec<u8>) -> Result<(), Cause> {
    chunk.clear();
    bytes
        .take(CHUNK as u64)
        .read_to_end(chunk)
        .map(drop)
        .map_err(Cause::Io)
}

fn detect(head: &[u8], chosen: Option<&str>) -> Result<&'static Encoding, Cause> {
    let evident = match head {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [b'<', 0, 0, 0, ..]
        | [0, 0, 0, b'<', ..] => {
            return Err(Cause::Encoding(
                "UTF-32 is not supported; save the file as UTF-8".into(),
            ));
        }
        [b'<' | b' ' | b'\t' | b'\n' | b'\r', 0, ..] => Some(UTF_16LE),
        [0, b'<' | b' ' | b'\t' | b'\n' | b'\r', ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(head).map(|(encoding, _)| encoding),
    };
    let chosen = chosen.map(by_label).transpose()?;
    if let Some(encoding) = evident.or(chosen) {
        return Ok(encoding);
    }
    let head = String::from_utf8_lossy(&head[..head.len().min(HEAD)]);
    // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
    Ok(declaration::value(&head, "encoding")
        .map(by_label)
        .transpose()?
        .map_or(UTF_8, Encoding::output_encoding))
}

/// Section 4.3.3: a file is in the encoding that it declares, or else UTF-8 or marked UTF-16.
fn check_label(
    label: Option<&str>,
    actual: &'static Encoding,
    is_marked: bool,
) -> Result<(), String> {
    let is_wide = |encoding| encoding == UTF_16LE || encoding == UTF_16BE;
    let fits = |named| named == actual || (is_wide(named) && is_wide(actual));
    let name = actual.name();
    match label {
        Some(label) if !by_label(label).is_ok_and(fits) => Err(format!(
            "the file declares the encoding {}, but is in {name}",
            excerpt(label)
        )),
        None if is_wide(actual) && !is_marked => Err(format!(
            "a file in {name} must start with a byte-order mark"
        )),
        _ => Ok(()),
    }
}

fn plain_label(label: &str) -> String {
    label.to_ascii_lowercase().replace(['-', '_'], "")
}

fn is_ascii_label(label: &str) -> bool {
    matches!(&*plain_label(label), "ascii" | "usascii")
}

fn by_label(label: &str) -> Result<&'static Encoding, Cause> {
    // The web's table reads ASCII as windows-1252, which would garble stray UTF-8 in silence.
    if is_ascii_label(label) {
        return Ok(UTF_8);
    }
    [label, &label.replace('_', "-"), &plain_label(label)]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            Cause::Encoding(format!(
                "the encoding {} is unknown; name another with {ENCODING}",
                excerpt(label)
            ))
        })
}
