//! When to estimate, and how well.

use clap::Args;
use prxml::Precision;

use super::parse;

#[derive(Args)]
#[command(next_help_heading = "Hard queries")]
pub struct PrecisionFlags {
    /// Refuse rather than estimate
    #[arg(long)]
    exact: bool,
    /// The steps that exact evaluation may take before it gives way to an estimate
    #[arg(long, value_name = "STEPS", default_value_t = Precision::default().budget)]
    budget: u64,
    /// The error that an estimate aims for
    #[arg(long, value_name = "E", value_parser = parse::proper_fraction)]
    #[arg(default_value_t = Precision::default().epsilon)]
    epsilon: f64,
    /// The probability that an estimate's bounds hold the true value
    #[arg(long, value_name = "P", value_parser = parse::proper_fraction)]
    #[arg(default_value_t = Precision::default().confidence)]
    confidence: f64,
    /// The same seed gives the same estimates
    #[arg(long, value_name = "N", default_value_t = Precision::default().seed)]
    seed: u64,
}

impl From<PrecisionFlags> for Precision {
    fn from(flags: PrecisionFlags) -> Self {
        let mut precision = Self::default();
        precision.exact = flags.exact;
        precision.budget = flags.budget;
        precision.epsilon = flags.epsilon;
        precision.confidence = flags.confidence;
        precision.seed = flags.seed;
        precision
    }
}
