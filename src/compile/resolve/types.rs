//! Which node types an axis can lead to, read from the catalog's summary of the data.

use std::collections::BTreeSet;

use crate::model::catalog::{Catalog, Content, Kind, NodeType, TypeId};
use crate::xpath::ast::Axis;

pub type TypeSet = BTreeSet<TypeId>;

#[derive(Clone, Copy)]
pub struct TypeGraph<'c> {
    pub catalog: &'c Catalog,
}

impl<'c> TypeGraph<'c> {
    pub fn get(self, id: TypeId) -> &'c NodeType {
        &self.catalog.types[id as usize]
    }

    /// The types that occur and pass `test`.
    pub fn all(self, test: impl Fn(&NodeType) -> bool) -> TypeSet {
        let types = (0..).zip(&self.catalog.types);
        types
            .filter(|(_, found)| !found.places.is_empty() && test(found))
            .map(|(id, _)| id)
            .collect()
    }

    pub fn only(self, types: &TypeSet, test: impl Fn(&NodeType) -> bool) -> TypeSet {
        let passing = types.iter().filter(|&&id| test(self.get(id)));
        passing.copied().collect()
    }

    pub fn of_kind(self, types: &TypeSet, kind: Kind) -> TypeSet {
        self.only(types, |found| found.kind == kind)
    }

    pub fn any(self, types: &TypeSet, test: impl Fn(&NodeType) -> bool) -> bool {
        types.iter().any(|&id| test(self.get(id)))
    }

    pub fn count(self, types: &TypeSet) -> f64 {
        types.iter().map(|&id| self.get(id).count as f64).sum()
    }

    fn gathered<I>(self, types: &TypeSet, of: impl Fn(&'c NodeType) -> I) -> BTreeSet<I::Item>
    where
        I: Iterator<Item: Ord>,
    {
        types.iter().flat_map(|&id| of(self.get(id))).collect()
    }

    pub fn contents(self, types: &TypeSet) -> BTreeSet<Content> {
        self.gathered(types, |it| it.contents.iter().copied())
    }

    /// Attributes included.
    pub fn children(self, types: &TypeSet) -> TypeSet {
        self.gathered(types, |it| it.children.iter().map(|edge| edge.child))
    }

    pub fn parents(self, types: &TypeSet) -> TypeSet {
        self.gathered(types, |it| it.parents.iter().copied())
    }

    /// Attributes included.
    pub fn below(self, types: &TypeSet) -> TypeSet {
        closure(types, |types| self.children(types))
    }

    pub fn above(self, types: &TypeSet) -> TypeSet {
        closure(types, |types| self.parents(types))
    }

    pub fn without_attributes(self, types: &TypeSet) -> TypeSet {
        self.only(types, |found| found.kind != Kind::Attribute)
    }

    /// The types in `test` that may lie along `axis` from a node of the types `from`.
    ///
    /// `Descendant` reaches attributes too, if `test` has them: that is how `//@a` is one step.
    pub fn along(self, from: &TypeSet, axis: Axis, test: &TypeSet) -> TypeSet {
        let reached = match axis {
            Axis::Itself => from.clone(),
            Axis::Child | Axis::Attribute => self.children(from),
            Axis::Descendant => self.below(from),
            Axis::DescendantOrSelf => &self.without_attributes(&self.below(from)) | from,
            Axis::Parent => self.parents(from),
            Axis::Ancestor => self.above(from),
            Axis::AncestorOrSelf => &self.above(from) | from,
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                self.children(&self.parents(&self.without_attributes(from)))
            }
            Axis::Following | Axis::Preceding => self.all(|found| found.kind != Kind::Root),
        };
        &reached & test
    }

    /// Their children are text and attributes.
    pub fn hold_only_text(self, types: &TypeSet) -> bool {
        !self.any(&self.children(types), |found| {
            !matches!(found.kind, Kind::Text | Kind::Attribute)
        })
    }

    /// One node of these types may lie inside another.
    pub fn nests(self, types: &TypeSet) -> bool {
        !self.below(types).is_disjoint(types)
    }

    /// Every node of the types `inner` lies inside a node of the types `outer`.
    pub fn always_inside(self, inner: &TypeSet, outer: &TypeSet) -> bool {
        let outside = closure(inner, |types| &self.parents(types) - outer);
        !self.any(&(&outside | inner), |found| found.kind == Kind::Root)
    }

    /// Wherever a node of `from` exists, so do all nodes of `to` along the axis.
    pub fn is_sure(self, from: &TypeSet, axis: Axis, to: &TypeSet) -> bool {
        let optional = |types: &TypeSet| self.any(types, |found| found.optional);
        match axis {
            _ if !self.any(to, |found| found.uncertain) => true,
            Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => true,
            Axis::Child | Axis::Attribute | Axis::FollowingSibling | Axis::PrecedingSibling => {
                !optional(to)
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                !optional(&(&self.below(from) & &(&self.above(to) | to)))
            }
            Axis::Following | Axis::Preceding => false,
        }
    }

    /// The name as written, or the node test that finds the type.
    pub fn label(self, id: TypeId) -> String {
        let found = self.get(id);
        match found.kind {
            Kind::Root => "root".to_owned(),
            Kind::Element => qualified_name(found),
            Kind::Attribute => format!("@{}", qualified_name(found)),
            Kind::Text => "text()".to_owned(),
            Kind::Comment => "comment()".to_owned(),
            Kind::Instruction => "processing-instruction()".to_owned(),
        }
    }
}

pub fn qualified_name(found: &NodeType) -> String {
    match found.prefix.as_str() {
        "" => found.local.clone(),
        prefix => format!("{prefix}:{}", found.local),
    }
}

/// The types that one or more uses of `next` lead to.
fn closure(start: &TypeSet, next: impl Fn(&TypeSet) -> TypeSet) -> TypeSet {
    let mut reached = TypeSet::new();
    let mut fresh = next(start);
    while !fresh.is_empty() {
        reached.extend(&fresh);
        fresh = &next(&fresh) - &reached;
    }
    reached
}
