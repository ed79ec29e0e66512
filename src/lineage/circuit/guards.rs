//! Literals, and the factoring of the enclosing events that they have in common.
//!
//! A nested choice is made only where the events around it hold, so a literal stands for a whole
//! path of events. It is one node however deep it lies. But any two literals under one ancestor
//! share that ancestor's choice, and so nothing would look independent unless the common path were
//! taken out.
//!
//! Let choices 2 and 3 lie under `x1=1`, and write `a` and `b` for their own draws. Then `x2=1 |
//! x3=1` is `x1=1 & a | x1=1 & b`, and becomes `x1=1 & (a | b)`. Now all operands are independent,
//! and with fair coins the chance is 1/2 * 3/4.
//!
//! An "or" arrives here as a negated conjunction of negations. Conjuncts that start at the same
//! choice are sorted by their paths, which is the order of a walk through the tree of events. One
//! [`Scope`] is open for each event on the way down, and closing it puts the event in front of its
//! parts.

use smallvec::SmallVec;

use super::{Circuit, END, Event, Kind, Run, Term, TermNode, Terms};

/// Bounds the call stack, as factoring a scope factors its parts. Deeper conjuncts stay as they
/// are, which is as true.
const MAX_NESTING: u32 = 48;

type Runs = SmallVec<[Run; 8]>;

/// An operand that starts with a path, and that path's outermost and innermost events.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Guarded {
    outer: Event,
    inner: Event,
    term: Term,
}

/// The operands met so far under one event, each stated given that event.
struct Scope {
    event: Event,
    parts: Terms,
    /// All of them are negations, and so hold wherever the event does not.
    holds_outside: bool,
}

impl Circuit {
    /// The choice is reached and takes the alternative.
    pub fn literal(&mut self, event: Event) -> Term {
        let slot = self.choices.slot(event);
        if let Some(&known) = self
            .literals
            .get(slot)
            .filter(|&&known| known != Term::TRUE)
        {
            return known;
        }
        let literal = if self.choices.weight_of(event) == 0.0 {
            Term::FALSE
        } else if self.choices.run(event) == (Run { from: 0, to: END }) {
            self.reached(event.choice)
        } else {
            let path = self.path(self.choices.outermost(event.choice), event);
            self.and(self.choices.site(event.choice).base, path)
        };
        if self.literals.len() <= slot {
            self.literals.resize(slot + 1024, Term::TRUE);
        }
        self.note(|journal| journal.literals.push(slot));
        self.literals[slot] = literal;
        literal
    }

    /// The choice is made at all.
    pub fn reached(&mut self, choice: u32) -> Term {
        let site = self.choices.site(choice);
        site.parent.map_or(site.base, |event| self.literal(event))
    }

    /// The choice is reached and takes one of the alternatives.
    pub fn one_of(&mut self, choice: u32, alternatives: &[u32]) -> Term {
        let events = alternatives.iter().map(|&alternative| Event {
            choice,
            alternative,
        });
        let possible = events.filter(|&event| self.choices.weight_of(event) > 0.0);
        let runs = possible.map(|event| self.choices.run(event)).collect();
        let test = self.test(choice, runs);
        let reached = self.reached(choice);
        self.and(reached, test)
    }

    pub fn path(&mut self, top: u32, event: Event) -> Term {
        let chance = self.choices.path_chance(top, event);
        let (first, last, start) = (top, event.choice, event.alternative);
        self.push(TermNode {
            kind: Kind::Path,
            first,
            last,
            start,
            chance,
            ..TermNode::TRUE
        })
    }

    /// The choice takes an alternative in one of the runs, which may overlap.
    fn test(&mut self, choice: u32, mut runs: Runs) -> Term {
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let touches = next.from <= run.to;
            if touches {
                run.to = run.to.max(next.to);
            }
            touches
        });
        match runs[..] {
            [] => Term::FALSE,
            [Run { from: 0, to: END }] => Term::TRUE,
            _ => {
                let (start, len) = (self.runs.len() as u32, runs.len() as u32);
                self.runs.extend_from_slice(&runs);
                let chance = self.choices.chance(choice, &runs);
                let (first, last) = (choice, choice);
                self.push(TermNode {
                    kind: Kind::Test,
                    first,
                    last,
                    start,
                    len,
                    chance,
                    ..TermNode::TRUE
                })
            }
        }
    }

    /// The innermost event of the path that a formula starts with, ignoring negation.
    pub fn leading_event(&self, formula: Term) -> Option<Event> {
        let mut term = formula.positive();
        for _ in 0..4 {
            match self.node(term).kind {
                _ if term.is_negated() => break,
                Kind::Path if self.node(term).first == self.node(formula).first => {
                    return Some(self.event(term));
                }
                Kind::And if self.operands(term).len() <= 8 => term = self.operands(term)[0],
                _ => break,
            }
        }
        None
    }

    /// What a formula with a leading path says besides it, ignoring negation.
    pub fn body(&mut self, formula: Term) -> Term {
        let mut term = formula.positive();
        let mut rest = Terms::new();
        while let [first, others @ ..] = self.operands(term) {
            rest.insert_from_slice(0, others);
            term = *first;
        }
        self.all(&rest)
    }

    /// The path from `top` down to `event`, and `body`, which mentions nothing before `top`.
    pub fn guard(&mut self, top: u32, mut event: Event, mut body: Term) -> Term {
        if !body.is_negated()
            && let Some(inner) = self.leading_event(body)
            && self.choices.parent(self.node(body).first) == Some(event)
        {
            (event, body) = (inner, self.body(body));
        }
        if body == Term::FALSE {
            return Term::FALSE;
        }
        let path = self.path(top, event);
        if body == Term::TRUE {
            return path;
        }
        self.compose(
            Kind::And,
            &[path, body],
            event.choice < self.node(body).first,
        )
    }

    /// Merges the sorted conjuncts that start at the same choice. `None` if they contradict.
    pub(super) fn merge_guards(&mut self, mut operands: &[Term]) -> Option<Terms> {
        let mut merged = Terms::with_capacity(operands.len());
        while let Some(&head) = operands.first() {
            let top = self.node(head).first;
            let len = operands
                .iter()
                .take_while(|&&term| self.node(term).first == top)
                .count();
            let group;
            (group, operands) = operands.split_at(len);
            if len == 1 || self.nesting >= MAX_NESTING {
                merged.extend_from_slice(group);
                continue;
            }
            self.nesting += 1;
            let mut group = self.merge_paths(top, group);
            self.nesting -= 1;
            self.merge_tests(top, &mut group);
            if group.contains(&Term::FALSE) {
                return None;
            }
            merged.extend(group.into_iter().filter(|&term| term != Term::TRUE));
        }
        self.sort(&mut merged);
        Some(merged)
    }

    /// Replaces the conjuncts that mention only `choice` by one.
    fn merge_tests(&mut self, choice: u32, group: &mut Terms) {
        let is_test = |term: Term| {
            let node = self.node(term);
            matches!(node.kind, Kind::Test | Kind::Path)
                && (node.first, node.last) == (choice, choice)
        };
        if group.iter().filter(|&&term| is_test(term)).count() < 2 {
            return;
        }
        let mut excluded = Runs::new();
        for &term in group.iter().filter(|&&term| is_test(term)) {
            let runs = self.runs(term).unwrap_or_default();
            if term.is_negated() {
                excluded.extend(runs);
            } else {
                excluded.extend(Run::gaps(&runs));
            }
        }
        group.retain(|term| !is_test(*term));
        group.push(!self.test(choice, excluded));
    }

    /// Factors the conjuncts whose paths start with the same event of `top`.
    fn merge_paths(&mut self, top: u32, group: &[Term]) -> Terms {
        let mut merged = Terms::new();
        let mut guarded = SmallVec::<[Guarded; 8]>::new();
        for &term in group {
            let inner = self.leading_event(term);
            let outer = inner.and_then(|inner| match guarded.last() {
                Some(previous) if self.choices.parent(inner.choice) == Some(previous.inner) => {
                    Some(previous.outer)
                }
                _ => self.choices.last_up_to(inner, top),
            });
            match (outer, inner) {
                (Some(outer), Some(inner)) => guarded.push(Guarded { outer, inner, term }),
                _ => merged.push(term),
            }
        }
        // One conjunct that asserts an alternative decides all that start with another.
        if let Some(taken) = guarded
            .iter()
            .find(|one| !one.term.is_negated())
            .map(|one| one.outer)
        {
            if guarded
                .iter()
                .any(|one| one.outer != taken && !one.term.is_negated())
            {
                merged.push(Term::FALSE);
                return merged;
            }
            guarded.retain(|one| one.outer == taken);
        }
        guarded.sort_unstable();
        for same in guarded.chunk_by(|a, b| a.outer == b.outer) {
            merged.push(match same {
                [only] => only.term,
                _ => self.factor_paths(same),
            });
        }
        merged
    }

    /// Builds the tree of the paths in one pass, with a stack of the scopes that are open.
    fn factor_paths(&mut self, members: &[Guarded]) -> Term {
        let outer = members[0].outer;
        let mut enclosing: Vec<Scope> = Vec::new();
        let mut scope = Scope::new(members[0].inner);
        let mut previous = None;
        for member in members {
            let parent = self.choices.parent(member.inner.choice);
            if previous
                .replace(member.inner)
                .is_some_and(|previous| Some(previous) != parent)
            {
                let common = self
                    .choices
                    .common(scope.event, member.inner)
                    .unwrap_or(outer);
                scope = self.close_up_to(common, scope, &mut enclosing);
            }
            let negated = member.term.is_negated();
            if scope.parts.first() == Some(&Term::FALSE) {
                scope.holds_outside &= negated;
                continue;
            }
            if member.inner != scope.event {
                enclosing.push(std::mem::replace(&mut scope, Scope::new(member.inner)));
            }
            scope.add(self.body(member.term).negated_if(negated), negated);
        }
        let outermost = enclosing.first().unwrap_or(&scope).event;
        let scope = self.close_up_to(outermost, scope, &mut enclosing);
        self.close(outer.choice, &scope)
    }

    /// Closes the scopes inside `event` and returns the scope of `event`.
    fn close_up_to(&mut self, event: Event, mut scope: Scope, enclosing: &mut Vec<Scope>) -> Scope {
        while scope.event != event {
            let mut parent = enclosing
                .pop_if(|parent| parent.event.choice >= event.choice)
                .unwrap_or_else(|| Scope::new(event));
            let top = self
                .choices
                .first_after(scope.event.choice, parent.event.choice);
            parent.add(self.close(top, &scope), scope.holds_outside);
            scope = parent;
        }
        scope
    }

    fn close(&mut self, top: u32, scope: &Scope) -> Term {
        let inside = self.all(&scope.parts).negated_if(scope.holds_outside);
        self.guard(top, scope.event, inside)
            .negated_if(scope.holds_outside)
    }
}

impl Scope {
    fn new(event: Event) -> Self {
        Self {
            event,
            parts: Terms::new(),
            holds_outside: true,
        }
    }

    fn add(&mut self, part: Term, holds_outside: bool) {
        if part == Term::FALSE {
            self.parts.clear();
        }
        self.parts.push(part);
        self.holds_outside &= holds_outside;
    }
}
