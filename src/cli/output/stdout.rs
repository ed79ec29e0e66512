//! Standard output: buffered, and with no control character let through to a terminal.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Result;

const BUFFER_BYTES: usize = 1 << 18;
/// In UTF-8, the first byte of each of the control characters U+0080 to U+009F.
const C1_LEAD: u8 = 0xC2;

pub type Stdout = BufWriter<Box<dyn Write>>;

/// Has a library call write to standard output.
pub fn print_from<T>(write: impl FnOnce(&mut Stdout) -> prxml::Result<T>) -> Result<T> {
    crate::cli::progress::end_query();
    let stdout = io::stdout().lock();
    let sink: Box<dyn Write> = if stdout.is_terminal() {
        Box::new(ControlEscaper::new(stdout))
    } else {
        Box::new(stdout)
    };
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
    let result = write(&mut out)?;
    out.flush().map_err(prxml::Error::Output)?;
    Ok(result)
}

pub fn print_with(write: impl FnOnce(&mut Stdout) -> io::Result<()>) -> Result<()> {
    print_from(|out| write(out).map_err(prxml::Error::Output))
}

/// Prints text that ends in exactly one line break.
pub fn print_text(text: &str) -> Result<()> {
    print_with(|out| writeln!(out, "{}", text.trim_end_matches('\n')))
}

/// Writes control characters as `\u001b`, which keeps JSON valid.
struct ControlEscaper<W> {
    inner: W,
    /// The last byte was [`C1_LEAD`], and is held back until the next is known.
    after_lead: bool,
}

impl<W> ControlEscaper<W> {
    fn new(inner: W) -> Self {
        Self {
            inner,
            after_lead: false,
        }
    }
}

impl<W: Write> Write for ControlEscaper<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut safe = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match (std::mem::take(&mut self.after_lead), byte) {
                (false, b'\n' | b'\t') => safe.push(byte),
                (true, ..0xA0) | (false, ..0x20 | 0x7F) => write!(safe, "\\u{byte:04x}")?,
                (true, _) => safe.extend([C1_LEAD, byte]),
                (false, C1_LEAD) => self.after_lead = true,
                (false, _) => safe.push(byte),
            }
        }
        self.inner.write_all(&safe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_escaped_even_across_writes() {
        let mut out = ControlEscaper::new(Vec::new());
        for byte in "a\u{1b}[2J\u{9b}\r£é\n".bytes() {
            out.write_all(&[byte]).unwrap();
        }
        assert_eq!(out.inner, "a\\u001b[2J\\u009b\\u000d£é\n".as_bytes());
    }
}
