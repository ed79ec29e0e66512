//! What settling each choice is expected to tell: its mutual information with each answer or node,
//! added up.
//!
//! For nodes that takes no conditioning. A node exists only where each choice around it goes its
//! way. If the node has the probability p and that way has q, then a check finds the node absent,
//! or with q leaves it at p / q. So it tells H(p) - q H(p / q) bits. For a node of 0.4 under an
//! alternative of 0.5 that is 0.971 - 0.361, and for the node's own alternative it is all of H(p).

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::ReviewOptions;
use crate::error::Result;
use crate::features::explain::information;
use crate::features::query::QueryOptions;
use crate::model::event::{Lineage, Link};
use crate::model::sorting::Sorting;
use crate::run::{Session, go_on};
use crate::store::nesting::Nesting;
use crate::store::uncertain::nodes_by_lineage;

/// Fewer bits than this are rounding.
const NOTHING: f64 = 1e-12;

pub struct Worth {
    bits: FxHashMap<u32, f64>,
    pub exact: bool,
}

impl Worth {
    fn new() -> Self {
        Self {
            bits: FxHashMap::default(),
            exact: true,
        }
    }

    fn add(&mut self, choice: u32, bits: f64, times: u64) {
        if bits > NOTHING {
            *self.bits.entry(choice).or_default() += bits * times as f64;
        }
    }

    pub fn ranked(&self) -> Vec<(u32, f64)> {
        let mut ranked = Vec::from_iter(self.bits.iter().map(|(&choice, &bits)| (choice, bits)));
        // Single precision, so that rounding does not break ties.
        ranked.order_by_key(|&(choice, bits)| (Reverse((bits as f32).to_bits()), choice));
        ranked
    }
}

pub fn for_answers(session: &mut Session, query: &str, options: &ReviewOptions) -> Result<Worth> {
    let asked = QueryOptions {
        by: options.by,
        bindings: options.bindings.clone(),
        ..QueryOptions::default()
    };
    let mut worth = Worth::new();
    for (_, term) in session.database.answer_terms(session, query, &asked)? {
        for influence in session.evaluator.influences(term)? {
            let mut outcomes = influence.outcomes.iter();
            worth.exact &= outcomes.all(|it| it.probability.exact && it.conditional.exact);
            worth.add(influence.choice, information(&influence.outcomes), 1);
        }
    }
    Ok(worth)
}

pub fn for_nodes(session: &mut Session) -> Result<Worth> {
    let (mut worth, mut nesting) = (Worth::new(), Nesting::new(session.connection)?);
    let lineages = nodes_by_lineage(session.connection, session.database.catalog())?;
    let (mut known, mut exact) = (FxHashMap::default(), true);
    let mut chance = |lineage: Lineage| -> Result<f64> {
        if let Some(&chance) = known.get(&lineage) {
            return Ok(chance);
        }
        let term = session.evaluator.term(&lineage.to_string())?;
        let probability = session.evaluator.probability(term)?;
        exact &= probability.exact;
        known.insert(lineage, probability.value);
        Ok(probability.value)
    };
    for (lineage, nodes) in lineages {
        go_on()?;
        let own = chance(lineage)?;
        if entropy(own) <= NOTHING {
            continue;
        }
        let told = |way: f64| entropy(own) - way * entropy(own / way);
        for level in nesting.levels(lineage, |it| it == Lineage::True)? {
            match level.link {
                Link::Member { choice, .. } => {
                    worth.add(choice, told(chance(level.lineage)?), nodes)
                }
                Link::Guard { events, .. } => {
                    for event in events {
                        worth.add(event.choice, told(chance(Lineage::Event(event))?), nodes);
                    }
                }
            }
        }
    }
    Ok(Worth { exact, ..worth })
}

pub fn entropy(chance: f64) -> f64 {
    match chance > 0.0 && chance < 1.0 {
        true => -chance * chance.log2() - (1.0 - chance) * (1.0 - chance).log2(),
        false => 0.0,
    }
}
