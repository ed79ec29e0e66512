//! Turns a join on a range of `node.id`, as for descendants, into one on equality.
//!
//! The view has no index, and SQLite builds one only for equality. So ids are put in blocks of 8,
//! and a range is joined with each block that it touches: `BETWEEN 21 AND 35` with 2, 3 and 4.
//! The steps from its first block, here 0 to 2, come from a table of numbers. That is joined on
//! equality too, by the number of octal digits in the last step. The user's condition stays.

use sqlparser::ast::{BinaryOperator, Expr};

use super::parse::{name_of, same_name};
use super::plain::any_part;
use super::rewrite::Rewriter;
use super::sources::Source;
use crate::store::sql::identifier;

const BLOCK_BITS: u32 = 3;

pub struct Range {
    pub steps: Source,
    /// That the node is in the block of the step.
    pub in_block: String,
    last_step: String,
}

impl Range {
    /// That the row of `steps` is one of the range's. Where `is_wanted` is 0, only the first is.
    pub fn has_step(&self, is_wanted: &str) -> String {
        let steps = identifier(&self.steps.alias);
        let last = format!("{} * {is_wanted}", self.last_step);
        format!(
            "{steps}.\"#digits\" = length(printf('%o', {last})) AND {steps}.\"#step\" <= {last}"
        )
    }
}

impl Rewriter<'_> {
    /// If other rows bound the `id` of this source on both sides, gives it blocks to be found by.
    pub fn range(
        &mut self,
        sources: &mut [Source],
        at: usize,
        conditions: &[&Expr],
    ) -> Option<Range> {
        if sources[at].table != identifier("node") {
            return None;
        }
        let [low, high] = [0, 1].map(|end| {
            let mut found = conditions
                .iter()
                .filter_map(|each| bounds(each, sources, at)[end]);
            found.find(|bound| reads_only_others(bound, &sources[at]))
        });
        let (low, high, last_id) = (low?, high?, self.catalog.last_pre);
        // Text and reals are rare here, and get all blocks.
        let first = format!(
            "(CASE typeof({low}) WHEN 'integer' THEN max({low}, 0) ELSE 0 END >> {BLOCK_BITS})"
        );
        let last = format!(
            "(CASE typeof({high}) WHEN 'integer' THEN min({high}, {last_id}) WHEN 'null' THEN 0 \
             ELSE {last_id} END >> {BLOCK_BITS})"
        );
        let table = self.preamble.materialize(&steps(last_id >> BLOCK_BITS));
        let alias = format!("#steps{}", self.next_derived_table());
        let source = &mut sources[at];
        source.table = format!("(SELECT *, id >> {BLOCK_BITS} AS \"#block\" FROM node)");
        let (node, step) = (identifier(&source.alias), identifier(&alias));
        Some(Range {
            in_block: format!("{node}.\"#block\" = {first} + {step}.\"#step\""),
            last_step: format!("max({last} - {first}, 0)"),
            steps: Source {
                joiner: ", ".to_owned(),
                is_final: true,
                ..Source::new(table, alias, Vec::new())
            },
        })
    }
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
