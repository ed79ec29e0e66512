//! The worlds that agree with some evidence.

use rustc_hash::FxHashSet;

use super::scopes::Combination;
use super::{World, WorldError, WorldOptions, WorldProbability, Worlds};
use crate::error::{Error, Result};
use crate::lineage::Term;
use crate::model::random::Random;
use crate::run::{Database, Session};

impl Worlds {
    /// The worlds that the evidence leaves, with their probabilities given it. There is at least one.
    pub(super) fn list_given(
        &self,
        database: &Database,
        options: &WorldOptions,
    ) -> Result<Vec<World>> {
        let mut precision = options.precision;
        precision.exact = true;
        let mut session = Session::new(database, &self.connection, precision)?;
        session.assume(&options.given, &options.bindings)?;
        let evaluator = &mut session.evaluator;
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
        self.list(options.limit, weigh)
            .map_err(|error| match error {
                Error::World(WorldError::TooMany { limit }) => {
                    WorldError::TooManyForEvidence { limit }.into()
                }
                other => other,
            })
    }
}

/// One of the worlds, of which there must be some, each with its own probability.
pub fn draw(worlds: &[World], random: &mut Random) -> World {
    let weights = worlds.iter().map(|world| world.chance.probability.value);
    worlds[random.weighted(weights.enumerate()).unwrap_or(0)].clone()
}
