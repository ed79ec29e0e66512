//! Putting a finished draft in the output's place, so that the output is always a whole database.

pub mod draft;
pub mod existing;

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Result, ShredError, ShredOptions, go_on};
use crate::model::setting::FORCE;
use crate::read::xml::Input;
use crate::store::StoreError;
use crate::store::file::{Overwriting, is_at, is_same_file};
use draft::Turn;
use existing::Existing;

/// An output path, claimed for one run.
pub struct Target {
    /// As the caller spelled it, for messages.
    given: PathBuf,
    /// With links followed, so that a link to a database stays a link.
    path: PathBuf,
    /// The file that is there.
    earlier: Option<Metadata>,
    /// The same, if SQLite can make sense of it.
    database: Option<Existing>,
    draft: NamedTempFile,
    /// Last, so that the next run finds the database unlocked.
    _turn: Option<Turn>,
}

impl Target {
    /// Waits for any other run on the same output to finish.
    pub fn claim(output: &Path, inputs: &[Input], options: &ShredOptions) -> Result<Self> {
        let failed = |cause| unwritable(output, cause);
        let (mut turn, mut earlier, mut database) = (None, None, None);
        let mut path = std::path::absolute(output).map_err(failed)?;
        if let Ok(found) = fs::metadata(output) {
            check_replaceable(output, &found, inputs, options)?;
            path = fs::canonicalize(output).map_err(failed)?;
            turn = Turn::wait_for(&path);
            go_on()?;
            earlier = Some(fs::metadata(&path).map_err(failed)?);
            database = Existing::lock(&path, output)?;
        } else if !options.force {
            refuse_orphaned_changes(&path).map_err(failed)?;
        }
        let draft = match earlier {
            Some(_) => draft::private(folder(&path)),
            None => draft::ordinary(folder(&path)),
        };
        Ok(Self {
            given: output.to_owned(),
            draft: draft.map_err(failed)?,
            path,
            earlier,
            database,
            _turn: turn,
        })
    }

    pub fn exists(&self) -> bool {
        self.earlier.is_some()
    }

    pub fn draft(&self) -> &Path {
        self.draft.path()
    }

    /// The size that the draft's pages must have, if it matters.
    pub fn page_size(&self) -> Option<u32> {
        self.database.as_ref()?.fixed_page_size()
    }

    /// Gives the output the draft's content, durably.
    pub fn publish(self) -> Result<()> {
        let failed = |cause| unwritable(&self.given, cause);
        match &self.earlier {
            Some(earlier) if !is_at(earlier, &self.path) => {
                return Err(StoreError::Replaced(self.given).into());
            }
            None if self.path.exists() => return Err(StoreError::Exists(self.given).into()),
            _ => {}
        }
        if let Some(database) = self.database {
            let _announced = self.earlier.as_ref().map(Overwriting::announce);
            return database.overwrite(self.draft.path());
        }
        remove_side_files(&self.path).map_err(failed)?;
        self.draft.as_file().sync_all().map_err(failed)?;
        let renamed = match &self.earlier {
            Some(earlier) => {
                fs::set_permissions(self.draft.path(), earlier.permissions()).map_err(failed)?;
                self.draft.persist(&self.path)
            }
            None => self.draft.persist_noclobber(&self.path),
        };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => StoreError::Exists(self.given.clone()).into(),
            _ => failed(failure.error),
        })?;
        // The database is in place by now, and not every system can sync a folder.
        let _ = File::open(folder(&self.path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

pub fn unwritable(path: &Path, cause: io::Error) -> ShredError {
    let path = path.to_owned();
    StoreError::Unwritable { path, cause }.into()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn check_replaceable(
    output: &Path,
    existing: &Metadata,
    inputs: &[Input],
    options: &ShredOptions,
) -> Result<()> {
    let sources = inputs.iter().filter_map(Input::path);
    let mut sources = sources.chain(options.read.dtd.as_deref());
    if sources.any(|path| fs::metadata(path).is_ok_and(|source| is_same_file(&source, existing))) {
        return Err(StoreError::OutputIsInput(output.to_owned()).into());
    }
    if !existing.is_file() {
        return Err(unwritable(
            output,
            io::Error::other("it is not a regular file"),
        ));
    }
    if !options.force && !options.append {
        return Err(StoreError::Exists(output.to_owned()).into());
    }
    Ok(())
}

fn side_file(path: &Path, ending: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(ending);
    name.into()
}

/// A journal without its database may be the only copy of changes to one that was moved away.
/// One that is empty or starts with zero, as `PERSIST` leaves it, holds none.
fn refuse_orphaned_changes(path: &Path) -> io::Result<()> {
    for journal in ["-journal", "-wal"].map(|ending| side_file(path, ending)) {
        let mut first = [0];
        let read = File::open(&journal).and_then(|mut file| file.read(&mut first));
        if read.is_ok() && first != [0] {
            return Err(io::Error::other(format!(
                "{} holds changes to a database that is no longer there; \
                 move it to where that database is, or use {FORCE} to discard it",
                journal.display()
            )));
        }
    }
    Ok(())
}

/// SQLite would take those of an earlier database for the new one's, and so corrupt it.
fn remove_side_files(path: &Path) -> io::Result<()> {
    let side_files = ["-journal", "-wal", "-shm"].map(|ending| side_file(path, ending));
    let mut present = side_files.iter().filter(|file| file.exists());
    present.try_for_each(fs::remove_file)
}
