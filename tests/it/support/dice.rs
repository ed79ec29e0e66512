//! Seeded random decisions that can be replayed in simpler forms.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The seed and dice of each case. `PRXML_CASES` overrides their number and `PRXML_SEED` the first seed.
pub fn cases(count: u64) -> impl Iterator<Item = (u64, Dice)> {
    let setting = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse().expect(name))
    };
    let first: u64 = setting("PRXML_SEED").unwrap_or(0);
    (first..first + setting("PRXML_CASES").unwrap_or(count)).map(|seed| (seed, Dice::new(seed)))
}

/// Generators list their simplest option first, so that lower rolls give simpler results.
#[derive(Clone)]
pub struct Dice {
    /// Absent in a replay, which rolls 0 once its rolls are used up.
    source: Option<Xoshiro256PlusPlus>,
    rolls: Vec<usize>,
    next: usize,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self {
            source: Some(Xoshiro256PlusPlus::seed_from_u64(seed)),
            rolls: Vec::new(),
            next: 0,
        }
    }

    /// Dice of their own, for a part that is shrunk separately.
    pub fn fork(&mut self) -> Self {
        Self::new(self.below(u32::MAX as usize) as u64)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        if let Some(source) = &mut self.source {
            self.rolls.push(source.next_u32() as usize % bound);
        }
        self.next += 1;
        self.rolls.get(self.next - 1).map_or(0, |roll| roll % bound)
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Replays of the rolls made so far, each with some left out or one lowered.
    pub fn simpler(&self) -> Vec<Self> {
        let rolls = &self.rolls[..self.next.min(self.rolls.len())];
        let replay = |parts: &[&[usize]]| Self {
            source: None,
            rolls: parts.concat(),
            next: 0,
        };
        let mut replays = Vec::new();
        for at in 0..rolls.len() {
            replays.push(replay(&[&rolls[..at]]));
            for end in (at + 1..rolls.len().min(at + 9)).rev() {
                replays.push(replay(&[&rolls[..at], &rolls[end..]]));
            }
            if rolls[at] > 0 {
                replays.push(replay(&[&rolls[..at], &[0], &rolls[at + 1..]]));
            }
        }
        replays
    }
}
