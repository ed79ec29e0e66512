//! `lang()` as paths to the nearest `xml:lang`.

use super::query::{Path, Query, Step};
use super::{Focus, Resolver, context};
use crate::model::catalog::{Kind, NodeType};
use crate::xpath::Function;
use crate::xpath::ast::Axis;

impl Resolver<'_> {
    pub(super) fn language_is(&self, wanted: Query, focus: Focus) -> Query {
        let is_lang = |found: &NodeType| {
            found.kind == Kind::Attribute && found.prefix == "xml" && found.local == "lang"
        };
        let attribute = Step::new(Axis::Attribute, self.graph.all(is_lang));
        let from_context = |steps: &[&Step]| {
            let steps = steps.iter().copied().cloned().collect();
            Query::Nodes(Path {
                steps,
                ..context(focus)
            })
        };
        let mut nearest = Step::new(Axis::AncestorOrSelf, self.graph.parents(&attribute.test));
        nearest.predicates = vec![
            Query::Nodes(Path::relative(vec![attribute.clone()])),
            Query::position_is(1.0),
        ];

        // SQL changes the case of ASCII only, which is all that a language tag has.
        let Some(tag) = ascii_literal(&wanted) else {
            let declared = from_context(&[&nearest, &attribute]);
            let tag = |language: Query| {
                let lower = Query::Call(Function::LowerCase, vec![language]);
                Query::Call(Function::Concat, vec![lower, Query::Text("-".to_owned())])
            };
            let passes = Query::Call(
                Function::StartsWith,
                vec![tag(declared.clone()), tag(wanted)],
            );
            return Query::And(vec![declared, passes]);
        };
        let mut passing = attribute.clone();
        passing.predicates = vec![Query::Call(
            Function::Lang,
            vec![Query::CONTEXT, Query::Text(tag)],
        )];
        // Ancestors are looked at only if a node has no language of its own, and once for all siblings.
        let parent = Step::new(
            Axis::Parent,
            self.graph.all(|found| found.kind == Kind::Element),
        );
        let inherits = Query::Call(Function::Not, vec![from_context(&[&attribute])]);
        Query::Or(vec![
            from_context(&[&passing]),
            Query::And(vec![inherits, from_context(&[&parent, &nearest, &passing])]),
        ])
    }
}

fn ascii_literal(query: &Query) -> Option<String> {
    match query {
        Query::Text(text) if text.is_ascii() => Some(format!("{}-", text.to_ascii_lowercase())),
        _ => None,
    }
}
