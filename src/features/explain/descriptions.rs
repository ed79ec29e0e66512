//! Where a choice was written, and the start of what each of its alternatives holds.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Result;
use crate::model::catalog::{Kind, TypeId};
use crate::run::Session;
use crate::store::held::{Held, HeldNode, each_held};
use crate::store::{ChoiceOrigin, Choices};

/// The nodes shown of one alternative, and the characters of each one's text.
const NODES: usize = 3;
const CHARACTERS: usize = 30;
/// The outermost nodes that are kept of one alternative.
const KEPT: usize = 200;

pub struct Descriptions {
    choices: BTreeMap<u32, Description>,
    pub has_several_documents: bool,
}

pub struct Description {
    pub origin: ChoiceOrigin,
    /// Of the element that the first node held is in.
    pub path: Option<String>,
    /// For each alternative, its first outermost nodes in document order.
    nodes: BTreeMap<u32, Vec<Shown>>,
    /// The alternatives that have a choice directly inside.
    nesting: BTreeSet<u32>,
    /// Some alternative may have more nodes than are kept.
    is_cut: bool,
}

#[derive(Clone)]
pub struct Shown {
    pub node_type: TypeId,
    pub pre: i64,
    pub last: i64,
    pub parent: (TypeId, i64),
    markup: String,
}

impl Descriptions {
    pub fn read(session: &mut Session, choices: impl Iterator<Item = u32>) -> Result<Self> {
        let stored = Choices::new(session.connection)?;
        let empty = |id| {
            let (nodes, nesting) = Default::default();
            Ok((
                id,
                Description {
                    origin: stored.origin(id)?,
                    path: None,
                    nodes,
                    nesting,
                    is_cut: false,
                },
            ))
        };
        let choices = choices.map(empty).collect::<Result<_>>()?;
        let mut descriptions = Self {
            choices,
            has_several_documents: session.database.documents().len() > 1,
        };
        if !descriptions.choices.is_empty() {
            descriptions.read_content(session)?;
        }
        for description in descriptions
            .choices
            .values_mut()
            .filter(|description| description.origin.name.is_none())
        {
            if let Some(&Shown {
                parent: (parent_type, parent),
                ..
            }) = description.nodes.values().flatten().next()
            {
                description.path = Some(session.paths.path_of(parent_type, parent)?);
            }
        }
        Ok(descriptions)
    }

    /// Of a choice that [`Self::read`] was given.
    pub fn of(&self, choice: u32) -> &Description {
        &self.choices[&choice]
    }

    fn read_content(&mut self, session: &Session) -> Result<()> {
        let wanted = Vec::from_iter(self.choices.keys().copied());
        Ok(each_held(
            session.connection,
            session.database.catalog(),
            &wanted,
            |event, held| {
                self.choices
                    .entry(event.choice)
                    .and_modify(|it| match held {
                        Held::Choice => it.nesting.extend([event.alternative]),
                        Held::Node(node) => {
                            let nodes = it.nodes.entry(event.alternative).or_default();
                            keep(nodes, shown(node));
                            it.is_cut |= nodes.len() > KEPT;
                            nodes.truncate(KEPT);
                        }
                    });
            },
        )?)
    }
}

impl Description {
    /// The first outermost nodes of an alternative.
    pub fn nodes(&self, alternative: u32) -> &[Shown] {
        self.nodes.get(&alternative).map_or(&[], Vec::as_slice)
    }

    /// Whether those nodes are all that the alternatives hold.
    pub fn is_whole(&self) -> bool {
        !self.is_cut && self.nesting.iter().all(|it| self.nodes.contains_key(it))
    }

    /// Those of all alternatives.
    pub fn all_nodes(&self) -> impl Iterator<Item = &Shown> {
        self.nodes.values().flatten()
    }

    /// What an alternative holds, or that the choice does not arise.
    pub fn outcome(&self, alternative: Option<u32>) -> String {
        alternative.map_or("does not arise".to_owned(), |number| self.holds(number))
    }

    pub fn holds(&self, alternative: u32) -> String {
        let label = self
            .origin
            .labels
            .get((alternative as usize).wrapping_sub(1));
        match (&self.origin.name, label, self.nodes.get(&alternative)) {
            (Some(name), Some(label), _) => format!("{name}={label}"),
            (Some(name), None, _) => format!("{name} has no value"),
            (.., Some(nodes)) => {
                let shown = nodes.iter().take(NODES).map(|node| node.markup.as_str());
                shown.chain((nodes.len() > NODES).then_some("…")).collect()
            }
            _ if self.nesting.contains(&alternative) => "a further choice".to_owned(),
            _ => "nothing".to_owned(),
        }
    }
}

fn shown(node: HeldNode) -> Shown {
    let HeldNode {
        type_id,
        node_type,
        pre,
        size,
        parent,
        is_leaf,
        text,
    } = node;
    let (name, text) = (node_type.qualified_name(), start_of(text, CHARACTERS));
    let markup = match node_type.kind {
        Kind::Element if is_leaf && text.is_empty() => format!("<{name}/>"),
        Kind::Element if is_leaf => format!("<{name}>{text}</{name}>"),
        Kind::Element => format!("<{name}>{}…</{name}>", text.trim_end_matches('…')),
        Kind::Attribute => format!("@{name}=\"{text}\""),
        Kind::Comment => format!("<!--{text}-->"),
        Kind::Instruction => format!("<?{name} {text}?>"),
        Kind::Text | Kind::Root => format!("\"{text}\""),
    };
    Shown {
        node_type: type_id,
        pre,
        last: pre.saturating_add(size),
        parent,
        markup,
    }
}

/// On one line.
pub fn start_of(text: &str, characters: usize) -> String {
    let mut all = text
        .chars()
        .map(|it| if it.is_control() { ' ' } else { it });
    let start: String = all.by_ref().take(characters).collect();
    all.next().map_or(start.clone(), |_| start + "…")
}

/// Keeps the outermost nodes, in document order.
fn keep(nodes: &mut Vec<Shown>, node: Shown) {
    let start = nodes.partition_point(|other| other.last < node.pre);
    if nodes.get(start).is_none_or(|other| node.pre < other.pre) {
        let end = nodes.partition_point(|other| other.pre <= node.last);
        nodes.splice(start..end, [node]);
    }
}
