//! Trees whose children are a set with annotations, each kept once so that equal ones merge.

use rustc_hash::FxHashMap;

use super::semiring::Semiring;
use crate::compile::statements::derivations::Purpose;
use crate::error::{ProvenanceError, Result, TooMuchWork};
use crate::lineage::{Evaluator, Term};
use crate::model::catalog::{Catalog, Kind, NodeType};
use crate::model::sorting::Sorting;
use crate::read::xml::is_name;

/// The most versions that one tree may have over all worlds.
const MAX_VERSIONS: usize = 10_000;

pub type TreeId = usize;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Head {
    pub kind: Kind,
    pub prefix: String,
    pub local: String,
    pub uri: String,
}

impl Head {
    pub fn unnamed(kind: Kind) -> Self {
        Self {
            kind,
            prefix: String::new(),
            local: String::new(),
            uri: String::new(),
        }
    }

    pub fn of(stored: &NodeType) -> Self {
        Self {
            kind: stored.kind,
            prefix: stored.prefix.clone(),
            local: stored.local.clone(),
            uri: stored.uri.clone(),
        }
    }

    /// A constructor's name. Its prefix must be one that the documents declare.
    pub fn built(kind: Kind, name: String, catalog: &Catalog) -> Result<Self> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", &name));
        let declared = catalog
            .prefixes
            .iter()
            .find(|(known, _)| known == prefix)
            .map(|(_, uri)| uri.as_str());
        match if matches!(prefix, "" | "xml") {
            Some("")
        } else {
            declared
        } {
            Some(uri) if is_name(&name) => Ok(Self {
                kind,
                prefix: prefix.to_owned(),
                local: local.to_owned(),
                uri: uri.to_owned(),
            }),
            _ => Err(ProvenanceError::Name { name }.into()),
        }
    }
}

pub struct Tree<K> {
    pub head: Head,
    /// Of anything but an element or the root.
    pub value: String,
    /// In the order in which they first came.
    pub children: Vec<(TreeId, K)>,
}

/// A child that a tree has where `term` holds.
#[derive(Clone)]
pub struct Part<K> {
    pub tree: TreeId,
    pub annotation: K,
    pub term: Term,
    /// Text that joins its neighbours, and does not merge with equal text elsewhere.
    pub in_place: bool,
}

/// A tree whose children are still coming.
pub struct Open<K> {
    head: Head,
    annotation: K,
    pub guard: Term,
    pub parts: Vec<Part<K>>,
}

impl<K> Open<K> {
    pub fn new(head: Head, annotation: K, guard: Term) -> Self {
        Self {
            head,
            annotation,
            guard,
            parts: Vec::new(),
        }
    }
}

type Key = (Head, String, Vec<(TreeId, String)>);

pub struct Forest<K> {
    trees: Vec<Tree<K>>,
    ids: FxHashMap<Key, TreeId>,
    purpose: Purpose,
    work_left: u64,
}

pub fn is_possible(evaluator: &mut Evaluator, term: Term) -> Result<bool> {
    Ok(term == Term::TRUE || !evaluator.probability(term)?.is_impossible())
}

impl<K: Semiring> Forest<K> {
    pub fn new(purpose: Purpose, budget: u64) -> Self {
        Self {
            trees: Vec::new(),
            ids: FxHashMap::default(),
            purpose,
            work_left: budget,
        }
    }

    pub fn get(&self, id: TreeId) -> &Tree<K> {
        &self.trees[id]
    }

    pub fn leaf(&mut self, head: Head, value: String) -> TreeId {
        self.intern(
            Tree {
                head,
                value,
                children: Vec::new(),
            },
            Vec::new(),
        )
    }

    fn intern(&mut self, tree: Tree<K>, children: Vec<(TreeId, String)>) -> TreeId {
        let id = *self
            .ids
            .entry((tree.head.clone(), tree.value.clone(), children))
            .or_insert(self.trees.len());
        if id == self.trees.len() {
            self.trees.push(tree);
        }
        id
    }

    /// Ends the innermost open tree, and adds each version of it to the one around it.
    pub fn close(&mut self, evaluator: &mut Evaluator, stack: &mut Vec<Open<K>>) -> Result<()> {
        let (Some(open), Some(outer)) = (stack.pop(), stack.last_mut()) else {
            return Ok(());
        };
        let parts = if self.purpose == Purpose::Probability {
            either_way(evaluator, open.parts)
        } else {
            open.parts
        };
        for (chosen, term) in self.versions(evaluator, open.guard, &parts)? {
            let tree = self.assemble(
                open.head.clone(),
                chosen.into_iter().map(|index| &parts[index]),
            );
            outer.parts.push(Part {
                tree,
                annotation: open.annotation.clone(),
                term,
                in_place: false,
            });
        }
        Ok(())
    }

    /// Each set of the parts that are together in some world, and the formula for those worlds.
    fn versions(
        &mut self,
        evaluator: &mut Evaluator,
        guard: Term,
        parts: &[Part<K>],
    ) -> Result<Vec<(Vec<usize>, Term)>> {
        let mut versions = vec![(Vec::new(), guard)];
        for (index, part) in parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.annotation != K::zero())
        {
            let too_many = TooMuchWork::Trees {
                limit: MAX_VERSIONS,
            };
            self.work_left = self
                .work_left
                .checked_sub(versions.len().saturating_sub(1) as u64)
                .ok_or(too_many.clone())?;
            if part.term == guard || part.term == Term::TRUE {
                versions
                    .iter_mut()
                    .for_each(|(chosen, _)| chosen.push(index));
                continue;
            }
            let absent = evaluator.not(part.term);
            for (mut chosen, term) in std::mem::take(&mut versions) {
                let (with, without) = (
                    evaluator.all(&[term, part.term]),
                    evaluator.all(&[term, absent]),
                );
                match (
                    is_possible(evaluator, with)?,
                    is_possible(evaluator, without)?,
                ) {
                    (true, true) => versions.extend([
                        (chosen.clone(), without),
                        ([chosen, vec![index]].concat(), with),
                    ]),
                    (true, false) => {
                        chosen.push(index);
                        versions.push((chosen, term));
                    }
                    (false, _) => versions.push((chosen, term)),
                }
            }
            if versions.len() > MAX_VERSIONS {
                return Err(too_many.into());
            }
        }
        Ok(versions)
    }

    fn assemble<'p>(&mut self, head: Head, parts: impl Iterator<Item = &'p Part<K>>) -> TreeId
    where
        K: 'p,
    {
        let mut children: Vec<(TreeId, K)> = Vec::new();
        let mut places: FxHashMap<TreeId, usize> = FxHashMap::default();
        let mut run = String::new();
        for part in parts {
            if part.in_place {
                run.push_str(&self.trees[part.tree].value);
                continue;
            }
            children.extend(self.text(&mut run));
            let place = *places.entry(part.tree).or_insert(children.len());
            match children.get_mut(place) {
                Some((_, sum)) => *sum = sum.clone().plus(&part.annotation),
                None => children.push((part.tree, part.annotation.clone())),
            }
        }
        children.extend(self.text(&mut run));
        if head.kind == Kind::Attribute {
            let value = children
                .iter()
                .map(|(child, _)| self.string_value(*child))
                .collect();
            return self.leaf(head, value);
        }
        let mut key: Vec<_> = children
            .iter()
            .map(|(child, annotation)| (*child, annotation.to_string()))
            .collect();
        // Only text keeps its order.
        key.order_by_key(|(child, _)| {
            Some(*child).filter(|child| self.trees[*child].head.kind != Kind::Text)
        });
        self.intern(
            Tree {
                head,
                value: String::new(),
                children,
            },
            key,
        )
    }

    fn text(&mut self, run: &mut String) -> Option<(TreeId, K)> {
        (!run.is_empty()).then(|| {
            (
                self.leaf(Head::unnamed(Kind::Text), std::mem::take(run)),
                K::one(),
            )
        })
    }

    fn string_value(&self, id: TreeId) -> String {
        let is_content = |child: &&(TreeId, K)| {
            matches!(self.trees[child.0].head.kind, Kind::Element | Kind::Text)
        };
        let inner = self.trees[id]
            .children
            .iter()
            .filter(is_content)
            .map(|(child, _)| self.string_value(*child));
        [self.trees[id].value.clone()]
            .into_iter()
            .chain(inner)
            .collect()
    }
}

/// One part for each distinct child, however it is derived.
fn either_way<K>(evaluator: &mut Evaluator, parts: Vec<Part<K>>) -> Vec<Part<K>> {
    let mut distinct: Vec<(Part<K>, Vec<Term>)> = Vec::new();
    let mut places: FxHashMap<TreeId, usize> = FxHashMap::default();
    // An element between two texts keeps them apart, so there each occurrence matters.
    let mixed = parts.iter().any(|part| part.in_place);
    for part in parts {
        let place = if mixed {
            distinct.len()
        } else {
            *places.entry(part.tree).or_insert(distinct.len())
        };
        let term = part.term;
        match distinct.get_mut(place) {
            Some((_, terms)) => terms.push(term),
            None => distinct.push((part, vec![term])),
        }
    }
    distinct
        .into_iter()
        .map(|(part, terms)| Part {
            term: evaluator.any(&terms),
            ..part
        })
        .collect()
}
