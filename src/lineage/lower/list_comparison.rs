//! A list against a constant. A list that many answers ask about gets an index.
//!
//! Scanning the list for each answer is quadratic. But the items above a constant are the same for
//! all constants between two neighbouring values. In a block `[a?5, b?1, c?9]`, both `> 2` and `>
//! 4` select the ranks 1 and 2 of the sorted values 1, 5, 9, and so share the formula `a | c`. A
//! larger block's formula joins those of its parts, and a new constant makes new formulas only for
//! the blocks in which its ranks are new. A slice of the list is a few whole blocks and its two ends.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::lineage::budget::{Budget, Work};
use crate::lineage::circuit::{Circuit, Comparison, Function, Term, Terms, Type};

/// Up to this length, a scan costs about what a look into an index does.
const SHORT_LIST: usize = 16;

/// The most nodes of an uncertain text whose values are listed for an index. Their number is
/// exponential in the size, so longer texts go through an automaton.
const SHORT_TEXT: u16 = 14;

/// How often a long list is scanned before it is indexed. An index costs a sort at each height,
/// which one or two questions do not repay.
const SCANS: u32 = 2;

/// The parts of a block. More make the tree lower, and each new formula wider.
const FAN_OUT: usize = 4;

/// The most items in one leaf of an index. A leaf is scanned, so it ends here even if that parts
/// items which share a choice.
const LEAF: usize = 32;

/// What is kept of the questions put to one list, as numbers or as strings.
#[derive(Debug, Default)]
pub struct Lookups {
    count: u32,
    index: Option<Index>,
}

/// What is asked of an item's key.
#[derive(Debug, Clone, Copy)]
enum Question {
    Compare(Comparison, f64),
    IsNan,
}

impl Question {
    fn holds(self, key: f64) -> bool {
        match self {
            Self::Compare(comparison, other) => comparison.holds(key, other),
            Self::IsNan => key.is_nan(),
        }
    }
}

/// A tree over the items in their order. Each block knows its keys in sorted order, so a question
/// comes down to a range of ranks, and questions with the same range share the block's formula.
#[derive(Debug)]
struct Index {
    items: Vec<(Term, f64)>,
    /// Each item of the list has become one of these for each of its values, or else one of `rest`.
    /// This says how many of both came before it, and last how many there are.
    before: Vec<[u32; 2]>,
    /// The items whose values are better not listed.
    rest: Vec<[Term; 2]>,
    /// Where each leaf starts, and last where they end.
    cuts: Vec<usize>,
    /// For each height, the keys sorted within each block.
    sorted: Vec<Vec<f64>>,
    formulas: FxHashMap<(Block, Ranks), Term>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Block {
    height: u32,
    first_leaf: u32,
}

impl Block {
    fn new(height: u32, first_leaf: usize) -> Self {
        let first_leaf = first_leaf as u32;
        Self { height, first_leaf }
    }
}

/// The ranks `from..to`, or all the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Ranks {
    from: u32,
    to: u32,
    others: bool,
}

impl Lowerer<'_> {
    /// Some item of the list is present and compares so with the constant.
    pub(super) fn compare_list(
        &mut self,
        list: Term,
        comparison: Comparison,
        constant: Term,
    ) -> Work<Term> {
        let as_numbers = constant.is_number() || !comparison.is_equality();
        let common = if as_numbers {
            Type::Number
        } else {
            Type::String
        };
        let constant = self.circuit.convert(constant, common);
        let question = Question::Compare(comparison, key(self.circuit, constant, common));
        let (indexed, scanned) = self.look_up(list, common, question)?;
        let scanned = self.for_some_of(scanned, |lowerer, value| {
            let value = lowerer.circuit.convert(value, common);
            lowerer.compare(comparison, value, constant)
        })?;
        Ok(self.circuit.or(indexed, scanned))
    }

    /// What an index says of the list, if it has or deserves one, and the items that are left to scan.
    fn look_up(
        &mut self,
        list: Term,
        common: Type,
        question: Question,
    ) -> Work<(Term, Vec<[Term; 2]>)> {
        let (whole, range) = self.circuit.extent(list);
        if range.len() > SHORT_LIST {
            let mut lookups = self
                .state
                .indexes
                .remove(&(whole, common))
                .unwrap_or_default();
            lookups.count = lookups.count.saturating_add(1);
            if lookups.count == SCANS + 1 {
                lookups.index = self.index(whole, common).ok();
            }
            let lookups = self.state.indexes.entry((whole, common)).or_insert(lookups);
            if let Some(index) = &mut lookups.index {
                let [listed, rest] = [0, 1].map(|at| {
                    index.before[range.start][at] as usize..index.before[range.end][at] as usize
                });
                let root = Block::new(index.sorted.len() as u32 - 1, 0);
                let formula = index.formula(self.circuit, self.budget, root, &listed, question)?;
                return Ok((formula, index.rest[rest].to_vec()));
            }
        }
        self.budget.tick(range.len())?;
        Ok((Term::FALSE, self.circuit.items(list).to_vec()))
    }

    fn index(&mut self, list: Term, common: Type) -> Work<Index> {
        let (mut listed, mut rest, mut before) = (Vec::new(), Vec::new(), vec![[0; 2]]);
        for [guard, value] in self.circuit.items(list).to_vec() {
            if common == Type::String && self.circuit.node(value).size > SHORT_TEXT {
                rest.push([guard, value]);
            } else {
                let value = self.circuit.convert(value, common);
                self.push_cases([guard, value], &mut listed)?;
            }
            before.push([listed.len() as u32, rest.len() as u32]);
        }
        Ok(Index {
            before,
            rest,
            ..Index::new(self.circuit, &listed, common)
        })
    }

    /// Compares `min(list)` or `max(list)` with a constant that is a number.
    pub(super) fn compare_extreme(
        &mut self,
        extreme: Function,
        list: Term,
        comparison: Comparison,
        constant: Term,
    ) -> Work<Term> {
        use Comparison::*;
        let (beyond, reached) = if extreme == Function::Max {
            (Gt, Ge)
        } else {
            (Lt, Le)
        };
        // An item that passes shows that there is one.
        let defined = match comparison == beyond || comparison == reached {
            true => !self.has_nan(list)?,
            false => self.has_only_numbers(list)?,
        };
        let holds = if comparison.is_equality() {
            let beyond = self.compare_list(list, beyond, constant)?;
            let reached = self.compare_list(list, Eq, constant)?;
            self.circuit.and(reached, !beyond)
        } else if comparison == beyond || comparison == reached {
            self.compare_list(list, comparison, constant)?
        } else {
            let is_strict = comparison.flipped() == beyond;
            !self.compare_list(list, if is_strict { reached } else { beyond }, constant)?
        };
        Ok(self
            .circuit
            .and(defined, holds)
            .negated_if(comparison == Ne))
    }

    pub(super) fn has_nan(&mut self, list: Term) -> Work<Term> {
        if let Some(&known) = self.state.has_nan.get(&list) {
            return Ok(known);
        }
        let (indexed, scanned) = self.look_up(list, Type::Number, Question::IsNan)?;
        let scanned = self.circuit.list(&scanned);
        let mut items = self.flatten(scanned)?;
        items.retain(|item| self.circuit.number_of(item[1]).is_some_and(f64::is_nan));
        let guards: Terms = items.iter().map(|item| item[0]).chain([indexed]).collect();
        let some = self.circuit.any(&guards);
        self.state.has_nan.insert(list, some);
        Ok(some)
    }

    /// The list has an item, and none that is NaN.
    pub(super) fn has_only_numbers(&mut self, list: Term) -> Work<Term> {
        if let Some(&known) = self.state.only_numbers.get(&list) {
            return Ok(known);
        }
        // Every item differs from NaN.
        let (indexed, scanned) = self.look_up(
            list,
            Type::Number,
            Question::Compare(Comparison::Ne, f64::NAN),
        )?;
        let guards: Terms = scanned
            .iter()
            .map(|item| item[0])
            .chain([indexed])
            .collect();
        let (has_item, has_nan) = (self.circuit.any(&guards), self.has_nan(list)?);
        let defined = self.circuit.and(has_item, !has_nan);
        self.state.only_numbers.insert(list, defined);
        Ok(defined)
    }
}

fn key(circuit: &Circuit, constant: Term, common: Type) -> f64 {
    match circuit.number_of(constant) {
        // Adding zero makes the two zeros one key.
        Some(number) if common == Type::Number => {
            if number.is_nan() {
                f64::NAN
            } else {
                number + 0.0
            }
        }
        _ => constant.index() as f64,
    }
}

impl Index {
    fn new(circuit: &Circuit, items: &[[Term; 2]], common: Type) -> Self {
        let items: Vec<_> = items
            .iter()
            .map(|item| (item[0], key(circuit, item[1], common)))
            .collect();
        // Items that share a choice stay in one leaf, so that blocks are independent.
        let (mut cuts, mut last) = (vec![0], 0);
        for (position, node) in items.iter().map(|item| circuit.node(item.0)).enumerate() {
            let held = position - cuts[cuts.len() - 1];
            if held >= LEAF || (held >= FAN_OUT && node.first > last) {
                cuts.push(position);
                last = 0;
            }
            last = last.max(node.last);
        }
        cuts.push(items.len());
        let mut index = Self {
            items,
            cuts,
            before: Vec::new(),
            rest: Vec::new(),
            sorted: Vec::new(),
            formulas: FxHashMap::default(),
        };
        let mut keys: Vec<f64> = index.items.iter().map(|item| item.1).collect();
        for height in 0.. {
            for first_leaf in (0..index.leaves()).step_by(FAN_OUT.pow(height)) {
                keys[index.range(Block::new(height, first_leaf))].sort_by(f64::total_cmp);
            }
            index.sorted.push(keys.clone());
            if FAN_OUT.pow(height) >= index.leaves() {
                break;
            }
        }
        index
    }

    fn leaves(&self) -> usize {
        self.cuts.len() - 1
    }

    fn range(&self, block: Block) -> Range<usize> {
        let first = block.first_leaf as usize;
        self.cuts[first]..self.cuts[self.leaves().min(first + FAN_OUT.pow(block.height))]
    }

    fn ranks(&self, block: Block, question: Question) -> Ranks {
        let keys = &self.sorted[block.height as usize][self.range(block)];
        let Question::Compare(comparison, key) = question else {
            let from = keys.partition_point(|key| !key.is_nan());
            return Ranks {
                from: from as u32,
                to: keys.len() as u32,
                others: false,
            };
        };
        let below = || keys.partition_point(|&other| other < key);
        let up_to = || keys.partition_point(|&other| other <= key);
        let numbers = || match keys.last() {
            _ if key.is_nan() => 0,
            Some(last) if last.is_nan() => keys.partition_point(|other| !other.is_nan()),
            _ => keys.len(),
        };
        let (from, to, others) = match comparison {
            Comparison::Lt => (0, below(), false),
            Comparison::Le => (0, up_to(), false),
            Comparison::Gt => (up_to(), numbers(), false),
            Comparison::Ge => (below(), numbers(), false),
            Comparison::Ne if below() == up_to() => (0, keys.len(), false),
            Comparison::Eq | Comparison::Ne => (below(), up_to(), comparison == Comparison::Ne),
        };
        Ranks {
            from: from as u32,
            to: to as u32,
            others,
        }
    }

    /// That some item of the block that lies `within` is present and has a key as asked.
    fn formula(
        &mut self,
        circuit: &mut Circuit,
        budget: &mut Budget,
        block: Block,
        within: &Range<usize>,
        question: Question,
    ) -> Work<Term> {
        let all = self.range(block);
        let range = all.start.max(within.start)..all.end.min(within.end);
        if range.is_empty() {
            return Ok(Term::FALSE);
        }
        let ranks = self.ranks(block, question);
        if ranks.from == ranks.to {
            return Ok(Term::FALSE);
        }
        if range == all
            && let Some(&known) = self.formulas.get(&(block, ranks))
        {
            return Ok(known);
        }
        budget.spend(1)?;
        let mut parts = Terms::new();
        if let Some(height) = block.height.checked_sub(1) {
            let leaves = (block.first_leaf as usize..self.leaves()).step_by(FAN_OUT.pow(height));
            for first_leaf in leaves.take(FAN_OUT) {
                let part = Block::new(height, first_leaf);
                parts.push(self.formula(circuit, budget, part, within, question)?);
            }
        } else {
            let passing = self.items[range.clone()]
                .iter()
                .filter(|item| question.holds(item.1));
            parts.extend(passing.map(|item| item.0));
        }
        let formula = circuit.any(&parts);
        if range == all {
            self.formulas.insert((block, ranks), formula);
        }
        Ok(formula)
    }
}
