//! Rewrites a `LEFT JOIN` whose right side is uncertain.
//!
//! A row on the left is padded with NULLs in the worlds where none of its partners exists. So it is
//! taken twice, once paired and once not, and the join is allowed to match only the first. With the
//! partners `x1=1` and `x2=1` that gives three rows: `x1=1`, `x2=1` and `!(x1=1|x2=1)`.

use sqlparser::ast::{BinaryOperator, Expr};

use super::condition::operands;
use super::error::refuse;
use super::plain::has_subquery;
use super::rewrite::Rewriter;
use super::sources::{LEFT_JOIN, Source};
use crate::error::Result;
use crate::store::sql::identifier;

impl Rewriter<'_> {
    pub fn left_join(
        &mut self,
        sources: &mut [Source],
        at: usize,
        on: Option<&Expr>,
    ) -> Result<()> {
        if on.is_some_and(has_subquery) {
            return refuse(
                "a subquery in the ON of a LEFT JOIN",
                "test it in a subquery in FROM, and join that",
            );
        }
        let conditions = on.map_or(Vec::new(), |on| operands(on, &BinaryOperator::And));
        for condition in &conditions {
            self.checker.check(condition, sources)?;
            sources[at].on.push(format!("({condition})"));
        }
        sources[at].is_optional = true;
        let Some(lineage) = sources[at].lineage.clone() else {
            return Ok(());
        };
        let range = self.range(sources, at, &conditions);
        self.materialize_at(sources, at, &conditions);

        let paired = format!("#paired{}", self.next_derived_table());
        let is_paired = identifier(&paired);
        let (mut partners, mut tests) = (sources[at].aliased(), tests(sources, at));
        let source = &mut sources[at];
        source.joiner = format!("\nCROSS JOIN (SELECT 1 AS {is_paired} UNION ALL SELECT 0)");
        if let Some(range) = range {
            let steps = &range.steps;
            partners = format!("{steps} CROSS JOIN {partners}");
            tests.extend([range.has_step("1"), range.in_block.clone()]);
            source.joiner += &format!("\nCROSS JOIN {steps} ON {}", range.has_step(&is_paired));
            source.on.push(range.in_block);
        }
        source.joiner += LEFT_JOIN;
        if source.merged.is_empty() {
            source.on.push(is_paired.clone());
        } else {
            source.table = format!("(SELECT *, 1 AS {is_paired} FROM {})", source.table);
            source.merged.push(paired);
        }
        source.lineage = Some(format!(
            "CASE WHEN {is_paired} THEN {lineage} ELSE coalesce('!(' || (\n\
             SELECT group_concat({lineage}, '|') FROM {partners} WHERE {}) || ')', 'true') END",
            tests.join(" AND ")
        ));
        Ok(())
    }
}

/// What makes a row a partner, with `USING` spelled out.
fn tests(sources: &[Source], at: usize) -> Vec<String> {
    let right = &sources[at];
    let column =
        |source: &Source, name| format!("{}.{}", identifier(&source.alias), identifier(name));
    let equalities = right.merged.iter().filter_map(|name| {
        let left = sources[..at].iter().find(|source| source.has(name))?;
        Some(format!("{} = {}", column(left, name), column(right, name)))
    });
    let tests = equalities.chain(right.on.iter().cloned());
    tests.chain(["1".to_owned()]).collect()
}
