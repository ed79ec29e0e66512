//! A query after its names and types are resolved and its shorthands are spelled out.

use std::cell::Cell;
use std::ops::RangeInclusive;

use super::types::TypeSet;
use crate::xpath::ast::{Arithmetic, Axis, Comparison};
use crate::xpath::{Fault, Function, Type};

/// A step up to position `n` takes `n` gates for each node. Past this, pairing the nodes is tried.
const MAX_NEAREST: i64 = 256;

#[derive(Debug, Clone, PartialEq)]
pub enum Query {
    Nodes(Path),
    Number(f64),
    Text(String),
    /// With no operands, true.
    And(Vec<Query>),
    /// With no operands, false.
    Or(Vec<Query>),
    Compare(Comparison, Box<Query>, Box<Query>),
    Arithmetic(Arithmetic, Box<Query>, Box<Query>),
    Negate(Box<Query>),
    /// An aggregate has one argument for each item of the sequence it was given.
    Call(Function, Vec<Query>),
    /// A value for each node of a path. It is a whole query, or an item of an aggregate.
    Each(Path, Box<Query>),
    /// `last() - position()`, which depends only on the nodes still to come.
    Remaining,
    /// A variable without a value, which is an error if any node can get to it.
    Unbound(Fault),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    pub start: Start,
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Start {
    Root,
    Context,
    Union(Vec<Path>),
    Filter(Box<Path>, Vec<Query>),
    Id(Box<Query>),
    /// The nodes of the second path from each of those of the first.
    Each(Box<Path>, Box<Path>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    pub axis: Axis,
    /// The types that pass the node test.
    pub test: TypeSet,
    /// Positions count among a node's siblings, as in `child::a[1]` and `//a[1]`.
    pub among_siblings: bool,
    /// Each is read as a boolean.
    pub predicates: Vec<Query>,
}

impl Query {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());
    pub const CONTEXT: Self = Self::Nodes(Path::CONTEXT);
    pub const POSITION: Self = Self::Call(Function::Position, Vec::new());

    pub fn compare(comparison: Comparison, left: Self, right: Self) -> Self {
        Self::Compare(comparison, Box::new(left), Box::new(right))
    }

    pub fn result(&self) -> Type {
        match self {
            Self::Nodes(_) => Type::Nodes,
            Self::Text(_) | Self::Unbound(_) => Type::Text,
            Self::And(_) | Self::Or(_) | Self::Compare(..) => Type::Boolean,
            Self::Number(_) | Self::Arithmetic(..) | Self::Negate(_) | Self::Remaining => {
                Type::Number
            }
            Self::Call(function, _) => function.result(),
            Self::Each(_, value) => value.result(),
        }
    }

    /// Whether `test` holds of any part that has the same context as the whole.
    pub fn mentions(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::And(parts) | Self::Or(parts) | Self::Call(_, parts) => {
                    parts.iter().any(|part| part.mentions(test))
                }
                Self::Compare(_, left, right) | Self::Arithmetic(_, left, right) => {
                    left.mentions(test) || right.mentions(test)
                }
                Self::Negate(operand) => operand.mentions(test),
                Self::Each(path, _) => test(&Self::Nodes(path.clone())),
                Self::Nodes(_)
                | Self::Number(_)
                | Self::Text(_)
                | Self::Remaining
                | Self::Unbound(_) => false,
            }
    }

    pub fn is_positional(&self) -> bool {
        self.mentions(&|part| {
            matches!(
                part,
                Self::Remaining | Self::Call(Function::Position | Function::Last, _)
            )
        })
    }

    /// The value is the same for every context node.
    pub fn is_context_free(&self) -> bool {
        !self.is_positional()
            && !self.mentions(&|part| match part {
                Self::Nodes(path) => !path.is_context_free(),
                Self::Call(function, _) => matches!(function, Function::Cprob | Function::Eprob),
                _ => false,
            })
    }

    /// It reads no node but the context node and perhaps its attributes, and no position.
    pub fn is_about_own_value(&self, attributes_too: bool) -> bool {
        let is_own = |path: &Path| match path.steps.as_slice() {
            [] => path.start == Start::Context,
            [step] => {
                attributes_too
                    && path.start == Start::Context
                    && step.axis == Axis::Attribute
                    && step.predicates.is_empty()
            }
            _ => false,
        };
        !self.is_positional()
            && !self.mentions(&|part| match part {
                Self::Nodes(path) => !is_own(path),
                _ => matches!(part, Self::Each(..)),
            })
    }

    /// How many levels of predicates it has.
    pub fn nesting(&self) -> usize {
        let deepest = Cell::new(0);
        self.mentions(&|part| {
            if let Self::Nodes(path) = part {
                let inner = path.steps.iter().flat_map(|step| &step.predicates);
                deepest.set(
                    inner
                        .map(|inner| 1 + inner.nesting())
                        .fold(deepest.get(), usize::max),
                );
            }
            false
        });
        deepest.get()
    }

    pub fn reads_nodes(&self) -> bool {
        self.mentions(&|part| matches!(part, Self::Nodes(_)))
    }

    /// The greatest position at which the predicate can hold, if it plainly has one.
    pub fn last_position(&self) -> Option<f64> {
        match self {
            Self::And(parts) => parts
                .iter()
                .filter_map(Self::last_position)
                .reduce(f64::min),
            Self::Compare(
                Comparison::Equal | Comparison::Less | Comparison::LessOrEqual,
                left,
                right,
            ) => match **right {
                Self::Number(bound) if **left == Self::POSITION => Some(bound),
                _ => None,
            },
            _ => None,
        }
    }

    /// The positions at which the predicate holds, if it only sets whole bounds on the position.
    fn positions(&self) -> Option<RangeInclusive<i64>> {
        let (comparison, bound) = match self {
            Self::And(parts) => {
                return parts.iter().try_fold(1..=i64::MAX, |all, part| {
                    let own = part.positions()?;
                    Some(*all.start().max(own.start())..=*all.end().min(own.end()))
                });
            }
            Self::Compare(comparison, left, right) if **left == Self::POSITION => match **right {
                Self::Number(bound) if bound.fract() == 0.0 && bound >= 1.0 => {
                    (comparison, bound as i64)
                }
                _ => return None,
            },
            _ => return None,
        };
        match comparison {
            Comparison::Equal => Some(bound..=bound),
            Comparison::Less => Some(1..=bound - 1),
            Comparison::LessOrEqual => Some(1..=bound),
            Comparison::Greater => Some(bound.checked_add(1)?..=i64::MAX),
            Comparison::GreaterOrEqual => Some(bound..=i64::MAX),
            Comparison::NotEqual => None,
        }
    }

    /// A guess at the share of nodes that pass the predicate.
    pub fn selectivity(&self) -> f64 {
        match self {
            Self::And(parts) => parts.iter().map(Self::selectivity).product(),
            Self::Compare(Comparison::Equal, ..) => 0.05,
            _ => 0.8,
        }
    }

    pub fn position_is(position: f64) -> Self {
        Self::compare(Comparison::Equal, Self::POSITION, Self::Number(position))
    }
}

impl Path {
    pub const CONTEXT: Self = Self::at(Start::Context);

    pub const fn at(start: Start) -> Self {
        Self {
            start,
            steps: Vec::new(),
        }
    }

    pub fn relative(steps: Vec<Step>) -> Self {
        Self {
            start: Start::Context,
            steps,
        }
    }

    pub fn is_context_free(&self) -> bool {
        match &self.start {
            Start::Root => true,
            Start::Context => false,
            Start::Union(paths) => paths.iter().all(Self::is_context_free),
            Start::Filter(path, _) | Start::Each(path, _) => path.is_context_free(),
            Start::Id(argument) => argument.is_context_free(),
        }
    }

    /// The same path, keeping only the nodes where `predicate` holds.
    pub fn filtered(mut self, predicate: Query) -> Self {
        match self.steps.last_mut() {
            Some(step) => step.predicates.push(predicate),
            None => self = Self::at(Start::Filter(Box::new(self), vec![predicate])),
        }
        self
    }
}

impl Step {
    pub fn new(axis: Axis, test: TypeSet) -> Self {
        let among_siblings = matches!(axis, Axis::Child | Axis::Attribute);
        Self {
            axis,
            test,
            among_siblings,
            predicates: Vec::new(),
        }
    }

    /// The predicates before the first positional one, and the rest.
    pub fn split_predicates(&self) -> (&[Query], &[Query]) {
        let first = self.predicates.iter().position(Query::is_positional);
        self.predicates
            .split_at(first.unwrap_or(self.predicates.len()))
    }

    pub fn is_positional(&self) -> bool {
        self.predicates.iter().any(Query::is_positional)
    }

    /// If the step takes the nodes at some of the first positions, those and the predicates after.
    pub fn nearest(&self) -> Option<(RangeInclusive<i64>, &[Query])> {
        let (first, rest) = self.split_predicates().1.split_first()?;
        let positions = first
            .positions()
            .filter(|it| !it.is_empty() && *it.end() <= MAX_NEAREST)?;
        (!rest.iter().any(Query::is_positional)).then_some((positions, rest))
    }
}
