//! The cases of a sum or a text, part of the way through its pieces.
//!
//! A text of many pieces and few choices has few cases, and each of them decides most pieces: once
//! `x1=1?'a'` has split the cases, a later `x1=1?'b'` splits none. Such pieces are written to a
//! tail beside each case, so that the text before them is not copied again for every one.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::cases::Cases;
use crate::lineage::budget::Work;
use crate::lineage::circuit::{Function, Term};

pub struct Running {
    operator: Function,
    cases: Cases,
    /// For each case, the text that follows its constant. Empty if no case has any.
    tails: Vec<String>,
    /// For the guards met since the cases last changed, the cases in which each can hold.
    allowed: FxHashMap<Term, Vec<usize>>,
}

impl Running {
    pub fn new(operator: Function, cases: Cases) -> Self {
        Self {
            operator,
            cases,
            tails: Vec::new(),
            allowed: FxHashMap::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }
}

impl Lowerer<'_> {
    /// Takes in the cases of one more piece.
    pub(super) fn extend(&mut self, so_far: &mut Running, piece: &[[Term; 2]]) -> Work<()> {
        let operator = so_far.operator;
        if operator != Function::Concat || !self.is_decided(so_far, piece)? {
            self.join_tails(so_far)?;
            *so_far = Running::new(operator, self.append(operator, &so_far.cases, piece)?);
            return Ok(());
        }
        so_far.tails.resize(so_far.cases.len(), String::new());
        for [guard, constant] in piece {
            let text = self.circuit.text_of(*constant).map_or("", |text| text);
            let cases = &so_far.allowed[guard];
            self.budget.tick(cases.len() * (1 + text.len() / 8))?;
            for &case in cases {
                so_far.tails[case].push_str(text);
            }
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, mut so_far: Running) -> Work<Cases> {
        self.join_tails(&mut so_far)?;
        Ok(so_far.cases)
    }

    /// Whether each case leaves the piece one value at most. A case that is impossible leaves none.
    fn is_decided(&mut self, so_far: &mut Running, piece: &[[Term; 2]]) -> Work<bool> {
        let mut has_value = vec![false; so_far.cases.len()];
        for &[guard, _] in piece {
            if !so_far.allowed.contains_key(&guard) {
                let mut allowed = Vec::new();
                for (index, case) in so_far.cases.iter().enumerate() {
                    allowed.extend(self.are_compatible(case[0], guard)?.then_some(index));
                }
                so_far.allowed.insert(guard, allowed);
            }
            for &case in &so_far.allowed[&guard] {
                if std::mem::replace(&mut has_value[case], true) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn join_tails(&mut self, so_far: &mut Running) -> Work<()> {
        if so_far.tails.is_empty() {
            return Ok(());
        }
        for (case, tail) in so_far.cases.iter_mut().zip(so_far.tails.drain(..)) {
            let head = self.circuit.text_of(case[1]).map_or("", |text| text);
            self.budget.spend(1 + head.len() / 64)?;
            case[1] = self.circuit.string(&[head, &tail].concat());
        }
        so_far.cases = self.merge(std::mem::take(&mut so_far.cases));
        Ok(())
    }
}
