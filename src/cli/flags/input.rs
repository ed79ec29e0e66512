//! How XML is read and shredded.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use prxml::{Input, Layout, ShredOptions};

use crate::diagnostics::UsageError;

#[derive(Args)]
#[command(next_help_heading = "Reading XML")]
pub struct InputFlags {
    /// How nodes are laid out in tables [default: accelerator]
    #[arg(long, value_enum)]
    layout: Option<LayoutName>,
    /// A DTD for every document, in place of the external one that its DOCTYPE names
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// An element with this attribute exists independently with that probability (repeatable)
    #[arg(long, value_name = "NAME")]
    maybe_attr: Vec<String>,
    /// Siblings of one name with this attribute exclude each other (repeatable)
    #[arg(long, value_name = "NAME")]
    choice_attr: Vec<String>,
    /// Scale down weights that add up to more than 1
    #[arg(long)]
    normalize: bool,
    /// Keep indentation as text
    #[arg(long)]
    keep_whitespace: bool,
    /// The documents' encoding, such as latin1, whatever they declare
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read the local files that external general entities name
    #[arg(long)]
    external_entities: bool,
    /// Report each document that cannot be read, and go on without it
    #[arg(long)]
    skip_bad: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    /// One table for all nodes, with pre, size and level
    Accelerator,
    /// A table for each repeated, recursive or uncertain element, with the others as columns
    Inline,
}

impl InputFlags {
    pub fn layout(&self) -> Option<Layout> {
        self.layout.map(|name| match name {
            LayoutName::Accelerator => Layout::Accelerator,
            LayoutName::Inline => Layout::Inline,
        })
    }

    /// One of these flags that is on the command line, if any is.
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--layout", self.layout.is_some()),
            ("--dtd", self.dtd.is_some()),
            ("--maybe-attr", !self.maybe_attr.is_empty()),
            ("--choice-attr", !self.choice_attr.is_empty()),
            ("--normalize", self.normalize),
            ("--keep-whitespace", self.keep_whitespace),
            ("--encoding", self.encoding.is_some()),
            ("--external-entities", self.external_entities),
            ("--skip-bad", self.skip_bad),
        ];
        let (flag, _) = flags.into_iter().find(|&(_, given)| given)?;
        Some(flag)
    }
}

impl From<InputFlags> for ShredOptions {
    fn from(flags: InputFlags) -> Self {
        let mut options = Self::default();
        options.layout = flags.layout().unwrap_or_default();
        options.skip_bad = flags.skip_bad;
        options.read.dtd = flags.dtd;
        options.read.maybe_attrs = flags.maybe_attr;
        options.read.choice_attrs = flags.choice_attr;
        options.read.normalize = flags.normalize;
        options.read.keep_whitespace = flags.keep_whitespace;
        options.read.encoding = flags.encoding;
        options.read.external_entities = flags.external_entities;
        options
    }
}

/// The documents that files, folders and `-` stand for.
pub fn find_inputs(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let is_stdin = |path: &Path| path == Path::new("-");
    ensure!(
        paths.iter().filter(|path| is_stdin(path)).count() <= 1,
        UsageError("standard input (`-`) can be read only once".to_owned())
    );
    let mut inputs = Vec::new();
    for path in paths {
        if is_stdin(path) {
            inputs.push(Input::stdin()?);
        } else {
            inputs.extend(Input::find(path)?);
        }
    }
    Ok(inputs)
}
