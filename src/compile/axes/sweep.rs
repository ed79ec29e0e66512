//! Sideways axes in one pass, without pairing each node with all that follow it.
//!
//! "Some `a` comes before this `b`" is nearly the same formula for one `b` as for the next. So the
//! nodes of both sides are put in one line. Each *entry* on it defines a gate that extends the gate
//! before, and each *reader* takes the last gate that it has passed. For `a/following-sibling::b`:
//!
//! | sibling | exists where | role | formula |
//! |---|---|---|---|
//! | `a` | `x1=1` | entry | `g1.1` is `x1=1\|false` |
//! | `b` | | reader | reached where `g1.1` |
//! | `a` | `x2=1` | entry | `g1.2` is `x2=1\|g1.1` |
//! | `b` | | reader | reached where `g1.2` |
//!
//! That is one short gate for each `a`, however many `b` follow. For `b[1]`, each `b` is also an
//! entry that *blocks*: the gate before it gets through only where that `b` is absent. For
//! `count()`, a gate adds to the one before. In a predicate the two sides swap: the context nodes
//! read, and the line runs against the axis.

use super::path::inherited_formula;
use crate::compile::formula::{Formula, Scalar, Truth, call};
use crate::compile::names::Named;
use crate::compile::plan::{Expr, Op, text};
use crate::compile::resolve::query::{Query, Step};
use crate::compile::resolve::types::{TypeGraph, TypeSet};
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::sets::position::Numbering;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::xpath::Type;
use crate::xpath::ast::Axis;

/// The order of rows that stand at the same place.
#[derive(Clone, Copy)]
enum Role {
    Reader = 0,
    Blocker = 1,
    Source = 2,
}

#[derive(Clone, Copy)]
struct Line {
    /// There is a line for each parent.
    siblings: bool,
    /// The entries that a reader sees come after it in the document.
    backwards: bool,
}

impl Line {
    fn reader_at(self, node: &NodeFields) -> Expr {
        if self.backwards {
            node.end().reversed_if(true)
        } else {
            node.pre.clone()
        }
    }

    fn source_at(self, node: &NodeFields) -> Expr {
        if self.backwards {
            node.pre.reversed_if(true)
        } else {
            node.end()
        }
    }

    fn source(self, nodes: Nodes, opens: Expr, passes: Expr) -> Entry {
        Entry {
            at: self.source_at(&nodes.node),
            role: Role::Source,
            nodes,
            opens,
            passes,
        }
    }
}

/// Its gate holds where `opens` does, or where `passes` and the gate before it do.
struct Entry {
    nodes: Nodes,
    at: Expr,
    role: Role,
    opens: Expr,
    passes: Expr,
}

/// The readers, each with the number of entries that it has passed.
struct Swept {
    readers: Nodes,
    passed: Expr,
    /// The last of those entries' gates, if they needed any.
    gate: Option<Expr>,
}

impl Swept {
    fn reached(&self) -> Truth {
        Truth::from(self.passed.above(0))
            .and(self.gate.clone().map(Formula::name).unwrap_or_default())
    }
}

fn either(opens: Expr, passes: Expr, before: Expr) -> Expr {
    match passes == "true".into() {
        true => text!(opens, "|", before),
        false => text!(opens, "|", passes, "&", before),
    }
}

fn absent(member: &Formula) -> Expr {
    Truth::from(member.clone()).negated().term()
}

impl Compiler<'_> {
    /// The candidates that the step reaches from some context node.
    pub fn sweep_forward(
        &mut self,
        context: Nodes,
        mut candidates: Nodes,
        step: &Step,
    ) -> Option<Nodes> {
        let line = Line {
            siblings: step.axis.is_sibling(),
            backwards: step.axis.is_reverse(),
        };
        let context = self.shared(context);
        candidates.sure = self
            .graph
            .is_sure(&context.types, step.axis, &candidates.types);
        let opens = inherited_formula(&context, step.axis).text();
        let mut entries = vec![line.source(context, opens, "true".into())];
        if step.is_positional() {
            entries.push(Entry {
                nodes: candidates.clone(),
                at: line.reader_at(&candidates.node),
                role: Role::Blocker,
                opens: "false".into(),
                passes: absent(&candidates.membership()),
            });
        }
        let swept = self.sweep(line, entries, candidates, either);
        let reached = swept.reached();
        let further = step.after_nearest().unwrap_or_default();
        self.filter(swept.readers.kept(reached), further, Numbering::Whole)
    }

    /// That the step finds a node from the scope's node.
    pub fn sweep_exists(&mut self, scope: &Scope, step: &Step) -> Option<Truth> {
        let (line, readers, candidates) = self.line_from(scope, step)?;
        let member = candidates.membership();
        let entry = match step.after_nearest() {
            None => line.source(candidates, member.text(), "true".into()),
            Some(further) => {
                let passes = self.truth(&Query::And(further.to_vec()), &Scope::of(&candidates));
                let opens = passes.and(member.clone()).term();
                line.source(candidates, opens, absent(&member))
            }
        };
        let swept = self.sweep(line, vec![entry], readers, either);
        let reached = swept.reached();
        let found = self.sets.store(swept.readers.kept(reached));
        let is_own = found.node.pre.equals(&scope.node.pre);
        Some(Truth::from(found.formula).in_some(found.select.filtered(is_own)))
    }

    /// How many nodes a step without positions finds from the scope's node.
    pub fn sweep_count(&mut self, scope: &Scope, step: &Step) -> Option<Scalar> {
        let (line, readers, candidates) = self.line_from(scope, step)?;
        let member = candidates.membership().text();
        let entry = line.source(candidates, member, "true".into());
        let swept = self.sweep(line, vec![entry], readers, |opens, _, before| {
            call("add", [before, opens])
        });
        let certain = swept.gate.is_none();
        let count = swept.gate.unwrap_or(swept.passed.clone());
        let counted = swept.readers.kept(swept.passed.above(0));
        let found = self.sets.store(counted.with("tally", count));
        let count = found.column("tally");
        let is_own = found.node.pre.equals(&scope.node.pre);
        let count = found.select.filtered(is_own).scalar(count).or_else(0);
        Some(if certain {
            Scalar::integer(count)
        } else {
            Scalar::unknown(Type::Number, text!(count))
        })
    }

    /// The line on which the scope's nodes read the step's candidates.
    fn line_from(&mut self, scope: &Scope, step: &Step) -> Option<(Line, Nodes, Nodes)> {
        let readers = self.domain(scope)?;
        let readers = self.graph.able_to_step(readers, step.axis)?;
        let types = self.graph.along(&readers.types, step.axis, &step.test);
        let mut candidates =
            self.candidates(&readers, step.axis, &types, step.split_predicates().0)?;
        candidates.sure = self.graph.is_sure(&readers.types, step.axis, &types);
        let (siblings, backwards) = (step.axis.is_sibling(), !step.axis.is_reverse());
        let line = Line {
            siblings,
            backwards,
        };
        Some((line, readers, candidates))
    }

    /// `extend` makes an entry's gate from its `opens`, its `passes` and the gate before it.
    fn sweep(
        &mut self,
        line: Line,
        entries: Vec<Entry>,
        readers: Nodes,
        extend: impl Fn(Expr, Expr, Expr) -> Expr,
    ) -> Swept {
        let always = Expr::from("true");
        let needs_gates = entries
            .iter()
            .any(|entry| entry.opens != always || entry.passes != always);
        let all_pass = entries.iter().all(|entry| entry.passes == always);
        let (types, sure, rows) = (readers.types.clone(), readers.sure, readers.rows);
        let plain = readers.formula.is_true();
        let reader = Entry {
            at: line.reader_at(&readers.node),
            nodes: readers,
            role: Role::Reader,
            opens: Expr::Null,
            passes: Expr::Null,
        };
        let as_row = |entry: Entry| {
            entry
                .nodes
                .with("at", entry.at)
                .with("role", entry.role as i64)
                .with("opens", entry.opens)
                .with("passes", entry.passes)
        };
        let all = self
            .sets
            .store_all([reader].into_iter().chain(entries).map(as_row).collect());
        let group =
            |nodes: &Nodes| Expr::from(line.siblings).choose(&nodes.node.parent, Expr::Null);
        let row = all.alias();
        let is_entry = row.column("role").above(Role::Reader as i64);
        let passed = Op::Sum
            .of([is_entry.choose(1, 0)])
            .over(&[group(&all)], &[row.column("at"), row.column("role")]);
        let carried = ["role", "opens", "passes"]
            .into_iter()
            .fold(all, |all, name| all.with(name, row.column(name)));
        let all = self.sets.store(carried.with("passed", passed));

        let row = all.alias();
        let passed = row.column("passed");
        let is_reader = row.column("role").equals(Role::Reader as i64);
        let gate = needs_gates.then(|| {
            let (family, keys) = (
                self.gates.family(Named::Gate),
                [group(&all), passed.clone()],
            );
            let before = passed
                .above(1)
                .choose(family.name(&[group(&all), passed.plus(-1)]), "false");
            let passes = if all_pass {
                always
            } else {
                row.column("passes")
            };
            let entries = all.select.clone().filtered(is_reader.clone().not_true());
            let (name, term) = (
                family.name(&keys),
                extend(row.column("opens"), passes, before),
            );
            self.gates
                .define(entries.ordered_by(&keys), name.clone(), term);
            name
        });
        let formula = if plain {
            Formula::default()
        } else {
            all.formula.clone()
        };
        Swept {
            readers: Nodes {
                types,
                sure,
                rows,
                formula,
                ..all.kept(is_reader)
            },
            passed,
            gate,
        }
    }
}

impl TypeGraph<'_> {
    /// Whether a step can be swept: it takes every node that passes, or the nearest of uncertain ones.
    pub fn can_sweep(self, from: &TypeSet, step: &Step) -> bool {
        let types = self.along(from, step.axis, &step.test);
        let uncertain = !step.split_predicates().0.is_empty()
            || !self.is_sure(from, step.axis, &types)
            || self.any(&types, |found| found.joins);
        // The line is in the order in which preceding nodes end, and the nearest is the last to start.
        let in_order = step.axis != Axis::Preceding || !self.nests(&types);
        let nearest = in_order && uncertain && step.after_nearest().is_some();
        step.axis.is_sideways() && (nearest || !step.is_positional())
    }
}
