//! A formula once one choice is fixed.

use super::{Circuit, END, Event, Kind, Run, Term, Terms};
use crate::lineage::budget::{Exhausted, Fuel, Work};

/// Bounds the call stack. A deeper formula is left to a diagram.
const MAX_DEPTH: u32 = 40;

impl Circuit {
    /// `formula`, which holds no atom, given `event`, whose alternative starts a run. Also returns
    /// the first later alternative for which the result may differ.
    pub fn restrict(&mut self, formula: Term, event: Event, fuel: &mut Fuel) -> Work<(Term, u32)> {
        let mut restriction = Restriction {
            circuit: self,
            event,
            until: END,
            fuel,
        };
        let restricted = restriction.apply(formula, MAX_DEPTH)?;
        Ok((restricted, restriction.until))
    }
}

struct Restriction<'a> {
    circuit: &'a mut Circuit,
    event: Event,
    until: u32,
    fuel: &'a mut Fuel,
}

impl Restriction<'_> {
    fn apply(&mut self, formula: Term, depth: u32) -> Work<Term> {
        let node = self.circuit.node(formula);
        if !node.spans(self.event.choice) {
            return Ok(formula);
        }
        let restricted = match node.kind {
            Kind::Test => {
                let runs = &self.circuit.runs[node.start as usize..][..node.len as usize];
                Term::of_bool(is_in(runs, self.event.alternative, &mut self.until))
            }
            Kind::Path => self.path(formula.positive()),
            _ => self.gate(formula.positive(), depth.checked_sub(1).ok_or(Exhausted)?)?,
        };
        Ok(restricted.negated_if(formula.is_negated()))
    }

    fn path(&mut self, path: Term) -> Term {
        let choice = self.event.choice;
        let (top, inner) = (self.circuit.node(path).first, self.circuit.event(path));
        let choices = &self.circuit.choices;
        let Some(step) = choices
            .last_up_to(inner, choice)
            .filter(|step| step.choice == choice)
        else {
            return path;
        };
        if !is_in(
            &[choices.run(step)],
            self.event.alternative,
            &mut self.until,
        ) {
            return Term::FALSE;
        }
        let above = choices.parent(choice).filter(|_| top < choice);
        let below = (inner != step).then(|| choices.first_after(inner.choice, choice));
        let above = above.map_or(Term::TRUE, |event| self.circuit.path(top, event));
        let below = below.map_or(Term::TRUE, |top| self.circuit.path(top, inner));
        self.circuit.product(&[above, below])
    }

    fn gate(&mut self, gate: Term, depth: u32) -> Work<Term> {
        self.fuel.burn(self.circuit.operands(gate).len())?;
        let mut operands = Terms::from(self.circuit.operands(gate));
        let is_and = self.circuit.node(gate).kind == Kind::And;
        // Small operands go first, as they may spare the big ones.
        let mut big = smallvec::SmallVec::<[usize; 4]>::new();
        for (index, operand) in operands.iter_mut().enumerate() {
            let node = self.circuit.node(*operand);
            if !node.spans(self.event.choice) {
                continue;
            } else if node.is_big() {
                big.push(index);
            } else {
                *operand = self.apply(*operand, depth)?;
                if is_and && *operand == Term::FALSE {
                    return Ok(Term::FALSE);
                }
            }
        }
        for index in big {
            let untaken = !is_and && index > 0 && operands[0] == Term::of_bool(index == 2);
            if !untaken {
                operands[index] = self.apply(operands[index], depth)?;
            }
        }
        Ok(if operands[..] == *self.circuit.operands(gate) {
            gate
        } else if is_and && self.circuit.node(gate).independent {
            self.circuit.product(&operands)
        } else {
            self.circuit.rebuild(gate, &operands)
        })
    }
}

/// Whether `alternative` is in one of the runs. Lowers `until` to where that changes.
fn is_in(runs: &[Run], alternative: u32, until: &mut u32) -> bool {
    let Some(run) = runs.get(runs.partition_point(|run| run.to <= alternative)) else {
        return false;
    };
    let inside = run.from <= alternative;
    *until = (*until).min(if inside { run.to } else { run.from });
    inside
}
