//! A merge into a file, which a failure leaves as it was.

use std::fs::{self, File};
use std::path::Path;

use super::{MergeOptions, MergeReport, merge_into};
use crate::error::{MergeError, Result};
use crate::read::xml::Input;
use crate::store::StoreError;
use crate::store::file::is_sqlite;

/// As [`merge`](crate::merge), into a draft that then takes the place of `path`. A source or a database
/// is never replaced.
pub fn merge_to_file(
    inputs: &[Input],
    options: &MergeOptions,
    path: impl AsRef<Path>,
) -> Result<MergeReport> {
    let path = path.as_ref();
    let unwritable = |cause| StoreError::Unwritable {
        path: path.to_owned(),
        cause,
    };
    if fs::metadata(path).is_ok_and(|it| !it.is_file()) {
        return merge_into(
            inputs,
            options,
            &mut File::create(path).map_err(unwritable)?,
        );
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut sources = inputs
        .iter()
        .filter_map(|it| fs::canonicalize(it.path()?).ok());
    let precious = (sources.any(|source| source == target).then_some("source"))
        .or(is_sqlite(path).then_some("database"));
    if let Some(what) = precious {
        let path = path.to_owned();
        return Err(MergeError::Overwrites { path, what }.into());
    }
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new()
        .prefix(".prxml-merge-")
        .make_in(folder, |path| File::create_new(path))
        .map_err(unwritable)?;
    if let Ok(earlier) = fs::metadata(&target) {
        draft
            .as_file()
            .set_permissions(earlier.permissions())
            .map_err(unwritable)?;
    }
    let report = merge_into(inputs, options, &mut draft)?;
    draft.persist(&target).map_err(|it| unwritable(it.error))?;
    Ok(report)
}
