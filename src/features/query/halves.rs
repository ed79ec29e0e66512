//! Answers a long query for nodes in two halves at once, each with its own statement and evaluator.
//!
//! There are two on any machine, so that a seed gives the same estimates everywhere.

use std::thread;

use super::QueryResult;
use super::ranked::Ranked;
use crate::compile::Part;
use crate::error::{Error, Result};
use crate::model::task;
use crate::run::Timings;
use crate::run::session::{deep_thread, joined};

/// The times are those of the half that took longer at each stage.
pub fn answer(
    [first, second]: [Part; 2],
    top: Option<usize>,
    run: impl Fn(Part) -> Result<(Ranked, Timings)> + Sync,
) -> Result<(QueryResult, Timings)> {
    let (task, run) = (task::current(), &run);
    let ((first, own), (second, other)) = thread::scope(|scope| {
        let second = deep_thread().spawn_scoped(scope, || task::within(task, || run(second)));
        let second = second.map_err(Error::Thread)?;
        let first = run(first);
        Ok::<_, Error>((first?, joined(second)?))
    })?;
    let answers = QueryResult::Answers(first.merged(second, top));
    Ok((answers, own.with(other, Ord::max)))
}
