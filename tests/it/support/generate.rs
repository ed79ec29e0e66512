//! Small random documents.
//!
//! Elements are `r` at the top, and `a` to `d` and `x:b` below. Attributes are `n`, `k`, `id` and
//! `xml:lang`. Values come from short lists, so that comparisons often hold.

use super::Dice;
use super::model::{Assignment, Branch, Collection, Document, Element, Node};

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
            let mut generator = Generator {
                is_numeric: dice.one_in(2),
                dice,
                choices_left: 0,
                variables: Vec::new(),
                last_id: 0,
            };
            let documents = (0..count).map(|_| generator.document(4 / count)).collect();
            let collection = Self { documents };
            if collection.worlds().len() <= MOST_WORLDS {
                return collection;
            }
        }
    }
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
    fn document(&mut self, choices: usize) -> Document {
        let variables = [vec![0.7, 0.3], vec![0.5, 0.1, 0.4]];
        self.variables = variables[..self.dice.pick(&[0, 0, 0, 1, 2])].to_vec();
        self.choices_left = choices.saturating_sub(self.variables.len());
        let has_records = self.dice.one_in(2);
        let root = |this: &mut Self| {
            let children = if has_records {
                this.records()
            } else {
                this.mixed(3, 2)
            };
            Node::Element(Element {
                name: "r",
                attributes: Vec::new(),
                condition: Vec::new(),
                children,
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
        })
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
