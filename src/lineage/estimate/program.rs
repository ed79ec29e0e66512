//! Terms laid out for evaluation in sampled worlds: formulas a word at a time, the rest by lane.
//!
//! A *lane* is one world, and one bit of each word. If `a` holds in the lanes `1100` and `b` in
//! `1010`, one instruction finds `a & b` in all of them: `1000`. Numbers and strings do not fit a
//! bit, so whatever depends on one is evaluated a lane at a time.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::worlds::{LANES, Stretch, Worlds};
use crate::lineage::budget::{Exhausted, Work};
use crate::lineage::circuit::{Circuit, Constant, Function, Kind, Term, Type, apply, calculate};

/// The cost of drawing one stretch, in operations on a word. It takes several random words, so this
/// is a rough weight.
const DRAW_COST: usize = 4;

/// The cost of an operation on one value, which is a call and often an allocation. It is rough too.
const VALUE_COST: usize = 3;
/// The cost of laying a term out, which takes two hash tables.
const LAYOUT_COST: usize = 64;
/// The most text that one world may build. Shared terms can double a text at each level, so it
/// needs a bound: 128 MB.
const MAX_BYTES: usize = 1 << 27;

/// Where the result of a term is.
#[derive(Debug, Clone, Copy)]
pub enum Slot {
    Word { index: u32, negated: bool },
    Value(u32),
}

#[derive(Debug, Clone, Copy)]
enum Action {
    AllWithin,
    AnyWithin,
    And,
    Branch,
    List,
    Call(Function),
}

#[derive(Debug)]
struct Step {
    action: Action,
    /// Among the stretches or the slots.
    inputs: Range<usize>,
    output: Slot,
}

#[derive(Debug, Default)]
pub struct Program {
    slots: FxHashMap<Term, Slot>,
    inputs: Vec<Slot>,
    stretches: Vec<Stretch>,
    word_steps: Vec<Step>,
    lane_steps: Vec<Step>,
    words: Vec<u64>,
    values: Vec<Constant>,
    /// The supplied numbers, each with its value in every lane.
    given: Vec<(u32, [u64; LANES])>,
    /// The formulas and numbers whose words the caller supplies.
    pub supplied: Vec<Term>,
    /// The big formulas and numbers that others are likely to need too.
    pub shared: Vec<Term>,
    /// What a block costs, text aside.
    pub cost: usize,
}

impl Program {
    pub fn new(circuit: &Circuit, roots: &[Term], is_supplied: impl Fn(Term) -> bool) -> Self {
        let mut program = Self::default();
        let order = circuit.post_order(roots, |term| {
            let is_supplied = is_supplied(term);
            program.supplied.extend(is_supplied.then_some(term));
            !is_supplied
        });
        for term in order {
            program.add(circuit, term);
        }
        for &term in roots.iter().chain(&program.supplied.clone()) {
            program.place(circuit, term);
        }
        program
    }

    fn add(&mut self, circuit: &Circuit, term: Term) {
        let (node, choices) = (circuit.node(term), &circuit.choices);
        let (first_stretch, first_input) = (self.stretches.len(), self.inputs.len());
        let operands = match node.kind {
            Kind::Call(Function::Slice) => circuit.items(term).as_flattened(),
            _ => circuit.operands(term),
        };
        for &operand in operands {
            let slot = self.place(circuit, operand);
            self.inputs.push(slot);
        }
        let action = match node.kind {
            Kind::Path => {
                let events = circuit.events(term);
                self.stretches.extend(
                    events.map(|event| Stretch::new(choices, event.choice, choices.run(event))),
                );
                Action::AllWithin
            }
            Kind::Test => {
                let runs = circuit.runs(term).unwrap_or_default();
                self.stretches.extend(
                    runs.iter()
                        .map(|&run| Stretch::new(choices, node.first, run)),
                );
                Action::AnyWithin
            }
            Kind::True | Kind::And => Action::And,
            Kind::Branch => Action::Branch,
            Kind::List | Kind::Call(Function::Slice) => Action::List,
            Kind::Call(function) => Action::Call(function),
        };
        let (stretches, inputs) = (
            first_stretch..self.stretches.len(),
            first_input..self.inputs.len(),
        );
        let is_boolean = circuit.type_of(term) == Type::Boolean;
        if node.kind == Kind::List && operands.iter().all(|it| it.is_constant()) {
            let output = self.place(circuit, term);
            return self.run_once(Step {
                action,
                inputs,
                output,
            });
        }
        let by_lane = node.has_atom || !is_boolean;
        self.cost += stretches.len() * DRAW_COST
            + (1 + inputs.len()) * if by_lane { LANES * VALUE_COST } else { 1 };
        let can_be_kept = is_boolean || circuit.type_of(term) == Type::Number;
        self.shared
            .extend((can_be_kept && node.is_big() && node.uses >= 4).then_some(term));
        let inputs = if stretches.is_empty() {
            inputs
        } else {
            stretches
        };
        let step = Step {
            action,
            inputs,
            output: self.place(circuit, term),
        };
        (if by_lane {
            &mut self.lane_steps
        } else {
            &mut self.word_steps
        })
        .push(step);
    }

    /// For a step whose result is the same in every world.
    fn run_once(&mut self, step: Step) {
        self.lane_steps.push(step);
        self.run_in_lane(self.lane_steps.len() - 1, 0);
        self.lane_steps.pop();
    }

    /// The slot of a term, made if need be. That of a constant holds it already.
    fn place(&mut self, circuit: &Circuit, term: Term) -> Slot {
        self.slots.entry(term.positive()).or_insert_with(|| {
            if circuit.type_of(term) == Type::Boolean {
                self.words.push(u64::MAX);
                return Slot::Word {
                    index: self.words.len() as u32 - 1,
                    negated: false,
                };
            }
            let constant = term.is_constant().then(|| circuit.value_of(term)).flatten();
            self.values
                .push(constant.unwrap_or(Constant::Boolean(false)));
            Slot::Value(self.values.len() as u32 - 1)
        });
        self.slot(term)
    }

    pub fn slot(&self, term: Term) -> Slot {
        match self.slots[&term.positive()] {
            Slot::Word { index, .. } => Slot::Word {
                index,
                negated: term.is_negated(),
            },
            value => value,
        }
    }

    pub fn word(&self, slot: Slot) -> u64 {
        match slot {
            Slot::Word { index, negated } => {
                self.words[index as usize] ^ u64::from(negated).wrapping_neg()
            }
            Slot::Value(_) => 0,
        }
    }

    pub fn layout_cost(&self) -> usize {
        self.slots.len() * LAYOUT_COST
    }

    /// The words that a formula or a number takes for one block.
    pub fn width(&self, term: Term) -> usize {
        match self.slot(term) {
            Slot::Word { .. } => 1,
            Slot::Value(_) => LANES,
        }
    }

    /// Sets the supplied terms for a block, from their words for all blocks.
    pub fn supply<'w>(&mut self, block: usize, words: impl Fn(Term) -> &'w [u64]) {
        self.given.clear();
        for at in 0..self.supplied.len() {
            let term = self.supplied[at];
            match self.slot(term) {
                Slot::Value(index) => self.given.push((index, words(term).as_chunks().0[block])),
                slot => self.set_word(slot, words(term)[block]),
            }
        }
    }

    /// Appends what there is to keep of a term, once it has been through a lane.
    pub fn keep(&self, slot: Slot, lane: usize, words: &mut Vec<u64>) {
        match slot {
            Slot::Value(index) => words.push(self.values[index as usize].number().to_bits()),
            _ => words.extend((lane == LANES - 1).then(|| self.word(slot))),
        }
    }

    fn set_word(&mut self, slot: Slot, word: u64) {
        if let Slot::Word { index, .. } = slot {
            self.words[index as usize] = word;
        }
    }

    pub fn value(&self, slot: Slot, lane: usize) -> Constant {
        match slot {
            Slot::Value(index) => self.values[index as usize].clone(),
            word => Constant::Boolean(self.word(word) >> lane & 1 == 1),
        }
    }

    /// Evaluates a block. Values other than words are valid only while `each_lane` sees them.
    /// Returns the cost.
    pub fn run(&mut self, worlds: &Worlds, mut each_lane: impl FnMut(&Self, usize)) -> Work<usize> {
        for at in 0..self.word_steps.len() {
            let step = &self.word_steps[at];
            self.set_word(step.output, self.connect(step, worlds));
        }
        let mut cost = self.cost;
        for lane in 0..LANES {
            for (index, bits) in &self.given {
                self.values[*index as usize] = Constant::Number(f64::from_bits(bits[lane]));
            }
            let mut bytes = 0;
            for at in 0..self.lane_steps.len() {
                if self.run_in_place(at, lane, worlds).is_none() {
                    bytes += self.run_in_lane(at, lane);
                }
                if bytes > MAX_BYTES {
                    return Err(Exhausted);
                }
            }
            cost += bytes / 16;
            each_lane(self, lane);
        }
        Ok(cost)
    }

    fn connect(&self, step: &Step, worlds: &Worlds) -> u64 {
        let draws = || {
            self.stretches[step.inputs.clone()]
                .iter()
                .map(|&stretch| worlds.within(stretch))
        };
        let input = |at: usize| self.word(self.inputs[at]);
        let first = step.inputs.start;
        match step.action {
            Action::AllWithin => draws().fold(u64::MAX, |all, word| all & word),
            Action::AnyWithin => draws().fold(0, |any, word| any | word),
            Action::Branch => input(first) & input(first + 1) | !input(first) & input(first + 2),
            _ => step
                .inputs
                .clone()
                .fold(u64::MAX, |all, at| all & input(at)),
        }
    }

    /// Runs a step that only calculates or selects, as most do, without making its arguments.
    fn run_in_place(&mut self, at: usize, lane: usize, worlds: &Worlds) -> Option<()> {
        let step = &self.lane_steps[at];
        let inputs = &self.inputs[step.inputs.clone()];
        let holds = match (step.action, step.output, inputs) {
            (
                Action::Call(Function::If | Function::Pick),
                Slot::Value(index),
                &[holds, then, otherwise],
            ) => {
                let taken = if self.word(holds) >> lane & 1 == 1 {
                    then
                } else {
                    otherwise
                };
                self.values[index as usize] = self.value(taken, lane);
                return Some(());
            }
            (Action::Call(function), Slot::Value(index), _) => {
                let number = |at: usize| match inputs[at] {
                    Slot::Value(index) => self.values[index as usize].number(),
                    word => (self.word(word) >> lane & 1) as f64,
                };
                let result = calculate(function, inputs.len(), number)?;
                match &mut self.values[index as usize] {
                    Constant::Number(old) => *old = result,
                    other => *other = Constant::Number(result),
                }
                return Some(());
            }
            (Action::Call(Function::Compare(comparison)), _, &[Slot::Value(a), Slot::Value(b)]) => {
                match (&self.values[a as usize], &self.values[b as usize]) {
                    (&Constant::Number(a), &Constant::Number(b)) => comparison.holds(a, b),
                    _ => return None,
                }
            }
            (Action::Call(_) | Action::List, ..) => return None,
            _ => self.connect(step, worlds) >> lane & 1 == 1,
        };
        self.set_bit(step.output, lane, holds);
        Some(())
    }

    fn set_bit(&mut self, slot: Slot, lane: usize, holds: bool) {
        self.set_word(
            slot,
            self.word(slot) & !(1 << lane) | u64::from(holds) << lane,
        );
    }

    /// Runs a call or a list. Returns the length of the text that it made.
    fn run_in_lane(&mut self, at: usize, lane: usize) -> usize {
        let step = &self.lane_steps[at];
        let (inputs, output) = (&self.inputs[step.inputs.clone()], step.output);
        let value = match step.action {
            Action::Call(function) => apply(
                function,
                &inputs
                    .iter()
                    .map(|&slot| self.value(slot, lane))
                    .collect::<SmallVec<[_; 3]>>(),
            ),
            _ => {
                let present = inputs
                    .chunks_exact(2)
                    .filter(|item| self.word(item[0]) >> lane & 1 == 1);
                Constant::List(present.map(|item| self.value(item[1], lane)).collect())
            }
        };
        let bytes = if let Constant::String(text, _) = &value {
            text.len()
        } else {
            0
        };
        match output {
            Slot::Value(index) => self.values[index as usize] = value,
            word => self.set_bit(word, lane, value.boolean()),
        }
        bytes
    }
}
