//! Formulas and terms as one shared graph, simplified as it is built.

mod call;
mod choices;
mod connect;
mod constant;
mod denoise;
mod extract;
mod function;
mod guards;
mod node;
mod node_map;
mod restrict;
mod rewind;
mod shared_parts;
mod views;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use crate::model::event::{CHOICE_LIMIT, Event};
pub use call::Bounds;
pub use choices::{Choices, END, Run, Site};
pub use constant::{Constant, NOT_NUMERIC, apply, calculate, map_character};
pub use function::{Comparison, Function, Type};
pub use node::{Kind, Term, TermNode};
pub use node_map::NodeMap;

use super::wide::Chance;
use crate::model::growth::push_to_long;
use crate::model::number;
use rewind::{Journal, Mark};

pub type Terms = SmallVec<[Term; 8]>;
type CallKey = (Function, SmallVec<[Term; 4]>);

#[derive(Debug, Default)]
pub struct Circuit {
    pub choices: Choices,
    nodes: Vec<TermNode>,
    operands: Vec<Term>,
    runs: Vec<Run>,
    /// Each string with its value as a number.
    strings: Vec<(Arc<str>, f64)>,
    string_terms: FxHashMap<Arc<str>, Term>,
    numbers: Vec<f64>,
    number_terms: FxHashMap<u64, Term>,
    /// By the slot of its event; `TRUE` for a literal not made yet.
    literals: Vec<Term>,
    /// Conjunctions of big formulas, so that answers which repeat one also share it.
    conjunctions: FxHashMap<Terms, Term>,
    calls: FxHashMap<CallKey, Term>,
    whole_bounds: NodeMap<Bounds>,
    /// Where lists were written with items that are never present, which a slice still counts.
    left_out: BTreeMap<Term, Box<[usize]>>,
    /// Set while new nodes are temporary.
    scratch: Option<Mark>,
    /// Set while all that is new may be taken back.
    journal: Option<Journal>,
    /// How deep simplification has recursed. Past a limit it leaves formulas as they are.
    nesting: u32,
}

/// Whole numbers differ only in their high bits, which the hasher mixes poorly.
fn number_key(number: f64) -> u64 {
    number.to_bits().swap_bytes()
}

impl Circuit {
    pub fn new() -> Self {
        let mut circuit = Self::default();
        circuit.nodes.push(TermNode::TRUE);
        circuit.string("");
        circuit
    }

    /// The nodes and operands that it holds.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.operands.len()
    }

    /// Adds a choice, as [`Choices::insert`] does.
    pub fn add_choice(&mut self, choice: u32, site: Site, weights: impl Iterator<Item = f64>) {
        self.note(|journal| journal.choices.push(choice));
        self.choices.insert(choice, site, weights);
    }

    /// The node of a term. Every constant has the node of `true`.
    #[inline]
    pub fn node(&self, term: Term) -> &TermNode {
        &self.nodes[if term.is_node() { term.index() } else { 0 }]
    }

    pub fn node_mut(&mut self, term: Term) -> &mut TermNode {
        &mut self.nodes[term.index()]
    }

    pub fn operands(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        match node.kind {
            Kind::True | Kind::Path | Kind::Test => &[],
            _ => &self.operands[node.start as usize..][..node.len as usize],
        }
    }

    /// A number for each operand of each node, rising as the nodes do.
    pub fn operand_number(&self, term: Term, index: u32) -> usize {
        (self.node(term).start + index) as usize
    }

    /// The guard and the value of each item of a list that is no pick.
    pub fn items(&self, list: Term) -> &[[Term; 2]] {
        let (whole, range) = self.extent(list);
        &self.operands(whole).as_chunks().0[range]
    }

    /// The innermost event of a path.
    pub fn event(&self, path: Term) -> Event {
        let node = self.node(path);
        Event {
            choice: node.last,
            alternative: node.start,
        }
    }

    /// The events of a path, innermost first. A test gives one, of which only the choice counts.
    pub fn events(&self, path: Term) -> impl Iterator<Item = Event> {
        self.choices.path(self.node(path).first, self.event(path))
    }

    /// The alternatives that satisfy a test or a path of one event, ignoring negation.
    pub fn runs(&self, term: Term) -> Option<SmallVec<[Run; 4]>> {
        let node = self.node(term);
        match node.kind {
            Kind::Test => Some(self.runs[node.start as usize..][..node.len as usize].into()),
            Kind::Path if node.first == node.last => {
                Some(smallvec::smallvec![self.choices.run(self.event(term))])
            }
            _ => None,
        }
    }

    #[inline]
    pub fn chance(&self, formula: Term) -> Option<Chance> {
        let chance = self.node(formula).chance;
        (!chance.is_none()).then(|| chance.negated_if(formula.is_negated()))
    }

    pub fn set_chance(&mut self, formula: Term, chance: Chance) {
        self.node_mut(formula).chance = chance.negated_if(formula.is_negated());
    }

    /// The chance of a node with independent operands, if theirs are known.
    pub fn chance_from_operands(&self, kind: Kind, operands: &[Term]) -> Option<Chance> {
        match (kind, operands) {
            (Kind::Branch, &[condition, then, otherwise]) => Some(
                self.chance(condition)?
                    .choose(self.chance(then)?, self.chance(otherwise)?),
            ),
            _ => operands
                .iter()
                .try_fold(Chance::CERTAIN, |all, &f| Some(all.and(self.chance(f)?))),
        }
    }

    /// Puts other weights in force, forgets what followed from the old ones, and returns those.
    pub fn replace_choices(&mut self, choices: Choices) -> Choices {
        let old = std::mem::replace(&mut self.choices, choices);
        for term in (1..self.nodes.len()).map(Term::of_node) {
            let node = self.node(term);
            let chance = match (node.kind, self.runs(term)) {
                (_, Some(runs)) => self.choices.chance(node.first, &runs),
                (Kind::Path, _) => self.choices.path_chance(node.first, self.event(term)),
                _ => Chance::NONE,
            };
            self.set_chance(term, chance);
        }
        old
    }

    pub fn string(&mut self, text: &str) -> Term {
        if let Some(&term) = self.string_terms.get(text) {
            return term;
        }
        let term = Term::of_string(self.strings.len());
        let text: Arc<str> = text.into();
        self.strings.push((text.clone(), number::parse(&text)));
        self.string_terms.insert(text, term);
        term
    }

    pub fn number(&mut self, number: f64) -> Term {
        let number = if number.is_nan() { f64::NAN } else { number };
        *self
            .number_terms
            .entry(number_key(number))
            .or_insert_with(|| {
                self.numbers.push(number);
                Term::of_number(self.numbers.len() - 1)
            })
    }

    pub fn text_of(&self, term: Term) -> Option<&Arc<str>> {
        term.is_string().then(|| &self.strings[term.index()].0)
    }

    /// The value of a constant string or number, as a number.
    pub fn number_of(&self, term: Term) -> Option<f64> {
        if term.is_number() {
            return Some(self.numbers[term.index()]);
        }
        term.is_string().then(|| self.strings[term.index()].1)
    }

    pub fn type_of(&self, term: Term) -> Type {
        match self.node(term).kind {
            _ if term.is_string() => Type::String,
            _ if term.is_number() => Type::Number,
            Kind::List => Type::List,
            Kind::Call(function) => function.result(),
            _ => Type::Boolean,
        }
    }

    /// Runs `attempt` and then drops the nodes it made.
    pub fn with_scratch<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.mark();
        self.scratch = Some(mark);
        let result = attempt(self);
        self.truncate(mark);
        self.scratch = None;
        result
    }

    pub fn is_scratch(&self, term: Term) -> bool {
        self.scratch.is_some_and(|mark| term.index() >= mark.nodes)
    }

    fn push(&mut self, node: TermNode) -> Term {
        push_to_long(&mut self.nodes, node);
        Term::of_node(self.nodes.len() - 1)
    }

    /// Makes a node with operands, as it is given.
    fn compose(&mut self, kind: Kind, operands: &[Term], independent: bool) -> Term {
        let has_atom = matches!(kind, Kind::Call(function) if function.result() == Type::Boolean);
        let (start, len) = (self.operands.len() as u32, operands.len() as u32);
        let mut node = TermNode {
            kind,
            start,
            len,
            independent,
            has_atom,
            ..TermNode::TRUE
        };
        let mut cost = [0u16; 2];
        for &term in operands.iter().filter(|term| !term.is_constant()) {
            let operand = &mut self.nodes[term.index()];
            operand.uses = operand
                .uses
                .saturating_add(u16::from(self.scratch.is_none()));
            if operand.first <= node.first {
                let others = if operand.first == node.first {
                    cost[0]
                } else {
                    0
                };
                (node.first, cost[0]) = (operand.first, others.saturating_add(operand.cost[0]));
            }
            if operand.last >= node.last {
                let others = if operand.last == node.last {
                    cost[1]
                } else {
                    0
                };
                (node.last, cost[1]) = (operand.last, others.saturating_add(operand.cost[1]));
            }
            node.size = node.size.saturating_add(operand.size);
            node.has_atom |= operand.has_atom;
        }
        node.cost = cost.map(|cost| cost.saturating_add(1));
        let chance = independent.then(|| self.chance_from_operands(kind, operands));
        node.chance = chance.flatten().unwrap_or(Chance::NONE);
        self.operands.extend_from_slice(operands);
        self.push(node)
    }

    /// Restates a conjunction in place as that of `parts`, which share no choice.
    pub fn regroup(&mut self, conjunction: Term, parts: &[Term]) {
        let start = self.operands.len() as u32;
        self.operands.extend_from_slice(parts);
        let node = self.node_mut(conjunction);
        (node.start, node.len, node.independent) = (start, parts.len() as u32, true);
    }

    /// The nodes and operands under `root` that no earlier call has counted.
    pub fn claim(&mut self, root: Term) -> usize {
        let (mut size, mut stack) = (0, vec![root]);
        while let Some(term) = stack.pop() {
            size += 1;
            if !term.is_constant() && !std::mem::replace(&mut self.node_mut(term).claimed, true) {
                size += 1;
                stack.extend_from_slice(self.operands(term));
            }
        }
        size
    }

    /// The choices that the terms mention, in ascending order, and the steps it took to find them.
    pub fn support(&self, roots: &[Term]) -> (Vec<u32>, usize) {
        let (parts, mut choices) = (self.post_order(roots, |_| true), Vec::new());
        for &part in &parts {
            if let Kind::Test | Kind::Path = self.node(part).kind {
                choices.extend(self.events(part).map(|event| event.choice));
            }
        }
        let steps = parts.len() + choices.len();
        choices.sort_unstable();
        choices.dedup();
        (choices, steps)
    }

    /// The nodes under `roots` that `enter` accepts, each once and after its operands.
    /// What lies below a node that it rejects is not visited.
    pub fn post_order(&self, roots: &[Term], mut enter: impl FnMut(Term) -> bool) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut order = Vec::new();
        let mut stack: Vec<(Term, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((term, finished)) = stack.pop() {
            let term = term.positive();
            if finished {
                order.push(term);
            } else if !term.is_constant() && !seen.contains(&term) && enter(term) {
                seen.insert(term);
                stack.push((term, true));
                stack.extend(
                    self.operands(term)
                        .iter()
                        .rev()
                        .map(|&operand| (operand, false)),
                );
            }
        }
        order
    }
}
