//! Query uncertain XML with XPath and get exact probabilities.
//!
//! ```text
//! XML ──► events ──► SQLite: nodes with a lineage column, and the choices they depend on
//!                      ▲ │
//! XPath ──► AST ──► SQL  └─► answers with lineage formulas ──► probabilities
//! ```
//!
//! A document with alternatives stands for a set of ordinary documents, its possible worlds. A
//! query means what XPath 1.0 gives in each world, and an answer's probability is the total of the
//! worlds that give it. The result is exact, or an estimate marked as one, or an error.
//!
//! ```
//! use prxml::{Database, Input, QueryOptions, QueryResult, ShredOptions};
//!
//! let xml = r#"
//!   <movie>
//!     <year><prob><poss prob="0.8">1942</poss><poss prob="0.2">1943</poss></prob></year>
//!     <prob><poss prob="0.5"><genre>War</genre></poss></prob>
//!   </movie>"#;
//! let folder = tempfile::tempdir()?;
//! let file = folder.path().join("movie.sqlite");
//! prxml::shred(&[Input::text("movie.xml", xml)], &file, &ShredOptions::default())?;
//!
//! let database = Database::open(&file)?;
//! let result = database.query("/movie[genre = 'War']/year = 1942", &QueryOptions::default())?;
//! assert!(matches!(result, QueryResult::Boolean(truth) if truth.probability.value == 0.4));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | call |
//! |---|---|
//! | write a database, or open one | [`shred`], [`Database::open`], [`Database::from_xml`] |
//! | make one uncertain document of several sources | [`merge`] |
//! | run XPath or a view | [`Database::query`] |
//! | find text in every reading | [`Database::search`] |
//! | match a twig | [`Database::matches`] |
//! | annotate answers in a semiring | [`Database::provenance`] |
//! | run your own SQL | [`Database::sql`] |
//! | see what an answer rests on | [`Database::explain`] |
//! | find what to verify, and store the outcome | [`Database::review`], [`Database::add_feedback`] |
//! | get XML back | [`Database::export`], [`Database::likeliest_world`] |
//! | show any stretch of the documents with its doubts | [`Database::browse`], [`Database::question`] |
//! | answer a query from several databases | [`plan_shards`] |
//! | cancel any of these from another thread, or watch it | [`Task`] |
//! | make test data | [`generate`] |
//!
//! Options and results are `#[non_exhaustive]`: start from `Default::default()` and set fields.
//! Results serialize, with serde, to the JSON that the command line prints.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod compile;
mod error;
mod features;
mod lineage;
mod model;
mod read;
mod run;
mod store;
#[cfg(test)]
mod testing;
mod xpath;

// `testing` includes code that names the library as its users do.
#[cfg(test)]
extern crate self as prxml;

pub use compile::Bindings;
pub use compile::shards::ShardPlan;
pub use error::{
    Error, ExplainError, FeedbackError, GenerateError, MergeError, ProvenanceError, Result,
    SqlError, TooMuchWork, WorldError,
};
pub use features::browse::{BrowseOptions, Stretch, StretchNode};
pub use features::explain::{ExplainOptions, Explanation, Influence, LineagePart, Outcome};
pub use features::export::ExportOptions;
pub use features::feedback::{Fact, Feedback, FeedbackOptions};
pub use features::generate::{Dataset, GenerateOptions, generate};
pub use features::hints::Hint;
pub use features::merge::{Link, MergeOptions, MergeReport, Truncated, merge, merge_to_file};
pub use features::query::{
    Answer, Answers, Group, GroupBy, Groups, Member, QueryOptions, QueryResult, Truth,
};
pub use features::result_xml::write_xml;
pub use features::review::{Excerpt, Part, Question, Reply, Review, ReviewOptions};
pub use features::search::{Hit, Hits, SearchOptions};
pub use features::shards::plan_shards;
pub use features::shred::shred;
pub use features::twig::{Match, MatchOptions, Matches};
pub use features::user_sql::{SqlAggregate, SqlOptions, SqlResult, SqlRow, SqlValue};
pub use features::view::provenance::{Annotated, AnnotatedAnswer, ProvenanceOptions};
pub use features::view::semiring::{
    Clearance, Counting, Polynomial, Semiring, Tropical, Viterbi, Why,
};
pub use features::world::{Likeliest, World, WorldOptions, WorldProbability};
pub use lineage::{
    Bin, LineageError, NumberSummary, Precision, Probability, SummaryPart, ValueProbability,
};
pub use model::fact::Claim;
pub use model::setting::in_flags;
pub use model::task::{Task, TaskProgress};
pub use read::notation::{OptionError, ReadOptions};
pub use read::ocr::Format;
pub use read::xml::{Cause, Input, InputError, Position, Tolerance, Warning};
pub use run::{Database, Timings};
pub use store::shred::{Progress, ShredOptions, ShredReport, Skipped, Stage};
pub use store::{
    Alternatives, Info, Layout, NodeCounts, SelectionError, StoreError, TableInfo, Worlds,
};
pub use xpath::QueryError;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
