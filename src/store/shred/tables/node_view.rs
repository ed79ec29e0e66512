//! The `node` view, which shows the same rows in both layouts.

use super::shared::{ATTRIBUTES, NODES};
use crate::model::catalog::{Catalog, Field, Kind, NodeType, Place, Presence};
use crate::store::sql;

/// SQLite allows 500 terms in one compound select.
const TERMS_PER_COMPOUND: usize = 250;

/// An element's `value` is NULL whether or not its text is folded, since that is up to the layout.
const SHARED_TERMS: [&str; 3] = [
    "SELECT n.pre, n.parent, n.size, t.kind, t.name,
       CAST(iif(t.kind = 'element', NULL, n.value) AS TEXT),
       CAST(iif(t.kind = 'element', NULL, n.number) AS REAL), n.lineage, n.eprob
FROM prxml_type AS t CROSS JOIN prxml_node AS n ON n.type = t.id",
    "SELECT CAST(n.pre + n.size AS INTEGER), n.pre, CAST(0 AS INTEGER), CAST('text' AS TEXT),
       CAST(NULL AS TEXT), n.value, n.number, n.lineage, n.eprob
FROM prxml_type AS t CROSS JOIN prxml_node AS n ON n.type = t.id
WHERE t.kind = 'element' AND n.value <> ''",
    "SELECT a.pre, a.parent, CAST(0 AS INTEGER), t.kind, t.name, a.value, a.number, a.lineage, a.eprob
FROM prxml_type AS t CROSS JOIN prxml_attribute AS a ON a.type = t.id",
];

pub fn create_node_view(catalog: &Catalog) -> String {
    let mut terms: Vec<String> = SHARED_TERMS.map(str::to_owned).into();
    for node_type in &catalog.types {
        let places = node_type.places.iter();
        let inlined = places.filter(|place| place.table != NODES && place.table != ATTRIBUTES);
        terms.extend(inlined.map(|place| term(node_type, place)));
    }
    let has_inlined_terms = terms.len() > SHARED_TERMS.len();
    while terms.len() > TERMS_PER_COMPOUND {
        let groups = terms.chunks(TERMS_PER_COMPOUND);
        terms = groups
            .map(|group| format!("SELECT * FROM ({})", union(group)))
            .collect();
    }
    // A distinct term keeps SQLite from copying a whole outer query into each of the many terms.
    if has_inlined_terms {
        terms[0] = terms[0].replacen("SELECT", "SELECT DISTINCT", 1);
    }
    format!(
        "CREATE VIEW node (id, parent, size, kind, name, value, number, lineage, probability) AS\n{}",
        union(&terms)
    )
}

fn union(terms: &[String]) -> String {
    terms.join("\nUNION ALL\n")
}

fn term(node_type: &NodeType, place: &Place) -> String {
    let fields = &place.fields;
    let name = match node_type.qualified_name() {
        name if name.is_empty() => Field::Null,
        name => Field::Text(name),
    };
    let (value, number) = match node_type.kind {
        Kind::Element => (&Field::Null, &Field::Null),
        _ => (&fields.value, &fields.number),
    };
    let columns = [
        typed(&fields.pre, "INTEGER"),
        typed(&fields.parent, "INTEGER"),
        typed(&fields.size, "INTEGER"),
        typed(&Field::Text(node_type.kind.name().to_owned()), "TEXT"),
        typed(&name, "TEXT"),
        typed(value, "TEXT"),
        typed(number, "REAL"),
        typed(&fields.lineage, "TEXT"),
        typed(&fields.eprob, "REAL"),
    ];
    let select = format!(
        "SELECT {} FROM {}",
        columns.join(", "),
        sql::identifier(&place.table)
    );
    match place.presence {
        Presence::Always => select,
        _ => format!("{select} WHERE {}", sql::presence(&place.presence)),
    }
}

/// With one affinity in all terms, a comparison means the same in each and can be pushed into them.
fn typed(field: &Field, sql_type: &str) -> String {
    match field {
        Field::Column(_) => sql::field(field),
        _ => format!("CAST({} AS {sql_type})", sql::field(field)),
    }
}
