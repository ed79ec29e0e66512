//! Keeps records in a scratch file until the inline layout knows its tables.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use crate::model::catalog::{Content, Kind, TypeId};
use crate::store::shred::record::Record;
use crate::store::shred::{Result, ShredError};

/// A smaller spool stays in memory.
const MEMORY_LIMIT: usize = 8 << 20;
const CHUNK_BYTES: usize = 256 << 10;

/// An item starts with this, or else with its record's content code.
const OPEN: u64 = 7;

pub enum Item<'a> {
    /// The type and `pre` of an element whose record follows those of the nodes below it.
    Open(TypeId, i64),
    StoredNode(&'a Record<'a>),
}

/// A sequence of chunks. Each has two lengths, then its numbers, then its text.
pub struct Spool {
    file: SpooledTempFile,
    length: u64,
    numbers: Vec<u8>,
    text: Vec<u8>,
}

impl Spool {
    /// The scratch file has no name, so nothing is left of it after a kill.
    pub fn new(folder: &Path) -> Self {
        Self {
            file: tempfile::spooled_tempfile_in(MEMORY_LIMIT, folder),
            length: 0,
            numbers: Vec::new(),
            text: Vec::new(),
        }
    }

    pub fn open(&mut self, node_type: TypeId, pre: i64) {
        self.put(&[OPEN, node_type.into(), pre as u64]);
    }

    pub fn node(&mut self, record: &Record<'_>) -> Result<()> {
        self.put(&[
            record.content as u64,
            record.node_type.into(),
            record.pre as u64,
            record.size as u64,
            record.level.into(),
            (record.pre - record.parent) as u64,
            record.parent_type.into(),
            record.rank as u64,
            record.text.len() as u64,
            record.lineage.len() as u64,
        ]);
        for real in [record.number, record.eprob, record.cprob] {
            self.numbers.extend_from_slice(&real.to_le_bytes());
        }
        self.text.extend_from_slice(record.text.as_bytes());
        self.text.extend_from_slice(record.lineage.as_bytes());
        if self.numbers.len() + self.text.len() >= CHUNK_BYTES {
            self.mark()?;
        }
        Ok(())
    }

    /// Seven bits a byte, the lowest first.
    fn put(&mut self, integers: &[u64]) {
        for &(mut integer) in integers {
            while integer >= 0x80 {
                self.numbers.push(integer as u8 | 0x80);
                integer >>= 7;
            }
            self.numbers.push(integer as u8);
        }
    }

    /// Ends the chunk, and gives a position to rewind to.
    pub fn mark(&mut self) -> Result<u64> {
        let lengths = [&self.numbers, &self.text].map(|part| (part.len() as u64).to_le_bytes());
        for part in [lengths.as_flattened(), &self.numbers, &self.text] {
            self.file.write_all(part).map_err(ShredError::Scratch)?;
            self.length += part.len() as u64;
        }
        self.numbers.clear();
        self.text.clear();
        Ok(self.length)
    }

    pub fn rewind(&mut self, mark: u64) -> Result<()> {
        self.numbers.clear();
        self.text.clear();
        self.length = mark;
        self.file
            .seek(SeekFrom::Start(mark))
            .map_err(ShredError::Scratch)?;
        Ok(())
    }

    /// Gives every item again. `kinds` is indexed by type.
    pub fn replay(
        &mut self,
        kinds: &[Kind],
        mut visit: impl FnMut(Item<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut left = self.mark()?;
        self.file.rewind().map_err(ShredError::Scratch)?;
        let mut buffer = Vec::new();
        while left > 0 {
            let mut chunk =
                read_chunk(&mut self.file, &mut buffer, &mut left).map_err(ShredError::Scratch)?;
            while !chunk.numbers.is_empty() {
                match chunk.integer() {
                    OPEN => visit(Item::Open(
                        chunk.integer() as TypeId,
                        chunk.integer() as i64,
                    ))?,
                    code => visit(Item::StoredNode(
                        &chunk.record(Content::ALL[code as usize], kinds),
                    ))?,
                }
            }
        }
        Ok(())
    }
}

fn read_chunk<'b>(
    file: &mut impl Read,
    buffer: &'b mut Vec<u8>,
    left: &mut u64,
) -> io::Result<Chunk<'b>> {
    let mut lengths = [[0; 8]; 2];
    file.read_exact(lengths.as_flattened_mut())?;
    let [numbers, text] = lengths.map(|length| u64::from_le_bytes(length) as usize);
    buffer.resize(numbers + text, 0);
    file.read_exact(buffer)?;
    *left -= (size_of_val(&lengths) + buffer.len()) as u64;
    let (numbers, text) = buffer.split_at(numbers);
    let text = str::from_utf8(text).map_err(io::Error::other)?;
    Ok(Chunk { numbers, text })
}

/// What is yet to be read of a chunk.
struct Chunk<'a> {
    numbers: &'a [u8],
    text: &'a str,
}

impl<'a> Chunk<'a> {
    fn record(&mut self, content: Content, kinds: &[Kind]) -> Record<'a> {
        let (node_type, pre) = (self.integer() as TypeId, self.integer() as i64);
        Record {
            node_type,
            kind: kinds[node_type as usize],
            pre,
            size: self.integer() as i64,
            level: self.integer() as u32,
            parent: pre - self.integer() as i64,
            parent_type: self.integer() as TypeId,
            rank: self.integer() as i64,
            content,
            text: self.string(),
            lineage: self.string(),
            number: self.real(),
            eprob: self.real(),
            cprob: self.real(),
        }
    }

    fn integer(&mut self) -> u64 {
        let (mut integer, mut shift) = (0, 0);
        while let Some(&byte) = self.numbers.split_off_first() {
            integer |= u64::from(byte & 0x7f) << shift;
            shift += 7;
            if byte < 0x80 {
                break;
            }
        }
        integer
    }

    fn real(&mut self) -> f64 {
        let (bytes, rest) = self
            .numbers
            .split_first_chunk()
            .expect("a chunk holds whole records");
        self.numbers = rest;
        f64::from_le_bytes(*bytes)
    }

    fn string(&mut self) -> &'a str {
        let length = self.integer() as usize;
        let (string, rest) = self.text.split_at(length);
        self.text = rest;
        string
    }
}
