//! A numeric term as one operation over guarded constants.

use super::model::Operation;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Circuit, Function, Kind, Term, Type};
use crate::lineage::lower::Lowerer;
use crate::model::sorting::Sorting;

/// A value that counts where its guard holds.
pub type Item = (Term, f64);

#[derive(Debug)]
pub struct Form {
    pub operation: Operation,
    pub items: Vec<Item>,
    /// Where an item makes the result NaN or infinite.
    pub spoiled: Term,
}

/// The arithmetic with constants that surrounds an aggregate, outermost first.
#[derive(Debug, Clone, Default)]
pub struct Affine(Vec<(Function, f64)>);

impl Affine {
    /// Takes such arithmetic off a term, and returns what is inside it.
    pub fn peel(circuit: &Circuit, mut term: Term) -> (Self, Term) {
        let mut steps = Vec::new();
        while let Some((step, inner)) = affine_step(circuit, term) {
            steps.push(step);
            term = inner;
        }
        (Self(steps), term)
    }

    pub fn negate_input(&mut self) {
        self.0.push((Function::Mul, -1.0));
    }

    pub fn apply(&self, value: f64) -> f64 {
        let value =
            self.0
                .iter()
                .rev()
                .fold(value, |value, &(function, constant)| match function {
                    Function::Mul => value * constant,
                    Function::Div => value / constant,
                    _ => value + constant,
                });
        // No summary should show a negative zero.
        value + 0.0
    }

    pub fn slope(&self) -> f64 {
        Self(
            self.0
                .iter()
                .copied()
                .filter(|step| step.0 != Function::Add)
                .collect(),
        )
        .apply(1.0)
    }
}

fn affine_step(circuit: &Circuit, term: Term) -> Option<((Function, f64), Term)> {
    let constant = |term| circuit.number_of(term).filter(|number| number.is_normal());
    match (circuit.node(term).kind, circuit.operands(term)) {
        (Kind::Call(Function::Neg), &[inner]) => Some(((Function::Mul, -1.0), inner)),
        (Kind::Call(Function::Div), &[inner, divisor]) => {
            Some(((Function::Div, constant(divisor)?), inner))
        }
        (Kind::Call(function @ (Function::Mul | Function::Add)), &[a, b]) => {
            let step = |known, inner| Some(((function, constant(known)?), inner));
            step(a, b).or(step(b, a))
        }
        _ => None,
    }
}

/// The guards with atoms of a count or a sum of constants, if each is independent of all else.
/// Their chances are then all that is needed of them.
pub fn separate_guards(circuit: &Circuit, number: Term, evidence: Term) -> Option<Vec<Term>> {
    let core = Affine::peel(circuit, number).1;
    let (Kind::Call(function @ (Function::Count | Function::Sum)), &[list], true) = (
        circuit.node(core).kind,
        circuit.operands(core),
        circuit.node(core).has_atom,
    ) else {
        return None;
    };
    let is_plain = |value| match function {
        Function::Count => !circuit.node(value).has_atom,
        _ => circuit
            .number_of(value)
            .is_some_and(|it| it.abs() < f64::from(f32::MAX)),
    };
    let items = circuit.items(list);
    let mut guards: Vec<Term> = items
        .iter()
        .map(|item| item[0])
        .filter(|&it| it != Term::TRUE)
        .collect();
    guards.order_by_key(|&guard| circuit.node(guard).first);
    let nodes = || guards.iter().map(|&guard| circuit.node(guard));
    let are_separate = nodes()
        .all(|node| node.first <= node.last && !node.overlaps(circuit.node(evidence)))
        && nodes().zip(nodes().skip(1)).all(|(a, b)| a.last < b.first);
    guards.retain(|&guard| circuit.node(guard).has_atom);
    (are_separate && items.iter().all(|item| is_plain(item[1]))).then_some(guards)
}

/// The form of a term without atoms, or `None` if it is no aggregate and no sum.
/// A minimum becomes the maximum of the negated values.
pub fn form(lowerer: &mut Lowerer, term: Term) -> Work<Option<Form>> {
    let (operation, sign) = match lowerer.circuit.node(term).kind {
        Kind::Call(Function::Add | Function::Sum | Function::Count) => {
            return linear_form(lowerer, &[(term, 1.0)]).map(Some);
        }
        Kind::Call(Function::Max) => (Operation::Max, 1.0),
        Kind::Call(Function::Min) => (Operation::Max, -1.0),
        Kind::Call(Function::Avg) => (Operation::Average, 1.0),
        _ => return Ok(None),
    };
    let mut items = numbers(lowerer, lowerer.circuit.operands(term)[0], sign)?;
    items.retain(|item| operation != Operation::Max || item.1 != f64::NEG_INFINITY);
    Ok(Some(finite_form(lowerer, operation, items)))
}

/// The form of a sum of terms, each with its factor.
pub fn linear_form(lowerer: &mut Lowerer, terms: &[(Term, f64)]) -> Work<Form> {
    let mut items = Vec::new();
    // Each term counts only where its guard holds.
    let mut stack = Vec::from_iter(
        terms
            .iter()
            .map(|&(term, factor)| (Term::TRUE, term, factor)),
    );
    while let Some((guard, term, factor)) = stack.pop() {
        lowerer.budget.tick(4)?;
        let (circuit, first_new) = (&lowerer.circuit, items.len());
        let is_computed =
            |item: &[Term; 2]| !item[1].is_constant() && circuit.type_of(item[1]) == Type::Number;
        match (
            circuit.node(term).kind,
            circuit.operands(term),
            affine_step(circuit, term),
        ) {
            (Kind::Call(Function::Add), parts, _) => {
                stack.extend(parts.iter().rev().map(|&part| (guard, part, factor)))
            }
            (.., Some(((Function::Div, divisor), inner))) => {
                stack.push((guard, inner, factor / divisor))
            }
            (.., Some(((_, multiplier), inner))) => stack.push((guard, inner, factor * multiplier)),
            (Kind::Call(Function::Count), &[list], _) => {
                lowerer.budget.tick(circuit.items(list).len())?;
                items.extend(circuit.items(list).iter().map(|item| (item[0], factor)));
            }
            (Kind::Call(Function::Sum), &[list], _)
                if circuit.items(list).iter().any(is_computed) =>
            {
                for [own, value] in circuit.items(list).to_vec().into_iter().rev() {
                    let value = lowerer.circuit.convert(value, Type::Number);
                    stack.push((lowerer.circuit.and(guard, own), value, factor));
                }
            }
            (Kind::Call(Function::Sum), &[list], _) => {
                items.extend(numbers(lowerer, list, factor)?)
            }
            _ => {
                let cases = lowerer.cases(term)?;
                items.extend(numbers(lowerer, cases, factor)?);
            }
        }
        for item in &mut items[first_new..] {
            item.0 = lowerer.circuit.and(guard, item.0);
        }
    }
    items.retain(|item| item.0 != Term::FALSE && item.1 != 0.0);
    Ok(finite_form(lowerer, Operation::Sum, items))
}

pub fn numbers(lowerer: &mut Lowerer, list: Term, factor: f64) -> Work<Vec<Item>> {
    lowerer.budget.tick(lowerer.circuit.items(list).len())?;
    let items = lowerer.flatten(list)?.into_iter();
    let number = |value| lowerer.circuit.number_of(value).unwrap_or(f64::NAN) * factor;
    Ok(items.map(|[guard, value]| (guard, number(value))).collect())
}

fn finite_form(lowerer: &mut Lowerer, operation: Operation, mut items: Vec<Item>) -> Form {
    let spoilers: Vec<Term> = items
        .extract_if(.., |item| !item.1.is_finite())
        .map(|item| item.0)
        .collect();
    Form {
        operation,
        items,
        spoiled: lowerer.circuit.any(&spoilers),
    }
}

impl Form {
    /// A range that holds every defined result.
    pub fn range(&self) -> [f64; 2] {
        let values = || self.items.iter().map(|item| item.1);
        if self.operation != Operation::Sum {
            return [
                values().fold(f64::INFINITY, f64::min),
                values().fold(f64::NEG_INFINITY, f64::max),
            ];
        }
        [f64::min, f64::max].map(|pick| {
            self.items
                .iter()
                .map(|&(guard, value)| {
                    if guard == Term::TRUE {
                        value
                    } else {
                        pick(value, 0.0)
                    }
                })
                .sum()
        })
    }
}
