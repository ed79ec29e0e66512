//! `id()`: the elements whose ID is a word of some string.

use crate::compile::formula::{Scalar, Truth};
use crate::compile::plan::{Expr, Op, text};
use crate::compile::resolve::query::{Query, Step};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::position::Numbering;
use crate::compile::sets::scope::Scope;
use crate::compile::state::{Compiler, SetBuilder};
use crate::xpath::ast::{Axis, Comparison};

impl Compiler<'_> {
    pub fn elements_by_id(&mut self, argument: &Query, context: Option<&Nodes>) -> Option<Nodes> {
        let ids = self.sets.scan(&self.graph.all(|found| found.is_id))?;
        // Of two elements with one ID, the second counts as having none.
        let ids = self.filter(ids, &[Query::position_is(1.0)], Numbering::SameValue)?;
        let ids = self.shared(ids);
        let ids = self.sets.store(ids);
        let strings = match argument {
            Query::Nodes(path) => {
                let nodes = self.path(path, context)?;
                self.value_rows(nodes)
            }
            _ => {
                let rows = context.cloned().or_else(|| self.sets.root())?;
                let value = self.value(argument, Some(&Scope::of(&rows)));
                vec![(rows, value)]
            }
        };
        let named: Vec<Nodes> = strings
            .into_iter()
            .map(|(rows, value)| self.sets.ids_named(rows, value, &ids))
            .collect();
        let named = self.sets.store_all(named);
        let named = self.sets.merged(named).arrived();
        let owners = Step::new(Axis::Parent, self.graph.parents(&named.types));
        self.step(named, &owners)
    }
}

impl SetBuilder<'_> {
    /// A row for each row of `rows` and ID attribute that its value names.
    fn ids_named(&mut self, rows: Nodes, value: Scalar, ids: &Nodes) -> Nodes {
        let rows = match value.text {
            Some(text) => {
                let words = self.words(rows, text);
                let is_named = ids.node.value.equals(words.column("word"));
                words.kept(is_named)
            }
            None => rows.kept(Truth::call(
                "has-token",
                [value.term, ids.node.value.quoted()],
            )),
        };
        let inherited = rows.membership();
        Nodes {
            select: rows.select.join(ids.select.clone()),
            origin: rows.origin,
            inherited,
            complete: false,
            ..ids.clone()
        }
    }

    /// A copy of each row for each `word` of its text.
    fn words(&mut self, rows: Nodes, text: Expr) -> Nodes {
        let spaced = ["\t", "\n", "\r"].into_iter().fold(text, |text, space| {
            Op::Replace.of([text, space.into(), " ".into()])
        });
        let words = self.recursive(
            rows.with("word", "").with("rest", text!(spaced, " ")),
            |row| row.column("rest").compared(Comparison::NotEqual, ""),
            |row| {
                let space = Op::Find.of([row.column("rest"), " ".into()]);
                let word = Op::Substring.of([row.column("rest"), 1.into(), space.plus(-1)]);
                let rest = Op::Substring.of([row.column("rest"), space.plus(1)]);
                vec![("word", word), ("rest", rest)]
            },
        );
        let is_word = words.column("word").compared(Comparison::NotEqual, "");
        words.kept(is_word)
    }
}
