//! Any stretch of the documents as its likeliest reading, in time that does not grow with them.
//!
//! From the outside in, each choice takes its likeliest alternative, given the feedback and the
//! choices before it. Unlike the likeliest world as a whole, that needs no look beyond the stretch.
//! The two differ where the likeliest alternative holds so much doubt that each way for it to go is
//! less likely than a plain rival.

use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::error::Result;
use crate::lineage::{Evaluator, Precision, Probability, Term};
use crate::model::catalog::Kind;
use crate::model::event::Event;
use crate::read::ocr::{self, UNREAD};
use crate::run::{Database, Session, likelihood};
use crate::store::StoredNode;
use crate::store::window::window;

/// How far an end of a stretch moves back to meet an element, so that rival texts stay together.
const SLACK: i64 = 256;
/// The characters given of one text.
const TEXT: usize = 10_000;

/// Options for [`Database::browse`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BrowseOptions {
    /// The number of a node that the reading must have, however unlikely, unless no world does.
    pub including: Option<i64>,
    /// When to estimate, and how well.
    pub precision: Precision,
}

/// Some neighbouring nodes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stretch {
    /// The number at which it starts. The nodes before that are ancestors.
    pub first: i64,
    /// The number of the database's last node.
    pub last_of_all: i64,
    /// In document order: those of the reading, and the outermost others that some world has.
    pub nodes: Vec<StretchNode>,
}

/// One stored node.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StretchNode {
    /// Its number in document order.
    pub id: i64,
    /// The number of nodes below it, as written.
    pub size: i64,
    /// The number of its ancestors.
    pub depth: usize,
    /// `root`, `element`, `attribute`, `text`, `comment` or `instruction`.
    pub kind: &'static str,
    /// As written.
    pub name: String,
    /// Empty for an element. Past 10,000 characters it ends in `…`.
    pub text: String,
    /// Whether the reading has it.
    pub is_shown: bool,
    /// That it exists, given the feedback.
    #[serde(flatten)]
    pub probability: Probability,
    /// The choices that decide whether it exists where its parent does, for [`Database::question`].
    pub choices: Vec<u32>,
}

impl Database {
    /// The nodes with about these numbers. Adjoining ranges give adjoining stretches.
    ///
    /// ```
    /// use prxml::{BrowseOptions, Database, Input, ShredOptions};
    ///
    /// let xml = "<year><prob><poss p='0.2'>2004</poss><poss p='0.8'>2006</poss></prob></year>";
    /// let database = Database::from_xml(&[Input::text("year.xml", xml)], &ShredOptions::default())?;
    /// let stretch = database.browse(0..100, &BrowseOptions::default())?;
    /// let shown = stretch.nodes.iter().filter(|node| node.is_shown);
    /// assert_eq!(shown.map(|node| node.text.as_str()).collect::<String>(), "2006");
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn browse(&self, ids: Range<i64>, options: &BrowseOptions) -> Result<Stretch> {
        let (connection, catalog) = (self.connect()?, self.catalog());
        let read = |ids: [i64; 2]| {
            window(
                &connection,
                catalog,
                ids.map(|id| id.clamp(0, catalog.last_pre)),
            )
        };
        let mut stored = read([ids.start.saturating_sub(SLACK), ids.end])?;
        let [first, end] = [ids.start, ids.end].map(|id| match id > catalog.last_pre {
            true => catalog.last_pre + 1,
            false => element_near(&stored, id.max(0)),
        });
        stored.retain(|node| node.pre < end && node.pre + node.size >= first);

        let evaluator = &mut Session::new(self, &connection, options.precision)?.evaluator;
        let mut weighed = Vec::new();
        for node in &stored {
            let term = evaluator.term(&node.lineage)?;
            weighed.push((term, evaluator.probability(term)?));
        }
        if let Some(wanted) = options.including.map(|id| read([id, id])).transpose()?
            && let Some(node) = wanted.last()
        {
            let term = evaluator.term(&node.lineage)?;
            if !evaluator.probability(term)?.is_impossible() {
                evaluator.assume(term)?;
            }
        }
        let name = |node: &StoredNode| catalog.types[node.node_type as usize].qualified_name();
        let is_unread = |node: &&StoredNode| node.kind == Kind::Text && node.text == UNREAD;
        let mut reading = Reading {
            unread: FxHashSet::default(),
            made: FxHashSet::default(),
        };
        for top in stored.iter().filter(|node| name(node) == ocr::ROOT) {
            let inside = stored
                .iter()
                .filter(|it| (top.pre..=top.pre + top.size).contains(&it.pre));
            let events = inside
                .filter(is_unread)
                .filter_map(|it| Event::parse(&it.lineage));
            reading.unread.extend(events);
        }

        // For each open node: where it ends, whether it is shown, and all of its choices.
        let (mut open, mut nodes) = (Vec::<(i64, bool, Vec<u32>)>::new(), Vec::new());
        for (node, (term, probability)) in stored.iter().zip(weighed) {
            while open.pop_if(|(last, ..)| *last < node.pre).is_some() {}
            if probability.is_impossible() || open.last().is_some_and(|(_, is_shown, _)| !is_shown)
            {
                continue;
            }
            let all = evaluator.choices_of(term);
            let outer = open.last().map_or(&[][..], |(.., choices)| choices);
            let own = all.iter().filter(|it| outer.binary_search(it).is_err());
            let choices: Vec<u32> = own.copied().collect();
            let is_shown = reading.has(evaluator, term, &choices)?;
            nodes.push(StretchNode {
                id: node.pre,
                size: node.size,
                depth: open.len(),
                kind: node.kind.name(),
                name: name(node),
                text: own_text(node),
                is_shown,
                probability,
                choices,
            });
            open.push((node.pre + node.size, is_shown, all));
        }
        Ok(Stretch {
            first,
            last_of_all: catalog.last_pre,
            nodes,
        })
    }
}

/// The choices made so far, which the evaluator holds as evidence.
struct Reading {
    /// Alternatives that are taken only if there is no other.
    unread: FxHashSet<Event>,
    made: FxHashSet<u32>,
}

impl Reading {
    fn has(&mut self, evaluator: &mut Evaluator, term: Term, choices: &[u32]) -> Result<bool> {
        for &choice in choices.iter().filter(|&&choice| self.made.insert(choice)) {
            let outcomes = evaluator.outcomes(Term::TRUE, choice)?.into_iter();
            let events = outcomes.map(|outcome| {
                let event = outcome.alternative.map(|alternative| Event {
                    choice,
                    alternative,
                });
                (event, likelihood(outcome.probability))
            });
            let is_unread =
                |event: Option<Event>| event.is_some_and(|it| self.unread.contains(&it));
            if let Some((Some(best), _)) =
                events.min_by_key(|&(event, rank)| (is_unread(event), rank))
            {
                let best = evaluator.term(&best.to_string())?;
                evaluator.assume(best)?;
            }
        }
        Ok(evaluator.probability(term)?.value > 0.5)
    }
}

/// The start of the last element up to `id`, unless that is far.
fn element_near(nodes: &[StoredNode], id: i64) -> i64 {
    let is_near =
        |node: &&StoredNode| node.kind.has_children() && (id - SLACK..=id).contains(&node.pre);
    nodes.iter().rfind(is_near).map_or(id, |node| node.pre)
}

fn own_text(node: &StoredNode) -> String {
    match node.text.char_indices().nth(TEXT) {
        _ if node.kind.has_children() => String::new(),
        Some((end, _)) => format!("{}…", &node.text[..end]),
        None => node.text.clone(),
    }
}
