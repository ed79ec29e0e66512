//! The matches that the caller gives: equal keys, and another tool's links.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::Link;
use super::clusters::Record;
use super::pairs::{KNOWN, Pair};
use super::source::Source;
use crate::error::{MergeError, Result};
use crate::read::xml::Warning;

/// Where a key repeats, a record is tied to no more than this many of those that share it.
const MOST_RIVALS: usize = 10;
/// How much likeness can favour one record over another with the same key, in log odds.
const MOST_FAVOUR: f64 = 7.0;

/// For each two sources, the earlier first, their pairs.
pub type Linked = BTreeMap<[usize; 2], Vec<Pair>>;

/// Whether every record has a key that no other in its source has, so that keys say everything.
pub fn is_keyed(source: &Source) -> bool {
    let keys: BTreeSet<_> = source.keys.iter().filter(|key| !key.is_empty()).collect();
    keys.len() == source.records.len()
}

pub fn keys_differ(sources: &[Source], records: [Record; 2]) -> bool {
    let key = |it: Record| {
        sources[it.source]
            .keys
            .get(it.index)
            .filter(|key| !key.is_empty())
    };
    matches!(records.map(key), [Some(one), Some(other)] if one != other)
}

/// Adds the pairs with equal keys, or makes them known if they are there.
pub fn add_equal_keys(pairs: &mut Vec<Pair>, sources: [&Source; 2]) {
    let mut holders = BTreeMap::<&str, [Vec<usize>; 2]>::new();
    for (side, source) in sources.into_iter().enumerate() {
        for (index, key) in source.keys.iter().enumerate().filter(|it| !it.1.is_empty()) {
            holders.entry(key).or_default()[side].push(index);
        }
    }
    let mut equal = BTreeMap::new();
    for [lefts, rights] in holders
        .values()
        .filter(|it| !it[0].is_empty() && !it[1].is_empty())
    {
        for turn in 0..lefts.len().max(rights.len()) {
            for shift in 0..rights.len().min(MOST_RIVALS) {
                let ends = [
                    lefts[turn % lefts.len()],
                    rights[(turn + shift) % rights.len()],
                ];
                equal.insert(ends, -MOST_FAVOUR);
            }
        }
    }
    pairs.retain(|pair| {
        let [left, right] = [0, 1].map(|side| sources[side].keys.get(pair.ends[side]));
        let is_equal = left == right && left.is_some_and(|key| !key.is_empty());
        if is_equal {
            equal.insert(pair.ends, pair.log_odds.clamp(-MOST_FAVOUR, MOST_FAVOUR));
        }
        !is_equal
    });
    let known = |(ends, favour)| Pair {
        ends,
        log_odds: KNOWN + favour,
    };
    pairs.extend(equal.into_iter().map(known));
}

/// Of two links between the same records, the likelier counts.
pub fn resolve(links: &[Link], sources: &[Source], warnings: &mut Vec<Warning>) -> Result<Linked> {
    let directory = Directory::new(links, sources);
    let (mut chances, mut within) = (BTreeMap::new(), BTreeMap::new());
    for (index, link) in links.iter().enumerate() {
        let found = directory.find(link);
        let [one, other] = found.map_err(|fault| MergeError::Link { index, fault })?;
        if one.source == other.source {
            *within.entry(one.source).or_insert(0) += 1;
        } else if link.probability > 0.0 {
            let chance = chances
                .entry([one.min(other), one.max(other)])
                .or_insert(0.0);
            *chance = link.probability.max(*chance);
        }
    }
    warnings.extend(
        within
            .into_iter()
            .map(|(source, count): (usize, u64)| Warning {
                file: sources[source].name.clone(),
                position: None,
                message: format!("links between two of its own records are ignored: {count}"),
            }),
    );
    let mut linked = Linked::new();
    for (ends, chance) in chances {
        linked
            .entry(ends.map(|it| it.source))
            .or_default()
            .push(Pair {
                ends: ends.map(|it| it.index),
                log_odds: (chance / (1.0 - chance)).ln().min(KNOWN),
            });
    }
    Ok(linked)
}

/// What the names in links stand for.
struct Directory<'a> {
    records: FxHashMap<String, Vec<Record>>,
    sources: BTreeMap<&'a str, usize>,
}

impl<'a> Directory<'a> {
    fn new(links: &'a [Link], sources: &[Source]) -> Self {
        let mut records = FxHashMap::<_, Vec<_>>::default();
        for (
            source,
            Source {
                ids, records: all, ..
            },
        ) in sources.iter().enumerate()
        {
            for index in 0..all.len() {
                let id = ids
                    .get(index)
                    .cloned()
                    .unwrap_or_else(|| (index + 1).to_string());
                records
                    .entry(id)
                    .or_default()
                    .push(Record { source, index });
            }
        }
        records.remove("");
        let labels = links.iter().flat_map(|link| link.sources.iter().flatten());
        let labels: BTreeSet<&str> = labels.map(String::as_str).collect();
        let named = |label: &'a str| {
            let is_named = |it: &Source| {
                it.name == label || Path::new(&it.name).file_stem() == Some(label.as_ref())
            };
            let numbered = || (0..sources.len()).find(|at| label.parse() == Ok(at + 1));
            Some((label, sources.iter().position(is_named).or_else(numbered)?))
        };
        let mut known: BTreeMap<_, _> = labels.iter().copied().filter_map(named).collect();
        // Splink makes up names for unnamed tables, which sort in the tables' order.
        if known.is_empty() && labels.len() == sources.len() {
            known = labels.into_iter().zip(0..).collect();
        }
        Self {
            records,
            sources: known,
        }
    }

    fn find(&self, link: &Link) -> Result<[Record; 2], String> {
        if !(0.0..=1.0).contains(&link.probability) {
            return Err(format!(
                "the probability {} is not from 0 to 1",
                link.probability
            ));
        }
        let (lefts, rights) = (self.holders(link, 0)?, self.holders(link, 1)?);
        let readings = || {
            lefts
                .iter()
                .flat_map(|&left| rights.iter().map(move |&right| [left, right]))
        };
        let mut best: Vec<_> = readings()
            .filter(|[left, right]| left.source < right.source)
            .take(2)
            .collect();
        if best.is_empty() {
            best.extend(
                readings()
                    .filter(|[left, right]| left.source > right.source)
                    .take(2),
            );
        }
        match best[..] {
            [] => Ok([lefts[0], rights[0]]),
            [only] => Ok(only),
            _ => Err(format!(
                "more than one pair of records has the ids `{}` and `{}`",
                link.ids[0], link.ids[1]
            )),
        }
    }

    fn holders(&self, link: &Link, side: usize) -> Result<Vec<Record>, String> {
        let id = &link.ids[side];
        let mut holders = self.records.get(id).cloned().unwrap_or_default();
        let mut place = String::new();
        if let Some(label) = link.sources.as_ref().map(|labels| labels[side].as_str()) {
            let source = self
                .sources
                .get(label)
                .ok_or_else(|| format!("no source is called `{label}`"))?;
            holders.retain(|it| it.source == *source);
            place = format!(" of `{label}`");
        }
        match holders.is_empty() {
            true => Err(format!("no record{place} has the id `{id}`")),
            false => Ok(holders),
        }
    }
}
