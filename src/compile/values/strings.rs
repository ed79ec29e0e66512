//! The string values of nodes, which may themselves be uncertain.

use super::scalar::items;
use crate::compile::formula::{Formula, Scalar, Truth};
use crate::compile::plan::{Alias, Expr, Select, text};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::sets::scan::TableSlice;
use crate::compile::state::{Compiler, SetBuilder};
use crate::model::catalog::{Content, Kind, NodeType};
use crate::xpath::Type;
use crate::xpath::ast::Axis;

/// The ways to get at a string value, from the cheapest.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// It is in the node's row.
    Stored,
    /// It is the text below the node, the same in every world.
    Gathered,
    /// It is one of the node's pieces of text, or empty.
    Alternatives,
    /// It is a term for the evaluator.
    Unlisted,
}

/// Some node of the type does not have its string value in its own row.
fn has_text_below(found: &NodeType) -> bool {
    found.contents.iter().any(|&it| it != Content::Leaf)
}

impl Compiler<'_> {
    /// The node's string value as one value.
    pub fn string_value(&mut self, node: &NodeFields, types: &TypeSet) -> Scalar {
        let readings = self.graph.readings(node, types);
        if let [(_, only)] = readings.as_slice() {
            return self.read_as(*only, node, types);
        }
        let values: Vec<(Expr, Scalar)> = readings
            .into_iter()
            .map(|(test, reading)| (test, self.read_as(reading, node, types)))
            .collect();
        let texts: Option<Vec<_>> = values
            .iter()
            .map(|(test, value)| Some((test.clone(), value.text.clone()?)))
            .collect();
        match texts {
            Some(texts) => Scalar::text(Expr::case(texts, Expr::Null)),
            None => {
                let terms = values.into_iter().map(|(test, value)| (test, value.term));
                Scalar::unknown(Type::Text, Expr::case(terms, Expr::Null))
            }
        }
    }

    /// That the node's string value passes `test`. SQL rules out the alternatives that it can.
    pub fn some_value(
        &mut self,
        node: &NodeFields,
        types: &TypeSet,
        test: &dyn Fn(&Scalar) -> Truth,
    ) -> Truth {
        let readings = self.graph.readings(node, types);
        let arm = |(applies, reading): (Expr, Reading)| {
            if reading != Reading::Alternatives {
                return (applies, test(&self.read_as(reading, node, types)));
            }
            let piece_passes = self
                .sets
                .text_below(node, types, Axis::Child, self.graph.pieces(types))
                .map(|pieces| {
                    let passes = test(&Scalar::stored(&pieces.node.value, &pieces.node.number));
                    passes.and(pieces.existence(false)).in_some(pieces.select)
                });
            let empty_passes =
                test(&Scalar::text("".into())).and(self.sets.has_no_text(node, types));
            (
                applies,
                Truth::any(piece_passes.into_iter().chain([empty_passes])),
            )
        };
        Truth::case(readings.into_iter().map(arm).collect())
    }

    /// Sets that together have a row for each node and each value that it may have.
    /// A row's `via` is the node's `pre`.
    pub fn value_rows(&mut self, nodes: Nodes) -> Vec<(Nodes, Scalar)> {
        let mut nodes = self.sets.settled(nodes);
        if !self.graph.has_stored_values(&nodes.types) {
            nodes = self.shared(nodes);
        }
        nodes.via = nodes.node.pre.clone();
        let mut rows = Vec::new();
        for (applies, reading) in self.graph.readings(&nodes.node, &nodes.types) {
            let nodes = nodes.clone().kept(applies);
            if reading != Reading::Alternatives {
                let value = self.read_as(reading, &nodes.node, &nodes.types);
                rows.push((nodes, value));
                continue;
            }
            for slice in self.graph.pieces(&nodes.types) {
                let pieces = self.sets.probe(&nodes.node, Axis::Child, &slice);
                let value = Scalar::stored(&pieces.node.value, &pieces.node.number);
                let select = nodes.select.clone().join(pieces.select);
                rows.push((
                    Nodes {
                        select,
                        node: pieces.node,
                        sure: false,
                        ..nodes.clone()
                    },
                    value,
                ));
            }
            let empty = self.sets.has_no_text(&nodes.node, &nodes.types);
            if !empty.is_never() {
                rows.push((
                    self.sets.settled(nodes.kept(empty)),
                    Scalar::text("".into()),
                ));
            }
        }
        rows
    }

    /// The listable values of the nodes as rows of `pre`, `value` and `formula`, and whether every
    /// formula is true.
    pub fn value_relation(&mut self, nodes: Nodes) -> (Select, Alias, bool) {
        let rows = self.value_rows(nodes);
        let certain = rows.iter().all(|(nodes, _)| nodes.membership().is_true());
        let as_select = |(nodes, value): (Nodes, Scalar)| {
            let formula = nodes.membership().text();
            nodes
                .select
                .with("pre", nodes.via)
                .with("value", value.text.unwrap_or(Expr::Null))
                .with("formula", formula)
        };
        let all = self
            .sets
            .plan
            .define("values", rows.into_iter().map(as_select).collect());
        let (rows, row) = self.sets.plan.read(all);
        (rows, row, certain)
    }

    fn read_as(&mut self, reading: Reading, node: &NodeFields, types: &TypeSet) -> Scalar {
        if reading == Reading::Stored {
            return Scalar {
                indexed: node.is_scanned(),
                ..Scalar::stored(&node.value, &node.number)
            };
        }
        let inner = self.graph.only(types, has_text_below);
        let texts = self.graph.of_kind(&self.graph.below(&inner), Kind::Text);
        let pieces = self.sets.text_below(
            node,
            &inner,
            Axis::Descendant,
            self.graph.slices(&texts, None),
        );
        let term = match pieces {
            None if reading == Reading::Gathered => return Scalar::text("".into()),
            None => "''".into(),
            Some(pieces) if reading == Reading::Gathered => {
                let in_order = pieces.select.ordered_by(&[pieces.node.pre]);
                return Scalar::text(in_order.joined(pieces.node.value, "").or_else(""));
            }
            Some(pieces) => {
                let value = Scalar::text(pieces.node.value.clone());
                text!("text([", items(pieces, Some(value), true).or_else(""), "])")
            }
        };
        let joined = Some(types)
            .filter(|_| reading == Reading::Unlisted)
            .and_then(|types| self.joined_text(node, types));
        Scalar::unknown(Type::Text, joined.unwrap_or(Expr::Null).or_else(term))
    }
}

impl SetBuilder<'_> {
    /// That an element with alternatives has none of them.
    fn has_no_text(&mut self, node: &NodeFields, types: &TypeSet) -> Truth {
        let contents = self.graph.contents(types);
        if !contents.contains(&Content::OneOfOrEmpty) && !contents.contains(&Content::Fixed) {
            return Truth::never();
        }
        let Some(pieces) = self.text_below(node, types, Axis::Child, self.graph.pieces(types))
        else {
            return Expr::TRUE.into();
        };
        let has_no_piece = pieces.select.clone().exists().not_true();
        let may_be_empty = Expr::any([
            node.content.equals(Content::OneOfOrEmpty as i64),
            has_no_piece,
        ]);
        Truth::from(may_be_empty).and(
            Truth::from(Formula::new(pieces.node.lineage))
                .in_some(pieces.select)
                .negated(),
        )
    }
}

impl<'c> TypeGraph<'c> {
    /// The readings that nodes of these types need, each with the SQL test for it.
    /// The tests exclude each other.
    fn readings(self, node: &NodeFields, types: &TypeSet) -> Vec<(Expr, Reading)> {
        let joining = self.only(types, |found| found.joins);
        let contents = self.contents(&(types - &joining));
        // Text that is certain but has a row of its own is a choice of one, and has its number.
        let only_text = self.hold_only_text(types);
        let has_choices =
            contents.contains(&Content::OneOf) || contents.contains(&Content::OneOfOrEmpty);
        let reading = |content: Content| match content {
            Content::Leaf => Reading::Stored,
            Content::Fixed if !(only_text && has_choices) => Reading::Gathered,
            Content::Mixed => Reading::Unlisted,
            _ => Reading::Alternatives,
        };
        let joins = self.is_of(&node.node_type, &joining);
        let test = |wanted: Reading| {
            let codes = contents
                .iter()
                .filter(|&&content| reading(content) == wanted)
                .map(|&content| Expr::Integer(content as i64));
            let by_content = node.content.one_of(codes.collect());
            match wanted {
                Reading::Unlisted => Expr::any([by_content, joins.clone()]),
                _ => Expr::all([by_content, joins.clone().not_true()]),
            }
        };
        let all = [
            Reading::Stored,
            Reading::Gathered,
            Reading::Alternatives,
            Reading::Unlisted,
        ];
        let mut readings: Vec<_> = all
            .into_iter()
            .map(|wanted| (test(wanted), wanted))
            .filter(|(test, _)| *test != Expr::FALSE)
            .collect();
        match readings.as_mut_slice() {
            [] => readings.push((Expr::TRUE, Reading::Stored)),
            [(only, _)] => *only = Expr::TRUE,
            _ => {}
        }
        readings
    }

    pub fn has_stored_values(self, types: &TypeSet) -> bool {
        !self.any(types, |found| found.joins || has_text_below(found))
    }

    /// SQL can list every string value that such nodes may have.
    pub fn has_listable_values(self, types: &TypeSet) -> bool {
        !self.any(types, |found| {
            found.joins || found.contents.contains(&Content::Mixed)
        })
    }

    /// Where the alternatives of elements of these types are.
    pub fn pieces(self, types: &TypeSet) -> Vec<TableSlice<'c>> {
        let choosing = self.only(types, has_text_below);
        let texts = self.of_kind(&self.children(&choosing), Kind::Text);
        self.slices(&texts, None)
            .into_iter()
            .filter(|slice| !slice.is_folded())
            .collect()
    }
}
