//! The evidence as parts that share no choice, so that an answer meets only those it touches.
//!
//! "Some word is x" and "some word is y" each range over the whole text, and a hundred such facts
//! together have no small diagram. But an answer about one word depends on one of them at most.

use std::collections::BTreeMap;
use std::rc::Rc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::engine::Engine;
use crate::lineage::circuit::{Circuit, Kind, Term, Terms};
use crate::lineage::solve::components;

/// Numbers of parts, in ascending order.
type Parts = Rc<[usize]>;

/// This many parts are few enough for one diagram.
const FEW: usize = 3;

#[derive(Default)]
pub struct Evidence {
    /// `TRUE` for one that has gone into another.
    parts: Vec<Term>,
    /// Each part that has gone into another is united with it.
    merged: UnionFind<usize>,
    /// The first part that mentioned each choice.
    owners: FxHashMap<u32, usize>,
    /// The parts that big terms touch.
    touched: FxHashMap<Term, Parts>,
    /// The last choice of those terms.
    reach: u32,
}

/// The operands of the nested conjunctions that are, or are not, known to be independent.
fn flattened(circuit: &Circuit, formula: Term, independent: bool) -> Vec<Term> {
    let (mut leaves, mut stack) = (Vec::new(), vec![formula]);
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(term) = stack.pop() {
        match circuit.is_conjunction(term) && circuit.node(term).independent == independent {
            _ if !seen.insert(term) => {}
            true => stack.extend(circuit.operands(term).iter().rev()),
            false => leaves.push(term),
        }
    }
    leaves
}

impl Evidence {
    pub fn add(&mut self, engine: &mut Engine, fact: Term) {
        let pieces = flattened(&engine.circuit, fact, false);
        let Some(groups) = components(&engine.circuit, &mut engine.budget, &pieces) else {
            return self.add_connected(&mut engine.circuit, fact);
        };
        for group in groups {
            let group: Terms = group.iter().map(|&at| pieces[at]).collect();
            let part = engine.circuit.all(&group);
            self.add_connected(&mut engine.circuit, part);
        }
    }

    fn add_connected(&mut self, circuit: &mut Circuit, fact: Term) {
        let (own, mut joined) = (self.merged.new_set(), Terms::from_slice(&[fact]));
        self.parts.push(Term::TRUE);
        for choice in circuit.support(&[fact]).0 {
            let owner = self
                .merged
                .find_mut(*self.owners.entry(choice).or_insert(own));
            if self.merged.union(owner, own) {
                joined.push(std::mem::replace(&mut self.parts[owner], Term::TRUE));
            }
        }
        let part = circuit.all(&joined);
        circuit.mark_shared(part);
        self.parts[self.merged.find_mut(own)] = part;
        if joined.len() > 1 || circuit.node(fact).first <= self.reach {
            (self.touched, self.reach) = Default::default();
        }
    }

    /// The part of the evidence that has a bearing on the term.
    pub fn about(&mut self, engine: &mut Engine, term: Term) -> Term {
        let parts = self.touched_by(engine, term);
        self.joined(&mut engine.circuit, &parts)
    }

    /// A conjunction that touches many parts, as several that are independent even given those.
    /// Each comes with its evidence.
    pub fn factors(&mut self, engine: &mut Engine, formula: Term) -> Option<Vec<[Term; 2]>> {
        if self.parts.len() <= FEW || self.touched_by(engine, formula).len() <= FEW {
            return None;
        }
        let conjuncts = flattened(&engine.circuit, formula, true);
        engine.budget.tick(conjuncts.len()).ok()?;
        let mut sets = UnionFind::new(self.parts.len() + conjuncts.len());
        for (at, &conjunct) in (self.parts.len()..).zip(&conjuncts) {
            for &part in self.touched_by(engine, conjunct).iter() {
                sets.union(at, part);
            }
        }
        let mut groups = BTreeMap::<usize, Vec<Term>>::new();
        for (at, &conjunct) in (self.parts.len()..).zip(&conjuncts) {
            groups.entry(sets.find_mut(at)).or_default().push(conjunct);
        }
        let factor = |group: &Vec<Term>| {
            let factor = engine.circuit.product(group);
            [factor, self.about(engine, factor)]
        };
        (groups.len() > 1).then(|| groups.values().map(factor).collect())
    }

    fn joined(&self, circuit: &mut Circuit, parts: &[usize]) -> Term {
        let parts: Terms = parts.iter().map(|&part| self.parts[part]).collect();
        let all = circuit.all(&parts);
        circuit.mark_shared(all);
        all
    }

    fn touched_by(&mut self, engine: &mut Engine, term: Term) -> Parts {
        if self.parts.len() < 2 && !term.is_constant() {
            return (0..self.parts.len()).collect();
        }
        let (circuit, none) = (&engine.circuit, Parts::from([]));
        let mut small = FxHashMap::<Term, Parts>::default();
        let mut found = self.touched.get(&term.positive()).unwrap_or(&none).clone();
        for node in circuit.post_order(&[term], |node| !self.touched.contains_key(&node)) {
            let known = |operand: &Term| {
                let operand = operand.positive();
                small
                    .get(&operand)
                    .or(self.touched.get(&operand))
                    .unwrap_or(&none)
            };
            let mut parts: Vec<usize> = match circuit.node(node).kind {
                Kind::Path | Kind::Test => circuit
                    .events(node)
                    .filter_map(|event| self.owners.get(&event.choice))
                    .map(|&owner| self.merged.find(owner))
                    .collect(),
                _ => circuit
                    .operands(node)
                    .iter()
                    .flat_map(|it| known(it).iter().copied())
                    .collect(),
            };
            parts.sort();
            parts.dedup();
            // Most links of a chain touch what the one before does, and can share its list.
            let same = circuit
                .operands(node)
                .iter()
                .map(known)
                .find(|it| it.len() == parts.len());
            found = same.cloned().unwrap_or_else(|| parts.into());
            if circuit.node(node).is_big() {
                engine.was_lent = true;
                self.reach = self.reach.max(circuit.node(node).last);
                self.touched.insert(node, found.clone());
            } else {
                small.insert(node, found.clone());
            }
        }
        found
    }
}
