//! Positions against large constants, by carrying the distribution of a running count.
//!
//! As a formula, "99 nodes exist before this one" has a hundred nodes for each sibling. But if the
//! earlier nodes share no choice with the later ones, all that matters of them is how likely each
//! count is. With fair coins that is `[1]`, then `[1/2, 1/2]`, then `[1/4, 1/2, 1/4]`, and the next
//! answer goes on from there. Counts past the bound are one.
//!
//! "Some node at that position has this value" takes one such pass too. Each node's test moves the
//! mass for which it holds out of the distribution, and the result is all that was moved. The
//! pass ends where too little mass is left below the bound to change that.
//!
//! Neighbours that do share choices form a block, whose outcomes are solved as small formulas.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::links::{Chains, height, unlink};
use crate::lineage::budget::{Exhausted, Work};
use crate::lineage::circuit::{Circuit, Comparison, Function, Kind, Term, Terms};
use crate::lineage::lower::Lowerer;
use crate::lineage::wide::{Chance, Wide};

/// Up to this bound a counter is as cheap, and its formulas serve where this method cannot.
const SMALL_BOUND: f64 = 8.0;
/// The most that one block may add to the count. Its formulas grow with the square.
const MAX_BLOCK: i64 = 32;
/// A distribution is kept for good once in this many links, and the latest ones besides.
const STRIDE: i64 = 32;

/// A pass may end after some tests if there are this many times as many.
const MANY_TESTS: usize = 8;

/// A probability that is this much smaller than another changes none of its digits.
const NEGLIGIBLE: f64 = 1e-18;

/// For each count, its probability. The last may stand for all higher ones.
type Masses = Vec<Wide>;

/// The distributions known of links, by the count at which they are cut off.
#[derive(Debug, Default)]
pub struct Tallies {
    masses: FxHashMap<(Term, usize), Masses>,
    latest: VecDeque<(Term, usize)>,
    chains: Chains,
}

/// That `own` holds and the count at `link` meets all the bounds.
struct Test {
    own: Term,
    link: Option<Term>,
    /// Each with whether the comparison is to hold or to fail.
    bounds: SmallVec<[(Comparison, f64, bool); 2]>,
}

enum Step<'t> {
    /// Adds a part to the count, which is then the link.
    Add {
        part: Term,
        link: Term,
    },
    Try(&'t Test),
}

/// The least and the greatest choice of some terms.
#[derive(Clone, Copy)]
struct Hull(u32, u32);

impl Hull {
    const EMPTY: Hull = Hull(u32::MAX, 0);

    fn with(self, circuit: &Circuit, term: Term) -> Hull {
        let node = circuit.node(term);
        Hull(self.0.min(node.first), self.1.max(node.last))
    }

    fn overlaps(self, other: Hull) -> bool {
        self.0.max(other.0) <= self.1.min(other.1)
    }
}

impl Test {
    fn admits(&self, count: usize) -> bool {
        let is_met = |&(comparison, bound, wanted): &(Comparison, f64, bool)| {
            comparison.holds(count as f64, bound) == wanted
        };
        self.bounds.iter().all(is_met)
    }
}

impl Step<'_> {
    fn term(&self) -> Term {
        match self {
            Self::Add { part, .. } => *part,
            Self::Try(test) => test.own,
        }
    }
}

/// The chance of a test of a running count, or of failing all of many. `None` for other formulas.
pub fn chance_by_tally(
    tallies: &mut Tallies,
    lowerer: &mut Lowerer,
    formula: Term,
) -> Option<Chance> {
    let parts = pending_conjuncts(lowerer, formula.positive());
    let is_far = |part: &Term| {
        bound_on_count(lowerer.circuit, *part).is_some_and(|(_, _, bound)| bound > SMALL_BOUND)
    };
    let (formulas, are_negated) = if parts.iter().any(is_far) {
        (Terms::from_slice(&[formula.positive()]), false)
    } else if parts
        .iter()
        .any(|&part| pending_conjuncts(lowerer, !part).iter().any(is_far))
    {
        (parts.iter().map(|&part| !part).collect(), true)
    } else {
        return None;
    };
    let tests: Work<Vec<Test>> = formulas.iter().map(|&one| test_of(lowerer, one)).collect();
    let chance = tallies.some_test(lowerer, &tests.ok()?).ok()?;
    Some(chance.negated_if(are_negated != formula.is_negated()))
}

/// The conjuncts, as far down as there are atoms, but not inside what many formulas share.
fn pending_conjuncts(lowerer: &Lowerer, formula: Term) -> Terms {
    let (mut parts, mut stack) = (Terms::new(), Terms::from_slice(&[formula]));
    while let Some(term) = stack.pop() {
        let node = lowerer.circuit.node(term);
        let is_own = term == formula || node.uses <= 2;
        match is_own && node.has_atom && lowerer.circuit.is_conjunction(term) {
            true => stack.extend_from_slice(lowerer.circuit.operands(term)),
            false => parts.push(term),
        }
    }
    parts
}

/// An atom as a comparison of a chain of additions with a number.
fn bound_on_count(circuit: &Circuit, atom: Term) -> Option<(Term, Comparison, f64)> {
    let (Kind::Call(Function::Compare(comparison)), &[count, bound]) =
        (circuit.node(atom).kind, circuit.operands(atom))
    else {
        return None;
    };
    circuit.bounds(count)?;
    let (link, offset) = circuit.split_offset(count);
    // The first links are too alike to tell which was added to which.
    let link = link.filter(|&link| {
        let is_long = circuit
            .bounds(link)
            .is_some_and(|it| it.low == 0 && it.high > 1);
        is_long && circuit.node(link).kind == Kind::Call(Function::Add)
    })?;
    Some((link, comparison, circuit.number_of(bound)? - offset as f64))
}

fn test_of(lowerer: &mut Lowerer, formula: Term) -> Work<Test> {
    let (mut own, mut link, mut bounds) = (Terms::new(), None, SmallVec::new());
    for part in pending_conjuncts(lowerer, formula) {
        match bound_on_count(lowerer.circuit, part) {
            Some((count, comparison, bound)) if *link.get_or_insert(count) == count => {
                bounds.push((comparison, bound, !part.is_negated()));
            }
            Some(_) => return Err(Exhausted),
            None => own.push(lowerer.lower(part)?),
        }
    }
    let link = link.map(|link| lowerer.lower(link)).transpose()?;
    Ok(Test {
        own: lowerer.circuit.all(&own),
        link,
        bounds,
    })
}

impl Tallies {
    fn some_test(&mut self, lowerer: &mut Lowerer, tests: &[Test]) -> Work<Chance> {
        let circuit = &*lowerer.circuit;
        let bounds = tests.iter().flat_map(|test| &test.bounds);
        let cap = (bounds.fold(0.0, |most, bound| bound.1.max(most)) as usize).saturating_add(1);
        let mut tests: Vec<&Test> = tests.iter().collect();
        tests.sort_by_key(|test| test.link.map(|link| height(circuit, link)));
        // Counts only grow, so later tests add no more than the chance of still being below the cap.
        let mut taken = 1;
        let may_end_early = tests.len() > MANY_TESTS
            && tests.iter().all(|test| !test.admits(cap))
            && (self.chains).are_one(circuit, tests.iter().rev().filter_map(|test| test.link));
        while may_end_early && tests.len() > MANY_TESTS * taken {
            let is_below = Test {
                own: Term::TRUE,
                link: tests[taken].link,
                bounds: smallvec::smallvec![(Comparison::Lt, cap as f64, true)],
            };
            let chance = self.one_pass(lowerer, tests[..taken].to_vec(), cap)?;
            let rest = self.one_pass(lowerer, vec![&is_below], cap)?.yes;
            if rest.ln() < NEGLIGIBLE.ln() + chance.yes.ln().min(chance.no.ln()) {
                return Ok(chance);
            }
            taken *= 2;
        }
        self.one_pass(lowerer, tests, cap)
    }

    /// The tests are in the order of their links.
    fn one_pass(
        &mut self,
        lowerer: &mut Lowerer,
        mut tests: Vec<&Test>,
        cap: usize,
    ) -> Work<Chance> {
        let circuit = &*lowerer.circuit;
        let (mut steps, mut masses) = (Vec::new(), vec![Wide::ONE]);
        let (mut next, mut above) = (tests.last().and_then(|test| test.link), Hull::EMPTY);
        // From the end of the chain back to its start, or to a link that is known and independent.
        let mut entangled = 0;
        loop {
            while let Some(test) = tests.pop_if(|test| test.link == next) {
                above = above.with(circuit, test.own);
                steps.push(Step::Try(test));
            }
            let Some(link) = next else { break };
            if !above.overlaps(Hull::EMPTY.with(circuit, link)) {
                entangled = 0;
                if let Some(known) = self.masses.get(&(link, cap)).filter(|_| tests.is_empty()) {
                    masses = known.clone();
                    break;
                }
            }
            let part;
            (part, next) = unlink(circuit, link);
            entangled = height(circuit, part).saturating_add(entangled);
            if entangled > MAX_BLOCK {
                return Err(Exhausted);
            }
            lowerer.budget.tick(1)?;
            above = above.with(circuit, part);
            steps.push(Step::Add { part, link });
        }
        if !tests.is_empty() {
            return Err(Exhausted);
        }
        steps.reverse();
        self.run(lowerer, &steps, masses, cap)
    }

    fn run(
        &mut self,
        lowerer: &mut Lowerer,
        steps: &[Step],
        mut masses: Masses,
        cap: usize,
    ) -> Work<Chance> {
        let (mut passed, mut is_untried) = (Wide::ZERO, true);
        for block in blocks(lowerer.circuit, steps) {
            passed += advance(lowerer, block, &mut masses, cap)?;
            is_untried &= block.iter().all(|step| matches!(step, Step::Add { .. }));
            if let (true, [Step::Add { link: first, part }, ..], [.., Step::Add { link, .. }]) =
                (is_untried, block, block)
            {
                let [first, part, last] =
                    [*first, *part, *link].map(|it| height(lowerer.circuit, it));
                self.keep(
                    (*link, cap),
                    &masses,
                    (first - part) / STRIDE < last / STRIDE,
                );
            }
        }
        let left = masses.iter().fold(Wide::ZERO, |total, &mass| total + mass);
        Ok(Chance {
            yes: passed,
            no: left,
        })
    }

    fn keep(&mut self, key: (Term, usize), masses: &Masses, for_good: bool) {
        if self.masses.insert(key, masses.clone()).is_none() && !for_good {
            self.latest.push_back(key);
        }
        if self.latest.len() > 2 * STRIDE as usize
            && let Some(oldest) = self.latest.pop_front()
        {
            self.masses.remove(&oldest);
        }
    }
}

/// Cuts the steps wherever those before share no choice with those after.
fn blocks<'s, 't>(circuit: &Circuit, steps: &'s [Step<'t>]) -> Vec<&'s [Step<'t>]> {
    let mut after = vec![Hull::EMPTY; steps.len() + 1];
    for (at, step) in steps.iter().enumerate().rev() {
        after[at] = after[at + 1].with(circuit, step.term());
    }
    let (mut blocks, mut start, mut before) = (Vec::new(), 0, Hull::EMPTY);
    for (at, step) in steps.iter().enumerate() {
        before = before.with(circuit, step.term());
        if !before.overlaps(after[at + 1]) {
            blocks.push(&steps[start..=at]);
            (start, before) = (at + 1, Hull::EMPTY);
        }
    }
    blocks
}

/// How a block goes from one count: that a test holds, or else how much it adds.
struct Outcomes {
    passed: Wide,
    added: SmallVec<[Wide; 4]>,
}

/// Takes the masses through a block, and returns what its tests took out.
fn advance(lowerer: &mut Lowerer, block: &[Step], masses: &mut Masses, cap: usize) -> Work<Wide> {
    let (mut tests, mut most) = (SmallVec::<[&Test; 2]>::new(), 0);
    for step in block {
        match step {
            Step::Add { part, .. } => most += height(lowerer.circuit, *part),
            Step::Try(test) => tests.push(test),
        }
    }
    if most > MAX_BLOCK {
        return Err(Exhausted);
    }
    let most = most as usize;
    lowerer.budget.tick(masses.len() * (most + 1) / 4)?;
    let (mut next, mut passed) = (
        vec![Wide::ZERO; (masses.len() + most).min(cap.saturating_add(1))],
        Wide::ZERO,
    );
    let mut known: Option<Outcomes> = None;
    for (count, &mass) in masses.iter().enumerate() {
        // The outcomes change only where some test tells the counts within reach from those before.
        let changes =
            |test: &&Test| (count..=count + most).any(|at| test.admits(at) != test.admits(at - 1));
        let outcomes = match known.take() {
            Some(known) if !tests.iter().any(changes) => known,
            _ => outcomes(lowerer, block, count)?,
        };
        passed += mass * outcomes.passed;
        for (added, &weight) in outcomes.added.iter().enumerate() {
            next[(count + added).min(cap)] += mass * weight;
        }
        known = Some(outcomes);
    }
    *masses = next;
    Ok(passed)
}

fn outcomes(lowerer: &mut Lowerer, block: &[Step], count: usize) -> Work<Outcomes> {
    // For each amount added so far, the formula for that with no test having held.
    let (mut ways, mut passing) = (Terms::from_slice(&[Term::TRUE]), Terms::new());
    for step in block {
        lowerer.budget.tick(4 * ways.len())?;
        match *step {
            Step::Add { part, .. } => ways = add(lowerer, &ways, part)?,
            Step::Try(test) => {
                for (_, way) in (count..).zip(&mut ways).filter(|way| test.admits(way.0)) {
                    passing.push(lowerer.circuit.and(*way, test.own));
                    *way = lowerer.circuit.and(*way, !test.own);
                }
            }
        }
    }
    let mut mass = |formula: &Term| Ok(lowerer.solver().solve(*formula)?.yes);
    let passed = passing
        .iter()
        .try_fold(Wide::ZERO, |total, way| Ok(total + mass(way)?))?;
    Ok(Outcomes {
        passed,
        added: ways.iter().map(mass).collect::<Work<_>>()?,
    })
}

/// The ways to each amount, once a part is added.
fn add(lowerer: &mut Lowerer, ways: &[Term], part: Term) -> Work<Terms> {
    let mut cases = Vec::new();
    lowerer.push_cases([Term::TRUE, part], &mut cases)?;
    let circuit = &mut *lowerer.circuit;
    let mut next: Terms =
        smallvec::smallvec![Term::FALSE; ways.len() + height(circuit, part) as usize];
    for [guard, amount] in cases {
        let amount = circuit.number_of(amount).ok_or(Exhausted)? as usize;
        for (sum, &way) in next[amount..].iter_mut().zip(ways) {
            let both = circuit.and(way, guard);
            *sum = circuit.or(*sum, both);
        }
    }
    Ok(next)
}
