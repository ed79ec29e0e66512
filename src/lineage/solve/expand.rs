//! Shannon expansion on the few choices that keep operands from being independent.
//!
//! It keeps no nodes and has no memo, so it is quick where it ends soon and is abandoned elsewhere.
//!
//! Fix a shared choice to each of its alternatives, solve what is left, and add the results by
//! weight. With fair coins, `(x | a) & (x | b)` is true where `x` holds, and elsewhere is `a & b`,
//! whose operands are independent. That gives 1/2 * 1 + 1/2 * 1/4 = 5/8.

use super::Progress;
use crate::lineage::budget::{Exhausted, Fuel, Work};
use crate::lineage::circuit::{Circuit, END, Event, Kind, Run, Term, Terms};
use crate::lineage::wide::{Chance, Wide};

/// Bounds the call stack. The fuel usually ends first, as nested splits multiply.
const MAX_DEPTH: u32 = 40;

/// What a split of only big operands takes off the depth. If a few do not part them, none will.
/// This allows five at most.
const BIG_SPLIT_DEPTH: u32 = 8;

/// How far into big operands a choice to split on is looked for. Fixing a deeper one rewrites much
/// and seldom parts anything.
const PIVOT_DEPTH: u32 = 3;

pub fn expand(circuit: &mut Circuit, formula: Term, fuel: &mut Fuel) -> Work<Progress> {
    circuit.with_scratch(|circuit| {
        let mut expansion = Expansion {
            circuit,
            fuel,
            needs: Terms::new(),
        };
        let chance = expansion.split(formula, MAX_DEPTH)?;
        let needs = expansion.needs;
        Ok(if needs.is_empty() {
            Progress::Solved(chance)
        } else {
            Progress::Needs(needs)
        })
    })
}

struct Expansion<'a> {
    circuit: &'a mut Circuit,
    fuel: &'a mut Fuel,
    /// Big formulas met on the way, whose chances others may want too. While there are any,
    /// the expansion goes on only to find the rest of them.
    needs: Terms,
}

impl Expansion<'_> {
    fn chance(&mut self, formula: Term, depth: u32) -> Work<Chance> {
        if let Some(chance) = self.circuit.chance(formula) {
            return Ok(chance);
        }
        let (gate, node) = (formula.positive(), *self.circuit.node(formula));
        if node.is_big() && !self.circuit.is_scratch(gate) {
            self.needs.push(gate);
            return Ok(Chance::CERTAIN);
        }
        let depth = depth.checked_sub(1).ok_or(Exhausted)?;
        let chance = if node.independent {
            self.multiply(gate, depth)?
        } else {
            self.split(gate, depth)?
        };
        if self.needs.is_empty() {
            self.circuit.set_chance(gate, chance);
        }
        Ok(chance.negated_if(formula.is_negated()))
    }

    fn multiply(&mut self, gate: Term, depth: u32) -> Work<Chance> {
        let operands = Terms::from(self.circuit.operands(gate));
        self.fuel.burn(operands.len())?;
        match (self.circuit.node(gate).kind, &operands[..]) {
            (Kind::Branch, &[condition, then, otherwise]) => Ok(self
                .chance(condition, depth)?
                .choose(self.chance(then, depth)?, self.chance(otherwise, depth)?)),
            _ => operands.iter().try_fold(Chance::CERTAIN, |all, &f| {
                Ok(all.and(self.chance(f, depth)?))
            }),
        }
    }

    fn split(&mut self, gate: Term, depth: u32) -> Work<Chance> {
        let choice = self.pivot(gate)?;
        let is_all_big = self
            .circuit
            .operands(gate)
            .iter()
            .all(|&part| self.circuit.node(part).is_big());
        let depth = depth
            .checked_sub(if is_all_big { BIG_SPLIT_DEPTH } else { 0 })
            .ok_or(Exhausted)?;
        let (mut total, mut from) = (Chance::NONE, 0);
        while from != END {
            let alternative = from;
            let event = Event {
                choice,
                alternative,
            };
            let (case, to) = self.circuit.restrict(gate, event, self.fuel)?;
            if case == gate {
                return Err(Exhausted);
            }
            let weight = Wide::new(self.circuit.choices.weight(choice, Run { from, to }));
            total = total.plus(weight, self.chance(case, depth)?);
            from = to;
        }
        Ok(total)
    }

    /// A choice that one operand tests near its top, within the span of another operand.
    fn pivot(&mut self, gate: Term) -> Work<u32> {
        let circuit = &*self.circuit;
        let operands = circuit.operands(gate);
        self.fuel
            .burn(operands.len().saturating_mul(operands.len()) / 4 + 1)?;
        let mut by_size: Terms = operands.into();
        by_size.sort_by_key(|&operand| circuit.node(operand).size);
        for &operand in &by_size {
            let is_shared = |choice| {
                operands
                    .iter()
                    .filter(|&&other| circuit.node(other).spans(choice))
                    .count()
                    > 1
            };
            if let Some(choice) = tested(circuit, operand, PIVOT_DEPTH, &is_shared, self.fuel)? {
                return Ok(choice);
            }
        }
        Err(Exhausted)
    }
}

/// A choice that `formula` tests in a small part near its top, and that `wanted` accepts.
fn tested(
    circuit: &Circuit,
    formula: Term,
    depth: u32,
    wanted: &impl Fn(u32) -> bool,
    fuel: &mut Fuel,
) -> Work<Option<u32>> {
    let node = circuit.node(formula);
    if formula.is_constant() || (node.is_big() && depth == 0) {
        return Ok(None);
    }
    if !node.is_gate() {
        return Ok([node.first, node.last]
            .into_iter()
            .find(|&choice| wanted(choice)));
    }
    let operands = circuit.operands(formula);
    // Below a wide gate there are too many choices for splitting to end soon.
    if node.is_big() && operands.len() >= 8 {
        return Ok([node.first, node.last].into_iter().find(|&end| {
            wanted(end) && !wanted(end.wrapping_add(1)) && !wanted(end.wrapping_sub(1))
        }));
    }
    fuel.burn(operands.len())?;
    for big in [false, true] {
        for &operand in operands
            .iter()
            .filter(|&&operand| circuit.node(operand).is_big() == big)
        {
            let depth = depth - u32::from(node.is_big());
            if let Some(choice) = tested(circuit, operand, depth, wanted, fuel)? {
                return Ok(Some(choice));
            }
        }
    }
    Ok(None)
}
