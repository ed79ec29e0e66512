//! The line that a [sweep](super::sweep) runs along, and the chain of gates on it.

use std::ops::RangeInclusive;

use crate::compile::formula::{Formula, Truth, call};
use crate::compile::names::Named;
use crate::compile::plan::{Expr, Op, Select, text};
use crate::compile::sets::nodes::{NodeFields, Nodes};
use crate::compile::sets::scope::Scope;
use crate::compile::state::{Compiler, SetBuilder};

/// The order of rows that stand at the same place.
#[derive(Clone, Copy)]
enum Role {
    Reader = 0,
    Blocker = 1,
    Source = 2,
}

#[derive(Clone, Copy)]
pub struct Line {
    /// There is a line for each parent.
    pub siblings: bool,
    /// The entries that a reader sees come after it in the document.
    pub backwards: bool,
}

/// A node that offers `opens` to the readers after it. It takes up a position unless `passes` holds.
pub struct Entry {
    nodes: Nodes,
    at: Expr,
    role: Role,
    opens: Expr,
    passes: Expr,
}

impl Line {
    fn reader_at(self, node: &NodeFields) -> Expr {
        if self.backwards {
            node.end().reversed_if(true)
        } else {
            node.pre.clone()
        }
    }

    pub fn source(self, nodes: Nodes, opens: Expr, passes: Expr) -> Entry {
        let at = if self.backwards {
            nodes.node.pre.reversed_if(true)
        } else {
            nodes.node.end()
        };
        Entry {
            at,
            role: Role::Source,
            nodes,
            opens,
            passes,
        }
    }

    /// A reader as an entry too, for the readers after it.
    pub fn blocker(self, nodes: Nodes, passes: Expr) -> Entry {
        Entry {
            at: self.reader_at(&nodes.node),
            role: Role::Blocker,
            nodes,
            opens: "false".into(),
            passes,
        }
    }
}

/// What one entry's gate is made of.
pub struct Link {
    pub opens: Expr,
    pub passes: Expr,
    /// That the entry, if it is there, stands at a position that is wanted.
    pub is_wanted: Expr,
    /// The gate before it, for as many positions taken.
    pub before: Expr,
    /// The gate before it, for one position more. `None` if only one position is ever wanted.
    pub beyond: Option<Expr>,
}

impl Link {
    /// Some entry at a wanted position opens.
    pub fn either(self) -> Expr {
        let opens = self.is_wanted.choose(self.opens, "false");
        match self.beyond {
            Some(beyond) => text!(opens, "|", call("if", [self.passes, self.before, beyond])),
            None if self.passes == "true".into() => text!(opens, "|", self.before),
            None => text!(opens, "|", self.passes, "&", self.before),
        }
    }

    /// What the entry at the one wanted position offers. `choose` is the function for "if".
    pub fn nearest(self, choose: &str) -> Expr {
        let taken = self
            .is_wanted
            .choose(self.opens, self.beyond.unwrap_or(Expr::Null));
        call(choose, [self.passes, self.before, taken])
    }
}

/// Readers and entries in order.
pub struct Swept {
    line: Line,
    pub readers: Nodes,
    entries: Select,
    group: Expr,
    /// The number of entries that a row has passed in its group.
    pub passed: Expr,
    passes: Expr,
    /// Some entry is not simply there.
    pub is_uncertain: bool,
}

impl SetBuilder<'_> {
    pub fn line_up(&mut self, line: Line, entries: Vec<Entry>, readers: Nodes) -> Swept {
        let always = Expr::from("true");
        let all_pass = entries.iter().all(|entry| entry.passes == always);
        let is_uncertain = !all_pass || entries.iter().any(|entry| entry.opens != always);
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
        let all = self.store_all([reader].into_iter().chain(entries).map(as_row).collect());
        let group =
            |nodes: &Nodes| Expr::from(line.siblings).choose(&nodes.node.parent, Expr::Null);
        let row = all.alias();
        let count = Op::Sum.of([row.column("role").above(Role::Reader as i64).choose(1, 0)]);
        let order = [group(&all), row.column("at"), row.column("role")];
        let carried = ["role", "opens", "passes"]
            .into_iter()
            .fold(all, |all, name| all.with(name, row.column(name)));
        let all = self.store(
            carried
                .with("passed", count.clone().over(&order[..1], &order[1..]))
                .with("serial", count.clone().over(&[], &order))
                .with("total", count.over(&[], &[])),
        );
        let is_reader = all.column("role").equals(Role::Reader as i64);
        let formula = if plain {
            Formula::default()
        } else {
            all.formula.clone()
        };
        Swept {
            line,
            entries: all.select.clone().filtered(is_reader.clone().not_true()),
            group: group(&all),
            passed: all.column("passed"),
            passes: if all_pass {
                always
            } else {
                all.column("passes")
            },
            is_uncertain,
            readers: Nodes {
                types,
                sure,
                rows,
                formula,
                ..all.kept(is_reader)
            },
        }
    }

    /// What `value` is for the reader that is the scope's node, or NULL if it has passed no entry.
    pub fn read_off(&mut self, swept: &Swept, value: Expr, scope: &Scope) -> Expr {
        let readers = swept.readers.clone().kept(swept.passed.above(0));
        let found = self.store(readers.with("tally", value));
        let (value, is_own) = (
            found.column("tally"),
            found.node.pre.equals(&scope.node.pre),
        );
        found.select.filtered(is_own).scalar(value)
    }
}

impl Compiler<'_> {
    /// Defines each entry's gate by `extend`, starting from `seed`, once for each number of
    /// positions that may be taken before it. Gives a reader's gate for each such number.
    pub fn link_up(
        &mut self,
        swept: &Swept,
        wanted: &RangeInclusive<i64>,
        seed: &str,
        extend: &dyn Fn(Link) -> Expr,
    ) -> impl Fn(i64) -> Expr + use<> {
        let (mut rows, depth) = (swept.entries.clone(), *wanted.end());
        let mut taken = Expr::Null;
        if depth > 1 {
            let numbers = (0..depth).map(|number| Select::default().with("taken", number));
            let numbers = self.sets.plan.define("numbers", numbers.collect());
            let (numbers, row) = self.sets.plan.read(numbers);
            (rows, taken) = (rows.join(numbers), row.column("taken"));
        }
        let (family, group, passed) = (
            self.gates.family(Named::Gate),
            swept.group.clone(),
            swept.passed.clone(),
        );
        let previous = |taken: Expr| family.name(&[group.clone(), passed.plus(-1), taken]);
        let link = Link {
            opens: swept.readers.column("opens"),
            passes: swept.passes.clone(),
            is_wanted: match wanted.start() {
                1 => Expr::TRUE,
                first => taken.above(first - 2),
            },
            before: passed.above(1).choose(previous(taken.clone()), seed),
            beyond: (depth > 1).then(|| {
                Expr::all([passed.above(1), taken.below(depth - 1)])
                    .choose(previous(taken.plus(1)), seed)
            }),
        };
        let keys = [group.clone(), passed.clone(), taken];
        self.gates.define(
            rows.ordered_by(&keys[..2]),
            family.name(&keys),
            extend(link),
        );
        move |taken| {
            let taken = Expr::from(depth > 1).choose(taken, Expr::Null);
            family.name(&[group.clone(), passed.clone(), taken])
        }
    }

    /// That a reader has passed an entry at a wanted position which opens.
    pub fn reached(&mut self, swept: &Swept, wanted: &RangeInclusive<i64>) -> Truth {
        let gate = swept
            .is_uncertain
            .then(|| self.link_up(swept, wanted, "false", &Link::either)(0));
        Truth::from(swept.passed.above(0)).and(gate.map(Formula::name).unwrap_or_default())
    }

    /// Makes a list of the items that the entries offer. Gives the slice that a reader has passed.
    pub fn slice_passed(&mut self, swept: &Swept) -> Expr {
        let [serial, total, item] = ["serial", "total", "opens"].map(|it| swept.readers.column(it));
        // The list is in document order, as the choices are.
        let rows = swept
            .entries
            .clone()
            .ordered_by(&[serial.reversed_if(swept.line.backwards)]);
        let list = self.gates.list(rows, item, Expr::Null, None);
        let skipped = match swept.line.backwards {
            true => Op::Subtract.of([total, serial]),
            false => Op::Subtract.of([serial, swept.passed.clone()]),
        };
        call("slice", [list, skipped, swept.passed.clone()])
    }
}
