//! The local files that a document may lead to. Nothing is ever fetched from a network.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::declaration::{self, Opening};
use super::decode::TextSource;
use super::flaws::Flaws;
use super::{InputError, Position, limits};

const DTD_ENDINGS: [&str; 3] = ["dtd", "mod", "ent"];

/// A system identifier, and the folder of the file that gave it.
#[derive(Debug, Clone)]
pub struct Reference {
    pub system: String,
    pub folder: Option<PathBuf>,
}

impl Reference {
    /// The regular file that is meant, or why there is none.
    pub fn locate(&self) -> Result<PathBuf, String> {
        let local = ["file://localhost", "file://", "file:"]
            .iter()
            .find_map(|scheme| {
                self.system
                    .strip_prefix(scheme)
                    .filter(|rest| rest.starts_with('/'))
            })
            .unwrap_or(&self.system);
        let local = unescape(local);
        // A single letter before the colon is a drive.
        let has_scheme = local.split_once(':').is_some_and(|(scheme, _)| {
            scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric())
        });
        if has_scheme || local.replace('\\', "/").starts_with("//") {
            return Err("nothing is fetched from a network".to_owned());
        }
        let folder = self
            .folder
            .as_ref()
            .ok_or("a document in memory leads to no files")?;
        let path = folder.join(local);
        match fs::metadata(&path) {
            Ok(metadata) if metadata.is_file() => Ok(path),
            Ok(_) => Err("it is not a regular file".to_owned()),
            Err(error) => Err(error.to_string()),
        }
    }

    /// As [`Self::locate`], for part of a DTD. A link must lead to such a file too.
    pub fn locate_dtd(&self) -> Result<PathBuf, String> {
        let path = self.locate()?;
        let target = path.canonicalize().map_err(|error| error.to_string())?;
        let ending = target.extension().unwrap_or_default();
        if DTD_ENDINGS
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
        {
            return Ok(path);
        }
        Err("only .dtd, .mod and .ent files are read".to_owned())
    }
}

/// Undoes a URI's `%20` escapes.
fn unescape(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| uri.to_owned())
}

/// A whole file without its text declaration, and the position at which that text starts.
pub fn read(path: &Path, flaws: &mut Flaws) -> Result<(String, Position), InputError> {
    let name = path.display().to_string();
    let file = File::open(path).map(|file| Box::new(file) as Box<dyn Read>);
    let mut source = TextSource::new(&name, file, None, flaws)?;
    let mut text = String::new();
    while !source.is_finished() {
        source.read_into(&mut text, Position::START, flaws)?;
        if text.len() > limits::VALUE_SIZE {
            return Err(limits::too_large("the file").in_file(&name));
        }
    }
    let Some((fields, rest)) = declaration::split(&text) else {
        return Ok((text, Position::START));
    };
    let mut checked = declaration::check(fields, Opening::Entity, text.starts_with('<'));
    // XML 1.1, section 4.3.4: the document's version holds for all of its parts.
    if source.declared.is_1_1 && !flaws.rules.declared.is_1_1 {
        checked = Err("a document in XML 1.0 cannot include a file in XML 1.1".to_owned());
    }
    checked
        .or_else(|flaw| flaws.tolerate(flaw))
        .map_err(|cause| cause.at(&name, Position::START))?;
    flaws.place(|| (name, Some(Position::START)));
    let start = text.len() - rest.len();
    let position = Position::START.after(&text[..start]);
    text.drain(..start);
    Ok((text, position))
}
