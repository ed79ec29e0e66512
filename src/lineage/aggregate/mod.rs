//! Numbers to moments, extremes and distributions.
//!
//! A term becomes guarded constants ([`form`]), those become a Markov chain with rewards
//! ([`build`], [`correlated`]), and each statistic is one pass over that ([`fold`]).

mod build;
mod compare;
mod correlated;
mod describe;
mod fold;
mod form;
mod lattice;
mod links;
mod model;
mod moments;
mod pairs;
mod range;
mod table;
mod tally;
mod window;

pub use compare::{DistributionTests, compare_by_distribution};
pub use describe::describe;
pub use form::separate_guards;
pub use model::pick;
pub use moments::Moments;
pub use tally::{Tallies, chance_by_tally};

use super::budget::{Exhausted, Fuel, Work};
use super::circuit::{Circuit, Function, Kind, Term, Type};
use super::lower::Lowerer;
use super::probability::Probability;
use super::rounding::merge_rounded;
use super::summary::NumberSummary;
use super::wide::{Chance, LEAST};
use crate::model::sorting::Sorting;
use fold::fold;
use form::{Affine, Form};
use lattice::Lattice;
use model::{Model, Operation};
use moments::{Occupancy, SumMoments};
use table::merge;

/// The operations that a step of the budget buys in each kind of pass. The cheaper an operation,
/// the higher its rate. Here it is one multiply-add in an array.
const CONVOLUTION_RATE: u64 = 150;
/// An operation merges two means and variances, with a division.
const MOMENT_RATE: u64 = 50;
/// An operation copies and merges an entry of a sorted list.
const MAXIMUM_RATE: u64 = 20;
/// An operation makes an entry that is kept and sorted, nearly as a step does.
const TABLE_RATE: u64 = 2;

/// An aggregate that has an item less often than this is conditioned on having one. That takes a
/// second model, but otherwise the outcomes that matter could be trimmed as a negligible tail.
const RARELY: f64 = 1e-3;

/// Without a model, an extreme asks for all the items at once, which is as entangled as the model
/// was. Where a search finds no such world, only a small case is worth solving.
const EXTREMES_STEPS: u64 = 1_000_000;

/// What exact evaluation has found out about a number.
#[derive(Debug, Default)]
pub struct Known {
    /// The chance that the number is finite.
    pub defined: Option<Chance>,
    pub expected: Option<f64>,
    pub variance: Option<f64>,
    pub extremes: Option<[f64; 2]>,
    /// Values in ascending order, with probabilities in proportion.
    pub distribution: Option<Vec<(f64, f64)>>,
    /// A range that holds the extremes.
    pub range: Option<[f64; 2]>,
    pub source: Option<Source>,
}

/// Draws values of a number, given the evidence, without drawing whole worlds.
#[derive(Debug)]
pub struct Source {
    model: Model,
    operation: Operation,
    lattice: Option<Lattice>,
    affine: Affine,
}

impl Source {
    pub fn cost(&self) -> usize {
        self.model.size()
    }

    /// NaN where there is no item to take the maximum or average of.
    pub fn sample(&self, uniform: &mut impl FnMut() -> f64) -> f64 {
        let mut total = self.model.sample(self.operation, uniform);
        total.value = self
            .lattice
            .map_or(total.value, |lattice| lattice.snap(total.value));
        self.affine.apply(self.operation.result(total))
    }
}

impl Known {
    /// The summary, if all of it is known.
    pub fn exact_summary(&self, top: usize) -> Option<NumberSummary> {
        let defined = self.defined?;
        let undefined = defined.negated_if(true).to_probability();
        let mut summary = NumberSummary {
            undefined,
            exact: true,
            ..NumberSummary::default()
        };
        if !defined.yes.is_zero() {
            summary.set_statistics(self.expected?, self.variance?, self.extremes?);
            let distribution = self.distribution.as_ref()?;
            let total: f64 = distribution.iter().map(|entry| entry.1).sum();
            // Masses that are outright already are left alone, to keep short decimals short.
            let factor = Some(defined.to_probability() / total)
                .filter(|factor| (factor - 1.0).abs() > 1e-14);
            let outright =
                |mass: f64| Probability::exact((mass * factor.unwrap_or(1.0)).clamp(LEAST, 1.0));
            describe(&mut summary, distribution, top, outright);
        }
        Some(summary)
    }

    fn set_distribution(&mut self, distribution: Vec<(f64, f64)>) {
        self.set_moments(Moments::of(&distribution));
        self.extremes = distribution
            .first()
            .zip(distribution.last())
            .map(|(min, max)| [min.0, max.0]);
        self.distribution = Some(distribution);
    }

    fn set_moments(&mut self, moments: Moments) {
        (self.expected, self.variance) = (Some(moments.mean), Some(moments.variance));
    }

    fn transform(&mut self, affine: &Affine) {
        let slope = affine.slope();
        self.expected = self.expected.map(|expected| affine.apply(expected));
        self.variance = self.variance.map(|variance| variance * slope * slope);
        for ends in [&mut self.extremes, &mut self.range].into_iter().flatten() {
            *ends = ends.map(|end| affine.apply(end));
            ends.order_by(f64::total_cmp);
        }
        if let Some(distribution) = &mut self.distribution {
            distribution
                .iter_mut()
                .for_each(|entry| entry.0 = affine.apply(entry.0));
            merge(distribution);
        }
        if let Some(source) = &mut self.source {
            source.affine = affine.clone();
        }
    }
}

/// Finds out what the budget allows about a number, given evidence that is possible.
pub fn analyse(lowerer: Lowerer, number: Term, evidence: Term) -> Known {
    let mut analysis = Analysis {
        lowerer,
        known: Known::default(),
    };
    let affine = analysis.run(number, evidence).unwrap_or_default();
    analysis.known.transform(&affine);
    if analysis.known.extremes.is_none() {
        analysis.known.range = analysis
            .known
            .range
            .or_else(|| range::range(analysis.lowerer.circuit, number));
    }
    analysis.known
}

/// Sorts outcomes of `number`, and joins those that are one value of its distribution.
pub fn merge_values(circuit: &Circuit, number: Term, outcomes: &mut Vec<(f64, f64)>) {
    merge(outcomes);
    if circuit.may_round(number) {
        merge_rounded(outcomes);
    }
}

struct Analysis<'a> {
    lowerer: Lowerer<'a>,
    known: Known,
}

impl Analysis<'_> {
    /// Returns the arithmetic that is still to be applied to what is known.
    fn run(&mut self, number: Term, evidence: Term) -> Work<Affine> {
        let circuit = &*self.lowerer.circuit;
        let is_solved = |guards: Vec<Term>| guards.iter().all(|&it| circuit.chance(it).is_some());
        let number = match separate_guards(circuit, number, evidence).is_some_and(is_solved) {
            true => number,
            false => self.lowerer.lower(number)?,
        };
        let evidence = self.lowerer.lower(evidence)?;
        let (mut affine, core) = Affine::peel(self.lowerer.circuit, number);
        if self.lowerer.circuit.node(core).kind == Kind::Call(Function::Min) {
            affine.negate_input();
        }
        let may_overflow = |form: &Form| {
            let magnitude: f64 = form.items.iter().map(|item| item.1.abs()).sum();
            [-magnitude, magnitude]
                .iter()
                .any(|&end| !affine.apply(end).is_finite())
        };
        match form::form(&mut self.lowerer, core)?.filter(|form| !may_overflow(form)) {
            None => {
                let number = self.lowerer.lower(number)?;
                self.by_cases(number, evidence).map(|()| Affine::default())
            }
            Some(form) => {
                self.known.range = Some(form.range());
                // Whatever is found before the budget ends stays known.
                self.by_form(&form, evidence).ok();
                Ok(affine)
            }
        }
    }

    fn by_cases(&mut self, number: Term, evidence: Term) -> Work<()> {
        debug_assert_eq!(self.lowerer.circuit.type_of(number), Type::Number);
        let denoised = self.lowerer.circuit.denoised(number);
        let cases = self.lowerer.cases(denoised)?;
        let (mut defined, mut masses) = (Chance::NONE, Vec::new());
        for (guard, value) in form::numbers(&mut self.lowerer, cases, 1.0)? {
            let mass = self.lowerer.solver().solve_given(guard, evidence)?.yes;
            defined = defined.plus(mass, Chance::CERTAIN.negated_if(!value.is_finite()));
            masses.extend((value.is_finite() && !mass.is_zero()).then_some((value + 0.0, mass)));
        }
        let mut distribution = masses
            .into_iter()
            .map(|(value, mass)| (value, (mass / defined.yes).to_f64()))
            .collect();
        merge_values(self.lowerer.circuit, number, &mut distribution);
        self.known.defined = Some(defined);
        self.known.set_distribution(distribution);
        Ok(())
    }

    fn by_form(&mut self, form: &Form, evidence: Term) -> Work<()> {
        let unspoiled = self.lowerer.solver().solve_given(!form.spoiled, evidence)?;
        if form.operation == Operation::Sum || unspoiled.yes.is_zero() {
            self.known.defined = Some(unspoiled);
        }
        if unspoiled.yes.is_zero() {
            return Ok(());
        }
        let condition = self.lowerer.circuit.and(evidence, !form.spoiled);
        let Ok(mut model) = build::model(&mut self.lowerer.solver(), form, condition) else {
            return self.without_model(form, condition);
        };
        if form.operation != Operation::Sum {
            let occupied = self.occupy(form, condition, &mut model)?;
            self.known.defined = Some(unspoiled.and(occupied));
            if occupied.yes.is_zero() {
                return Ok(());
            }
        }
        self.by_model(form, model)
    }

    /// The chance that there is an item. If that is small, the model is conditioned on it.
    fn occupy(&mut self, form: &Form, condition: Term, model: &mut Model) -> Work<Chance> {
        let [no, yes] = fold(&mut Occupancy, model)?;
        if yes.to_f64() >= RARELY {
            return Ok(Chance { yes, no });
        }
        let guards: Vec<Term> = form.items.iter().map(|item| item.0).collect();
        let occupied = self.lowerer.circuit.any(&guards);
        let chance = self.lowerer.solver().solve_given(occupied, condition)?;
        if !chance.yes.is_zero() {
            let condition = self.lowerer.circuit.and(condition, occupied);
            *model = build::model(&mut self.lowerer.solver(), form, condition)?;
        }
        Ok(chance)
    }

    fn by_model(&mut self, form: &Form, model: Model) -> Work<()> {
        let operation = form.operation;
        let lattice = (operation != Operation::Max)
            .then(|| Lattice::of(&form.items))
            .flatten();
        let outcome = match operation {
            Operation::Max => table::maxima(&model, self.fuel(MAXIMUM_RATE))
                .map(|maxima| self.known.set_distribution(maxima)),
            Operation::Sum => self.sum(&model, lattice),
            Operation::Average => self.average(&model, lattice),
        };
        self.known.source = Some(Source {
            model,
            operation,
            lattice,
            affine: Affine::default(),
        });
        outcome
    }

    fn fuel(&self, rate: u64) -> Fuel {
        self.lowerer.budget.arithmetic(rate)
    }

    fn sum(&mut self, model: &Model, lattice: Option<Lattice>) -> Work<()> {
        let moments = fold(&mut SumMoments, model)?;
        self.known.set_moments(moments);
        let snap = |end| lattice.map_or(end, |lattice| lattice.snap(end));
        self.known.extremes = Some(moments::sum_extremes(model)?.map(snap));
        let convolve = |lattice: Lattice| {
            lattice.distribution(model, moments.variance, self.fuel(CONVOLUTION_RATE))
        };
        let list = |_| table::distribution(model, Operation::Sum, lattice, self.fuel(TABLE_RATE));
        self.known.distribution = Some(lattice.ok_or(Exhausted).and_then(convolve).or_else(list)?);
        Ok(())
    }

    fn average(&mut self, model: &Model, lattice: Option<Lattice>) -> Work<()> {
        self.known.extremes = Some(moments::average_extremes(model)?);
        self.known
            .set_moments(moments::average_moments(model, self.fuel(MOMENT_RATE))?);
        let listed = table::distribution(model, Operation::Average, lattice, self.fuel(TABLE_RATE));
        self.known.distribution = Some(listed?);
        Ok(())
    }

    fn without_model(&mut self, form: &Form, condition: Term) -> Work<()> {
        if form.operation != Operation::Sum {
            return Err(Exhausted);
        }

        let solver = &mut self.lowerer.solver();
        solver.circuit.mark_shared(condition);
        solver.budget.begin();
        self.known.expected = Some(pairs::mean_by_items(solver, &form.items, condition)?);
        solver.budget.begin_sparingly(solver.budget.one_pass());
        self.known.variance = pairs::variance_by_pairs(solver, &form.items, condition).ok();
        solver
            .budget
            .begin_sparingly(solver.budget.at_most(EXTREMES_STEPS));
        self.known.extremes = pairs::extremes_by_signs(solver, &form.items, condition).ok();
        Ok(())
    }
}
