//! Resolves steps: their node tests to types, and their predicates to booleans.

use super::query::{Query, Step};
use super::rewrite::compare;
use super::types::TypeSet;
use super::{Focus, Resolved, Resolver};
use crate::model::catalog::{Kind, NodeType};
use crate::model::setting::NAMESPACES;
use crate::read::xml::XML_NAMESPACE;
use crate::xpath::ast::{self, Axis, Comparison, NodeTest, Predicate, Prefix, Span};
use crate::xpath::{Fault, Type};

impl Resolver<'_> {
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
        let bound = |comparison, at: u32| compare(comparison, position(), Query::Number(at.into()));
        let resolve = |predicate: &Predicate| match predicate {
            Predicate::Test(expr) => self.condition(expr, focus).map(|test| match test.result() {
                Type::Number => compare(Comparison::Equal, position(), test),
                _ => test,
            }),
            Predicate::AnyOf(range) => Ok(Query::And(vec![
                bound(Comparison::GreaterOrEqual, range.first),
                bound(Comparison::LessOrEqual, range.last),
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
                "no document declares the prefix `{prefix}`: bind it with {}",
                NAMESPACES.with(format_args!("{prefix}=URI"))
            );
            return Err(Fault::new(span, message));
        }
        Ok(uris)
    }
}
