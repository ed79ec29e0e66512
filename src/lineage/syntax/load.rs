//! Fetches choices and conditions on first use, and checks that they make sense.

use rustc_hash::FxHashSet;

use super::Reader;
use super::scan::{Scanner, Token};
use crate::lineage::circuit::{Circuit, Event, Site, Term};
use crate::lineage::error::{EvaluationError, LineageError, Result};
use crate::lineage::events::Choice;

/// Stored weights may miss a sum of 1 by this much. They are then scaled.
const TOLERANCE: f64 = 1e-5;

/// A miss this small is rounding, and scaling would only spoil short decimals.
const ROUNDING: f64 = 1e-14;

const OUTERMOST: Site = Site {
    parent: None,
    base: Term::TRUE,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Choice(u32),
    Condition(u32),
}

/// A fetched event that waits for those it names. A condition's formula is in `stored.under`.
struct Pending {
    name: Name,
    stored: Choice,
    needs: Vec<Name>,
}

impl Reader<'_> {
    /// Makes sure that the event's choice is loaded and has that alternative.
    #[inline]
    pub(super) fn require(&mut self, circuit: &mut Circuit, event: Event) -> Result<()> {
        if (event.alternative as usize) < circuit.choices.weights(event.choice).len() {
            return Ok(());
        }
        let name = Name::Choice(event.choice);
        if !circuit.choices.contains(event.choice) {
            self.load(circuit, name)?;
        }
        if event.alternative as usize >= circuit.choices.weights(event.choice).len() {
            return Err(corrupt(
                name,
                format!("has no alternative {}", event.alternative),
            ));
        }
        Ok(())
    }

    pub(super) fn condition(&mut self, circuit: &mut Circuit, id: u32) -> Result<Term> {
        if !self.conditions.contains_key(&id) {
            self.load(circuit, Name::Condition(id))?;
        }
        Ok(self.conditions[&id])
    }

    fn load(&mut self, circuit: &mut Circuit, name: Name) -> Result<()> {
        let first = self.fetch(circuit, name)?;
        if first.needs.is_empty() {
            return self.finish(circuit, first);
        }
        let mut started = FxHashSet::from_iter([name]);
        let mut stack = vec![first];
        while let Some(mut pending) = stack.pop() {
            match pending.needs.pop() {
                None => self.finish(circuit, pending)?,
                Some(need) if self.is_loaded(circuit, need) => stack.push(pending),
                Some(need) if started.insert(need) => {
                    stack.extend([pending, self.fetch(circuit, need)?])
                }
                Some(need) => return Err(corrupt(need, "depends on itself")),
            }
        }
        Ok(())
    }

    fn is_loaded(&self, circuit: &Circuit, name: Name) -> bool {
        match name {
            Name::Choice(id) => circuit.choices.contains(id),
            Name::Condition(id) => self.conditions.contains_key(&id),
        }
    }

    fn fetch(&mut self, circuit: &Circuit, name: Name) -> Result<Pending> {
        let mut stored = std::mem::take(&mut self.buffer);
        match name {
            Name::Choice(id) => self.events.choice(id, &mut stored)?,
            Name::Condition(id) => stored.under = self.events.condition(id)?,
        }
        let mut needs = Vec::new();
        let mut scanner = Scanner::new(if stored.under == "true" {
            ""
        } else {
            &stored.under
        });
        loop {
            let need = match scanner.next() {
                Ok(Token::End) => {
                    return Ok(Pending {
                        name,
                        stored,
                        needs,
                    });
                }
                Ok(Token::Literal(event)) => Name::Choice(event.choice),
                Ok(Token::Condition(id)) => Name::Condition(id),
                Ok(Token::Truth(_) | Token::Symbol(b'(' | b')' | b'&' | b'|' | b'!')) => continue,
                _ => return Err(corrupt(name, "is not stated in choices and conditions")),
            };
            if !self.is_loaded(circuit, need) {
                needs.push(need);
            }
        }
    }

    fn finish(
        &mut self,
        circuit: &mut Circuit,
        Pending { name, stored, .. }: Pending,
    ) -> Result<()> {
        match name {
            Name::Condition(id) => {
                let formula = self.term(circuit, &stored.under)?;
                self.conditions.insert(id, formula);
                self.journal = None;
            }
            Name::Choice(id) => {
                let site = self.site(circuit, id, &stored.under)?;
                let weights = || std::iter::once(stored.rest).chain(stored.weights.iter().copied());
                let total: f64 = weights().sum();
                if !weights().all(|weight| weight >= 0.0) || (total - 1.0).abs() > TOLERANCE {
                    return Err(corrupt(name, "has weights that are not probabilities"));
                }
                let total = if (total - 1.0).abs() < ROUNDING {
                    1.0
                } else {
                    total
                };
                circuit.add_choice(id, site, weights().map(|weight| weight / total));
                self.tokens += 1;
            }
        }
        self.buffer = stored;
        Ok(())
    }

    fn site(&mut self, circuit: &mut Circuit, id: u32, under: &str) -> Result<Site> {
        if under == "true" {
            return Ok(OUTERMOST);
        }
        let mut scanner = Scanner::new(under);
        let Some(event) = scanner
            .literal()
            .filter(|event| scanner.at_end() && event.choice < id)
        else {
            return Ok(Site {
                base: self.term(circuit, under)?,
                ..OUTERMOST
            });
        };
        self.require(circuit, event)?;
        let outer = circuit.choices.site(event.choice);
        let chance = circuit
            .choices
            .chance(event.choice, &[circuit.choices.run(event)]);
        Ok(if circuit.choices.weight_of(event) == 0.0 {
            Site {
                base: Term::FALSE,
                ..OUTERMOST
            }
        } else if chance.no.is_zero() {
            outer
        } else {
            Site {
                parent: Some(event),
                ..outer
            }
        })
    }
}

fn corrupt(name: Name, reason: impl Into<String>) -> EvaluationError {
    let event = match name {
        Name::Choice(id) => format!("x{id}"),
        Name::Condition(id) => format!("c{id}"),
    };
    LineageError::Corrupt {
        event,
        reason: reason.into(),
    }
    .into()
}
