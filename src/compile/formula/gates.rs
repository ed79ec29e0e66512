//! The rows of a statement that name a formula, so that many others can use it.

use crate::compile::names::Named;
use crate::compile::plan::{Expr, Select, text};
use crate::compile::rows::{Columns, GateColumns};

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

impl Gates {
    pub fn family(&mut self, named: Named) -> Family {
        self.families += 1;
        Family(named.family(self.families))
    }

    pub fn define(&mut self, rows: Select, name: Expr, term: Expr) {
        self.add(rows, name, Expr::Null, term);
    }

    fn add(&mut self, rows: Select, id: Expr, value: Expr, lineage: Expr) {
        let columns = GateColumns { id, value, lineage };
        self.selects.push(columns.row("gate", rows));
    }

    /// Makes a gate of each row's term, and gives its name.
    pub fn name_each<const KEYS: usize>(
        &mut self,
        rows: &Select,
        keys: &[Expr; KEYS],
        term: Expr,
    ) -> Expr {
        let name = self.family(Named::Gate).name(keys);
        self.define(rows.clone(), name.clone(), term);
        name
    }

    /// Names a list with an item for each row. `value` is the item's string where SQL has it.
    pub fn list(&mut self, rows: Select, guard: Expr, value: Expr, term: Option<Expr>) -> Expr {
        let name = self.family(Named::List).name(&[]);
        let lineage = match term {
            Some(term) => value.not_null().choose(&guard, text!(&guard, "?", term)),
            None => guard,
        };
        self.add(rows, name.clone(), value, lineage);
        name
    }

    pub fn into_selects(self) -> Vec<Select> {
        self.selects
    }
}
