//! Interned names, so that later stages compare and index by number.

use std::ops::Index;

use rustc_hash::FxHashMap;

/// Counts from 0, in order of first sight.
pub type NameId = u32;

/// The name of an element or attribute, or the target of a processing instruction.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name {
    pub id: NameId,
    /// As written, and as a DTD spells it: `prefix:local` or `local`.
    pub qualified: String,
    pub prefix: String,
    pub local: String,
    pub uri: String,
}

/// Two names are one when prefix, local part and namespace all agree.
#[derive(Debug, Default)]
pub struct Names {
    names: Vec<Name>,
    ids: FxHashMap<(String, String), NameId>,
}

impl Names {
    /// All but the first `count`.
    pub fn since(&self, count: usize) -> &[Name] {
        &self.names[count..]
    }

    pub fn intern(&mut self, prefix: &str, local: &str, uri: &str) -> NameId {
        let qualified = match prefix {
            "" => local.to_owned(),
            _ => format!("{prefix}:{local}"),
        };
        *self
            .ids
            .entry((qualified.clone(), uri.to_owned()))
            .or_insert_with(|| {
                let id = self.names.len() as NameId;
                let [prefix, local, uri] = [prefix, local, uri].map(str::to_owned);
                self.names.push(Name {
                    id,
                    qualified,
                    prefix,
                    local,
                    uri,
                });
                id
            })
    }
}

impl Index<NameId> for Names {
    type Output = Name;

    fn index(&self, id: NameId) -> &Name {
        &self.names[id as usize]
    }
}
