//! The stream of nodes and choices to rows, in either layout.

mod append;
mod inline;
mod load;
mod options;
mod records;
mod tables;
mod target;
#[cfg(test)]
mod tests;

use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

use super::StoreError;
use crate::error::{Error, Result};
use crate::read::xml::Input;
use crate::run::Database;
pub use options::{Progress, ShredOptions, ShredReport, Skipped, Stage};
use target::{Target, draft, unwritable};

/// Stores documents in an SQLite file.
///
/// A draft is written beside `output`, and then renamed, or copied into an earlier database in one
/// transaction. Whatever goes wrong, that database stays whole. Runs on it take turns.
///
/// ```
/// use prxml::{Database, Input, ShredOptions};
///
/// let folder = tempfile::tempdir()?;
/// let output = folder.path().join("years.sqlite");
/// let xml = r#"<year><prob><poss prob="0.8">2004</poss><poss>2006</poss></prob></year>"#;
/// let report = prxml::shred(&[Input::text("year.xml", xml)], &output, &ShredOptions::default())?;
/// assert_eq!((report.nodes, report.choices), (3, 1));
/// assert_eq!(Database::open(&output)?.documents().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn shred(
    inputs: &[Input],
    output: impl AsRef<Path>,
    options: &ShredOptions,
) -> Result<ShredReport> {
    let output = output.as_ref();
    let target = Target::claim(output, inputs, options)?;
    let mut earlier = None;
    if options.append && target.exists() {
        earlier = Some(Database::open(output)?);
    }
    let report = load::load(inputs, target.draft(), target.page_size(), earlier, options)
        .map_err(|error| blame(output, error))?;
    target.publish().map_err(|error| blame(output, error))?;
    Ok(report)
}

/// Shreds into a file that is removed when it is dropped, or after a kill by the next such call.
pub(crate) fn shred_temporary(
    inputs: &[Input],
    options: &ShredOptions,
) -> Result<(NamedTempFile, ShredReport)> {
    let folder = std::env::temp_dir();
    let file = draft::private(&folder).map_err(|cause| unwritable(&folder, cause))?;
    let report = load::load(inputs, file.path(), None, None, options)
        .map_err(|error| blame(file.path(), error))?;
    Ok((file, report))
}

/// Names the output in a failure to write it or its scratch files.
fn blame(output: &Path, error: Error) -> Error {
    match error {
        Error::Output(cause) => unwritable(output, cause),
        Error::Store(StoreError::Sqlite(message)) => unwritable(output, io::Error::other(message)),
        other => other,
    }
}
