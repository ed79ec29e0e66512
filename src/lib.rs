//! Query uncertain XML with XPath and get exact probabilities.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod compile;
mod database;
mod error;
mod export;
mod generate;
mod lineage;
mod markup;
mod number;
mod provenance;
mod query;
mod random;
mod select;
mod shred;
mod store;
mod twig;
mod view;
mod world;
mod xml;
mod xpath;

pub use database::Database;
pub use error::{Error, Result};
pub use export::SelectionError;
pub use generate::{Dataset, GenerateError, GenerateOptions, generate};
pub use lineage::{
    Bin, LineageError, NumberSummary, Precision, Probability, SummaryPart, ValueProbability,
};
pub use markup::ReadOptions;
pub use provenance::{
    Annotated, AnnotatedAnswer, Clearance, Counting, Polynomial, ProvenanceError,
    ProvenanceOptions, Semiring, Tropical, Viterbi, Why,
};
pub use query::{
    Answer, Answers, Bindings, GroupBy, Member, QueryOptions, QueryResult, Timings, TooMuchWork,
    Truth,
};
pub use select::{SqlError, SqlOptions, SqlResult, SqlRow, SqlValue};
pub use shred::{Progress, ShredOptions, ShredReport, Skipped, Stage, shred};
pub use store::{Alternatives, Info, Layout, NodeCounts, StoreError, TableInfo, Worlds};
pub use twig::{Match, MatchOptions, Matches};
pub use world::{Likeliest, World, WorldError, WorldOptions, WorldProbability};
pub use xml::{Cause, Input, InputError, Position, Warning};
pub use xpath::QueryError;
