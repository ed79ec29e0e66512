//! The formula for "the world is this document".
//!
//! A stored element equals an element of the document when its children that exist spell the
//! other's children. Each way to line the two up is a path through a small automaton, whose states
//! are positions in the document's children. The paths exclude each other, and share their tails.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::model::Model;
use super::tree::{Kind, ROOT, Tree};
use crate::error::Result;
use crate::lineage::{Evaluator, LineageError, Term};
use crate::model::sorting::Sorting;
use crate::read::notation::looks_like_indentation;
use crate::read::xml::is_blank;

/// The steps for each node that are not charged to the budget.
const FREE_STEPS: u64 = 32;

/// Neighbouring children that fall together.
struct Stage {
    /// Each scope, and its run of children. They exclude each other.
    options: Vec<(usize, Range<usize>)>,
    /// It may be that none of them exists.
    may_skip: bool,
}

/// An element of the document, as its children are matched.
struct Target {
    /// Each child, and its position. Text takes a position for each byte.
    children: Vec<(usize, usize)>,
    end: usize,
    matches: FxHashMap<(usize, usize), Option<Term>>,
}

impl Target {
    /// The child at `position`, and the bytes of it before that.
    fn at(&self, position: usize) -> Option<(usize, usize)> {
        let after = self
            .children
            .partition_point(|&(_, start)| start <= position);
        let &(child, start) = self.children[..after]
            .last()
            .filter(|_| position < self.end)?;
        Some((child, position - start))
    }
}

struct Transition {
    from: usize,
    to: usize,
    conditions: SmallVec<[Term; 4]>,
}

pub struct Aligner<'a, 'e> {
    model: &'a Model,
    document: &'a Tree,

    evaluator: &'a mut Evaluator<'e>,
    budget: u64,
    steps_left: u64,
}

impl<'a, 'e> Aligner<'a, 'e> {
    pub fn new(
        model: &'a Model,
        document: &'a Tree,

        evaluator: &'a mut Evaluator<'e>,
        budget: u64,
    ) -> Self {
        let steps_left = budget.saturating_add(FREE_STEPS * model.tree.nodes.len() as u64);
        Self {
            model,
            document,
            evaluator,
            budget,
            steps_left,
        }
    }

    pub fn formula(mut self) -> Result<Term> {
        Ok(self.same_children(ROOT, ROOT)?.unwrap_or(Term::FALSE))
    }

    /// When the stored node, given that it exists, equals the other. `None` is never.
    fn same_node(&mut self, stored: usize, other: usize) -> Result<Option<Term>> {
        self.spend()?;
        let (Model { tree, names, .. }, document) = (self.model, self.document);
        let (left, right) = (&tree.nodes[stored], &document.nodes[other]);
        let same_name = || {
            let (left, right) = (&names[left.name], &names[right.name]);
            left.id == right.id || (left.local == right.local && left.uri == right.uri)
        };
        let is_same = match (left.kind, right.kind) {
            (Kind::Element { .. }, Kind::Element { .. }) => {
                if !same_name()
                    || tree.attributes(stored, names) != document.attributes(other, names)
                {
                    return Ok(None);
                }
                return stacker::maybe_grow(64 << 10, 1 << 20, || {
                    self.same_children(stored, other)
                });
            }
            (Kind::Instruction, Kind::Instruction) => same_name(),
            (left, right) => left == right,
        };
        Ok((is_same && tree.text(stored) == document.text(other)).then_some(Term::TRUE))
    }

    fn spend(&mut self) -> Result<()> {
        let too_hard = LineageError::TooHard {
            what: "lining the document up with the choices",
            budget: self.budget,
        };
        self.steps_left = self.steps_left.checked_sub(1).ok_or(too_hard)?;
        Ok(())
    }

    fn same_children(&mut self, stored: usize, other: usize) -> Result<Option<Term>> {
        let children: Vec<usize> = self.model.tree.children(stored).collect();
        let mut target = self.target(&children, other);
        let scope = self.model.tree.nodes[stored].scope;
        let stages = self.stages(&children, scope);
        let floors = self.floors(&stages, &children, &mut target)?;
        let mut states = vec![0];
        let mut layers = Vec::new();
        for (stage, floor) in stages.iter().zip(floors) {
            let mut layer =
                self.transitions(stage, scope, &states, floor, &children, &mut target)?;
            layer.order_by_key(|transition| transition.to);
            states = layer.iter().map(|transition| transition.to).collect();
            states.dedup();
            if states.is_empty() {
                return Ok(None);
            }
            layers.push(layer);
        }
        Ok(states
            .contains(&target.end)
            .then(|| self.paths(layers, target.end)))
    }

    /// Indentation is left out, unless the stored element has such text of its own.
    fn target(&self, stored_children: &[usize], element: usize) -> Target {
        let (tree, document) = (&self.model.tree, self.document);
        let is_indentation = |tree: &Tree, index: usize| {
            tree.nodes[index].kind == Kind::Text && looks_like_indentation(tree.text(index))
        };
        let is_text = |index: usize| document.nodes[index].kind == Kind::Text;
        let drops_indentation = document.nodes[element].kind
            == (Kind::Element { may_indent: true })
            && !stored_children
                .iter()
                .any(|&child| is_indentation(tree, child))
            && document
                .children(element)
                .all(|child| !is_text(child) || is_blank(document.text(child)));
        let mut target = Target {
            children: Vec::new(),
            end: 0,
            matches: FxHashMap::default(),
        };
        for child in document.children(element) {
            if !(drops_indentation && is_indentation(document, child)) {
                target.children.push((child, target.end));
                target.end += if is_text(child) {
                    document.text(child).len()
                } else {
                    1
                };
            }
        }
        target
    }

    /// Grouping the alternatives of a choice spares the paths that take two of them, or none.
    fn stages(&self, children: &[usize], parent_scope: usize) -> Vec<Stage> {
        let Model { tree, scopes, .. } = self.model;
        let alternative_of = |scope: usize| match scopes.scopes[scope].assignments[..] {
            [assignment] if scope != parent_scope => Some((scopes.scopes[scope].outer, assignment)),
            _ => None,
        };
        let mut stages: Vec<Stage> = Vec::new();
        let (mut start, mut previous) = (0, None);
        for run in children.chunk_by(|&one, &next| tree.nodes[one].scope == tree.nodes[next].scope)
        {
            let scope = tree.nodes[run[0]].scope;
            let option = (scope, start..start + run.len());
            match (stages.last_mut(), previous, alternative_of(scope)) {
                (Some(stage), Some((outer, (choice, last))), Some(next @ (_, (_, taken))))
                    if next == (outer, (choice, taken)) && taken > last =>
                {
                    stage.options.push(option);
                }
                _ => stages.push(Stage {
                    options: vec![option],
                    may_skip: scope != parent_scope,
                }),
            }
            (start, previous) = (start + run.len(), alternative_of(scope));
        }
        for stage in &mut stages {
            if let Some((outer, (choice, _))) = alternative_of(stage.options[0].0) {
                let choice = &scopes.choices[choice as usize];
                let taken = stage
                    .options
                    .iter()
                    .filter_map(|option| alternative_of(option.0));
                let possible = taken
                    .filter(|&(_, (_, taken))| choice.weights[taken as usize] > 0.0)
                    .count();
                stage.may_skip = outer != parent_scope || choice.outcomes().nth(possible).is_some();
            }
        }
        stages
    }

    /// For each stage, a position before which the later stages cannot reach the end.
    fn floors(
        &mut self,
        stages: &[Stage],
        children: &[usize],
        target: &mut Target,
    ) -> Result<Vec<usize>> {
        let mut floors = vec![target.end; stages.len()];
        for index in (1..stages.len()).rev() {
            floors[index - 1] = floors[index];
            for (_, run) in &stages[index].options {
                let mut floor = floors[index];
                for &child in children[run.clone()].iter().rev() {
                    floor = self
                        .earliest_reaching(child, floor, target)?
                        .unwrap_or(floor);
                }
                floors[index - 1] = floors[index - 1].min(floor);
            }
        }
        Ok(floors)
    }

    /// The first position before `floor` from which the child leads to `floor` or beyond.
    fn earliest_reaching(
        &mut self,
        child: usize,
        floor: usize,
        target: &mut Target,
    ) -> Result<Option<usize>> {
        let Some((other, offset)) = floor
            .checked_sub(1)
            .and_then(|position| target.at(position))
        else {
            return Ok(None);
        };
        if self.model.tree.nodes[child].kind != Kind::Text
            || self.document.nodes[other].kind != Kind::Text
        {
            return Ok(self.step(child, floor - 1, target)?.map(|_| floor - 1));
        }
        let (piece, text) = (
            self.model.tree.text(child).as_bytes(),
            self.document.text(other).as_bytes(),
        );
        let from = (offset + 1).saturating_sub(piece.len());
        let found = memchr::memmem::find(&text[from..text.len().min(offset + piece.len())], piece);
        Ok(found.map(|found| floor - 1 - offset + from + found))
    }

    /// Where the child leads from `position`, and on what condition.
    fn step(
        &mut self,
        child: usize,
        position: usize,
        target: &mut Target,
    ) -> Result<Option<(usize, Term)>> {
        self.spend()?;
        let Some((other, offset)) = target.at(position) else {
            return Ok(None);
        };
        if self.model.tree.nodes[child].kind == Kind::Text {
            let piece = self.model.tree.text(child).as_bytes();
            let fits = self.document.nodes[other].kind == Kind::Text
                && self.document.text(other).as_bytes()[offset..].starts_with(piece);
            return Ok(fits.then_some((position + piece.len(), Term::TRUE)));
        }
        let condition = match target.matches.get(&(child, other)) {
            Some(&known) => known,
            None => self.same_node(child, other)?,
        };
        target.matches.insert((child, other), condition);
        Ok(condition.map(|condition| (position + 1, condition)))
    }

    fn transitions(
        &mut self,
        stage: &Stage,
        parent_scope: usize,
        states: &[usize],
        floor: usize,
        children: &[usize],
        target: &mut Target,
    ) -> Result<Vec<Transition>> {
        let mut layer = Vec::new();
        for (scope, run) in &stage.options {
            for &from in states {
                let Some(mut transition) = self.follow(&children[run.clone()], from, target)?
                else {
                    continue;
                };
                if transition.to >= floor {
                    if *scope != parent_scope {
                        transition.conditions.push(self.presence(*scope)?);
                    }
                    layer.push(transition);
                }
            }
        }
        let staying = &states[states.partition_point(|&state| state < floor)..];
        if stage.may_skip && !staying.is_empty() {
            let options: Vec<_> = stage
                .options
                .iter()
                .map(|option| self.presence(option.0))
                .collect::<Result<_>>()?;
            let some = self.evaluator.any(&options);
            let conditions = smallvec::smallvec![self.evaluator.not(some)];
            layer.extend(staying.iter().map(|&from| Transition {
                from,
                to: from,
                conditions: SmallVec::clone(&conditions),
            }));
        }
        Ok(layer)
    }

    fn follow(
        &mut self,
        run: &[usize],
        from: usize,
        target: &mut Target,
    ) -> Result<Option<Transition>> {
        let mut transition = Transition {
            from,
            to: from,
            conditions: SmallVec::new(),
        };
        for &child in run {
            let Some((to, condition)) = self.step(child, transition.to, target)? else {
                return Ok(None);
            };
            transition.to = to;
            transition
                .conditions
                .extend(Some(condition).filter(|&it| it != Term::TRUE));
        }
        Ok(Some(transition))
    }

    fn presence(&mut self, scope: usize) -> Result<Term> {
        let lineage = self.model.scopes.scopes[scope].lineage.to_string();
        Ok(self.evaluator.term(&lineage)?)
    }

    /// The formula for all paths to `end`. Where they all meet, it splits into factors.
    fn paths(&mut self, layers: Vec<Vec<Transition>>, end: usize) -> Term {
        let mut factors = Vec::new();
        let mut tails = BTreeMap::from([(end, Term::TRUE)]);
        for layer in layers.into_iter().rev() {
            let mut ways = BTreeMap::<usize, Vec<Term>>::new();
            for Transition {
                from,
                to,
                mut conditions,
            } in layer
            {
                if let Some(&tail) = tails.get(&to) {
                    conditions.push(tail);
                    ways.entry(from)
                        .or_default()
                        .push(self.evaluator.all(&conditions));
                }
            }
            tails = ways
                .into_iter()
                .map(|(from, ways)| (from, self.evaluator.any(&ways)))
                .collect();
            if tails.len() == 1 {
                factors.extend(
                    tails
                        .values_mut()
                        .map(|tail| std::mem::replace(tail, Term::TRUE)),
                );
            }
        }
        factors.reverse();
        self.evaluator.all(&factors)
    }
}
