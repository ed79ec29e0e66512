//! What the page can ask for. Each call is one of the library's, and results are its JSON.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use prxml::{
    Bindings, BrowseOptions, Claim, Database, Error, ExplainOptions, FeedbackOptions, GroupBy,
    Hits, Precision, QueryOptions, QueryResult, ReviewOptions, SearchOptions, SqlOptions,
    SqlResult, StoreError, Stretch,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Images;
use crate::cli::diagnostics::{Located, located};
use crate::cli::output::{Report, csv};

/// The rows on one page of answers.
const PAGE: usize = 50;
/// The most nodes that one call reads.
const WIDEST: i64 = 20_000;
/// Enough nodes to hold a page's attributes.
const START_TAG: i64 = 300;
/// The choices listed for an answer, and the questions fetched at a time.
const CHOICES: usize = 5;

pub struct Site {
    pub name: String,
    /// Feedback outlasts the server.
    pub is_kept: bool,
    pub is_read_only: bool,
    pub images: Option<Images>,
    pub bindings: Bindings,
    pub precision: Precision,
    pub database: Database,
}

#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "lowercase")]
pub enum Call {
    About,
    /// One page of results, from 0.
    Ask {
        query: Query,
        page: usize,
    },
    Csv {
        query: Query,
    },
    /// The answer goes by its path or value.
    Why {
        query: Query,
        answer: Option<String>,
    },
    /// The likeliest node with a value.
    Locate {
        query: Query,
        value: String,
    },
    Browse {
        from: i64,
        to: i64,
        including: Option<i64>,
    },
    Image {
        page: i64,
    },
    Question {
        choice: u32,
    },
    Review {
        query: Option<Query>,
        skip: BTreeSet<u32>,
    },
    Settle {
        outcome: String,
    },
    Undo {
        fact: u64,
    },
}

#[derive(Deserialize)]
pub struct Query {
    language: Language,
    text: String,
    by_value: bool,
    errors: u8,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Language {
    XPath,
    Search,
    Sql,
}

pub struct Content {
    pub kind: &'static str,
    pub bytes: Vec<u8>,
}

impl Call {
    pub fn writes(&self) -> bool {
        matches!(self, Self::Settle { .. } | Self::Undo { .. })
    }
}

impl Query {
    fn by(&self) -> Option<GroupBy> {
        self.by_value.then_some(GroupBy::Value)
    }
}

impl Content {
    fn json(value: &Value) -> Self {
        Self {
            kind: "application/json",
            bytes: value.to_string().into_bytes(),
        }
    }

    /// The message, and for a fault in a query its text before, at and after the fault.
    pub fn error(error: &anyhow::Error) -> Self {
        let (message, place) = match (error.downcast_ref(), error.downcast_ref()) {
            (Some(Error::Query(it)), _) => (it.message.clone(), Some((&it.query, &it.span))),
            (
                _,
                Some(Located {
                    message,
                    text,
                    span,
                }),
            ) => (message.clone(), Some((text, span))),
            (Some(Error::Cancelled), _) => ("stopped, since the feedback changed".to_owned(), None),
            (Some(Error::Store(StoreError::Replaced(_))), _) => (
                "the database was replaced; start prxml serve again".to_owned(),
                None,
            ),
            _ => (error.to_string(), None),
        };
        let place = place.and_then(|(text, span)| {
            Some([
                text.get(..span.start)?,
                text.get(span.clone())?,
                text.get(span.end..)?,
            ])
        });
        Self::json(&json!({"error": prxml::in_flags(&message), "place": place}))
    }
}

impl Site {
    pub fn answer(&self, call: Call) -> Result<Content> {
        let database = &self.database;
        Ok(Content::json(&match call {
            Call::About => json!({
                "name": self.name,
                "is_kept": self.is_kept,
                "is_read_only": self.is_read_only,
                "has_images": self.images.is_some(),
                "facts": database.feedback()?.facts,
                "facts_in_force": database.facts_in_force()?,
            }),
            Call::Ask { query, page } => self.page(&query, page)?,
            Call::Csv { query } => return self.csv(&query),
            Call::Why { query, answer } => self.why(&query, answer)?,
            Call::Locate { query, value } => json!(self.locate(&query, value)?),
            Call::Browse {
                from,
                to,
                including,
            } => json!(self.browse(from, to, including)?),
            Call::Image { page } => return self.image(page),
            Call::Question { choice } => {
                let question = database.question(choice, self.precision)?;
                json!(question.context("there is no such choice")?)
            }
            Call::Review { query, skip } => {
                let mut options = ReviewOptions::default();
                (options.bindings, options.precision) = (self.bindings.clone(), self.precision);
                (options.top, options.skip) = (Some(1), skip);
                options.by = query.as_ref().and_then(Query::by);
                json!(database.review(query.as_ref().map(|it| &*it.text), &options)?)
            }
            Call::Settle { outcome } => {
                let mut options = FeedbackOptions::default();
                options.precision = self.precision;
                json!(database.add_feedback(&[Claim::Outcome(outcome)], &options)?)
            }
            Call::Undo { fact } => json!(database.remove_feedback(&[fact])?),
        }))
    }

    fn query_options(&self, query: &Query, top: Option<usize>) -> QueryOptions {
        let mut options = QueryOptions::default();
        (options.bindings, options.precision) = (self.bindings.clone(), self.precision);
        (options.by, options.top) = (query.by(), top);
        options
    }

    fn xpath(&self, query: &Query, top: Option<usize>) -> Result<QueryResult> {
        Ok(self
            .database
            .query(&query.text, &self.query_options(query, top))?)
    }

    fn search(&self, query: &Query, top: Option<usize>) -> Result<Hits> {
        let mut options = SearchOptions::default();
        (options.errors, options.top, options.precision) = (query.errors, top, self.precision);
        Ok(self.database.search(&query.text, &options)?)
    }

    fn sql(&self, query: &Query, top: Option<usize>) -> Result<SqlResult> {
        let mut options = SqlOptions::default();
        (options.top, options.precision, options.lineage) = (top, self.precision, top.is_some());
        let found = self.database.sql(&query.text, &options);
        found.map_err(|error| located(error, &query.text))
    }

    /// One row more than the page has, which tells that another page follows.
    fn page(&self, query: &Query, page: usize) -> Result<Value> {
        fn keep_page<T>(rows: &mut Vec<T>, skipped: usize) {
            rows.drain(..skipped.min(rows.len()));
            rows.truncate(PAGE + 1);
        }
        let skipped = page.saturating_mul(PAGE);
        let (top, mut hints) = (Some(skipped.saturating_add(PAGE + 1)), Vec::new());
        let result = match query.language {
            Language::XPath => {
                let mut found = self.xpath(query, top)?;
                match &mut found {
                    QueryResult::Answers(it) => keep_page(&mut it.answers, skipped),
                    QueryResult::Groups(it) => keep_page(&mut it.groups, skipped),
                    _ => {}
                }
                let slips = self.database.hints(&query.text, &self.bindings);
                hints.extend(slips.unwrap_or_default().iter().map(ToString::to_string));
                json!(found)
            }
            Language::Search => {
                let mut found = self.search(query, top)?;
                keep_page(&mut found.hits, skipped);
                json!(found)
            }
            Language::Sql => {
                let mut found = self.sql(query, top)?;
                keep_page(&mut found.rows, skipped);
                json!(found)
            }
        };
        Ok(json!({"result": result, "page_size": PAGE, "hints": hints}))
    }

    fn csv(&self, query: &Query) -> Result<Content> {
        let mut bytes = Vec::new();
        match query.language {
            Language::XPath => csv::write(&mut bytes, &self.xpath(query, None)?.sheet()),
            Language::Search => csv::write(&mut bytes, &self.search(query, None)?.sheet()),
            Language::Sql => csv::write(&mut bytes, &self.sql(query, None)?.sheet()),
        }?;
        let kind = "text/csv; charset=utf-8";
        Ok(Content { kind, bytes })
    }

    fn why(&self, query: &Query, answer: Option<String>) -> Result<Value> {
        if query.language == Language::Sql {
            return Ok(json!({"sql": self.database.rewrite_sql(&query.text)?}));
        }
        let mut options = ExplainOptions::default();
        (options.bindings, options.precision) = (self.bindings.clone(), self.precision);
        (options.answer, options.by, options.top) = (answer, query.by(), Some(CHOICES));
        let found = self.database.explain(&query.text, &options)?;
        // A statement that older versions of SQLite would refuse is not shown.
        let sql = self
            .database
            .query_sql(&query.text, &self.query_options(query, None));
        Ok(json!({"explanation": found, "graph": found.graph, "sql": sql.ok()}))
    }

    fn locate(&self, query: &Query, value: String) -> Result<Option<i64>> {
        let mut options = self.query_options(query, Some(1));
        options.by = Some(GroupBy::Node);
        options
            .bindings
            .variables
            .insert("prxml-value".to_owned(), value);
        let nodes = format!("({})[. = $prxml-value]", query.text);
        match self.database.query(&nodes, &options) {
            Ok(QueryResult::Answers(found)) => Ok(found.answers.first().and_then(|it| it.id)),
            // A computed string is at no node.
            Ok(_) | Err(Error::Query(_)) => Ok(None),
            Err(other) => Err(other.into()),
        }
    }

    fn browse(&self, from: i64, to: i64, including: Option<i64>) -> Result<Stretch> {
        let mut options = BrowseOptions::default();
        (options.including, options.precision) = (including, self.precision);
        let to = to.min(from.saturating_add(WIDEST));
        Ok(self.database.browse(from..to, &options)?)
    }

    fn image(&self, page: i64) -> Result<Content> {
        let images = self
            .images
            .as_ref()
            .context("there is no folder of images")?;
        let nodes = self
            .browse(page, page.saturating_add(START_TAG), Some(page))?
            .nodes;
        let from_page = nodes
            .iter()
            .skip_while(|it| it.id != page || it.name != "page");
        let mut attributes = from_page.skip(1).take_while(|it| it.kind == "attribute");
        let image = attributes.find(|it| it.name == "image");
        images.read(&image.context("this is no page that names an image")?.text)
    }
}
