//! Which records of two sources are the same thing, learned from the two sources alone.
//!
//! An index proposes pairs, and those that stand well clear of their rivals are the first guess at
//! the matches. Then two steps alternate. The model is fitted to the guess. The pairs' odds under
//! that model, and the rule of one partner each, give the next guess.
//!
//! That rule is what teaches the model. If a–x is a match then a–y is none, however alike they
//! look, so the model sees how alike different things can be: two people of one household, or two
//! colours of one camera.

mod bags;
mod evidence;
mod index;
mod measures;
mod model;
mod regression;
pub mod text;

use super::pairs::{Pair, chances};
use crate::error::Result;
use crate::run::go_on;
use index::Index;
use measures::Measures;
use model::Model;

/// A record's values, each with the number of its field.
pub type Values<'a> = Vec<(usize, &'a str)>;

const ROUNDS: usize = 15;
/// The look-alikes of each record that the model learns from.
const NEAREST: usize = 5;
/// Those that a record gets at a second look, if it still has no partner.
const FURTHER: usize = 12;
/// A record has a partner if its pairs' chances add up to this.
const PARTNERED: f64 = 0.9;
/// At the second look, pairs with lower log odds are forgotten at once.
const HOPELESS: f64 = -7.0;
/// In the first guess, a pair whose likeness leads its rivals' by this much has an even chance.
const CLEAR_LEAD: f32 = 0.1;
/// So has one with this likeness, whatever its rivals.
const NEARLY_EQUAL: f32 = 0.85;
const LEAD_SLOPE: f32 = 30.0;

/// The pairs that may match, with their odds.
pub fn find_pairs(sources: [&[Values]; 2]) -> Result<Vec<Pair>> {
    let sizes = sources.map(<[_]>::len);
    if sizes.contains(&0) {
        return Ok(Vec::new());
    }
    let measures = Measures::new(sources);
    let mut index = Index::new(sizes, &measures);
    let mut pairs = index.pairs(&vec![true; sizes[0] + sizes[1]], NEAREST);
    let mut degrees = Vec::with_capacity(pairs.len() * measures.width());
    for pair in &pairs {
        go_on()?;
        measures.compare(pair.ends, &mut degrees);
    }
    go_on()?;
    let mut model = Model::new(sizes, &measures);
    let mut guess = first_guess(
        &pairs,
        sizes,
        degrees
            .chunks(measures.width())
            .map(|it| it[0].share())
            .collect(),
    );
    for round in 1..=ROUNDS {
        go_on()?;
        model.fit(&degrees, &guess, round == ROUNDS);
        for (pair, degrees) in pairs.iter_mut().zip(degrees.chunks(measures.width())) {
            pair.log_odds = model.log_odds(degrees);
        }
        guess = chances(&pairs, sizes);
    }

    // A poor copy can hide behind look-alikes, most of which are now taken.
    let known = pairs.len();
    for Pair { ends, .. } in index.pairs(&unpartnered(&pairs, &guess, sizes), FURTHER) {
        go_on()?;
        if pairs[..known]
            .binary_search_by_key(&ends, |it| it.ends)
            .is_err()
        {
            degrees.clear();
            measures.compare(ends, &mut degrees);
            let log_odds = model.log_odds(&degrees);
            pairs.extend((log_odds > HOPELESS).then_some(Pair { ends, log_odds }));
        }
    }
    go_on().map(|()| pairs)
}

fn first_guess(pairs: &[Pair], sizes: [usize; 2], likenesses: Vec<f32>) -> Vec<f64> {
    let mut best_two = sizes.map(|size| vec![[0.0f32; 2]; size]);
    for (pair, &likeness) in pairs.iter().zip(&likenesses) {
        for side in 0..2 {
            let best = &mut best_two[side][pair.ends[side]];
            *best = [best[0].max(likeness), best[1].max(best[0].min(likeness))];
        }
    }
    let guessed = |(pair, &likeness): (&Pair, &f32)| {
        let [left, right] = [0, 1].map(|side| {
            let [best, second] = best_two[side][pair.ends[side]];
            if likeness < best { best } else { second }
        });
        // With no rival to lead, any likeness at all would look like a clear lead.
        let rival = left.max(right).max(2.0 * CLEAR_LEAD);
        let lead = (likeness - rival - CLEAR_LEAD).max(likeness - NEARLY_EQUAL);
        Pair {
            log_odds: (LEAD_SLOPE * lead).into(),
            ..*pair
        }
    };
    chances(
        &Vec::from_iter(pairs.iter().zip(&likenesses).map(guessed)),
        sizes,
    )
}

fn unpartnered(pairs: &[Pair], guess: &[f64], sizes: [usize; 2]) -> Vec<bool> {
    let mut totals = vec![0.0; sizes[0] + sizes[1]];
    for (pair, chance) in pairs.iter().zip(guess) {
        totals[pair.ends[0]] += chance;
        totals[sizes[0] + pair.ends[1]] += chance;
    }
    totals.iter().map(|&total| total < PARTNERED).collect()
}
