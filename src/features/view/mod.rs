//! The result trees of a view, with their annotations and the worlds that give them.

mod forest;
pub mod provenance;
pub mod semiring;
pub mod to_xml;
mod tokens;

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::compile::statements::derivations::{CompiledView, Form, Purpose};
use crate::error::Result;
use crate::lineage::Term;
use crate::model::catalog::{Kind, TypeId};
use crate::run::{Row, Session, TooMuchWork};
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
    form: Form,
    node: (TypeId, i64),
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
    session.run(&view.sql, |session, row| {
        if row.is_annotation() {
            tokens.define(row.name(), row.lineage());
        } else if rows.len() as u64 > budget / STEPS_PER_ROW + nodes {
            return Err(TooMuchWork::Pairs { budget }.into());
        } else {
            rows.push(Derived::read(session, row)?);
        }
        Ok(())
    })?;
    rows.sort_by(|first, second| first.place.cmp(&second.place));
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
    fn read(session: &mut Session, row: Row) -> Result<Self> {
        let values = match row.value() {
            Some(value) => vec![(value.to_owned(), session.evaluator.term(row.lineage())?)],
            None => {
                let (guard, text) = session.evaluator.item(row.lineage())?;
                session.evaluator.values(guard, text)?
            }
        };
        let number = |index: usize| row.detail(index).unwrap_or(0);
        Ok(Self {
            form: Form::from_code(number(0)).unwrap_or(Form::Label),
            node: (
                TypeId::try_from(number(1)).unwrap_or(TypeId::MAX),
                row.id().unwrap_or(0),
            ),
            depth: number(2) as usize,
            place: row
                .text_detail(3)
                .split('.')
                .filter_map(|part| part.parse().ok())
                .collect(),
            annotation: row.text_detail(4).to_owned(),
            values,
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
                && row.form == Form::Label
                && Some(row.place.len()) <= places.last().map(|length| length + 2);
            if matches!(row.form, Form::Element | Form::Attribute) {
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
        let outer = stack.last().map_or(Term::TRUE, |open| open.guard);
        for (value, term) in row.values {
            let guard = self.session.evaluator.all(&[outer, term]);
            let versions = match row.form {
                Form::Element | Form::Attribute => {
                    let kind = if row.form == Form::Element {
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
                Form::Copy => self.copy(row.node)?,
                Form::Label => vec![(self.forest.leaf(Head::unnamed(Kind::Text), value), guard)],
                Form::Leaf => {
                    let found = self
                        .session
                        .database
                        .catalog()
                        .types
                        .get(row.node.0 as usize);
                    let head = Head::of(
                        found.ok_or_else(|| StoreError::corrupt("a node has an unknown type"))?,
                    );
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
