//! Random documents and their listed worlds, for the tests of the shredders and of `sql`.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::shred::ShredOptions;
use super::sql::each_row;
use super::{Choices, Layout, Scanner, StoredNode, Visit};
use crate::lineage::{Choice, Events};
use crate::read::xml::Input;
use crate::run::Database;

pub const LAYOUTS: [Layout; 2] = [Layout::Accelerator, Layout::Inline];

pub fn options(layout: Layout) -> ShredOptions {
    let mut options = ShredOptions::default();
    options.layout = layout;
    options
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
    let scanned = scanner.all(|visit| {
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

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// A document with at most `choices` choices besides one shared variable.
    pub fn document(&mut self, mut choices: usize) -> String {
        format!(
            "<r xmlns:p='db.ewi.utwente.nl'>{}{}\
             <p:variables><p:X p:val-0='0.7' p:val-1='0.3'/></p:variables></r>",
            self.content(3, &mut choices),
            self.content(3, &mut choices),
        )
    }

    fn content(&mut self, depth: usize, choices: &mut usize) -> String {
        (0..self.pick(&[0, 1, 1, 1, 2, 3]))
            .map(|_| self.item(depth, choices))
            .collect()
    }

    fn item(&mut self, depth: usize, choices: &mut usize) -> String {
        match self.below(12) {
            0 => self.pick(&["<!--c-->", "<?t d?>", "<e/>"]).to_owned(),
            1..=3 if *choices > 0 => {
                *choices -= 1;
                let weights =
                    self.pick(&[&[0.6, 0.4][..], &[0.5, 0.3], &[0.2], &[0.5, 0.25, 0.25]]);
                let alternative =
                    |p| format!("<poss p='{p}'>{}</poss>", self.content(depth, choices));
                format!(
                    "<prob>{}</prob>",
                    weights.iter().map(alternative).collect::<String>()
                )
            }
            4..=8 if depth > 0 => {
                let name = self.pick(&["a", "b", "c", "d", "f", "g", "h", "n:i xmlns:n='urn:n'"]);
                let marks =
                    self.pick(&["", "", "", "", " p:rv='X=0'", " p:rv='X=1'", " p:token='t'"]);
                let attributes = self.pick(&["", "", " k='1'", " k='' l='v'", " l='2' k='w'"]);
                let end = name.split(' ').next().unwrap();
                format!(
                    "<{name}{marks}{attributes}>{}</{end}>",
                    self.content(depth - 1, choices)
                )
            }
            _ => self.pick(&["1", "2", "x", "y z"]).to_owned(),
        }
    }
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
        let mut conditions = Vec::new();
        let select = "SELECT formula FROM prxml_condition ORDER BY id";
        each_row(&connection, select, |row| {
            conditions.push(row.get(0)?);
            Ok(())
        })
        .unwrap();
        let mut worlds = vec![World {
            probability: 1.0,
            taken: Vec::new(),
            conditions,
        }];
        let (mut choices, mut choice) = (Choices::new(&connection).unwrap(), Choice::default());
        for id in 1..=database.info().unwrap().choices as u32 {
            choices.choice(id, &mut choice).unwrap();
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

    /// For lineages, and the conjunctions that the random documents' conditions are.
    pub fn holds(&self, lineage: &str) -> bool {
        let index = |id: &str| id.parse::<usize>().unwrap() - 1;
        lineage.split('&').all(|atom| match atom.split_at(1) {
            ("t", "rue") => true,
            ("c", id) => self.holds(&self.conditions[index(id)]),
            (_, assignment) => {
                let (choice, alternative) = assignment.split_once('=').unwrap();
                let (under, taken) = &self.taken[index(choice)];
                taken.to_string() == alternative && self.holds(under)
            }
        })
    }
}
