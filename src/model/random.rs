//! Seeded random numbers for generated documents and sampled worlds.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Gives the same numbers for the same seed on every machine.
#[derive(Debug, Clone)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// At least 0 and less than 1.
    pub fn fraction(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// One of the items, whose weights add up to 1.
    pub fn weighted<T>(&mut self, items: impl Iterator<Item = (T, f64)>) -> Option<T> {
        let (mut left, mut reached) = (self.fraction(), None);
        // Rounding can leave a sliver past the last weight, which goes to the last item.
        for (item, weight) in items {
            (left, reached) = (left - weight, Some(item));
            if left < 0.0 {
                break;
            }
        }
        reached
    }

    /// Up to 100 positive hundredths that add up to 1.
    pub fn weights(&mut self, count: usize) -> Vec<f64> {
        let mut cuts = vec![0, 100];
        while cuts.len() <= count {
            let cut = self.below(100);
            if !cuts.contains(&cut) {
                cuts.push(cut);
            }
        }
        cuts.sort_unstable();
        cuts.windows(2)
            .map(|pair| (pair[1] - pair[0]) as f64 / 100.0)
            .collect()
    }
}
