//! The stored facts and the given evidence, and the worlds that they leave.

use rusqlite::Connection;
use rustc_hash::FxHashSet;

use super::scopes::Combination;
use super::{World, WorldOptions, WorldProbability, Worlds};
use crate::error::{Error, Result, WorldError};
use crate::lineage::{Decisions, Evaluator, LineageError, Precision, Term};
use crate::model::fact::Formula;
use crate::model::random::Random;
use crate::run::{Database, Session};
use crate::store::Choices;

/// It borrows nothing, so that a series of samples can outlive the call that started it.
#[derive(Default)]
pub struct Evidence {
    formulas: Vec<Formula>,
    /// The same as diagrams, to find worlds without listing them. Empty if it is too hard.
    pub parts: Vec<Decisions>,
    pub too_hard: Option<LineageError>,
}

impl Evidence {
    pub fn read(
        database: &Database,
        connection: &Connection,
        options: &WorldOptions,
    ) -> Result<Self> {
        let mut session = Session::new(database, connection, options.precision)?;

        let stored = database.stored_facts(connection)?.into_iter();
        let mut evidence = Self::default();
        evidence
            .formulas
            .extend(stored.map(|fact| fact.statement.formula));
        for xpath in &options.given {
            evidence
                .formulas
                .push(session.formula(xpath, &options.bindings)?);
        }
        let mut evaluator = match evidence.evaluator(connection, options.precision) {
            Err(error @ Error::Lineage(LineageError::ImpossibleEvidence)) => {
                // This says which expression is to blame.
                session.assume(&options.given, &options.bindings)?;
                return Err(error);
            }
            other => other?,
        };
        match evaluator.decisions().map_err(Error::from) {
            Err(Error::Lineage(error @ LineageError::TooHard { .. })) => {
                evidence.too_hard = Some(error)
            }
            parts => evidence.parts = parts?,
        }
        Ok(evidence)
    }

    pub fn is_empty(&self) -> bool {
        self.formulas.is_empty()
    }

    pub fn evaluator<'c>(
        &self,
        connection: &'c Connection,
        precision: Precision,
    ) -> Result<Evaluator<'c>> {
        let mut evaluator = Evaluator::new(Box::new(Choices::new(connection)?), precision);
        if !self.is_empty() {
            let all = evaluator.formulas(&self.formulas)?;
            evaluator.assume(all)?;
        }
        Ok(evaluator)
    }
}

impl Worlds {
    /// Where the evidence is too hard to find ways through, a list is the last resort.
    pub(super) fn list_if_too_hard(&self, limit: usize) -> Result<Option<Vec<World>>> {
        let list = |too_hard: &LineageError| match self.list_possible(limit) {
            Err(Error::World(_)) => Err(too_hard.clone().into()),
            other => other,
        };
        self.evidence.too_hard.as_ref().map(list).transpose()
    }

    /// The worlds that the evidence leaves, with their probabilities given it. There is at least one.
    pub(super) fn list_possible(&self, limit: usize) -> Result<Vec<World>> {
        if self.evidence.is_empty() {
            return self.list(limit, |combination| {
                Ok(Some(WorldProbability::of(combination)))
            });
        }
        let mut precision = self.precision;
        precision.exact = true;
        if !self.model.scopes.each_combination(limit, |_| true) {
            return Err(WorldError::TooManyForEvidence { limit }.into());
        }
        let evaluator = &mut self.evidence.evaluator(&self.connection, precision)?;
        let scopes = self
            .model
            .scopes
            .scopes
            .iter()
            .map(|scope| evaluator.term(&scope.lineage.to_string()));
        let scopes = scopes.collect::<Result<Vec<Term>, _>>()?;
        // What is weighed is that just these scopes hold. Combinations that differ only in the values
        // of shared variables can agree on that, and the first of them stands for all.
        let mut weighed = FxHashSet::default();
        let weigh = |combination: &Combination| {
            if !weighed.insert(combination.holds.clone()) {
                return Ok(None);
            }
            let literal =
                |(&scope, &holds): (&Term, &bool)| if holds { scope } else { evaluator.not(scope) };
            let literals: Vec<Term> = scopes.iter().zip(&combination.holds).map(literal).collect();
            let term = evaluator.all(&literals);
            let probability = evaluator.probability(term)?;
            let log10 = evaluator
                .log10_probability(term)
                .unwrap_or(probability.value.log10());
            Ok((!probability.is_impossible()).then_some(WorldProbability { probability, log10 }))
        };
        self.list(limit, weigh)
    }
}

/// One of the worlds, of which there must be some, each with its own probability.
pub fn draw(worlds: &[World], random: &mut Random) -> World {
    let weights = worlds.iter().map(|world| world.chance.probability.value);
    worlds[random.weighted(weights.enumerate()).unwrap_or(0)].clone()
}
