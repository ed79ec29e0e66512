//! Decides whether a long query is worked in parts.
//!
//! A maximum starts on a small part. If that has a day whose alternatives are 22, 24 and 27, then
//! the maximum is at least 22 in every world, and SQL can leave out all lesser values of the rest.

use rusqlite::Connection;

use super::{GroupBy, QueryOptions, QueryResult};
use crate::compile::{self, Part, Shortcut, Wanted};
use crate::error::Result;
use crate::run::{Database, Timings, compiling};
use crate::store::first_cut;
use crate::xpath;

/// An extreme is first tried on one of so many parts, with that share of the budget.
const TRIAL_PARTS: u16 = 32;

/// The records before a cut, and the others.
pub fn find(
    database: &Database,
    connection: &Connection,
    query: &str,
    options: &QueryOptions,
    wanted: &Wanted,
) -> Result<Option<(Shortcut, [Part; 2])>> {
    if options.empty || options.by == Some(GroupBy::Lineage) {
        return Ok(None);
    }
    let (catalog, names) = (database.catalog(), &options.bindings);
    let found = compiling(query, || {
        Ok(compile::shortcut(
            &xpath::parse(query)?,
            catalog,
            names,
            wanted,
        ))
    })?;
    let (shortcut, records) = match found {
        Some(found) if !database.has_evidence(options)? => found,
        _ => return Ok(None),
    };
    let parts = match shortcut {
        Shortcut::Halves => 2,
        Shortcut::Extreme { .. } => TRIAL_PARTS.into(),
    };
    let part = |pres| Part {
        records: records.clone(),
        pres,
    };
    let cut = first_cut(connection, catalog, &records, parts)?;
    Ok(cut.map(|cut| (shortcut, [0..=cut - 1, cut..=catalog.last_pre].map(part))))
}

/// A value that an extreme reaches in every world, if `trial` on a part shows one.
pub fn reached(
    is_max: bool,
    options: &QueryOptions,
    trial: impl FnOnce(&QueryOptions) -> Result<(QueryResult, Timings)>,
) -> (Option<f64>, Timings) {
    let mut options = options.clone();
    options.precision.exact = true;
    options.precision.budget /= u64::from(TRIAL_PARTS);
    match trial(&options) {
        Ok((QueryResult::Number(found), timings)) => {
            let reached = if is_max { found.min } else { found.max };
            (reached.filter(|_| found.undefined == 0.0), timings)
        }
        // The whole query may do better, or else reports the same error.
        _ => Default::default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compile::Audience;
    use crate::read::xml::Input;
    use crate::store::Layout;
    use crate::store::shred::ShredOptions;

    /// 70 pages of 230 words, in two books and with a title outside any page.
    fn books(layout: Layout) -> Database {
        let word = |at: usize| match at % 7 {
            0 => format!(
                "<prob><poss p='.{}'><w n='{at}'>a</w></poss></prob>",
                1 + at % 9
            ),
            1 => format!("<w n='{at}'>b<prob><poss p='.5'><i/></poss></prob>c</w>"),
            _ => format!("<w n='{at}'>a</w>"),
        };
        let page = |at: usize| {
            let words: String = (at..at + 230).map(word).collect();
            format!(
                "<page n='{at}'><prob><poss p='.{}'><h/></poss></prob>{words}</page>",
                1 + at % 8
            )
        };
        let book = |pages: std::ops::Range<usize>| {
            format!(
                "<book><title><w>a</w></title>{}</book>",
                pages.map(page).collect::<String>()
            )
        };
        let xml = format!("<r>{}{}</r>", book(0..50), book(50..70));
        let mut options = ShredOptions::default();
        options.layout = layout;
        Database::from_xml(&[Input::text("d.xml", xml)], &options).unwrap()
    }

    /// 10,000 days, each made of two scattered numbers.
    fn readings(layout: Layout, reading: impl Fn(usize, usize) -> String) -> Database {
        let day = |at: usize| format!("<d>{}</d>", reading(at * 7919 % 1009, at * 104_729 % 997));
        let xml = format!("<r>{}</r>", (0..10_000).map(day).collect::<String>());
        crate::testing::database(&xml, layout)
    }

    #[test]
    fn an_extreme_is_the_same_without_the_values_that_it_always_passes() {
        let choice = |first: &dyn std::fmt::Display, second: usize, p: &str| {
            format!(
                "<prob><poss p='.75'><t>{first}</t></poss><poss p='{p}'><t>{second}</t></poss></prob>"
            )
        };
        let sure = |a: usize, b: usize| choice(&a, b, ".25");
        // That the first part has no reading is too unlikely for an `f64`.
        let optional = |a: usize, b: usize| choice(&a, b, ".249");
        // One reading far from the start may be no number.
        let odd = |a: usize, b: usize| match (a, b) == (9_000 * 7919 % 1009, 9_000 * 104_729 % 997)
        {
            true => choice(&"n/a", b, ".25"),
            false => sure(a, b),
        };
        type Reading<'a> = &'a dyn Fn(usize, usize) -> String;
        let cases: [(Reading, bool); 3] = [(&sure, true), (&optional, false), (&odd, true)];
        for (layout, (reading, has_bound)) in crate::testing::LAYOUTS.into_iter().cycle().zip(cases)
        {
            let database = readings(layout, reading);
            let (connection, options) = (database.connect().unwrap(), QueryOptions::default());
            let wanted = database.wanted(&options, Audience::BuiltIn).unwrap();
            for (query, is_max) in [("max(/r/d/t)", true), ("min(//d/t)", false)] {
                let found = find(&database, &connection, query, &options, &wanted).unwrap();
                let (shortcut, [start, _]) = found.unwrap();
                assert_eq!(shortcut, Shortcut::Extreme { is_max });
                let (bound, _) = reached(is_max, &options, |options| {
                    database.evaluate(&connection, query, options, &wanted.within(start))
                });
                assert_eq!(bound.is_some(), has_bound, "{query}");
                let whole = database.evaluate(&connection, query, &options, &wanted);
                let (QueryResult::Number(short), QueryResult::Number(whole)) =
                    (database.query(query, &options).unwrap(), whole.unwrap().0)
                else {
                    unreachable!()
                };
                assert_eq!((short.min, short.max), (whole.min, whole.max), "{query}");
                let figures = |it: &crate::lineage::NumberSummary| {
                    let likeliest = it
                        .distribution
                        .iter()
                        .take(3)
                        .map(|it| it.probability.value);
                    Vec::from_iter(
                        likeliest
                            .chain(it.expected)
                            .chain(it.variance)
                            .chain([it.undefined]),
                    )
                };
                for (short, whole) in figures(&short).into_iter().zip(figures(&whole)) {
                    assert!(
                        (short - whole).abs() <= 1e-9 * whole,
                        "{query}: {short} {whole}"
                    );
                }
            }
        }
    }

    #[test]
    fn the_halves_give_what_the_whole_does() {
        for layout in [Layout::Accelerator, Layout::Inline] {
            let database = books(layout);
            let connection = database.connect().unwrap();
            for (query, top, has_halves) in [
                ("//w", None, true),
                ("/r/book/page[h]/w", None, true),
                ("//book//page[w/@n > 250]//w[@n > 20]", None, true),
                ("//page/w[text() != 'bc']", None, true),
                ("//page[not(h)]/w", Some(3_000), true),
                ("//book[page/@n > 60]/page/w", None, false),
                ("//page[position() > 30]/w", None, false),
                ("//page[preceding::h]/w", None, false),
                ("//page[@n > //page/@n]/w", None, false),
                ("//page/w[../h]", None, false),
                ("//*", None, false),
                ("//w/text()", None, true),
                ("//text()", None, false),
            ] {
                let mut options = QueryOptions::default();
                (options.by, options.top) = (Some(GroupBy::Node), top);
                let wanted = database.wanted(&options, Audience::BuiltIn).unwrap();
                let parts = find(&database, &connection, query, &options, &wanted).unwrap();
                assert_eq!(parts.is_some(), has_halves, "{query} {layout:?}");
                if has_halves {
                    let whole = database.evaluate(&connection, query, &options, &wanted);
                    let is_same = database.query(query, &options).unwrap() == whole.unwrap().0;
                    assert!(is_same, "{query} {layout:?}");
                }
            }
        }
    }
}
