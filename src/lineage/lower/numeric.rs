//! `number()` of uncertain text, without listing the many values that are all NaN.
//!
//! [`Function::Numeric`] is pushed down to the pieces of the text, so that whatever cannot be part
//! of a number becomes one value as soon as it is met.

use crate::lineage::circuit::{Circuit, Function, Kind, NOT_NUMERIC, Term, Terms, Type};

/// A term with the same value that is one step nearer to that form, if there is one.
pub fn restate(circuit: &mut Circuit, term: Term) -> Option<Term> {
    let (Kind::Call(function), &[text]) = (circuit.node(term).kind, circuit.operands(term)) else {
        return None;
    };
    let Kind::Call(inner) = circuit.node(text).kind else {
        return None;
    };
    match function {
        Function::Number if inner != Function::Numeric => {
            let text = numeric(circuit, text);
            Some(circuit.call(Function::Number, &[text]))
        }
        Function::Numeric => push_down(circuit, inner, &Terms::from(circuit.operands(text))),
        _ => None,
    }
}

fn push_down(circuit: &mut Circuit, function: Function, operands: &[Term]) -> Option<Term> {
    let hopeless = circuit.string(NOT_NUMERIC);
    Some(match (function, operands) {
        (Function::If, &[condition, then, otherwise]) => {
            let [then, otherwise] = [then, otherwise].map(|side| numeric(circuit, side));
            circuit.call(Function::If, &[condition, then, otherwise])
        }
        (Function::Concat, parts) => {
            let parts: Terms = parts.iter().map(|&part| numeric(circuit, part)).collect();
            if parts.contains(&hopeless) {
                hopeless
            } else {
                circuit.call(Function::Numeric, &parts)
            }
        }
        (Function::String | Function::Text, &[list]) if circuit.type_of(list) == Type::List => {
            let mut items = circuit.items(list).to_vec();
            items
                .iter_mut()
                .for_each(|item| item[1] = numeric(circuit, item[1]));
            if function == Function::Text && items.contains(&[Term::TRUE, hopeless]) {
                return Some(hopeless);
            }
            let list = circuit.list(&items);
            circuit.call(
                if function == Function::Text {
                    Function::Numeric
                } else {
                    function
                },
                &[list],
            )
        }
        _ => return None,
    })
}

fn numeric(circuit: &mut Circuit, text: Term) -> Term {
    circuit.call(Function::Numeric, &[text])
}
