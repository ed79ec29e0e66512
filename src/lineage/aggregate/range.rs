//! Bounds on a number that take no evaluation. They make the bounds on a sampled mean sound.

use crate::lineage::circuit::{Circuit, Function, Kind, Term, Type};

/// The walk has no memo, so shared terms could make a deeper one exponential.
const MAX_DEPTH: u32 = 6;

type Range = [f64; 2];

/// A range that holds every finite value of the term, if its form gives one away.
pub fn range(circuit: &Circuit, number: Term) -> Option<Range> {
    within(circuit, number, MAX_DEPTH).filter(|ends| ends.iter().all(|end| end.is_finite()))
}

fn within(circuit: &Circuit, term: Term, depth: u32) -> Option<Range> {
    use Function::*;
    const NOTHING: Range = [f64::INFINITY, f64::NEG_INFINITY];
    if let Some(number) = circuit.number_of(term) {
        return (!number.is_infinite()).then_some(if number.is_nan() {
            NOTHING
        } else {
            [number; 2]
        });
    }
    if let Some(bounds) = circuit.bounds(term) {
        return Some([bounds.low as f64, bounds.high as f64]);
    }
    let Kind::Call(function) = circuit.node(term).kind else {
        return None;
    };
    let of = |part| within(circuit, part, depth.checked_sub(1)?);
    let union = |a: Range, b: Range| [a[0].min(b[0]), a[1].max(b[1])];
    let sum = |a: Range, b: Range| [a[0] + b[0], a[1] + b[1]];
    let items = |list| circuit.items(list).iter().map(|item| of(item[1]));
    match (function, circuit.operands(term)) {
        (Sum, &[list]) => {
            items(list).try_fold([0.0; 2], |all, item| Some(sum(all, union(item?, [0.0; 2]))))
        }
        (Min | Max | Avg | String, &[list]) if circuit.type_of(list) == Type::List => {
            items(list).try_fold(NOTHING, |all, item| Some(union(all, item?)))
        }
        (Add, parts) => parts
            .iter()
            .try_fold([0.0; 2], |all, &part| Some(sum(all, of(part)?))),
        (Number, &[text]) => of(text),
        (Neg, &[inner]) => of(inner).map(|[low, high]| [-high, -low]),
        (Floor | Ceiling | Round, &[inner]) => {
            of(inner).map(|[low, high]| [low.floor(), high.ceil()])
        }
        (If | IfNumber, &[_, then, otherwise]) => Some(union(of(then)?, of(otherwise)?)),
        (Mul | Div, &[a, b]) => {
            let (a, b) = (
                of(a)?,
                of(b).filter(|b| function == Mul || b[0] > 0.0 || b[1] < 0.0)?,
            );
            let corners = a
                .into_iter()
                .flat_map(|a| b.map(|b| if function == Mul { a * b } else { a / b }));
            Some(corners.fold(NOTHING, |all, corner| union(all, [corner; 2])))
        }
        _ => None,
    }
}
