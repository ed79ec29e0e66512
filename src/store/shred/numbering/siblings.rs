//! Ranks each node among the siblings of its type, in constant time.

use super::survey::Survey;
use crate::model::catalog::{ROOT, TypeId};
use crate::model::event::Lineage;

/// The children of one type under one parent.
#[derive(Clone, Copy)]
struct Run {
    parent: i64,
    link: usize,
    rank: i64,
    last_lineage: Lineage,
}

#[derive(Default)]
pub struct Siblings {
    /// By type, the run under the innermost open element that has one.
    runs: Vec<Option<Run>>,
    /// The runs that those of the open elements have displaced.
    displaced: Vec<(TypeId, Option<Run>)>,
}

/// A node's type and `pre`.
pub type Numbered = (TypeId, i64);

impl Siblings {
    pub fn rank(
        &mut self,
        (parent_type, parent): Numbered,
        (node_type, pre): Numbered,
        lineage: Lineage,
        survey: &mut Survey,
    ) -> i64 {
        if self.runs.len() <= node_type as usize {
            self.runs.resize(node_type as usize + 1, None);
        }
        let slot = &mut self.runs[node_type as usize];
        let earlier = slot.filter(|run| run.parent == parent);
        if earlier.is_none() {
            self.displaced.push((node_type, *slot));
        }
        let at = earlier.map_or_else(|| survey.link(parent_type, node_type), |run| run.link);
        let link = &mut survey.counts.links[at];
        // The root's children go on from those of earlier documents.
        let before = if parent_type == ROOT { link.rank } else { 0 };
        let rank = earlier.map_or(before, |run| run.rank) + 1;
        link.rank = link.rank.max(rank);
        link.repeats |= rank > 1;
        link.seen_at = pre;
        if earlier.is_some_and(|run| run.last_lineage == lineage) {
            link.doubled_at = pre;
        }
        *slot = Some(Run {
            parent,
            link: at,
            rank,
            last_lineage: lineage,
        });
        rank
    }

    /// What to pass to [`Siblings::close`] when the element that starts now ends.
    pub fn open(&self) -> usize {
        self.displaced.len()
    }

    pub fn close(&mut self, opened: usize) {
        for (node_type, run) in self.displaced.drain(opened..) {
            self.runs[node_type as usize] = run;
        }
    }
}
