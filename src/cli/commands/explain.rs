//! `prxml explain`.

use anyhow::Result;
use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};
use prxml::{ExplainOptions, Explanation, GroupBy, Influence};

use crate::cli::diagnostics::hint_at_names;
use crate::cli::flags::{AnswerKind, BindingFlags, Evidence, PrecisionFlags, Source, parse};
use crate::cli::output::text::{self, counted};
use crate::cli::output::{Cell, Format, Report, Sheet, print_text};

const EXAMPLES: &str = "\
Examples:
  prxml explain movies.xml '//movie[year = 1943]/title/text()' --answer Gaslight
  prxml explain movies.xml 'count(//actor) > 4' --format dot | dot -Tsvg > why.svg";

/// Say what an answer rests on, and which choice to verify first
///
/// Choices are ranked by how much settling them is expected to tell about the answer, in bits.
/// `prxml feedback --settle` takes an alternative's name.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Explain {
    /// The value or path of the answer to explain [default: the likeliest]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    answer: Option<String>,
    /// What an answer is [default: value for text and attributes, node for elements]
    #[arg(long, value_enum)]
    by: Option<AnswerKind>,
    /// Keep the K most telling choices [default: 20]
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    evidence: Evidence,
    /// How the result is printed; dot draws the lineage for Graphviz
    #[arg(long, value_enum, default_value = "table")]
    format: Rendering,
    #[command(flatten)]
    bindings: BindingFlags,
    #[command(flatten)]
    precision: PrecisionFlags,
    #[command(flatten)]
    source: Source,
    /// An XPath 1.0 expression
    #[arg(allow_hyphen_values = true, value_parser = parse::query, help_heading = None::<&str>)]
    xpath: String,
}

#[derive(Clone, Copy)]
enum Rendering {
    Usual(Format),
    Dot,
}

impl ValueEnum for Rendering {
    fn value_variants<'a>() -> &'a [Self] {
        use Format::{Csv, Json, Table, Xml};
        &[
            Self::Usual(Table),
            Self::Usual(Json),
            Self::Usual(Csv),
            Self::Usual(Xml),
            Self::Dot,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Usual(format) => format.to_possible_value(),
            Self::Dot => Some(PossibleValue::new("dot")),
        }
    }
}

impl Explain {
    pub fn run(self) -> Result<()> {
        let mut options = ExplainOptions::default();
        options.answer = self.answer;
        options.by = self.by.map(GroupBy::from);
        options.top = self.top;
        options.given = self.evidence.given;
        options.bindings = self.bindings.into();
        options.precision = self.precision.into();

        let database = self.source.open()?;
        let explanation = database.explain(&self.xpath, &options);
        let found_nothing = match &explanation {
            Ok(found) => found.probability.is_impossible(),
            Err(error) => matches!(error, prxml::Error::Explain(_)),
        };
        if found_nothing {
            hint_at_names(&database, &self.xpath, &options.bindings);
        }
        let explanation = explanation?;
        match self.format {
            Rendering::Usual(format) => format.print(&explanation),
            Rendering::Dot => print_text(&explanation.dot),
        }
    }
}

impl Report for Explanation {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new([
            "choice",
            "document",
            "line",
            "variable",
            "path",
            "bits",
            "alternative",
            "holds",
            "probability",
            "answer",
            "name",
        ]);
        sheet.push_sparse([
            ("path", self.answer.path.as_ref().into()),
            ("holds", (&self.answer.value).into()),
            ("answer", self.probability.into()),
        ]);
        for choice in &self.choices {
            for outcome in &choice.alternatives {
                sheet.push([
                    u64::from(choice.id).into(),
                    (&choice.document).into(),
                    choice.line.into(),
                    choice.variable.as_ref().into(),
                    choice.path.as_ref().into(),
                    choice.information.into(),
                    outcome.number.map(u64::from).into(),
                    (&outcome.holds).into(),
                    outcome.probability.into(),
                    outcome.answer.into(),
                    (&outcome.name).into(),
                ]);
            }
        }
        sheet.drop_if_blank(&["variable"]);
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let mut summary = Sheet::without_heading();
        let answer = self.answer.path.as_ref().unwrap_or(&self.answer.value);
        summary.push(["answer".into(), answer.into()]);
        summary.push([
            "probability".into(),
            text::chance(self.probability.into()).into(),
        ]);
        summary.push(["holds if".into(), (&self.words).into()]);
        let mut rests_on = counted(self.choice_count as u64, "choice");
        if self.choices.len() < self.choice_count {
            rests_on += &format!(", of which --top shows {}", self.choices.len());
        }
        summary.push(["rests on".into(), rests_on.into()]);
        if self.choices.is_empty() {
            return vec![summary];
        }
        vec![summary, choice_table(&self.choices)]
    }
}

fn choice_table(choices: &[Influence]) -> Sheet<'_> {
    let mut sheet = Sheet::new([
        "bits",
        "choice",
        "name",
        "alternative",
        "chance",
        "answer then",
    ]);
    for choice in choices {
        let mut about = [bits(choice), place(choice)].map(Some);
        for outcome in &choice.alternatives {
            let [bits, place] = about.each_mut().map(|text| Cell::from(text.take()));
            let chance = text::chance(outcome.probability.into()).into();
            sheet.push([
                bits,
                place,
                (&outcome.name).into(),
                (&outcome.holds).into(),
                chance,
                outcome.answer.into(),
            ]);
        }
    }
    sheet
}

fn bits(choice: &Influence) -> String {
    let mut outcomes = choice.alternatives.iter();
    let is_exact = outcomes.all(|outcome| outcome.probability.exact && outcome.answer.exact);
    format!(
        "{}{}",
        if is_exact { "" } else { "~" },
        text::significant(choice.information, 3)
    )
}

fn place(choice: &Influence) -> String {
    let place = format!("{}:{}", choice.document, choice.line);
    match &choice.variable {
        Some(variable) => format!("{place} ({variable})"),
        None => place,
    }
}
