//! A text test in one pass over the pieces, without a formula.
//!
//! Where each choice's pieces stand together, all that matters of the text so far is the state that
//! it leaves the automaton in. So the pass carries a weight for each state. For `contains(., 'ox')`:
//!
//! ```text
//!                        nothing seen   after `o`   found
//! at the start                1
//! (o 0.6 | a 0.4)             0.4          0.6
//! (x 0.5 | o 0.5)             0.2          0.5       0.3
//! ```
//!
//! Adding the weights that meet in a state gives the probability. Keeping only the greatest, with
//! the pieces that led to it, gives the likeliest text that passes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Lowerer;
use super::automaton::{Automaton, Goal};
use crate::lineage::budget::Budget;
use crate::lineage::circuit::{Circuit, END, Event, Function, Kind, Run, Term};
use crate::lineage::wide::{Chance, Wide};

/// What a piece that is to be avoided is multiplied by: less than any reading of a word.
const AVOIDANCE: f64 = 1e-30;

/// How texts lead to a state.
#[derive(Clone, Copy)]
struct Way {
    weight: Wide,
    /// For the likeliest text, its last piece, as an index of [`Pass::trail`].
    last: Option<usize>,
}

type Ways = FxHashMap<i64, Way>;

/// A choice whose pieces are going by.
struct Open {
    event: Event,
    /// Before the choice, and after those of its alternatives that are done.
    before: Ways,
    after: Ways,
    /// Of the alternatives passed over, which have no pieces.
    silent: f64,
}

struct Pass<'a> {
    circuit: &'a Circuit,
    ways: Ways,
    open: Vec<Open>,
    last_choice: Option<u32>,
    /// For the likeliest text: each piece taken, and the entry for the one before it.
    trail: Option<Vec<(usize, Option<usize>)>>,
}

impl Lowerer<'_> {
    /// The chance of a text test, if one pass finds it.
    pub fn chance_in_one_pass(&mut self, atom: Term) -> Option<Chance> {
        let (ends, _) = self.pass(atom.positive(), None)?;
        let add = |sum: Chance, (passes, way): (bool, Way)| {
            sum.plus(way.weight, Chance::CERTAIN.negated_if(!passes))
        };
        Some(
            ends.into_iter()
                .fold(Chance::NONE, add)
                .negated_if(atom.is_negated()),
        )
    }

    /// The guards of the pieces of the likeliest text that passes the test, if one pass finds them.
    /// Pieces that are `avoided` are taken only where it cannot pass without.
    pub fn likeliest_in_one_pass(&mut self, atom: Term, avoided: Term) -> Option<Vec<Term>> {
        let (ends, Some((list, trail))) = self.pass(atom, Some(avoided))? else {
            return None;
        };
        let passing = ends
            .into_iter()
            .filter(|(passes, _)| *passes)
            .map(|(_, way)| way);
        let best = passing.reduce(likelier)?;
        let entries = std::iter::successors(best.last, |&entry| trail[entry].1);
        Some(
            entries
                .map(|entry| self.circuit.items(list)[trail[entry].0][0])
                .collect(),
        )
    }

    /// Whether each way that is left passes. To find the likeliest, also the list and the trail.
    #[expect(clippy::type_complexity)]
    fn pass(
        &mut self,
        atom: Term,
        avoided: Option<Term>,
    ) -> Option<(
        Vec<(bool, Way)>,
        Option<(Term, Vec<(usize, Option<usize>)>)>,
    )> {
        use Function::{Contains, EndsWith, HasToken, Matches, StartsWith, Text};
        let (
            Kind::Call(function @ (Contains | StartsWith | EndsWith | HasToken | Matches)),
            &[text, pattern],
        ) = (self.circuit.node(atom).kind, self.circuit.operands(atom))
        else {
            return None;
        };
        self.circuit.text_of(pattern)?;
        let (text, number) = self.automaton_for(text, Goal::of(function), pattern);
        let (Kind::Call(Text), &[list]) =
            (self.circuit.node(text).kind, self.circuit.operands(text))
        else {
            return None;
        };
        let automaton = self.state.machines.automaton(number);
        let mut pass = Pass {
            circuit: self.circuit,
            ways: Ways::from_iter([(
                0,
                Way {
                    weight: Wide::ONE,
                    last: None,
                },
            )]),
            open: Vec::new(),
            last_choice: None,
            trail: avoided.map(|_| Vec::new()),
        };
        pass.run(list, automaton, avoided, self.budget)?;
        let ends = pass
            .ways
            .iter()
            .map(|(&state, &way)| (automaton.accepts(state), way));
        Some((ends.collect(), pass.trail.map(|trail| (list, trail))))
    }
}

fn likelier(one: Way, other: Way) -> Way {
    if (other.weight / one.weight).to_f64() > 1.0 {
        other
    } else {
        one
    }
}

impl Pass<'_> {
    fn run(
        &mut self,
        list: Term,
        automaton: &Automaton,
        avoided: Option<Term>,
        budget: &mut Budget,
    ) -> Option<()> {
        let circuit = self.circuit;
        for (index, &[guard, piece]) in circuit.items(list).iter().enumerate() {
            self.enter(guard)?;
            let text = circuit.text_of(piece)?;
            budget.tick(self.ways.len() * (1 + text.len() / 16)).ok()?;
            let factor = if Some(piece) == avoided {
                AVOIDANCE
            } else {
                1.0
            };
            let mut next = Ways::default();
            for (state, mut way) in std::mem::take(&mut self.ways) {
                if let Some(trail) = &mut self.trail {
                    trail.push((index, way.last.replace(trail.len())));
                }
                self.add(&mut next, automaton.feed(state, text), way, factor);
            }
            self.ways = next;
        }
        self.enter(Term::TRUE)
    }

    fn add(&self, ways: &mut Ways, state: i64, mut way: Way, factor: f64) {
        if factor == 0.0 {
            return;
        }
        way.weight = way.weight * Wide::new(factor);
        let join = |known: &mut Way| match self.trail {
            Some(_) => *known = likelier(*known, way),
            None => known.weight += way.weight,
        };
        ways.entry(state).and_modify(join).or_insert(way);
    }

    fn add_all(&self, ways: &mut Ways, others: &Ways, factor: f64) {
        others
            .iter()
            .for_each(|(&state, &way)| self.add(ways, state, way, factor));
    }

    /// Closes and opens choices until `guard` holds. Fails if that takes one up a second time.
    fn enter(&mut self, guard: Term) -> Option<()> {
        let (circuit, node) = (self.circuit, self.circuit.node(guard));
        let mut events = SmallVec::<[Event; 4]>::new();
        if guard != Term::TRUE {
            (node.kind == Kind::Path && !guard.is_negated()).then_some(())?;
            events.extend(circuit.choices.path(node.first, circuit.event(guard)));
            events.reverse();
        }
        let shared = events
            .iter()
            .zip(&self.open)
            .take_while(|(event, open)| **event == open.event)
            .count();
        let continues = |open: &Open| {
            events
                .get(shared)
                .is_some_and(|it| it.choice == open.event.choice)
        };
        let kept = shared + usize::from(self.open.get(shared).is_some_and(continues));
        while self.open.len() > kept {
            let mut open = self.finish_alternative(END)?;
            self.add_all(&mut open.after, &open.before, open.silent);
            self.ways = open.after;
        }
        for (depth, &event) in events.iter().enumerate().skip(shared) {
            let open = if depth < kept {
                Open {
                    event,
                    ..self.finish_alternative(event.alternative)?
                }
            } else {
                (self.last_choice.replace(event.choice) < Some(event.choice)).then_some(())?;
                let silent = circuit.choices.weight(
                    event.choice,
                    Run {
                        from: 0,
                        to: event.alternative,
                    },
                );
                Open {
                    event,
                    before: std::mem::take(&mut self.ways),
                    after: Ways::default(),
                    silent,
                }
            };
            let mut ways = Ways::default();
            self.add_all(&mut ways, &open.before, circuit.choices.weight_of(event));
            self.ways = ways;
            self.open.push(open);
        }
        Some(())
    }

    /// Ends the innermost choice's alternative, and passes over those before `next`.
    fn finish_alternative(&mut self, next: u32) -> Option<Open> {
        let mut open = self
            .open
            .pop()
            .filter(|open| open.event.alternative < next)?;
        self.add_all(&mut open.after, &self.ways, 1.0);
        let skipped = Run {
            from: open.event.alternative + 1,
            to: next,
        };
        open.silent += self.circuit.choices.weight(open.event.choice, skipped);
        Some(open)
    }
}
