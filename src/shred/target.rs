//! Writing beside the output and renaming, so that the output is always a whole database.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::ShredOptions;
use crate::store::file::{is_at, is_same_file};
use crate::{Input, Result, StoreError};

const DRAFT_PREFIX: &str = ".prxml-draft-";
const DRAFT_RANDOM_LENGTH: usize = 8;

/// An output path, claimed for one run.
pub struct Target {
    /// As the caller spelled it, for messages.
    given: PathBuf,
    /// With links followed, so that a link to a database stays a link.
    path: PathBuf,
    /// The file to be replaced, locked against other runs.
    earlier: Option<File>,
    draft: NamedTempFile,
}

impl Target {
    /// Waits for any other run on the same output to finish.
    pub fn claim(output: &Path, inputs: &[Input], options: &ShredOptions) -> Result<Self> {
        let failed = |cause| unwritable(output, cause);
        let mut earlier = None;
        let mut path = std::path::absolute(output).map_err(failed)?;
        if let Ok(existing) = fs::metadata(output) {
            check_replaceable(output, &existing, inputs, options)?;
            path = fs::canonicalize(output).map_err(failed)?;
            earlier = Some(lock(&path).map_err(failed)?);
        }
        refuse_unfinished_changes(&path).map_err(failed)?;
        Ok(Self {
            given: output.to_owned(),
            draft: ordinary_draft(folder(&path)).map_err(failed)?,
            path,
            earlier,
        })
    }

    pub fn exists(&self) -> bool {
        self.earlier.is_some()
    }

    pub fn draft(&self) -> &Path {
        self.draft.path()
    }

    /// Starts the draft as a copy of the earlier file.
    pub fn copy_earlier(&self) -> Result<()> {
        File::open(&self.path)
            .and_then(|mut earlier| io::copy(&mut earlier, &mut self.draft.as_file()))
            .map_err(|cause| unwritable(&self.given, cause))?;
        Ok(())
    }

    /// Puts the draft in the output's place, durably.
    pub fn publish(self) -> Result<()> {
        let failed = |cause| unwritable(&self.given, cause);
        self.draft.as_file().sync_all().map_err(failed)?;
        let renamed = match &self.earlier {
            Some(earlier) if !is_at(earlier, &self.path) => {
                return Err(StoreError::Replaced(self.given).into());
            }
            Some(earlier) => {
                let permissions = earlier.metadata().map_err(failed)?.permissions();
                fs::set_permissions(self.draft.path(), permissions).map_err(failed)?;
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

pub fn unwritable(path: &Path, cause: io::Error) -> crate::Error {
    let path = path.to_owned();
    StoreError::Unwritable { path, cause }.into()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn check_replaceable(
    output: &Path,
    existing: &fs::Metadata,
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

/// Locks whichever file is at `path` once the lock is granted: the run before may have replaced it.
///
/// Where there are no advisory locks, publishing still notices a file that was replaced.
fn lock(path: &Path) -> io::Result<File> {
    loop {
        let file = File::open(path)?;
        if !cfg!(unix) || file.lock().is_err() || is_at(&file, path) {
            return Ok(file);
        }
    }
}

/// SQLite would apply a journal left by another program to the new file, and so corrupt it.
fn refuse_unfinished_changes(path: &Path) -> io::Result<()> {
    for ending in ["-journal", "-wal"] {
        let mut journal = OsString::from(path);
        journal.push(ending);
        if fs::metadata(&journal).is_ok_and(|journal| journal.len() > 0) {
            return Err(io::Error::other(format!(
                "{} holds another program's unfinished changes; close that program first",
                journal.display()
            )));
        }
    }
    Ok(())
}

/// Has a new file's usual permissions.
fn ordinary_draft(folder: &Path) -> io::Result<NamedTempFile> {
    create_draft(folder, |builder| {
        builder.make_in(folder, |path| File::create_new(path))
    })
}

/// Only its owner can read it.
pub fn private_draft(folder: &Path) -> io::Result<NamedTempFile> {
    create_draft(folder, |builder| builder.tempfile_in(folder))
}

/// A draft is locked for as long as it is in use.
fn create_draft(
    folder: &Path,
    create: impl FnOnce(&Builder<'_, '_>) -> io::Result<NamedTempFile>,
) -> io::Result<NamedTempFile> {
    remove_abandoned_drafts(folder);
    let draft = create(
        Builder::new()
            .prefix(DRAFT_PREFIX)
            .rand_bytes(DRAFT_RANDOM_LENGTH),
    )?;
    if cfg!(unix) {
        // Without locks nothing is ever taken for abandoned, so a failure is harmless.
        let _ = draft.as_file().lock();
    }
    Ok(draft)
}

/// Clears away what killed runs left. An empty draft may be one whose run has yet to lock it.
fn remove_abandoned_drafts(folder: &Path) {
    let is_draft = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let random = name
            .to_str()
            .and_then(|name| name.strip_prefix(DRAFT_PREFIX));
        random.is_some_and(|random| random.len() == DRAFT_RANDOM_LENGTH)
            && entry
                .metadata()
                .is_ok_and(|file| file.is_file() && file.len() > 0)
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for draft in entries.filter(is_draft).map(|entry| entry.path()) {
        if cfg!(unix) && File::open(&draft).is_ok_and(|file| file.try_lock().is_ok()) {
            let _ = fs::remove_file(draft);
        }
    }
}
