//! What a degree of likeness says, after Fellegi and Sunter: the logarithm of how much commoner it
//! is among matches than among random pairs.
//!
//! If 90% of matches and 1% of random pairs agree on the town, agreeing says ln 90, and
//! disagreeing says ln 0.1.

/// Degrees between 0 and 1 are shared between the two nearest of this many grades.
const GRADES: usize = 6;
/// The grade of equal values.
const EQUAL: usize = GRADES;
/// What is assumed beforehand, as counts of pairs.
const OF_MATCHES: [f32; GRADES + 1] = [0.2, 0.2, 0.3, 0.4, 0.5, 0.4, 2.0];
const OF_RANDOM_PAIRS: [f32; GRADES + 1] = [4.0, 1.0, 0.3, 0.1, 0.1, 0.1, 0.1];

/// How alike two records are in one respect.
#[derive(Clone, Copy)]
pub struct Degree(f32);

impl Degree {
    /// One of them lacks the field.
    pub const UNKNOWN: Self = Self(-1.0);

    /// From 0 to 1.
    pub fn of(share: f32) -> Self {
        Self(share.clamp(0.0, 0.999))
    }

    /// Both have the same value. Agreeing on a rare value says more than on a common one.
    pub fn equal(rarity: f32) -> Self {
        Self(1.0 + rarity)
    }

    pub fn share(self) -> f32 {
        self.0.clamp(0.0, 1.0)
    }

    /// The lower grade, and the share of the one above it.
    fn grade(self) -> Option<(usize, f32)> {
        let scaled = self.0 * (GRADES - 1) as f32;
        match self.0 {
            ..0.0 => None,
            1.0.. => Some((EQUAL, 0.0)),
            _ => Some((scaled as usize, scaled.fract())),
        }
    }
}

/// How many pairs have each grade.
#[derive(Clone)]
pub struct Tally([f32; GRADES + 1]);

impl Tally {
    pub const MATCHES: Self = Self(OF_MATCHES);
    pub const RANDOM_PAIRS: Self = Self(OF_RANDOM_PAIRS);

    pub fn add(&mut self, degree: Degree, count: f32) {
        match degree.grade() {
            Some((EQUAL, _)) => self.0[EQUAL] += count,
            Some((grade, above)) => {
                self.0[grade] += count * (1.0 - above);
                self.0[grade + 1] += count * above;
            }
            None => {}
        }
    }

    fn log_shares(&self) -> [f32; GRADES + 1] {
        let total: f32 = self.0.iter().sum();
        self.0.map(|count| (count / total).ln())
    }
}

/// What each grade says. That of equal values lacks their rarity, which each pair brings.
pub struct Evidence([f32; GRADES + 1]);

impl Evidence {
    pub fn new(matches: &Tally, random_pairs: &Tally) -> Self {
        let (mut says, by_chance) = (matches.log_shares(), random_pairs.log_shares());
        for grade in 0..GRADES {
            says[grade] -= by_chance[grade];
        }
        // More likeness never says less, whatever the noise in a rare grade.
        for grade in 1..GRADES {
            says[grade] = says[grade].max(says[grade - 1]);
        }
        Self(says)
    }

    pub fn of(&self, degree: Degree) -> f32 {
        match degree.grade() {
            Some((EQUAL, _)) => {
                let least = self.0[GRADES - 1].min(0.0);
                least.max(self.0[EQUAL] + degree.0 - 1.0)
            }
            Some((grade, above)) => self.0[grade] * (1.0 - above) + self.0[grade + 1] * above,
            None => 0.0,
        }
    }
}
