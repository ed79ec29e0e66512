//! XML names to SQL names that are distinct, also where case is ignored.

use rustc_hash::{FxHashMap, FxHashSet};

/// Longer names are cut, as those of deeply inlined elements add up.
const LONGEST: usize = 60;

/// The views, and the built-in tables that a table of the same name would hide.
const TAKEN_BY_SQLITE_OR_VIEWS: [&str; 5] = ["node", "event", "json_each", "json_tree", "dbstat"];
const RESERVED_PREFIXES: [&str; 3] = ["sqlite_", "prxml_", "pragma_"];

/// The columns that every table may have, and the words that a column would hide.
const RESERVED_COLUMNS: [&str; 8] = [
    "id", "parent", "value", "lineage", "rowid", "oid", "true", "false",
];

pub struct Names {
    taken: FxHashSet<String>,
    /// The last number given to a name, so that many clashes do not take quadratic time.
    numbered: FxHashMap<String, u32>,
    reserved_prefixes: &'static [&'static str],
}

impl Names {
    pub fn for_tables(reserved: &[String]) -> Self {
        let reserved = reserved.iter().map(String::as_str);
        Self::new(reserved.chain(TAKEN_BY_SQLITE_OR_VIEWS), &RESERVED_PREFIXES)
    }

    pub fn for_columns() -> Self {
        Self::new(RESERVED_COLUMNS.into_iter(), &[])
    }

    fn new<'a>(taken: impl Iterator<Item = &'a str>, reserved_prefixes: &'static [&str]) -> Self {
        Self {
            taken: taken.map(str::to_lowercase).collect(),
            numbered: FxHashMap::default(),
            reserved_prefixes,
        }
    }

    /// Gives `wanted`, or else `wanted_kind`, or else that with a number.
    pub fn claim(&mut self, wanted: &str, kind: &str) -> String {
        let is_kept = |c: char| if c.is_alphanumeric() { c } else { '_' };
        let mut name: String = wanted.chars().take(LONGEST).map(is_kept).collect();
        // The suffix below could complete a reserved prefix.
        let extended = format!("{}_", name.to_lowercase());
        if self
            .reserved_prefixes
            .iter()
            .any(|prefix| extended.starts_with(prefix))
        {
            name.insert_str(0, "xml_");
        }
        if self.taken.insert(name.to_lowercase()) {
            return name;
        }
        let stem = format!("{name}_{kind}");
        let number = self.numbered.entry(stem.to_lowercase()).or_insert(1);
        let mut name = stem.clone();
        while !self.taken.insert(name.to_lowercase()) {
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clashing_names_become_distinct() {
        let mut names = Names::for_tables(&["mine".to_owned()]);
        let wanted = [
            "a-b", "a_b", "A.b", "event", "Event", "sqlite_x", "prxml", "Mine", "dc:tête",
        ];
        let given = [
            "a_b",
            "a_b_element",
            "A_b_element_2",
            "event_element",
            "Event_element_2",
            "xml_sqlite_x",
            "xml_prxml",
            "Mine_element",
            "dc_tête",
        ];
        assert_eq!(wanted.map(|name| names.claim(name, "element")), given);
    }
}
