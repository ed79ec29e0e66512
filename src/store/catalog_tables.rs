//! Writes the catalog into its tables, and reads and checks it again.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rusqlite::{Connection, Row, params};
use rustc_hash::FxHashMap;

use super::sql::each_row;
use super::{Layout, Result, StoreError, samples};
use crate::model::catalog::{
    Catalog, Content, Edge, Field, Fields, Kind, NodeType, Place, Presence, ROOT, TypeId,
};

/// No document is deeper than this, so a catalog that says so is damaged.
const IMPOSSIBLE_DEPTH: u32 = 1 << 16;

/// Constants in fields are offsets and codes. Below this, sums of them cannot overflow.
const IMPOSSIBLE_PRE: i64 = 1 << 56;

/// The column of `prxml_place` that holds the first field.
const FIRST_FIELD: usize = 7;

/// Replaces the stored catalog. The prefixes are taken from `prxml_namespace`.
pub fn save(connection: &Connection, layout: Layout, catalog: &Catalog) -> Result<()> {
    connection.execute_batch(
        "DELETE FROM prxml_meta; DELETE FROM prxml_type; DELETE FROM prxml_edge;
         DELETE FROM prxml_place; DELETE FROM prxml_prefix;
         INSERT INTO prxml_prefix (prefix, uri)
         SELECT prefix, uri FROM prxml_namespace GROUP BY prefix, uri ORDER BY min(pre), prefix",
    )?;
    connection.execute(
        "INSERT INTO prxml_meta VALUES (?, ?, ?)",
        params![layout.name(), catalog.depth, catalog.last_pre],
    )?;
    if catalog.keeps_whitespace {
        connection.execute_batch(
            "CREATE TABLE IF NOT EXISTS prxml_option (name TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
             INSERT OR IGNORE INTO prxml_option VALUES ('keep_whitespace')",
        )?;
    }
    let mut insert_edge = connection.prepare("INSERT INTO prxml_edge VALUES (?, ?, ?)")?;
    for (id, node_type) in (ROOT..).zip(&catalog.types) {
        save_type(connection, id, node_type)?;
        for edge in &node_type.children {
            insert_edge.execute(params![id, edge.child, edge.repeats])?;
        }
        for place in &node_type.places {
            save_place(connection, id, place)?;
        }
    }
    samples::save(connection, catalog)
}

fn save_type(connection: &Connection, id: TypeId, node_type: &NodeType) -> Result<()> {
    let contents: Vec<u8> = node_type.contents.iter().map(|&code| code as u8).collect();
    connection
        .prepare_cached("INSERT INTO prxml_type VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?
        .execute(params![
            id,
            node_type.kind.name(),
            Some(node_type.qualified_name()).filter(|name| !name.is_empty()),
            node_type.prefix,
            node_type.local,
            node_type.uri,
            node_type.is_id,
            node_type.count as i64,
            format!("{contents:?}"),
            node_type.uncertain,
            node_type.optional,
            node_type.cprob_differs,
            node_type.joins,
        ])?;
    Ok(())
}

fn save_place(connection: &Connection, id: TypeId, place: &Place) -> Result<()> {
    let (not_null, not_empty) = match &place.presence {
        Presence::Always => (None, None),
        Presence::NotNull(column) => (Some(column), None),
        Presence::NotEmpty(column) => (None, Some(column)),
    };
    let fields = place.fields.all().map(write_field);
    let mut values = params![
        id,
        place.table,
        place.key,
        place.row_type,
        not_null,
        not_empty
    ]
    .to_vec();
    values.extend(fields.iter().map(|field| field as &dyn rusqlite::ToSql));
    connection
        .prepare_cached(
            "INSERT INTO prxml_place
             VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        )?
        .execute(&*values)?;
    Ok(())
}

fn write_field(field: &Field) -> Option<String> {
    match field {
        Field::Null => None,
        Field::Integer(value) => Some(value.to_string()),
        Field::Text(text) => Some(format!("'{text}'")),
        Field::Column(name) => Some(name.clone()),
        Field::Sum(names, constant) => Some(format!("{} + {constant}", names.join(" + "))),
    }
}

/// Reads the catalog. Every type id in what it returns is an index into its types.
pub fn load(connection: &Connection) -> Result<(Layout, Catalog)> {
    read(connection).map_err(|error| match error {
        StoreError::Sqlite(detail) => StoreError::corrupt(detail),
        other => other,
    })
}

fn read(connection: &Connection) -> Result<(Layout, Catalog)> {
    let (layout, depth, last_pre): (String, u32, i64) = connection.query_row(
        "SELECT layout, depth, last_pre FROM prxml_meta",
        [],
        |row| row.try_into(),
    )?;
    let layout = [Layout::Accelerator, Layout::Inline]
        .into_iter()
        .find(|known| known.name() == layout)
        .ok_or_else(|| damaged("layout"))?;
    let option = "SELECT 1 FROM prxml_option WHERE name = 'keep_whitespace'";
    let keeps_whitespace =
        connection.table_exists(None, "prxml_option")? && connection.prepare(option)?.exists([])?;
    let mut catalog = Catalog {
        depth,
        last_pre,
        keeps_whitespace,
        ..Catalog::default()
    };
    each_row(connection, "SELECT * FROM prxml_type ORDER BY id", |row| {
        require(row.get::<_, i64>(0)? == catalog.types.len() as i64, "type")?;
        catalog.types.push(read_type(row)?);
        Ok(())
    })?;
    each_row(connection, "SELECT * FROM prxml_edge", |row| {
        let (parent, child, repeats): (TypeId, TypeId, bool) = row.try_into()?;
        let edge = Edge { child, repeats };
        type_at(&mut catalog, parent)?.children.push(edge);
        type_at(&mut catalog, child)?.parents.push(parent);
        Ok(())
    })?;
    let mut known = FxHashMap::default();
    each_row(connection, "SELECT * FROM prxml_place ORDER BY id", |row| {
        let place = read_place(row, &mut known)?;
        type_at(&mut catalog, row.get(1)?)?.places.push(place);
        Ok(())
    })?;
    each_row(
        connection,
        "SELECT * FROM prxml_prefix ORDER BY id",
        |row| {
            catalog.prefixes.push((row.get(1)?, row.get(2)?));
            Ok(())
        },
    )?;
    samples::load(connection, &mut catalog)?;
    validate(&catalog)?;
    Ok((layout, catalog))
}

fn type_at(catalog: &mut Catalog, id: TypeId) -> Result<&mut NodeType> {
    let node_type = catalog.types.get_mut(id as usize);
    node_type.ok_or_else(|| damaged("type"))
}

fn read_type(row: &Row<'_>) -> Result<NodeType> {
    let contents = serde_json::from_str::<Vec<i64>>(row.get_ref(8)?.as_str()?)
        .ok()
        .and_then(|codes| codes.into_iter().map(Content::from_code).collect());
    Ok(NodeType {
        kind: Kind::from_name(row.get_ref(1)?.as_str()?).ok_or_else(|| damaged("kind"))?,
        prefix: row.get(3)?,
        local: row.get(4)?,
        uri: row.get(5)?,
        is_id: row.get(6)?,
        count: u64::try_from(row.get::<_, i64>(7)?).map_err(|_| damaged("count"))?,
        contents: contents.ok_or_else(|| damaged("content"))?,
        uncertain: row.get(9)?,
        optional: row.get(10)?,
        cprob_differs: row.get(11)?,
        joins: row.get(12)?,
        children: Vec::new(),
        parents: Vec::new(),
        places: Default::default(),
    })
}

/// `known` has the fields read so far, by how they are written.
fn read_place(row: &Row<'_>, known: &mut FxHashMap<String, Arc<Fields>>) -> Result<Place> {
    let name = |at: usize| -> Result<String> { read_name(row.get_ref(at)?.as_str()?) };
    let field = |at: usize| -> Result<Field> {
        read_field(row.get_ref(FIRST_FIELD + at)?.as_str_or_null()?)
    };
    let presence = match (
        row.get_ref(5)?.as_str_or_null()?,
        row.get_ref(6)?.as_str_or_null()?,
    ) {
        (Some(column), _) => Presence::NotNull(read_name(column)?),
        (None, Some(column)) => Presence::NotEmpty(read_name(column)?),
        (None, None) => Presence::Always,
    };
    let mut written = String::new();
    for at in FIRST_FIELD..row.as_ref().column_count() {
        written.extend([row.get_ref(at)?.as_str_or_null()?.unwrap_or("\n"), "\0"]);
    }
    let fields = match known.entry(written) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => new.insert(Arc::new(Fields {
            node_type: field(0)?,
            pre: field(1)?,
            size: field(2)?,
            parent: field(3)?,
            parent_type: field(4)?,
            rank: field(5)?,
            value: field(6)?,
            number: field(7)?,
            content: field(8)?,
            preview: field(9)?,
            lineage: field(10)?,
            eprob: field(11)?,
            cprob: field(12)?,
        })),
    };
    Ok(Place {
        table: name(2)?,
        key: name(3)?,
        row_type: row.get(4)?,
        presence,
        fields: fields.clone(),
    })
}

fn read_name(name: &str) -> Result<String> {
    let is_word = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    require(is_word && !name.is_empty(), "name")?;
    Ok(name.to_owned())
}

fn read_field(written: Option<&str>) -> Result<Field> {
    let Some(written) = written else {
        return Ok(Field::Null);
    };
    if let Some(text) = written
        .strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''))
    {
        return Ok(Field::Text(text.to_owned()));
    }
    let (mut columns, mut constant) = (Vec::new(), 0);
    for term in written.split(" + ") {
        match term.parse() {
            Ok(value @ 0..IMPOSSIBLE_PRE) => constant = value,
            _ => columns.push(read_name(term)?),
        }
    }
    Ok(Field::sum(columns, constant))
}

fn validate(catalog: &Catalog) -> Result<()> {
    let types = &catalog.types;
    require(catalog.depth < IMPOSSIBLE_DEPTH, "depth")?;
    require((0..IMPOSSIBLE_PRE).contains(&catalog.last_pre), "size")?;
    let nodes = types
        .iter()
        .fold(0, |sum: u64, each| sum.saturating_add(each.count));
    require(nodes == catalog.last_pre as u64 + 1, "count")?;
    require(types.first().is_some_and(|root| root.count == 1), "root")?;
    for (id, node_type) in types.iter().enumerate() {
        let is_root = id == ROOT as usize;
        let occurs = node_type.count > 0;
        require((node_type.kind == Kind::Root) == is_root, "root")?;
        require(node_type.parents.is_empty() == (is_root || !occurs), "edge")?;
        require(node_type.places.is_empty() != occurs, "place")?;
        require(node_type.contents.is_empty() != occurs, "content")?;
        if node_type.kind.has_children() {
            require(
                types
                    .get(id + 1)
                    .is_some_and(|text| text.kind == Kind::Text),
                "type",
            )?;
        } else {
            require(node_type.children.is_empty(), "edge")?;
        }
        for place in &node_type.places {
            require(names_known_types(place, types.len()), "place")?;
        }
    }
    Ok(())
}

fn names_known_types(place: &Place, types: usize) -> bool {
    let is_known = |field: &Field| !matches!(field, Field::Integer(id) if *id >= types as i64);
    place.row_type.is_none_or(|id| (id as usize) < types)
        && is_known(&place.fields.node_type)
        && is_known(&place.fields.parent_type)
}

fn require(holds: bool, part: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(part)) }
}

fn damaged(part: &str) -> StoreError {
    StoreError::corrupt(format!("a bad {part} in the catalog"))
}
