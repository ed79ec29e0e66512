//! Shows a hit: a reading that matches, with the match marked, and the boxes of its words.

use std::ops::Range;

use super::{Piece, borrowed};
use crate::error::{Error, Result};
use crate::lineage::{Evaluator, Term};
use crate::model::catalog::{Catalog, Kind, TypeId};
use crate::model::pattern::{Pattern, is_solid, shared_matcher};
use crate::read::ocr::UNREAD;
use crate::store::{Scanner, Visit};

/// The characters shown on each side of a match.
const CONTEXT: usize = 30;

pub struct Snippet {
    pub text: String,
    pub matched: String,
    pub boxes: Vec<[i64; 4]>,
    /// The `pre` of the first piece of the match, or 0.
    pub first_node: i64,
}

/// `test` says that the pieces match the pattern.
pub fn of(
    evaluator: &mut Evaluator,
    scanner: &mut Scanner,
    catalog: &Catalog,
    pieces: &[Piece],
    test: Term,
    pattern: &Pattern,
) -> Result<Snippet> {
    let is_taken = evaluator.likely_reading(&borrowed(pieces), test, UNREAD)?;
    let taken = || {
        pieces
            .iter()
            .zip(&is_taken)
            .filter(|(_, is_taken)| **is_taken)
            .map(|(piece, _)| piece)
    };
    let reading: String = taken().map(|piece| piece.text.as_str()).collect();
    let span = locate(&reading, pattern);

    let (mut nodes, mut start) = (Vec::new(), 0);
    for piece in taken() {
        let end = start + piece.text.len();
        nodes.extend(piece.node.filter(|_| start < span.end && end > span.start));
        start = end;
    }
    let (before, matched, after) = (
        &reading[..span.start],
        &reading[span.clone()],
        &reading[span.end..],
    );
    let before = before
        .char_indices()
        .nth_back(CONTEXT)
        .map_or(before, |(at, _)| &before[at..]);
    let after = after
        .char_indices()
        .nth(CONTEXT)
        .map_or(after, |(at, _)| &after[..at]);
    let on_one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    Ok(Snippet {
        text: on_one_line(&format!("{before}[{matched}]{after}")),
        matched: on_one_line(matched),
        boxes: boxes(scanner, catalog, &nodes)?,
        first_node: nodes.first().map_or(0, |&(_, pre)| pre),
    })
}

/// The first match. Where the pattern does not fix its ends, they are those of the words that it touches.
fn locate(text: &str, pattern: &Pattern) -> Range<usize> {
    let Some(matcher) = shared_matcher(&pattern.to_string()) else {
        return 0..0;
    };
    let is_match = |range: Range<usize>| matcher.borrow_mut().is_match(&text[range]);
    let cuts: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    let end = *cuts
        .get(cuts.partition_point(|&end| !is_match(0..end)))
        .unwrap_or(&text.len());
    let starts = &cuts[..cuts.partition_point(|&cut| cut < end)];
    let start = starts[..starts.partition_point(|&start| is_match(start..end))]
        .last()
        .map_or(0, |&it| it);
    if matches!(pattern, Pattern::Near { edits: 0, .. }) {
        // An accent stays with its letter.
        let rest = text[end..]
            .trim_start_matches(|it: char| !it.is_ascii() && !it.is_whitespace() && !is_solid(it));
        return start..text.len() - rest.len();
    }
    let before = text[..start].trim_end_matches(char::is_alphanumeric);
    let after = text[end..].trim_start_matches(char::is_alphanumeric);
    before.len()..text.len() - after.len()
}

/// The `box` of each `word` that holds one of these pieces.
fn boxes(
    scanner: &mut Scanner,
    catalog: &Catalog,
    pieces: &[(TypeId, i64)],
) -> Result<Vec<[i64; 4]>> {
    let name = |id: TypeId| catalog.types.get(id as usize).map(|it| it.local.as_str());
    let mut words = Vec::new();
    for &(text, pre) in pieces {
        words.extend(
            scanner
                .parent(text, pre)?
                .filter(|&(parent, _)| name(parent) == Some("word")),
        );
    }
    words.dedup();
    let mut boxes = Vec::new();
    for (word, pre) in words {
        scanner.subtree::<Error>(word, pre, |visit| {
            if let Visit::Leaf(node) = visit
                && node.kind == Kind::Attribute
                && name(node.node_type) == Some("box")
            {
                let sides = node
                    .text
                    .split(' ')
                    .map(|side| side.parse().ok().map(|it: f64| it.round() as i64));
                boxes.extend(
                    sides
                        .collect::<Option<Vec<i64>>>()
                        .and_then(|it| <[i64; 4]>::try_from(it).ok()),
                );
            }
            Ok(())
        })?;
    }
    Ok(boxes)
}
