//! Possible worlds as ordinary documents.

mod align;
mod evidence;
mod likeliest;
mod model;
mod scopes;
mod tree;
mod types;
mod unread;
mod ways;

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result, WorldError};
use crate::lineage::{Evaluator, LineageError, Precision};
use crate::model::random::Random;
use crate::model::sorting::Sorting;
use crate::read::xml::Input;
use crate::run::{Database, Session};
use crate::store::SelectionError;
use align::Aligner;
use evidence::Evidence;
use model::Model;
use scopes::{Choice, Combination};
use tree::Tree;
pub use types::{Likeliest, World, WorldOptions, WorldProbability};

/// The most that the listed documents may take together.
const LISTED_BYTES: usize = 256 << 20;

impl Database {
    /// The likeliest world. [`World::likeliest`] says in which sense. In OCR it has the best
    /// real reading in place of unread text, and [`World::avoids_unread`] is then set.
    ///
    /// ```
    /// use prxml::{Database, Input, ShredOptions, WorldOptions};
    ///
    /// let xml = "<year><prob><poss p='0.8'>2004</poss><poss p='0.2'>2006</poss></prob></year>";
    /// let database = Database::from_xml(&[Input::text("year.xml", xml)], &ShredOptions::default())?;
    /// let world = database.likeliest_world(&WorldOptions::default())?;
    /// assert_eq!(world.xml, "<year>2004</year>\n");
    /// assert_eq!(world.chance.probability.value, 0.8);
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn likeliest_world(&self, options: &WorldOptions) -> Result<World> {
        let mut worlds = Worlds::load(self, options, Evidence::read)?;
        let has_unread = worlds.model.mark_unread();
        let (evidence, budget) = (&worlds.evidence, options.precision.budget);
        let affordable =
            usize::try_from(budget / worlds.model.tree.weight() as u64).unwrap_or(usize::MAX);
        let limit = match options.given.is_empty() {
            true => options.limit.min(affordable).max(1),
            false => options.limit,
        };
        let listed = worlds.list_if_too_hard(options.limit)?;
        match listed.map_or_else(|| worlds.list_possible(limit), Ok) {
            Ok(mut listed) => {
                let likeliest = Some(Likeliest::Document);
                let best = if has_unread {
                    unread::best_read(&listed)
                } else {
                    0
                };
                return Ok(World {
                    likeliest,
                    avoids_unread: best > 0,
                    ..listed.swap_remove(best)
                });
            }
            Err(Error::World(_) | Error::Lineage(LineageError::OverBudget { .. })) => {}
            Err(other) => return Err(other),
        }
        let (combination, is_sure) =
            likeliest::combination(&worlds.model.scopes, &evidence.parts, budget);
        if !is_sure && options.precision.exact {
            return Err(LineageError::TooHard {
                what: "finding the likeliest world",
                budget,
            }
            .into());
        }
        let likeliest = Some(if is_sure {
            Likeliest::Combination
        } else {
            Likeliest::BestFound
        });
        Ok(World {
            likeliest,
            avoids_unread: has_unread,
            ..worlds.world(&combination)?
        })
    }

    /// An endless series of worlds, each drawn with its own probability. Take as many as needed.
    pub fn sample_worlds(
        &self,
        seed: u64,
        options: &WorldOptions,
    ) -> Result<impl Iterator<Item = Result<World>> + use<>> {
        let (worlds, mut random) = (
            Worlds::load(self, options, Evidence::read)?,
            Random::new(seed),
        );
        let listed = worlds.list_if_too_hard(options.limit)?;
        Ok(std::iter::repeat_with(move || {
            if let Some(listed) = &listed {
                return Ok(evidence::draw(listed, &mut random));
            }
            let (scopes, parts) = (&worlds.model.scopes, &worlds.evidence.parts);
            let ways = Vec::from_iter(parts.iter().map(|part| ways::random_way(part, &mut random)));
            let pick = |choice| sample(&scopes.choices[choice], &mut random);
            worlds.world(&ways::follow(scopes, parts, &ways, pick))
        }))
    }

    /// Every distinct world, likeliest first. Past [`WorldOptions::limit`] this is refused.
    pub fn all_worlds(&self, options: &WorldOptions) -> Result<Vec<World>> {
        Worlds::load(self, options, Evidence::read)?.list_possible(options.limit)
    }

    /// The probability that the world is `document`, found without listing worlds.
    ///
    /// Indentation, prefixes and the order of attributes make no difference. Comments and
    /// processing instructions do. In a collection, [`WorldOptions::document`] must pick one.
    pub fn world_probability(
        &self,
        document: &Input,
        options: &WorldOptions,
    ) -> Result<WorldProbability> {
        if options.document.is_none() && self.documents().len() > 1 {
            return Err(SelectionError::Needed(self.documents().len()).into());
        }
        let mut worlds = Worlds::load(self, options, |_, _, _| Ok(Evidence::default()))?;
        let document = worlds.model.read_ordinary(document, &options.read)?;
        let mut session = Session::new(self, &worlds.connection, options.precision)?;
        session.assume(&options.given, &options.bindings)?;
        worlds.probability(&mut session.evaluator, &document)
    }
}

struct Worlds {
    connection: Connection,
    model: Model,
    evidence: Evidence,
    precision: Precision,
    indent: bool,
}

impl Worlds {
    fn load(
        database: &Database,
        options: &WorldOptions,
        read: fn(&Database, &Connection, &WorldOptions) -> Result<Evidence>,
    ) -> Result<Self> {
        let connection = database.connect()?;
        let mut evidence = read(database, &connection, options)?;
        let model = Model::load(
            database,
            &connection,
            options.document.as_deref(),
            &evidence.parts,
        )?;
        evidence.parts.retain(|part| {
            part.weights
                .keys()
                .any(|id| model.scopes.indexes.contains_key(id))
        });
        Ok(Self {
            connection,
            model,
            evidence,
            precision: options.precision,
            indent: options.indent && !database.catalog().keeps_whitespace,
        })
    }

    /// `weigh` gives a combination's probability, or nothing if it is ruled out.
    fn list(
        &self,
        limit: usize,
        mut weigh: impl FnMut(&Combination) -> Result<Option<WorldProbability>>,
    ) -> Result<Vec<World>> {
        let Model {
            tree,
            names,
            scopes,
        } = &self.model;
        if !scopes.each_combination(limit, |_| true) {
            return Err(WorldError::TooMany { limit }.into());
        }
        let (mut indexes, mut found, mut bytes) = (FxHashMap::default(), Vec::new(), 0);
        let mut failure = None;
        let fits = scopes.each_combination(limit, |combination| {
            let Some(chance) = weigh(&combination)
                .map_err(|error| failure = Some(error))
                .ok()
                .flatten()
            else {
                return failure.is_none();
            };
            let world = tree.world(&combination.holds);
            let identity = world.identity(names);
            let size = identity.len();
            let index = *indexes.entry(identity).or_insert(found.len());
            match found.get_mut(index) {
                Some((_, known)) => *known = chance.plus(known),
                None => {
                    found.push((world.to_xml(names, self.indent), chance));
                    bytes += size;
                }
            }
            bytes <= LISTED_BYTES
        });
        if !fits {
            return Err(failure.unwrap_or(WorldError::TooLarge.into()));
        }
        found.order_by(|(_, one), (_, other)| other.rank().total_cmp(&one.rank()));
        let world = |(xml, chance): (std::io::Result<String>, WorldProbability)| {
            Ok(World {
                xml: xml.map_err(Error::Output)?,
                chance: chance.tidy(),
                likeliest: None,
                avoids_unread: false,
            })
        };
        found.into_iter().map(world).collect()
    }

    /// Other combinations may give the same document, so this one's probability is only a floor.
    fn world(&self, combination: &Combination) -> Result<World> {
        let tree = self.model.tree.world(&combination.holds);
        let floor = WorldProbability::of(combination);
        let mut evaluator = self.evidence.evaluator(&self.connection, self.precision)?;
        let chance = match self.probability(&mut evaluator, &tree) {
            Ok(chance) => chance.at_least(&floor),
            Err(Error::Lineage(LineageError::TooHard { .. })) if !self.precision.exact => {
                floor.or_more()
            }
            Err(other) => return Err(other),
        };
        Ok(World {
            xml: tree
                .to_xml(&self.model.names, self.indent)
                .map_err(Error::Output)?,
            chance,
            likeliest: None,
            avoids_unread: false,
        })
    }

    fn probability(&self, evaluator: &mut Evaluator, document: &Tree) -> Result<WorldProbability> {
        let formula =
            Aligner::new(&self.model, document, evaluator, self.precision.budget).formula()?;
        let probability = evaluator.probability(formula)?;
        let log10 = if probability.exact && probability.value.is_subnormal() {
            evaluator
                .log10_probability(formula)
                .ok_or(LineageError::TooHard {
                    what: "the document's probability",
                    budget: self.precision.budget,
                })?
        } else {
            probability.value.log10()
        };
        Ok(WorldProbability { probability, log10 }.tidy())
    }
}

fn sample(choice: &Choice, random: &mut Random) -> u32 {
    let weighed = |outcome: u32| (outcome, choice.weights[outcome as usize]);
    random.weighted(choice.outcomes().map(weighed)).unwrap_or(0)
}
