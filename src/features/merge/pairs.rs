//! Pairs of records from two sources, and how their rivalry changes their chances.
//!
//! A matching's weight is the product of its pairs' odds, and no record is in two of its pairs.
//! With odds of 3 for a–x and of 1 for a–y, the matchings {}, {a–x} and {a–y} weigh 1, 3 and 1, so
//! a–x has the chance 0.6. Belief propagation finds these chances in linear time. It is exact
//! where the pairs form no circle, and serves only to learn and to prune: the weights that are
//! written come from listing matchings.

use rustc_hash::FxHashMap;

/// The log odds of a pair that is known to match. Two rivals that both have it share the chance.
pub const KNOWN: f64 = 60.0;
const ROUNDS: usize = 20;

/// Two records, each by its index in its own source, that may be the same thing.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub ends: [usize; 2],
    /// That they are, if neither has another partner.
    pub log_odds: f64,
}

/// The terms of a sum, kept so that any one can be left out without cancellation.
#[derive(Clone, Copy, Default)]
struct Sum {
    largest: f64,
    others: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.others += term.min(self.largest);
        self.largest = term.max(self.largest);
    }

    fn without(self, term: f64) -> f64 {
        self.others + (self.largest - term)
    }
}

/// Each pair's chance of being in the matching, for sources of these sizes.
pub fn chances(pairs: &[Pair], sizes: [usize; 2]) -> Vec<f64> {
    let odds: Vec<f64> = pairs.iter().map(|pair| pair.log_odds.exp()).collect();
    // The chance that each end is free, if this pair did not exist.
    let mut free = vec![[1.0; 2]; pairs.len()];
    let mut claims = Vec::new();
    for side in [1, 0].repeat(ROUNDS) {
        claims = vec![Sum::default(); sizes[side]];
        for ((pair, odds), free) in pairs.iter().zip(&odds).zip(&free) {
            claims[pair.ends[side]].add(odds * free[1 - side]);
        }
        for ((pair, odds), free) in pairs.iter().zip(&odds).zip(&mut free) {
            free[side] = 1.0 / (1.0 + claims[pair.ends[side]].without(odds * free[1 - side]));
        }
    }
    let chance = |((pair, odds), free): ((&Pair, &f64), &[f64; 2])| {
        odds * free[1] / (1.0 + claims[pair.ends[0]].without(0.0))
    };
    pairs.iter().zip(&odds).zip(&free).map(chance).collect()
}

/// A pair with its chance, and whether it is in the matching that the likeliest pairs make.
#[derive(Debug, Clone, Copy)]
pub struct Rated {
    pub pair: Pair,
    pub chance: f64,
    pub leads: bool,
}

/// Belief propagation is too sure of the better way to pair two with two, so each pair also gets
/// the chance that it has as an exchange of partners.
pub fn rate(pairs: &[Pair], sizes: [usize; 2]) -> Vec<Rated> {
    let rated = |(&pair, chance)| Rated {
        pair,
        chance,
        leads: false,
    };
    let mut rated: Vec<Rated> = pairs.iter().zip(chances(pairs, sizes)).map(rated).collect();
    rated.sort_by(|one, other| other.chance.total_cmp(&one.chance));
    let mut leaders = sizes.map(|size| vec![None; size]);
    for Rated {
        pair,
        chance,
        leads,
    } in &mut rated
    {
        let [left, right] = pair.ends;
        *leads = pair.log_odds > 0.0 && leaders[0][left].is_none() && leaders[1][right].is_none();
        if *leads {
            leaders[0][left] = Some((*pair, *chance));
            leaders[1][right] = Some((*pair, *chance));
        }
    }
    let log_odds: FxHashMap<_, _> = pairs.iter().map(|it| (it.ends, it.log_odds)).collect();
    for Rated { pair, chance, .. } in rated.iter_mut().filter(|it| !it.leads) {
        if let Some((one, likely)) = leaders[0][pair.ends[0]]
            && let Some((other, _)) = leaders[1][pair.ends[1]]
            && let Some(counterpart) = log_odds.get(&[other.ends[0], one.ends[1]])
        {
            let gain = pair.log_odds + counterpart - one.log_odds - other.log_odds;
            *chance = chance.max(likely * sigmoid(gain));
        }
    }
    rated
}

pub fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}
