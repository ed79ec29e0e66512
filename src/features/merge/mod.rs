//! Ordinary documents that describe the same things, to one probabilistic document.
//!
//! | step | file |
//! |---|---|
//! | read each source and find its records | `source`, `tree`, `fields` |
//! | give pairs of records their odds | `likeness/`, `given` |
//! | drop the pairs that their rivals rule out, and split the rest | `pairs`, `clusters` |
//! | list each cluster's matchings | `matchings` |
//! | write them, making one record of each group | `document`, `fuse`, `align`, `markup` |

mod align;
mod clusters;
mod document;
mod fields;
mod file;
mod fuse;
mod given;
mod likeness;
mod markup;
mod matchings;
mod options;
mod pairs;
mod source;
mod tree;

use std::io::{BufWriter, Write};

pub use file::merge_to_file;
pub use options::{Link, MergeOptions, MergeReport, Truncated};

use crate::error::{Error, MergeError, Result};
use crate::model::setting::{ID, LINKS, MAX_MATCHINGS, RENAME, TRUST};
use crate::read::xml::{Input, is_name};
use clusters::{Record, Tie};
use document::Document;
use fields::Fields;
use fuse::{FULL_DIGITS, Fuser};
use given::Linked;
use likeness::Values;
use markup::Markup;
use source::Source;

/// How finely the chances of matches are kept.
#[derive(Clone, Copy)]
struct Precision {
    /// A pair, or a cluster's least likely matchings together, with a lower chance is dropped.
    negligible: f64,
    digits: usize,
}

const LEARNED: Precision = Precision {
    negligible: 1e-3,
    digits: 4,
};
const GIVEN: Precision = Precision {
    negligible: 1e-9,
    digits: FULL_DIGITS,
};

/// Merges two or more ordinary documents into one, in which doubts and conflicts are choices.
///
/// In every world each source record is in exactly one output record, whose `merged-from`
/// attribute names it. Nothing is written unless the sources and options are sound.
///
/// ```
/// use prxml::{Input, MergeOptions};
///
/// let sources = [
///     Input::text("a.xml", "<films><film><id>7</id><year>1942</year></film></films>"),
///     Input::text("b.xml", "<films><film><id>7</id><year>1943</year></film></films>"),
/// ];
/// let mut options = MergeOptions::default();
/// options.key = Some("id".to_owned());
/// options.trust = vec![3.0, 1.0];
/// let mut xml = Vec::new();
/// let report = prxml::merge(&sources, &options, &mut xml)?;
/// assert_eq!(report.sure, 2);
/// assert!(String::from_utf8_lossy(&xml).contains(r#"<poss prob="0.75">1942</poss>"#));
/// # Ok::<(), prxml::Error>(())
/// ```
pub fn merge(inputs: &[Input], options: &MergeOptions, mut out: impl Write) -> Result<MergeReport> {
    merge_into(inputs, options, &mut out)
}

fn merge_into(
    inputs: &[Input],
    options: &MergeOptions,
    out: &mut dyn Write,
) -> Result<MergeReport> {
    check(inputs.len(), options).map_err(MergeError::Options)?;
    let sources = inputs.iter().map(|input| Source::load(input, options));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    let is_unused = |old: &&String| sources.iter().all(|it| !it.renamed.contains(*old));
    if let Some(old) = options.rename.iter().map(|(old, _)| old).find(is_unused) {
        return Err(MergeError::Selection(format!(
            "no source has the `{old}` that {RENAME} names"
        ))
        .into());
    }
    let sizes: Vec<usize> = sources.iter().map(|it| it.records.len()).collect();
    let mut report = MergeReport {
        records: sizes.iter().map(|&size| size as u64).collect(),
        warnings: sources.iter().flat_map(|it| it.warnings.clone()).collect(),
        ..MergeReport::default()
    };

    let mut fields = Fields::default();
    let values: Vec<Vec<Values>> = sources
        .iter()
        .map(|source| {
            (0..source.records.len())
                .map(|at| fields.survey(source.record(at)))
                .collect()
        })
        .collect();
    let resolve = |links: &Vec<Link>| given::resolve(links, &sources, &mut report.warnings);
    let linked = options.links.as_ref().map(resolve).transpose()?;
    let precision = if linked.is_some() { GIVEN } else { LEARNED };
    let ties = find_ties(&sources, &values, linked, precision)?;
    drop(values);

    let mut out = BufWriter::new(out);
    let has_controls = sources.iter().any(|it| it.tree.has_controls());
    let equal_trust = vec![1.0; sources.len()];
    let document = Document {
        fuser: Fuser {
            out: Markup::new(&mut out, has_controls).map_err(Error::Output)?,
            fields: &fields,
            trust: if options.trust.is_empty() {
                &equal_trust
            } else {
                &options.trust
            },
        },
        sources: &sources,
        precision,
        max_matchings: options.max_matchings,
        report,
    };
    document
        .write(clusters::split(ties, &sizes))
        .map_err(Error::Output)
}

fn find_ties(
    sources: &[Source],
    values: &[Vec<Values>],
    mut linked: Option<Linked>,
    precision: Precision,
) -> Result<Vec<Tie>> {
    let mut ties = Vec::new();
    for sides in (0..sources.len()).flat_map(|right| (0..right).map(move |left| [left, right])) {
        let both = sides.map(|side| &sources[side]);
        let records = |ends: [usize; 2]| {
            [0, 1].map(|at| Record {
                source: sides[at],
                index: ends[at],
            })
        };
        let mut pairs = match &mut linked {
            Some(linked) => linked.remove(&sides).unwrap_or_default(),
            None if both.into_iter().all(given::is_keyed) => Vec::new(),
            None => likeness::find_pairs(sides.map(|side| &values[side][..]))?,
        };
        pairs.retain(|pair| !given::keys_differ(sources, records(pair.ends)));
        given::add_equal_keys(&mut pairs, both);
        let rated = pairs::rate(&pairs, both.map(|it| it.records.len())).into_iter();
        ties.extend(
            rated
                .filter(|it| it.chance >= precision.negligible)
                .map(|it| Tie {
                    ends: records(it.pair.ends),
                    log_odds: it.pair.log_odds,
                    chance: it.chance,
                    leads: it.leads,
                }),
        );
    }
    Ok(ties)
}

fn check(sources: usize, options: &MergeOptions) -> Result<(), String> {
    let trust = &options.trust;
    let is_sound = |(old, new): &&(String, String)| {
        let local = new
            .strip_prefix('@')
            .filter(|_| old.starts_with('@'))
            .unwrap_or(new);
        is_name(local) && !local.contains(':') && !["prob", "poss", "xmlns"].contains(&local)
    };
    Err(if sources < 2 {
        "a merge needs two or more sources".to_owned()
    } else if !trust.is_empty() && trust.len() != sources {
        format!(
            "{TRUST} needs a weight for each of the {sources} sources, not {}",
            trust.len()
        )
    } else if !trust.iter().all(|&weight| weight > 0.0) || !trust.iter().sum::<f64>().is_finite() {
        format!("each weight in {TRUST} must be a number above 0, so that no value is lost")
    } else if options.max_matchings == 0 {
        format!("{MAX_MATCHINGS} must be at least 1")
    } else if options.id.is_some() && options.links.is_none() {
        format!("{ID} says how {LINKS} names records, and has no use without it")
    } else if let Some((old, new)) = options.rename.iter().find(|it| !is_sound(it)) {
        format!(
            "{RENAME} cannot call `{old}` `{new}`: give a plain name for a node of the same kind"
        )
    } else {
        return Ok(());
    })
}
