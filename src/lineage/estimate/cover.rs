//! Importance sampling for rare events: Karp and Luby's method, on a formula that stays factored.
//!
//! A cover counts, in each world, some reasons for the formula to hold, at least one where it
//! does. The mean count, its weight, is known exactly. Worlds are drawn in proportion to their
//! count, so the probability is the weight times the mean of `holds / count`.
//!
//! Take `a | b`, each of probability 0.001. Plain sampling would seldom see it. The reasons are `a`
//! and `b`, with a weight of 0.002. Each sample makes one of them hold and draws the rest. It
//! scores 1, or 1/2 in the one case in a thousand where the other holds too. The mean score is
//! 0.9995, which gives 0.001999.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{Program, Slot};
use super::worlds::{LANES, Worlds};
use crate::lineage::budget::{Fuel, Work};
use crate::lineage::circuit::{Circuit, Kind, Run, Term};
use crate::lineage::wide::Wide;
use crate::model::sorting::Sorting;

/// Anything deeper is covered by "always". It bounds the call stack.
const MAX_DEPTH: u32 = 48;

/// The most overlapping conjuncts that are tried together. Each is compared with all those taken,
/// and the rarest few give most of the gain.
const MAX_FACTORS: usize = 16;

/// Bounds the memory for counts, at 256 bytes a part. That is about 100 MB.
const MAX_PARTS: usize = 400_000;

#[derive(Debug)]
enum Reason {
    Literal(Term),
    /// Each part with the running share of the weight.
    Sum(Vec<(usize, f64)>),
    /// Of parts that share no choice.
    Product(Vec<usize>),
}

#[derive(Debug)]
struct Part {
    reason: Reason,
    weight: Wide,
}

/// Parts come after those they name, and the whole is `root`.
#[derive(Debug)]
pub struct Cover {
    parts: Vec<Part>,
    root: usize,
}

impl Cover {
    /// `None` if nothing better than "always" is found.
    pub fn new(circuit: &mut Circuit, formula: Term, fuel: &mut Fuel) -> Option<Self> {
        let (known, supports) = Default::default();
        let mut planner = Planner {
            circuit,
            fuel,
            parts: Vec::new(),
            known,
            supports,
        };
        let root = planner.cover(formula, MAX_DEPTH).ok()??;
        Some(Self {
            parts: planner.parts,
            root,
        })
    }

    pub fn weight(&self) -> Wide {
        self.parts[self.root].weight
    }

    pub fn len(&self) -> usize {
        self.parts.len()
    }

    pub fn literals(&self) -> impl Iterator<Item = Term> {
        self.parts.iter().filter_map(|part| {
            if let Reason::Literal(term) = part.reason {
                Some(term)
            } else {
                None
            }
        })
    }

    /// Makes one reason hold in each lane. Returns the steps that it took.
    pub fn force(&self, circuit: &Circuit, worlds: &mut Worlds) -> usize {
        let mut steps = 0;
        let mut stack: Vec<(usize, usize)> = (0..LANES).map(|lane| (lane, self.root)).collect();
        while let Some((lane, part)) = stack.pop() {
            steps += 1;
            match &self.parts[part].reason {
                Reason::Literal(literal) => force_literal(circuit, worlds, lane, *literal),
                Reason::Product(factors) => {
                    stack.extend(factors.iter().map(|&factor| (lane, factor)))
                }
                Reason::Sum(terms) => {
                    let mark = worlds.stream.uniform();
                    let passed = terms.partition_point(|term| term.1 <= mark);
                    stack.push((lane, terms[passed.min(terms.len() - 1)].0));
                }
            }
        }
        steps
    }

    /// The sum of `holds / count` over a block that `program` has run. `literals` are their slots.
    pub fn score(
        &self,
        program: &Program,
        literals: &[Slot],
        holds: u64,
        counts: &mut Vec<Counts>,
    ) -> f64 {
        counts.resize(self.parts.len(), (0, [0.0; LANES]));
        let mut words = literals.iter().map(|&slot| program.word(slot));
        for (index, part) in self.parts.iter().enumerate() {
            let (earlier, [(mask, own), ..]) = counts.split_at_mut(index) else {
                break;
            };
            match &part.reason {
                Reason::Literal(_) => {
                    *mask = words.next().unwrap_or(0) & holds;
                    lanes(*mask).for_each(|lane| own[lane] = 1.0);
                }
                Reason::Product(factors) => {
                    *mask = factors
                        .iter()
                        .fold(holds, |mask, &factor| mask & earlier[factor].0);
                    lanes(*mask).for_each(|lane| {
                        own[lane] = factors.iter().map(|&f| earlier[f].1[lane]).product()
                    });
                }
                Reason::Sum(terms) => {
                    (*mask, *own) = (0, [0.0; LANES]);
                    for (term_mask, term) in terms.iter().map(|term| &earlier[term.0]) {
                        *mask |= term_mask;
                        lanes(*term_mask).for_each(|lane| own[lane] += term[lane]);
                    }
                }
            }
        }
        let (mask, root) = &counts[self.root];
        lanes(*mask).map(|lane| 1.0 / f64::from(root[lane])).sum()
    }
}

/// The lanes in which a part has any reason, and how many it has in those.
pub type Counts = (u64, [f32; LANES]);

fn lanes(mask: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

fn force_literal(circuit: &Circuit, worlds: &mut Worlds, lane: usize, literal: Term) {
    let (choices, top) = (&circuit.choices, circuit.node(literal).first);
    match circuit.runs(literal) {
        Some(runs) if literal.is_negated() => {
            worlds.force(choices, lane, top, &Run::gaps(&runs).collect::<Vec<_>>());
        }
        Some(runs) => worlds.force(choices, lane, top, &runs),
        None => {
            for event in circuit.events(literal) {
                worlds.force(choices, lane, event.choice, &[choices.run(event)]);
            }
        }
    }
}

struct Planner<'a> {
    circuit: &'a mut Circuit,
    fuel: &'a mut Fuel,
    parts: Vec<Part>,
    known: FxHashMap<Term, Option<usize>>,
    supports: FxHashMap<usize, Rc<FxHashSet<u32>>>,
}

impl Planner<'_> {
    /// The number of a part that covers `formula`, or `None` for "always".
    fn cover(&mut self, formula: Term, depth: u32) -> Work<Option<usize>> {
        if let Some(&known) = self.known.get(&formula) {
            return Ok(known);
        }
        let (node, chance) = (*self.circuit.node(formula), self.circuit.chance(formula));
        let operands = self.circuit.operands(formula).to_vec();
        self.fuel.burn(16 * (1 + operands.len()))?;
        let negated = formula.is_negated();
        let part = match (node.kind, &operands[..], chance) {
            _ if depth == 0 || self.parts.len() >= MAX_PARTS => None,
            (Kind::Test | Kind::Path, _, Some(chance)) if !negated || node.first == node.last => {
                Some(Part {
                    reason: Reason::Literal(formula),
                    weight: chance.yes,
                })
            }
            (Kind::And, ..) if negated => {
                self.sum(&operands.iter().map(|&f| !f).collect::<Vec<_>>(), depth - 1)?
            }
            (Kind::And, ..) => self.product(&operands, node.independent, depth - 1)?,
            (Kind::Branch, &[condition, then, otherwise], _) => {
                let sides = [(condition, then), (!condition, otherwise)];
                let ways =
                    sides.map(|(guard, side)| self.circuit.and(guard, side.negated_if(negated)));
                self.sum(&ways, depth - 1)?
            }
            _ => None,
        };
        let number = part.filter(|part| part.weight.to_f64() < 1.0).map(|part| {
            self.parts.push(part);
            self.parts.len() - 1
        });
        self.known.insert(formula, number);
        Ok(number)
    }

    fn sum(&mut self, ways: &[Term], depth: u32) -> Work<Option<Part>> {
        let (mut terms, mut weight) = (Vec::new(), Wide::ZERO);
        for &way in ways.iter().filter(|&&way| way != Term::FALSE) {
            let Some(part) = self.cover(way, depth)?.filter(|_| weight.to_f64() < 1.0) else {
                return Ok(None);
            };
            weight += self.parts[part].weight;
            terms.push((part, weight));
        }
        let terms = terms
            .into_iter()
            .map(|(part, running)| (part, (running / weight).to_f64()));
        Ok((!weight.is_zero()).then(|| Part {
            reason: Reason::Sum(terms.collect()),
            weight,
        }))
    }

    /// Takes the rarest conjuncts whose covers share no choice.
    fn product(&mut self, conjuncts: &[Term], independent: bool, depth: u32) -> Work<Option<Part>> {
        let covers = conjuncts
            .iter()
            .filter_map(|&conjunct| self.cover(conjunct, depth).transpose());
        let mut factors = covers.collect::<Work<Vec<usize>>>()?;
        if !independent {
            factors.order_by(|&a, &b| {
                self.parts[a]
                    .weight
                    .ln()
                    .total_cmp(&self.parts[b].weight.ln())
            });
            let mut taken: Vec<Rc<FxHashSet<u32>>> = Vec::new();
            for factor in std::mem::take(&mut factors).into_iter().take(MAX_FACTORS) {
                let support = self.support(factor)?;
                self.fuel.burn(
                    taken
                        .iter()
                        .map(|other| other.len().min(support.len()))
                        .sum(),
                )?;
                if taken.iter().all(|other| other.is_disjoint(&support)) {
                    taken.push(support);
                    factors.push(factor);
                }
            }
        }
        let weight = factors.iter().fold(Wide::ONE, |weight, &factor| {
            weight * self.parts[factor].weight
        });
        Ok(Some(Part {
            reason: Reason::Product(factors),
            weight,
        }))
    }

    fn support(&mut self, part: usize) -> Work<Rc<FxHashSet<u32>>> {
        if let Some(known) = self.supports.get(&part) {
            return Ok(known.clone());
        }
        let (mut choices, mut seen, mut stack) =
            (FxHashSet::default(), FxHashSet::default(), vec![part]);
        while let Some(part) = stack.pop() {
            self.fuel.burn(16)?;
            match self.parts[part].reason {
                _ if !seen.insert(part) => {}
                Reason::Literal(literal) => {
                    choices.extend(self.circuit.events(literal).map(|event| event.choice));
                }
                Reason::Sum(ref terms) => stack.extend(terms.iter().map(|term| term.0)),
                Reason::Product(ref factors) => stack.extend(factors),
            }
        }
        Ok(self
            .supports
            .entry(part)
            .or_insert(Rc::new(choices))
            .clone())
    }
}
