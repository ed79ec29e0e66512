//! The distribution of a sum whose values are multiples of one step, by convolution.
//!
//! The values 0.5 and 1.25 are 2 and 5 steps of 0.25, so a distribution is an array by number of
//! steps. If each is present half the time, convolving their arrays gives 1/4 at 0, 2, 5 and 7
//! steps. Long arrays are convolved by Fourier transform.

use num_integer::Integer;

use super::fold::{Statistic, Step, fold};
use super::form::Item;
use super::model::Model;
use super::window::Window;
use crate::lineage::budget::{Exhausted, Fuel, Work};

/// With more, the steps are too fine for an array of them to fit.
const MAX_DECIMALS: i32 = 9;

/// The most cells of a distribution. That is 8 MB, and several are alive at once.
const MAX_CELLS: usize = 1 << 20;

/// What the Fourier transform leaves below this share of the peak is its own rounding. It is some
/// fifty times the precision of an `f64`.
const NOISE: f64 = 1e-14;

/// The numbers `k * step / scale` for whole `k`.
#[derive(Debug, Clone, Copy)]
pub struct Lattice {
    pub scale: f64,
    step: f64,
    /// The largest magnitude of one item.
    largest: f64,
}

impl Lattice {
    /// The coarsest lattice that holds the values, if they are short decimals.
    pub fn of(items: &[Item]) -> Option<Self> {
        let fits = |scale: &f64| {
            items
                .iter()
                .all(|item| (item.1 * scale).round() / scale == item.1)
        };
        let scale = (0..=MAX_DECIMALS)
            .map(|decimals| 10f64.powi(decimals))
            .find(fits)?;
        let units = || items.iter().map(|item| (item.1 * scale).round().abs());
        let step = (units().sum::<f64>() < 2f64.powi(50))
            .then(|| units().fold(0, |step, unit| (unit as u64).gcd(&step)))?;
        Some(Self {
            scale,
            step: step.max(1) as f64,
            largest: units().fold(0.0, f64::max) / scale,
        })
    }

    pub fn spacing(self) -> f64 {
        self.step / self.scale
    }

    /// The nearest member, which undoes the rounding of sums.
    pub fn snap(self, value: f64) -> f64 {
        (value * self.scale).round() / self.scale
    }

    /// Each value of a sum with its probability, in ascending order, without negligible tails.
    pub fn distribution(self, model: &Model, variance: f64, fuel: Fuel) -> Work<Vec<(f64, f64)>> {
        let (cells, edges) = (16.0 * variance.sqrt() / self.spacing(), model.size() as f64);
        let block = (Convolution::BLOCK as f64).min(edges);
        let block_cells =
            (cells * (block / edges).sqrt()).min(block * self.largest / self.spacing());
        let is_too_large =
            cells > MAX_CELLS as f64 || cells * model.width() as f64 > 16.0 * MAX_CELLS as f64;
        if is_too_large || edges * block_cells > fuel.0 as f64 {
            return Err(Exhausted);
        }
        let lattice = self;
        let window = fold(&mut Convolution { lattice, fuel }, model)?;
        let possible = window.iter().filter(|cell| *cell.1 > 0.0);
        Ok(possible
            .map(|(units, &mass)| (units as f64 * self.step / self.scale, mass))
            .collect())
    }
}

struct Convolution {
    lattice: Lattice,
    fuel: Fuel,
}

impl Convolution {
    fn add_shifted(
        &mut self,
        total: &mut Window<f64>,
        value: &Window<f64>,
        weight: f64,
        shift: i64,
    ) -> Work<()> {
        let length = total.length_with(value.start + shift, value.cells.len());
        if length > MAX_CELLS {
            return Err(Exhausted);
        }
        self.fuel
            .burn(value.cells.len() + length - total.cells.len())?;
        let cells = total.cover(value.start + shift, value.cells.len());
        cells
            .iter_mut()
            .zip(&value.cells)
            .for_each(|(cell, mass)| *cell += weight * mass);
        Ok(())
    }
}

impl Statistic for Convolution {
    type Outcomes = Window<f64>;
    const BLOCK: usize = 256;

    fn unit(&self) -> Window<f64> {
        Window::single(0, 1.0)
    }

    fn add(&mut self, total: &mut Window<f64>, value: &Window<f64>, step: Step) -> Work<()> {
        let shift = (step.reward.value / self.lattice.spacing()).round() as i64;
        self.add_shifted(total, value, step.weight, shift)
    }

    fn combine(&mut self, a: &Window<f64>, b: &Window<f64>) -> Work<Window<f64>> {
        let (short, long) = if a.cells.len() <= b.cells.len() {
            (a, b)
        } else {
            (b, a)
        };
        let steps = || short.iter().filter(|cell| *cell.1 > 0.0);
        let size = (a.cells.len() + b.cells.len()).next_power_of_two();
        let transform_cost = 8 * size * (size.ilog2() as usize + 1);
        if steps().count() * long.cells.len() > transform_cost && size <= 2 * MAX_CELLS {
            self.fuel.burn(transform_cost)?;
            return Ok(Window {
                start: a.start + b.start,
                cells: convolve(&a.cells, &b.cells, size),
            });
        }
        let mut total = Window::default();
        steps()
            .try_for_each(|(shift, &weight)| self.add_shifted(&mut total, long, weight, shift))?;
        Ok(total)
    }

    fn trim(&self, value: &mut Window<f64>) {
        value.trim(|&mass| mass);
    }
}

type Complex = (f64, f64);

/// With `a` as the real part and `b` as the imaginary, the square holds twice their convolution.
fn convolve(a: &[f64], b: &[f64], size: usize) -> Vec<f64> {
    // Equal peaks keep the rounding of the one from drowning the other.
    let [a_peak, b_peak] =
        [a, b].map(|cells| cells.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let cell = |cells: &[f64], at: usize| cells.get(at).copied().unwrap_or(0.0);
    let mut signal: Vec<Complex> = (0..size)
        .map(|at| (cell(a, at) / a_peak, cell(b, at) / b_peak))
        .collect();
    let angle = -std::f64::consts::TAU / size as f64;
    let roots: Vec<Complex> = (0..size / 2)
        .map(|at| (angle * at as f64).sin_cos())
        .map(|(sin, cos)| (cos, sin))
        .collect();
    transform(&mut signal, &roots);
    // The inverse transform is the conjugate of the transform of the conjugate.
    signal
        .iter_mut()
        .for_each(|(re, im)| (*re, *im) = (*re * *re - *im * *im, -2.0 * *re * *im));
    transform(&mut signal, &roots);
    let floor = NOISE
        * signal
            .iter()
            .fold(0.0, |peak: f64, cell| peak.max(cell.0.abs()).max(-cell.1));
    let factor = a_peak * b_peak / (2 * size) as f64;
    signal[..a.len() + b.len() - 1]
        .iter()
        .map(|cell| {
            if -cell.1 > floor {
                -cell.1 * factor
            } else {
                0.0
            }
        })
        .collect()
}

/// The radix-2 fast Fourier transform, in place.
fn transform(signal: &mut [Complex], roots: &[Complex]) {
    let bits = signal.len().ilog2();
    for at in 0..signal.len() {
        let mirror = at.reverse_bits() >> (usize::BITS - bits);
        if at < mirror {
            signal.swap(at, mirror);
        }
    }
    for half in (0..bits).map(|stage| 1 << stage) {
        for block in signal.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((a, b), root) in low
                .iter_mut()
                .zip(high)
                .zip(roots.iter().step_by(roots.len() / half))
            {
                let turned = (b.0 * root.0 - b.1 * root.1, b.0 * root.1 + b.1 * root.0);
                (*a, *b) = (
                    (a.0 + turned.0, a.1 + turned.1),
                    (a.0 - turned.0, a.1 - turned.1),
                );
            }
        }
    }
}
