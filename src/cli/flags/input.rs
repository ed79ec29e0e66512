//! How XML is read and shredded.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::{Args, ValueEnum};
use prxml::{Database, Format, Input, Layout, ReadOptions, ShredOptions, Tolerance};

use super::parse;
use crate::cli::diagnostics::UsageError;

#[derive(Args)]
#[command(next_help_heading = "Reading XML")]
pub struct InputFlags {
    /// What the documents are [default: xml]
    #[arg(long = "as", value_enum, value_name = "KIND")]
    kind: Option<FormatName>,

    /// How nodes are laid out in tables [default: accelerator]
    #[arg(long, value_enum)]
    layout: Option<LayoutName>,
    /// An element with this attribute exists independently with that probability. Also a pattern,
    /// [PARENT/]ELEMENT/@NAME, in which a name may be * (repeatable)
    #[arg(long, value_name = "NAME")]
    maybe_attr: Vec<String>,
    /// Siblings of one name with this attribute exclude each other. With a pattern, all that match it do
    /// (repeatable)
    #[arg(long, value_name = "NAME")]
    choice_attr: Vec<String>,
    /// Divide those attributes by N: 100 for percentages
    #[arg(long, value_name = "N")]
    scale: Option<f64>,
    /// Read a word in those attributes, in any letter case, as a number (repeatable)
    #[arg(long, value_name = "WORD=NUMBER", value_parser = parse::weight)]
    weight: Vec<(String, f64)>,
    /// Scale down the weights of a choice that add up to more than 1
    #[arg(long)]
    normalize: bool,
    /// Report each document that cannot be read, and go on without it
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    pub(super) xml: XmlFlags,
}

// The flags that apply to ordinary XML too.
#[derive(Args, Clone)]
#[command(next_help_heading = "Reading XML")]
pub struct XmlFlags {
    /// A DTD for every document, which overrules the external one that its DOCTYPE names
    #[arg(long, value_name = "FILE")]
    dtd: Option<PathBuf>,
    /// Keep indentation as text
    #[arg(long)]
    keep_whitespace: bool,
    /// The documents' encoding, such as latin1, whatever they declare
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read the local files that external general entities name
    #[arg(long)]
    external_entities: bool,
    /// Refuse whatever is not well-formed, even where its meaning is plain
    #[arg(long, conflicts_with = "recover")]
    strict: bool,
    /// Go on without a DTD that cannot be parsed and characters that XML forbids
    #[arg(long)]
    recover: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    /// One table for all nodes, with pre, size and level
    Accelerator,
    /// A table for each repeated, recursive or uncertain element, with the others as columns
    Inline,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    /// XML as it is written
    Xml,
    /// ALTO, PAGE, hOCR or FineReader XML, as pages of words whose text is uncertain
    Ocr,
    /// Each document as ocr if it is OCR, and otherwise as xml
    Auto,
}

impl InputFlags {
    pub fn format(&self) -> Format {
        match self.kind {
            None | Some(FormatName::Xml) => Format::Xml,
            Some(FormatName::Ocr) => Format::Ocr,
            Some(FormatName::Auto) => Format::Detect,
        }
    }

    /// Has OCR recognised, unless the flags say what the documents are or where their doubt is.
    pub(super) fn detect_by_default(&mut self) {
        if self.maybe_attr.is_empty() && self.choice_attr.is_empty() {
            self.kind.get_or_insert(FormatName::Auto);
        }
    }

    pub fn layout(&self) -> Option<Layout> {
        self.layout.map(|name| match name {
            LayoutName::Accelerator => Layout::Accelerator,
            LayoutName::Inline => Layout::Inline,
        })
    }

    /// One of these flags that is on the command line, if any is.
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--as", self.kind.is_some()),
            ("--layout", self.layout.is_some()),
            ("--dtd", self.xml.dtd.is_some()),
            ("--maybe-attr", !self.maybe_attr.is_empty()),
            ("--choice-attr", !self.choice_attr.is_empty()),
            ("--scale", self.scale.is_some()),
            ("--weight", !self.weight.is_empty()),
            ("--normalize", self.normalize),
            ("--keep-whitespace", self.xml.keep_whitespace),
            ("--encoding", self.xml.encoding.is_some()),
            ("--external-entities", self.xml.external_entities),
            ("--strict", self.xml.strict),
            ("--recover", self.xml.recover),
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
        let format = flags.format();
        options.read = flags.xml.into();
        options.read.format = format;
        options.read.maybe_attrs = flags.maybe_attr;
        options.read.choice_attrs = flags.choice_attr;
        options.read.scale = flags.scale;
        options.read.weights.extend(flags.weight);
        options.read.normalize = flags.normalize;
        options
    }
}

impl From<XmlFlags> for ReadOptions {
    fn from(flags: XmlFlags) -> Self {
        let mut options = Self::default();
        options.dtd = flags.dtd;
        options.keep_whitespace = flags.keep_whitespace;
        options.encoding = flags.encoding;
        options.external_entities = flags.external_entities;
        options.tolerance = match (flags.strict, flags.recover) {
            (true, _) => Tolerance::Strict,
            (_, true) => Tolerance::Recover,
            _ => Tolerance::Lenient,
        };
        options
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// The document that a file or `-` stands for.
pub fn one_input(path: &Path) -> prxml::Result<Input> {
    if is_stdin(path) {
        Input::stdin()
    } else {
        Input::file(path)
    }
}

/// The documents that files, folders and `-` stand for.
pub fn find_inputs(paths: &[PathBuf], format: Format) -> Result<Vec<Input>> {
    ensure!(
        paths.iter().filter(|path| is_stdin(path)).count() <= 1,
        UsageError("standard input (`-`) can be read only once".to_owned())
    );
    let mut inputs = Vec::new();
    for path in paths {
        if is_stdin(path) {
            inputs.push(Input::stdin()?);
        } else if Database::is_database(path) {
            bail!(
                "{} is a database, not XML; `prxml export` gives its documents back",
                path.display()
            );
        } else {
            inputs.extend(Input::find_as(path, format)?);
        }
    }
    Ok(inputs)
}
