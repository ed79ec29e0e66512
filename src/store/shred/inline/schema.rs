//! Decides which element types get a table, from the graph of the DTDs and that of the documents.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::{DiGraphMap, NodeTrait};
use rustc_hash::FxHashSet;

use super::names::Names;
use crate::model::catalog::{Catalog, Content, Field, Kind, NodeType, ROOT, TypeId};
use crate::read::xml::dtd::Dtd;
use crate::store::shred::numbering::survey::{Tally, bit};

/// What is known of the tables apart from the documents' nodes. Names are as written.
#[derive(Default)]
pub struct Schema {
    /// The elements that a DTD lets repeat or recurse, or that have a table already.
    tabled: FxHashSet<String>,
    /// The elements declared `ANY`, in which anything may repeat.
    open_ended: FxHashSet<String>,
    reserved: Vec<String>,
    latest: Option<Dtd>,
}

/// How the nodes of a type are stored.
#[derive(Clone, Copy, Default)]
pub struct Rule {
    /// They may be columns of their parent's row.
    pub inlinable: bool,
    /// None of the elements is stored as a leaf, so that all their text is in one table.
    pub unfolds: bool,
    pub has_leaves: bool,
}

impl Schema {
    pub fn declare(&mut self, dtd: Dtd) {
        if self.latest.as_ref() == Some(&dtd) {
            return;
        }
        let mut graph = DiGraphMap::new();
        for (name, element) in &dtd.elements {
            let Some(model) = &element.content else {
                continue;
            };
            if model.any {
                self.open_ended.insert(name.clone());
            }
            for child in &model.children {
                graph.add_edge(name.as_str(), child.name.as_str(), ());
                if child.repeats {
                    self.tabled.insert(child.name.clone());
                }
            }
        }
        self.tabled
            .extend(recursive(&graph).into_iter().map(str::to_owned));
        self.latest = Some(dtd);
    }

    /// Appending never takes a table away, though the DTD that asked for it is no longer at hand.
    pub fn keep_tables(&mut self, catalog: &Catalog) {
        let has_table = |node_type: &&NodeType| {
            let mut places = node_type.places.iter();
            node_type.kind == Kind::Element
                && places.any(|place| place.fields.pre == Field::column(&place.key))
        };
        self.tabled.extend(
            catalog
                .types
                .iter()
                .filter(has_table)
                .map(NodeType::qualified_name),
        );
    }

    /// Keeps a name from being given to a table.
    pub fn reserve(&mut self, name: String) {
        self.reserved.push(name);
    }

    pub fn table_names(&self) -> Names {
        Names::for_tables(&self.reserved)
    }

    /// One rule for each type.
    pub fn rules(&self, catalog: &Catalog, tallies: &[Tally]) -> Vec<Rule> {
        let mut rules: Vec<Rule> = (0..tallies.len())
            .map(|id| own_rule(id, catalog, tallies))
            .collect();
        let mut graph = DiGraphMap::new();
        for (id, parent) in (ROOT..).zip(&catalog.types) {
            let name = parent.qualified_name();
            if parent.kind == Kind::Element && self.tabled.contains(&name) {
                rules[id as usize].inlinable = false;
            }
            let all_repeat = id == ROOT || self.open_ended.contains(&name);
            for edge in &parent.children {
                match catalog.types[edge.child as usize].kind {
                    Kind::Element => {
                        graph.add_edge(id, edge.child, ());
                        rules[edge.child as usize].inlinable &= !edge.repeats && !all_repeat;
                    }
                    Kind::Comment | Kind::Instruction => rules[id as usize].inlinable = false,
                    _ => {}
                }
            }
        }
        for id in recursive::<TypeId>(&graph) {
            rules[id as usize].inlinable = false;
        }
        rules
    }
}

/// The rule as far as it follows from a type's own nodes and their text.
fn own_rule(id: usize, catalog: &Catalog, tallies: &[Tally]) -> Rule {
    let tally = &tallies[id];
    match catalog.types[id].kind {
        Kind::Attribute => Rule {
            inlinable: !tally.bulky,
            ..Rule::default()
        },
        Kind::Element => {
            let text = &tallies[id + 1];
            // An empty container is better off without a `value` column that only ever holds ''.
            let is_container = text.count == 0 && tally.contents != bit(Content::Leaf);
            Rule {
                inlinable: !tally.optional && !tally.bulky && !text.has_records,
                unfolds: text.has_records || is_container,
                has_leaves: tally.contents & bit(Content::Leaf) != 0,
            }
        }
        _ => Rule::default(),
    }
}

/// The vertices that lie on a cycle.
fn recursive<N: NodeTrait>(graph: &DiGraphMap<N, ()>) -> Vec<N> {
    let is_cycle =
        |component: &Vec<N>| component.len() > 1 || graph.contains_edge(component[0], component[0]);
    kosaraju_scc(graph)
        .into_iter()
        .filter(is_cycle)
        .flatten()
        .collect()
}
