//! Small random documents.
//!
//! The root is `r`. For queries, the elements below it are `a` to `d` and `x:b`, and attributes are
//! `n`, `k`, `id` and `xml:lang`. Values come from short lists, so that comparisons often hold.
//! For reading and storing, a document also has the rarer notations, and the caller's names.

use super::Dice;
use super::model::{Assignment, Branch, Collection, Document, Element, Node};

/// With these, different choices often give the same world.
pub const FEW_NAMES: &[&str] = &["a", "b"];
/// With these, an element often occurs once in its parent, and so is inlined.
pub const MANY_NAMES: &[&str] = &["a", "b", "c", "d", "f", "g", "h", "n:i"];

const MOST_WORLDS: usize = 50;
const NUMBERS: [&str; 10] = ["1", "2", "3", "2", "07", "-1", "0.5", "0.1", "0.2", "0.3"];
const WORDS: [&str; 10] = ["1", "2", "x", "y", "xy", " ", "Y z", "i1", "é'", " 3 "];
const WEIGHTS: [&[f64]; 8] = [
    &[0.5],
    &[0.6, 0.4],
    &[0.7, 0.2],
    &[0.9],
    &[0.25, 0.75],
    &[0.2, 0.3, 0.5],
    &[1.0],
    &[0.0, 0.8],
];
const RECORDS_DTD: &str = "<!ELEMENT r (a*, c)><!ELEMENT a (b, c?, d*)><!ELEMENT c (b)>\
    <!ELEMENT b (#PCDATA)><!ELEMENT d (#PCDATA)>";

impl Collection {
    /// One document, or now and then two, with few enough worlds to list.
    pub fn random(dice: &mut Dice) -> Self {
        loop {
            let count = if dice.one_in(6) { 2 } else { 1 };
            let mut generator = Generator::new(dice.one_in(2), dice);
            let documents = (0..count).map(|_| generator.document(4 / count)).collect();
            let collection = Self { documents };
            if collection.worlds().len() <= MOST_WORLDS {
                return collection;
            }
        }
    }

    /// One document without a DTD, with at most `choices` choices besides its shared variables.
    pub fn in_every_notation(
        dice: &mut Dice,
        names: &'static [&'static str],
        choices: usize,
    ) -> Self {
        let mut generator = Generator::new(false, dice);
        generator.variables = variables(1 + generator.dice.below(2));
        generator.choices_left = choices;
        let root = root((0..4).flat_map(|_| generator.any(names, 4)).collect());
        let documents = vec![Document {
            dtd: "",
            root: if generator.dice.one_in(2) {
                Node::Det(vec![root])
            } else {
                root
            },
            variables: generator.variables,
            has_prolog: false,
        }];
        Self { documents }
    }
}

fn variables(count: usize) -> Vec<Vec<f64>> {
    [vec![0.7, 0.3], vec![0.5, 0.1, 0.4]][..count].to_vec()
}

fn root(children: Vec<Node>) -> Node {
    Node::Element(Element {
        name: "r",
        children,
        ..Element::default()
    })
}

struct Generator<'d> {
    dice: &'d mut Dice,
    /// All text is numbers, so that sums are often defined.
    is_numeric: bool,
    choices_left: usize,
    variables: Vec<Vec<f64>>,
    last_id: usize,
}

type Maker<'m, 'd> = &'m dyn Fn(&mut Generator<'d>) -> Vec<Node>;

impl<'d> Generator<'d> {
    fn new(is_numeric: bool, dice: &'d mut Dice) -> Self {
        Self {
            dice,
            is_numeric,
            choices_left: 0,
            variables: Vec::new(),
            last_id: 0,
        }
    }

    fn document(&mut self, choices: usize) -> Document {
        self.variables = variables(self.dice.pick(&[0, 0, 0, 1, 2]));
        self.choices_left = choices.saturating_sub(self.variables.len());
        let has_records = self.dice.one_in(2);
        let root = |this: &mut Self| {
            root(if has_records {
                this.records()
            } else {
                this.mixed(3, 2)
            })
        };
        let root = match self.dice.one_in(10) {
            false => root(self),
            true => Node::Prob(self.alternatives(&|this| vec![root(this)])),
        };
        Document {
            dtd: if has_records && self.dice.one_in(2) {
                RECORDS_DTD
            } else {
                ""
            },
            variables: self.variables.clone(),
            root,
            has_prolog: self.dice.one_in(10),
        }
    }

    /// Content without recursion, in which `b` and `c` can become columns.
    fn records(&mut self) -> Vec<Node> {
        let mut records = Vec::new();
        for _ in 0..=self.dice.below(3) {
            records.extend(self.perhaps_chosen(3, &|this| vec![this.record()]));
        }
        records.push(self.wrapper());
        records
    }

    fn record(&mut self) -> Node {
        let mut fields = vec![self.field("b")];
        if self.dice.one_in(2) {
            fields.push(self.wrapper());
        }
        for _ in 0..self.dice.below(3) {
            fields.extend(self.perhaps_chosen(3, &|this| vec![this.field("d")]));
        }
        self.element("a", fields)
    }

    fn wrapper(&mut self) -> Node {
        let field = self.field("b");
        self.element("c", vec![field])
    }

    fn field(&mut self, name: &'static str) -> Node {
        let mut text = Vec::new();
        for _ in 0..self.dice.pick(&[1, 1, 1, 1, 1, 2, 0]) {
            text.extend(self.perhaps_chosen(6, &|this| vec![Node::Text(this.value())]));
        }
        self.element(name, text)
    }

    /// Recursive and mixed content, of at least `least` parts.
    fn mixed(&mut self, depth: usize, least: usize) -> Vec<Node> {
        let count = least + self.dice.below(3);
        (0..count)
            .flat_map(|_| self.perhaps_chosen(3, &|this| this.part(depth)))
            .collect()
    }

    fn part(&mut self, depth: usize) -> Vec<Node> {
        let name = self.dice.pick(&["a", "b", "a", "b", "c", "d", "x:b"]);
        vec![match self.dice.below(14) {
            0..4 => Node::Text(self.value()),
            4 => Node::Comment(self.dice.pick(&["1", "x"])),
            5 => Node::Instruction {
                target: self.dice.pick(&["a", "t"]),
                data: "2",
            },
            6..10 if depth > 1 => {
                let children = self.mixed(depth - 1, 1);
                self.element(name, children)
            }
            _ => self.field(name),
        }]
    }

    fn element(&mut self, name: &'static str, children: Vec<Node>) -> Node {
        let mut attributes = Vec::new();
        if self.dice.one_in(3) {
            attributes.push(("n", self.dice.pick(&NUMBERS).to_owned()));
        }
        if self.dice.one_in(6) {
            attributes.push((
                "k",
                self.dice.pick(&["x", "1", "i1", "i2 i3", ""]).to_owned(),
            ));
        }
        if name != "x:b" && self.dice.one_in(6) {
            self.last_id += 1;
            attributes.push(("id", format!("i{}", self.last_id)));
        }
        if self.dice.one_in(10) {
            attributes.push((
                "xml:lang",
                self.dice.pick(&["en", "EN-gb", "nl"]).to_owned(),
            ));
        }
        let is_conditional =
            !self.variables.is_empty() && self.dice.one_in(if name == "b" { 10 } else { 3 });
        let condition = if is_conditional {
            self.condition()
        } else {
            Vec::new()
        };
        Node::Element(Element {
            name,
            attributes,
            condition,
            children,
            ..Element::default()
        })
    }

    /// Any part, in any notation.
    fn any(&mut self, names: &[&'static str], depth: usize) -> Vec<Node> {
        self.perhaps_chosen(4, &|this| {
            vec![match this.dice.below(if depth == 0 { 6 } else { 15 }) {
                // These join to the same text in several ways.
                0..4 => Node::Text(this.dice.pick(&["1", "2", "11", "12", "x", "y z", "<é"])),
                4 => Node::Text("\r"),
                5 => this.dice.pick(&[
                    Node::Comment("1"),
                    Node::Instruction {
                        target: "t",
                        data: "2",
                    },
                ]),
                6..9 if this.choices_left > 0 => this.rare_choice(names, depth - 1),
                _ => Node::Element(this.any_element(names, depth - 1)),
            }]
        })
    }

    fn some(&mut self, names: &[&'static str], depth: usize) -> Vec<Node> {
        (0..self.dice.pick(&[0, 0, 1, 1, 1, 2, 3]))
            .flat_map(|_| self.any(names, depth))
            .collect()
    }

    fn any_element(&mut self, names: &[&'static str], depth: usize) -> Element {
        let lists: [&[_]; 5] = [
            &[],
            &[],
            &[("k", "1")],
            &[("k", ""), ("l", "v")],
            &[("l", "2"), ("k", "w")],
        ];
        let attributes = self.dice.pick(&lists).iter();
        // Its assignments may repeat or contradict each other.
        let condition = (0..self.dice.pick(&[0, 0, 0, 0, 1, 2])).flat_map(|_| self.condition());
        Element {
            condition: condition.collect(),
            name: self.dice.pick(names),
            attributes: attributes
                .map(|&(name, value)| (name, value.to_owned()))
                .collect(),
            rival: None,
            has_token: self.dice.one_in(7),
            children: self.some(names, depth),
        }
    }

    fn rare_choice(&mut self, names: &[&'static str], depth: usize) -> Node {
        self.choices_left -= 1;
        let mut weights = self
            .dice
            .pick(&[[0.5, 0.5], [0.2, 0.7], [0.3, 0.0], [0.4, 0.25]])
            .to_vec();
        let name = self.dice.pick(names);
        let rival = |this: &mut Self, number: usize, attribute| {
            let mut element = Element {
                name,
                rival: Some(number),
                ..this.any_element(names, depth)
            };
            element
                .attributes
                .push((attribute, weights[number].to_string()));
            Node::Element(element)
        };
        let content = match self.dice.below(4 + usize::from(self.choices_left > 0)) {
            0 => {
                let content = self.some(names, depth);
                return Node::Ind(vec![Branch {
                    weight: weights[0],
                    content,
                }]);
            }
            1 => {
                let parts = (0..2).map(|_| self.some(names, depth)).collect();
                let members = |_| self.dice.pick(&[vec![], vec![0], vec![1], vec![0, 1]]);
                return Node::Exp {
                    parts,
                    subsets: weights.into_iter().zip((0..2).map(members)).collect(),
                };
            }
            2 => {
                let only = rival(self, 0, "m");
                weights.pop();
                only
            }
            3 => Node::Det(vec![
                rival(self, 0, "c"),
                Node::Det(self.some(names, depth)),
                rival(self, 1, "c"),
            ]),
            _ => {
                self.choices_left -= 1;
                Node::Exp {
                    parts: vec![vec![rival(self, 0, "c")], vec![rival(self, 1, "c")]],
                    subsets: vec![(0.2, vec![1]), (0.7, vec![0, 1])],
                }
            }
        };
        Node::Rivals {
            weights,
            content: Box::new(content),
        }
    }

    fn value(&mut self) -> &'static str {
        self.dice
            .pick(if self.is_numeric { &NUMBERS } else { &WORDS })
    }

    fn condition(&mut self) -> Vec<Assignment> {
        let first = self.dice.below(self.variables.len());
        let last = if self.dice.one_in(3) {
            self.variables.len() - 1
        } else {
            first
        };
        (first..=last)
            .map(|variable| (variable, self.dice.below(self.variables[variable].len())))
            .collect()
    }

    /// What `make` makes, under a choice one time in `times`.
    fn perhaps_chosen(&mut self, times: usize, make: Maker<'_, 'd>) -> Vec<Node> {
        if !self.dice.one_in(times) {
            return make(self);
        }
        if !self.variables.is_empty() && self.dice.one_in(2) {
            return vec![Node::Cie {
                condition: self.condition(),
                content: make(self),
            }];
        }
        if self.choices_left == 0 {
            return make(self);
        }
        self.choices_left -= 1;
        let content = |this: &mut Self| {
            let count = this.dice.pick(&[1, 1, 1, 1, 1, 2, 0]);
            (0..count)
                .flat_map(|_| this.perhaps_chosen(6, make))
                .collect()
        };
        vec![match self.dice.below(6) {
            0..3 => Node::Prob(self.alternatives(&content)),
            3 => Node::Mux(self.alternatives(&content)),
            4 => Node::Ind(
                [0.8, 0.5]
                    .map(|weight| Branch {
                        weight,
                        content: content(self),
                    })
                    .into(),
            ),
            _ => Node::Exp {
                parts: (0..3).map(|_| content(self)).collect(),
                subsets: self.subsets(),
            },
        }]
    }

    /// Branches that exclude each other, and so may use the same IDs.
    fn alternatives(&mut self, make: Maker<'_, 'd>) -> Vec<Branch> {
        let (first_id, mut last_id) = (self.last_id, self.last_id);
        let mut branches = Vec::new();
        for &weight in self.dice.pick(&WEIGHTS) {
            self.last_id = first_id;
            branches.push(Branch {
                weight,
                content: make(self),
            });
            last_id = last_id.max(self.last_id);
        }
        self.last_id = last_id;
        branches
    }

    fn subsets(&mut self) -> Vec<(f64, Vec<usize>)> {
        let members: [&[usize]; 5] = [&[0], &[0, 2], &[1, 2], &[0, 1, 2], &[1]];
        let weights = self.dice.pick(&WEIGHTS).iter();
        weights
            .map(|&weight| (weight, self.dice.pick(&members).to_vec()))
            .collect()
    }
}
