//! Twig matches: tuples of nodes, complete or maximal, each with its probability.
//!
//! SQL lists which nodes each step can bind under each binding of its parent. The product of those
//! lists can be vast, so it is searched here, where improbable combinations are cut short.

mod candidates;
mod project;
mod search;

use serde::Serialize;

use crate::compile::statements::twig::{CandidateColumns, Twig};
use crate::compile::{Bindings, Statement};
use crate::error::Result;
use crate::lineage::{Precision, Probability};
use crate::model::sorting::Sorting;
use crate::run::{Database, Session, compiling, likelihood, portable};
use crate::xpath::{self, Fault};
use candidates::Candidates;
use search::{Found, Search};

/// Options for [`Database::matches`]. Steps are named as in [`Matches::columns`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct MatchOptions {
    /// Projects the matches onto these steps, in this order. If empty, onto all.
    pub keep: Vec<String>,
    /// Lists the maximal partial matches: those that cannot bind one more step and still meet `min_prob`.
    pub partial: bool,
    /// Keeps the partial matches that bind these steps.
    pub require: Vec<String>,
    /// Wherever a partial match binds the step above one of these, it binds that one too.
    pub complete: Vec<String>,
    /// Leaves out matches less likely than this, within 1e-9.
    pub min_prob: f64,
    /// Keeps this many of the likeliest matches.
    pub top: Option<usize>,
    /// XPath expressions known to be true. Every probability is conditioned on all of them.
    pub given: Vec<String>,
    /// What the prefixes and variables stand for.
    pub bindings: Bindings,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// The matches of a twig.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "matches")]
#[non_exhaustive]
pub struct Matches {
    /// The steps' names: each one's node test, with `#2` and so on where a test comes again.
    pub columns: Vec<String>,
    /// Likeliest first, and ties in document order.
    pub matches: Vec<Match>,
}

/// One node, or none, for each column.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// The nodes' numbers in document order.
    pub nodes: Vec<Option<i64>>,
    /// Their paths.
    pub paths: Vec<Option<String>>,
    /// The start of each one's likeliest text.
    pub values: Vec<Option<String>>,
    /// Whether each one has other text in some world, where its condition may hold.
    pub text_varies: Vec<bool>,
    /// The probability that all of them exist and meet their conditions.
    #[serde(flatten)]
    pub probability: Probability,
    /// The document of the first bound node, if the database has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<String>,
}

/// A twig cut down to the steps that must be bound one by one.
struct Pattern {
    twig: Twig,
    columns: Vec<usize>,
    required: Vec<usize>,
    /// The steps that are bound wherever their parents are.
    complete: Vec<usize>,
    sql: Statement<CandidateColumns>,
}

impl Database {
    /// Lists the ways to bind every step of a twig, those in predicates too, to a node.
    ///
    /// A twig is an XPath path with child, descendant and attribute steps. Its predicates are
    /// further such paths, perhaps compared with a constant, or conditions on a node's own value.
    ///
    /// ```
    /// use prxml::{Database, Input, MatchOptions, ShredOptions};
    ///
    /// let xml = r#"<r><a><prob><poss prob="0.7"><b/></poss><poss prob="0.3"><c/></poss></prob></a></r>"#;
    /// let database = Database::from_xml(&[Input::text("r.xml", xml)], &ShredOptions::default())?;
    ///
    /// let found = database.matches("//a/b", &MatchOptions::default())?;
    /// assert_eq!(found.columns, ["a", "b"]);
    /// assert_eq!(found.matches[0].probability.value, 0.7);
    /// assert!(database.matches("//a[b]/c", &MatchOptions::default())?.matches.is_empty());
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn matches(&self, twig: &str, options: &MatchOptions) -> Result<Matches> {
        let pattern = compiling(twig, || self.pattern(twig, options))?;
        let connection = self.connect()?;
        let mut session = Session::new(self, &connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        let candidates = Candidates::read(&mut session, &pattern, options.partial)?;
        let mut found =
            Search::new(&mut session.evaluator, &pattern, &candidates, options).run()?;
        if pattern.drops_steps() {
            found = project::project(
                &mut session.evaluator,
                found,
                &pattern,
                &candidates,
                options,
            )?;
        }
        found.order_by_key(|found| likelihood(found.probability));
        found.truncate(options.top.unwrap_or(usize::MAX));
        let describe = |found: Found| pattern.describe(&mut session, &candidates, &found);
        let matches = found.into_iter().map(describe).collect::<Result<_>>()?;
        let columns = pattern
            .columns
            .iter()
            .map(|&step| pattern.twig.steps[step].name.clone())
            .collect();
        Ok(Matches { columns, matches })
    }

    /// The SQL that lists which nodes each step of a twig can bind, with their lineage.
    pub fn matches_sql(&self, twig: &str, options: &MatchOptions) -> Result<String> {
        portable(self, compiling(twig, || self.pattern(twig, options))?.sql)
    }

    fn pattern(&self, text: &str, options: &MatchOptions) -> Result<Pattern, Fault> {
        let mut twig = Twig::new(&xpath::parse(text)?, self.catalog(), &options.bindings)?;
        let indexes = |twig: &Twig, names: &[String]| {
            names
                .iter()
                .map(|name| twig.index_of(name))
                .collect::<Result<Vec<_>, _>>()
        };
        let required = if options.partial {
            options.require.as_slice()
        } else {
            &[]
        };
        indexes(&twig, &options.require)?;
        let mut complete = indexes(&twig, &options.complete)?;
        complete.retain(|_| options.partial);
        let mut columns: Vec<usize> = (0..twig.steps.len()).collect();
        if !options.keep.is_empty() {
            indexes(&twig, &options.keep)?;
            let reduced = twig.reduced_to(&[&options.keep, required].concat(), !options.partial);
            columns = indexes(&reduced, &options.keep)?;
            complete = kept_constraints(&twig, &reduced, &complete, &options.keep)?;
            twig = reduced;
        }
        let hidden_condition = (0..twig.steps.len())
            .find(|step| !columns.contains(step) && twig.steps[*step].has_condition());
        if let Some(step) = hidden_condition.filter(|_| options.partial) {
            let name = &twig.steps[step].name;
            return Err(twig.fault(format!(
                "a partial match cannot drop `{name}`, which has a condition: keep it too"
            )));
        }
        let sql = twig.statement(self.catalog())?;
        Ok(Pattern {
            required: indexes(&twig, required)?,
            complete,
            twig,
            columns,
            sql,
        })
    }
}

/// The `complete` steps of a twig that bear on what is left of it, by their places there.
fn kept_constraints(
    twig: &Twig,
    reduced: &Twig,
    complete: &[usize],
    keep: &[String],
) -> Result<Vec<usize>, Fault> {
    let stays = |step: usize| reduced.index_of(&twig.steps[step].name).is_ok();
    let bearing = complete
        .iter()
        .map(|&step| &twig.steps[step])
        .filter(|step| step.parent.is_some_and(stays));
    bearing
        .map(|step| match keep.contains(&step.name) {
            true => reduced.index_of(&step.name),
            false => Err(twig.fault(format!(
                "a partial match cannot drop `{}`, which completes the step above it: keep it too",
                step.name
            ))),
        })
        .collect()
}

impl Pattern {
    fn drops_steps(&self) -> bool {
        (0..self.twig.steps.len()).any(|step| !self.columns.contains(&step))
    }

    fn describe(
        &self,
        session: &mut Session,
        candidates: &Candidates,
        found: &Found,
    ) -> Result<Match> {
        let bound: Vec<_> = self
            .columns
            .iter()
            .map(|&step| found.bound[step].map(|id| candidates.get(id)))
            .collect();
        let paths = bound
            .iter()
            .map(|node| node.map(|node| node.address.path(session)).transpose());
        Ok(Match {
            paths: paths.collect::<Result<_>>()?,
            nodes: bound
                .iter()
                .map(|node| node.map(|node| node.address.pre))
                .collect(),
            values: bound
                .iter()
                .map(|node| node.map(|node| node.value.clone()))
                .collect(),
            text_varies: bound
                .iter()
                .map(|node| node.is_some_and(|node| node.text_varies))
                .collect(),
            probability: found.probability,
            document: bound
                .iter()
                .flatten()
                .next()
                .and_then(|node| session.document_of(node.address.pre))
                .map(str::to_owned),
        })
    }
}
