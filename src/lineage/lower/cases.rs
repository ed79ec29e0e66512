//! An uncertain number or string as a list of constants whose guards exclude each other.
//!
//! For `add(if(a, 1, 0), if(b, 1, 0))` the cases are `!a & !b` for 0, `if b then !a else a` for 1,
//! and `a & b` for 2. Pieces go in one at a time and equal values merge, so the work follows the
//! number of values, not of worlds.

use std::collections::BTreeMap;

use super::Lowerer;
use super::numeric::restate;
use super::running::Running;
use crate::lineage::budget::{Exhausted, Work};
use crate::lineage::circuit::{Comparison, Function, Kind, Term, Terms, Type};

/// The most values that combining the pieces of one term may give. Each takes a string and a
/// formula, and nobody reads a longer list.
pub const MAX_VALUES: usize = 100_000;

/// Remainders by more than this are found from the values of the count. A counter has a state for
/// each remainder at each piece.
const MAX_MODULUS: i64 = 256;

/// Taking one case of a text or a sum through this many more items is sure to cost a step.
const ITEMS_PER_STEP: usize = 32;

/// Guards, each with its constant.
pub type Cases = Vec<[Term; 2]>;

/// How far a term on the stack has come.
enum Stage {
    New,
    /// The cases of its ingredients are known.
    Ready,
    /// Its cases are the known ones of this term.
    Restated(Term),
}

impl Lowerer<'_> {
    /// The cases of a term without atoms, as a list. In every world exactly one is present.
    pub fn cases(&mut self, term: Term) -> Work<Term> {
        if term.is_constant() {
            return Ok(self.circuit.list(&[[Term::TRUE, term]]));
        }
        let mut stack = vec![(term, Stage::New)];
        // The whole-numbered sums that wait for the term in hand. Each will go through all its cases.
        let mut sums = 0;
        while let Some((part, stage)) = stack.pop() {
            if part.is_constant() || self.state.cases.contains_key(&part) {
                continue;
            }
            self.budget.tick(1)?;
            let cases = match stage {
                _ if self.circuit.node(part).hard => Err(Exhausted),
                Stage::Ready if self.is_whole_sum(part) => {
                    sums -= 1;
                    self.find_cases(part)
                        .and_then(|cases| self.budget.foresee(sums * cases.len()).map(|()| cases))
                }
                Stage::Ready => self.find_cases(part),
                Stage::Restated(other) => self.case_items(other),
                Stage::New => {
                    sums += usize::from(self.is_whole_sum(part));
                    let restated = restate(self.circuit, part);
                    stack.push((part, restated.map_or(Stage::Ready, Stage::Restated)));
                    let needs = restated.map_or_else(
                        || self.ingredients(part),
                        |other| Terms::from_slice(&[other]),
                    );
                    stack.extend(needs.into_iter().map(|need| (need, Stage::New)));
                    continue;
                }
            };
            let cases = cases.inspect_err(|_| self.circuit.node_mut(part).hard = true)?;
            let list = self.circuit.list(&cases);
            self.state.cases.insert(part, list);
        }
        Ok(self.state.cases[&term])
    }

    fn is_whole_sum(&self, term: Term) -> bool {
        self.circuit.node(term).kind == Kind::Call(Function::Add)
            && self.circuit.bounds(term).is_some()
    }

    /// The items of a list, with each uncertain value replaced by its cases as a number.
    pub fn flatten(&mut self, list: Term) -> Work<Cases> {
        let mut flat = Vec::with_capacity(self.circuit.items(list).len());
        for at in 0..self.circuit.items(list).len() {
            let [guard, value] = self.circuit.items(list)[at];
            let value = if value.is_constant() {
                value
            } else {
                self.circuit.convert(value, Type::Number)
            };
            self.push_cases([guard, value], &mut flat)?;
        }
        Ok(flat)
    }

    /// Appends the cases of a value, where a guard holds.
    pub fn push_cases(&mut self, [guard, value]: [Term; 2], out: &mut Cases) -> Work<()> {
        if value.is_constant() {
            out.push([guard, value]);
            return Ok(());
        }
        for [case, constant] in self.case_items(value)? {
            self.budget.spend(1)?;
            let both = self.circuit.and(guard, case);
            out.extend((both != Term::FALSE).then_some([both, constant]));
        }
        Ok(())
    }

    fn case_items(&mut self, term: Term) -> Work<Cases> {
        if term.is_constant() {
            return Ok(vec![[Term::TRUE, term]]);
        }
        let cases = self.cases(term)?;
        Ok(self.circuit.items(cases).to_vec())
    }

    /// The terms whose cases those of `term` are made from.
    fn ingredients(&mut self, term: Term) -> Terms {
        let is_remainder = self.small_modulus(term).is_some();
        let circuit = &mut *self.circuit;
        match (circuit.node(term).kind, circuit.operands(term)) {
            (Kind::Call(function), _) if is_remainder || function == Function::Count => {
                Terms::new()
            }
            (Kind::Call(function), &[list]) if circuit.type_of(list) == Type::List => {
                let values = circuit.items(list).iter().map(|item| item[1]);
                let uncertain: Terms = values.filter(|value| !value.is_constant()).collect();
                uncertain
                    .into_iter()
                    .map(|value| circuit.convert(value, function.result()))
                    .collect()
            }
            (_, operands) => operands
                .iter()
                .copied()
                .filter(|&part| circuit.type_of(part) != Type::Boolean)
                .collect(),
        }
    }

    fn small_modulus(&self, term: Term) -> Option<i64> {
        let (Kind::Call(Function::Mod), &[count, modulus]) =
            (self.circuit.node(term).kind, self.circuit.operands(term))
        else {
            return None;
        };
        self.circuit.bounds(count)?;
        let modulus = self
            .circuit
            .bounds(modulus)
            .filter(|_| modulus.is_constant())?
            .high;
        (1..=MAX_MODULUS).contains(&modulus).then_some(modulus)
    }

    fn find_cases(&mut self, term: Term) -> Work<Cases> {
        use Function::*;
        let Kind::Call(function) = self.circuit.node(term).kind else {
            return Err(Exhausted);
        };
        let operands = Terms::from(self.circuit.operands(term));
        if let Some(modulus) = self.small_modulus(term) {
            return self.remainders(operands[0], modulus);
        }
        match (function, &operands[..]) {
            (If | IfNumber, &[condition, then, otherwise]) => {
                let mut cases = Vec::new();
                self.push_cases([condition, then], &mut cases)?;
                self.push_cases([!condition, otherwise], &mut cases)?;
                Ok(self.merge(cases))
            }
            (String, &[list]) if self.circuit.type_of(list) == Type::List => self.first_item(list),
            (Text | Numeric | Sum | Total | Count, &[list])
                if self.circuit.type_of(list) == Type::List =>
            {
                self.fold_list(function, list)
            }
            (Min | Max, &[list]) => self.extremes(function, list),
            (Avg, &[list]) => {
                let parts = [Sum, Count].map(|part| self.circuit.call(part, &[list]));
                self.apply_to_cases(Div, &parts)
            }
            (Add | Total | Concat | Numeric, [first, rest @ ..]) if !rest.is_empty() => {
                let mut so_far = Running::new(function, self.case_items(*first)?);
                for &next in rest {
                    let next = self.case_items(next)?;
                    self.extend(&mut so_far, &next)?;
                }
                self.finish(so_far)
            }
            _ => self.apply_to_cases(function, &operands),
        }
    }

    /// Joins the cases that have the same constant.
    pub(super) fn merge(&mut self, mut cases: Cases) -> Cases {
        cases.sort_by_key(|case| case[1]);
        let same_values = cases.chunk_by(|a, b| a[1] == b[1]);
        same_values
            .map(|same| {
                [
                    self.circuit
                        .any(&same.iter().map(|case| case[0]).collect::<Terms>()),
                    same[0][1],
                ]
            })
            .collect()
    }

    /// Whether both can hold, given that each can.
    pub(super) fn are_compatible(&mut self, a: Term, b: Term) -> Work<bool> {
        if !self.circuit.node(a).overlaps(self.circuit.node(b)) {
            return Ok(a != Term::FALSE && b != Term::FALSE);
        }
        self.budget.spend(2)?;
        let both = self.circuit.and(a, b);
        self.solver().is_possible(both)
    }

    fn evaluate(
        &mut self,
        function: Function,
        constants: &[Term],
        values_so_far: usize,
    ) -> Work<Term> {
        if values_so_far > MAX_VALUES {
            self.state.overflowed = true;
            return Err(Exhausted);
        }
        let result = self.circuit.call(function, constants);
        self.budget.spend(
            1 + self
                .circuit
                .text_of(result)
                .map_or(0, |text| text.len() / 64),
        )?;
        Ok(result)
    }

    fn apply_to_cases(&mut self, function: Function, arguments: &[Term]) -> Work<Cases> {
        let mut tuples = vec![(Term::TRUE, Terms::new())];
        for &argument in arguments {
            let cases = self.case_items(argument)?;
            let mut longer = Vec::new();
            for (guard, constants) in &tuples {
                for &[case, constant] in &cases {
                    self.budget.spend(1)?;
                    if self.are_compatible(*guard, case)? {
                        let constants = constants.iter().copied().chain([constant]).collect();
                        longer.push((self.circuit.and(*guard, case), constants));
                    }
                }
            }
            tuples = longer;
        }
        let cases = tuples
            .iter()
            .map(|(guard, constants)| Ok([*guard, self.evaluate(function, constants, 0)?]));
        let cases = cases.collect::<Work<_>>()?;
        Ok(self.merge(cases))
    }

    /// The cases of `function(left, right)`, as branches on `right`, which has few.
    pub(super) fn append(
        &mut self,
        function: Function,
        left: &[[Term; 2]],
        right: &[[Term; 2]],
    ) -> Work<Cases> {
        let mut ways = BTreeMap::<Term, Vec<(usize, Term)>>::new();
        for (option, &[guard, addition]) in right.iter().enumerate() {
            for &[case, so_far] in left {
                if self.are_compatible(case, guard)? {
                    let value = self.evaluate(function, &[so_far, addition], ways.len())?;
                    ways.entry(value).or_default().push((option, case));
                }
            }
        }
        let cases = ways.into_iter().map(|(value, ways)| match ways[..] {
            [(0, then), (1, otherwise)] if right.len() == 2 => {
                [self.circuit.branch(right[0][0], then, otherwise), value]
            }
            _ => {
                let ways: Terms = ways
                    .iter()
                    .map(|&(option, case)| self.circuit.and(case, right[option][0]))
                    .collect();
                [self.circuit.any(&ways), value]
            }
        });
        Ok(cases.collect())
    }

    fn first_item(&mut self, list: Term) -> Work<Cases> {
        let mut cases = Vec::new();
        let mut none_so_far = Term::TRUE;
        for [guard, value] in self.circuit.items(list).to_vec() {
            self.budget.spend(2)?;
            let is_first = self.circuit.and(none_so_far, guard);
            self.push_cases([is_first, value], &mut cases)?;
            none_so_far = self.circuit.and(none_so_far, !guard);
            if none_so_far == Term::FALSE {
                break;
            }
        }
        cases.push([none_so_far, Term::EMPTY]);
        Ok(self.merge(cases))
    }

    /// `text`, `sum` or `count`. Neighbours that exclude each other go in as one step.
    fn fold_list(&mut self, function: Function, list: Term) -> Work<Cases> {
        let (zero, one) = (self.circuit.number(0.0), self.circuit.number(1.0));
        let (operator, nothing) = match function {
            Function::Text => (Function::Concat, Term::EMPTY),
            Function::Numeric => (function, Term::EMPTY),
            Function::Total => (function, zero),
            _ => (Function::Add, zero),
        };
        let mut so_far = Running::new(operator, vec![[Term::TRUE, nothing]]);
        let mut items = self.circuit.items(list).to_vec().into_iter().peekable();
        while items.peek().is_some() {
            let (mut options, mut taken) = (Vec::new(), Term::FALSE);
            while let Some(&[guard, value]) = items.peek()
                && !self.are_compatible(taken, guard)?
            {
                let value = match function {
                    Function::Count => one,
                    Function::Sum | Function::Total => self.circuit.convert(value, Type::Number),
                    _ => value,
                };
                self.push_cases([guard, value], &mut options)?;
                taken = self.circuit.or(taken, guard);
                items.next();
            }
            options.extend((taken != Term::TRUE).then_some([!taken, nothing]));
            let options = self.merge(options);
            self.extend(&mut so_far, &options)?;
            if function != Function::Numeric {
                self.budget
                    .foresee(so_far.len() * items.len() / ITEMS_PER_STEP)?;
            }
        }
        self.finish(so_far)
    }

    fn extremes(&mut self, extreme: Function, list: Term) -> Work<Cases> {
        let items = self.flatten(list)?;
        let mut values: Vec<f64> = items
            .iter()
            .filter_map(|item| self.circuit.number_of(item[1]))
            .collect();
        values.retain(|value| !value.is_nan());
        values.sort_by(f64::total_cmp);
        values.dedup();
        let mut cases = vec![[!self.has_only_numbers(list)?, self.circuit.number(f64::NAN)]];
        for value in values {
            let value = self.circuit.number(value);
            cases.push([
                self.compare_extreme(extreme, list, Comparison::Eq, value)?,
                value,
            ]);
        }
        Ok(cases)
    }
}
