//! Compressed files and archives. Gzip is read, and the others are named.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::Cause;

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The members of a gzip file in turn, without the zeros that pad one to a block's size.
pub struct Gunzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Gunzip<R> {
    pub fn new(packed: R) -> Self {
        Self(Some(GzDecoder::new(packed)))
    }
}

impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            let finished = self.0.take().filter(|_| has_more);
            self.0 = finished.map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let next = bytes.fill_buf()?;
        match next.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!next.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}

/// Refuses a file whose first bytes show it to be packed.
pub fn check_unpacked(head: &[u8]) -> Result<(), Cause> {
    let (kind, command) = match (head, head.get(257..).unwrap_or_default()) {
        // The zero byte tells a tar header from a document about mustard.
        (_, tar) if tar.starts_with(b"ustar\0") || tar.starts_with(b"ustar  \0") => {
            ("a tar archive", "tar -xf")
        }
        ([b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..], _) => {
            ("a zip archive", "unzip")
        }
        ([b'7', b'z', 0xbc, 0xaf, ..], _) => ("a 7z archive", "7z x"),
        ([b'B', b'Z', b'h', b'1'..=b'9', ..], _) => ("compressed with bzip2", "bzip2 -d"),
        ([0xfd, b'7', b'z', b'X', b'Z', ..], _) => ("compressed with xz", "xz -d"),
        // The second is the skippable frame that pzstd writes first.
        ([0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..], _) => {
            ("compressed with zstd", "zstd -d")
        }
        ([0x04, 0x22, 0x4d, 0x18, ..], _) => ("compressed with lz4", "lz4 -d"),
        _ if head.starts_with(&GZIP_MAGIC) => ("compressed with gzip twice", "gzip -d"),
        _ => return Ok(()),
    };
    Err(Cause::Encoding(format!(
        "this file is {kind}; unpack it first with `{command}`"
    )))
}
