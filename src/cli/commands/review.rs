//! `prxml review`.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use clap::Args;
use prxml::{Claim, Database, FeedbackOptions, GroupBy, Question, Reply, ReviewOptions};

use super::feedback::{note_stored, require_database};
use crate::cli::diagnostics::{hint_at_names, note};
use crate::cli::flags::{AnswerKind, BindingFlags, Evidence, PrecisionFlags, Source, parse};
use crate::cli::output::text::{self, counted, printable};
use crate::cli::output::{Chance, Format, Report, Sheet, print_with};

const EXAMPLES: &str = "\
Examples:
  prxml review movies.sqlite
  prxml review movies.sqlite '//movie[year = 1943]/title' --top 3
  prxml review movies.sqlite --ask --note 'checked by Ada'";

/// The nodes shown of one alternative.
const LINES: usize = 8;
/// A longer name gets a line of its own.
const WIDEST_COLUMN: usize = 48;

/// List the choices that are most worth a person's time, or ask them one by one
///
/// Choices are ranked by how much settling them is expected to tell, in bits, about all the answers
/// of the query together. Without a query, it is about which nodes are there.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Review {
    /// Put the questions one at a time, and store each reply as feedback
    #[arg(long, conflicts_with_all = ["format", "no_feedback", "given"])]
    ask: bool,
    /// Keep this text with each reply
    #[arg(long, value_name = "TEXT", requires = "ask")]
    note: Option<String>,
    /// Keep the K most telling choices [default: 10, and with --ask all]
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// What an answer is [default: value for text and attributes, node for elements]
    #[arg(long, value_enum, requires = "xpath")]
    by: Option<AnswerKind>,
    #[command(flatten)]
    evidence: Evidence,
    /// How the result is printed
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
    /// An XPath 1.0 expression whose answers matter [default: the whole database]
    #[arg(allow_hyphen_values = true, value_parser = parse::query, help_heading = None::<&str>)]
    xpath: Option<String>,
}

impl Review {
    pub fn run(self) -> Result<()> {
        let mut options = ReviewOptions::default();
        options.top = self.top;
        options.by = self.by.map(GroupBy::from);
        options.given = self.evidence.given;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();
        let query = self.xpath.as_deref();
        if self.ask {
            require_database(&self.source)?;
            let mut storing = FeedbackOptions::default();
            (storing.note, storing.precision) = (self.note, options.precision);
            return ask(&self.source.open()?, query, options, &storing);
        }

        let database = self.source.open()?;
        let review = database.review(query, &options)?;
        if let Some(query) = query.filter(|_| review.open == 0) {
            hint_at_names(&database, query, &options.bindings);
        }
        if self.format != Format::Table {
            return self.format.print(&review);
        }
        print_with(|out| {
            for question in &review.questions {
                write_heading(out, question, review.exact)?;
                write_offers(out, &offers(question), |_, offer| offer.name.to_owned())?;
                writeln!(out)?;
            }
            writeln!(out, "{}", progress(&review))
        })
    }
}

/// Each reply can change what is worth asking, so the next question is found afresh.
fn ask(
    database: &Database,
    query: Option<&str>,
    mut options: ReviewOptions,
    storing: &FeedbackOptions,
) -> Result<()> {
    for _ in 0..options.top.replace(1).unwrap_or(usize::MAX) {
        let review = database.review(query, &options)?;
        let Some(question) = review.questions.first() else {
            return print_with(|out| writeln!(out, "{}", progress(&review)));
        };
        let offers = offers(question);
        print_with(|out| {
            write_heading(out, question, review.exact)?;
            write_offers(out, &offers, |at, _| (at + 1).to_string())
        })?;
        match read_response(offers.len(), review.open)? {
            Response::Offer(at) => {
                let claim = Claim::Outcome(offers[at].name.to_owned());
                note_stored(&database.add_feedback(&[claim], storing)?);
            }
            Response::Skip => drop(options.skip.insert(question.id)),
            Response::Quit => break,
        }
        print_with(|out| writeln!(out))?;
    }
    Ok(())
}

enum Response {
    Offer(usize),
    Skip,
    Quit,
}

fn read_response(count: usize, open: usize) -> Result<Response> {
    loop {
        print_with(|out| {
            write!(
                out,
                "{open} open. Which is right? 1 to {count}, s to skip, q to quit: "
            )
        })?;
        let mut line = String::new();
        let has_ended = io::stdin().read_line(&mut line)? == 0;
        if has_ended || !io::stdin().is_terminal() {
            // No terminal has echoed the line.
            print_with(|out| writeln!(out, "{}", printable(line.trim())))?;
        }
        match (line.trim(), line.trim().parse::<usize>()) {
            (_, Ok(number)) if (1..=count).contains(&number) => {
                return Ok(Response::Offer(number - 1));
            }
            ("s", _) => return Ok(Response::Skip),
            (typed, _) if typed == "q" || has_ended => return Ok(Response::Quit),
            _ => note("that is none of them"),
        }
    }
}

/// A reply as a person is shown it.
struct Offer<'q> {
    name: &'q str,
    chance: Chance,
    lines: Vec<&'q str>,
}

/// The alternatives, or where they are too many, yes and no to their most telling part.
fn offers(question: &Question) -> Vec<Offer<'_>> {
    let Some(part) = question.parts.first() else {
        let alternatives = question.alternatives.iter();
        return Vec::from_iter(alternatives.map(|reply| Offer {
            name: &reply.name,
            chance: reply.probability.into(),
            lines: contents(reply),
        }));
    };
    let right = Chance::from(part.probability);
    let wrong = Chance {
        value: 1.0 - right.value,
        bounds: right.bounds.map(|(low, high)| (1.0 - high, 1.0 - low)),
    };
    let offer = |name, chance, line| Offer {
        name,
        chance,
        lines: vec![line],
    };
    vec![
        offer(&part.right, right, &part.node.markup),
        offer(&part.wrong, wrong, "not that"),
    ]
}

fn write_heading(out: &mut impl Write, question: &Question, is_exact: bool) -> io::Result<()> {
    let Question { document, line, .. } = question;
    let about = question.variable.as_ref().or(question.path.as_ref());
    let place = format!("{document}:{line}  {}", about.map_or("", String::as_str));
    let sign = if is_exact { "" } else { "~" };
    let bits = text::significant(question.information, 3);
    writeln!(out, "{}  ({sign}{bits} bits)", printable(place.trim_end()))?;
    if let Some(context) = &question.context {
        writeln!(out, "  {}", printable(context))?;
    }
    if !question.parts.is_empty() {
        let count = question.alternatives.len();
        writeln!(out, "  {count} alternatives, of which some hold this:")?;
    }
    Ok(())
}

fn write_offers(
    out: &mut impl Write,
    offers: &[Offer],
    label: fn(usize, &Offer) -> String,
) -> io::Result<()> {
    let head = |(at, offer): (usize, &Offer)| [label(at, offer), text::chance(offer.chance)];
    let heads = Vec::from_iter(offers.iter().enumerate().map(head));
    let width = |column: usize| {
        let widths = heads.iter().map(|head| head[column].len());
        widths.filter(|&it| it <= WIDEST_COLUMN).max().unwrap_or(0)
    };
    let (first, second) = (width(0), width(1));
    for (mut head, offer) in heads.into_iter().zip(offers) {
        if head[0].len() > WIDEST_COLUMN {
            writeln!(out, "  {}", std::mem::take(&mut head[0]))?;
        }
        let more = (offer.lines.len() > LINES).then_some("…");
        for line in offer.lines.iter().copied().take(LINES).chain(more) {
            let [label, chance] = std::mem::take(&mut head);
            writeln!(
                out,
                "  {label:first$}  {chance:second$}  {}",
                printable(line)
            )?;
        }
    }
    Ok(())
}

fn contents(reply: &Reply) -> Vec<&str> {
    match reply.nodes.is_empty() {
        true => vec![&reply.holds],
        false => reply.nodes.iter().map(|node| &*node.markup).collect(),
    }
}

fn progress(review: &prxml::Review) -> String {
    match (review.open, review.questions.len()) {
        (0, _) => "nothing to review".to_owned(),
        (open, shown) if open == shown => counted(open as u64, "open choice"),
        (open, shown) => format!(
            "{}, of which --top shows {shown}",
            counted(open as u64, "open choice")
        ),
    }
}

impl Report for prxml::Review {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new([
            "choice",
            "document",
            "line",
            "variable",
            "path",
            "bits",
            "context",
            "name",
            "holds",
            "probability",
        ]);
        for question in &self.questions {
            for reply in &question.alternatives {
                sheet.push([
                    u64::from(question.id).into(),
                    (&question.document).into(),
                    question.line.into(),
                    question.variable.as_ref().into(),
                    question.path.as_ref().into(),
                    question.information.into(),
                    question.context.as_ref().into(),
                    (&reply.name).into(),
                    contents(reply).concat().into(),
                    reply.probability.into(),
                ]);
            }
        }
        sheet.drop_if_blank(&["variable"]);
        sheet
    }
}
