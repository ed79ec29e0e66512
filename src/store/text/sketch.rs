//! Draws the readings that a document's text may have, as bytes.
//!
//! A sketch is the text in UTF-8, with bytes that UTF-8 never uses as brackets: `k(e|c)e(l|)`. It has
//! every reading, and is exact for choices that nest. What else a piece may depend on, such as a
//! shared variable, only makes it optional.
//!
//! It comes in *segments*, cut between brackets. Each is a [`Header`], its text and [`END`].

use super::{Passage, Pieces};
use crate::model::event::{Lineage, Link};
use crate::model::pattern::is_solid;
use crate::store::nesting::{self, Level, Nesting};
use crate::store::{Result, StoredNode};

pub const OPEN: u8 = 0xF8;
pub const OR: u8 = 0xF9;
pub const CLOSE: u8 = 0xFA;
/// The space between two lines of OCR.
pub const LINE_GAP: u8 = 0xFB;
pub const END: u8 = 0xFC;

/// The pieces after which a segment ends: about three words of OCR. A search reads whole segments,
/// and each costs a header.
const SEGMENT_PIECES: usize = 48;
/// It also ends after this much text, so that plain documents have short passages too.
const SEGMENT_BYTES: usize = 400;
/// The bytes after which a part is handed on, which bounds memory.
const PART_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub struct Header {
    /// Of its first piece.
    pub pre: i64,
    /// The least key of a row that holds one of its pieces.
    pub key: i64,
    /// Every reading of the segment has at least this many [solid](is_solid) characters.
    pub solid: u16,
}

impl Header {
    fn write(self, out: &mut Vec<u8>) {
        out.extend(self.pre.to_le_bytes());
        out.extend(self.key.to_le_bytes());
        out.extend(self.solid.to_le_bytes());
    }

    /// The header that the bytes start with, and the rest of them.
    pub fn read(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let (pre, bytes) = bytes.split_first_chunk()?;
        let (key, bytes) = bytes.split_first_chunk()?;
        let (solid, bytes) = bytes.split_first_chunk()?;
        let (pre, key) = (i64::from_le_bytes(*pre), i64::from_le_bytes(*key));
        Some((
            Self {
                pre,
                key,
                solid: u16::from_le_bytes(*solid),
            },
            bytes,
        ))
    }
}

/// An open bracket.
struct Group {
    /// Of the option being written.
    lineage: Lineage,
    /// The choice whose alternatives the options are, and the last so far.
    choice: Option<(u32, u32)>,
    /// The possible outcomes that have no option yet.
    missing: usize,
    /// The solid characters before the bracket, and the fewest at the end of an option so far.
    solid_before: u16,
    fewest: u16,
}

struct Sketcher<'a, 'c> {
    nesting: &'a mut Nesting<'c>,
    groups: Vec<Group>,
    header: Header,
    segment: Vec<u8>,
    pieces: usize,
    /// The `pre` at which the part starts, and its finished segments.
    part: (i64, Vec<u8>),
    take_part: &'a mut dyn FnMut(i64, &[u8]) -> Result<()>,
}

/// Hands on a document's sketch in parts of whole segments, each with the `pre` at which it starts.
pub fn draw(
    document: Passage,
    pieces: &mut Pieces,
    nesting: &mut Nesting,
    take_part: &mut dyn FnMut(i64, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut sketcher = Sketcher {
        nesting,
        groups: Vec::new(),
        header: Header {
            pre: document.first,
            key: i64::MAX,
            solid: 0,
        },
        segment: Vec::new(),
        pieces: 0,
        part: (document.first, Vec::new()),
        take_part,
    };
    pieces.read(document, &mut |piece, is_line_gap| {
        sketcher.add(&piece, is_line_gap)
    })?;
    sketcher.close_all_but(0);
    sketcher.end_segment();
    (sketcher.take_part)(sketcher.part.0, &sketcher.part.1)
}

impl Sketcher<'_, '_> {
    fn add(&mut self, piece: &StoredNode, is_line_gap: bool) -> Result<()> {
        let lineage = nesting::parse(&piece.lineage)?;
        let depth = |lineage| {
            self.groups
                .iter()
                .rposition(|group| group.lineage == lineage)
                .map(|at| at + 1)
        };
        let mut levels = self
            .nesting
            .levels(lineage, |it| it == Lineage::True || depth(it).is_some())?;
        let kept = depth(levels.last().map_or(lineage, |level| level.outer)).unwrap_or(0);

        let last = self.groups.get(kept).and_then(|group| group.choice);
        let is_next_option = |level: &mut Level| matches!((last, alternative(level)), (Some(last), Some(next)) if last.0 == next.0 && last < next);
        if let Some(level) = levels.pop_if(is_next_option) {
            self.close_all_but(kept + 1);
            self.begin_option(&level, OR)?;
        } else {
            self.close_all_but(kept);
            if kept == 0 && (self.pieces >= SEGMENT_PIECES || self.segment.len() >= SEGMENT_BYTES) {
                self.cut_before(piece.pre)?;
            }
        }
        for level in levels.iter().rev() {
            self.open(level)?;
        }

        self.pieces += 1;
        self.header.key = self.header.key.min(piece.key);
        let solid = piece
            .text
            .chars()
            .filter(|&it| is_solid(it))
            .take(u16::MAX.into())
            .count();
        self.header.solid = self.header.solid.saturating_add(solid as u16);
        self.segment.extend_from_slice(if is_line_gap {
            &[LINE_GAP]
        } else {
            piece.text.as_bytes()
        });
        Ok(())
    }

    fn open(&mut self, level: &Level) -> Result<()> {
        let missing = match alternative(level) {
            Some((id, _)) => {
                let choice = self.nesting.choice(id)?;
                choice
                    .weights
                    .iter()
                    .chain([&choice.rest])
                    .filter(|&&weight| weight > 0.0)
                    .count()
            }
            None => 1,
        };
        let (solid_before, fewest) = (self.header.solid, u16::MAX);
        self.groups.push(Group {
            lineage: level.lineage,
            choice: None,
            missing,
            solid_before,
            fewest,
        });
        self.begin_option(level, OPEN)
    }

    fn begin_option(&mut self, level: &Level, mark: u8) -> Result<()> {
        let Some(group) = self.groups.last_mut() else {
            return Ok(());
        };
        if mark == OR {
            group.fewest = group.fewest.min(self.header.solid);
        }
        (group.lineage, group.choice) = (level.lineage, alternative(level));
        if let Some((id, taken)) = group.choice {
            group.missing -=
                usize::from(self.nesting.choice(id)?.weights[taken as usize - 1] > 0.0);
        }
        self.header.solid = group.solid_before;
        self.segment.push(mark);
        Ok(())
    }

    fn close_all_but(&mut self, kept: usize) {
        for group in self.groups.drain(kept..).rev() {
            self.header.solid = self.header.solid.min(group.fewest);
            if group.missing > 0 {
                self.header.solid = group.solid_before;
                self.segment.push(OR);
            }
            self.segment.push(CLOSE);
        }
    }

    fn end_segment(&mut self) {
        self.header.write(&mut self.part.1);
        self.part.1.append(&mut self.segment);
        self.part.1.push(END);
    }

    fn cut_before(&mut self, pre: i64) -> Result<()> {
        self.end_segment();
        (self.header, self.pieces) = (
            Header {
                pre,
                key: i64::MAX,
                solid: 0,
            },
            0,
        );
        if self.part.1.len() >= PART_BYTES {
            let (start, part) = std::mem::replace(&mut self.part, (pre, Vec::new()));
            (self.take_part)(start, &part)?;
        }
        Ok(())
    }
}

/// The choice and its alternative, if the level is just one.
fn alternative(level: &Level) -> Option<(u32, u32)> {
    match &level.link {
        Link::Member {
            choice,
            alternatives,
        } if alternatives.len() == 1 => Some((*choice, alternatives[0])),
        _ => None,
    }
}
