//! `prxml world`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use prxml::{Likeliest, WorldOptions, WorldProbability};
use serde::Serialize;

use crate::cli::diagnostics::note;
use crate::cli::flags::{BindingFlags, Evidence, PrecisionFlags, Source, one_input};
use crate::cli::output::text::{self, rounded};
use crate::cli::output::{Cell, Format, Report, Sheet, print_from, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml world movies.xml > likeliest.xml
  prxml world movies.xml --sample 3 --seed 7
  prxml world movies.xml --given '//movie[1]/year = 1943'
  prxml world movies.xml --all --format json
  prxml world movies.xml --probability-of likeliest.xml";

/// Give possible worlds as ordinary XML: by default the likeliest
///
/// Without --format the output is the XML itself. The likeliest world's probability goes to
/// standard error, and each of several worlds comes after a comment with its own.
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("which"))]
pub struct World {
    /// Draw N worlds at random, each with its own probability; see --seed
    #[arg(long, value_name = "N", group = "which")]
    sample: Option<usize>,
    /// List every world, likeliest first
    #[arg(long, group = "which")]
    all: bool,
    /// Give the probability that the world is this ordinary document
    #[arg(long, value_name = "FILE", group = "which")]
    probability_of: Option<PathBuf>,
    /// Only this document of a collection, by name or by number from 1
    #[arg(long, value_name = "NAME")]
    document: Option<String>,
    /// The most combinations of choices that are listed
    #[arg(long, value_name = "N", default_value_t = WorldOptions::default().limit)]
    limit: usize,
    /// Add no line breaks or spaces between elements, so that any XML tool finds the same string values
    #[arg(long)]
    no_indent: bool,
    /// Print records of each world and its probability
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    evidence: Evidence,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Found {
    Worlds { worlds: Vec<prxml::World> },
    Boolean(WorldProbability),
}

impl World {
    pub fn run(self) -> Result<()> {
        let mut options = WorldOptions::default();
        options.document = self.document;
        options.limit = self.limit;
        options.indent = !self.no_indent;
        options.given = self.evidence.given;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();
        options.read = self.source.xml_options();
        let database = self.source.open()?;

        if let Some(file) = self.probability_of {
            let chance = database.world_probability(&one_input(&file)?, &options)?;
            return self
                .format
                .unwrap_or(Format::Table)
                .print(&Found::Boolean(chance));
        }
        if let Some(count) = self.sample {
            let samples = database.sample_worlds(options.precision.seed, &options)?;
            return print_worlds(samples.take(count), self.format);
        }
        if self.all {
            let worlds = database.all_worlds(&options)?;
            return print_worlds(worlds.into_iter().map(Ok), self.format);
        }
        let world = database.likeliest_world(&options)?;
        if self.format.is_some() {
            return print_worlds([Ok(world)].into_iter(), self.format);
        }
        print_text(&world.xml)?;
        note(format_args!(
            "probability {}{}",
            in_words(world.chance),
            sense(&world)
        ));
        Ok(())
    }
}

fn print_worlds(
    worlds: impl Iterator<Item = prxml::Result<prxml::World>>,
    format: Option<Format>,
) -> Result<()> {
    if let Some(format) = format.filter(|&format| format != Format::Table) {
        let worlds = worlds.collect::<prxml::Result<_>>()?;
        return format.print(&Found::Worlds { worlds });
    }
    print_from(|out| {
        (1..).zip(worlds).try_for_each(|(number, world): (u64, _)| {
            let prxml::World { xml, chance, .. } = world?;
            let (chance, xml) = (in_words(chance), xml.trim_end_matches('\n'));
            writeln!(out, "<!-- world {number}: probability {chance} -->\n{xml}")
                .map_err(prxml::Error::Output)
        })
    })
}

fn in_words(chance: WorldProbability) -> String {
    let probability = chance.probability;
    if probability.exact && probability.value.is_subnormal() {
        return format!("10^{}", rounded(chance.log10));
    }
    text::chance(probability.into())
}

fn sense(world: &prxml::World) -> String {
    let among = if world.avoids_unread {
        " that avoids unread text"
    } else {
        ""
    };
    match world.likeliest {
        Some(Likeliest::Document) => format!("; no document{among} is likelier"),
        Some(Likeliest::Combination) => format!("; no combination of choices{among} is likelier"),
        _ => format!("; the likeliest found within --budget{among}, and a likelier one may exist"),
    }
}

impl Report for Found {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new(["probability", "log10", "xml"]);
        let mut add = |chance: WorldProbability, xml| {
            let log10 = Some(chance.log10).filter(|log10| log10.is_finite());
            sheet.push([chance.probability.into(), log10.into(), xml]);
        };
        match self {
            Self::Worlds { worlds } => worlds
                .iter()
                .for_each(|world| add(world.chance, (&world.xml).into())),
            Self::Boolean(chance) => add(*chance, Cell::Blank),
        }
        sheet.drop_if_blank(&["xml"]);
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let Self::Boolean(chance) = self else {
            return vec![self.sheet()];
        };
        let mut sheet = Sheet::new(["probability"]);
        sheet.push([in_words(*chance).into()]);
        vec![sheet]
    }
}
