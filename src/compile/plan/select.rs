//! One select of the plan, built up clause by clause.

use super::RelationId;
use super::expr::{Alias, Expr, Name, Op, varying};

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    Table(String),
    Relation(RelationId),
    /// Unlike a relation, it may refer to the rows of an enclosing select.
    Union(Vec<Select>),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Select {
    pub columns: Vec<(Name, Expr)>,
    /// Joined in this order, the first as the outer loop.
    pub from: Vec<(Source, Alias)>,
    pub filters: Vec<Expr>,
    pub group_by: Vec<Expr>,
    pub order_by: Vec<Expr>,
    pub first_only: bool,
    /// The engine may join the sources in any order.
    pub any_order: bool,
}

impl Select {
    pub fn from(source: Source, alias: Alias) -> Self {
        Self {
            from: vec![(source, alias)],
            ..Self::default()
        }
    }

    pub fn with(mut self, name: impl Into<Name>, value: impl Into<Expr>) -> Self {
        self.columns.push((name.into(), value.into()));
        self
    }

    /// Adds a column `serial` that tells the rows apart.
    pub fn with_serial(self) -> Self {
        self.with("serial", Op::RowNumber.of([]).over(&[], &[]))
    }

    pub fn filter(&mut self, condition: Expr) {
        self.filters.extend(Op::And.flattened([condition]));
    }

    pub fn filtered(mut self, condition: Expr) -> Self {
        self.filter(condition);
        self
    }

    /// For each row of this select, the rows of `inner`.
    pub fn join(mut self, inner: Self) -> Self {
        self.from.extend(inner.from);
        self.filters.extend(inner.filters);
        self
    }

    pub fn grouped_by(mut self, keys: &[Expr]) -> Self {
        self.group_by = varying(keys);
        if self.group_by.is_empty() {
            self.group_by.push(Expr::Null);
        }
        self
    }

    pub fn ordered_by(mut self, keys: &[Expr]) -> Self {
        self.order_by = varying(keys);
        self
    }

    /// The value in the first row, or NULL.
    pub fn scalar(self, value: Expr) -> Expr {
        match self.from.is_empty() {
            true => Expr::all(self.filters).choose(value, Expr::Null),
            false => Expr::Scalar(Box::new(self.with("value", value))),
        }
    }

    pub fn exists(self) -> Expr {
        match self.from.is_empty() {
            true => Expr::all(self.filters),
            false => Expr::Exists(Box::new(self)),
        }
    }

    /// The value in the row that is first by `key`, or NULL.
    pub fn first(self, key: &Expr, value: Expr) -> Expr {
        Self {
            first_only: true,
            ..self.ordered_by(std::slice::from_ref(key))
        }
        .scalar(value)
    }

    /// The rows' strings in the select's order with `separator` between them, or NULL if it has none.
    pub fn joined(self, value: Expr, separator: &str) -> Expr {
        let join = |value: Expr| Op::Join.of([value, separator.into()]);
        match self.from.first() {
            None => self.scalar(value),
            // An aggregate that reads only an outer row would belong to the outer select.
            Some(_) if self.order_by.is_empty() && self.feeds(&value) => self.scalar(join(value)),
            Some(&(_, inner)) => {
                let alias = Alias {
                    letter: inner.letter.to_ascii_uppercase(),
                    ..inner
                };
                Self::from(Source::Union(vec![self.with("value", value)]), alias)
                    .scalar(join(alias.column("value")))
            }
        }
    }

    /// Whether `expr` reads one of this select's own rows.
    fn feeds(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |part| {
            found |= matches!(part, Expr::Column(alias, _) if self.from.iter().any(|(_, own)| own == alias));
        });
        found
    }

    fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let columns = self.columns.iter().map(|(_, value)| value);
        let keys = self.group_by.iter().chain(&self.order_by);
        columns.chain(&self.filters).chain(keys)
    }

    fn unions(&self) -> impl Iterator<Item = &Self> {
        self.from.iter().flat_map(|(source, _)| match source {
            Source::Union(selects) => selects.as_slice(),
            _ => &[],
        })
    }

    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        self.exprs().for_each(|expr| expr.walk(visit));
        self.unions().for_each(|select| select.walk(visit));
    }

    /// Calls `visit` on this select and each one nested in it.
    pub fn walk_selects(&self, visit: &mut impl FnMut(&Self)) {
        self.walk_unions(visit);
        self.walk(&mut |expr| {
            if let Expr::Scalar(inner) | Expr::Exists(inner) | Expr::In(_, inner) = expr {
                inner.walk_unions(visit);
            }
        });
    }

    fn walk_unions(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.unions().for_each(|select| select.walk_unions(visit));
    }
}
