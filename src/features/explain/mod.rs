//! Why an answer has its probability, and which choice to verify first.

mod descriptions;
mod outline;
mod result;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

pub use descriptions::{Description, Descriptions, Shown, start_of};
pub use result::{ExplainOptions, Explanation, Influence, LineagePart, Outcome};

use crate::error::{ExplainError, Result};
use crate::features::query::{Member, QueryOptions};
use crate::lineage::{self, Probability, Term};
use crate::model::fact::Verdict;
use crate::model::sorting::Sorting;
use crate::run::{Database, Session, likelihood};

use outline::Outline;

/// How many choices are listed unless the caller says otherwise.
const TELLING_CHOICES: usize = 20;

const EXAMPLE_ANSWERS: usize = 5;

/// A change in probability that is relatively smaller than this is rounding.
const ROUNDING: f64 = 1e-12;

impl Database {
    /// Says what one answer of a query rests on, and which choice would tell the most about it.
    ///
    /// ```
    /// use prxml::{Database, ExplainOptions, Input, ShredOptions};
    ///
    /// let xml = r#"<movie>
    ///   <prob><poss prob="0.9"><genre>War</genre></poss></prob>
    ///   <prob><poss prob="0.5"><year>1942</year></poss><poss prob="0.5"><year>1943</year></poss></prob>
    /// </movie>"#;
    /// let database = Database::from_xml(&[Input::text("movie.xml", xml)], &ShredOptions::default())?;
    ///
    /// let why = database.explain("/movie[genre]/year = 1942", &ExplainOptions::default())?;
    /// assert_eq!(why.words, "<genre>War</genre> (line 2) and <year>1942</year> (line 3)");
    /// assert_eq!(why.choices[0].line, 3);
    /// assert_eq!(why.choices[0].alternatives[0].answer.value, 0.9);
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn explain(&self, query: &str, options: &ExplainOptions) -> Result<Explanation> {
        let connection = self.connect()?;
        let mut session = Session::new(self, &connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        let asked = QueryOptions {
            by: options.by,
            bindings: options.bindings.clone(),
            ..QueryOptions::default()
        };
        let answers = self.answer_terms(&mut session, query, &asked)?;
        let (answer, term, probability) = pick(&mut session, answers, options.answer.as_deref())?;

        let mut ranked = rank(session.evaluator.influences(term)?);
        let choice_count = ranked.len();
        ranked.truncate(options.top.unwrap_or(TELLING_CHOICES));

        let outline = Outline::new(&mut session.evaluator, term);
        let named = outline
            .choices()
            .chain(ranked.iter().map(|(influence, _)| influence.choice));
        let descriptions = Descriptions::read(&mut session, named)?;
        let choices = ranked
            .iter()
            .map(|(influence, information)| describe(influence, *information, &descriptions));
        let graph = outline.graph(&descriptions);
        Ok(Explanation {
            lineage: session.lineage(term, true).unwrap_or_default(),
            words: outline.words(&descriptions),
            dot: outline::dot(&graph, &answer, probability),
            graph,
            choices: choices.collect(),
            choice_count,
            answer,
            probability,
        })
    }
}

/// The likeliest of the answers that go by the name wanted, or of all.
fn pick(
    session: &mut Session,
    mut answers: Vec<(Member, Term)>,
    wanted: Option<&str>,
) -> Result<(Member, Term, Probability)> {
    let examples = answers
        .iter()
        .take(EXAMPLE_ANSWERS)
        .map(|(answer, _)| answer.path.as_ref().unwrap_or(&answer.value));
    let missing = match (wanted, examples.cloned().collect::<Vec<_>>()) {
        (Some(wanted), examples) if !examples.is_empty() => ExplainError::UnknownAnswer {
            wanted: wanted.to_owned(),
            examples,
        },
        _ => ExplainError::NoAnswer,
    };
    answers.retain(|(answer, _)| {
        wanted.is_none_or(|wanted| answer.value == wanted || answer.path.as_deref() == Some(wanted))
    });
    let weighed = answers
        .into_iter()
        .map(|(answer, term)| Ok((answer, term, session.evaluator.probability(term)?)));
    let likeliest = weighed
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .min_by_key(|answer| likelihood(answer.2));
    Ok(likeliest.ok_or(missing)?)
}

/// Each choice with its information, the most telling first and ties in document order.
fn rank(influences: Vec<lineage::Influence>) -> Vec<(lineage::Influence, f64)> {
    let scored = influences.into_iter().map(|influence| {
        let information = information(&influence.outcomes);
        (influence, information)
    });
    let mut ranked: Vec<_> = scored
        .filter(|(influence, information)| !influence.is_indirect || *information > 0.0)
        .collect();
    // Single precision, so that rounding does not break ties.
    ranked.order_by_key(|(_, information)| {
        Reverse((information.log2() as f32 + 2048.0).max(0.0).to_bits())
    });
    ranked
}

/// The mutual information between a choice and the answer, as a sum of terms that are not negative.
pub fn information(outcomes: &[lineage::Outcome]) -> f64 {
    let mean = |of: &dyn Fn(f64) -> f64| {
        let total: f64 = outcomes
            .iter()
            .map(|outcome| outcome.probability.value)
            .sum();
        outcomes
            .iter()
            .map(|outcome| outcome.probability.value / total * of(outcome.conditional.value))
            .sum::<f64>()
    };
    let divergence = |after: f64, before: f64| match (after - before) / before {
        change if change.abs() <= ROUNDING || before == 0.0 => 0.0,
        _ if after == 0.0 => before,
        change if change.abs() < 0.5 => (after * change.ln_1p() - (after - before)).max(0.0),
        _ => after * (after.ln() - before.ln()) - (after - before),
    };
    let (yes, no) = (mean(&|p| p), mean(&|p| 1.0 - p));
    let nats = mean(&|p| {
        divergence(p, yes)
            + if no > ROUNDING {
                divergence(1.0 - p, no)
            } else {
                0.0
            }
    });
    nats / std::f64::consts::LN_2 + 0.0
}

fn describe(
    influence: &lineage::Influence,
    information: f64,
    descriptions: &Descriptions,
) -> Influence {
    let description = descriptions.of(influence.choice);
    let outcome = |outcome: &lineage::Outcome| Outcome {
        name: Verdict::of(influence.choice, outcome.alternative).to_string(),
        number: outcome.alternative,
        holds: description.outcome(outcome.alternative),
        probability: outcome.probability,
        answer: outcome.conditional,
    };
    Influence {
        id: influence.choice,
        document: description.origin.document.clone(),
        line: description.origin.line,
        variable: description.origin.name.clone(),
        path: description.path.clone(),
        information,
        alternatives: influence.outcomes.iter().map(outcome).collect(),
    }
}
