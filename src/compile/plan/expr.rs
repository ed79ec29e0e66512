//! Scalar expressions of the plan. Each operation means what its counterpart in SQLite does.
//!
//! The constructors fold constants, so that what the catalog already settles leaves no SQL.

use std::borrow::Cow;

use super::Select;
use crate::xpath::ast::Comparison;

pub type Name = Cow<'static, str>;

/// One use of a relation. The letter is only for people who read the SQL.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Alias {
    pub letter: char,
    pub number: u32,
}

impl Alias {
    pub fn column(self, name: impl Into<Name>) -> Expr {
        Expr::Column(self, name.into())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    Null,
    Integer(i64),
    Real(f64),
    Text(String),
    /// A type's number, with its name for people.
    Code(i64, String),
    Column(Alias, Name),
    Apply(Op, Vec<Expr>),
    /// The first column of the first row, or NULL.
    Scalar(Box<Select>),
    Exists(Box<Select>),
    In(Box<Expr>, Box<Select>),
    Window(Box<Window>),
}

/// `function` over the rows that share `partition`, up to the current one in `order`.
#[derive(Debug, Clone, PartialEq)]
pub struct Window {
    pub function: Expr,
    pub partition: Vec<Expr>,
    pub order: Vec<Expr>,
    /// The current row itself is left out.
    pub exclusive: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    /// With no operands, true.
    And,
    /// With no operands, false.
    Or,
    /// False or NULL.
    NotTrue,
    IsNull,
    NotNull,
    Compare(Comparison),
    Between,
    /// The first operand is one of the others.
    OneOf,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    ShiftRight,
    Concat,
    /// Pairs of a condition and a result, then perhaps a last result for when none holds.
    Case,
    Coalesce,
    NullIf,
    Length,
    /// Of ASCII letters only.
    Lower,
    /// Where the second operand first occurs in the first, from 1; or 0.
    Find,
    Substring,
    Replace,
    /// A string as a literal in single quotes.
    Quote,
    /// A condition that few rows meet, so that an index on it pays.
    Rarely,
    /// A column whose index must not be used.
    Unindexed,
    Count,
    Sum,
    Min,
    Max,
    /// The first operand of all rows, with the second between them.
    Join,
    /// A value that is the same in all rows of a group.
    AnyValue,
    RowNumber,
}

impl Op {
    pub fn of(self, operands: impl Into<Vec<Expr>>) -> Expr {
        Expr::Apply(self, operands.into())
    }

    /// The parts, with its operands in the place of each that is this operation.
    pub fn flattened(self, parts: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        let operands = |part| match part {
            Expr::Apply(op, operands) if op == self => operands,
            other => vec![other],
        };
        parts.into_iter().flat_map(operands).collect()
    }
}

impl From<&str> for Expr {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Expr {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<i64> for Expr {
    fn from(integer: i64) -> Self {
        Self::Integer(integer)
    }
}

impl From<bool> for Expr {
    fn from(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

/// Concatenates anything that converts to an [`Expr`].
macro_rules! text {
    ($($part:expr),+ $(,)?) => {
        $crate::compile::plan::Expr::concat([$($crate::compile::plan::Expr::from($part)),+])
    };
}
pub(crate) use text;

impl Expr {
    pub const TRUE: Self = Self::Apply(Op::And, Vec::new());
    pub const FALSE: Self = Self::Apply(Op::Or, Vec::new());

    /// Concatenates strings, merging the constant ones. NULL in any part gives NULL.
    pub fn concat(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut merged: Vec<Self> = Vec::new();
        for part in Op::Concat.flattened(parts) {
            match (merged.last_mut(), part) {
                (_, Self::Null) => return Self::Null,
                (Some(Self::Text(before)), Self::Text(text)) => before.push_str(&text),
                (_, Self::Integer(integer)) => merged.push(integer.to_string().into()),
                (_, part) => merged.push(part),
            }
        }
        match merged.as_slice() {
            [] => "".into(),
            [Self::Text(_)] => merged.remove(0),
            _ => Op::Concat.of(merged),
        }
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let separated = parts.into_iter().flat_map(|part| [separator.into(), part]);
        let parts: Vec<Self> = separated.skip(1).collect();
        <[Self; 1]>::try_from(parts).map_or_else(Self::concat, |[only]| only)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connected(Op::And, &Self::FALSE, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connected(Op::Or, &Self::TRUE, parts)
    }

    fn connected(op: Op, decisive: &Self, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = op.flattened(parts);
        match parts.len() {
            _ if parts.contains(decisive) => decisive.clone(),
            1 => parts.remove(0),
            _ => op.of(parts),
        }
    }

    /// The result of the first arm whose condition holds.
    pub fn case(arms: impl IntoIterator<Item = (Self, Self)>, mut otherwise: Self) -> Self {
        let mut operands = Vec::new();
        for (condition, result) in arms {
            if condition == Self::TRUE {
                otherwise = result;
                break;
            } else if condition != Self::FALSE {
                operands.extend([condition, result]);
            }
        }
        if operands.is_empty() {
            return otherwise;
        }
        operands.extend(Some(otherwise).filter(|last| *last != Self::Null));
        Op::Case.of(operands)
    }

    pub fn choose(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        Self::case([(self, then.into())], otherwise.into())
    }

    pub fn or_else(self, fallback: impl Into<Self>) -> Self {
        match (self, fallback.into()) {
            (Self::Null, other) | (other @ Self::Text(_), _) | (other, Self::Null) => other,
            (first, second) => Op::Coalesce.of([first, second]),
        }
    }

    pub fn not_true(self) -> Self {
        match self {
            _ if self == Self::TRUE => Self::FALSE,
            _ if self == Self::FALSE => Self::TRUE,
            _ => Op::NotTrue.of([self]),
        }
    }

    pub fn not_null(&self) -> Self {
        Op::NotNull.of([self.clone()])
    }

    pub fn compared(&self, comparison: Comparison, other: impl Into<Self>) -> Self {
        match (self, other.into()) {
            (Self::Null, _) | (_, Self::Null) => Self::FALSE,
            (Self::Text(_) | Self::Integer(_), other @ (Self::Text(_) | Self::Integer(_)))
                if comparison == Comparison::Equal =>
            {
                (*self == other).into()
            }
            (_, other) => Op::Compare(comparison).of([self.clone(), other]),
        }
    }

    pub fn equals(&self, other: impl Into<Self>) -> Self {
        self.compared(Comparison::Equal, other)
    }

    pub fn below(&self, other: impl Into<Self>) -> Self {
        self.compared(Comparison::Less, other)
    }

    pub fn above(&self, other: impl Into<Self>) -> Self {
        self.compared(Comparison::Greater, other)
    }

    pub fn between(&self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        Op::Between.of([self.clone(), low.into(), high.into()])
    }

    pub fn one_of(&self, mut values: Vec<Self>) -> Self {
        match (self, values.len()) {
            (_, 0) => Self::FALSE,
            (Self::Integer(known), _) if values.iter().all(|value| value.integer().is_some()) => {
                values.iter().any(|it| it.integer() == Some(*known)).into()
            }
            (_, 1) => self.equals(values.remove(0)),
            _ => Op::OneOf.of([vec![self.clone()], values].concat()),
        }
    }

    fn integer(&self) -> Option<i64> {
        match self {
            Self::Integer(integer) | Self::Code(integer, _) => Some(*integer),
            _ => None,
        }
    }

    pub fn among(&self, rows: Select) -> Self {
        Self::In(Box::new(self.clone()), Box::new(rows))
    }

    pub fn plus(&self, other: impl Into<Self>) -> Self {
        match other.into() {
            Self::Integer(0) => self.clone(),
            Self::Integer(negative @ -9..0) => Op::Subtract.of([self.clone(), (-negative).into()]),
            other => Op::Add.of([self.clone(), other]),
        }
    }

    /// The value itself, or its negation, so that ascending order runs backwards.
    pub fn reversed_if(&self, reverse: bool) -> Self {
        if reverse {
            Op::Negate.of([self.clone()])
        } else {
            self.clone()
        }
    }

    pub fn quoted(&self) -> Self {
        match self {
            Self::Text(text) => format!("'{}'", text.replace('\'', "''")).into(),
            _ => Op::Quote.of([self.clone()]),
        }
    }

    pub fn over(self, partition: &[Self], order: &[Self]) -> Self {
        self.window(partition, order, false)
    }

    pub fn over_earlier(self, partition: &[Self], order: &[Self]) -> Self {
        self.window(partition, order, true)
    }

    fn window(self, partition: &[Self], order: &[Self], exclusive: bool) -> Self {
        let (partition, order) = (varying(partition), varying(order));
        Self::Window(Box::new(Window {
            function: self,
            partition,
            order,
            exclusive,
        }))
    }

    pub fn is_constant(&self) -> bool {
        matches!(
            self,
            Self::Null | Self::Integer(_) | Self::Real(_) | Self::Text(_)
        )
    }

    /// Calls `visit` on this expression and all inside it, subqueries included.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Apply(_, operands) => operands.iter().for_each(|operand| operand.walk(visit)),
            Self::Scalar(select) | Self::Exists(select) => select.walk(visit),
            Self::In(operand, select) => {
                operand.walk(visit);
                select.walk(visit);
            }
            Self::Window(window) => {
                let keys = window.partition.iter().chain(&window.order);
                keys.for_each(|key| key.walk(visit));
                window.function.walk(visit);
            }
            _ => {}
        }
    }
}

/// The sort keys that can differ between rows. SQL would read a constant as a column's number.
pub fn varying(keys: &[Expr]) -> Vec<Expr> {
    let varies = |key: &&Expr| {
        let mut found = false;
        key.walk(&mut |part| found |= matches!(part, Expr::Column(..)));
        found
    };
    keys.iter().filter(varies).cloned().collect()
}
