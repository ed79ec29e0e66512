//! One module for each thing that a user can ask.

pub mod browse;
pub mod explain;
pub mod export;
pub mod feedback;
pub mod generate;
pub mod hints;
pub mod merge;
pub mod query;
pub mod result_xml;
pub mod review;
pub mod search;
pub mod shards;
pub mod shred;
pub mod twig;
pub mod user_sql;
pub mod view;
pub mod world;
