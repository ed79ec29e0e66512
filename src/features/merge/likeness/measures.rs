//! How alike two records are, as a whole and field by field.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::iter::repeat_n;

use super::Values;
use super::bags::Bags;
use super::evidence::Degree;
use super::text::{add_grams, hash, number, simplify, words};
use crate::model::sorting::Sorting;

/// Only the fields that most records have are compared one by one.
const MOST_FIELDS: usize = 16;
/// Longer values have no edit distance, which takes quadratic time.
const SHORT: usize = 32;
/// The least cosine of two records that count as saying the same.
const MOSTLY: f32 = 0.75;
/// A value of this many bytes is long enough to name a thing.
const TELLING_LENGTH: f32 = 8.0;
/// A stake that is never agreed on, so that one short field in common makes no match.
const RESERVE: f32 = 0.28;
/// It grows by 1 for each this many records, since the model then learns what fields are worth.
const MANY: f32 = 200.0;
/// The measures of two whole records, which also see a value that stands in another field.
const WHOLE_WIDTH: usize = 5;
/// How much each counts beforehand, beside fields that say much the same.
const WHOLE_SHARE: f64 = 0.05;

pub struct Measures {
    /// Where the right source's records start.
    first_right: usize,
    /// Each record's values as one simplified text.
    pub texts: Vec<String>,
    pub trigrams: Bags,
    pub words: Bags,
    /// Those that both sources have, and last the words with digits.
    fields: Vec<Field>,
}

/// One field of all records. A record without it has an empty text.
struct Field {
    texts: Vec<String>,
    trigrams: Bags,
    values: Bags,
    /// If the field holds numbers: how many records have a smaller one, and how many no greater.
    ranks: Vec<Option<(u32, u32)>>,
}

impl Measures {
    pub fn new(sources: [&[Values]; 2]) -> Self {
        let sizes = sources.map(<[_]>::len);
        let column = |wanted: Option<usize>| -> Vec<String> {
            let joined = |record: &Values| {
                let values = record.iter();
                let values = values.filter(|(field, _)| wanted.is_none_or(|it| it == *field));
                values
                    .map(|(_, value)| *value)
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            sources.into_iter().flatten().map(joined).collect()
        };
        let texts: Vec<String> = column(None).iter().map(|it| simplify(it)).collect();
        let shared = shared_fields(sources).into_iter();
        let mut fields: Vec<_> = shared
            .map(|field| Field::new(sizes, &column(Some(field))))
            .collect();
        // Words with digits tend to name a thing, in whichever field they stand.
        let codes = |text: &String| {
            let codes = words(text).filter(|word| word.contains(|it: char| it.is_ascii_digit()));
            codes.collect::<Vec<_>>().join(" ")
        };
        fields.push(Field::new(sizes, &Vec::from_iter(texts.iter().map(codes))));
        Self {
            trigrams: Bags::new(sizes, &mut |at, terms| add_grams(&texts[at], 3, terms)),
            words: Bags::new(sizes, &mut |at, terms| {
                terms.extend(words(&texts[at]).map(hash));
            }),
            first_right: sizes[0],
            texts,
            fields,
        }
    }

    pub fn width(&self) -> usize {
        WHOLE_WIDTH + self.fields.iter().map(Field::width).sum::<usize>()
    }

    /// How much of each measure's evidence is new. Those of one field share it.
    pub fn shares(&self) -> Vec<f64> {
        let named = self.fields.len() - 1;
        let whole = if named > 0 { WHOLE_SHARE } else { 1.0 / 4.0 };
        let mut shares = vec![whole; WHOLE_WIDTH];
        for (at, field) in self.fields.iter().enumerate() {
            let share = if at < named { 1.0 } else { 2.0 * whole };
            shares.extend(repeat_n(share / field.width() as f64, field.width()));
        }
        shares
    }

    /// Adds a degree for each measure, of which the first is the records' overall likeness.
    pub fn compare(&self, [one, right]: [usize; 2], degrees: &mut Vec<Degree>) {
        let other = self.first_right + right;
        let trigrams = self.trigrams.overlap(one, other);
        let words = self.words.overlap(one, other);
        let whole = [
            trigrams.cosine,
            trigrams.containment,
            words.cosine,
            words.containment,
            words.rarest / self.words.rarest,
        ];
        let first = degrees.len();
        degrees.extend(whole.map(Degree::of));
        let (mut agreed, mut at_stake) = (0.0, 0.0);
        for (at, field) in self.fields.iter().enumerate() {
            let likeness = field.compare(one, other, degrees);
            if at + 1 < self.fields.len() {
                let stake = field.stake(one).min(field.stake(other));
                agreed += stake * likeness;
                at_stake += stake;
            }
        }
        // Fields that only one of them has lower the cosine, but do not make two records differ.
        let is_same = agreed == at_stake && trigrams.containment > 0.99 && trigrams.cosine > MOSTLY;
        let reserve = RESERVE + self.texts.len() as f32 / MANY;
        let overall = trigrams.cosine.max(agreed / (at_stake + reserve));
        degrees[first] = Degree::of(if is_same { 1.0 } else { overall });
    }
}

impl Field {
    fn width(&self) -> usize {
        if self.ranks.is_empty() { 3 } else { 2 }
    }

    fn new(sizes: [usize; 2], values: &[String]) -> Self {
        let texts: Vec<String> = values.iter().map(|it| simplify(it)).collect();
        Self {
            trigrams: Bags::new(sizes, &mut |at, terms| add_grams(&texts[at], 3, terms)),
            values: Bags::new(sizes, &mut |at, terms| {
                terms.push(hash(texts[at].replace(' ', "")));
            }),
            ranks: ranks(values),
            texts,
        }
    }

    /// How well a record's value tells it apart, from 0 to 1: long and rare values do best.
    fn stake(&self, record: usize) -> f32 {
        let rarity = self.values.rarities[self.values.of(record)[0] as usize] / self.values.rarest;
        rarity * (self.texts[record].len() as f32 / TELLING_LENGTH).min(1.0)
    }

    /// Adds the spelling, and then either the nearness of two numbers or the overlap of two texts.
    /// Gives the cosine.
    fn compare(&self, one: usize, other: usize, degrees: &mut Vec<Degree>) -> f32 {
        let (ours, theirs) = (&self.texts[one], &self.texts[other]);
        let values = self.values.overlap(one, other);
        if ours.is_empty() || theirs.is_empty() {
            degrees.extend(repeat_n(Degree::UNKNOWN, self.width()));
            return 0.0;
        } else if values.cosine > 0.0 {
            degrees.extend(repeat_n(Degree::equal(values.rarest), self.width()));
            return 1.0;
        }
        let trigrams = self.trigrams.overlap(one, other);
        degrees.push(Degree::of(match ours.len().max(theirs.len()) {
            length @ ..=SHORT => 1.0 - strsim::osa_distance(ours, theirs) as f32 / length as f32,
            _ => trigrams.cosine,
        }));
        match (self.ranks.get(one), self.ranks.get(other)) {
            (Some(Some(ours)), Some(Some(theirs))) => {
                let between = ours.1.max(theirs.1) - ours.0.min(theirs.0);
                degrees.push(Degree::of(
                    1.0 - (between as f32).ln() / (self.ranks.len() as f32).ln(),
                ));
            }
            (Some(_), _) => degrees.push(Degree::UNKNOWN),
            _ => degrees.extend([trigrams.cosine, trigrams.containment].map(Degree::of)),
        }
        trigrams.cosine
    }
}

fn shared_fields(sources: [&[Values]; 2]) -> Vec<usize> {
    let mut counts = BTreeMap::<usize, [usize; 2]>::new();
    for (side, records) in sources.into_iter().enumerate() {
        for (field, _) in records.iter().flatten() {
            counts.entry(*field).or_default()[side] += 1;
        }
    }
    counts.retain(|_, counts| !counts.contains(&0));
    let mut shared: Vec<usize> = counts.keys().copied().collect();
    shared.order_by_key(|field| Reverse(counts[field][0].min(counts[field][1])));
    shared.truncate(MOST_FIELDS);
    shared
}

/// Two numbers are near if few others lie between them, whatever their unit.
fn ranks(values: &[String]) -> Vec<Option<(u32, u32)>> {
    let numbers: Vec<_> = values.iter().map(|value| number(value)).collect();
    let mut sorted: Vec<f64> = numbers.iter().flatten().copied().collect();
    if 10 * sorted.len() < 9 * values.iter().filter(|it| !it.is_empty()).count() {
        return Vec::new();
    }
    sorted.order_by(f64::total_cmp);
    let rank = |number: f64| {
        let below = sorted.partition_point(|&it| it < number);
        (
            below as u32,
            sorted.partition_point(|&it| it <= number) as u32,
        )
    };
    numbers.into_iter().map(|it| it.map(rank)).collect()
}
