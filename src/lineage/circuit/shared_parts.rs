//! Shared parts: big formulas that many others have near their top, such as an ancestor's
//! predicate.
//!
//! If a thousand answers are `G & a1`, `G & a2`, and so on, their "or" has no two independent
//! operands. A case split on `G` mends that. Where `G` holds they are `a1`, `a2`, ..., and where it
//! fails they are all false, so the whole is `G & (a1 | a2 | ...)`. The split is right for any `G`,
//! even one that shares choices with the rest. The limits below only decide how hard a useful one
//! is looked for.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Circuit, Term, Terms};

/// How far below the top of a formula a shared part is looked for. A predicate sits under an
/// answer's few guards, and each level more is paid for by every formula.
const DEPTH: u32 = 4;

/// Wider gates are not looked into. Substituting into one would copy all its operands.
const ARITY: usize = 16;

/// The most big parts of one formula that are looked at. The search for repeats among them is
/// quadratic.
const PARTS: usize = 40;

/// How many formulas must share a shared part for a case split on it to pay. The split rewrites
/// each of them twice, and a few are solved as well without it.
const SHARERS: usize = 8;

/// Bounds nested splits. One that doubles the work counts for over a third of it, so three of those
/// can nest.
const MAX_NESTING: u32 = 20;

impl Circuit {
    /// Declares that many formulas are about to use this one.
    pub fn mark_shared(&mut self, formula: Term) {
        if !formula.is_constant() {
            self.node_mut(formula).uses = u16::MAX;
        }
    }

    fn can_look_into(&self, term: Term) -> bool {
        let node = self.node(term);
        node.is_big() && node.is_gate() && self.operands(term).len() <= ARITY
    }

    /// The big parts near the top of `formula`, itself first, but none inside a `stop`.
    pub fn big_parts(&self, formula: Term, stop: impl Fn(Term) -> bool) -> Terms {
        let mut parts = Terms::new();
        if self.node(formula).is_big() {
            parts.push(formula.positive());
        }
        let mut level = 0..parts.len();
        for _ in 0..DEPTH {
            for index in level.clone() {
                let part = parts[index];
                if parts.len() >= PARTS || stop(part) || !self.can_look_into(part) {
                    continue;
                }
                for operand in self.operands(part).iter().map(|operand| operand.positive()) {
                    if self.node(operand).is_big() && !parts.contains(&operand) {
                        parts.push(operand);
                    }
                }
            }
            level = level.end..parts.len();
        }
        parts
    }

    /// For each formula, the shared part that it shares with the most others, if enough do.
    pub fn most_shared_parts(&self, formulas: &[Term]) -> Option<Vec<Option<Term>>> {
        if formulas
            .iter()
            .filter(|&&formula| self.node(formula).is_big())
            .count()
            < SHARERS
        {
            return None;
        }
        let is_shared = |part: Term| usize::from(self.node(part).uses) >= SHARERS;
        let shared_in = |formula: Term| {
            let inner = |part: Term| part != formula.positive() && is_shared(part);
            self.big_parts(formula, inner)
                .into_iter()
                .filter(|&part| is_shared(part))
        };
        let mut counts = FxHashMap::<Term, usize>::default();
        for shared in formulas.iter().flat_map(|&formula| shared_in(formula)) {
            *counts.entry(shared).or_default() += 1;
        }
        counts.retain(|_, count| *count >= SHARERS);
        let best = |&formula: &Term| {
            let counted =
                shared_in(formula).filter_map(|shared| Some((*counts.get(&shared)?, shared)));
            counted.max().map(|(_, shared)| shared)
        };
        (!counts.is_empty()).then(|| formulas.iter().map(best).collect())
    }

    /// `formula` where `shared part` has the given value. Deep occurrences stay, which is as true.
    pub fn substitute(&mut self, formula: Term, shared: Term, value: bool) -> Term {
        self.substitute_within(formula, shared, value, DEPTH)
    }

    fn substitute_within(&mut self, formula: Term, shared: Term, value: bool, depth: u32) -> Term {
        if formula.positive() == shared {
            return Term::of_bool(value).negated_if(formula.is_negated());
        }
        let (node, wanted) = (self.node(formula), self.node(shared));
        let may_hold = node.first <= wanted.first && wanted.last <= node.last;
        if depth == 0 || !may_hold || !self.can_look_into(formula) {
            return formula;
        }
        let mut operands = Terms::from(self.operands(formula));
        for operand in &mut operands {
            *operand = self.substitute_within(*operand, shared, value, depth - 1);
        }
        if operands[..] == *self.operands(formula) {
            formula
        } else {
            self.rebuild(formula, &operands)
        }
    }

    /// Turns `G & a | G & b | ...` into `G & (a | b | ...)`, by a case split on each shared part.
    pub(super) fn factor_shared(&mut self, conjuncts: &[Term]) -> Option<Term> {
        if self.scratch.is_some() || self.nesting >= MAX_NESTING {
            return None;
        }
        let mut groups = BTreeMap::<Option<Term>, Vec<Term>>::new();
        for (shared, &conjunct) in self
            .most_shared_parts(conjuncts)?
            .into_iter()
            .zip(conjuncts)
        {
            groups.entry(shared).or_default().push(conjunct);
        }
        let mut parts = groups.remove(&None).unwrap_or_default();
        for (shared, group) in groups
            .into_iter()
            .filter_map(|(shared, group)| Some((shared?, group)))
        {
            let cases = [true, false].map(|value| {
                group
                    .iter()
                    .map(|&term| self.substitute(term, shared, value))
                    .collect::<Vec<_>>()
            });
            // A split that leaves work on both sides doubles it, so few of those may nest.
            let doubles = cases
                .iter()
                .all(|case| case.iter().any(|term| !term.is_truth_value()));
            let cost = if doubles { MAX_NESTING / 3 + 1 } else { 1 };
            let [then, otherwise] = cases.map(|case| self.all_nested(&case, cost));
            parts.push(self.branch(shared, then, otherwise));
        }
        Some(self.all_nested(&parts, MAX_NESTING))
    }

    fn all_nested(&mut self, formulas: &[Term], cost: u32) -> Term {
        self.nesting += cost;
        let all = self.all(formulas);
        self.nesting -= cost;
        all
    }
}
