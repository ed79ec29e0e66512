//! What a statement's rows hold, said once for the code that writes them and the code that reads them.
//!
//! A row starts with `kind`, which is `gate` or `answer`, and goes on with the columns of one
//! [`columns!`] declaration. A new kind of statement needs only a declaration of its own.

use std::marker::PhantomData;

use rusqlite::types::{FromSqlError, FromSqlResult, ValueRef};

use super::plan::{Expr, Select, text};
use crate::model::catalog::TypeId;

/// SQL whose answer rows are as `R` describes them.
pub struct Statement<R>(String, PhantomData<fn() -> R>);

impl<R> Statement<R> {
    pub fn new(sql: String) -> Self {
        Self(sql, PhantomData)
    }
}

impl<R> AsRef<str> for Statement<R> {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

/// Who a statement is written for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// The SQLite built in, which needs no deep nesting cut into parts.
    BuiltIn,
    /// Any SQLite from 3.38 on.
    Portable,
    /// The same, to be printed and not read back: only `kind`, `id`, `value` and `lineage`.
    Brief,
}

/// The SQL for each column of a row.
pub trait Columns: Sized {
    /// The row as it is read back.
    type Row<'r>;

    fn write(self, rows: Select) -> Select;

    fn read<'r>(cells: &mut impl Cells<'r>) -> rusqlite::Result<Self::Row<'r>>;

    fn row(self, kind: &str, rows: Select) -> Select {
        self.write(rows.with("kind", kind))
    }
}

/// An answer for each row of a select.
pub type Answer<C> = (Select, C);

/// The cells of a row that are still to be read.
pub trait Cells<'r>: DoubleEndedIterator<Item = (usize, ValueRef<'r>)> {
    /// The next cell. It is an error if there is none, or if it holds another type.
    #[inline]
    fn column<T: FromCell<'r>>(&mut self, name: &str) -> rusqlite::Result<T> {
        let missing = || rusqlite::Error::InvalidColumnName(name.to_owned());
        let (index, cell) = self.next().ok_or_else(missing)?;
        T::from_cell(cell)
            .map_err(|_| rusqlite::Error::InvalidColumnType(index, name.into(), cell.data_type()))
    }
}

impl<'r, I: DoubleEndedIterator<Item = (usize, ValueRef<'r>)>> Cells<'r> for I {}

/// Like rusqlite's `FromSql`, but text is borrowed.
pub trait FromCell<'r>: Sized {
    fn from_cell(cell: ValueRef<'r>) -> FromSqlResult<Self>;
}

impl<'r> FromCell<'r> for &'r str {
    #[inline]
    fn from_cell(cell: ValueRef<'r>) -> FromSqlResult<Self> {
        cell.as_str()
    }
}

impl<'r, T: FromCell<'r>> FromCell<'r> for Option<T> {
    #[inline]
    fn from_cell(cell: ValueRef<'r>) -> FromSqlResult<Self> {
        let is_given = cell != ValueRef::Null;
        is_given.then(|| T::from_cell(cell)).transpose()
    }
}

impl FromCell<'_> for f64 {
    #[inline]
    fn from_cell(cell: ValueRef) -> FromSqlResult<Self> {
        rusqlite::types::FromSql::column_result(cell)
    }
}

macro_rules! integer_cells {
    ($($Type:ty),*) => {$(
        impl FromCell<'_> for $Type {
            #[inline]
            fn from_cell(cell: ValueRef) -> FromSqlResult<Self> {
                cell.as_i64()?.try_into().map_err(|_| FromSqlError::InvalidType)
            }
        }
    )*};
}
integer_cells!(i64, usize, TypeId, bool);

/// Declares a kind of row: one struct with the SQL for each column, and one with its value.
/// A field's name is its column's. `..field: Other;` starts the row with the columns of `Other`.
macro_rules! columns {
    ($(#[$doc:meta])* $Columns:ident => $Row:ident<$r:lifetime> {
        $(..$base:ident: $Base:ty;)? $($(#[$note:meta])* $field:ident: $Type:ty,)*
    }) => {
        $(#[$doc])*
        pub struct $Columns { $(pub $base: $Base,)? $(pub $field: $crate::compile::plan::Expr,)* }

        $(#[$doc])*
        pub struct $Row<$r> {
            $(pub $base: <$Base as $crate::compile::rows::Columns>::Row<$r>,)?
            $($(#[$note])* pub $field: $Type,)*
        }

        impl $crate::compile::rows::Columns for $Columns {
            type Row<$r> = $Row<$r>;

            fn write(self, rows: $crate::compile::plan::Select) -> $crate::compile::plan::Select {
                $(let rows = self.$base.write(rows);)?
                rows$(.with(stringify!($field).trim_start_matches("r#"), self.$field))*
            }

            fn read<$r>(cells: &mut impl $crate::compile::rows::Cells<$r>) -> rusqlite::Result<$Row<$r>> {
                Ok($Row {
                    $($base: <$Base>::read(cells)?,)?
                    $($field: cells.column(stringify!($field))?,)*
                })
            }
        }
    };
}
pub(super) use columns;

columns! {
    /// A name for a formula, or an item of a named list.
    GateColumns => GateRow<'r> {
        id: &'r str,
        /// An item's string, where SQL has it.
        value: Option<&'r str>,
        lineage: &'r str,
    }
}

columns! {
    /// A string with its formula, or just a term.
    ValueColumns => ValueRow<'r> {
        /// The `pre` of the node that it comes from, if any does.
        id: Option<i64>,
        /// Without it, a string's `lineage` is `guard?term`.
        value: Option<&'r str>,
        lineage: &'r str,
    }
}

columns! {
    /// A node, and where it is. Only the root has no parent.
    NodeColumns => NodeRow<'r> {
        id: i64,
        /// The start of its likeliest text, if it has any.
        value: Option<&'r str>,
        lineage: &'r str,
        r#type: TypeId,
        parent_type: Option<TypeId>,
        parent: Option<i64>,
        rank: i64,
        /// If asked for, the probability that the node exists.
        eprob: Option<f64>,
    }
}

impl ValueColumns {
    /// A boolean's formula, or a number's term.
    pub fn term(lineage: Expr) -> Self {
        let (id, value) = (Expr::Null, Expr::Null);
        Self { id, value, lineage }
    }

    /// A string where `guard` holds: `text` if SQL has it, and otherwise `term`.
    pub fn string(id: Expr, guard: Expr, text: Option<Expr>, term: Expr) -> Self {
        let (value, lineage) = match text {
            Some(text) => (text, guard),
            None => (Expr::Null, text!(guard, "?", term)),
        };
        Self { id, value, lineage }
    }
}
