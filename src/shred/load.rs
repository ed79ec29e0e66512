//! One run of the shredder, from the inputs to a finished file.

use std::path::Path;

use super::{ShredOptions, ShredReport};
use crate::{Database, Input, Result, StoreError};

pub fn load(
    _inputs: &[Input],
    _path: &Path,
    _earlier: Option<Database>,
    _options: &ShredOptions,
) -> Result<ShredReport> {
    Err(StoreError::NoDocuments.into())
}
