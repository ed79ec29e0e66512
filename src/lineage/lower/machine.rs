//! Runs a counter or an automaton over the pieces of an uncertain sum or text.
//!
//! However many worlds there are, all that matters of the pieces read so far is a small state: the
//! sum less its target, or how much of a pattern has matched. So there is one formula for each
//! [`Configuration`], "from this piece on, in this state, the test succeeds". It branches on
//! whether the piece is present, and each side is the formula of a later configuration.
//!
//! For `ge(count([a, b, c]), 2)`, write `F(i, s)` for piece `i` and state `s`:
//!
//! ```text
//! F(0, -2) = if a then F(1, -1) else F(1, -2)
//! F(1, -1) = if b then true     else F(2, -1)    the target is reached
//! F(1, -2) = if b then F(2, -1) else false       one piece cannot add 2
//! F(2, -1) = if c then true     else false
//! ```
//!
//! That is `if a then b | c else b & c`. The size is at most pieces times states. Formulas are
//! remembered, so answers whose sums or texts have the same tail share the work.
//!
//! A piece can be a sum or text itself. A [`Place`] therefore names where to go on afterwards, like
//! a return address. `step` finds a configuration's guard and two targets, `enter` reads a constant
//! or descends into a piece, `resume` stops where the verdict is settled, and `run` builds the
//! formulas with a stack of its own, as a text can have millions of pieces.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::automaton::{Automaton, Filter, Goal, MAX_FILTERS};
use super::memo::Memo;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Bounds, Function, Kind, Term, Terms};

/// What is asked of the final state. For a counter, the state is the sum so far less the target.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    NotNegative,
    Zero,
    Multiple(u32),
    /// By the number of its automaton.
    Text(u32),
}

/// The pieces of `term` from `index` on, and after them those that `outer` numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    term: Term,
    index: u32,
    subtracted: bool,
    outer: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Configuration {
    place: Place,
    test: Test,
    state: i64,
}

#[derive(Debug, Clone, Copy)]
enum Target {
    Verdict(bool),
    At(Configuration),
}

/// Go to the first target if the guard holds, and else to the second.
type Move = (Term, [Target; 2]);

#[derive(Debug, Default)]
pub struct Machines {
    formulas: Memo<Configuration, Term>,
    outers: Vec<(Place, Bounds)>,
    outer_numbers: FxHashMap<Place, u32>,
    automata: Vec<Automaton>,
    automaton_numbers: FxHashMap<AutomatonKey, u32>,
}

/// The goal, the filters, and the strings of both.
type AutomatonKey = (Goal, Vec<Function>, Vec<Arc<str>>);

impl Machines {
    pub fn swap_automata(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.automata, &mut other.automata);
        std::mem::swap(&mut self.automaton_numbers, &mut other.automaton_numbers);
    }
}

impl Machines {
    pub fn automaton(&self, number: u32) -> &Automaton {
        &self.automata[number as usize]
    }
}

impl Lowerer<'_> {
    /// `start + count` passes the test.
    pub(super) fn run_counter(&mut self, count: Term, test: Test, start: i64) -> Work<Term> {
        let (uncertain, offset) = self.circuit.split_offset(count);
        let state = test.reduce(start + offset);
        if let Some(term) = uncertain
            && self.circuit.node(term).kind == Kind::Call(Function::Count)
            && matches!(test, Test::NotNegative | Test::Zero)
            && let Some(Bounds { low, high, .. }) = self.circuit.bounds(term)
        {
            // There is a state for each number of pieces present and absent that leaves the verdict open.
            let [present, absent] = [-state - low, high + state].map(|it| it.max(0) as u64);
            self.budget.rule_out(present.saturating_mul(absent))?;
        }
        let place = uncertain.map(|term| Place::start(term, false, None));
        self.run(self.resume(place, test, state))
    }

    pub(super) fn run_automaton(&mut self, text: Term, goal: Goal, pattern: Term) -> Work<Term> {
        let (text, number) = self.automaton_for(text, goal, pattern);
        let start = self.enter(text, false, None, Test::Text(number), 0)?;
        self.run(start)
    }

    /// The text without the filters around it, and the number of the automaton that applies those.
    pub(super) fn automaton_for(
        &mut self,
        mut text: Term,
        goal: Goal,
        pattern: Term,
    ) -> (Term, u32) {
        let (mut filters, mut constants) = (Vec::new(), Terms::from_slice(&[pattern]));
        while let Some((filter, inner)) = self
            .outer_filter(text)
            .filter(|_| filters.len() < MAX_FILTERS)
        {
            constants.extend_from_slice(&self.circuit.operands(text)[1..]);
            filters.insert(0, filter);
            text = inner;
        }
        let machines = &mut self.state.machines;
        let (automata, numbers) = (&mut machines.automata, &mut machines.automaton_numbers);
        let key = (
            goal,
            filters.iter().map(|filter| filter.function).collect(),
            constants
                .iter()
                .filter_map(|&constant| self.circuit.text_of(constant).cloned())
                .collect(),
        );
        let number = *numbers.entry(key).or_insert_with(|| {
            automata.push(Automaton::new(
                filters,
                goal,
                self.circuit.text_of(pattern).map_or("", |text| text),
            ));
            automata.len() as u32 - 1
        });
        (text, number)
    }

    /// The outermost function of `text` and its argument, if it works a character at a time.
    fn outer_filter(&self, text: Term) -> Option<(Filter, Term)> {
        use Function::{LowerCase, NormalizeSpace, Translate, UpperCase};
        let Kind::Call(function @ (NormalizeSpace | LowerCase | UpperCase | Translate)) =
            self.circuit.node(text).kind
        else {
            return None;
        };
        let operands = self.circuit.operands(text);
        let table = |at: usize| {
            self.circuit
                .text_of(operands.get(at).copied().unwrap_or(Term::EMPTY))
                .cloned()
        };
        Some((
            Filter {
                function,
                tables: [table(1)?, table(2)?],
            },
            operands[0],
        ))
    }

    fn run(&mut self, start: Target) -> Work<Term> {
        let mut stack: Vec<(Configuration, Move)> = Vec::new();
        let mut wanted = start;
        loop {
            match (self.formula_at(wanted), wanted) {
                (Some(formula), _) if stack.is_empty() => return Ok(formula),
                (None, Target::At(configuration)) => {
                    self.budget.spend(1)?;
                    stack.push((configuration, self.step(configuration)?));
                }
                _ => {}
            }
            while let Some(&(configuration, (guard, targets))) = stack.last() {
                let [then, otherwise] = targets.map(|target| self.formula_at(target));
                let (Some(then), Some(otherwise)) = (then, otherwise) else {
                    wanted = targets[usize::from(then.is_some())];
                    break;
                };
                let formula = self.circuit.branch(guard, then, otherwise);
                let bucket = self.bucket(configuration.place);
                self.state
                    .machines
                    .formulas
                    .insert(bucket, configuration, formula);
                wanted = Target::At(configuration);
                stack.pop();
            }
        }
    }

    fn bucket(&self, place: Place) -> usize {
        let pieces = match self.circuit.operands(place.term) {
            &[list] if self.circuit.node(list).kind == Kind::List => list,
            _ => place.term,
        };
        self.circuit.operand_number(pieces, place.index)
    }

    fn formula_at(&self, target: Target) -> Option<Term> {
        match target {
            Target::Verdict(verdict) => Some(Term::of_bool(verdict)),
            Target::At(key) => self
                .state
                .machines
                .formulas
                .get(self.bucket(key.place), &key),
        }
    }

    fn step(&mut self, Configuration { place, test, state }: Configuration) -> Work<Move> {
        use Function::*;
        let Place {
            term,
            index,
            subtracted,
            outer,
        } = place;
        let outer = outer.map(|number| self.state.machines.outers[number as usize].0);
        let after = |len: usize| {
            if index as usize + 1 < len {
                Some(Place {
                    index: index + 1,
                    ..place
                })
            } else {
                outer
            }
        };
        let always = |target| (Term::TRUE, [target; 2]);
        let (piece, next) = match (self.circuit.node(term).kind, self.circuit.operands(term)) {
            (Kind::Call(Add | Concat), pieces) => (pieces[index as usize], after(pieces.len())),
            (Kind::Call(If | IfNumber), _) => (term, outer),
            (Kind::Call(Neg), &[inner]) => {
                return self
                    .enter(inner, !subtracted, outer, test, state)
                    .map(always);
            }
            (Kind::Call(function @ (Count | Sum | Text | String)), &[list])
                if self.circuit.node(list).kind == Kind::List =>
            {
                let items = self.circuit.items(list);
                let (next, Some(&[guard, value])) = (after(items.len()), items.get(index as usize))
                else {
                    return Ok(always(self.resume(outer, test, state)));
                };
                let value = if function == Count {
                    self.circuit.number(1.0)
                } else {
                    value
                };
                // `string` takes only the first item that is present.
                let rest = if function == String { outer } else { next };
                let present = self.enter(value, subtracted, rest, test, state)?;
                if guard == Term::TRUE {
                    return Ok(always(present));
                }
                return Ok((guard, [present, self.resume(next, test, state)]));
            }
            _ => {
                let cases = self.cases(term)?;
                (self.circuit.call(String, &[cases]), outer)
            }
        };
        match (self.circuit.node(piece).kind, self.circuit.operands(piece)) {
            (Kind::Call(If | IfNumber), &[guard, then, otherwise]) => {
                let [then, otherwise] =
                    [then, otherwise].map(|side| self.enter(side, subtracted, next, test, state));
                Ok((guard, [then?, otherwise?]))
            }
            _ => self.enter(piece, subtracted, next, test, state).map(always),
        }
    }

    /// Takes in `piece` and then goes on at `next`.
    fn enter(
        &mut self,
        piece: Term,
        subtracted: bool,
        next: Option<Place>,
        test: Test,
        state: i64,
    ) -> Work<Target> {
        let state = match (
            test,
            self.circuit.text_of(piece),
            self.circuit.number_of(piece),
        ) {
            (Test::Text(number), Some(text), _) => {
                self.budget.tick(text.len() / 16)?;
                self.state.machines.automata[number as usize].feed(state, text)
            }
            (.., Some(number)) => {
                test.reduce(state + if subtracted { -number } else { number } as i64)
            }
            _ => {
                let outer = next.map(|next| self.outer_number(next));
                let place = Place::start(piece, subtracted, outer);
                return Ok(self.resume(Some(place), test, state));
            }
        };
        Ok(self.resume(next, test, state))
    }

    fn outer_number(&mut self, place: Place) -> u32 {
        let bounds = self.remaining(place);
        let machines = &mut self.state.machines;
        *machines.outer_numbers.entry(place).or_insert_with(|| {
            machines.outers.push((place, bounds));
            machines.outers.len() as u32 - 1
        })
    }

    /// What the pieces from a place on can add up to.
    fn remaining(&self, place: Place) -> Bounds {
        let mut own = self.circuit.bounds(place.term).unwrap_or_default();
        if self.circuit.node(place.term).kind == Kind::Call(Function::Count) {
            own.high -= i64::from(place.index);
        }
        let outer = place
            .outer
            .map(|number| self.state.machines.outers[number as usize].1);
        own.negated_if(place.subtracted)
            .plus(outer.unwrap_or_default())
    }

    fn resume(&self, place: Option<Place>, test: Test, state: i64) -> Target {
        let automaton = |number: u32| &self.state.machines.automata[number as usize];
        let Some(place) = place else {
            return Target::Verdict(match test {
                Test::NotNegative => state >= 0,
                Test::Zero | Test::Multiple(_) => state == 0,
                Test::Text(number) => automaton(number).accepts(state),
            });
        };
        let verdict = match test {
            Test::Multiple(_) => None,
            Test::Text(number) => automaton(number).verdict(state),
            Test::NotNegative | Test::Zero => match self.remaining(place) {
                bounds if state + bounds.high < 0 => Some(false),
                bounds if test == Test::Zero => (state + bounds.low > 0).then_some(false),
                bounds => (state + bounds.low >= 0).then_some(true),
            },
        };
        verdict.map_or(
            Target::At(Configuration { place, test, state }),
            Target::Verdict,
        )
    }
}

impl Place {
    fn start(term: Term, subtracted: bool, outer: Option<u32>) -> Self {
        Self {
            term,
            index: 0,
            subtracted,
            outer,
        }
    }
}

impl Test {
    fn reduce(self, state: i64) -> i64 {
        match self {
            Test::Multiple(modulus) => state.rem_euclid(i64::from(modulus)),
            _ => state,
        }
    }
}
