//! Where a document's bytes come from.

use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::{NamedTempFile, TempPath};

use super::{Cause, InputError};

/// The endings by which the files of a folder are taken for documents, with or without `.gz`.
const DOCUMENT_ENDINGS: [&str; 3] = [".xml", ".pxml", ".prxml"];
/// Those that are taken too where OCR is looked for.
const HTML_ENDINGS: [&str; 3] = [".hocr", ".html", ".xhtml"];

/// One XML document, gzipped or not. It can be read any number of times.
///
/// ```
/// let input = prxml::Input::text("year.xml", "<year>2004</year>");
/// assert_eq!((input.name(), input.size()), ("year.xml", 17));
/// ```
#[derive(Debug, Clone)]
pub struct Input {
    name: String,
    size: u64,
    origin: Origin,
    /// It was found in a folder, not named.
    is_found: bool,
}

#[derive(Debug, Clone)]
enum Origin {
    File(PathBuf),
    Spooled(Arc<TempPath>),
    Memory(Arc<[u8]>),
}

impl Input {
    pub(crate) fn of_file(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let metadata = fs::metadata(path).map_err(unreadable(path))?;
        if metadata.is_file() {
            return Ok(Self {
                name,
                size: metadata.len(),
                origin: Origin::File(path.to_owned()),
                is_found: false,
            });
        }
        Self::spooled(name, File::open(path).map_err(unreadable(path))?)
    }

    pub(crate) fn below(path: impl AsRef<Path>, with_html: bool) -> Result<Vec<Self>, InputError> {
        let path = path.as_ref();
        if !path.is_dir() {
            return Ok(vec![Self::of_file(path)?]);
        }
        let files = documents_below(path, with_html)?;
        if files.is_empty() {
            let reason = match with_html {
                true => "the folder holds no .xml, .hocr, .html or .xhtml file, gzipped or not",
                false => "the folder holds no .xml or .xml.gz file",
            };
            return Err(unreadable(path)(io::Error::new(
                io::ErrorKind::NotFound,
                reason,
            )));
        }
        let found = |file| Self::of_file(file).map(Self::found);
        files.into_iter().map(found).collect()
    }

    pub(crate) fn found(self) -> Self {
        Self {
            is_found: true,
            ..self
        }
    }

    pub(crate) fn spooled(
        name: impl Into<String>,
        mut reader: impl Read,
    ) -> Result<Self, InputError> {
        let name = name.into();
        let failed = |error| Cause::Io(error).in_file(&name);
        let mut spool = NamedTempFile::with_prefix("prxml-").map_err(failed)?;
        let size = io::copy(&mut reader, &mut spool).map_err(failed)?;
        Ok(Self {
            name,
            size,
            origin: Origin::Spooled(Arc::new(spool.into_temp_path())),
            is_found: false,
        })
    }

    /// A document in memory, as a string or as the bytes of a file. Its DOCTYPE leads to no files.
    pub fn text(name: impl Into<String>, text: impl AsRef<[u8]>) -> Self {
        let bytes = text.as_ref();
        Self {
            name: name.into(),
            size: bytes.len() as u64,
            origin: Origin::Memory(bytes.into()),
            is_found: false,
        }
    }

    /// What answers and messages call the document.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The size in bytes, before any decompression.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The file's path, if the document is a regular file.
    pub fn path(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(path) => Some(path),
            Origin::Spooled(_) | Origin::Memory(_) => None,
        }
    }

    pub(crate) fn is_found(&self) -> bool {
        self.is_found
    }

    pub(crate) fn is_named_as_html(&self) -> bool {
        has_ending(&self.name, &HTML_ENDINGS)
    }

    /// Where the relative paths of its DOCTYPE start.
    pub(crate) fn folder(&self) -> Option<&Path> {
        match &self.origin {
            Origin::File(path) => path.parent(),
            Origin::Spooled(_) => Some(Path::new("")),
            Origin::Memory(_) => None,
        }
    }

    pub(crate) fn open(&self) -> io::Result<Box<dyn Read>> {
        Ok(match &self.origin {
            Origin::File(path) => Box::new(File::open(path)?),
            Origin::Spooled(path) => Box::new(File::open(&**path)?),
            Origin::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
        })
    }
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> InputError {
    move |error| Cause::Io(error).in_file(&path.display().to_string())
}

fn has_ending(name: &str, endings: &[&str]) -> bool {
    let name = name.to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    endings.iter().any(|ending| name.ends_with(ending))
}

fn documents_below(folder: &Path, with_html: bool) -> Result<Vec<PathBuf>, InputError> {
    let mut files = Vec::new();
    let mut folders = vec![folder.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(&folder).map_err(unreadable(&folder))? {
            let entry = entry.map_err(unreadable(&folder))?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.starts_with('.') {
                continue;
            }
            if entry.file_type().map_err(unreadable(&folder))?.is_dir() {
                folders.push(entry.path());
            } else if has_ending(&name, &DOCUMENT_ENDINGS)
                || (with_html && has_ending(&name, &HTML_ENDINGS))
            {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
