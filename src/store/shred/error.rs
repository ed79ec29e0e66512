//! What can stop the shredder.

use std::io;

use crate::model::task;
use crate::read::notation::OptionError;
use crate::read::xml::InputError;
use crate::store::StoreError;

pub type Result<T, E = ShredError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum ShredError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Options(#[from] OptionError),
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A draft or scratch file failed. The caller hears of it as a failure to write the output.
    #[error(transparent)]
    Scratch(io::Error),
    #[error("cancelled")]
    Cancelled,
}

pub fn go_on() -> Result<()> {
    match task::is_cancelled() {
        true => Err(ShredError::Cancelled),
        false => Ok(()),
    }
}

impl From<rusqlite::Error> for ShredError {
    fn from(error: rusqlite::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<rusqlite::types::FromSqlError> for ShredError {
    fn from(error: rusqlite::types::FromSqlError) -> Self {
        Self::Store(error.into())
    }
}
