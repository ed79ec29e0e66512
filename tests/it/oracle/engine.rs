//! XPath on one world, by sxd-xpath.
//!
//! sxd holds one root element, so a world's top nodes go under an element without a name, which
//! the queries written for sxd treat as the root.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use sxd_document::{Package, QName, dom};
use sxd_xpath::context::Evaluation;
use sxd_xpath::function::{self, Function};
use sxd_xpath::nodeset::Node;
use sxd_xpath::{Context, Factory, Value};

use super::functions;
use crate::support::{Content, NAMESPACE, World, WorldNode};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
/// The value of `$v`.
pub const VARIABLE: &str = "2";

/// What a query gives in one world.
#[derive(PartialEq)]
pub enum Outcome {
    /// Each node's string value, by id.
    Nodes(BTreeMap<usize, String>),
    Boolean(bool),
    Number(f64),
    Text(String),
}

impl Outcome {
    pub fn differs_from(&self, other: &Self) -> bool {
        let is_nan = |outcome: &Self| matches!(outcome, Self::Number(number) if number.is_nan());
        self != other && !(is_nan(self) && is_nan(other))
    }
}

/// XPath leaves the order of attributes open.
#[derive(Clone, Copy, PartialEq)]
pub enum AttributeOrder {
    AsWritten,
    Reversed,
}

/// The outcome of `query` in each world.
pub fn evaluate(query: &str, worlds: &[World], order: AttributeOrder) -> Vec<Outcome> {
    run(query, worlds, order)
        .into_iter()
        .map(|(outcome, _)| outcome)
        .collect()
}

/// For each world, the context node and the argument of each call of `each()`, in document order.
pub fn evaluate_each(query: &str, worlds: &[World], order: AttributeOrder) -> Vec<Noted> {
    run(query, worlds, order)
        .into_iter()
        .map(|(_, noted)| noted)
        .collect()
}

type Noted = Vec<(usize, Outcome)>;

/// A function cannot keep nodes, so it knows them by their [`key`].
struct Each {
    ids: HashMap<String, usize>,
    noted: Rc<RefCell<Noted>>,
}

fn key(node: Node) -> String {
    let name = node.attribute().map(|it| it.name());
    format!("{:?} {name:?}", functions::address(node))
}

impl Function for Each {
    fn evaluate<'d>(
        &self,
        context: &Evaluation<'_, 'd>,
        mut arguments: Vec<Value<'d>>,
    ) -> Result<Value<'d>, function::Error> {
        let id = |node| self.ids[&key(node)];
        self.noted
            .borrow_mut()
            .push((id(context.node), outcome(arguments.remove(0), id)));
        Ok(Value::Boolean(true))
    }
}

fn outcome<'d>(value: Value<'d>, id: impl Fn(Node<'d>) -> usize) -> Outcome {
    match value {
        Value::Nodeset(nodes) => Outcome::Nodes(
            nodes
                .iter()
                .map(|node| (id(node), node.string_value()))
                .collect(),
        ),
        Value::Boolean(truth) => Outcome::Boolean(truth),
        Value::Number(number) => Outcome::Number(number),
        Value::String(text) => Outcome::Text(text),
    }
}

fn run(query: &str, worlds: &[World], order: AttributeOrder) -> Vec<(Outcome, Noted)> {
    let parsed = Factory::new().build(query);
    let parsed = parsed
        .ok()
        .flatten()
        .unwrap_or_else(|| panic!("sxd cannot parse {query}"));
    let existence = existence(worlds);
    let in_world = |world: &World| {
        let package = Package::new();
        let mut builder = Builder {
            document: package.as_document(),
            order,
            existence: &existence,
            ids: HashMap::new(),
            labels: HashMap::new(),
        };
        let root = builder.root(world);
        let mut context = Context::new();
        context.set_namespace("x", NAMESPACE);
        context.set_namespace("xml", XML_NAMESPACE);
        context.set_variable("v", VARIABLE);
        functions::register(&mut context, builder.labels);
        let noted = Rc::<RefCell<Noted>>::default();
        if query.contains("[each(") {
            let ids = builder
                .ids
                .iter()
                .map(|(&node, &id)| (key(node), id))
                .collect();
            context.set_function(
                "each",
                Each {
                    ids,
                    noted: noted.clone(),
                },
            );
        }
        let value = parsed
            .evaluate(&context, root)
            .unwrap_or_else(|error| panic!("{query}: {error}"));
        let mut noted = noted.take();
        noted.sort_by_key(|(id, _)| *id);
        (outcome(value, |node| builder.ids[&node]), noted)
    };
    worlds.iter().map(in_world).collect()
}

/// The probability of each node, by id.
fn existence(worlds: &[World]) -> HashMap<usize, f64> {
    let mut existence = HashMap::from([(0, 1.0)]);
    for world in worlds {
        let mut pending: Vec<_> = world.nodes.iter().collect();
        while let Some(node) = pending.pop() {
            *existence.entry(node.id).or_default() += world.probability;
            if let Content::Element { children, .. } = &node.content {
                pending.extend(children);
            }
        }
    }
    existence
}

struct Builder<'d, 'e> {
    document: dom::Document<'d>,
    order: AttributeOrder,
    existence: &'e HashMap<usize, f64>,
    ids: HashMap<Node<'d>, usize>,
    labels: functions::Labels,
}

impl<'d> Builder<'d, '_> {
    fn root(&mut self, world: &World) -> dom::Element<'d> {
        let root = self.document.create_element("");
        root.register_prefix("x", NAMESPACE);
        root.register_prefix("xml", XML_NAMESPACE);
        self.document.root().append_child(root);
        self.ids.insert(root.into(), 0);
        world.nodes.iter().for_each(|node| self.append(root, node));
        root
    }

    fn append(&mut self, parent: dom::Element<'d>, node: &WorldNode) {
        let child: dom::ChildOfElement = match &node.content {
            Content::Element { name, .. } => self.document.create_element(expanded(name)).into(),
            Content::Text(text) => self.document.create_text(text).into(),
            Content::Comment(text) => self.document.create_comment(text).into(),
            Content::Instruction { target, data } => self
                .document
                .create_processing_instruction(target, Some(data))
                .into(),
        };
        parent.append_child(child);
        self.ids.insert(child.into(), node.id);
        if let (
            Some(element),
            Content::Element {
                attributes,
                children,
                ..
            },
        ) = (child.element(), &node.content)
        {
            self.labels
                .insert(functions::address(element.into()), self.existence[&node.id]);
            self.set_attributes(element, node.id, attributes);
            children
                .iter()
                .for_each(|child| self.append(element, child));
        }
    }

    fn set_attributes(
        &mut self,
        element: dom::Element<'d>,
        id: usize,
        attributes: &[(&str, String)],
    ) {
        let mut numbered: Vec<_> = (id + 1..).zip(attributes).collect();
        if self.order == AttributeOrder::Reversed {
            numbered.reverse();
        }
        for (id, (name, value)) in numbered {
            self.ids.insert(
                element.set_attribute_value(expanded(name), value).into(),
                id,
            );
        }
    }
}

fn expanded(name: &str) -> QName<'_> {
    match name.split_once(':') {
        Some(("xml", local)) => QName::with_namespace_uri(Some(XML_NAMESPACE), local),
        Some((_, local)) => QName::with_namespace_uri(Some(NAMESPACE), local),
        None => QName::new(name),
    }
}
