//! The rows of a statement that name a formula, so that many others can use it.

use crate::compile::plan::{Expr, Select, text};

/// Each gate comes after those it uses.
#[derive(Default)]
pub struct Gates {
    selects: Vec<Select>,
    families: usize,
}

/// Gates of one kind, told apart by keys.
pub struct Family(String);

impl Family {
    pub fn name<const KEYS: usize>(&self, keys: &[Expr; KEYS]) -> Expr {
        const { assert!(KEYS <= 3, "the lineage language has no longer names") };
        let keys = keys.iter().filter(|key| **key != Expr::Null).cloned();
        Expr::joined([self.0.as_str().into()].into_iter().chain(keys), ".")
    }
}

/// A row of the statement's result.
pub fn result_row(rows: Select, kind: &str, id: Expr, value: Expr, lineage: Expr) -> Select {
    rows.with("kind", kind)
        .with("id", id)
        .with("value", value)
        .with("lineage", lineage)
}

impl Gates {
    pub fn family(&mut self) -> Family {
        self.families += 1;
        Family(format!("g{}", self.families))
    }

    /// A family of sums of annotations, which are for a semiring rather than the evaluator.
    pub fn annotation_family(&mut self) -> Family {
        self.families += 1;
        Family(format!("a{}", self.families))
    }

    pub fn define(&mut self, rows: Select, name: Expr, term: Expr) {
        self.selects
            .push(result_row(rows, "gate", name, Expr::Null, term));
    }

    /// Makes a gate of each row's term, and gives its name.
    pub fn name_each<const KEYS: usize>(
        &mut self,
        rows: &Select,
        keys: &[Expr; KEYS],
        term: Expr,
    ) -> Expr {
        let name = self.family().name(keys);
        self.define(rows.clone(), name.clone(), term);
        name
    }

    /// Bindings a list with an item for each row. `value` is the item's string where SQL has it.
    pub fn list(&mut self, rows: Select, guard: Expr, value: Expr, term: Option<Expr>) -> Expr {
        self.families += 1;
        let name = Expr::from(format!("L{}", self.families));
        let lineage = match term {
            Some(term) => value.not_null().choose(&guard, text!(&guard, "?", term)),
            None => guard,
        };
        self.selects
            .push(result_row(rows, "gate", name.clone(), value, lineage));
        name
    }

    pub fn into_selects(self) -> Vec<Select> {
        self.selects
    }
}
