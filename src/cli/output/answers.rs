//! The result of a query as sheets.

use std::hint::black_box;
use std::io::{self, Write};
use std::sync::mpsc::sync_channel;
use std::thread;

use prxml::{Answer, Answers, Member, QueryResult, Truth};

use super::{Cell, Report, Sheet, groups, number};

/// Fewer answers are written in less time than a thread takes to start.
const MANY: usize = 2_000;
const FETCHED_TOGETHER: usize = 64;

/// The columns that only some results fill.
const OPTIONAL: [&str; 6] = ["kind", "set", "id", "path", "document", "lineage"];

impl Report for QueryResult {
    fn sheet(&self) -> Sheet<'_> {
        match self {
            Self::Answers(answers) => answer_records(answers),
            Self::Boolean(truth) => truth_sheet(truth),
            Self::Number(summary) => number::records(summary),
            Self::Groups(found) => groups::records(found),
            _ => Sheet::without_heading(),
        }
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        match self {
            Self::Answers(answers) => answer_tables(answers),
            Self::Number(summary) => number::tables(summary),
            Self::Groups(found) => vec![groups::table(found)],
            _ => vec![self.sheet()],
        }
    }

    fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Answers(found) if found.empty.is_none() && found.answers.len() >= MANY => {
                write_json_by_turns(&found.answers, out)
            }
            _ => Ok(serde_json::to_writer(out, self)?),
        }
    }
}

/// Ranked answers lie scattered in memory, so writing them is mostly waiting, which two threads share.
fn write_json_by_turns(answers: &[Answer], out: &mut impl Write) -> io::Result<()> {
    let (sender, receiver) = sync_channel(2);
    let turns = || answers.chunks(MANY / 2);
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, move || {
            let mut own = turns().skip(1).step_by(2);
            own.try_for_each(|turn| sender.send(json_items(turn)))
        })?;
        let mut others = receiver.into_iter();
        out.write_all(br#"{"kind":"answers","answers":["#)?;
        for (at, turn) in turns().enumerate() {
            let made = if at % 2 == 1 { others.next() } else { None };
            let items = made.unwrap_or_else(|| json_items(turn))?;
            out.write_all(&items[usize::from(at == 0)..])?;
        }
        out.write_all(b"]}")
    })
}

/// A comma comes before each. Touching the strings of several first lets the waits for memory overlap.
fn json_items(answers: &[Answer]) -> io::Result<Vec<u8>> {
    let mut json = Vec::with_capacity(size_of_val(answers));
    for group in answers.chunks(FETCHED_TOGETHER) {
        for text in group
            .iter()
            .flat_map(|it| it.path.iter().chain([&it.value]))
        {
            black_box((text.bytes().next(), text.bytes().last()));
        }
        for answer in group {
            json.push(b',');
            serde_json::to_writer(&mut json, answer)?;
        }
    }
    Ok(json)
}

fn truth_sheet(truth: &Truth) -> Sheet<'_> {
    let mut sheet = Sheet::new(["probability", "lineage"]);
    sheet.push([truth.probability.into(), truth.lineage.as_ref().into()]);
    sheet.drop_if_blank(&OPTIONAL);
    sheet
}

/// A row for each answer or member of a set, and one for the chance of no answer.
fn answer_records(answers: &Answers) -> Sheet<'_> {
    let mut sheet = Sheet::new([
        "kind",
        "set",
        "id",
        "path",
        "value",
        "probability",
        "document",
        "lineage",
    ]);
    let kind = answers.empty.map(|_| "answer");
    for (set, answer) in (1_i64..).zip(&answers.answers) {
        let set = (!answer.members.is_empty()).then_some(set);
        for Item {
            id,
            path,
            value,
            documents,
        } in items(answer)
        {
            let (probability, lineage) =
                (answer.probability.into(), answer.lineage.as_ref().into());
            sheet.push([
                kind.into(),
                set.into(),
                id,
                path,
                value,
                probability,
                documents,
                lineage,
            ]);
        }
    }
    if let Some(empty) = answers.empty {
        sheet.push_sparse([("kind", "empty".into()), ("probability", empty.into())]);
    }
    sheet.drop_if_blank(&OPTIONAL);
    sheet
}

fn answer_tables(answers: &Answers) -> Vec<Sheet<'_>> {
    // A node's likeliest text need not be the one that made it an answer.
    let are_nodes = answers.answers.iter().any(|answer| answer.id.is_some());
    let value = if are_nodes { "likeliest text" } else { "value" };
    let mut sheet = Sheet::new(["probability", "path", value, "document", "lineage"]);
    for answer in &answers.answers {
        // The members of a set are listed under its one probability.
        let (mut probability, mut lineage) = (Some(answer.probability), answer.lineage.as_ref());
        for item in items(answer) {
            let (probability, lineage) = (probability.take().into(), lineage.take().into());
            sheet.push([probability, item.path, item.value, item.documents, lineage]);
        }
    }
    sheet.drop_if_blank(&OPTIONAL);
    let mut tables = vec![sheet.or_note("no answers")];
    if let Some(empty) = answers.empty {
        let mut footer = Sheet::without_heading();
        footer.push(["probability of no answer".into(), empty.into()]);
        tables.push(footer);
    }
    tables
}

/// The cells that say which node or value an answer is.
struct Item<'a> {
    id: Cell<'a>,
    path: Cell<'a>,
    value: Cell<'a>,
    documents: Cell<'a>,
}

/// The members of a set, or else the answer itself.
fn items(answer: &Answer) -> impl Iterator<Item = Item<'_>> {
    let alone = answer.members.is_empty().then(|| Item {
        id: answer.id.into(),
        path: answer.path.as_ref().into(),
        value: (&answer.value).into(),
        documents: documents(answer.document.as_ref(), &answer.documents),
    });
    alone.into_iter().chain(answer.members.iter().map(member))
}

fn member(member: &Member) -> Item<'_> {
    Item {
        id: member.id.into(),
        path: member.path.as_ref().into(),
        value: (&member.value).into(),
        documents: documents(member.document.as_ref(), &member.documents),
    }
}

fn documents<'a>(of_node: Option<&'a String>, of_value: &[String]) -> Cell<'a> {
    if of_value.is_empty() {
        of_node.into()
    } else {
        of_value.join(", ").into()
    }
}

#[cfg(test)]
mod tests {
    use prxml::{Database, Input, QueryOptions, ShredOptions};

    use super::*;

    #[test]
    fn many_answers_are_written_as_they_serialize() {
        let xml = Input::text("r.xml", format!("<r>{}</r>", "<a>\"</a>".repeat(MANY + 1)));
        let database = Database::from_xml(&[xml], &ShredOptions::default()).unwrap();
        let result = database.query("//a", &QueryOptions::default()).unwrap();
        let mut written = Vec::new();
        result.write_json(&mut written).unwrap();
        assert!(written == serde_json::to_vec(&result).unwrap());
    }
}
