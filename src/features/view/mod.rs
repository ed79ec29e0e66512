//! The result trees of a view, with their annotations and the worlds that give them.

mod forest;
pub mod provenance;
pub mod semiring;
pub mod to_xml;
mod tokens;

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::compile::rows::GateRow;
use crate::compile::statements::derivations::{CompiledView, DerivationRow, Purpose, ResultKind};
use crate::error::{Result, TooMuchWork};
use crate::lineage::Term;
use crate::model::catalog::{Kind, TypeId};
use crate::model::sorting::Sorting;
use crate::run::Session;
use crate::store::{Scanner, StoreError, Visit};
use forest::{Forest, Head, Open, Part, TreeId};
use semiring::Semiring;
pub use tokens::ReadToken;
use tokens::Tokens;

/// A row costs about as much memory as this many steps of the budget.
const STEPS_PER_ROW: u64 = 4;

/// One way to derive a result, or a part of one.
struct Derived {
    place: Vec<i64>,
    depth: usize,
    form: ResultKind,
    /// The stored node that it is, if any.
    node: Option<(TypeId, i64)>,
    /// Each string that it can have, and where it has it.
    values: Vec<(String, Term)>,
    annotation: String,
}

/// Runs a view. Gives each distinct result as text, with the sum of its annotations and the
/// formula for the worlds that give it. Without `read_token`, every annotation is one.
pub fn evaluate<K: Semiring>(
    session: &mut Session,
    view: CompiledView,
    read_token: Option<ReadToken<K>>,
) -> Result<Vec<(String, K, Term)>> {
    let purpose = if read_token.is_some() {
        Purpose::Provenance
    } else {
        Purpose::Probability
    };
    let connection = session.connection;
    let mut tokens = Tokens::new(connection, view.tokens, read_token)?;
    let mut rows = Vec::new();
    let (budget, nodes) = (
        session.budget,
        session.database.catalog().last_pre.unsigned_abs(),
    );
    let sum = |sum: GateRow| tokens.define(sum.id, sum.lineage);
    session.run_with_sums(&view.sql, sum, |session, row| {
        if rows.len() as u64 > budget / STEPS_PER_ROW + nodes {
            return Err(TooMuchWork::Pairs { budget }.into());
        }
        rows.push(Derived::read(session, row)?);
        Ok(())
    })?;
    rows.order_by(|first, second| first.place.cmp(&second.place));
    session.timed(|session| {
        let scanner = Scanner::new(connection, session.database.catalog());
        let forest = Forest::new(purpose, budget);
        Builder {
            session,
            scanner,
            tokens,
            forest,
            copies: FxHashMap::default(),
        }
        .results(rows)
    })
}

impl Derived {
    fn read(session: &mut Session, row: DerivationRow) -> Result<Self> {
        Ok(Self {
            values: session.strings(&row.string)?,
            form: row.form,
            node: row.r#type.zip(row.string.id),
            depth: row.depth,
            place: row.place.0,
            annotation: row.annotation.to_owned(),
        })
    }
}

struct Builder<'s, 'c, 't, K> {
    session: &'s mut Session<'c>,
    scanner: Scanner<'c>,
    tokens: Tokens<'t, K>,
    forest: Forest<K>,
    /// The versions of each stored subtree met so far.
    copies: FxHashMap<i64, Vec<(TreeId, Term)>>,
}

impl<K: Semiring> Builder<'_, '_, '_, K> {
    fn results(mut self, rows: Vec<Derived>) -> Result<Vec<(String, K, Term)>> {
        let mut stack = vec![Open::new(Head::unnamed(Kind::Root), K::one(), Term::TRUE)];
        // The length of each open constructor's place.
        let mut places = vec![0];
        for row in rows {
            while stack.len() > row.depth + 1 {
                self.forest.close(&mut self.session.evaluator, &mut stack)?;
                places.pop();
            }
            // Text that a constructor spells out stands once, in its place.
            let spelled_out = row.depth > 0
                && row.form == ResultKind::Label
                && Some(row.place.len()) <= places.last().map(|length| length + 2);
            if matches!(row.form, ResultKind::Element | ResultKind::Attribute) {
                places.push(row.place.len());
            }
            self.add(row, spelled_out, &mut stack)?;
        }
        while stack.len() > 1 {
            self.forest.close(&mut self.session.evaluator, &mut stack)?;
        }
        self.totals(stack.into_iter().flat_map(|top| top.parts))
    }

    fn add(&mut self, row: Derived, spelled_out: bool, stack: &mut Vec<Open<K>>) -> Result<()> {
        let annotation = self.tokens.product(&row.annotation)?;
        let unknown = || StoreError::corrupt("a node has an unknown type");
        let outer = stack.last().map_or(Term::TRUE, |open| open.guard);
        for (value, term) in row.values {
            let guard = self.session.evaluator.all(&[outer, term]);
            let versions = match row.form {
                ResultKind::Element | ResultKind::Attribute => {
                    let kind = if row.form == ResultKind::Element {
                        Kind::Element
                    } else {
                        Kind::Attribute
                    };
                    stack.push(Open::new(
                        Head::built(kind, value, self.session.database.catalog())?,
                        annotation,
                        guard,
                    ));
                    return Ok(());
                }
                ResultKind::Copy => self.copy(row.node.ok_or_else(unknown)?)?,
                ResultKind::Label => {
                    vec![(self.forest.leaf(Head::unnamed(Kind::Text), value), guard)]
                }
                ResultKind::Leaf => {
                    let types = &self.session.database.catalog().types;
                    let found = row.node.and_then(|(id, _)| types.get(id as usize));
                    let head = Head::of(found.ok_or_else(unknown)?);
                    vec![(self.forest.leaf(head, value), guard)]
                }
            };
            for (tree, version) in versions {
                let term = self.session.evaluator.all(&[guard, version]);
                let part = Part {
                    tree,
                    annotation: annotation.clone(),
                    term,
                    in_place: spelled_out,
                };
                stack
                    .last_mut()
                    .into_iter()
                    .for_each(|open| open.parts.push(part.clone()));
            }
        }
        Ok(())
    }

    /// Each tree that a stored element can be. Its own token is already in its derivation.
    fn copy(&mut self, (node_type, pre): (TypeId, i64)) -> Result<Vec<(TreeId, Term)>> {
        if let Some(known) = self.copies.get(&pre) {
            return Ok(known.clone());
        }
        let (evaluator, types) = (
            &mut self.session.evaluator,
            &self.session.database.catalog().types,
        );
        let mut stack = vec![Open::new(Head::unnamed(Kind::Root), K::one(), Term::TRUE)];
        self.scanner.subtree(node_type, pre, |visit| {
            let (Visit::Start(node) | Visit::Leaf(node)) = visit else {
                return self.forest.close(evaluator, &mut stack);
            };
            let (head, term) = (
                Head::of(&types[node.node_type as usize]),
                evaluator.term(&node.lineage)?,
            );
            if let Visit::Start(_) = visit {
                let token = node.token.as_deref().filter(|_| node.pre != pre);
                stack.push(Open::new(
                    head,
                    token.map_or(Ok(K::one()), |token| self.tokens.value(token))?,
                    term,
                ));
            } else if let Some(open) = stack.last_mut() {
                let tree = self.forest.leaf(head, node.text.clone());
                open.parts.push(Part {
                    tree,
                    annotation: K::one(),
                    term,
                    in_place: node.kind == Kind::Text,
                });
            }
            Ok(())
        })?;
        let versions: Vec<_> = stack
            .into_iter()
            .flat_map(|top| top.parts)
            .map(|part| (part.tree, part.term))
            .collect();
        self.copies.insert(pre, versions.clone());
        Ok(versions)
    }

    fn totals(&mut self, parts: impl Iterator<Item = Part<K>>) -> Result<Vec<(String, K, Term)>> {
        let mut texts: FxHashMap<TreeId, String> = FxHashMap::default();
        let mut totals: BTreeMap<String, (K, Vec<Term>)> = BTreeMap::new();
        for part in parts {
            if part.annotation == K::zero()
                || !forest::is_possible(&mut self.session.evaluator, part.term)?
            {
                continue;
            }
            let text = match texts.entry(part.tree) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(slot) => slot.insert(to_xml::write(&self.forest, part.tree)?),
            };
            let (sum, terms) = totals
                .entry(text.clone())
                .or_insert_with(|| (K::zero(), Vec::new()));
            *sum = std::mem::replace(sum, K::zero()).plus(&part.annotation);
            terms.push(part.term);
        }
        Ok(totals
            .into_iter()
            .map(|(text, (sum, terms))| (text, sum, self.session.evaluator.any(&terms)))
            .collect())
    }
}
