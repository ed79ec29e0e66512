//! Which rows of a result are wanted, and under what evidence.

use clap::{Args, ValueEnum};
use prxml::GroupBy;

use super::parse;

#[derive(Args)]
pub struct SelectionFlags {
    /// Leave out rows less likely than this
    #[arg(long, value_name = "P", value_parser = parse::probability)]
    pub min_prob: Option<f64>,
    /// Keep the K likeliest rows
    #[arg(long, value_name = "K")]
    pub top: Option<usize>,
    #[command(flatten)]
    pub evidence: Evidence,
}

#[derive(Args)]
pub struct Evidence {
    /// Condition on evidence: an expression known to be true (repeatable)
    #[arg(long, value_name = "XPATH", allow_hyphen_values = true, value_parser = parse::query)]
    pub given: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum AnswerKind {
    Value,
    Node,
}

impl From<AnswerKind> for GroupBy {
    fn from(kind: AnswerKind) -> Self {
        match kind {
            AnswerKind::Value => Self::Value,
            AnswerKind::Node => Self::Node,
        }
    }
}
