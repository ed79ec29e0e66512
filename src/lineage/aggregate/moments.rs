//! Means, variances and extremes, kept so that large values do not cancel.

use super::fold::{Statistic, Step, fold};
use super::model::{Model, Reward};
use super::window::Window;
use crate::lineage::budget::{Fuel, Work};
use crate::lineage::wide::{LEAST, Wide};

/// Some outcomes of a number: their probability, and their mean and variance among themselves.
#[derive(Debug, Clone, Copy, Default)]
pub struct Moments {
    pub mass: f64,
    pub mean: f64,
    pub variance: f64,
}

impl Moments {
    pub fn point(mass: f64, value: f64) -> Self {
        Self {
            mass,
            mean: value,
            variance: 0.0,
        }
    }

    /// Of values with their probabilities.
    pub fn of(distribution: &[(f64, f64)]) -> Self {
        distribution
            .iter()
            .fold(Self::default(), |all, &(value, mass)| {
                all.or(Self::point(mass, value))
            })
    }

    /// The outcomes of both, which exclude each other.
    pub fn or(self, other: Self) -> Self {
        let (large, small) = if self.mass >= other.mass {
            (self, other)
        } else {
            (other, self)
        };
        if small.mass == 0.0 {
            return large;
        }
        let mass = large.mass + small.mass;
        let (share, gap) = (small.mass / mass, small.mean - large.mean);
        let variance =
            (1.0 - share) * (large.variance + share * gap * gap) + share * small.variance;
        Self {
            mass,
            mean: large.mean + share * gap,
            variance,
        }
    }

    /// The sum of both, which are independent.
    fn plus(self, other: Self) -> Self {
        Self {
            mass: self.mass * other.mass,
            mean: self.mean + other.mean,
            variance: self.variance + other.variance,
        }
    }
}

/// The moments of a sum.
pub struct SumMoments;

impl Statistic for SumMoments {
    type Outcomes = Moments;
    const BLOCK: usize = 256;

    fn unit(&self) -> Moments {
        Moments::point(1.0, 0.0)
    }

    fn add(&mut self, total: &mut Moments, value: &Moments, step: Step) -> Work<()> {
        *total = total.or(value.plus(Moments::point(step.weight, step.reward.value)));
        Ok(())
    }

    fn combine(&mut self, a: &Moments, b: &Moments) -> Work<Moments> {
        Ok(a.plus(*b))
    }
}

/// The moments of the sum for each number of items, from which those of the average follow.
struct MomentsByCount(Fuel);

impl Statistic for MomentsByCount {
    type Outcomes = Window<Moments>;
    const BLOCK: usize = 64;

    fn unit(&self) -> Self::Outcomes {
        Window::single(0, Moments::point(1.0, 0.0))
    }

    fn add(&mut self, total: &mut Self::Outcomes, value: &Self::Outcomes, step: Step) -> Work<()> {
        self.0.burn(value.cells.len())?;
        let added = Moments::point(step.weight, step.reward.value);
        let start = value.start + i64::from(step.reward.count);
        let cells = total.cover(start, value.cells.len());
        cells
            .iter_mut()
            .zip(&value.cells)
            .for_each(|(cell, part)| *cell = cell.or(part.plus(added)));
        Ok(())
    }

    fn combine(&mut self, a: &Self::Outcomes, b: &Self::Outcomes) -> Work<Self::Outcomes> {
        self.0.burn(a.cells.len() * b.cells.len())?;
        let mut total = Window::<Moments>::default();
        for (count, step) in a.iter() {
            let cells = total.cover(b.start + count, b.cells.len());
            cells
                .iter_mut()
                .zip(&b.cells)
                .for_each(|(cell, part)| *cell = cell.or(part.plus(*step)));
        }
        Ok(total)
    }

    fn trim(&self, value: &mut Self::Outcomes) {
        value.trim(|cell| cell.mass);
    }
}

/// The moments of an average, where there is an item to average.
pub fn average_moments(model: &Model, fuel: Fuel) -> Work<Moments> {
    let by_count = fold(&mut MomentsByCount(fuel), model)?;
    Ok(by_count.iter().filter(|&(count, _)| count > 0).fold(
        Moments::default(),
        |all, (count, sum)| {
            let count = count as f64;
            all.or(Moments {
                mass: sum.mass,
                mean: sum.mean / count,
                variance: sum.variance / (count * count),
            })
        },
    ))
}

/// The probabilities that there is no item, and that there is one. Each is 0 only if it is impossible.
pub struct Occupancy;

impl Statistic for Occupancy {
    type Outcomes = [Wide; 2];
    const BLOCK: usize = 256;

    fn unit(&self) -> [Wide; 2] {
        [Wide::ONE, Wide::ZERO]
    }

    fn add(&mut self, total: &mut [Wide; 2], &[none, some]: &[Wide; 2], step: Step) -> Work<()> {
        let weight = Wide::new(step.weight.max(LEAST));
        total[usize::from(step.reward.count > 0)] += weight * none;
        total[1] += weight * some;
        Ok(())
    }

    fn combine(&mut self, a: &[Wide; 2], b: &[Wide; 2]) -> Work<[Wide; 2]> {
        Ok([a[0] * b[0], a[0] * b[1] + a[1] * (b[0] + b[1])])
    }
}

/// The possible outcome with the most `sign * (sum - level * count)`, however unlikely it is.
struct Best {
    sign: f64,
    level: f64,
}

impl Best {
    fn keep(&self, best: &mut [Option<Reward>; 2], a: Reward, b: Reward) {
        let both = Reward {
            value: a.value + b.value,
            count: a.count + b.count,
        };
        let score =
            |reward: Reward| self.sign * (reward.value - self.level * f64::from(reward.count));
        let slot = &mut best[usize::from(both.count > 0)];
        if slot.is_none_or(|known| score(both) > score(known)) {
            *slot = Some(both);
        }
    }
}

impl Statistic for Best {
    /// Among the outcomes that count no items, and among the others.
    type Outcomes = [Option<Reward>; 2];
    const BLOCK: usize = 256;

    fn unit(&self) -> Self::Outcomes {
        [Some(Reward::NOTHING), None]
    }

    fn add(&mut self, total: &mut Self::Outcomes, value: &Self::Outcomes, step: Step) -> Work<()> {
        value
            .iter()
            .flatten()
            .for_each(|&outcome| self.keep(total, outcome, step.reward));
        Ok(())
    }

    fn combine(&mut self, a: &Self::Outcomes, b: &Self::Outcomes) -> Work<Self::Outcomes> {
        let mut total = Self::Outcomes::default();
        b.iter()
            .flatten()
            .try_for_each(|&reward| self.add(&mut total, a, Step::new(1.0, reward)))?;
        Ok(total)
    }
}

pub fn sum_extremes(model: &Model) -> Work<[f64; 2]> {
    let extreme =
        |sign| Ok(fold(&mut Best { sign, level: 0.0 }, model)?[0].map_or(0.0, |best| best.value));
    Ok([extreme(-1.0)?, extreme(1.0)?])
}

/// Dinkelbach's method: an outcome that beats the best average so far gives the next one to beat.
pub fn average_extremes(model: &Model) -> Work<[f64; 2]> {
    let extreme = |sign: f64| {
        let best = |level| {
            Ok(fold(&mut Best { sign, level }, model)?[1]
                .map_or(0.0, |best| best.value / f64::from(best.count)))
        };
        let mut level = best(0.0)?;
        loop {
            match best(level)? {
                better if sign * better > sign * level => level = better,
                _ => return Ok(level),
            }
        }
    };
    Ok([extreme(-1.0)?, extreme(1.0)?])
}
