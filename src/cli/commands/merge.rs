//! `prxml merge`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use clap::Args;
use prxml::{Link, MergeError, MergeOptions, MergeReport};

use crate::cli::diagnostics::{UsageError, note, warn};
use crate::cli::flags::{BindingFlags, XmlFlags, find_inputs, is_stdin, parse};
use crate::cli::output::text::{counted, probability};
use crate::cli::output::{Format, Report, Sheet, print_from};

const EXAMPLES: &str = "\
Examples:
  prxml merge harbour.xml insurer.xml -o ships.xml
  prxml merge a.xml b.xml --records //book --key isbn --rename writer=author --trust 3,1 -o books.xml
  prxml merge a.xml b.xml --links predictions.csv --id @id -o people.xml";

/// Merge ordinary XML sources, keeping doubtful matches and conflicting values as choices
///
/// It learns from the sources which records are the same thing, and needs no settings.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// Two or more XML files, folders of them, or `-` for standard input; gzipped or not
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The document to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The records of each source [default: the children of its root]
    #[arg(long, value_name = "XPATH")]
    records: Option<String>,
    /// From a record to its key: equal keys are the same record, and different keys are not
    #[arg(long, value_name = "XPATH")]
    key: Option<String>,
    /// Take match probabilities from a CSV file with unique_id_l, unique_id_r and match_probability
    #[arg(long, value_name = "FILE")]
    links: Option<PathBuf>,
    /// From a record to its id in that file [default: its number from 1]
    #[arg(long, value_name = "XPATH", requires = "links")]
    id: Option<String>,
    /// Rename an element, or an @attribute, before anything else (repeatable)
    #[arg(long, value_name = "OLD=NEW", value_parser = parse::assignment)]
    rename: Vec<(String, String)>,
    /// A weight for each source, for values that differ [default: equal]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',')]
    trust: Vec<f64>,
    /// Keep at most this many matchings of one cluster of look-alikes
    #[arg(long, value_name = "N", default_value_t = MergeOptions::default().max_matchings)]
    max_matchings: usize,
    /// Print the summary on standard output, in place of a line on standard error
    #[arg(long, value_enum, requires = "output")]
    format: Option<Format>,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    xml: XmlFlags,
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let inputs = find_inputs(&self.inputs, prxml::Format::Xml)?;
        let output = self.output.filter(|path| !is_stdin(path));
        ensure!(
            output.is_some() || self.format.is_none(),
            UsageError("--format needs standard output, so give --output a file".to_owned())
        );
        let (links, lines) = self.links.as_deref().map(read_links).transpose()?.unzip();
        let mut options = MergeOptions::default();
        options.records = self.records;
        options.key = self.key;
        options.links = links;
        options.id = self.id;
        options.rename = self.rename;
        options.trust = self.trust;
        options.max_matchings = self.max_matchings;
        options.bindings = self.bindings.into();
        options.read = self.xml.into();

        let merged = match &output {
            Some(path) => prxml::merge_to_file(&inputs, &options, path).map_err(Into::into),
            None => print_from(|out| prxml::merge(&inputs, &options, out)),
        };
        let mut report =
            merged.map_err(
                |error| match (error.downcast_ref(), self.links.zip(lines)) {
                    (Some(prxml::Error::Merge(MergeError::Options(fault))), _) => {
                        UsageError(fault.clone()).into()
                    }
                    (
                        Some(prxml::Error::Merge(MergeError::Link { index, fault, .. })),
                        Some((path, lines)),
                    ) => {
                        anyhow!("{}, line {}: {fault}", path.display(), lines[*index])
                    }
                    _ => error,
                },
            )?;
        for warning in &mut report.warnings {
            warn(&warning);
            warning.message = prxml::in_flags(&warning.message);
        }
        match self.format {
            Some(format) => format.print(&report)?,
            None => summarize(&report),
        }
        Ok(())
    }
}

/// The links, and the line of each. The columns are Splink's, or else the first two or three.
fn read_links(path: &Path) -> Result<(Vec<Link>, Vec<u64>)> {
    let unreadable = |error| anyhow!("{}: {error}", path.display());
    let mut reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .from_path(path)
        .map_err(unreadable)?;
    let header = reader.headers().map_err(unreadable)?.clone();
    let column = |name: &str| header.iter().position(|it| it == name);
    let both = |name: &str| Some([column(&format!("{name}_l"))?, column(&format!("{name}_r"))?]);
    let is_plain =
        matches!(header.len(), 2 | 3) && header.iter().all(|it| it.parse::<f64>().is_err());
    let (ids, chance) = match (both("unique_id"), column("match_probability")) {
        (Some(ids), Some(chance)) => (ids, Some(chance)),
        (None, None | Some(2)) | (Some([0, 1]), None)
            if is_plain && column("match_weight").is_none() =>
        {
            ([0, 1], (header.len() == 3).then_some(2))
        }
        _ => bail!(
            "{}, line 1: expected a header with unique_id_l, unique_id_r and match_probability, or one of three columns in that order",
            path.display()
        ),
    };
    let (sources, mut links, mut lines) = (both("source_dataset"), Vec::new(), Vec::new());
    for row in reader.records() {
        let row = row.map_err(unreadable)?;
        let line = row.position().map_or(0, csv::Position::line);
        let written = chance.map_or("1", |at| &row[at]);
        let chance = parse::probability(written).map_err(|fault| {
            anyhow!("{}, line {line}: {fault}, not `{written}`", path.display())
        })?;
        let mut link = Link::new(&row[ids[0]], &row[ids[1]], chance);
        link.sources = sources.map(|columns| columns.map(|at| row[at].to_owned()));
        links.push(link);
        lines.push(line);
    }
    Ok((links, lines))
}

fn summarize(report: &MergeReport) {
    note(format_args!(
        "of {} in {} sources, {} matched surely, {} doubtfully and {} not at all",
        counted(report.records.iter().sum(), "record"),
        report.records.len(),
        report.sure,
        report.doubtful,
        report.unmatched,
    ));
    if let Some(worst) = report.truncated.first() {
        note(format_args!(
            "{} had too many matchings and kept the likeliest; the most probability left out is {}{}, for {}",
            counted(report.truncated.len() as u64, "cluster"),
            if worst.exact { "" } else { "about " },
            probability(worst.left_out),
            worst.records,
        ));
    }
}

impl Report for MergeReport {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new([
            "records",
            "sure",
            "doubtful",
            "unmatched",
            "truncated",
            "most_left_out",
        ]);
        sheet.push([
            self.records.iter().sum::<u64>().into(),
            self.sure.into(),
            self.doubtful.into(),
            self.unmatched.into(),
            self.truncated.len().into(),
            probability(self.truncated.first().map_or(0.0, |it| it.left_out)).into(),
        ]);
        sheet
    }
}
