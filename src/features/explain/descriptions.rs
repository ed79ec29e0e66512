//! Where a choice was written, and the start of what each of its alternatives holds.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::model::catalog::{Content, Kind, NodeType, Place, TypeId};
use crate::run::Session;
use crate::store::catalog_tables::each_row;
use crate::store::{ChoiceOrigin, Choices, sql};

/// The nodes shown of one alternative, and the characters of each one's text.
const NODES: usize = 3;
const CHARACTERS: usize = 30;

/// A choice and one of its alternatives.
type Event = (u32, u32);

pub struct Descriptions {
    choices: BTreeMap<u32, Description>,
    pub has_several_documents: bool,
}

pub struct Description {
    pub origin: ChoiceOrigin,
    /// Of the element that the first node held is in.
    pub path: Option<String>,
    /// For each alternative, its first outermost nodes in document order.
    nodes: BTreeMap<u32, Vec<Held>>,
    /// The alternatives that have a choice directly inside.
    nesting: BTreeSet<u32>,
}

#[derive(Clone)]
struct Held {
    pre: i64,
    last: i64,
    parent: (TypeId, i64),
    markup: String,
}

impl Descriptions {
    /// Lineage has no index, so this reads the uncertain nodes once for all the choices.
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
            if let Some(&Held {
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
        // A node whose lineage is a condition is held by each alternative that the condition names.
        let mut conditions = FxHashMap::<String, Vec<Event>>::default();
        each_row(
            session.connection,
            "SELECT 'c' || id, formula FROM prxml_condition",
            |row| {
                let atoms = row.get_ref(1)?.as_str()?.split(['&', '|', '(', ')']);
                let events: Vec<Event> = atoms
                    .filter_map(event)
                    .filter(|event| self.choices.contains_key(&event.0))
                    .collect();
                if !events.is_empty() {
                    conditions.insert(row.get(0)?, events);
                }
                Ok(())
            },
        )?;
        let events = |lineage: &str| {
            event(lineage)
                .into_iter()
                .chain(conditions.get(lineage).cloned().unwrap_or_default())
        };
        each_row(
            session.connection,
            "SELECT under FROM prxml_choice WHERE under <> 'true'",
            |row| {
                for (choice, alternative) in events(row.get_ref(0)?.as_str()?) {
                    self.choices
                        .entry(choice)
                        .and_modify(|description| description.nesting.extend([alternative]));
                }
                Ok(())
            },
        )?;
        let types = session
            .database
            .catalog()
            .types
            .iter()
            .filter(|node_type| node_type.optional);
        for (node_type, place) in
            types.flat_map(|node_type| node_type.places.iter().map(move |place| (node_type, place)))
        {
            each_row(session.connection, &select_uncertain(place), |row| {
                for (choice, alternative) in events(row.get_ref(0)?.as_str()?) {
                    if let Some(description) = self.choices.get_mut(&choice) {
                        keep(
                            description.nodes.entry(alternative).or_default(),
                            held(node_type, row)?,
                        );
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Description {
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

fn event(lineage: &str) -> Option<Event> {
    let (choice, alternative) = lineage.strip_prefix('x')?.split_once('=')?;
    Some((choice.parse().ok()?, alternative.parse().ok()?))
}

fn select_uncertain(place: &Place) -> String {
    let f = &place.fields;
    format!(
        "SELECT {} {} AND {} AND {} <> 'true'",
        sql::fields(&[
            &f.lineage,
            &f.pre,
            &f.size,
            &f.parent_type,
            &f.parent,
            &f.content,
            &f.value,
            &f.preview
        ]),
        sql::rows_of(place),
        sql::presence(&place.presence),
        sql::field(&f.lineage),
    )
}

fn held(node_type: &NodeType, row: &rusqlite::Row) -> Result<Held> {
    let (pre, size): (i64, i64) = (row.get(1)?, row.get(2)?);
    let is_leaf = row.get::<_, i64>(5)? == Content::Leaf as i64;
    let text = shortened(
        row.get_ref(if is_leaf { 6 } else { 7 })?
            .as_str()
            .unwrap_or_default(),
    );
    let colon = if node_type.prefix.is_empty() { "" } else { ":" };
    let name = format!("{}{colon}{}", node_type.prefix, node_type.local);
    let markup = match node_type.kind {
        Kind::Element if is_leaf && text.is_empty() => format!("<{name}/>"),
        Kind::Element if is_leaf => format!("<{name}>{text}</{name}>"),
        Kind::Element => format!("<{name}>{}…</{name}>", text.trim_end_matches('…')),
        Kind::Attribute => format!("@{name}=\"{text}\""),
        Kind::Comment => format!("<!--{text}-->"),
        Kind::Instruction => format!("<?{name} {text}?>"),
        Kind::Text | Kind::Root => format!("\"{text}\""),
    };
    Ok(Held {
        pre,
        last: pre.saturating_add(size),
        parent: (row.get(3)?, row.get(4)?),
        markup,
    })
}

fn shortened(text: &str) -> String {
    let mut characters = text.chars().map(|character| {
        if character.is_control() {
            ' '
        } else {
            character
        }
    });
    let start: String = characters.by_ref().take(CHARACTERS).collect();
    if characters.next().is_some() {
        start + "…"
    } else {
        start
    }
}

/// Keeps the first outermost nodes, and one more to show that there are more.
fn keep(nodes: &mut Vec<Held>, node: Held) {
    let is_inside = |inner: &Held, outer: &Held| outer.pre < inner.pre && inner.pre <= outer.last;
    if !nodes
        .iter()
        .any(|other| is_inside(&node, other) || other.pre == node.pre)
    {
        nodes.retain(|other| !is_inside(other, &node));
        nodes.insert(nodes.partition_point(|other| other.pre < node.pre), node);
        nodes.truncate(4 * NODES);
    }
}
