//! What an expression is for one row: a truth or a value, as far as SQL can tell.
//!
//! Whatever is the same in every world is plain SQL. The rest is text in the lineage language,
//! which SQL builds and the evaluator reads.

pub mod gates;

use super::plan::{Expr, Op, Select, text};
use crate::model::number;
use crate::xpath::Type;

/// A formula of no more names than this is copied rather than made a gate, which costs a row and
/// is itself a name.
const SHORT: usize = 3;

/// A conjunction in the lineage language. With no parts it is true.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Formula {
    /// The text of each has no `|` outside brackets.
    parts: Vec<Expr>,
    /// The text may be NULL, which means false.
    pub nullable: bool,
    /// The most events and gates that the text can name.
    names: usize,
}

impl Formula {
    /// Text of any length.
    pub fn new(text: Expr) -> Self {
        Self::naming(text, usize::MAX)
    }

    /// One event or gate.
    pub fn name(text: Expr) -> Self {
        Self::naming(text, 1)
    }

    /// The text of any one of `formulas`, where it is not NULL.
    pub fn one_of<'f>(text: Expr, formulas: impl IntoIterator<Item = &'f Self>) -> Self {
        let names = formulas.into_iter().map(|formula| formula.names);
        Self::naming(text, names.max().unwrap_or(0))
    }

    fn naming(text: Expr, names: usize) -> Self {
        match text == "true".into() {
            true => Self::default(),
            false => Self {
                parts: vec![text],
                nullable: false,
                names,
            },
        }
    }

    pub fn nullable(text: Expr) -> Self {
        Self {
            nullable: true,
            ..Self::new(text)
        }
    }

    pub fn is_short(&self) -> bool {
        self.names <= SHORT
    }

    pub fn is_true(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn and(mut self, other: Self) -> Self {
        self.parts.extend(other.parts);
        self.nullable |= other.nullable;
        self.names = self.names.saturating_add(other.names);
        self
    }

    pub fn text(&self) -> Expr {
        if self.is_true() {
            "true".into()
        } else {
            Expr::joined(self.parts.clone(), "&")
        }
    }

    /// The disjunction over the rows of a group.
    pub fn any_row(&self) -> Self {
        match self.is_true() {
            true => Self::default(),
            false => Self {
                nullable: self.nullable,
                ..Self::new(text!("(", Op::Join.of([self.text(), "|".into()]), ")"))
            },
        }
    }
}

/// True where SQL finds `test` true, in the worlds where `formula` holds.
#[derive(Debug, Clone, PartialEq)]
pub struct Truth {
    pub test: Expr,
    pub formula: Formula,
}

impl From<Formula> for Truth {
    fn from(formula: Formula) -> Self {
        Self {
            test: Expr::TRUE,
            formula,
        }
    }
}

impl From<Expr> for Truth {
    fn from(test: Expr) -> Self {
        Self {
            test,
            formula: Formula::default(),
        }
    }
}

impl Truth {
    pub fn never() -> Self {
        Expr::FALSE.into()
    }

    /// A test that only the evaluator can make.
    pub fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Formula::new(call(name, arguments)).into()
    }

    pub fn is_never(&self) -> bool {
        self.test == Expr::FALSE
    }

    pub fn and(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let test = Expr::all([self.test, other.test]);
        if test == Expr::FALSE {
            Self::never()
        } else {
            Self {
                test,
                formula: self.formula.and(other.formula),
            }
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Expr::TRUE.into(), Self::and)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let (certain, mut parts): (Vec<Self>, Vec<Self>) =
            parts.into_iter().partition(|part| part.formula.is_true());
        let certain = Self::from(Expr::any(certain.into_iter().map(|part| part.test)));
        if parts.is_empty() || certain.test == Expr::TRUE {
            return certain;
        }
        parts.extend(Some(certain).filter(|certain| !certain.is_never()));
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let none = format!("({})", vec!["false"; parts.len()].join("|"));
        let either = text!("(", Expr::joined(parts.iter().map(Self::term), "|"), ")");
        // A part that SQL cannot find false spares the test, which would nest the SQL deeper.
        if (parts.iter()).any(|part| part.test == Expr::TRUE && !part.formula.nullable) {
            return Formula::new(either).into();
        }
        Formula::nullable(Op::NullIf.of([either, none.into()])).into()
    }

    pub fn negated(self) -> Self {
        match self.formula.is_true() {
            true => self.test.not_true().into(),
            false => Formula::new(text!("!(", self.term(), ")")).into(),
        }
    }

    /// The truth of the first arm whose SQL condition holds.
    pub fn case(mut arms: Vec<(Expr, Self)>) -> Self {
        if arms.len() == 1 {
            return arms.remove(0).1;
        }
        match arms.iter().all(|(_, truth)| truth.formula.is_true()) {
            true => Expr::case(
                arms.into_iter().map(|(when, truth)| (when, truth.test)),
                Expr::Null,
            )
            .into(),
            false => {
                let arms = arms.into_iter().map(|(when, truth)| (when, truth.text()));
                Formula::nullable(Expr::case(arms, Expr::Null)).into()
            }
        }
    }

    /// The formula's text, or NULL where it is false.
    pub fn text(&self) -> Expr {
        self.test.clone().choose(self.formula.text(), Expr::Null)
    }

    /// The formula's text, never NULL.
    pub fn term(&self) -> Expr {
        match self.formula.nullable {
            true => self.text().or_else("false"),
            false => self.test.clone().choose(self.formula.text(), "false"),
        }
    }

    /// That this holds of some row.
    pub fn in_some(self, rows: Select) -> Self {
        if self.is_never() {
            return self;
        }
        let rows = rows.filtered(self.test);
        if rows.from.is_empty() || self.formula.is_true() {
            return Self {
                test: rows.exists(),
                formula: self.formula,
            };
        }
        Formula::nullable(text!("(", rows.joined(self.formula.text(), "|"), ")")).into()
    }
}

/// A string, number or boolean.
#[derive(Debug, Clone)]
pub struct Scalar {
    pub kind: Type,
    /// XPath's `string()` of it, if SQL can tell.
    pub text: Option<Expr>,
    /// XPath's `number()` of it, with NULL for NaN, if SQL can tell.
    pub number: Option<Expr>,
    /// It in the lineage language. Built from the operands' terms, so no digit is lost on the way.
    pub term: Expr,
    /// It is read straight from a scanned table, whose indexes can find it.
    pub indexed: bool,
}

impl Scalar {
    pub fn unknown(kind: Type, term: Expr) -> Self {
        Self {
            kind,
            text: None,
            number: None,
            term,
            indexed: false,
        }
    }

    /// A number that only the evaluator can work out.
    pub fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Self {
        Self::unknown(Type::Number, call(name, arguments))
    }

    pub fn text(text: Expr) -> Self {
        let number = match &text {
            Expr::Text(literal) => Some(real(number::parse(literal))),
            _ => None,
        };
        Self {
            number,
            text: Some(text.clone()),
            ..Self::unknown(Type::Text, text.quoted())
        }
    }

    /// A string that is stored along with its number.
    pub fn stored(text: &Expr, number: &Expr) -> Self {
        Self {
            number: Some(number.clone()),
            ..Self::text(text.clone())
        }
    }

    pub fn literal(literal: f64) -> Self {
        let term = if literal.is_infinite() {
            format!("{}9e999", if literal < 0.0 { "-" } else { "" })
        } else {
            literal.to_string()
        };
        Self {
            text: Some(number::format(literal).into()),
            number: Some(real(literal)),
            ..Self::unknown(Type::Number, term.into())
        }
    }

    pub fn integer(integer: Expr) -> Self {
        let digits = text!(&integer);
        Self {
            text: Some(digits.clone()),
            number: Some(integer),
            ..Self::unknown(Type::Number, digits)
        }
    }

    pub fn real(real: Expr) -> Self {
        Self {
            number: Some(real.clone()),
            ..Self::unknown(Type::Number, real.quoted())
        }
    }

    pub fn boolean(truth: &Truth) -> Self {
        let known = Some(truth.test.clone()).filter(|_| truth.formula.is_true());
        Self {
            text: known.clone().map(|test| test.choose("true", "false")),
            number: known.map(|test| test.choose(1, 0)),
            ..Self::unknown(Type::Boolean, truth.term())
        }
    }

    pub fn with_number(self, number: Option<Expr>) -> Self {
        Self { number, ..self }
    }

    pub fn with_text(self, text: Option<Expr>) -> Self {
        Self { text, ..self }
    }
}

/// A call in the lineage language.
pub fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    text!(name, "(", Expr::joined(arguments, ","), ")")
}

fn real(number: f64) -> Expr {
    if number.is_nan() {
        Expr::Null
    } else {
        Expr::Real(number)
    }
}
