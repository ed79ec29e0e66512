//! The possible worlds of the model, by listing every way its choices can fall.

use super::model::{Assignment, Branch, Collection, Document, Element, Node};
use super::write::PROLOG_COMMENT;

/// One way for the choices to fall. Two ways may give the same XML.
#[derive(Debug, Clone)]
pub struct World {
    pub probability: f64,
    /// The children of the root, of all documents.
    pub nodes: Vec<WorldNode>,
}

#[derive(Debug, Clone)]
pub struct WorldNode {
    /// The same in every world, and rising in document order from 1. Joined text has that of its
    /// first piece. An element's attributes have the numbers that follow its own.
    pub id: usize,
    pub content: Content,
}

#[derive(Debug, Clone)]
pub enum Content {
    Element {
        name: &'static str,
        attributes: Vec<(&'static str, String)>,
        children: Vec<WorldNode>,
    },
    Text(String),
    Comment(&'static str),
    Instruction {
        target: &'static str,
        data: &'static str,
    },
}

impl Collection {
    /// Every world with a probability above 0.
    pub fn worlds(&self) -> Vec<World> {
        let mut last_id = 0;
        let documents = self.documents.iter();
        all_of(documents.map(|document| document_worlds(document, &mut last_id)))
    }
}

fn document_worlds(document: &Document, last_id: &mut usize) -> Vec<World> {
    let mut top = vec![document.root.clone()];
    if document.has_prolog {
        top.insert(0, Node::Comment(PROLOG_COMMENT));
    }
    let (first_id, mut worlds) = (*last_id, Vec::new());
    for (weight, values) in valuations(&document.variables) {
        let mut lister = Lister {
            values,
            rival: None,
            last_id: first_id,
        };
        worlds.extend(scaled(lister.list(&top), weight));
        *last_id = lister.last_id;
    }
    worlds
}

fn valuations(variables: &[Vec<f64>]) -> Vec<(f64, Vec<usize>)> {
    let Some((weights, earlier)) = variables.split_last() else {
        return vec![(1.0, Vec::new())];
    };
    let mut all = Vec::new();
    for (probability, values) in valuations(earlier) {
        for (value, weight) in weights.iter().enumerate() {
            all.push((probability * weight, [&values[..], &[value]].concat()));
        }
    }
    all
}

/// Lists the worlds under one valuation of the shared variables. It visits and numbers every node.
struct Lister {
    values: Vec<usize>,
    /// The one that the nearest `Rivals` takes.
    rival: Option<usize>,
    last_id: usize,
}

impl Lister {
    fn list(&mut self, nodes: &[Node]) -> Vec<World> {
        all_of(nodes.iter().map(|node| self.node(node)))
    }

    fn node(&mut self, node: &Node) -> Vec<World> {
        match node {
            Node::Element(element) => self.element(element),
            Node::Text(text) => self.leaf(Content::Text((*text).to_owned())),
            Node::Comment(text) => self.leaf(Content::Comment(text)),
            Node::Instruction { target, data } => self.leaf(Content::Instruction { target, data }),
            Node::Prob(branches) | Node::Mux(branches) => {
                at_most_one(branches.iter().map(|branch| self.branch(branch)))
            }
            Node::Ind(branches) => all_of(
                branches
                    .iter()
                    .map(|branch| at_most_one([self.branch(branch)])),
            ),
            Node::Exp { parts, subsets } => {
                let parts: Vec<_> = parts.iter().map(|part| self.list(part)).collect();
                let chosen =
                    |members: &[usize]| all_of(members.iter().map(|&part| parts[part].clone()));
                at_most_one(
                    subsets
                        .iter()
                        .map(|(weight, members)| (*weight, chosen(members))),
                )
            }
            Node::Cie { condition, content } => {
                let worlds = self.list(content);
                self.only_if(condition, worlds)
            }
            Node::Det(content) => self.list(content),
            Node::Rivals { weights, content } => self.rivals(weights, content),
        }
    }

    fn rivals(&mut self, weights: &[f64], content: &Node) -> Vec<World> {
        let (outer, first_id) = (self.rival, self.last_id);
        // The number past the last rival stands for none of them.
        let rest = 1.0 - weights.iter().sum::<f64>();
        let mut worlds = Vec::new();
        for (rival, &weight) in weights
            .iter()
            .chain((rest > 1e-6).then_some(&rest))
            .enumerate()
        {
            (self.rival, self.last_id) = (Some(rival), first_id);
            worlds.extend(scaled(self.node(content), weight));
        }
        self.rival = outer;
        worlds
    }

    fn branch(&mut self, branch: &Branch) -> (f64, Vec<World>) {
        (branch.weight, self.list(&branch.content))
    }

    fn leaf(&mut self, content: Content) -> Vec<World> {
        self.last_id += 1;
        vec![World {
            probability: 1.0,
            nodes: vec![WorldNode {
                id: self.last_id,
                content,
            }],
        }]
    }

    fn element(&mut self, element: &Element) -> Vec<World> {
        let id = self.last_id + 1;
        self.last_id = id + element.attributes.len();
        let mut worlds = self.list(&element.children);
        if element.rival.is_some_and(|own| self.rival != Some(own)) {
            return vec![nothing(1.0)];
        }
        for world in &mut worlds {
            let content = Content::Element {
                name: element.name,
                attributes: element.attributes.clone(),
                children: with_text_joined(std::mem::take(&mut world.nodes)),
            };
            world.nodes.push(WorldNode { id, content });
        }
        self.only_if(&element.condition, worlds)
    }

    fn only_if(&self, condition: &[Assignment], worlds: Vec<World>) -> Vec<World> {
        let holds = condition
            .iter()
            .all(|&(variable, value)| self.values[variable] == value);
        if holds { worlds } else { vec![nothing(1.0)] }
    }
}

fn nothing(probability: f64) -> World {
    World {
        probability,
        nodes: Vec::new(),
    }
}

fn scaled(worlds: Vec<World>, weight: f64) -> impl Iterator<Item = World> {
    let scale = move |world: World| World {
        probability: world.probability * weight,
        ..world
    };
    worlds
        .into_iter()
        .map(scale)
        .filter(|world| world.probability > 0.0)
}

/// Independent parts, one after the other.
fn all_of(parts: impl Iterator<Item = Vec<World>>) -> Vec<World> {
    let joined = |one: &World, other: &World| World {
        probability: one.probability * other.probability,
        nodes: [&one.nodes[..], &other.nodes].concat(),
    };
    parts.fold(vec![nothing(1.0)], |before, part| {
        before
            .iter()
            .flat_map(|one| part.iter().map(|other| joined(one, other)))
            .collect()
    })
}

fn at_most_one(options: impl IntoIterator<Item = (f64, Vec<World>)>) -> Vec<World> {
    let (mut worlds, mut rest) = (Vec::new(), 1.0);
    for (weight, option) in options {
        worlds.extend(scaled(option, weight));
        rest -= weight;
    }
    if rest > 1e-6 {
        worlds.push(nothing(rest));
    }
    worlds
}

fn with_text_joined(mut nodes: Vec<WorldNode>) -> Vec<WorldNode> {
    nodes.dedup_by(|next, first| match (&mut first.content, &next.content) {
        (Content::Text(text), Content::Text(more)) => {
            text.push_str(more);
            true
        }
        _ => false,
    });
    nodes
}
