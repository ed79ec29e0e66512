//! Fills in by sampling the parts of a number's summary that exact evaluation did not reach.

use super::bounds::{Interval, mean_error};
use super::program::Program;
use super::worlds::{LANES, Stream};
use super::{Conditioning, Estimator, relevant};
use crate::lineage::aggregate::{Known, Moments, describe, merge_values};
use crate::lineage::budget::{Exhausted, Work};
use crate::lineage::circuit::Term;
use crate::lineage::solve::Solver;
use crate::lineage::summary::{NumberSummary, SummaryPart};
use crate::lineage::wide::Wide;

/// A value seen less often than this is not listed among the likeliest. Among many rare values,
/// some are seen twice by chance alone.
const MIN_HITS: f64 = 5.0;

/// Bounds the memory for samples. That is 32 MB.
const MAX_BLOCKS: usize = 1 << 16;

impl Estimator {
    pub fn summary(
        &mut self,
        solver: &mut Solver,
        known: &Known,
        number: Term,
        evidence: Term,
        top: usize,
    ) -> Work<NumberSummary> {
        self.tasks = self.tasks.saturating_add(1);
        let samples = self.sample_numbers(solver, known, number, evidence)?;
        let mut hits: Vec<(f64, f64)> = samples
            .iter()
            .filter(|value| value.is_finite())
            .map(|value| (value + 0.0, 1.0))
            .collect();
        merge_values(solver.circuit, number, &mut hits);
        let seen = Moments::of(&hits);
        let mut summary = NumberSummary {
            estimated: estimated_parts(known),
            ..NumberSummary::default()
        };
        summary.undefined = match known.defined {
            Some(defined) => defined.negated_if(true).to_probability(),
            None if samples.is_empty() => return Err(Exhausted),
            None => {
                let count = samples.len() as f64;
                let bounds =
                    Interval::of_mean(count - seen.mass, count, self.risk).to_probability();
                summary.undefined_bounds = Some([bounds.low, bounds.high]);
                1.0 - seen.mass / count
            }
        };
        let (Some(&(least, _)), Some(&(greatest, _))) = (hits.first(), hits.last()) else {
            // Known to be defined sometimes, but too seldom to be seen.
            return if known.defined.is_some() {
                Err(Exhausted)
            } else {
                Ok(summary)
            };
        };
        let expected = known.expected.unwrap_or(seen.mean);
        let variance = known
            .variance
            .unwrap_or(seen.variance * seen.mass / (seen.mass - 1.0).max(1.0));
        summary.set_statistics(
            expected,
            variance,
            known.extremes.unwrap_or([least, greatest]),
        );
        if known.expected.is_some() {
            (summary.low, summary.high) = (Some(expected), Some(expected));
        } else if let Some([floor, ceiling]) = known.extremes.or(known.range) {
            // Without a range, a value too rare to be sampled could put the mean anywhere.
            let error = mean_error(seen.variance, ceiling - floor, seen.mass, self.risk);
            summary.low = Some((expected - error).max(floor).min(expected));
            summary.high = Some((expected + error).min(ceiling).max(expected));
        }
        let (out_of, scale) = known
            .defined
            .map_or((samples.len() as f64, Wide::ONE), |defined| {
                (seen.mass, defined.yes)
            });
        // The likeliest values are picked from all those seen, so all must be within their bounds.
        let risk = self.risk / hits.len() as f64;
        let probability = |hits| {
            Interval::of_mean(hits, out_of, risk)
                .map(|share| share * scale)
                .to_probability()
        };
        let frequent = hits.iter().filter(|entry| entry.1 >= MIN_HITS).count();
        describe(&mut summary, &hits, top.min(frequent), probability);
        Ok(summary)
    }

    fn sample_numbers(
        &mut self,
        solver: &mut Solver,
        known: &Known,
        number: Term,
        evidence: Term,
    ) -> Work<Vec<f64>> {
        let (mut samples, seed, blocks) = (Vec::new(), self.seed, self.blocks.min(MAX_BLOCKS));
        if let Some(source) = &known.source {
            let mut stream = Stream::new(&[seed]);
            self.repeat(blocks, |_| {
                samples.extend((0..LANES).map(|_| source.sample(&mut || stream.uniform())));
                Ok(source.cost() * LANES)
            })?;
            return Ok(samples);
        }
        let number = solver.circuit.denoised(number);
        let evidence = relevant(solver.circuit, evidence, number);
        let conditioning = Conditioning::new(solver, evidence);
        let mut program = Program::new(solver.circuit, &[number, conditioning.filter()], |_| false);
        let (number, filter) = (program.slot(number), program.slot(conditioning.filter()));
        self.repeat(blocks, |block| {
            let (worlds, drawing) = conditioning.worlds(solver, seed, block);
            let cost = program.run(&worlds, |program, lane| {
                samples.extend(
                    program
                        .value(filter, lane)
                        .boolean()
                        .then(|| program.value(number, lane).number()),
                );
            });
            Ok(cost? + drawing)
        })?;
        Ok(samples)
    }
}

fn estimated_parts(known: &Known) -> Vec<SummaryPart> {
    let parts = [
        (SummaryPart::Expected, known.expected.is_none()),
        (SummaryPart::Variance, known.variance.is_none()),
        (SummaryPart::Extremes, known.extremes.is_none()),
        (SummaryPart::Undefined, known.defined.is_none()),
        (SummaryPart::Distribution, true),
    ];
    parts
        .into_iter()
        .filter(|part| part.1)
        .map(|part| part.0)
        .collect()
}
