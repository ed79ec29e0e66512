//! The stream of nodes and choices to rows, in either layout.

mod append;
mod collection;
mod error;
mod facts;
mod inline;
mod load;
pub mod numbering;
mod options;
mod record;
mod tables;
mod target;
#[cfg(test)]
mod tests;

use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

use super::{Store, StoreError};
use crate::read::xml::Input;
use error::{Result, go_on};
use target::{Target, draft, unwritable};

pub use error::ShredError;
pub use options::{Progress, ShredOptions, ShredReport, Skipped, Stage};

pub fn shred(inputs: &[Input], output: &Path, options: &ShredOptions) -> Result<ShredReport> {
    let target = Target::claim(output, inputs, options)?;
    let mut earlier = None;
    if options.append && target.exists() {
        earlier = Some(Store::open(output)?);
    }
    let report = load::load(inputs, target.draft(), target.page_size(), earlier, options)
        .map_err(|error| blame(output, error))?;
    go_on()?;
    target.publish().map_err(|error| blame(output, error))?;
    Ok(report)
}

/// Shreds into a file that is removed when it is dropped, or after a kill by the next such call.
pub fn shred_temporary(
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
fn blame(output: &Path, error: ShredError) -> ShredError {
    match error {
        ShredError::Scratch(cause) => unwritable(output, cause),
        ShredError::Store(StoreError::Sqlite(message)) => {
            unwritable(output, io::Error::other(message))
        }
        other => other,
    }
}
