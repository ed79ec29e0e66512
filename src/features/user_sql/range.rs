//! Turns a join on a range of `node.id`, as for descendants, into one on equality.
//!
//! The view has no index, and SQLite builds one only for equality. So ids are put in blocks of 8,
//! and a range is joined with each block that it touches: `BETWEEN 21 AND 35` with 2, 3 and 4.
//! The steps from its first block, here 0 to 2, come from a table of numbers. That is joined on
//! equality too, by the number of octal digits in the last step. The user's condition stays.
//!
//! SQLite's planner cannot tell that this pays, so the order is fixed: bounds, steps, nodes.

use std::collections::BTreeMap;

use sqlparser::ast::{BinaryOperator, Expr};

use super::parse::{name_of, same_name};
use super::plain::any_part;
use super::rewrite::Rewriter;
use super::sources::{Joined, Source};
use crate::model::sorting::Sorting;
use crate::store::sql::identifier;

const BLOCK_BITS: u32 = 3;

pub struct Range {
    /// The table of steps, with its alias.
    pub steps: String,
    /// That the node is in the block of the step.
    pub in_block: String,
    alias: String,
    last_step: String,
}

impl Range {
    /// That the row of `steps` is one of the range's. Where `is_wanted` is 0, only the first is.
    pub fn has_step(&self, is_wanted: &str) -> String {
        let (steps, last) = (&self.alias, format!("{} * {is_wanted}", self.last_step));
        format!(
            "{steps}.\"#digits\" = length(printf('%o', {last})) AND {steps}.\"#step\" <= {last}"
        )
    }
}

impl Rewriter<'_> {
    /// Joins by blocks wherever an inner join has a range. Gives the conditions that this adds.
    pub fn join_ranges(&mut self, joined: &mut Joined, conditions: &[&Expr]) -> Vec<String> {
        let sources = &mut joined.sources;
        // `USING` and `LEFT JOIN` depend on what stands before them.
        let movable = match sources.iter().all(|source| source.merged.is_empty()) {
            true => joined
                .optional
                .first()
                .map_or(sources.len(), |first| first.0),
            false => 0,
        };
        put_bounds_first(&mut sources[..movable], conditions);
        let mut added = Vec::new();
        for at in 0..sources.len() {
            if !sources[at].is_optional
                && let Some(range) = self.range(sources, at, conditions)
            {
                let joiner = if at == 0 { "FROM" } else { "CROSS JOIN" };
                sources[at].joiner = format!("\n{joiner} {} CROSS JOIN ", range.steps);
                added.extend([range.has_step("1"), range.in_block]);
            }
        }
        added
    }

    /// If earlier rows bound the `id` of this source on both sides, gives it blocks to be found by.
    pub fn range(
        &mut self,
        sources: &mut [Source],
        at: usize,
        conditions: &[&Expr],
    ) -> Option<Range> {
        let ends = ends(sources, at, conditions)?;
        if sources[at..].iter().any(|later| reads(ends, later)) {
            return None;
        }
        let ([low, high], last_id) = (ends, self.catalog.last_pre);
        // Text and reals are rare here, and get all blocks.
        let first = format!(
            "(CASE typeof({low}) WHEN 'integer' THEN max({low}, 0) ELSE 0 END >> {BLOCK_BITS})"
        );
        let last = format!(
            "(CASE typeof({high}) WHEN 'integer' THEN min({high}, {last_id}) WHEN 'null' THEN 0 \
             ELSE {last_id} END >> {BLOCK_BITS})"
        );
        let table = self.preamble.materialize(&steps(last_id >> BLOCK_BITS));
        let alias = format!("\"#steps{}\"", self.next_derived_table());
        let source = &mut sources[at];
        source.table = format!("(SELECT *, id >> {BLOCK_BITS} AS \"#block\" FROM node)");
        let node = identifier(&source.alias);
        Some(Range {
            steps: format!("{table} AS {alias}"),
            in_block: format!("{node}.\"#block\" = {first} + {alias}.\"#step\""),
            last_step: format!("max({last} - {first}, 0)"),
            alias,
        })
    }
}

/// Moves the sources with ranges to the front, each after those that bound it.
fn put_bounds_first(sources: &mut [Source], conditions: &[&Expr]) {
    let ranges = Vec::from_iter((0..sources.len()).map(|at| ends(sources, at, conditions)));
    if ranges.iter().all(Option::is_none) {
        return;
    }
    let bounds =
        |one: usize, other: usize| ranges[other].is_some_and(|ends| reads(ends, &sources[one]));
    let (all, count) = (0..sources.len(), sources.len());
    // The length of the longest chain of ranges that leads to each source.
    let mut depths = vec![0; count];
    for _ in all.clone() {
        for at in all.clone() {
            let before = all.clone().filter(|&other| bounds(other, at));
            depths[at] = before.map(|other| depths[other] + 1).max().unwrap_or(0);
        }
    }
    let rank = |at: usize| match ranges[at].is_some() || all.clone().any(|other| bounds(at, other))
    {
        true => depths[at],
        false => usize::MAX,
    };
    let ranks: BTreeMap<String, usize> = all
        .clone()
        .map(|at| (sources[at].alias.clone(), rank(at)))
        .collect();
    sources.order_by_key(|source| ranks[&source.alias]);
    for (at, source) in sources.iter_mut().enumerate() {
        source.joiner = if at == 0 { "\nFROM " } else { ", " }.to_owned();
    }
}

/// The least and greatest `id` that the conditions allow a use of the view.
fn ends<'q>(sources: &[Source], at: usize, conditions: &[&'q Expr]) -> Option<[&'q Expr; 2]> {
    let source = Some(&sources[at]).filter(|source| source.table == identifier("node"))?;
    let [low, high] = [0, 1].map(|end| {
        let mut found = conditions
            .iter()
            .filter_map(|each| bounds(each, sources, at)[end]);
        found.find(|bound| reads_only_others(bound, source))
    });
    Some([low?, high?])
}

fn reads(ends: [&Expr; 2], source: &Source) -> bool {
    let mut is_own = |part: &Expr| matches!(part, Expr::CompoundIdentifier(parts) if same_name(&name_of(&parts[0]), &source.alias));
    ends.iter().any(|end| any_part(end, &mut is_own))
}

/// For each number of octal digits, the steps up to `last` that have no more.
fn steps(last: i64) -> String {
    let digits = format!("{last:o}").len();
    format!(
        "WITH RECURSIVE step(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM step WHERE n < {last}),\n\
         digits(d) AS (SELECT 1 UNION ALL SELECT d + 1 FROM digits WHERE d < {digits})\n\
         SELECT d AS \"#digits\", n AS \"#step\" FROM step, digits WHERE n < 1 << 3 * d"
    )
}

/// What a condition says that the source's `id` is at least, and at most.
fn bounds<'q>(condition: &'q Expr, sources: &[Source], at: usize) -> [Option<&'q Expr>; 2] {
    let is_id = |operand: &Expr| match operand {
        Expr::Identifier(name) => {
            same_name(&name_of(name), "id") && sources.iter().filter(|it| it.has("id")).count() == 1
        }
        Expr::CompoundIdentifier(parts) => matches!(parts.as_slice(), [table, name]
            if same_name(&name_of(table), &sources[at].alias) && same_name(&name_of(name), "id")),
        _ => false,
    };
    match condition {
        Expr::Between {
            expr,
            negated: false,
            low,
            high,
        } if is_id(expr) => [Some(low), Some(high)],
        Expr::BinaryOp { left, op, right } => {
            let (less, greater) = match op {
                BinaryOperator::Lt | BinaryOperator::LtEq => (&**left, &**right),
                BinaryOperator::Gt | BinaryOperator::GtEq => (&**right, &**left),
                _ => return [None; 2],
            };
            [
                is_id(greater).then_some(less),
                is_id(less).then_some(greater),
            ]
        }
        _ => [None; 2],
    }
}

/// Whether it is a sum of numbers and at least one column, all of other sources by name.
fn reads_only_others(bound: &Expr, source: &Source) -> bool {
    let mut has_column = false;
    let has_more = any_part(bound, &mut |part| match part {
        Expr::CompoundIdentifier(parts) => {
            has_column = true;
            parts.len() != 2 || same_name(&name_of(&parts[0]), &source.alias)
        }
        Expr::BinaryOp { op, .. } => !matches!(op, BinaryOperator::Plus | BinaryOperator::Minus),
        _ => !matches!(part, Expr::Nested(_) | Expr::Value(_)),
    });
    has_column && !has_more
}
