//! Stored text, piece by piece, and the index on what it may hold.
//!
//! The index is each document's text again as a *sketch*: its alternatives without their weights, in
//! a few bytes for each. A search runs its automaton over that, and reads only the *passages* in which
//! some reading may match. An inverted index such as FTS5's trigrams would hardly narrow anything down:
//! with three readings for each letter, one page can spell nearly half of all trigrams.

mod passages;
mod pieces;
mod sketch;

use rusqlite::{Connection, params};

pub use passages::Passage;
pub use pieces::Pieces;

use super::Result;
use super::nesting::Nesting;
use super::sql::each_row;
use crate::model::catalog::Catalog;
use crate::model::pattern::{Matcher, Pattern};
use passages::Finder;

const TABLE: &str = "prxml_text";

/// All of each document, and whether the index has it. An earlier release appends without indexing.
fn documents(connection: &Connection) -> Result<Vec<(Passage, bool)>> {
    let is_indexed = match has_index(connection)? {
        true => "EXISTS (SELECT 1 FROM prxml_text WHERE pre = first_pre)",
        false => "0",
    };
    let select = format!(
        "SELECT first_pre, last_pre, {is_indexed} FROM prxml_document WHERE first_pre <= last_pre ORDER BY id"
    );
    let mut documents = Vec::new();
    each_row(connection, &select, |row| {
        let (first, last, is_indexed) = row.try_into()?;
        documents.push((
            Passage {
                key: first,
                first,
                last,
            },
            is_indexed,
        ));
        Ok(())
    })?;
    Ok(documents)
}

pub fn has_index(connection: &Connection) -> Result<bool> {
    Ok(connection.table_exists(None, TABLE)?)
}

/// Adds the documents that the index lacks. `on_progress` gets the last `pre` done, and may stop the work.
pub fn index<E: From<super::StoreError> + From<rusqlite::Error>>(
    connection: &Connection,
    catalog: &Catalog,
    on_progress: &dyn Fn(i64) -> Result<(), E>,
) -> Result<(), E> {
    connection.execute_batch(include_str!("../../../sql/text.sql"))?;
    let (mut pieces, mut nesting) = (Pieces::new(connection, catalog)?, Nesting::new(connection)?);
    let mut insert = connection.prepare("INSERT INTO prxml_text VALUES (?, ?)")?;
    for (document, _) in documents(connection)?
        .into_iter()
        .filter(|(_, is_indexed)| !is_indexed)
    {
        sketch::draw(document, &mut pieces, &mut nesting, &mut |pre, part| {
            Ok(insert.execute(params![pre, part]).map(drop)?)
        })?;
        on_progress(document.last)?;
    }
    Ok(())
}

/// In document order, passages that together hold every match of the pattern in every world.
///
/// `matcher` is the pattern's unanchored one. A sketch that the index lacks is drawn from the rows.
pub fn passages(
    connection: &Connection,
    catalog: &Catalog,
    pattern: &Pattern,
    matcher: Matcher,
    uses_index: bool,
) -> Result<Vec<Passage>> {
    let (mut finder, mut readers) = (Finder::new(pattern, matcher), None);
    for (document, is_indexed) in documents(connection)? {
        finder.begin(document);
        if is_indexed && uses_index {
            let mut select = connection
                .prepare_cached("SELECT sketch FROM prxml_text WHERE pre BETWEEN ? AND ?")?;
            let mut rows = select.query([document.first, document.last])?;
            while let Some(row) = rows.next()? {
                finder.read(row.get_ref(0)?.as_blob()?)?;
            }
        } else {
            let (pieces, nesting) = match &mut readers {
                Some(readers) => readers,
                None => {
                    readers.insert((Pieces::new(connection, catalog)?, Nesting::new(connection)?))
                }
            };
            sketch::draw(document, pieces, nesting, &mut |_, part| finder.read(part))?;
        }
        finder.end();
    }
    Ok(finder.passages)
}
