//! Answers a long query for nodes in two halves at once, each with its own statement and evaluator.
//!
//! There are two on any machine, so that a seed gives the same estimates everywhere.

use std::thread;

use rusqlite::Connection;

use super::{Answer, Answers, GroupBy, QueryOptions, QueryResult};
use crate::compile::{self, Part, Wanted};
use crate::error::{Error, Result};
use crate::model::task;
use crate::run::session::{deep_thread, joined};
use crate::run::{Database, Timings, compiling, likelihood};
use crate::store::middle_key;
use crate::xpath;

/// The halves of a query whose answers can be found and weighed apart.
pub fn find(
    database: &Database,
    connection: &Connection,
    query: &str,
    options: &QueryOptions,
    wanted: &Wanted,
) -> Result<Option<[Part; 2]>> {
    if options.empty || options.by == Some(GroupBy::Lineage) {
        return Ok(None);
    }
    let catalog = database.catalog();
    let records = compiling(query, || {
        let syntax = xpath::parse(query)?;
        Ok(compile::records(
            &syntax,
            catalog,
            &options.bindings,
            wanted,
        ))
    })?;
    let records = match records {
        Some(records) if !database.has_evidence(options)? => records,
        _ => return Ok(None),
    };
    let part = |pres| Part {
        records: records.clone(),
        pres,
    };
    let cut = middle_key(connection, catalog, &records)?;
    Ok(cut.map(|cut| [0..=cut - 1, cut..=catalog.last_pre].map(part)))
}

/// The times are those of the half that took longer at each stage.
pub fn answer(
    [first, second]: [Part; 2],
    top: Option<usize>,
    run: impl Fn(Part) -> Result<(QueryResult, Timings)> + Sync,
) -> Result<(QueryResult, Timings)> {
    let (task, run) = (task::current(), &run);
    let ((first, own), (second, other)) = thread::scope(|scope| {
        let second = deep_thread().spawn_scoped(scope, || task::within(task, || run(second)));
        let second = second.map_err(Error::Thread)?;
        let first = run(first);
        Ok::<_, Error>((first?, joined(second)?))
    })?;
    let (QueryResult::Answers(first), QueryResult::Answers(second)) = (first, second) else {
        unreachable!("only a node-set has halves")
    };
    let answers = Answers {
        answers: merged(first.answers, second.answers, top),
        empty: None,
    };
    let timings = Timings {
        compile: own.compile.max(other.compile),
        sql: own.sql.max(other.sql),
        evaluation: own.evaluation.max(other.evaluation),
    };
    Ok((QueryResult::Answers(answers), timings))
}

fn merged(first: Vec<Answer>, second: Vec<Answer>, top: Option<usize>) -> Vec<Answer> {
    let rank = |answer: &Answer| likelihood(answer.probability);
    let count = top.unwrap_or(usize::MAX).min(first.len() + second.len());
    let [mut first, mut second] = [first, second].map(Vec::into_iter);
    let mut all = Vec::with_capacity(count);
    all.extend(
        (0..count).map_while(|_| match (first.as_slice(), second.as_slice()) {
            ([early, ..], [late, ..]) if rank(late) < rank(early) => second.next(),
            _ => first.next().or_else(|| second.next()),
        }),
    );
    all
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
