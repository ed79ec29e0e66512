//! How much a document may ask of the reader.

use super::Cause;

/// Of elements in a world.
pub const DEPTH: usize = 1024;

/// Of tags as written, of which many may be markup.
pub const TAG_DEPTH: usize = 16 * DEPTH;

/// Of entities within entities, and of groups within a content model.
pub const NESTING: usize = 64;

/// The bytes of one text or attribute.
pub const VALUE_SIZE: usize = 256 << 20;

const EXPANSION_FLOOR: u64 = 10 << 20;
const EXPANSION_FACTOR: u64 = 100;

pub fn too_deep() -> Cause {
    Cause::Limit(format!("elements nest deeper than the limit of {DEPTH}"))
}

pub fn too_large(what: &str) -> Cause {
    Cause::Limit(format!("{what} is larger than the limit of 256 MiB"))
}

/// Appends to a buffer in which the value being built begins at `start`.
#[inline]
pub fn append(buffer: &mut String, start: usize, text: &str, what: &str) -> Result<(), Cause> {
    let needed = buffer.len() + text.len();
    if needed - start > VALUE_SIZE {
        return Err(too_large(what));
    }
    if needed > buffer.capacity() {
        // Plain doubling could claim twice the limit.
        buffer.reserve_exact((2 * needed).min(start + VALUE_SIZE) - buffer.len());
    }
    buffer.push_str(text);
    Ok(())
}

/// Counts the bytes that entities and attribute defaults add to a document.
#[derive(Debug)]
pub struct Expansion {
    input_size: u64,
    added: u64,
}

impl Expansion {
    pub fn new(input_size: u64) -> Self {
        Self {
            input_size,
            added: 0,
        }
    }

    /// The input turns out larger than was known: it is compressed, or includes other files.
    pub fn allow_for(&mut self, input_size: u64) {
        self.input_size = self.input_size.max(input_size);
    }

    pub fn add(&mut self, bytes: usize) -> Result<(), Cause> {
        self.added += bytes as u64;
        if self.added <= EXPANSION_FLOOR.max(self.input_size.saturating_mul(EXPANSION_FACTOR)) {
            return Ok(());
        }
        Err(Cause::Limit(
            "entity expansion passes the limit of 10 MiB, or 100 times the input's size if that is more"
                .to_owned(),
        ))
    }
}
