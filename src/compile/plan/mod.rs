//! The relational plan: named relations, each a union of selects, and the rows to return.
//!
//! It holds no SQL text, but it is made for SQLite. It relies on the order of joins, of a union's
//! selects and of `group_concat`, and on columns without types. [`Op::Rarely`] and [`Op::Unindexed`]
//! are hints to SQLite's planner, and the limits in `axes` and `sets` come from SQLite's own.

mod expr;
mod prune;
mod select;

pub(crate) use expr::text;
pub use expr::{Alias, Expr, Name, Op, Window};
pub use prune::{Use, prune};
pub use select::{Select, Source};

/// An index into [`Plan::relations`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct RelationId(pub usize);

#[derive(Debug, Clone, Default)]
pub struct Plan {
    /// Each uses only earlier ones, and itself if it is recursive.
    pub relations: Vec<Relation>,
    aliases: u32,
}

#[derive(Debug, Clone)]
pub struct Relation {
    /// A word for what it holds.
    pub purpose: String,
    pub selects: Vec<Select>,
    /// How many selects it amounts to when each use of a relation is written out in full.
    pub weight: usize,
}

impl Plan {
    pub fn alias(&mut self, purpose: &str) -> Alias {
        self.aliases += 1;
        let letter = purpose
            .chars()
            .find(char::is_ascii_alphabetic)
            .unwrap_or('n');
        Alias {
            letter: letter.to_ascii_lowercase(),
            number: self.aliases,
        }
    }

    /// The id that the next relation will get, for one that refers to itself.
    pub fn next_id(&self) -> RelationId {
        RelationId(self.relations.len())
    }

    pub fn define(&mut self, purpose: &str, selects: Vec<Select>) -> RelationId {
        self.relations.push(Relation {
            purpose: purpose.to_owned(),
            weight: self.weight(&selects),
            selects,
        });
        RelationId(self.relations.len() - 1)
    }

    /// A select over all rows of a relation, with no columns yet.
    pub fn read(&mut self, id: RelationId) -> (Select, Alias) {
        let purpose = self.relations.get(id.0).map(|it| it.purpose.clone());
        let alias = self.alias(&purpose.unwrap_or_default());
        (Select::from(Source::Relation(id), alias), alias)
    }

    /// Defines a relation of one select, and reads it.
    pub fn store(&mut self, purpose: &str, select: Select) -> (Select, Alias) {
        let id = self.define(purpose, vec![select]);
        self.read(id)
    }

    /// SQL engines copy a relation's text for each use, so reuse along a chain grows exponentially.
    /// The compiler reuses only light selects.
    pub fn weight<'s>(&self, selects: impl IntoIterator<Item = &'s Select>) -> usize {
        let mut weight: usize = 0;
        let mut add = |inner: &Select| {
            let used = inner.from.iter().filter_map(|(source, _)| match source {
                Source::Relation(id) => self.relations.get(id.0).map(|relation| relation.weight),
                _ => None,
            });
            weight = used.fold(weight.saturating_add(1), usize::saturating_add);
        };
        (selects.into_iter()).for_each(|it| it.walk_selects(&mut add));
        weight
    }
}
