//! A long count or sum against a number, read off its distribution.
//!
//! A convolution loses its far tails to rounding. To get one exactly, the model is *tilted*: each
//! outcome's probability is multiplied by `exp(slope * sum)` and all are rescaled, with the slope
//! chosen so that the tail becomes the middle. The factor is known, and is divided out afterwards.
//!
//! For at least 900 heads of 1,000 fair coins, a slope of ln 9 makes each coin show heads with
//! probability 0.9, so that 900 is the mean. The true probability of k heads is the tilted one
//! times `5^1000 / 9^k`.

use rustc_hash::FxHashSet;

use super::fold::fold;
use super::form::linear_form;
use super::lattice::Lattice;
use super::model::Model;
use super::moments::{SumMoments, sum_extremes};
use super::{CONVOLUTION_RATE, build};
use crate::lineage::budget::{Exhausted, Fuel, Work};
use crate::lineage::circuit::{Circuit, Function, Kind, Term, Terms, Type};
use crate::lineage::lower::Lowerer;
use crate::lineage::wide::{Chance, Wide};

/// Shorter lists are lowered to formulas. A counter over them is small even where it is quadratic.
const LONG_LIST: usize = 64;

/// Up to this bound a counter is cheap, and answers can share it. It has about that many states for
/// each item.
const SMALL_BOUND: f64 = 8.0;

/// A distribution serves one comparison, so many comparisons are better lowered. A query gets
/// enough for a few comparisons at its top, and not one for each answer.
const MAX_TESTS: u32 = 8;

/// Smaller tails are not read off a convolution, which drops them in part. What it drops is some
/// 1e-14 of the peak for each value, so larger tails keep most of their digits.
const RELIABLE: f64 = 1e-5;

/// Each try is a pass over the model. The slope can double at each, so this only stops a search
/// that does not converge.
const MAX_TILTS: usize = 40;

/// What earlier comparisons have shown.
#[derive(Debug, Default)]
pub struct DistributionTests {
    /// How many have been tried by way of a whole distribution.
    tried: u32,
    /// The lists without a big guard. Each of many answers may ask about the same one.
    plain_lists: FxHashSet<Term>,
}

/// The chance of an atom, alone or with plain conjuncts, given the evidence, or `None` if this is not the way to it.
pub fn compare_by_distribution(
    tests: &mut DistributionTests,
    lowerer: &mut Lowerer,
    formula: Term,
    evidence: Term,
) -> Option<Chance> {
    let circuit = &lowerer.circuit;
    let conjuncts = match circuit.is_conjunction(formula.positive()) {
        true => Terms::from(circuit.operands(formula)),
        false => Terms::from_slice(&[formula.positive()]),
    };
    let (atoms, others): (Terms, Terms) = conjuncts
        .into_iter()
        .partition(|&it| circuit.node(it).has_atom);
    let [atom] = atoms[..] else { return None };
    let (Kind::Call(Function::Compare(comparison)), &[left, right]) =
        (circuit.node(atom).kind, circuit.operands(atom))
    else {
        return None;
    };
    let sides = [left, right];
    let list = sides.iter().find_map(|&side| long_list(circuit, side, 3))?;
    if tests.tried >= MAX_TESTS
        || sides
            .iter()
            .any(|&side| circuit.type_of(side) != Type::Number)
    {
        return None;
    }
    let has_small_bound = sides.iter().any(|&side| {
        circuit
            .number_of(side)
            .is_some_and(|bound| bound.abs() <= SMALL_BOUND)
    });
    let is_count = |side: &Term| {
        side.is_constant() || circuit.bounds(*side).is_some_and(|bounds| bounds.low == 0)
    };
    let is_big = |item: &[Term; 2]| circuit.node(item[0]).is_big();
    if has_small_bound
        && sides.iter().all(is_count)
        && (tests.plain_lists.contains(&list) || !circuit.items(list).iter().any(is_big))
    {
        tests.plain_lists.insert(list);
        return None;
    }
    tests.tried += 1;
    let (others, evidence) = (lowerer.circuit.all(&others), lowerer.lower(evidence).ok()?);
    let premise = lowerer.solver().solve_given(others, evidence).ok()?;
    if premise.yes.is_zero() {
        return Some(premise.negated_if(formula.is_negated()));
    }
    let given = lowerer.circuit.and(evidence, others);
    let signs = signs_of_difference(lowerer, left, right, given).ok()?;
    let total = |wanted: bool| {
        let matching = (-1..=1)
            .zip(signs)
            .filter(|&(sign, _)| comparison.holds(sign, 0) == wanted);
        matching.fold(Wide::ZERO, |total, (_, mass)| total + mass)
    };
    let chance = Chance {
        yes: total(true),
        no: total(false),
    };
    Some(
        premise
            .and(chance.negated_if(atom.is_negated()))
            .negated_if(formula.is_negated()),
    )
}

/// The probabilities that `left` is below, at and above `right`.
fn signs_of_difference(
    lowerer: &mut Lowerer,
    left: Term,
    right: Term,
    evidence: Term,
) -> Work<[Wide; 3]> {
    let (left, right, evidence) = (
        lowerer.lower(left)?,
        lowerer.lower(right)?,
        lowerer.lower(evidence)?,
    );
    let mut form = linear_form(lowerer, &[(left, 1.0), (right, -1.0)])?;
    let is_whole = Lattice::of(&form.items).ok_or(Exhausted)?.scale == 1.0
        && [left, right]
            .iter()
            .all(|&side| lowerer.circuit.bounds(side).is_some());
    let certain = form.items.extract_if(.., |item| item.0 == Term::TRUE);
    let bound = -certain.map(|item| item.1).sum::<f64>();
    let lattice = Lattice::of(&form.items)
        .filter(|_| form.spoiled == Term::FALSE)
        .ok_or(Exhausted)?;
    let is_on_lattice = (lattice.snap(bound) - bound).abs() < 1e-10 * bound.abs().max(1.0);
    let bound = if is_on_lattice {
        lattice.snap(bound)
    } else {
        bound
    };
    let model = build::model(&mut lowerer.solver(), &form, evidence)?;
    let signs = Tails {
        model: &model,
        lattice,
        bound,
        fuel: lowerer.budget.arithmetic(CONVOLUTION_RATE),
    }
    .signs()?;
    // Decimals that add up to the bound may miss it in floating point, to either side.
    if is_whole || signs[1].is_zero() {
        Ok(signs)
    } else {
        Err(Exhausted)
    }
}

/// A long list that is counted or summed near the top of a term.
fn long_list(circuit: &Circuit, term: Term, depth: u32) -> Option<Term> {
    use Function::*;
    match (circuit.node(term).kind, circuit.operands(term)) {
        (Kind::Call(Count | Sum), &[list]) => {
            (circuit.items(list).len() >= LONG_LIST).then_some(list)
        }
        (Kind::Call(Add | Neg | Mul | Div), parts) if depth > 0 => parts
            .iter()
            .find_map(|&part| long_list(circuit, part, depth - 1)),
        _ => None,
    }
}

struct Tails<'a> {
    model: &'a Model,
    lattice: Lattice,
    bound: f64,
    fuel: Fuel,
}

impl Tails<'_> {
    fn signs(&self) -> Work<[Wide; 3]> {
        let [min, max] = sum_extremes(self.model)?.map(|extreme| self.lattice.snap(extreme));
        let mut signs = [Wide::ZERO; 3];
        if self.bound < min || self.bound > max || min == max {
            signs[self.side(min)] = Wide::ONE;
            return Ok(signs);
        }
        signs = self.masses(self.model, 0.0)?;
        // Half a step beyond the bound lies the heaviest part of a far tail.
        let half = self.lattice.spacing() / 2.0;
        for (side, is_possible, target) in [
            (0, min < self.bound, self.bound - half),
            (2, max > self.bound, self.bound + half),
        ] {
            let is_near_end = !is_possible && signs[1].to_f64() < RELIABLE;
            if (is_possible && signs[side].to_f64() < RELIABLE) || is_near_end {
                let (slope, tilted, mass) = self.tilt_to(target.clamp(min + half, max - half))?;
                let (masses, factor) = (
                    self.masses(&tilted, slope)?,
                    mass * Wide::exp(-slope * self.bound),
                );
                signs[side] = masses[side] * factor;
                signs[1] = if signs[1].to_f64() < RELIABLE {
                    masses[1] * factor
                } else {
                    signs[1]
                };
                if is_possible && signs[side].is_zero() {
                    return Err(Exhausted);
                }
            }
        }
        Ok(signs)
    }

    fn side(&self, value: f64) -> usize {
        usize::from(value >= self.bound) + usize::from(value > self.bound)
    }

    /// The masses on each side of the bound, with a tilt by `slope` undone but for a constant.
    fn masses(&self, model: &Model, slope: f64) -> Work<[Wide; 3]> {
        let variance = fold(&mut SumMoments, model)?.variance;
        let mut masses = [Wide::ZERO; 3];
        for (value, mass) in self.lattice.distribution(model, variance, self.fuel)? {
            masses[self.side(value)] += Wide::new(mass) * Wide::exp(slope * (self.bound - value));
        }
        Ok(masses)
    }

    /// Tilts the model until its mean is near `target`, by Newton's method within a bracket.
    fn tilt_to(&self, target: f64) -> Work<(f64, Model, Wide)> {
        let (mut slope, mut low, mut high) = (0.0, f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MAX_TILTS {
            let (tilted, mass) = self.model.tilted(slope);
            let moments = fold(&mut SumMoments, &tilted)?;
            let miss = target - moments.mean;
            if miss.abs() <= moments.variance.sqrt() {
                return Ok((slope, tilted, mass));
            }
            *(if miss > 0.0 { &mut low } else { &mut high }) = slope;
            let reach = slope.abs() + 1.0 / self.lattice.spacing();
            let next = slope + (miss / moments.variance).clamp(-reach, reach);
            slope = if low < next && next < high {
                next
            } else {
                low.midpoint(high)
            };
        }
        Err(Exhausted)
    }
}
