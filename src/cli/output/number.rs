//! The summary of an uncertain number as sheets.

use prxml::{NumberSummary, Probability, SummaryPart};

use super::text::{self, denoised, rounded};
use super::{Cell, Sheet};

/// The headings of [`fields`].
pub const FIELDS: [&str; 12] = [
    "expected",
    "variance",
    "stddev",
    "min",
    "max",
    "median",
    "quantile5",
    "quantile95",
    "undefined",
    "estimated",
    "expected low",
    "expected high",
];
/// Those of them that are blank unless something is estimated.
pub const ESTIMATE_FIELDS: [&str; 3] = [FIELDS[9], FIELDS[10], FIELDS[11]];

/// The statistics side by side, for a sheet with many numbers.
pub fn fields(summary: &NumberSummary) -> Vec<Cell<'static>> {
    let [from, to] = summary.interval90.map_or([None; 2], |ends| ends.map(Some));
    let NumberSummary {
        expected,
        variance,
        stddev,
        min,
        max,
        median,
        undefined,
        ..
    } = *summary;
    let statistics = [
        expected,
        variance,
        stddev,
        min,
        max,
        median,
        from,
        to,
        Some(undefined),
    ];
    let parts = summary
        .estimated
        .iter()
        .map(|part| format!("{part:?}").to_lowercase());
    let estimated = (!summary.exact).then(|| parts.collect::<Vec<_>>().join(" "));
    let marks = [estimated.into(), summary.low.into(), summary.high.into()];
    statistics
        .into_iter()
        .map(Cell::from)
        .chain(marks)
        .collect()
}

/// The mean, the 90% interval and the chance of being undefined, for a table with many numbers.
pub fn brief(summary: &NumberSummary) -> [Cell<'static>; 3] {
    let interval = summary.interval90.map(|[from, to]| range(from, to));
    let undefined = (summary.undefined > 0.0).then(|| text::probability(summary.undefined));
    let parts = [
        (summary.expected.map(rounded), SummaryPart::Expected),
        (interval, SummaryPart::Distribution),
        (undefined, SummaryPart::Undefined),
    ];
    parts.map(|(text, part)| text.map(|text| marked(text, part, summary)).into())
}

fn range(from: f64, to: f64) -> String {
    format!("{} to {}", denoised(from), denoised(to))
}

/// A row for each statistic and for each of the likeliest values.
pub fn records(summary: &NumberSummary) -> Sheet<'_> {
    let mut sheet = Sheet::new(["statistic", "value", "probability", "exact", "low", "high"]);
    let [from, to] = summary.interval90.map_or([None; 2], |ends| ends.map(Some));
    let statistics = [
        ("expected", summary.expected, SummaryPart::Expected),
        ("variance", summary.variance, SummaryPart::Variance),
        ("stddev", summary.stddev, SummaryPart::Variance),
        ("min", summary.min, SummaryPart::Extremes),
        ("max", summary.max, SummaryPart::Extremes),
        ("median", summary.median, SummaryPart::Distribution),
        ("quantile5", from, SummaryPart::Distribution),
        ("quantile95", to, SummaryPart::Distribution),
    ];
    let mark = |exact: bool| Cell::from((!summary.exact).then(|| exact.to_string()));
    let mark_part = |part| mark(!summary.estimated.contains(&part));
    for (name, value, part) in statistics {
        let bound = |bound: Option<f64>| bound.filter(|_| part == SummaryPart::Expected).into();
        let (low, high) = (bound(summary.low), bound(summary.high));
        sheet.push([
            name.into(),
            value.into(),
            Cell::Blank,
            mark_part(part),
            low,
            high,
        ]);
    }
    let [low, high] = summary
        .undefined_bounds
        .map_or([None; 2], |ends| ends.map(Some));
    sheet.push_sparse([
        ("low", low.into()),
        ("high", high.into()),
        ("statistic", "undefined".into()),
        ("probability", summary.undefined.into()),
        ("exact", mark_part(SummaryPart::Undefined)),
    ]);
    for outcome in &summary.distribution {
        let Probability {
            value,
            exact,
            low,
            high,
            ..
        } = outcome.probability;
        let [low, high] = [low, high].map(|bound| (!exact).then_some(bound).into());
        sheet.push([
            "outcome".into(),
            outcome.value.into(),
            value.into(),
            mark(exact),
            low,
            high,
        ]);
    }
    sheet.drop_if_blank(&["exact", "low", "high"]);
    sheet
}

/// The statistics, the likeliest values, and a histogram unless those values are all there are.
pub fn tables(summary: &NumberSummary) -> Vec<Sheet<'_>> {
    let mut tables = vec![statistics(summary)];
    let mut likeliest = Sheet::new(["likeliest", "probability"]);
    for outcome in &summary.distribution {
        likeliest.push([outcome.value.into(), outcome.probability.into()]);
    }
    let repeats_histogram = summary.histogram.len() == summary.distribution.len()
        && summary.histogram.iter().all(|bin| bin.from == bin.to);
    if !repeats_histogram && !summary.distribution.is_empty() {
        tables.push(likeliest);
    }
    if !summary.histogram.is_empty() {
        tables.push(histogram(summary));
    }
    tables
}

fn statistics(summary: &NumberSummary) -> Sheet<'_> {
    let interval = summary.interval90.map(|[from, to]| range(from, to));
    let extremes = summary
        .min
        .zip(summary.max)
        .map(|(min, max)| range(min, max));
    let undefined = (summary.undefined > 0.0).then(|| text::probability(summary.undefined));
    let lines = [
        (
            "expected",
            summary.expected.map(rounded),
            SummaryPart::Expected,
        ),
        ("stddev", summary.stddev.map(rounded), SummaryPart::Variance),
        (
            "variance",
            summary.variance.map(rounded),
            SummaryPart::Variance,
        ),
        (
            "median",
            summary.median.map(denoised),
            SummaryPart::Distribution,
        ),
        ("90% interval", interval, SummaryPart::Distribution),
        ("min to max", extremes, SummaryPart::Extremes),
        ("P(undefined)", undefined, SummaryPart::Undefined),
    ];
    let mut sheet = Sheet::without_heading();
    for (name, text, part) in lines {
        if let Some(text) = text {
            sheet.push([name.into(), marked(text, part, summary).into()]);
        }
    }
    sheet
}

fn marked(text: String, part: SummaryPart, summary: &NumberSummary) -> String {
    if !summary.estimated.contains(&part) {
        return text;
    }
    let bounds = match part {
        SummaryPart::Expected => summary.low.zip(summary.high),
        SummaryPart::Undefined => summary.undefined_bounds.map(Into::into),
        _ => None,
    };
    match bounds {
        Some((low, high)) => format!("~{text} (estimate, {} to {})", rounded(low), rounded(high)),
        None => format!("~{text} (estimate)"),
    }
}

fn histogram(summary: &NumberSummary) -> Sheet<'_> {
    let mut sheet = Sheet::new(["value", "probability"]);
    sheet.is_histogram = true;
    for bin in &summary.histogram {
        let label = if bin.from == bin.to {
            bin.from.into()
        } else {
            format!("{} to {}", rounded(bin.from), rounded(bin.to)).into()
        };
        sheet.push([label, bin.probability.into()]);
    }
    sheet
}
