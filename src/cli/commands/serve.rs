//! `prxml serve`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::cli::flags::{BindingFlags, PrecisionFlags, Source};
use crate::cli::serve::{self, Images, Site};

const EXAMPLES: &str = "\
Examples:
  prxml serve movies.sqlite
  prxml serve scans/ --images scans/ --port 8080";

/// Open a local page to look at the documents, ask and verify
///
/// It prints an address that works only on this machine, and runs until Ctrl-C. OCR files are read
/// --as ocr by themselves.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Serve {
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Where the images of OCR pages are
    #[arg(long, value_name = "FOLDER")]
    images: Option<PathBuf>,
    /// Let nothing be settled
    #[arg(long)]
    read_only: bool,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let images = self.images.as_deref().map(Images::in_folder).transpose()?;
        let listener = serve::listen(self.port.unwrap_or(0))?;
        let site = Site {
            name: self.source.name(),
            is_kept: self.source.is_database(),
            is_read_only: self.read_only || self.source.ignores_feedback(),
            images,
            bindings: self.bindings.into(),
            precision: self.precision.into(),
            database: self.source.open_detecting()?,
        };
        serve::run(listener, site)
    }
}
