//! The images of OCR pages: the only files that are served from the disk.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};

use super::calls::Content;

/// What browsers show, without SVG, which can hold scripts.
const KINDS: [(&str, &str); 7] = [
    ("png", "image/png"),
    ("jpg", "image/jpeg"),
    ("jpeg", "image/jpeg"),
    ("gif", "image/gif"),
    ("webp", "image/webp"),
    ("avif", "image/avif"),
    ("bmp", "image/bmp"),
];

pub struct Images {
    /// With all links followed.
    folder: PathBuf,
}

impl Images {
    pub fn in_folder(given: &Path) -> Result<Self> {
        let folder =
            fs::canonicalize(given).map_err(|error| anyhow!("{}: {error}", given.display()))?;
        ensure!(folder.is_dir(), "{} is not a folder", given.display());
        Ok(Self { folder })
    }

    /// The image that a page names. The name is often a path on the machine that did the OCR, so its
    /// first folders are dropped one by one. An image such as a TIFF may have a stand-in beside it.
    pub fn read(&self, name: &str) -> Result<Content> {
        let steps: Vec<&str> = name.split(['/', '\\']).collect();
        for first in 0..steps.len() {
            let path = self.folder.join(PathBuf::from_iter(&steps[first..]));
            let stand_ins = KINDS.iter().filter(|_| kind_of(&path).is_none());
            let stand_ins = stand_ins.map(|(ending, _)| path.with_extension(ending));
            for candidate in stand_ins.chain([path.clone()]) {
                if let Ok(real) = fs::canonicalize(candidate)
                    && real.starts_with(&self.folder)
                    && real.is_file()
                    && let Some(kind) = kind_of(&real)
                {
                    let bytes = fs::read(real)?;
                    return Ok(Content { kind, bytes });
                }
            }
        }
        bail!("the folder of images has no {name} in a format that browsers show")
    }
}

fn kind_of(path: &Path) -> Option<&'static str> {
    let ending = path.extension()?;
    let (_, kind) = KINDS
        .iter()
        .find(|(known, _)| ending.eq_ignore_ascii_case(known))?;
    Some(kind)
}
