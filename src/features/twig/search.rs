//! Binds a twig's steps in order, depth first.
//!
//! Binding one more step never raises the probability, so a branch ends as soon as it falls below
//! the threshold, or below the last of the `top` best so far.
//!
//! A partial match may leave a step unbound, but only if binding it would fall below the threshold.
//! That depends on the steps still to come, and trying them all is exponential. So the search asks
//! for the worst that they can do. If the step could be bound even then, the branch is cut.
//!
//! Take `//a[b][c]`, where `a` is certain and `b` and `c` are independent, with 0.9 and 0.8. Binding
//! `b` gives 0.9, and at worst `c` makes that 0.72.
//!
//! - With a threshold of 0.7, `b` always fits, so nothing without `b` is tried: (a, b, c).
//! - With 0.75 it may not, so both ways are tried: (a, b, -) at 0.9 and (a, -, c) at 0.8.
//!
//! The worst case is the product of each remaining step's worst factor. That is a lower bound only
//! while all terms are conjunctions of assignments, which are positively correlated unless they
//! exclude each other. With other terms, evidence or estimates, a branch is cut early only by a
//! binding that costs nothing, or when no step is left to bind. The matches are the same either way.
//!
//! A `complete` step is never left unbound below a bound one. So a match grows by a step together with
//! the complete steps below it, and the worst case is taken of the likeliest way to bind them all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::candidates::{CandidateId, Candidates};
use super::{MatchOptions, Pattern};
use crate::error::{Result, TooMuchWork};
use crate::lineage::{Evaluator, Probability, Term};
use crate::run::{likelihood, meets};

/// The bindings that may be tried for each candidate, beyond the budget. A search that is linear in
/// the data tries each a few times, and this margin keeps size alone from getting it refused.
const TRIES_PER_CANDIDATE: u64 = 20;

pub struct Found {
    pub bound: Vec<Option<CandidateId>>,
    pub term: Term,
    pub probability: Probability,
}

pub struct Search<'a, 'c> {
    evaluator: &'a mut Evaluator<'c>,
    pattern: &'a Pattern,
    candidates: &'a Candidates,
    options: &'a MatchOptions,
    threshold: f64,
    /// How many of the likeliest matches are wanted, if the others can be skipped.
    top: Option<usize>,
    best: BinaryHeap<Reverse<u64>>,
    bound: Vec<Option<CandidateId>>,
    found: Vec<Found>,
    tries_left: u64,
}

impl<'a, 'c> Search<'a, 'c> {
    pub fn new(
        evaluator: &'a mut Evaluator<'c>,
        pattern: &'a Pattern,
        candidates: &'a Candidates,
        options: &'a MatchOptions,
    ) -> Self {
        // A projected tuple can be likely though none of its matches is.
        let sums_matches = pattern.drops_steps() && !options.partial;
        Self {
            evaluator,
            pattern,
            candidates,
            options,
            threshold: if sums_matches { 0.0 } else { options.min_prob },
            top: options.top.filter(|_| !pattern.drops_steps()),
            best: BinaryHeap::new(),
            bound: Vec::new(),
            found: Vec::new(),
            tries_left: options
                .precision
                .budget
                .saturating_add(TRIES_PER_CANDIDATE * candidates.len() as u64),
        }
    }

    /// The matches, in document order.
    pub fn run(mut self) -> Result<Vec<Found>> {
        self.extend(Term::TRUE, Probability::exact(1.0))?;
        Ok(self.found)
    }

    fn extend(&mut self, term: Term, probability: Probability) -> Result<()> {
        let step = self.bound.len();
        if step == self.pattern.twig.steps.len() {
            let is_maximal = !self.must_grow(term, probability)?;
            return if is_maximal {
                self.record(term, probability)
            } else {
                Ok(())
            };
        }
        for &id in self.choices(step) {
            if let Some((term, probability)) = self
                .with(term, id)?
                .filter(|(_, probability)| !self.is_outranked(*probability))
            {
                self.bound.push(Some(id));
                self.extend(term, probability)?;
                self.bound.pop();
            }
        }
        if self.may_stay_unbound(step) {
            self.bound.push(None);
            if !self.must_grow(term, probability)? {
                self.extend(term, probability)?;
            }
            self.bound.pop();
        }
        Ok(())
    }

    fn may_stay_unbound(&self, step: usize) -> bool {
        let is_needed = |parent: usize| {
            self.pattern.required.contains(&step)
                || (self.bound[parent].is_some() && self.pattern.complete.contains(&step))
        };
        self.options.partial && !self.pattern.twig.steps[step].parent.is_none_or(is_needed)
    }

    fn record(&mut self, term: Term, probability: Probability) -> Result<()> {
        if self.top.is_some() {
            self.best.push(Reverse(likelihood(probability).0));
            if Some(self.best.len()) > self.top {
                self.best.pop();
            }
        }
        // A listed match costs far more memory than a try.
        self.spend(self.bound.len() as u64)?;
        self.found.push(Found {
            bound: self.bound.clone(),
            term,
            probability,
        });
        Ok(())
    }

    fn is_outranked(&self, probability: Probability) -> bool {
        Some(self.best.len()) == self.top
            && self
                .best
                .peek()
                .is_none_or(|worst| likelihood(probability).0 <= worst.0)
    }

    /// What a step can bind, given what its parent binds now.
    fn choices(&self, step: usize) -> &'a [CandidateId] {
        match self.pattern.twig.steps[step]
            .parent
            .map(|parent| self.bound[parent])
        {
            Some(None) => &[],
            parent => self.candidates.under(step, parent.flatten()),
        }
    }

    /// The term with one more binding, if that meets the threshold.
    fn with(&mut self, term: Term, id: CandidateId) -> Result<Option<(Term, Probability)>> {
        Ok(Some(self.joint(term, id)?)
            .filter(|(_, probability)| meets(*probability, self.threshold)))
    }

    fn joint(&mut self, term: Term, id: CandidateId) -> Result<(Term, Probability)> {
        self.spend(1)?;
        let term = self.evaluator.all(&[term, self.candidates.get(id).term]);
        Ok((term, self.evaluator.probability(term)?))
    }

    fn spend(&mut self, tries: u64) -> Result<()> {
        let budget = self.options.precision.budget;
        self.tries_left = self
            .tries_left
            .checked_sub(tries)
            .ok_or(TooMuchWork::Matches { budget })?;
        Ok(())
    }

    /// Whether some unbound step could be bound however the remaining steps are, so that no
    /// completion is maximal. With no steps remaining, this is the exact test.
    fn must_grow(&mut self, term: Term, probability: Probability) -> Result<bool> {
        for step in 0..self.bound.len() {
            if self.bound[step].is_some() {
                continue;
            }
            let waiting = [(step, self.choices(step))];
            let Some((grown, grown_probability)) = self.likeliest((term, probability), &waiting)?
            else {
                continue;
            };
            let is_free = grown == term;
            if is_free
                || self.stays_likely(term, (grown, grown_probability.value), probability.exact)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The likeliest way that meets the threshold to bind each waiting step to one of its choices,
    /// and the complete steps below them.
    fn likeliest(
        &mut self,
        so_far: (Term, Probability),
        waiting: &[(usize, &'a [CandidateId])],
    ) -> Result<Option<(Term, Probability)>> {
        let Some((&(step, choices), others)) = waiting.split_last() else {
            return Ok(Some(so_far));
        };
        let (pattern, candidates) = (self.pattern, self.candidates);
        let mut best: Option<(Term, Probability)> = None;
        for &id in choices {
            let improves =
                |found: &(Term, Probability)| best.is_none_or(|best| found.1.value > best.1.value);
            let Some(grown) = self.with(so_far.0, id)?.filter(improves) else {
                continue;
            };
            let below = pattern
                .complete
                .iter()
                .filter(|&&child| pattern.twig.steps[child].parent == Some(step));
            let below = below.map(|&child| (child, candidates.under(child, Some(id))));
            let waiting = Vec::from_iter(others.iter().copied().chain(below));
            best = self.likeliest(grown, &waiting)?.filter(improves).or(best);
        }
        Ok(best)
    }

    fn stays_likely(&mut self, term: Term, grown: (Term, f64), exact: bool) -> Result<bool> {
        let steps = &self.pattern.twig.steps;
        let is_open = |step: &usize| {
            steps[*step]
                .parent
                .is_some_and(|parent| parent < self.bound.len())
                && !self.choices(*step).is_empty()
        };
        let open: Vec<usize> = (self.bound.len()..steps.len()).filter(is_open).collect();
        let factors_bound =
            exact && self.candidates.only_assignments && !self.evaluator.has_evidence();
        if !factors_bound && !open.is_empty() {
            return Ok(false);
        }
        let mut least = grown.1;
        for step in open {
            least *= self.worst_factor(step, self.choices(step), term, grown)?;
        }
        Ok(meets(Probability::exact(least), self.threshold))
    }

    /// A lower bound on the factor by which binding a step, and those below it, to anything that
    /// `term` leaves room for can shrink the probability of `grown`.
    fn worst_factor(
        &mut self,
        step: usize,
        choices: &[CandidateId],
        term: Term,
        grown: (Term, f64),
    ) -> Result<f64> {
        let mut worst: f64 = 1.0;
        for &id in choices {
            let Some((term, _)) = self.with(term, id)? else {
                continue;
            };
            let (both, probability) = self.joint(grown.0, id)?;
            let mut factor = probability.value / grown.1;
            for child in (step..self.pattern.twig.steps.len())
                .filter(|&child| self.pattern.twig.steps[child].parent == Some(step))
            {
                if factor > 0.0 {
                    factor *= self.worst_factor(
                        child,
                        self.candidates.under(child, Some(id)),
                        term,
                        (both, probability.value),
                    )?;
                }
            }
            worst = worst.min(factor);
        }
        Ok(worst)
    }
}
