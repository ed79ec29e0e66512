//! Atoms, such as `gt(count(L1),3)` or `contains(text(L2),'ox')`, to formulas over choices.
//!
//! Lowering is lazy, since many gates are never used and some atoms are only ever sampled.

mod automaton;
mod cases;
mod count;
mod list_comparison;
mod machine;
mod memo;
mod numeric;
mod one_pass;
mod running;
mod threshold;

use rustc_hash::FxHashMap;

pub use cases::MAX_VALUES;

use super::budget::{Budget, Exhausted, Pace, Work};
use super::circuit::{Circuit, Comparison, Function, Kind, NodeMap, Term, Terms, Type};
use super::solve::{Solver, SolverState};
use automaton::Goal;

/// What lowering keeps from one term to the next.
#[derive(Debug, Default)]
pub struct Lowering {
    lowered: NodeMap<Term>,
    cases: FxHashMap<Term, Term>,
    indexes: FxHashMap<(Term, Type), list_comparison::Lookups>,
    only_numbers: FxHashMap<Term, Term>,
    has_nan: FxHashMap<Term, Term>,
    /// How each pick compares with a constant.
    picks: FxHashMap<(Term, Comparison, Term), Term>,
    machines: machine::Machines,
    overflowed: bool,
}

impl Lowering {
    pub fn with<'a>(&'a mut self, solver: Solver<'a>) -> Lowerer<'a> {
        Lowerer {
            circuit: solver.circuit,
            budget: solver.budget,
            solving: solver.state,
            state: self,
        }
    }

    pub fn swap_automata(&mut self, other: &mut Self) {
        self.machines.swap_automata(&mut other.machines);
    }

    /// Whether some term had more than [`MAX_VALUES`] values.
    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    /// The term without atoms if that has been worked out, and else the term itself.
    pub fn lowered(&self, term: Term) -> Term {
        self.lowered
            .get(term)
            .map_or(term, |lowered| lowered.negated_if(term.is_negated()))
    }
}

/// All that lowering borrows. It solves formulas only to drop cases that cannot happen.
pub struct Lowerer<'a> {
    pub circuit: &'a mut Circuit,
    pub budget: &'a mut Budget,
    solving: &'a mut SolverState,
    state: &'a mut Lowering,
}

impl Lowerer<'_> {
    /// A solver for formulas without atoms.
    pub fn solver(&mut self) -> Solver<'_> {
        Solver {
            circuit: self.circuit,
            budget: self.budget,
            state: self.solving,
            atoms: None,
        }
    }

    /// The same term without atoms.
    pub fn lower(&mut self, term: Term) -> Work<Term> {
        if !self.circuit.node(term).has_atom {
            return Ok(term);
        }
        let mut hopeless = false;
        let order = self.circuit.post_order(&[term], |part| {
            let node = self.circuit.node(part);
            let pending = node.has_atom && !self.state.lowered.contains(part);
            hopeless |= pending && node.hard;
            pending && !hopeless
        });
        let mut pace = Pace::default();
        for (position, &part) in order.iter().enumerate() {
            let lowered = match hopeless {
                true => Err(Exhausted),
                false => (self.budget.keep_pace(&mut pace, order.len() - position))
                    .and_then(|()| self.lower_node(part)),
            };
            match lowered {
                Ok(lowered) => self.state.lowered.insert(part, lowered),
                Err(exhausted) => {
                    self.circuit.node_mut(part).hard |= !hopeless;
                    self.spread_hardness(&order[position..]);
                    return Err(exhausted);
                }
            }
        }
        if hopeless {
            Err(Exhausted)
        } else {
            Ok(self.state.lowered(term))
        }
    }

    /// Spares the next answer the walk down to an atom that could not be lowered.
    fn spread_hardness(&mut self, post_order: &[Term]) {
        for &part in post_order {
            let is_hard = |&operand: &Term| {
                let node = self.circuit.node(operand);
                node.hard && node.has_atom && !self.state.lowered.contains(operand)
            };
            self.circuit.node_mut(part).hard |= self.circuit.operands(part).iter().any(is_hard);
        }
    }

    /// The same term with only those atoms left that no earlier call has lowered.
    pub fn as_far_as_lowered(&mut self, term: Term) -> Term {
        let is_pending =
            |part| self.circuit.node(part).has_atom && !self.state.lowered.contains(part);
        let mut rebuilt = FxHashMap::<Term, Term>::default();
        let latest = |state: &Lowering, rebuilt: &FxHashMap<Term, Term>, part: Term| {
            let new = rebuilt.get(&part.positive());
            new.map_or(state.lowered(part), |new| new.negated_if(part.is_negated()))
        };
        for part in self.circuit.post_order(&[term], is_pending) {
            let old = self.circuit.operands(part);
            let new: Terms = old
                .iter()
                .map(|&it| latest(self.state, &rebuilt, it))
                .collect();
            if *new != *old {
                rebuilt.insert(part, self.with_operands(part, &new));
            }
        }
        latest(self.state, &rebuilt, term)
    }

    fn with_operands(&mut self, term: Term, operands: &[Term]) -> Term {
        match self.circuit.node(term).kind {
            Kind::Call(function) => self.circuit.call(function, operands),
            Kind::List => self.circuit.list(operands.as_chunks().0),
            _ => self.circuit.rebuild(term, operands),
        }
    }

    fn lower_node(&mut self, term: Term) -> Work<Term> {
        let operands: Terms = self
            .circuit
            .operands(term)
            .iter()
            .map(|&part| self.state.lowered(part))
            .collect();
        match (self.circuit.node(term).kind, &operands[..]) {
            (Kind::Call(Function::Compare(comparison)), &[left, right]) => {
                self.compare(comparison, left, right)
            }
            (Kind::Call(function), &[text, pattern]) if function.result() == Type::Boolean => {
                self.search(function, text, pattern)
            }
            _ => Ok(self.with_operands(term, &operands)),
        }
    }

    /// Compares two numbers, two strings for equality, or a list with any of the three.
    fn compare(&mut self, comparison: Comparison, left: Term, right: Term) -> Work<Term> {
        if left.is_constant() && right.is_constant() {
            return Ok(self
                .circuit
                .call(Function::Compare(comparison), &[left, right]));
        }
        // The side on the right is the one whose values get listed.
        let reluctance = |side: Term| {
            let is_list = self.circuit.type_of(side) == Type::List;
            (
                !side.is_constant(),
                is_list,
                self.circuit.is_pick(side),
                self.circuit.bounds(side).is_some(),
                self.circuit.node(side).size,
            )
        };
        if reluctance(left) < reluctance(right) {
            return self.compare(comparison.flipped(), right, left);
        }
        if right.is_constant() {
            return self.compare_with_constant(comparison, left, right);
        }
        if self.circuit.bounds(left).is_some() && self.circuit.bounds(right).is_some() {
            return self.compare_counts(comparison, left, right);
        }
        let values = if self.circuit.is_pick(right) {
            let list = self.circuit.written_out(right);
            self.budget.spend(self.circuit.items(list).len())?;
            list
        } else if self.circuit.type_of(right) == Type::List {
            right
        } else {
            self.cases(right)?
        };
        self.for_some_of(self.circuit.items(values).to_vec(), |lowerer, value| {
            lowerer.compare(comparison, left, value)
        })
    }

    fn compare_with_constant(
        &mut self,
        comparison: Comparison,
        term: Term,
        constant: Term,
    ) -> Work<Term> {
        let number = self.circuit.number_of(constant).unwrap_or(f64::NAN);
        match (self.circuit.node(term).kind, self.circuit.operands(term)) {
            (Kind::List | Kind::Call(Function::Slice), _) => {
                self.compare_list(term, comparison, constant)
            }
            (Kind::Call(Function::Pick), _) => self.compare_pick(term, comparison, constant),
            _ if self.circuit.type_of(term) == Type::String => Ok(self
                .run_automaton(term, Goal::Equals, constant)?
                .negated_if(comparison == Comparison::Ne)),
            _ if number.is_nan() => Ok(Term::of_bool(comparison == Comparison::Ne)),
            _ if self.circuit.bounds(term).is_some() => {
                self.compare_count_with(comparison, term, number)
            }
            (Kind::Call(Function::StringLength), &[text]) => {
                self.compare_length(comparison, text, number)
            }
            (Kind::Call(extreme @ (Function::Min | Function::Max)), &[list]) => {
                self.compare_extreme(extreme, list, comparison, constant)
            }
            _ => {
                if let Some(formula) = self.compare_total(comparison, term, number)? {
                    return Ok(formula);
                }
                let cases = self.cases(term)?;
                self.compare_list(cases, comparison, constant)
            }
        }
    }

    /// A chain of picks becomes a chain of branches, which all who ask the same of its links share.
    fn compare_pick(&mut self, pick: Term, comparison: Comparison, constant: Term) -> Work<Term> {
        let key = |list: Term| (list, comparison, constant);
        let mut stack = vec![pick];
        while let Some(&list) = stack.last() {
            if self.state.picks.contains_key(&key(list)) {
                stack.pop();
                continue;
            }
            let formula = match *self.circuit.operands(list) {
                [condition, then, otherwise] if self.circuit.is_pick(list) => {
                    match [then, otherwise].map(|side| self.state.picks.get(&key(side))) {
                        [Some(&then), Some(&otherwise)] => {
                            self.circuit.branch(condition, then, otherwise)
                        }
                        _ => {
                            stack.extend([otherwise, then]);
                            continue;
                        }
                    }
                }
                _ => self.compare_list(list, comparison, constant)?,
            };
            // A link takes a node, an entry of a large table, and a look into its own list.
            self.budget.spend(4)?;
            self.state.picks.insert(key(list), formula);
        }
        Ok(self.state.picks[&key(pick)])
    }

    /// `contains` and its kin.
    fn search(&mut self, function: Function, text: Term, pattern: Term) -> Work<Term> {
        match (text.is_constant(), pattern.is_constant()) {
            (true, true) => Ok(self.circuit.call(function, &[text, pattern])),
            (false, true) => self.run_automaton(text, Goal::of(function), pattern),
            _ => {
                let patterns = self.cases(pattern)?;
                self.for_some_of(self.circuit.items(patterns).to_vec(), |lowerer, pattern| {
                    lowerer.search(function, text, pattern)
                })
            }
        }
    }

    /// Some item is present and has a value that passes `test`.
    fn for_some_of(
        &mut self,
        mut items: Vec<[Term; 2]>,
        mut test: impl FnMut(&mut Self, Term) -> Work<Term>,
    ) -> Work<Term> {
        self.budget.tick(2 * items.len())?;
        items.sort_by_key(|item| item[1]);
        let mut ways = Vec::new();
        for same in items.chunk_by(|a, b| a[1] == b[1]) {
            let passes = test(self, same[0][1])?;
            if passes == Term::TRUE {
                ways.extend(same.iter().map(|item| item[0]));
            } else if passes != Term::FALSE {
                self.budget.spend(1)?;
                let present = self
                    .circuit
                    .any(&same.iter().map(|item| item[0]).collect::<Terms>());
                ways.push(self.circuit.and(present, passes));
            }
        }
        Ok(self.circuit.any(&ways))
    }
}
