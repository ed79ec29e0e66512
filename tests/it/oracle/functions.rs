//! What sxd-xpath lacks or gets wrong, as functions for it to call.

use std::collections::HashMap;

use sxd_xpath::context::Evaluation;
use sxd_xpath::function::{Error, Function};
use sxd_xpath::nodeset::Node;
use sxd_xpath::{Context, Value};

/// The probability of each element, by its [`address`].
pub type Labels = HashMap<Vec<usize>, f64>;

/// How many siblings precede the node, and each of its ancestors.
pub fn address(node: Node) -> Vec<usize> {
    let lineage = std::iter::successors(Some(node), Node::parent);
    lineage
        .map(|node| node.preceding_siblings().len())
        .collect()
}

pub fn register(context: &mut Context, labels: Labels) {
    context.set_function("compare", Plain(compare));
    context.set_function("id", Plain(id));
    context.set_function(
        "number",
        Plain(|_, arguments| Value::Number(number(&arguments[0]))),
    );
    context.set_function(
        "sum",
        Plain(|_, arguments| {
            Value::Number(numbers(&arguments[0]).fold(0.0, |sum, next| sum + next))
        }),
    );
    context.set_function(
        "min",
        Plain(|_, arguments| extreme(&arguments[0], f64::min)),
    );
    context.set_function(
        "max",
        Plain(|_, arguments| extreme(&arguments[0], f64::max)),
    );
    context.set_function("eprob", Existence(labels));
}

struct Plain(for<'d> fn(Node<'d>, &[Value<'d>]) -> Value<'d>);

impl Function for Plain {
    fn evaluate<'d>(
        &self,
        context: &Evaluation<'_, 'd>,
        arguments: Vec<Value<'d>>,
    ) -> Result<Value<'d>, Error> {
        Ok(self.0(context.node, &arguments))
    }
}

/// `eprob(element)`, which is 1 for the root.
struct Existence(Labels);

impl Function for Existence {
    fn evaluate<'d>(
        &self,
        _: &Evaluation<'_, 'd>,
        arguments: Vec<Value<'d>>,
    ) -> Result<Value<'d>, Error> {
        let label = nodes(&arguments[0])
            .first()
            .and_then(|&node| self.0.get(&address(node)));
        Ok(Value::Number(label.copied().unwrap_or(1.0)))
    }
}

fn nodes<'d>(value: &Value<'d>) -> Vec<Node<'d>> {
    match value {
        Value::Nodeset(nodes) => nodes.iter().collect(),
        _ => Vec::new(),
    }
}

/// A node-set as its string values, and anything else as itself.
fn atoms<'d>(value: &Value<'d>) -> Vec<Value<'d>> {
    match value {
        Value::Nodeset(_) => nodes(value)
            .iter()
            .map(|node| Value::String(node.string_value()))
            .collect(),
        _ => vec![value.clone()],
    }
}

/// sxd reads the string `Infinity` as a number.
fn number(value: &Value) -> f64 {
    match value {
        Value::String(text) if text.contains(['I', 'i']) => f64::NAN,
        _ => value.number(),
    }
}

/// In document order, on which a sum's rounding depends.
fn numbers(value: &Value) -> impl Iterator<Item = f64> {
    let numbers: Vec<_> = match value {
        Value::Nodeset(nodes) => (nodes.document_order().iter())
            .map(|node| number(&Value::String(node.string_value())))
            .collect(),
        other => vec![number(other)],
    };
    numbers.into_iter()
}

fn extreme<'d>(value: &Value, pick: fn(f64, f64) -> f64) -> Value<'d> {
    let pick = |one: f64, other: f64| {
        if one.is_nan() || other.is_nan() {
            f64::NAN
        } else {
            pick(one, other)
        }
    };
    Value::Number(numbers(value).reduce(pick).unwrap_or(f64::NAN))
}

/// `compare(left, operator, right)` by section 3.4 of XPath 1.0. With any operator but `=`, sxd
/// does not try each node of a set.
fn compare<'d>(_: Node<'d>, arguments: &[Value<'d>]) -> Value<'d> {
    let (operator, sides) = (arguments[1].string(), [&arguments[0], &arguments[2]]);
    let has_boolean = sides.iter().any(|side| matches!(side, Value::Boolean(_)));
    let [lefts, rights] = sides.map(|side| match side {
        Value::Nodeset(_) if has_boolean => vec![Value::Boolean(side.boolean())],
        _ => atoms(side),
    });
    let equal = |left: &Value, right: &Value| match (left, right) {
        _ if has_boolean => left.boolean() == right.boolean(),
        (Value::String(left), Value::String(right)) => left == right,
        _ => number(left) == number(right),
    };
    let holds = |left: &Value, right: &Value| match operator.as_str() {
        "=" => equal(left, right),
        "!=" => !equal(left, right),
        "<" => number(left) < number(right),
        "<=" => number(left) <= number(right),
        ">" => number(left) > number(right),
        _ => number(left) >= number(right),
    };
    Value::Boolean(
        lefts
            .iter()
            .any(|left| rights.iter().any(|right| holds(left, right))),
    )
}

fn id<'d>(context: Node<'d>, arguments: &[Value<'d>]) -> Value<'d> {
    let lists: Vec<_> = atoms(&arguments[0]).iter().map(Value::string).collect();
    let is_wanted = |id| {
        lists
            .iter()
            .flat_map(|list| list.split_whitespace())
            .any(|word| word == id)
    };
    let (mut pending, mut found) = (vec![Node::from(context.document().root())], Vec::new());
    while let Some(node) = pending.pop() {
        if node
            .element()
            .and_then(|element| element.attribute_value("id"))
            .is_some_and(is_wanted)
        {
            found.push(node);
        }
        pending.extend(node.children());
    }
    Value::Nodeset(found.into_iter().collect())
}
