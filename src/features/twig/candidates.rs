//! The nodes that each step of a twig can bind.

use rustc_hash::FxHashMap;

use super::Pattern;
use crate::compile::statements::twig::Twig;
use crate::error::Result;
use crate::lineage::{Evaluator, Shape, Term};
use crate::model::sorting::Sorting;
use crate::run::{Address, Session};

/// A term with this many factors is not looked into, which keeps the cost of a candidate bounded.
/// That only forgoes a short cut in the search.
const MAX_FACTORS: usize = 256;

/// An index into [`Candidates`].
pub type CandidateId = u32;

pub struct Candidate {
    pub address: Address,
    pub value: String,
    pub text_varies: bool,
    /// That the node exists and meets its step's conditions, given that the parent step's node exists.
    pub term: Term,
}

pub struct Candidates {
    all: Vec<Candidate>,
    /// For each step, in document order, by the `pre` of the node that its parent binds.
    below: Vec<FxHashMap<i64, Vec<CandidateId>>>,
    /// Every term is a conjunction of single assignments. Such terms exclude each other or are
    /// positively correlated. Only the search for partial matches asks.
    pub only_assignments: bool,
}

impl Candidates {
    pub fn read(
        session: &mut Session,
        Pattern { twig, sql, .. }: &Pattern,
        partial: bool,
    ) -> Result<Self> {
        let mut found = Self {
            all: Vec::new(),
            below: vec![FxHashMap::default(); twig.steps.len()],
            only_assignments: partial,
        };
        session.run(sql, |session, row| {
            let term = session.evaluator.term(row.node.lineage)?;
            let siblings = found.below[row.step].entry(row.origin).or_default();
            siblings.push(found.all.len() as CandidateId);
            found.only_assignments = found.only_assignments && assigns(&session.evaluator, term);
            found.all.push(Candidate {
                address: Address::of(&row.node),
                value: row.node.value.unwrap_or_default().to_owned(),
                text_varies: row.varies,
                term,
            });
            Ok(())
        })?;
        for list in found.below.iter_mut().flat_map(FxHashMap::values_mut) {
            list.order_by_key(|&id| found.all[id as usize].address.pre);
        }
        if !partial {
            found.drop_dead_ends(twig);
        }
        Ok(found)
    }

    /// Drops the candidates under which some step has none.
    fn drop_dead_ends(&mut self, twig: &Twig) {
        for (step, twig_step) in twig.steps.iter().enumerate().rev() {
            let Some(parent) = twig_step.parent else {
                continue;
            };
            let (earlier, own) = self.below.split_at_mut(step);
            let has_child = |id: &CandidateId| {
                own[0]
                    .get(&self.all[*id as usize].address.pre)
                    .is_some_and(|list| !list.is_empty())
            };
            earlier[parent]
                .values_mut()
                .for_each(|list| list.retain(has_child));
        }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn get(&self, id: CandidateId) -> &Candidate {
        &self.all[id as usize]
    }

    /// What a step can bind where its parent binds `parent`. The first step has none.
    pub fn under(&self, step: usize, parent: Option<CandidateId>) -> &[CandidateId] {
        let origin = parent.map_or(0, |id| self.get(id).address.pre);
        self.below[step].get(&origin).map_or(&[], Vec::as_slice)
    }
}

/// Whether a term is a conjunction of single assignments, such as `x1=2&x4=1`.
fn assigns(evaluator: &Evaluator, term: Term) -> bool {
    let is_single = |term: &Term| match evaluator.shape(*term, 2) {
        Shape::Takes {
            alternatives,
            negated,
            ..
        } => alternatives.len() == 1 && !negated,
        shape => matches!(shape, Shape::Truth(_)),
    };
    match evaluator.shape(term, MAX_FACTORS) {
        Shape::All(factors) => factors.len() < MAX_FACTORS && factors.iter().all(is_single),
        _ => is_single(&term),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lineage::Precision;
    use crate::{Database, Input, ShredOptions};

    #[test]
    fn only_conjunctions_of_single_assignments_count_as_such() {
        let choice = "<prob><poss prob='0.2'><a/></poss><poss prob='0.3'><b/></poss></prob>";
        let input = Input::text("r.xml", format!("<r>{choice}{choice}</r>"));
        let database = Database::from_xml(&[input], &ShredOptions::default()).unwrap();
        let connection = database.connect().unwrap();
        let mut session = Session::new(&database, &connection, Precision::default()).unwrap();
        let mut holds = |text: &str| {
            let term = session.evaluator.term(text).unwrap();
            assigns(&session.evaluator, term)
        };
        for text in ["true", "x1=2", "x1=2&x2=1"] {
            assert!(holds(text), "{text}");
        }
        for text in ["!x1=2", "x1=1|x1=2", "x1=1|x2=1", "x2=1&(x1=1|x1=2)"] {
            assert!(!holds(text), "{text}");
        }
    }
}
