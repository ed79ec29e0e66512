//! A file's bytes to text: decompressed, decoded, with plain line ends and only XML's characters.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use super::Cause;
use super::chars::{excerpt, forbidden, is_allowed};
use crate::number::is_space;

const CHUNK: usize = 64 << 10;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

pub struct TextSource {
    bytes: Box<dyn Read>,
    consumed: Rc<Cell<u64>>,
    decoder: Decoder,
    /// Read but not yet decoded. It is empty only at the end.
    chunk: Vec<u8>,
    decoded: String,
    after_return: bool,
}

impl TextSource {
    /// `encoding` overrules the declaration, but not a byte-order mark.
    pub fn new(file: Box<dyn Read>, encoding: Option<&str>) -> Result<Self, Cause> {
        let consumed = Rc::new(Cell::new(0));
        let mut bytes: Box<dyn Read> = Box::new(Counted {
            file,
            consumed: Rc::clone(&consumed),
        });
        let mut chunk = Vec::with_capacity(CHUNK);
        read_chunk(&mut bytes, &mut chunk)?;
        if chunk.starts_with(&GZIP_MAGIC) {
            bytes = Box::new(MultiGzDecoder::new(Cursor::new(chunk.clone()).chain(bytes)));
            read_chunk(&mut bytes, &mut chunk)?;
        }
        let decoder = detect(&chunk, encoding)?.new_decoder();
        Ok(Self {
            bytes,
            consumed,
            decoder,
            chunk,
            decoded: String::new(),
            after_return: false,
        })
    }

    /// The bytes taken from the file so far.
    pub fn consumed(&self) -> u64 {
        self.consumed.get()
    }

    pub fn is_finished(&self) -> bool {
        self.chunk.is_empty()
    }

    /// Appends the next stretch of text. After an error, `text` ends at the fault.
    pub fn read_into(&mut self, text: &mut String) -> Result<(), Cause> {
        let mut is_valid = self.decode(false);
        self.append_decoded(text)?;
        if is_valid {
            read_chunk(&mut self.bytes, &mut self.chunk)?;
            if self.is_finished() {
                is_valid = self.decode(true);
                self.append_decoded(text)?;
            }
        }
        if is_valid {
            return Ok(());
        }
        Err(Cause::Encoding(format!(
            "these bytes are not {}; name the file's encoding with --encoding, such as --encoding windows-1252",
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

    fn append_decoded(&mut self, text: &mut String) -> Result<(), Cause> {
        // Written without branches, so that the usual chunk is checked many bytes at a time.
        let needs_care = self.decoded.bytes().fold(self.after_return, |found, byte| {
            found | ((byte < b' ') & (byte != b'\n') & (byte != b'\t')) | (byte == 0xef)
        });
        if !needs_care {
            text.push_str(&self.decoded);
            return Ok(());
        }
        for character in self.decoded.chars() {
            match character {
                '\r' => text.push('\n'),
                '\n' if self.after_return => {}
                _ if is_allowed(character) => text.push(character),
                _ => return Err(forbidden(character)),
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
    let head = String::from_utf8_lossy(&head[..head.len().min(4096)]);
    // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
    Ok(declared_label(&head)
        .map(by_label)
        .transpose()?
        .map_or(UTF_8, Encoding::output_encoding))
}

fn declared_label(head: &str) -> Option<&str> {
    let (declaration, _) = head
        .trim_start_matches(is_space)
        .strip_prefix("<?xml")?
        .split_once("?>")?;
    let (_, rest) = declaration.strip_prefix(is_space)?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}

fn by_label(label: &str) -> Result<&'static Encoding, Cause> {
    let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
    // The web's table reads ASCII as windows-1252, which would garble stray UTF-8 in silence.
    if plain == "ascii" || plain == "usascii" {
        return Ok(UTF_8);
    }
    [label, &label.replace('_', "-"), &plain]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            Cause::Encoding(format!(
                "the encoding {} is unknown; name another with --encoding",
                excerpt(label)
            ))
        })
}
