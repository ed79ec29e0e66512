//! The files that a run keeps beside its output.

use std::fs::{self, File, TryLockError};
use std::hash::BuildHasher;
use std::io;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};
use rustc_hash::FxBuildHasher;
use tempfile::{Builder, NamedTempFile};

use crate::model::task;
use crate::store::file::{self, is_at};

const DRAFT_PREFIX: &str = ".prxml-draft-";
const DRAFT_RANDOM_LENGTH: usize = 8;
const LOCK_RETRY: Duration = Duration::from_millis(10);

/// Nothing else reads a draft, so it needs no journal. A user's triggers and cascades stay still:
/// rows that are only written anew would look deleted and inserted to them.
pub fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = file::open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    connection.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF")?;
    Ok(connection)
}

/// Has a new file's usual permissions.
pub fn ordinary(folder: &Path) -> io::Result<NamedTempFile> {
    create_locked(folder, |builder| {
        builder.make_in(folder, |path| File::create_new(path))
    })
}

/// Only its owner can read it.
pub fn private(folder: &Path) -> io::Result<NamedTempFile> {
    create_locked(folder, |builder| builder.tempfile_in(folder))
}

/// A draft is locked for as long as it is in use.
fn create_locked(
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

/// A run's turn at an output. SQLite's locks keep the database safe, but do not tell another run,
/// which is worth any wait, from a client that may never end its transaction.
pub struct Turn {
    path: PathBuf,
    _locked: File,
}

impl Turn {
    /// Gives none where files cannot be locked, or if the wait is cancelled.
    pub fn wait_for(output: &Path) -> Option<Self> {
        let name = FxBuildHasher.hash_one(output.file_name().filter(|_| cfg!(unix))?);
        let path = output.with_file_name(format!(".prxml-turn-{name:016x}"));
        loop {
            let file = File::options().append(true).create(true).open(&path).ok()?;
            lock_unless_cancelled(&file)?;
            // The run before removes the file that it had locked.
            if is_at(&file.metadata().ok()?, &path) {
                return Some(Self {
                    path,
                    _locked: file,
                });
            }
        }
    }
}

fn lock_unless_cancelled(file: &File) -> Option<()> {
    loop {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) if !task::is_cancelled() => thread::sleep(LOCK_RETRY),
            outcome => return outcome.ok(),
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
