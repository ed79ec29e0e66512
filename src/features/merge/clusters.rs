//! Splits the records into clusters, each small enough to be one choice.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use crate::model::sorting::Sorting;

/// The most records that a cluster has, for each source.
const LARGEST: usize = 10;
/// Ties with a lower chance are not worth the matchings that they multiply, except in a small one.
const WEAK: f64 = 0.05;
const SMALL: usize = 5;

/// A source, and one of its records, both counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record {
    pub source: usize,
    pub index: usize,
}

/// A [rated pair](super::pairs::Rated) of records from any two sources.
#[derive(Debug, Clone, Copy)]
pub struct Tie {
    pub ends: [Record; 2],
    pub log_odds: f64,
    pub chance: f64,
    pub leads: bool,
}

#[derive(Default)]
pub struct Cluster {
    /// In order.
    pub records: Vec<Record>,
    pub ties: Vec<Tie>,
    /// About the chance that one of the ties to other clusters, which were cut, is a match.
    pub cut: f64,
}

/// In order of their first records. A record without ties is a cluster too.
pub fn split(mut ties: Vec<Tie>, sizes: &[usize]) -> Vec<Cluster> {
    let number = |record: Record| sizes[..record.source].iter().sum::<usize>() + record.index;
    let total = sizes.iter().sum();
    let (mut sets, mut counts) = (UnionFind::<usize>::new(total), vec![1; total]);
    // Leading ties come first, so that no cut leaves a record without its likeliest partner.
    ties.order_by(|one, other| {
        other
            .leads
            .cmp(&one.leads)
            .then(other.chance.total_cmp(&one.chance))
    });
    for tie in &ties {
        let [one, other] = tie.ends.map(|end| sets.find_mut(number(end)));
        let count = counts[one] + counts[other];
        let most = sizes.len() * if tie.chance < WEAK { SMALL } else { LARGEST };
        if count <= most && sets.union(one, other) {
            counts[sets.find_mut(one)] = count;
        }
    }
    let (mut clusters, mut places) = (Vec::<Cluster>::new(), BTreeMap::new());
    for (source, &size) in sizes.iter().enumerate() {
        for record in (0..size).map(|index| Record { source, index }) {
            let place = *places
                .entry(sets.find_mut(number(record)))
                .or_insert(clusters.len());
            clusters.resize_with(clusters.len().max(place + 1), Cluster::default);
            clusters[place].records.push(record);
        }
    }
    for tie in ties {
        match tie.ends.map(|end| places[&sets.find_mut(number(end))]) {
            [one, other] if one == other => clusters[one].ties.push(tie),
            places => {
                for place in places {
                    clusters[place].cut += (1.0 - clusters[place].cut) * tie.chance.min(1.0);
                }
            }
        }
    }
    clusters
}
