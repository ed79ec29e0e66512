//! `prxml generate`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use prxml::{Dataset, GenerateOptions};

use crate::cli::flags::{XmlFlags, one_input, parse};
use crate::cli::output::print_from;

const EXAMPLES: &str = "\
Examples:
  prxml generate forecasts --n 131072 > forecasts.xml
  prxml generate movies --n 1000 --uncertainty 0.5 --seed 7 > movies.xml
  prxml generate uncertain plain.xml --size 100M > uncertain.xml";

/// Write a seeded probabilistic document, for benchmarks and experiments
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    #[command(subcommand)]
    kind: Kind,
    /// The share that is uncertain [default: 1 of forecasts, 0.3 of movies, 0.2 of a file's elements]
    #[arg(long, global = true, value_name = "SHARE", value_parser = parse::probability)]
    uncertainty: Option<f64>,
    /// The same seed gives the same document
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Subcommand)]
enum Kind {
    /// Daily forecasts, with four readings of four alternatives each
    Forecasts {
        /// How many days
        #[arg(short, long, default_value_t = 7)]
        n: u64,
        /// Write p:rv and p:variables in place of prob and poss
        #[arg(long)]
        variables: bool,
    },
    /// Movies as if merged from two sources, with a DTD
    Movies {
        /// How many movies
        #[arg(short, long, default_value_t = 10)]
        n: u64,
    },
    /// An ordinary document, with runs of its elements put under p:mux, p:ind and p:exp
    Uncertain {
        /// An XML file, or `-` for standard input
        file: PathBuf,
        /// Repeat the root's content up to this many bytes, such as 500k or 100M
        #[arg(long, value_name = "BYTES", value_parser = parse::size)]
        size: Option<u64>,
        #[command(flatten)]
        xml: XmlFlags,
    },
}

impl Generate {
    pub fn run(self) -> Result<()> {
        let mut options = GenerateOptions::default();
        options.seed = self.seed;
        options.uncertainty = self.uncertainty;
        let dataset = match self.kind {
            Kind::Forecasts { n, variables } => {
                options.variables = variables;
                Dataset::Forecasts(n)
            }
            Kind::Movies { n } => Dataset::Movies(n),
            Kind::Uncertain { file, size, xml } => {
                options.min_size = size.unwrap_or_default();
                options.read = xml.into();
                Dataset::Uncertain(one_input(&file)?)
            }
        };
        print_from(|out| prxml::generate(&dataset, &options, out))
    }
}
