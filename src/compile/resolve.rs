//! The syntax tree to a typed [`Query`]: binds names, checks types and spells out shorthands.

use std::collections::BTreeMap;

use super::ir::{Path, Query, Start, Step};
use super::types::{TypeGraph, TypeSet};
use crate::store::catalog::{Kind, NodeType};
use crate::xml::XML_NAMESPACE;
use crate::xpath::ast::{
    self, Arithmetic, Axis, Comparison, Expr, ExprKind, NodeTest, Predicate, Prefix, Span,
};
use crate::xpath::{Fault, Function, Type};

/// `{1..n}` is compiled once for each position.
const MAX_ALL_OF: usize = 64;

/// What the names in a query stand for, beyond what the documents declare.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub namespaces: &'a BTreeMap<String, String>,
    pub variables: &'a BTreeMap<String, String>,
    pub strict_namespaces: bool,
}

/// What is known of an expression's context before any data is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Root,
    /// A node that is alone on its axis.
    Single,
    Many,
}

type Resolved<T> = Result<T, Fault>;

#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    pub graph: TypeGraph<'a>,
    pub names: Names<'a>,
    /// A view's variable that stands for the context node, outside predicates.
    pub alias: Option<&'a str>,
}

impl Resolver<'_> {
    pub fn query(&self, expr: &Expr, focus: Focus) -> Resolved<Query> {
        let operand = |operand: &Expr| self.query(operand, focus).map(Box::new);
        let conditions = |parts: &[Expr]| -> Resolved<Vec<Query>> {
            parts
                .iter()
                .map(|part| self.condition(part, focus))
                .collect()
        };
        Ok(match &expr.kind {
            ExprKind::Text(text) => Query::Text(text.clone()),
            ExprKind::Number(number) => Query::Number(*number),
            ExprKind::View(_) => {
                let message =
                    "a view's clauses and constructors cannot stand inside this expression";
                return Err(Fault::new(&expr.span, message));
            }
            ExprKind::Variable(name) if self.alias == Some(name) => Query::CONTEXT,
            ExprKind::Variable(name) => self.variable(name, &expr.span)?,
            ExprKind::Or(parts) => Query::Or(conditions(parts)?),
            ExprKind::And(parts) => Query::And(conditions(parts)?),
            ExprKind::Compare(comparison, left, right) => {
                self.comparison(*comparison, left, right, focus)?
            }
            ExprKind::Arithmetic(operator, left, right) => {
                Query::Arithmetic(*operator, operand(left)?, operand(right)?)
            }
            ExprKind::Negate(inner) => match *operand(inner)? {
                Query::Number(number) => Query::Number(-number),
                other => Query::Negate(Box::new(other)),
            },
            ExprKind::Call(function, arguments) => {
                self.call(*function, arguments, focus, &expr.span)?
            }
            ExprKind::Union(parts) => self.union(parts, focus, "`|` joins only node-sets")?,
            ExprKind::Sequence(parts) => self.union(
                parts,
                focus,
                "a sequence of values can only be compared or aggregated",
            )?,
            ExprKind::Filter(inner, predicates) => {
                let path = self.nodes(inner, focus, "only a node-set can have a predicate")?;
                let predicates = self.predicates(predicates, Focus::Many)?;
                Query::Nodes(Path::at(Start::Filter(Box::new(path), predicates)))
            }
            ExprKind::Path(start, steps) => {
                let mut path = match start {
                    ast::Start::Root => Path::at(Start::Root),
                    ast::Start::Context => context(focus),
                    ast::Start::Nodes(inner) => {
                        self.nodes(inner, focus, "only a node-set can start a path")?
                    }
                };
                path.steps.extend(self.steps(steps)?);
                Query::Nodes(path)
            }
        })
    }

    pub fn nodes(&self, expr: &Expr, focus: Focus, complaint: &str) -> Resolved<Path> {
        match self.query(expr, focus)? {
            Query::Nodes(path) => Ok(path),
            _ => Err(Fault::new(&expr.span, complaint)),
        }
    }

    fn union(&self, parts: &[Expr], focus: Focus, complaint: &str) -> Resolved<Query> {
        let paths = parts.iter().map(|part| self.nodes(part, focus, complaint));
        Ok(Query::Nodes(Path::at(Start::Union(
            paths.collect::<Resolved<_>>()?,
        ))))
    }

    fn variable(&self, name: &str, span: &Span) -> Resolved<Query> {
        let unbound = || {
            Fault::new(
                span,
                format!("${name} has no value: give it one with --var {name}=VALUE"),
            )
        };
        Ok(Query::Text(
            self.names.variables.get(name).ok_or_else(unbound)?.clone(),
        ))
    }

    /// An expression read as a boolean, which under `{1..3}` must hold at every position.
    fn condition(&self, expr: &Expr, focus: Focus) -> Resolved<Query> {
        let each = at_each_position(expr)?;
        Ok(all(each
            .iter()
            .map(|expr| self.query(expr, focus))
            .collect::<Resolved<_>>()?))
    }

    fn comparison(
        &self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        focus: Focus,
    ) -> Resolved<Query> {
        let side = |expr: &Expr| -> Resolved<Vec<Vec<Query>>> {
            at_each_position(expr)?
                .iter()
                .map(|expr| self.items(expr, focus))
                .collect()
        };
        let (lefts, rights) = (side(left)?, side(right)?);
        let some_pair = |left: &[Query], right: &[Query]| {
            let pairs = left
                .iter()
                .flat_map(|left| right.iter().map(move |right| (left, right)));
            any(pairs
                .map(|(left, right)| compare(comparison, left.clone(), right.clone()))
                .collect())
        };
        let each = lefts
            .iter()
            .flat_map(|left| rights.iter().map(|right| some_pair(left, right)));
        Ok(all(each.collect()))
    }

    /// The items of a sequence, or the one expression.
    fn items(&self, expr: &Expr, focus: Focus) -> Resolved<Vec<Query>> {
        let ExprKind::Sequence(parts) = &expr.kind else {
            return Ok(vec![self.query(expr, focus)?]);
        };
        let nested = parts.iter().map(|part| self.items(part, focus));
        Ok(nested.collect::<Resolved<Vec<_>>>()?.concat())
    }

    fn call(
        &self,
        function: Function,
        arguments: &[Expr],
        focus: Focus,
        span: &Span,
    ) -> Resolved<Query> {
        let needs_nodes = format!("{}() needs a node-set", function.name());
        let mut arguments = match arguments {
            [] if function.defaults_to_context() => vec![Query::Nodes(context(focus))],
            [only] if matches!(only.kind, ExprKind::Sequence(_)) && function.is_aggregate() => {
                self.items(only, focus)?
            }
            [only] if function.is_aggregate() || function.is_about_names() => {
                vec![Query::Nodes(self.nodes(only, focus, &needs_nodes)?)]
            }
            [only] if matches!(function, Function::Boolean | Function::Not) => {
                vec![self.condition(only, focus)?]
            }
            _ => arguments
                .iter()
                .map(|argument| self.query(argument, focus))
                .collect::<Resolved<_>>()?,
        };
        Ok(match function {
            Function::True => Query::TRUE,
            Function::False => Query::FALSE,
            Function::Position | Function::Last if focus != Focus::Many => Query::Number(1.0),
            Function::Cprob | Function::Eprob if focus == Focus::Root => Query::Number(1.0),
            Function::Id if arguments[0].is_positional() => {
                return Err(Fault::new(
                    span,
                    "id() cannot depend on position() or last()",
                ));
            }
            Function::Id => Query::Nodes(Path::at(Start::Id(Box::new(arguments.remove(0))))),
            Function::Lang => self.language_is(arguments.remove(0), focus),
            _ => Query::Call(function, arguments),
        })
    }

    fn language_is(&self, wanted: Query, focus: Focus) -> Query {
        let is_lang = |found: &NodeType| {
            found.kind == Kind::Attribute && found.prefix == "xml" && found.local == "lang"
        };
        let attribute = Step::new(Axis::Attribute, self.graph.all(is_lang));
        let mut nearest = Step::new(Axis::AncestorOrSelf, self.graph.parents(&attribute.test));
        nearest.predicates = vec![
            Query::Nodes(Path::relative(vec![attribute.clone()])),
            Query::position_is(1.0),
        ];
        let declared = Query::Nodes(Path {
            steps: vec![nearest, attribute],
            ..context(focus)
        });
        let tag = |language: Query| {
            let lower = Query::Call(Function::LowerCase, vec![language]);
            Query::Call(Function::Concat, vec![lower, Query::Text("-".to_owned())])
        };
        Query::And(vec![
            declared.clone(),
            Query::Call(Function::StartsWith, vec![tag(declared), tag(wanted)]),
        ])
    }

    pub fn steps(&self, written: &[ast::Step]) -> Resolved<Vec<Step>> {
        let mut steps = Vec::new();
        let mut written = written
            .iter()
            .filter(|step| !step.is_bare(Axis::Itself))
            .peekable();
        while let Some(step) = written.next() {
            // `//a` is one step down, rather than a visit to every node and then its children.
            let slashes = step.is_bare(Axis::DescendantOrSelf);
            let Some(next) = written.next_if(|next| slashes && next.axis.is_downward()) else {
                steps.push(self.step(step)?);
                continue;
            };
            let mut next = self.step(next)?;
            if next.among_siblings {
                next.axis = Axis::Descendant;
            } else if next.is_positional() {
                steps.push(self.step(step)?);
            }
            steps.push(next);
        }
        Ok(steps)
    }

    fn step(&self, written: &ast::Step) -> Resolved<Step> {
        let mut step = Step::new(written.axis, self.node_test(written)?);
        let alone = matches!(written.axis, Axis::Itself | Axis::Parent);
        step.predicates = self.predicates(
            &written.predicates,
            if alone { Focus::Single } else { Focus::Many },
        )?;
        Ok(step)
    }

    pub fn predicates(&self, written: &[Predicate], focus: Focus) -> Resolved<Vec<Query>> {
        let position = || {
            if focus == Focus::Many {
                Query::POSITION
            } else {
                Query::Number(1.0)
            }
        };
        let resolve = |predicate: &Predicate| match predicate {
            Predicate::Test(expr) => self.condition(expr, focus).map(|test| match test.result() {
                Type::Number => compare(Comparison::Equal, position(), test),
                _ => test,
            }),
            Predicate::AnyOf(range) => Ok(Query::And(vec![
                compare(
                    Comparison::GreaterOrEqual,
                    position(),
                    Query::Number(range.first.into()),
                ),
                compare(
                    Comparison::LessOrEqual,
                    position(),
                    Query::Number(range.last.into()),
                ),
            ])),
            Predicate::AllOf(range) => Err(Fault::new(
                &range.span,
                "a range in braces belongs in a comparison or a predicate: square brackets select its nodes",
            )),
        };
        written.iter().map(resolve).collect()
    }

    pub fn node_test(&self, step: &ast::Step) -> Resolved<TypeSet> {
        let on_attributes = step.axis == Axis::Attribute;
        let includes_self = matches!(
            step.axis,
            Axis::Itself | Axis::AncestorOrSelf | Axis::DescendantOrSelf
        );
        let principal = if on_attributes {
            Kind::Attribute
        } else {
            Kind::Element
        };
        let uris = match &step.test {
            NodeTest::Name {
                prefix: Prefix::Named(prefix),
                ..
            } => self.namespaces(prefix, &step.span)?,
            _ => Vec::new(),
        };
        let in_namespace = |found: &NodeType, prefix: &Prefix| match prefix {
            Prefix::Any => true,
            Prefix::None => {
                found.uri.is_empty() || (found.prefix.is_empty() && !self.names.strict_namespaces)
            }
            Prefix::Named(_) => uris.contains(&found.uri.as_str()),
        };
        let is_called = |found: &NodeType, name: &Option<String>| {
            name.as_ref().is_none_or(|name| *name == found.local)
        };
        Ok(self.graph.all(|found| {
            let on_axis = includes_self || on_attributes == (found.kind == Kind::Attribute);
            on_axis
                && match &step.test {
                    NodeTest::Node => true,
                    NodeTest::Text => found.kind == Kind::Text,
                    NodeTest::Comment => found.kind == Kind::Comment,
                    NodeTest::Instruction(target) => {
                        found.kind == Kind::Instruction && is_called(found, target)
                    }
                    NodeTest::Name { prefix, local } => {
                        found.kind == principal
                            && is_called(found, local)
                            && in_namespace(found, prefix)
                    }
                }
        }))
    }

    /// The caller's binding of a prefix, or else all that the documents give it.
    fn namespaces(&self, prefix: &str, span: &Span) -> Resolved<Vec<&str>> {
        let declared = self
            .graph
            .catalog
            .prefixes
            .iter()
            .filter(|(name, _)| name == prefix);
        let uris: Vec<&str> = match self.names.namespaces.get(prefix) {
            Some(uri) => vec![uri],
            None if prefix == "xml" => vec![XML_NAMESPACE],
            None => declared.map(|(_, uri)| uri.as_str()).collect(),
        };
        if uris.is_empty() {
            let message = format!(
                "no document declares the prefix `{prefix}`: bind it with --ns {prefix}=URI"
            );
            return Err(Fault::new(span, message));
        }
        Ok(uris)
    }
}

fn context(focus: Focus) -> Path {
    Path::at(if focus == Focus::Root {
        Start::Root
    } else {
        Start::Context
    })
}

fn all(mut parts: Vec<Query>) -> Query {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        Query::And(parts)
    }
}

fn any(mut parts: Vec<Query>) -> Query {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        Query::Or(parts)
    }
}

/// A comparison in the form that later stages look for: the constant on the right.
fn compare(comparison: Comparison, left: Query, right: Query) -> Query {
    let constancy = |query: &Query| match query {
        Query::Number(_) | Query::Text(_) => 3,
        _ if query.is_context_free() => 2,
        _ => u8::from(*query != Query::POSITION),
    };
    if constancy(&left) > constancy(&right) {
        return compare(comparison.mirrored(), right, left);
    }
    if let Some(distance) = distance_from_last(&right).filter(|_| left == Query::POSITION) {
        return Query::compare(
            comparison.mirrored(),
            Query::Remaining,
            Query::Number(distance),
        );
    }
    // The min, max or avg of nothing is no value, so it is not even unequal to anything.
    let mut parts: Vec<Query> = [&left, &right]
        .into_iter()
        .filter_map(|side| match side {
            Query::Call(Function::Min | Function::Max | Function::Avg, items)
                if comparison == Comparison::NotEqual
                    && items.iter().all(|item| item.result() == Type::Nodes) =>
            {
                Some(Query::Or(items.clone()))
            }
            _ => None,
        })
        .collect();
    parts.push(Query::compare(comparison, left, right));
    all(parts)
}

/// The whole number `n` of `last() - n`.
fn distance_from_last(query: &Query) -> Option<f64> {
    match query {
        Query::Call(Function::Last, _) => Some(0.0),
        Query::Arithmetic(Arithmetic::Subtract, left, right) => match (&**left, &**right) {
            (Query::Call(Function::Last, _), Query::Number(distance))
                if distance.fract() == 0.0 =>
            {
                Some(*distance)
            }
            _ => None,
        },
        _ => None,
    }
}

/// A path with `{1..3}` as one path for each position. Anything else as it is.
fn at_each_position(expr: &Expr) -> Resolved<Vec<std::borrow::Cow<'_, Expr>>> {
    let mut versions = vec![std::borrow::Cow::Borrowed(expr)];
    let ExprKind::Path(_, steps) = &expr.kind else {
        return Ok(versions);
    };
    for (step_index, step) in steps.iter().enumerate() {
        for (index, predicate) in step.predicates.iter().enumerate() {
            let Predicate::AllOf(range) = predicate else {
                continue;
            };
            if versions.len() * (range.last - range.first) as usize + versions.len() > MAX_ALL_OF {
                let message = format!("ranges in braces may span {MAX_ALL_OF} positions at most");
                return Err(Fault::new(&range.span, message));
            }
            let fixed = |version: &Expr, position: u32| {
                let mut version = version.clone();
                if let ExprKind::Path(_, steps) = &mut version.kind {
                    let number = Expr {
                        kind: ExprKind::Number(position.into()),
                        span: range.span.clone(),
                    };
                    steps[step_index].predicates[index] = Predicate::Test(number);
                }
                std::borrow::Cow::Owned(version)
            };
            let each =
                |version| (range.first..=range.last).map(move |position| fixed(version, position));
            versions = versions
                .iter()
                .flat_map(|version| each(version.as_ref()))
                .collect();
        }
    }
    Ok(versions)
}
