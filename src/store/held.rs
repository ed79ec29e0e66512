//! Finds what the alternatives of some choices hold.

use rusqlite::{Connection, Row};
use rustc_hash::FxHashMap;

use super::Result;
use super::extents::{self, Keys, Namer};
use super::sql;
use crate::model::catalog::{Catalog, Content, NodeType, Place, TypeId};
use crate::model::event::{Event, Lineage, Link};

/// Something whose lineage is an event, or a condition that names it.
pub enum Held<'a> {
    Choice,
    Node(HeldNode<'a>),
}

pub struct HeldNode<'a> {
    pub type_id: TypeId,
    pub node_type: &'a NodeType,
    pub pre: i64,
    pub size: i64,
    pub parent: (TypeId, i64),
    /// With [`Content::Leaf`] the text is the string value, and otherwise a preview.
    pub is_leaf: bool,
    pub text: &'a str,
}

/// Reads the parts of the tables where the `wanted` choices, in ascending order, can be named.
pub fn each_held(
    connection: &Connection,
    catalog: &Catalog,
    wanted: &[u32],
    mut visit: impl FnMut(Event, Held<'_>),
) -> Result<()> {
    let is_wanted = |choice| wanted.binary_search(&choice).is_ok();
    let mut conditions = FxHashMap::<u32, Vec<Event>>::default();
    let select = "SELECT id, formula FROM prxml_condition WHERE id BETWEEN ?1 AND ?2";
    let ranges = extents::ranges(connection, Namer::Condition, wanted, &[])?;
    each_in(connection, select, &ranges, &mut |row| {
        let link = Link::parse(row.get_ref(1)?.as_str()?);
        let named = link.iter().flat_map(Link::all_events);
        let events: Vec<Event> = named.filter(|it| is_wanted(it.choice)).collect();
        if !events.is_empty() {
            conditions.insert(row.get(0)?, events);
        }
        Ok(())
    })?;
    let naming = Vec::from_iter(conditions.keys().copied());
    let events = |row: &Row| -> Result<Vec<Event>> {
        Ok(match Lineage::parse(row.get_ref(0)?.as_str()?) {
            Some(Lineage::Event(event)) if is_wanted(event.choice) => vec![event],
            Some(Lineage::Condition(id)) => conditions.get(&id).cloned().unwrap_or_default(),
            _ => Vec::new(),
        })
    };
    let select = "SELECT under FROM prxml_choice WHERE under <> 'true' AND id BETWEEN ?1 AND ?2";
    let ranges = extents::ranges(connection, Namer::Choice, wanted, &naming)?;
    each_in(connection, select, &ranges, &mut |row| {
        events(row)?
            .into_iter()
            .for_each(|event| visit(event, Held::Choice));
        Ok(())
    })?;
    let ranges = extents::ranges(connection, Namer::Node, wanted, &naming)?;
    for (id, node_type) in (0..).zip(&catalog.types).filter(|it| it.1.optional) {
        for place in &node_type.places {
            each_in(connection, &select_uncertain(place), &ranges, &mut |row| {
                for event in events(row)? {
                    visit(event, Held::Node(read(id, node_type, row)?));
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

fn each_in(
    connection: &Connection,
    select: &str,
    ranges: &[Keys],
    take: &mut dyn FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let mut statement = connection.prepare(select)?;
    for &keys in ranges {
        let mut rows = statement.query(keys)?;
        while let Some(row) = rows.next()? {
            take(row)?;
        }
    }
    Ok(())
}

fn select_uncertain(place: &Place) -> String {
    let f = &place.fields;
    format!(
        "SELECT {} {} AND {} AND {} <> 'true' AND {} BETWEEN ?1 AND ?2",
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
        sql::field(&f.pre),
    )
}

fn read<'a>(type_id: TypeId, node_type: &'a NodeType, row: &'a Row) -> Result<HeldNode<'a>> {
    let is_leaf = row.get::<_, i64>(5)? == Content::Leaf as i64;
    Ok(HeldNode {
        type_id,
        node_type,
        pre: row.get(1)?,
        size: row.get(2)?,
        parent: (row.get(3)?, row.get(4)?),
        is_leaf,
        text: row
            .get_ref(if is_leaf { 6 } else { 7 })?
            .as_str()
            .unwrap_or_default(),
    })
}
