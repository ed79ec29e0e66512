//! A sum or an average of any numbers against a constant, without listing its values.
//!
//! Write `F(i, s)` for "with `s` added up so far, the items from `i` on take it over the bound". A
//! larger `s` can only help, in floating point too. So each formula serves a whole stretch of sums,
//! which follows from the stretches of its two branches. For `ge(sum([a?0.3, b?0.5]), 0.4)`:
//!
//! ```text
//! F(1, 0.3) = b    for sums from -0.1 to below 0.4
//! F(1, 0)          lies in that stretch, so it is b too
//! F(0, 0)   = if a then b else b
//! ```
//!
//! Early items have few sums, and late ones few stretches, so n items take about 2^(n/2) formulas
//! at most, and far fewer if their sums often coincide. An average also keeps its count. The
//! additions are XPath's own, in its order, so a tie falls as it does in each world.

use std::collections::BTreeMap;

use super::Lowerer;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Circuit, Comparison, Function, Kind, Term};

/// How many neighbouring floats are tried for the least sum that reaches a bound.
const NUDGES: usize = 4;

struct Item {
    guard: Term,
    value: f64,
    /// The first later item that can be present together with this one.
    next: usize,
}

#[derive(Clone, Copy)]
struct State {
    index: usize,
    /// Always 1 for a sum.
    divisor: u32,
    sum: f64,
}

/// A formula, and the sums for which it is known to be the right one.
#[derive(Clone, Copy)]
struct Stretch {
    formula: Term,
    low: f64,
    high: f64,
}

struct Threshold<'i> {
    items: &'i [Item],
    is_average: bool,
    /// `Ge` or `Gt`.
    comparison: Comparison,
    bound: f64,
    /// By index, divisor and lower end.
    known: BTreeMap<(usize, u32, i64), Stretch>,
}

impl Lowerer<'_> {
    /// `None` if the term is no sum or average, or if infinities may arise.
    pub(super) fn compare_total(
        &mut self,
        comparison: Comparison,
        term: Term,
        bound: f64,
    ) -> Work<Option<Term>> {
        let Some((list, is_average)) = total_of(self.circuit, term).filter(|_| bound.is_finite())
        else {
            return Ok(None);
        };
        let items = self.summands(list)?;
        if !items
            .iter()
            .map(|item| item.value.abs())
            .sum::<f64>()
            .is_finite()
        {
            return Ok(None);
        }
        let mut defined = !self.has_nan(list)?;
        let mut beyond = |comparison| {
            let known = BTreeMap::new();
            Threshold {
                items: &items,
                is_average,
                comparison,
                bound,
                known,
            }
            .formula(self)
        };
        let holds = match comparison {
            Comparison::Ge | Comparison::Gt => beyond(comparison)?,
            Comparison::Lt => !beyond(Comparison::Ge)?,
            Comparison::Le => !beyond(Comparison::Gt)?,
            Comparison::Eq | Comparison::Ne => {
                let (reached, passed) = (beyond(Comparison::Ge)?, beyond(Comparison::Gt)?);
                self.circuit.and(reached, !passed)
            }
        };
        // The average of nothing is not above the bound, and not below it either.
        if is_average && matches!(comparison, Comparison::Lt | Comparison::Le) {
            defined = self.has_only_numbers(list)?;
        }
        Ok(Some(
            self.circuit
                .and(defined, holds)
                .negated_if(comparison == Comparison::Ne),
        ))
    }

    /// The items that are not NaN.
    fn summands(&mut self, list: Term) -> Work<Vec<Item>> {
        let mut items: Vec<Item> = Vec::new();
        // The items from `start` on exclude each other, and one is present where `taken` holds.
        let (mut start, mut taken) = (0, Term::FALSE);
        self.budget.tick(4 * self.circuit.items(list).len())?;
        for [guard, value] in self.flatten(list)? {
            let Some(value) = self.circuit.number_of(value).filter(|it| !it.is_nan()) else {
                continue;
            };
            if self.are_compatible(taken, guard)? {
                let next = items.len();
                items[start..].iter_mut().for_each(|item| item.next = next);
                (start, taken) = (next, Term::FALSE);
            }
            taken = self.circuit.or(taken, guard);
            items.push(Item {
                guard,
                value,
                next: usize::MAX,
            });
        }
        Ok(items)
    }
}

/// The list of `sum(list)`, `avg(list)` or `div(sum(list), count(list))`, and whether it is averaged.
fn total_of(circuit: &Circuit, term: Term) -> Option<(Term, bool)> {
    let list_of = |term: Term, function| {
        (circuit.node(term).kind == Kind::Call(function)).then(|| circuit.operands(term)[0])
    };
    if let (Kind::Call(Function::Div), &[sum, count]) =
        (circuit.node(term).kind, circuit.operands(term))
    {
        let (summed, counted) = (
            list_of(sum, Function::Sum)?,
            list_of(count, Function::Count)?,
        );
        let guards = |list| circuit.items(list).iter().map(|item| item[0]);
        return guards(summed).eq(guards(counted)).then_some((summed, true));
    }
    let sum = list_of(term, Function::Sum).map(|list| (list, false));
    sum.or(list_of(term, Function::Avg).map(|list| (list, true)))
}

/// An integer that sorts as the number does.
fn rank(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl Threshold<'_> {
    fn formula(&mut self, lowerer: &mut Lowerer) -> Work<Term> {
        let mut wanted = State {
            index: 0,
            divisor: u32::from(!self.is_average),
            sum: 0.0,
        };
        // Each state that waits, with its stretch for the item being present once that is known.
        let mut stack: Vec<(State, Option<Stretch>)> = Vec::new();
        loop {
            let Some(mut found) = self.find(wanted) else {
                lowerer.budget.spend(2)?;
                stack.push((wanted, None));
                let item = &self.items[wanted.index];
                wanted = State {
                    index: item.next,
                    divisor: wanted.divisor + u32::from(self.is_average),
                    sum: wanted.sum + item.value,
                };
                continue;
            };
            loop {
                match stack.pop() {
                    None => return Ok(found.formula),
                    Some((state, None)) if self.items[state.index].guard != Term::TRUE => {
                        stack.push((state, Some(found)));
                        wanted = State {
                            index: state.index + 1,
                            ..state
                        };
                        break;
                    }
                    Some((state, present)) => {
                        found = self.join(lowerer.circuit, state, present, found);
                    }
                }
            }
        }
    }

    /// Makes a state's stretch from those of its branches. A certain item has only the `last`.
    fn join(
        &mut self,
        circuit: &mut Circuit,
        state: State,
        first: Option<Stretch>,
        last: Stretch,
    ) -> Stretch {
        let (Item { guard, value, .. }, present) =
            (&self.items[state.index], first.unwrap_or(last));
        let (mut low, mut high) = (present.low - value, present.high - value);
        if low + value < present.low {
            low = low.next_up();
        }
        if high + value > present.high {
            high = high.next_down();
        }
        if first.is_some() {
            (low, high) = (low.max(last.low), high.min(last.high));
        }
        let stretch = Stretch {
            formula: circuit.branch(*guard, present.formula, last.formula),
            low: low.min(state.sum),
            high: high.max(state.sum),
        };
        self.known
            .insert((state.index, state.divisor, rank(stretch.low)), stretch);
        stretch
    }

    fn find(&self, state: State) -> Option<Stretch> {
        let State {
            index,
            divisor,
            sum,
        } = state;
        if index >= self.items.len() {
            return Some(self.verdict(f64::from(divisor), sum));
        }
        let mut below = self
            .known
            .range((index, divisor, i64::MIN)..=(index, divisor, rank(sum)));
        below
            .next_back()
            .map(|entry| *entry.1)
            .filter(|stretch| sum <= stretch.high)
    }

    fn verdict(&self, divisor: f64, sum: f64) -> Stretch {
        let passes = |sum: f64| divisor > 0.0 && self.comparison.holds(sum / divisor, self.bound);
        let edge = |step: fn(f64) -> f64| {
            let near = std::iter::successors(Some(self.bound * divisor), |&at| Some(step(at)));
            near.take(NUDGES)
                .find(|&at| passes(at) == passes(sum))
                .unwrap_or(sum)
        };
        let (low, high) = match passes(sum) {
            _ if divisor == 0.0 => (f64::NEG_INFINITY, f64::INFINITY),
            true => (edge(f64::next_up).min(sum), f64::INFINITY),
            false => (f64::NEG_INFINITY, edge(f64::next_down).max(sum)),
        };
        Stretch {
            formula: Term::of_bool(passes(sum)),
            low,
            high,
        }
    }
}
