//! Seeded documents for benchmarks and experiments.

mod forecasts;
mod movies;
mod uncertain;

use std::io::{BufWriter, Write};

use crate::error::{Error, GenerateError, Result};
use crate::model::random::Random;
use crate::read::notation::ReadOptions;
use crate::read::xml::Input;

/// What [`generate`] writes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Dataset {
    /// So many daily forecasts. Each has four readings, with four alternatives if it is uncertain.
    Forecasts(u64),
    /// So many movies, as if merged from two sources that disagree on some. They come with a DTD.
    Movies(u64),
    /// An ordinary document, with runs of its elements put under `p:mux`, `p:ind` and `p:exp`.
    Uncertain(Input),
}

/// How [`generate`] writes it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The same seed and options give the same bytes.
    pub seed: u64,
    /// From 0 to 1: the share of forecasts (1 by default) or of movies (0.3) that are uncertain,
    /// or the chance that a choice starts at an element of an ordinary document (0.2).
    pub uncertainty: Option<f64>,
    /// Write forecasts with `p:rv` and `p:variables` rather than `prob` and `poss`.
    pub variables: bool,
    /// Repeat the content of an ordinary document's root until the output has this many bytes.
    pub min_size: u64,
    /// How an ordinary document is read.
    pub read: ReadOptions,
}

/// Writes a probabilistic document, in constant memory.
///
/// ```
/// use prxml::{Dataset, GenerateOptions, generate};
///
/// let mut options = GenerateOptions::default();
/// options.uncertainty = Some(0.5);
/// let mut xml = Vec::new();
/// generate(&Dataset::Forecasts(10), &options, &mut xml)?;
/// assert_eq!(String::from_utf8_lossy(&xml).matches("<prob>").count(), 5 * 4);
/// # Ok::<(), prxml::Error>(())
/// ```
pub fn generate(dataset: &Dataset, options: &GenerateOptions, mut out: impl Write) -> Result<()> {
    if let Some(share) = options
        .uncertainty
        .filter(|share| !(0.0..=1.0).contains(share))
    {
        return Err(GenerateError::Uncertainty(share).into());
    }
    let share_or = |default| options.uncertainty.unwrap_or(default);
    let out = &mut BufWriter::new(&mut out as &mut dyn Write);
    let random = Random::new(options.seed);
    match dataset {
        Dataset::Forecasts(days) => {
            forecasts::write(out, *days, share_or(1.0), options.variables, random)
                .map_err(Error::Output)
        }
        Dataset::Movies(count) => {
            movies::write(out, *count, share_or(0.3), random).map_err(Error::Output)
        }
        Dataset::Uncertain(input) => uncertain::write(out, input, share_or(0.2), options),
    }?;
    out.flush().map_err(Error::Output)
}

/// Spreads the uncertain items evenly: with a share of 0.5, they are the odd ones.
fn is_uncertain(index: u64, share: f64) -> bool {
    ((index + 1) as f64 * share).floor() > (index as f64 * share).floor()
}
