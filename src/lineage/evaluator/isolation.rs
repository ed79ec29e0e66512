//! Keeps the work on one answer from weighing on the next.
//!
//! What the stages remember pays where answers have big parts in common. A term that has none with
//! any other is instead copied to an engine of its own, with a budget of its own, and only the
//! result comes back. That needs nothing of the caller. [`Evaluator::transient`] also drops the
//! term itself and the choices that were read for it.

use super::Evaluator;
use super::engine::Engine;
use crate::lineage::circuit::Term;
use crate::lineage::estimate::relevant;

/// Transient work that made fewer operands and weights than this is kept, as that is quicker.
const WORTH_DROPPING: usize = 32;
/// So is work that made more than this many for each token of its own. The rest came from what
/// its text only names, such as a variable with many values, and would be read again and again.
const GROWTH_PER_TOKEN: usize = 32;
/// Evidence goes along to a term's engine if it spans at most this many times the term's choices.
const EVIDENCE_SPAN: u64 = 4;

impl Evaluator<'_> {
    /// Runs `work`, and then frees the terms, gates and choices that it brought in.
    ///
    /// No term made inside may be used afterwards, nor any gate or list defined there. Earlier ones
    /// stay valid. Work on big parts that earlier terms have too, or on evidence that reaches far
    /// beyond the term, is kept for the next call, and with it the rest.
    pub fn transient<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.engine.circuit.has_journal() {
            return work(self);
        }
        self.engine.circuit.begin_journal();
        self.reader.begin_journal();
        self.engine.was_lent = false;
        let (tokens_before, earned_before) = (self.reader.tokens(), self.tokens_earned);
        let result = work(self);
        let tokens = (self.reader.tokens() - tokens_before) as usize;
        let pays = |growth| (WORTH_DROPPING..=GROWTH_PER_TOKEN * tokens).contains(&growth);
        let is_wanted = !self.engine.was_lent && self.engine.circuit.growth().is_some_and(pays);
        if self.reader.rewind(is_wanted) {
            self.engine.circuit.rewind();
            // What is gone earns nothing, unless it did while it was there.
            self.tokens_earned = self.tokens_earned.max(earned_before + tokens as u64);
        } else {
            self.engine.circuit.commit();
        }
        result
    }

    /// Gives `work` the term and the evidence, in an engine of their own if nothing is lost by it.
    pub(super) fn isolated<T>(
        &mut self,
        term: Term,
        evidence: Term,
        work: impl FnOnce(&mut Self, Term, Term) -> T,
    ) -> T {
        let circuit = &mut self.engine.circuit;
        let node = *circuit.node(term);
        // A plain formula seldom takes more than its tokens earn, and copying it takes time.
        let may_be_dropped = circuit.growth().is_some_and(|it| it >= WORTH_DROPPING);
        let is_plain = node.is_gate() && !node.has_atom && !may_be_dropped;
        if term.is_constant() || is_plain || !circuit.is_self_contained(term) {
            return work(self, term, evidence);
        }
        let near = relevant(circuit, evidence, term);
        match circuit.node(near).span() <= EVIDENCE_SPAN * node.span() {
            true => self.in_own_engine(term, near, work),
            false => work(self, term, evidence),
        }
    }

    fn in_own_engine<T>(
        &mut self,
        term: Term,
        evidence: Term,
        work: impl FnOnce(&mut Self, Term, Term) -> T,
    ) -> T {
        self.engine.circuit.node_mut(term).offered = true;
        let (circuit, [term, evidence]) = self.engine.circuit.extract([term, evidence]);
        let budget = self.engine.budget.lend(circuit.size() as u64);
        let mut other = Engine::new(circuit, budget);
        // The tokens read so far are still due to the lasting engine.
        let earned = std::mem::replace(&mut self.tokens_earned, self.reader.tokens());
        let memory = self.estimator.replace_memory(Default::default());
        other.swap_common(&mut self.engine);
        std::mem::swap(&mut self.engine, &mut other);
        let result = work(self, term, evidence);
        std::mem::swap(&mut self.engine, &mut other);
        other.swap_common(&mut self.engine);
        self.estimator.replace_memory(memory);
        self.tokens_earned = earned;
        self.engine.budget.take_back(&other.budget);
        result
    }

    /// Solves each self-contained part with atoms, of those that the formula merely multiplies.
    pub(super) fn solve_parts(&mut self, formula: Term) {
        let circuit = &self.engine.circuit;
        let is_open = |part: Term| {
            let node = circuit.node(part);
            node.has_atom && !node.hard && !node.offered && circuit.chance(part).is_none()
        };
        let mut parts = Vec::new();
        let products = circuit.post_order(&[formula], |part| {
            let multiplies = circuit.node(part).independent;
            parts.extend((is_open(part) && !multiplies).then_some(part));
            is_open(part) && multiplies
        });
        for part in parts {
            let circuit = &mut self.engine.circuit;
            let is_new = !std::mem::replace(&mut circuit.node_mut(part).offered, true);
            if is_new && circuit.is_self_contained(part) {
                let solved = self.in_own_engine(part, Term::TRUE, |own, part, _| {
                    own.begin_task();
                    own.engine.solver().solve(part)
                });
                match solved {
                    Ok(chance) => self.engine.circuit.set_chance(part, chance),
                    Err(_) => self.engine.circuit.node_mut(part).hard = true,
                }
            }
        }
        let circuit = &mut self.engine.circuit;
        for product in products {
            circuit.node_mut(product).offered = true;
            let (kind, operands) = (circuit.node(product).kind, circuit.operands(product));
            if let Some(chance) = circuit.chance_from_operands(kind, operands) {
                circuit.set_chance(product, chance);
            }
        }
    }
}
