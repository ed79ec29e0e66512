//! Lists the likeliest ways to group one cluster's records, with at most one of a source to a group.
//!
//! The records are placed one at a time, along the strongest ties first. Each stays alone, or joins
//! a group and multiplies the weight by the odds of its best tie to a member. With two sources that
//! is the product of the pairs' odds. With more, a third record that is like both of a pair counts
//! once, not twice. Only the heaviest partial groupings are carried on.

use super::clusters::{Record, Tie};
use super::likeness::text::hash;

/// How many partial groupings are carried for each that is wanted, and at least.
const BEAM_FACTOR: usize = 10;
const LEAST_BEAM: usize = 2_000;

/// One way to group the records.
pub struct Matching {
    /// Each in order, and in order of their first records.
    pub groups: Vec<Vec<Record>>,
    pub probability: f64,
}

pub struct Listing {
    /// Likeliest first. Their probabilities fall short of 1 by that of the others.
    pub matchings: Vec<Matching>,
    /// Whether every grouping was weighed.
    pub is_exact: bool,
}

struct Partial {
    /// For each placed record, the place of the first in its group.
    leaders: Vec<usize>,
    log_weight: f64,
    /// Breaks ties evenly, so that a crowd of equals is not cut down to near copies of one grouping.
    lot: u64,
}

/// The ties connect all their records. `may_meet` says whether two can be in one group.
pub fn list(ties: &[Tie], most: usize, may_meet: &dyn Fn(Record, Record) -> bool) -> Listing {
    let order = strongest_first(ties);
    let width = most.saturating_mul(BEAM_FACTOR).max(LEAST_BEAM);
    let mut partials = vec![Partial {
        leaders: Vec::new(),
        log_weight: 0.0,
        lot: 0,
    }];
    let (mut carried, mut is_exact) = (1.0, true);
    for (place, &record) in order.iter().enumerate() {
        let earlier = |tie: &Tie| {
            let other = tie.ends[1 - tie.ends.iter().position(|&it| it == record)?];
            Some((
                order[..place].iter().position(|&it| it == other)?,
                tie.log_odds,
            ))
        };
        let mut ties: Vec<(usize, f64)> = ties.iter().filter_map(earlier).collect();
        ties.sort_by(|one, other| other.1.total_cmp(&one.1));
        let barred: Vec<usize> = (0..place)
            .filter(|&at| !may_meet(order[at], record))
            .collect();
        partials = partials
            .iter()
            .flat_map(|it| it.extended(&ties, &barred))
            .collect();
        partials.sort_by(|one, other| {
            other
                .log_weight
                .total_cmp(&one.log_weight)
                .then(one.lot.cmp(&other.lot))
        });
        if partials.len() > width && place + 1 < order.len() {
            // The dropped ones are taken to have had the same future as the rest.
            carried *= total(&partials[..width]) / total(&partials);
            is_exact = false;
            partials.truncate(width);
        }
    }
    let (greatest, scale) = (partials[0].log_weight, carried / total(&partials));
    let matching = |partial: &Partial| Matching {
        groups: partial.groups(&order),
        probability: (partial.log_weight - greatest).exp() * scale,
    };
    Listing {
        matchings: partials.iter().take(most).map(matching).collect(),
        is_exact,
    }
}

impl Partial {
    /// With the next record, whose ties to earlier places come strongest first.
    fn extended(&self, ties: &[(usize, f64)], barred: &[usize]) -> Vec<Self> {
        let mut closed: Vec<usize> = barred.iter().map(|&at| self.leaders[at]).collect();
        let mut options = vec![(self.leaders.len(), 0.0)];
        for &(other, log_odds) in ties {
            if !closed.contains(&self.leaders[other]) {
                closed.push(self.leaders[other]);
                options.push((self.leaders[other], log_odds));
            }
        }
        let placed = |(leader, log_odds): (usize, f64)| Self {
            leaders: [&self.leaders[..], &[leader]].concat(),
            log_weight: self.log_weight + log_odds,
            lot: hash(hash((self.lot, leader + 1))),
        };
        options.into_iter().map(placed).collect()
    }

    fn groups(&self, order: &[Record]) -> Vec<Vec<Record>> {
        let mut groups = vec![Vec::new(); order.len()];
        for (&leader, &record) in self.leaders.iter().zip(order) {
            groups[leader].push(record);
        }
        groups.retain(|group| !group.is_empty());
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.sort_unstable();
        groups
    }
}

/// In units of the first, which is the heaviest.
fn total(partials: &[Partial]) -> f64 {
    let weight = |it: &Partial| (it.log_weight - partials[0].log_weight).exp();
    partials.iter().map(weight).sum()
}

/// The order in which Prim's algorithm reaches the records.
fn strongest_first(ties: &[Tie]) -> Vec<Record> {
    let mut ties = ties.to_vec();
    ties.sort_by(|one, other| other.log_odds.total_cmp(&one.log_odds));
    let mut order = ties[0].ends.to_vec();
    while let Some(next) =
        ties.iter()
            .find_map(|tie| match tie.ends.map(|it| order.contains(&it)) {
                [true, false] => Some(tie.ends[1]),
                [false, true] => Some(tie.ends[0]),
                _ => None,
            })
    {
        order.push(next);
    }
    order
}
