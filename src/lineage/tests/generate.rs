//! Random choices and terms, each term with its value in every world.

use super::{Evaluator, Precision, Random, Table, joined};
use crate::lineage::circuit::{Constant, Function, apply};

/// A term as text, and its value in each world.
#[derive(Debug, Clone)]
pub struct Sample {
    pub text: String,
    pub values: Vec<Constant>,
}

impl Sample {
    pub fn truths(&self) -> Vec<bool> {
        self.values.iter().map(Constant::boolean).collect()
    }
}

pub struct Generator {
    pub random: Random,
    table: Table,
    /// The probability of each world, and the alternative of each choice if it is reached.
    worlds: Vec<(f64, Vec<Option<usize>>)>,
    conditions: Vec<Sample>,
    /// Boolean gates, for later terms to share.
    gates: Vec<Sample>,
    pub rows: Vec<(String, String)>,
}

const WEIGHTS: [&[f64]; 8] = [
    &[0.5],
    &[0.3],
    &[0.6, 0.4],
    &[0.2, 0.5],
    &[0.1, 0.0, 0.9],
    &[1.0],
    &[0.0, 0.7],
    &[0.25, 0.25, 0.5],
];
pub const STRINGS: [&str; 17] = [
    "1", "2", "3", "2", "-1", "0.5", "0.1", "0.2", "-0.3", "a", "ab", "", " ", "B a", "it's", "e",
    " 2 ",
];
const NUMBERS: [f64; 8] = [0.0, 1.0, 1.0, 2.0, 3.0, -1.0, 1.5, f64::NAN];
pub const COMPARISONS: [&str; 6] = ["eq", "ne", "lt", "le", "gt", "ge"];

impl Generator {
    pub fn new(seed: u64) -> Self {
        let (random, table, worlds) =
            (Random::new(seed), Table::default(), vec![(1.0, Vec::new())]);
        let mut generator = Self {
            random,
            table,
            worlds,
            conditions: Vec::new(),
            gates: Vec::new(),
            rows: Vec::new(),
        };
        while generator.worlds.len() < 60 && generator.table.choices.len() < 12 {
            generator.add_choice();
        }
        let conditions = std::mem::take(&mut generator.table.conditions);
        for text in &conditions {
            let literals: Vec<Sample> = text
                .split('|')
                .map(|literal| generator.parsed_literal(literal))
                .collect();
            generator.conditions.push(generator.connect(&literals, "|"));
        }
        generator.table.conditions = conditions;
        generator
    }

    fn add_choice(&mut self) {
        let count = self.table.choices.len();
        let (under, reached) = match self.random.below(if count == 0 { 1 } else { 8 }) {
            0..=2 => ("true".to_owned(), vec![true; self.worlds.len()]),
            3 => {
                let literals = [self.literal(), self.literal()];
                self.table
                    .conditions
                    .push(format!("{}|{}", literals[0].text, literals[1].text));
                (
                    format!("c{}", self.table.conditions.len()),
                    self.connect(&literals, "|").truths(),
                )
            }
            nearness => {
                let literal = self.literal_of(count - (nearness / 7).min(count - 1), 1);
                (literal.text.clone(), literal.truths())
            }
        };
        self.table.add(&under, self.random.pick(&WEIGHTS));
        let choice = &self.table.choices[count];
        let weights = std::iter::once(choice.rest).chain(choice.weights.iter().copied());
        let options: Vec<_> = weights
            .enumerate()
            .filter(|option| option.1 > 0.0)
            .map(|(at, p)| (p, Some(at)))
            .collect();
        let extended = self
            .worlds
            .iter()
            .zip(reached)
            .flat_map(|((p, taken), reached)| {
                let options = if reached {
                    &options[..]
                } else {
                    &[(1.0, None)]
                };
                options
                    .iter()
                    .map(move |&(q, alternative)| (p * q, [&taken[..], &[alternative]].concat()))
            });
        self.worlds = extended.collect();
    }

    pub fn probabilities(&self) -> Vec<f64> {
        self.worlds.iter().map(|world| world.0).collect()
    }

    /// An evaluator that knows the gates made so far.
    pub fn evaluator(&self, precision: Precision) -> Evaluator<'static> {
        let mut evaluator = self.table.evaluator(precision);
        for (id, lineage) in &self.rows {
            evaluator.define(id, None, lineage).unwrap();
        }
        evaluator
    }

    pub fn describe(&self, sample: &Sample) -> String {
        format!("{}\n{:?}\n{:?}", sample.text, self.rows, self.table)
    }

    pub fn sample(&self, text: String, value: impl Fn(usize) -> Constant) -> Sample {
        Sample {
            text,
            values: (0..self.worlds.len()).map(value).collect(),
        }
    }

    pub fn literal_of(&self, choice: usize, alternative: usize) -> Sample {
        let holds =
            |world: usize| Constant::Boolean(self.worlds[world].1[choice - 1] == Some(alternative));
        self.sample(format!("x{choice}={alternative}"), holds)
    }

    fn parsed_literal(&self, text: &str) -> Sample {
        let (choice, alternative) = text[1..].split_once('=').unwrap();
        self.literal_of(choice.parse().unwrap(), alternative.parse().unwrap())
    }

    pub fn literal(&mut self) -> Sample {
        let choice = self.random.below(self.table.choices.len());
        let alternative = self
            .random
            .below(self.table.choices[choice].weights.len() + 1);
        self.literal_of(choice + 1, alternative)
    }

    fn connect(&self, parts: &[Sample], connective: &str) -> Sample {
        let text = format!(
            "({})",
            joined(parts.iter().map(|part| part.text.clone()), connective)
        );
        let decisive = connective == "|";
        self.sample(text, |at| {
            Constant::Boolean(parts.iter().any(|p| p.values[at].boolean() == decisive) == decisive)
        })
    }

    pub fn call(&self, name: &str, arguments: &[Sample]) -> Sample {
        let text = format!(
            "{name}({})",
            joined(arguments.iter().map(|part| part.text.clone()), ",")
        );
        let function = Function::named(name).unwrap();
        self.sample(text, |at| {
            apply(
                function,
                &arguments
                    .iter()
                    .map(|a| a.values[at].clone())
                    .collect::<Vec<_>>(),
            )
        })
    }

    pub fn call_one_of(&mut self, names: &[&str], arguments: &[Sample]) -> Sample {
        let name = self.random.pick(names);
        self.call(name, arguments)
    }

    /// A formula of connectives alone. Some are wide, and some share big gates.
    pub fn formula(&mut self, depth: usize) -> Sample {
        match self.random.below(if depth == 0 { 3 } else { 10 }) {
            0 if !self.gates.is_empty() => self.gates[self.random.below(self.gates.len())].clone(),
            1 if !self.conditions.is_empty() && self.random.below(3) == 0 => {
                let number = self.random.below(self.conditions.len());
                Sample {
                    text: format!("c{}", number + 1),
                    ..self.conditions[number].clone()
                }
            }
            0..=2 => self.literal(),
            3 => {
                let inner = self.formula(depth - 1);
                self.sample(format!("!{}", inner.text), |at| {
                    Constant::Boolean(!inner.values[at].boolean())
                })
            }
            4 => {
                let parts = [(); 3].map(|()| self.formula(depth - 1));
                self.call("if", &parts)
            }
            5 => {
                let parts: Vec<_> = (0..12)
                    .map(|_| [0, 0, 0].map(|depth| self.formula(depth)))
                    .collect();
                self.connect(
                    &parts
                        .iter()
                        .map(|part| self.connect(part, "&"))
                        .collect::<Vec<_>>(),
                    "|",
                )
            }
            kind => {
                let parts: Vec<_> = (0..2 + self.random.below(3))
                    .map(|_| self.formula(depth - 1))
                    .collect();
                self.connect(&parts, if kind % 2 == 0 { "&" } else { "|" })
            }
        }
    }

    pub fn name(&mut self, sample: Sample) -> Sample {
        let id = format!("g1.{}", self.rows.len());
        self.rows.push((id.clone(), sample.text));
        Sample {
            text: id,
            values: sample.values,
        }
    }

    pub fn add_gates(&mut self, count: usize) {
        for _ in 0..count {
            let formula = self.formula(3);
            let gate = self.name(formula);
            self.gates.push(gate);
        }
    }

    pub fn boolean(&mut self, depth: usize) -> Sample {
        match self.random.below(if depth == 0 { 1 } else { 9 }) {
            0 => self.formula(1),
            1 => {
                let (parts, connective) = (
                    [self.any(depth - 1), self.any(depth - 1)],
                    self.random.pick(&["&", "|"]),
                );
                self.connect(&parts, connective)
            }
            2 | 3 => {
                let sides = [self.string(depth - 1), self.string(depth / 3)];
                self.call_one_of(
                    &[
                        "contains",
                        "starts-with",
                        "ends-with",
                        "has-token",
                        "eq",
                        "ne",
                    ],
                    &sides,
                )
            }
            4 | 5 => {
                let sides = [self.number(depth - 1), self.number(depth / 2)];
                self.call_one_of(&COMPARISONS, &sides)
            }
            _ => {
                let sides = [self.any(depth - 1), self.any(depth - 1)];
                self.call_one_of(&COMPARISONS, &sides)
            }
        }
    }

    pub fn any(&mut self, depth: usize) -> Sample {
        self.random
            .pick(&[Self::boolean, Self::number, Self::string, Self::list])(self, depth)
    }

    pub fn number(&mut self, depth: usize) -> Sample {
        let (names, arguments): (&[&str], _) =
            match self.random.below(if depth == 0 { 1 } else { 10 }) {
                0 => {
                    let number = self.random.pick(&NUMBERS);
                    return self.sample(number.to_string(), |_| Constant::Number(number));
                }
                1..=3 => (
                    &["count", "count", "sum", "sum", "min", "max", "avg"],
                    vec![self.list(depth - 1)],
                ),
                4 => (
                    &["add"],
                    vec![
                        self.number(depth - 1),
                        self.boolean(0),
                        self.number(depth - 1),
                    ],
                ),
                5 | 6 => (
                    &["add", "sub", "sub", "mul", "div", "mod"],
                    vec![self.number(depth - 1), self.number(depth / 2)],
                ),
                7 => (
                    &["neg", "floor", "ceiling", "round"],
                    vec![self.number(depth - 1)],
                ),
                8 => (&["number", "string-length"], vec![self.any(depth - 1)]),
                _ => (
                    &["if"],
                    vec![
                        self.boolean(depth - 1),
                        self.number(depth - 1),
                        self.number(depth - 1),
                    ],
                ),
            };
        self.call_one_of(names, &arguments)
    }

    pub fn constant(&self, text: &str) -> Sample {
        self.sample(format!("'{}'", text.replace('\'', "''")), |_| {
            Constant::String(text.into(), None)
        })
    }

    pub fn string(&mut self, depth: usize) -> Sample {
        let (names, arguments): (&[&str], _) =
            match self.random.below(if depth == 0 { 1 } else { 10 }) {
                0 => {
                    return {
                        let text = self.random.pick(&STRINGS);
                        self.constant(text)
                    };
                }
                1..=3 => (&["text", "text", "string"], vec![self.list(depth - 1)]),
                4 => (
                    &["concat", "concat", "substring-before", "substring-after"],
                    vec![self.string(depth - 1), self.string(depth - 1)],
                ),
                5 => (
                    &["normalize-space", "lower-case", "upper-case"],
                    vec![self.string(depth - 1)],
                ),
                6 => (
                    &["translate"],
                    vec![
                        self.string(depth - 1),
                        self.constant("a1B"),
                        self.constant(" a"),
                    ],
                ),
                7 => (
                    &["substring"],
                    vec![
                        self.string(depth - 1),
                        self.number(depth - 1),
                        self.number(0),
                    ],
                ),
                8 => (&["string"], vec![self.any(depth - 1)]),
                _ => (
                    &["if"],
                    vec![
                        self.boolean(depth - 1),
                        self.string(depth - 1),
                        self.string(depth - 1),
                    ],
                ),
            };
        self.call_one_of(names, &arguments)
    }
}
