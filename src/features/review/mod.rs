//! The choices that are most worth a person's time, with enough around them to decide.

mod parts;
mod result;
mod sketch;
mod worth;

pub use result::{Excerpt, Part, Question, Reply, Review, ReviewOptions};

use crate::error::Result;
use crate::features::explain::{Description, Descriptions, Shown};
use crate::lineage::{Outcome, Precision, Term};
use crate::model::event::Event;
use crate::model::fact::Verdict;
use crate::run::{Database, Session};
use crate::store::Choices;
use sketch::Sketcher;

/// How many questions are listed unless the caller says otherwise.
const QUESTIONS: usize = 10;

impl Database {
    /// Lists the open choices whose settling is expected to tell the most about all the answers of
    /// a query together, or without one about which nodes are there.
    ///
    /// ```
    /// use prxml::{Claim, Database, Input, ReviewOptions, ShredOptions};
    ///
    /// let xml = r#"<movie>
    ///   <prob><poss prob="0.9"><genre>War</genre></poss></prob>
    ///   <prob><poss prob="0.5"><year>1942</year></poss><poss prob="0.5"><year>1943</year></poss></prob>
    /// </movie>"#;
    /// let database = Database::from_xml(&[Input::text("movie.xml", xml)], &ShredOptions::default())?;
    ///
    /// let review = database.review(None, &ReviewOptions::default())?;
    /// let reply = &review.questions[0].alternatives[1];
    /// assert_eq!(reply.nodes[0].markup, "<year>1943</year>");
    ///
    /// database.add_feedback(&[Claim::Outcome(reply.name.clone())], &Default::default())?;
    /// assert_eq!(database.review(None, &ReviewOptions::default())?.open, 1);
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn review(&self, query: Option<&str>, options: &ReviewOptions) -> Result<Review> {
        let connection = self.connect()?;
        let mut session = Session::new(self, &connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        let worth = match query {
            Some(query) => worth::for_answers(&mut session, query, options)?,
            None => worth::for_nodes(&mut session)?,
        };
        let mut ranked = worth.ranked();
        ranked.retain(|(choice, _)| !options.skip.contains(choice));
        let open = ranked.len();
        ranked.truncate(options.top.unwrap_or(QUESTIONS));

        let descriptions = Descriptions::read(&mut session, ranked.iter().map(|it| it.0))?;
        let mut sketcher = Sketcher::new(session);
        let ask = |(id, bits)| question(&mut sketcher, id, bits, descriptions.of(id));
        Ok(Review {
            questions: ranked.into_iter().map(ask).collect::<Result<_>>()?,
            open,
            exact: worth.exact,
        })
    }

    /// One choice as [`Database::review`] puts it, or `None` if there is no such choice. Its
    /// `information` is the doubt that is left in it.
    pub fn question(&self, choice: u32, precision: Precision) -> Result<Option<Question>> {
        let connection = self.connect()?;
        if Choices::new(&connection)?.alternatives(choice)?.is_none() {
            return Ok(None);
        }
        let mut session = Session::new(self, &connection, precision)?;
        session.evaluator.term(
            &Event {
                choice,
                alternative: 0,
            }
            .to_string(),
        )?;
        let descriptions = Descriptions::read(&mut session, [choice].into_iter())?;
        let mut found = question(
            &mut Sketcher::new(session),
            choice,
            0.0,
            descriptions.of(choice),
        )?;
        let chances = found.alternatives.iter().map(|it| it.probability.value);
        found.information = chances.map(|chance| chance * chance.recip().log2()).sum();
        Ok(Some(found))
    }
}

fn question(
    sketcher: &mut Sketcher,
    id: u32,
    information: f64,
    description: &Description,
) -> Result<Question> {
    let held = Vec::from_iter(description.all_nodes());
    let context = sketcher.around(&held)?;
    let outcomes = sketcher.session.evaluator.outcomes(Term::TRUE, id)?;
    let reply = |outcome: Outcome| {
        let nodes = outcome
            .alternative
            .map_or(&[][..], |it| description.nodes(it));
        let nodes = nodes
            .iter()
            .filter_map(|node| excerpt(sketcher, node).transpose());
        Ok(Reply {
            name: Verdict::of(id, outcome.alternative).to_string(),
            number: outcome.alternative,
            holds: description.outcome(outcome.alternative),
            probability: outcome.probability,
            nodes: nodes.collect::<Result<_>>()?,
        })
    };
    let alternatives: Vec<Reply> = outcomes.into_iter().map(reply).collect::<Result<_>>()?;
    Ok(Question {
        parts: match description.is_whole() {
            true => parts::of(&mut sketcher.session, id, &alternatives)?,
            false => Vec::new(),
        },
        id,
        document: description.origin.document.clone(),
        line: description.origin.line,
        variable: description.origin.name.clone(),
        path: description.path.clone(),
        information,
        context,
        alternatives,
    })
}

/// Of a node that is still possible.
fn excerpt(sketcher: &mut Sketcher, node: &Shown) -> Result<Option<Excerpt>> {
    let markup = sketcher.node(node)?;
    let path = sketcher.session.paths.path_of(node.node_type, node.pre)?;
    let id = node.pre;
    Ok((!markup.is_empty()).then_some(Excerpt { id, path, markup }))
}
