//! Confidence bounds that hold at any sample size, for rare events too.

use crate::lineage::probability::Probability;
use crate::lineage::wide::Wide;

/// A probability and its bounds.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: Wide,
    pub value: Wide,
    pub high: Wide,
}

impl Interval {
    pub fn point(value: Wide) -> Self {
        Self {
            low: value,
            value,
            high: value,
        }
    }

    /// From `total` over `samples` independent draws between 0 and 1. Chernoff's bound in its
    /// relative-entropy form says that it misses their mean with probability at most `risk`.
    pub fn of_mean(total: f64, samples: f64, risk: f64) -> Self {
        let mean = (total / samples).min(1.0);
        let term = |seen: f64, held: f64| {
            if seen > 0.0 {
                seen * (seen / held).ln()
            } else {
                0.0
            }
        };
        let is_plausible =
            |p: f64| samples * (term(mean, p) + term(1.0 - mean, 1.0 - p)) <= (2.0 / risk).ln();
        let [low, high] = [0.0, 1.0].map(|mut outside: f64| {
            let mut inside = mean;
            for _ in 0..50 {
                let middle = inside.midpoint(outside);
                *(if is_plausible(middle) {
                    &mut inside
                } else {
                    &mut outside
                }) = middle;
            }
            Wide::new(outside)
        });
        // What was never seen is not thereby impossible.
        Self {
            low,
            value: Wide::new(if total > 0.0 { mean } else { 0.5 / samples }),
            high,
        }
    }

    pub fn map(self, increasing: impl Fn(Wide) -> Wide) -> Self {
        Self {
            low: increasing(self.low),
            value: increasing(self.value),
            high: increasing(self.high),
        }
    }

    /// The share that this is of `whole`, which includes it.
    pub fn share_of(self, whole: Self) -> Self {
        let high = if whole.low.is_zero() {
            Wide::ONE
        } else {
            self.high / whole.low
        };
        Self {
            low: self.low / whole.high,
            value: self.value / whole.value,
            high,
        }
    }

    /// Whichever has the lower upper bound, which for a rare event is the more telling.
    pub fn sharper(self, other: Self) -> Self {
        if other.high.ln() < self.high.ln() {
            other
        } else {
            self
        }
    }

    pub fn to_probability(self) -> Probability {
        if self.high.is_zero() {
            return Probability::exact(0.0);
        }
        let (low, high) = (self.low.to_f64().min(1.0), self.high.to_probability());
        Probability {
            value: self.value.to_probability().max(low).min(high),
            exact: false,
            low,
            high,
        }
    }
}

/// How far a mean may be from that of its samples, by Maurer and Pontil's empirical Bernstein bound.
pub fn mean_error(variance: f64, range: f64, samples: f64, risk: f64) -> f64 {
    let (log, freedom) = ((4.0 / risk).ln(), (samples - 1.0).max(0.5));
    (2.0 * variance * log / freedom).sqrt() + 7.0 * range * log / (3.0 * freedom)
}
