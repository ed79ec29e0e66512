//! What the unit tests share: the integration tests' documents, and the worlds of stored lineage.

#[allow(
    dead_code,
    unused_imports,
    reason = "the integration tests use the rest"
)]
#[path = "../tests/it/support/mod.rs"]
mod support;

pub use support::{Dice, LAYOUTS, MANY_NAMES, cases, options};

use crate::lineage::Choice;
use crate::read::xml::Input;
use crate::run::Database;
use crate::store::{Choices, Layout, Scanner, StoredNode, Visit};

/// A random document with at most `choices` choices besides its shared variables.
pub fn document(dice: &mut Dice, choices: usize) -> String {
    support::Collection::in_every_notation(dice, MANY_NAMES, choices).documents[0].to_string()
}

pub fn database(xml: &str, layout: Layout) -> Database {
    Database::from_xml(&[Input::text("test.xml", xml)], &options(layout))
        .unwrap_or_else(|error| panic!("{error} in {xml}"))
}

/// Every node in document order, with the `pre` of its parent.
pub fn nodes(database: &Database) -> Vec<(StoredNode, Option<i64>)> {
    let connection = database.connect().unwrap();
    let (mut nodes, mut open) = (Vec::new(), Vec::new());
    let mut scanner = Scanner::new(&connection, database.catalog());
    let scanned = scanner.all::<crate::Error>(|visit| {
        match visit {
            Visit::Start(node) => {
                nodes.push((node.clone(), open.last().copied()));
                open.push(node.pre);
            }
            Visit::Leaf(node) => nodes.push((node.clone(), open.last().copied())),
            Visit::End(node) => assert_eq!(open.pop(), Some(node.pre)),
        }
        Ok(())
    });
    scanned.unwrap();
    nodes
}

/// One way to settle every choice, reached or not.
#[derive(Clone)]
pub struct World {
    pub probability: f64,
    /// For each choice, its `under` and the alternative taken.
    taken: Vec<(String, usize)>,
    conditions: Vec<String>,
}

impl World {
    /// All worlds of positive probability. It shares no code with the evaluator.
    pub fn list(database: &Database) -> Vec<World> {
        let connection = database.connect().unwrap();
        let mut select = connection
            .prepare("SELECT formula FROM prxml_condition ORDER BY id")
            .unwrap();
        let conditions = select.query_map([], |row| row.get(0)).unwrap();
        let conditions = conditions.map(Result::unwrap).collect();
        let mut worlds = vec![World {
            probability: 1.0,
            taken: Vec::new(),
            conditions,
        }];
        let (mut choices, mut choice) = (Choices::new(&connection).unwrap(), Choice::default());
        for id in 1..=database.info().unwrap().choices as u32 {
            choices.read(id, &mut choice).unwrap();
            worlds = worlds
                .iter()
                .flat_map(|world| world.settle(&choice))
                .collect();
        }
        worlds
    }

    fn settle(&self, choice: &Choice) -> Vec<World> {
        let weights = std::iter::once(&choice.rest).chain(&choice.weights);
        let possible = weights.enumerate().filter(|(_, weight)| **weight > 0.0);
        let take = |(alternative, weight): (usize, &f64)| {
            let mut world = self.clone();
            world.probability *= weight;
            world.taken.push((choice.under.clone(), alternative));
            world
        };
        possible.map(take).collect()
    }

    /// For stored lineages and conditions: events joined by `&` and `|`, with parentheses.
    pub fn holds(&self, lineage: &str) -> bool {
        for operator in ['|', '&'] {
            let mut depth = 0;
            let outermost = lineage.split_once(|character| {
                depth += i32::from(character == '(') - i32::from(character == ')');
                character == operator && depth == 0
            });
            match outermost {
                Some((one, other)) if operator == '|' => {
                    return self.holds(one) || self.holds(other);
                }
                Some((one, other)) => return self.holds(one) && self.holds(other),
                None => {}
            }
        }
        let index = |id: &str| id.parse::<usize>().unwrap() - 1;
        match lineage.split_at(1) {
            ("t", "rue") => true,
            ("f", "alse") => false,
            ("(", rest) => self.holds(&rest[..rest.len() - 1]),
            ("c", id) => self.holds(&self.conditions[index(id)]),
            (_, assignment) => {
                let (choice, alternative) = assignment.split_once('=').unwrap();
                let (under, taken) = &self.taken[index(choice)];
                taken.to_string() == alternative && self.holds(under)
            }
        }
    }
}
