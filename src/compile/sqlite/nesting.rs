//! Cuts a statement that nests too deeply for the parser of SQLite before 3.46.
//!
//! That parser has a stack of 100 entries, and each open bracket, call or clause holds a few.
//! What is too tall becomes a *part*: a named select, which is parsed on its own.
//!
//! ```sql
//! SELECT f(g(h(t.x))) FROM t
//! -- becomes
//! WITH part AS NOT MATERIALIZED (SELECT h(t.x) AS value)
//! SELECT f(g((SELECT p.value FROM part AS p))) FROM t
//! ```
//!
//! SQLite puts a named select in the place of its use before it resolves columns, so a part can
//! read the rows around that place.

use std::mem;

use super::RUN;
use crate::compile::plan::{Expr, Op, Plan, Relation, Select, Source};

/// The entries that a relation's selects may take. `WITH` takes 9, and the rest is left for a
/// statement that someone wraps around ours.
const ROOM: usize = 80;

/// An operand or subquery that takes more becomes a part. The clauses around it fit in [`ROOM`].
const TALL: usize = 45;

/// The most that a column or literal takes, and that a select of such takes.
const LEAF: usize = 5;
const PLAIN_SELECT: usize = 12;

/// What stands before the select in `SELECT * FROM (`, and before a later one of a union.
const FROM: usize = 6;
const UNION: usize = 2;

/// Cuts the given relations and the output to fit. The parts are added to the plan's relations.
pub fn cut(plan: &mut Plan, relations: impl Iterator<Item = usize>, output: &mut [Select]) {
    for index in relations {
        let mut selects = mem::take(&mut plan.relations[index].selects);
        fit(plan, &mut selects);
        plan.relations[index].selects = selects;
    }
    fit(plan, output);
}

fn fit(plan: &mut Plan, selects: &mut [Select]) {
    let tall = usize::MAX;
    if (Cutter { plan, tall }).union(selects) > ROOM {
        Cutter { plan, tall: TALL }.union(selects);
    }
}

/// Each method cuts from the leaves up, and gives a bound on the entries that the rest takes.
struct Cutter<'p> {
    plan: &'p mut Plan,
    tall: usize,
}

impl Cutter<'_> {
    fn union(&mut self, selects: &mut [Select]) -> usize {
        let (is_compound, runs) = (selects.len() > 1, runs(selects.len()));
        let each = selects.iter_mut().map(|select| {
            let around = match (is_compound, select.order_by.is_empty()) {
                (false, _) => 0,
                (true, true) => UNION,
                (true, false) => UNION + FROM,
            };
            around + self.select(select)
        });
        each.max().unwrap_or(0) + runs * (UNION + FROM)
    }

    /// A whole condition is never a part, which would hide it from the indexes.
    fn select(&mut self, select: &mut Select) -> usize {
        let mut height = PLAIN_SELECT;
        for (source, _) in &mut select.from {
            let Source::Union(selects) = source else {
                continue;
            };
            match FROM + self.union(selects) {
                inner if inner > self.tall => *source = self.part(mem::take(selects)),
                inner => height = height.max(inner),
            }
        }
        let filter = 8 + 3 * runs(select.filters.len());
        let clauses = (select.columns.iter_mut().map(|(_, value)| (4, value)))
            .chain(select.filters.iter_mut().map(|test| (filter, test)))
            .chain(select.group_by.iter_mut().map(|key| (9, key)))
            .chain(select.order_by.iter_mut().map(|key| (11, key)));
        clauses.fold(height, |height, (before, expr)| {
            height.max(before + self.expr(expr))
        })
    }

    fn expr(&mut self, expr: &mut Expr) -> usize {
        match expr {
            Expr::Apply(op, operands) => {
                let ([first, later], runs) = (before_operands(*op), runs(operands.len()));
                let each = (operands.iter_mut().enumerate()).map(|(at, operand)| {
                    self.operand(operand) + if at == 0 { first } else { later }
                });
                each.max().unwrap_or(LEAF) + 3 * runs
            }
            Expr::Scalar(select) => self.subquery(1, select),
            Expr::Exists(select) => self.subquery(2, select),
            Expr::In(operand, select) => (1 + self.operand(operand)).max(self.subquery(3, select)),
            Expr::Window(window) => {
                let function = self.expr(&mut window.function);
                let keys = window.partition.iter_mut().chain(&mut window.order);
                keys.fold(function.max(14 + LEAF), |height, key| {
                    height.max(14 + self.operand(key))
                })
            }
            _ => LEAF,
        }
    }

    fn operand(&mut self, operand: &mut Expr) -> usize {
        let height = self.expr(operand);
        if height <= self.tall || needs_own_select(operand) {
            return height;
        }
        let value = Select::default().with("value", mem::replace(operand, Expr::Null));
        *operand = Expr::Scalar(Box::new(self.reader_of(value)));
        1 + PLAIN_SELECT
    }

    fn subquery(&mut self, before: usize, select: &mut Select) -> usize {
        let height = before + self.select(select);
        if height <= self.tall {
            return height;
        }
        *select = self.reader_of(mem::take(select));
        before + PLAIN_SELECT
    }

    /// Makes `select` a part, and gives a select of the same rows and columns.
    fn reader_of(&mut self, select: Select) -> Select {
        let alias = self.plan.alias("part");
        let names = select.columns.iter().map(|(name, _)| name);
        Select {
            columns: Vec::from_iter(names.map(|name| (name.clone(), alias.column(name.clone())))),
            ..Select::from(self.part(vec![select]), alias)
        }
    }

    fn part(&mut self, selects: Vec<Select>) -> Source {
        let id = self.plan.next_id();
        self.plan.relations.push(Relation {
            purpose: "part".to_owned(),
            selects,
            weight: 0,
        });
        Source::Relation(id)
    }
}

/// How many levels of brackets the writer puts around runs of so many things.
fn runs(count: usize) -> usize {
    count.saturating_sub(1).max(1).ilog(RUN) as usize
}

/// The entries held while an operation's first operand is read, and a later one, with a bracket.
fn before_operands(op: Op) -> [usize; 2] {
    use Op::*;
    match op {
        And | Or | NotTrue | IsNull | NotNull | Compare(_) | Add | Subtract | Multiply | Divide
        | Remainder | ShiftRight => [1, 3],
        Between | OneOf => [1, 5],
        Negate | Unindexed | Concat => [3, 3],
        Case => [3, 6],
        Coalesce | NullIf | Length | Lower | Find | Substring | Replace | Quote | Rarely
        | Count | Sum | Min | Max | Join | AnyValue | RowNumber => [3, 5],
    }
}

/// An aggregate or a window is over the rows of the select in which it is written.
fn needs_own_select(expr: &Expr) -> bool {
    use Op::*;
    match expr {
        Expr::Window(_) | Expr::Apply(Count | Sum | Min | Max | Join | AnyValue, _) => true,
        Expr::Apply(_, operands) => operands.iter().any(needs_own_select),
        Expr::In(operand, _) => needs_own_select(operand),
        _ => false,
    }
}
