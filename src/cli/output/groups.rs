//! A result for each context node as one sheet.

use prxml::{Group, Groups, QueryResult};

use super::{Cell, Sheet, number};

const OPTIONAL: [&str; 2] = ["document", "lineage"];

/// A row for each group, or for each value that its string can have.
pub fn records(found: &Groups) -> Sheet<'_> {
    let own = headings(found, &number::FIELDS);
    let columns = ["id", "path", "probability"]
        .iter()
        .chain(own)
        .chain(&OPTIONAL);
    let mut sheet = Sheet::new(columns.copied());
    for group in &found.groups {
        for result in results(group, number::fields) {
            let start = [
                group.id.into(),
                (&group.path).into(),
                group.probability.into(),
            ];
            sheet.push(start.into_iter().chain(result).chain(optional(group)));
        }
    }
    sheet.drop_if_blank(&OPTIONAL);
    sheet.drop_if_blank(&number::ESTIMATE_FIELDS);
    sheet
}

pub fn table(found: &Groups) -> Sheet<'_> {
    let own = headings(found, &["expected", "90% interval", "P(undefined)"]);
    let columns = ["probability", "path"].iter().chain(own).chain(&OPTIONAL);
    let mut sheet = Sheet::new(columns.copied());
    for group in &found.groups {
        // A string's values are listed under the one node.
        let mut start = Some([group.probability.into(), (&group.path).into()]);
        for result in results(group, |summary| number::brief(summary).into()) {
            let end = optional(group).map(|cell| start.as_ref().map(|_| cell).into());
            let start = start.take().unwrap_or([Cell::Blank, Cell::Blank]);
            sheet.push(start.into_iter().chain(result).chain(end));
        }
    }
    sheet.drop_if_blank(&OPTIONAL);
    sheet.drop_if_blank(&["P(undefined)"]);
    sheet.or_note("no groups")
}

/// All groups have the same kind of result.
fn headings(found: &Groups, of_number: &'static [&'static str]) -> &'static [&'static str] {
    match found.groups.first().map(|group| &group.result) {
        Some(QueryResult::Number(_)) => of_number,
        Some(QueryResult::Boolean(_)) => &["P(true)"],
        Some(QueryResult::Answers(_)) => &["value", "P(value)"],
        _ => &[],
    }
}

fn results<'a>(
    group: &'a Group,
    of_number: fn(&prxml::NumberSummary) -> Vec<Cell<'static>>,
) -> Vec<Vec<Cell<'a>>> {
    match &group.result {
        QueryResult::Number(summary) => vec![of_number(summary)],
        QueryResult::Boolean(truth) => vec![vec![truth.probability.into()]],
        QueryResult::Answers(found) if !found.answers.is_empty() => (found.answers.iter())
            .map(|answer| vec![(&answer.value).into(), answer.probability.into()])
            .collect(),
        _ => vec![vec![Cell::Blank; 2]],
    }
}

fn optional(group: &Group) -> [Cell<'_>; 2] {
    [
        group.document.as_ref().into(),
        group.lineage.as_ref().into(),
    ]
}
