//! Finds text in every reading of the documents.
//!
//! SQL lists the nodes to search in, with their lineage, and the store finds the few passages in which
//! some reading may match. A node holds the text where it exists and one of its passages matches.

mod result;
mod snippet;

pub use result::{Hit, Hits, SearchOptions};

use snippet::Snippet;

use crate::compile::statements::search::{SearchedRow, searched};
use crate::error::Result;
use crate::lineage::{Evaluator, Probability, Term};
use crate::model::catalog::{Catalog, TypeId};
use crate::model::pattern::{Pattern, Spelling};
use crate::model::setting::{ERRORS, REGEX};
use crate::model::sorting::Sorting;
use crate::run::{Address, Database, Session, compiling, likelihood, meets};
use crate::store::Scanner;
use crate::store::text::{self, Passage, Pieces};
use crate::xpath::{self, Fault};

const PAGES_AND_DOCUMENTS: &str = "/ocr/page | /*[not(self::ocr)]";

/// A piece of text, and where it exists.
struct Piece {
    guard: Term,
    text: String,
    /// Its type and `pre`, if it is a node.
    node: Option<(TypeId, i64)>,
}

struct Search<'c> {
    /// For each number of errors, from none.
    patterns: Vec<Pattern>,
    passages: Vec<Passage>,
    pieces: Pieces<'c>,
    scanner: Scanner<'c>,
    catalog: &'c Catalog,
    min_prob: f64,
}

impl Database {
    /// Gives each page or document that may hold `text`, with the probability that it does.
    ///
    /// Letter case, accents, ligatures and the length of white space make no difference, and a hyphen at
    /// the end of a line may be left out.
    ///
    /// ```
    /// use prxml::{Database, Input, SearchOptions, ShredOptions};
    ///
    /// let xml = "<p>The old <prob><poss p='.7'>h</poss><poss p='.3'>m</poss></prob>ill</p>";
    /// let database = Database::from_xml(&[Input::text("p.xml", xml)], &ShredOptions::default())?;
    /// let hit = &database.search("old mill", &SearchOptions::default())?.hits[0];
    /// assert_eq!((hit.probability.value, hit.snippet.as_str()), (0.3, "The [old mill]"));
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn search(&self, text: &str, options: &SearchOptions) -> Result<Hits> {
        let fault = |message: String| Fault::new(&(0..text.len()), message).within(text);
        let patterns = patterns(text, options).map_err(fault)?;
        let widest = &patterns[patterns.len() - 1];
        let matcher = widest
            .matcher()
            .and_then(|_| widest.unanchored_matcher())
            .map_err(fault)?;
        let path = options.within.as_deref().unwrap_or(PAGES_AND_DOCUMENTS);
        let nodes = compiling(path, || {
            searched(&xpath::parse(path)?, self.catalog(), &options.bindings)
        })?;

        let (connection, catalog) = (self.connect()?, self.catalog());
        let mut session = Session::new(self, &connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        let mut search = Search {
            passages: text::passages(&connection, catalog, widest, matcher, !options.scan)?,
            pieces: Pieces::new(&connection, catalog)?,
            scanner: Scanner::new(&connection, catalog),
            min_prob: options.min_prob,
            catalog,
            patterns,
        };
        let mut hits = Vec::new();
        session.run(&nodes, |session, row| {
            hits.extend(search.hit(session, &row)?);
            Ok(())
        })?;
        hits.order_by_key(|hit| (hit.errors, likelihood(hit.probability), hit.id));
        hits.truncate(options.top.unwrap_or(usize::MAX));
        Ok(Hits { hits })
    }
}

fn patterns(text: &str, options: &SearchOptions) -> Result<Vec<Pattern>, String> {
    let (text, spelling) = (
        text.to_owned(),
        if options.case {
            Spelling::Plain
        } else {
            Spelling::Caseless
        },
    );
    if text.is_empty() {
        Err("there is no text to search for".to_owned())
    } else if !options.regex {
        Ok((0..=options.errors)
            .map(|edits| Pattern::Near {
                text: text.clone(),
                edits,
                spelling,
            })
            .collect())
    } else if options.errors == 0 {
        let flags = if options.case { "" } else { "i" }.to_owned();
        Ok(vec![Pattern::Regex {
            source: text,
            flags,
        }])
    } else {
        Err(format!("{REGEX} cannot go with {ERRORS}"))
    }
}

impl Search<'_> {
    fn hit(&mut self, session: &mut Session, row: &SearchedRow) -> Result<Option<Hit>> {
        let found = session.evaluator.transient(|it| self.find(it, row))?;
        let Some((errors, probability, shown)) = found else {
            return Ok(None);
        };
        let store = &session.database.store;
        let document = store.document_of(row.node.id.max(shown.first_node));
        Ok(Some(Hit {
            document: document.unwrap_or_default().to_owned(),
            id: row.node.id,
            path: Address::of(&row.node).path(session)?,
            errors,
            probability,
            snippet: shown.text,
            matched: shown.matched,
            boxes: shown.boxes,
        }))
    }

    /// The fewest errors with which the node may match, how likely that is, and what it looks like.
    fn find(
        &mut self,
        evaluator: &mut Evaluator,
        row: &SearchedRow,
    ) -> Result<Option<(u8, Probability, Snippet)>> {
        let texts = self.texts(evaluator, row)?;
        if texts.is_empty() {
            return Ok(None);
        }
        let exists = evaluator.term(row.node.lineage)?;
        for (errors, pattern) in (0..).zip(&self.patterns) {
            let tests: Vec<Term> = texts
                .iter()
                .map(|text| evaluator.matches(&borrowed(text), pattern))
                .collect();
            // Solved one by one they need no formula, and the likeliest of them gives the snippet.
            let chances = tests.iter().map(|&test| evaluator.probability(test));
            let chances = chances.collect::<Result<Vec<Probability>, _>>()?;
            let Some(best) = (0..tests.len()).min_by_key(|&at| likelihood(chances[at])) else {
                break;
            };
            let some = evaluator.any(&tests);
            let holds = evaluator.all(&[exists, some]);
            let probability = evaluator.probability(holds)?;
            if probability.is_impossible() {
                continue;
            } else if !meets(probability, self.min_prob) {
                break;
            }
            let (scanner, text) = (&mut self.scanner, &texts[best]);
            let shown = snippet::of(evaluator, scanner, self.catalog, text, tests[best], pattern)?;
            return Ok(Some((errors, probability, shown)));
        }
        Ok(None)
    }

    /// The stretches of the node's text that may hold a match.
    fn texts(&mut self, evaluator: &mut Evaluator, row: &SearchedRow) -> Result<Vec<Vec<Piece>>> {
        if let Some(value) = row.text {
            let value = evaluator.term(value)?;
            let values = evaluator.values(Term::TRUE, value)?.into_iter();
            return Ok(vec![
                values
                    .map(|(text, guard)| Piece {
                        guard,
                        text,
                        node: None,
                    })
                    .collect(),
            ]);
        }
        let node = Passage {
            key: row.host,
            first: row.node.id,
            last: row.node.id + row.size,
        };
        let later = &self.passages[self.passages.partition_point(|it| it.last < node.first)..];
        let mut texts = Vec::new();
        for passage in later.iter().map_while(|passage| passage.within(node)) {
            let mut stored = Vec::new();
            self.pieces.read(passage, &mut |piece, is_line_gap| {
                stored.push((piece, is_line_gap));
                Ok(())
            })?;
            let text = texts.push_mut(Vec::new());
            for (piece, is_line_gap) in stored {
                text.push(Piece {
                    guard: evaluator.term(&piece.lineage)?,
                    text: if is_line_gap {
                        self.patterns[0].line_gap().to_owned()
                    } else {
                        piece.text
                    },
                    node: Some((piece.node_type, piece.pre)),
                });
            }
        }
        Ok(texts)
    }
}

fn borrowed(pieces: &[Piece]) -> Vec<(Term, &str)> {
    pieces
        .iter()
        .map(|piece| (piece.guard, piece.text.as_str()))
        .collect()
}
