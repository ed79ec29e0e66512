//! Each record as a set of terms, of which the rare ones count most.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use crate::model::task;

/// Keeps the weights of a tiny source, where nothing can be rare, from telling much apart.
const SMOOTHING: f32 = 2.0;

/// The records of the left source come first, and then those of the right.
pub struct Bags {
    terms: Vec<u32>,
    starts: Vec<usize>,
    /// For each term, how many records of each source have it.
    pub counts: Vec<[u32; 2]>,
    /// For each term, the logarithm of how rare it is.
    pub rarities: Vec<f32>,
    /// The rarity of a term that only one record has.
    pub rarest: f32,
    /// For each record, the sum of its terms' squared rarities.
    masses: Vec<f32>,
}

/// What two records share.
#[derive(Default)]
pub struct Overlap {
    pub cosine: f32,
    /// The share of the smaller one that the other has.
    pub containment: f32,
    /// The rarity of the rarest term.
    pub rarest: f32,
}

impl Bags {
    /// `add_terms` gives the hashes of a record's terms.
    pub fn new(sizes: [usize; 2], add_terms: &mut dyn FnMut(usize, &mut Vec<u64>)) -> Self {
        let (mut terms, mut starts, mut counts) = (Vec::new(), vec![0], Vec::new());
        let (mut ids, mut hashes, mut own) = (FxHashMap::default(), Vec::new(), Vec::new());
        for record in 0..sizes[0] + sizes[1] {
            // A cancelled merge hurries on to where it can stop.
            if !task::is_cancelled() {
                add_terms(record, &mut hashes);
            }
            for hash in hashes.drain(..) {
                let next = ids.len() as u32;
                own.push(*ids.entry(hash).or_insert(next));
            }
            own.sort_unstable();
            own.dedup();
            counts.resize(ids.len(), [0; 2]);
            for &term in &own {
                counts[term as usize][usize::from(record >= sizes[0])] += 1;
            }
            terms.append(&mut own);
            starts.push(terms.len());
        }
        // A term is no commoner for being in both records of a match.
        let total = sizes[0].max(sizes[1]) as f32 + SMOOTHING;
        let rarity = |&[left, right]: &[u32; 2]| (total / left.max(right) as f32).ln();
        let rarities: Vec<f32> = counts.iter().map(rarity).collect();
        let mass = |range: &[usize]| {
            let terms = terms[range[0]..range[1]].iter();
            terms.map(|&term| rarities[term as usize].powi(2)).sum()
        };
        Self {
            masses: starts.windows(2).map(mass).collect(),
            rarest: total.ln(),
            terms,
            starts,
            counts,
            rarities,
        }
    }

    pub fn of(&self, record: usize) -> &[u32] {
        &self.terms[self.starts[record]..self.starts[record + 1]]
    }

    pub fn overlap(&self, one: usize, other: usize) -> Overlap {
        let (mut ours, mut theirs) = (self.of(one), self.of(other));
        let (mut shared, mut rarest) = (0.0, 0.0f32);
        while let ([our, our_rest @ ..], [their, their_rest @ ..]) = (ours, theirs) {
            match our.cmp(their) {
                Ordering::Less => ours = our_rest,
                Ordering::Greater => theirs = their_rest,
                Ordering::Equal => {
                    let rarity = self.rarities[*our as usize];
                    shared += rarity * rarity;
                    rarest = rarest.max(rarity);
                    (ours, theirs) = (our_rest, their_rest);
                }
            }
        }
        if shared == 0.0 {
            return Overlap::default();
        }
        let (one, other) = (self.masses[one], self.masses[other]);
        Overlap {
            cosine: shared / (one * other).sqrt(),
            containment: shared / one.min(other),
            rarest,
        }
    }
}
