//! What the functions give in one world: XPath 1.0 on plain values.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Comparison, Function};
use crate::lineage::rounding;
use crate::model::number;
use crate::model::pattern::shared_matcher;

/// Stands for every text that is not part of any number.
pub const NOT_NUMERIC: &str = "?";

#[derive(Debug, Clone, PartialEq)]
pub enum Constant {
    Boolean(bool),
    Number(f64),
    /// With its value as a number, where that is known already.
    String(Arc<str>, Option<f64>),
    /// The strings that are present.
    List(Arc<[Constant]>),
}

impl Constant {
    fn of_text(text: &str) -> Self {
        Self::String(text.into(), None)
    }

    pub fn boolean(&self) -> bool {
        match self {
            Self::Boolean(value) => *value,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::String(text, _) => !text.is_empty(),
            Self::List(items) => !items.is_empty(),
        }
    }

    #[inline]
    pub fn number(&self) -> f64 {
        match self {
            Self::Boolean(value) => f64::from(*value),
            Self::Number(number) | Self::String(_, Some(number)) => *number,
            Self::String(text, None) => number::parse(text),
            Self::List(items) => items.first().map_or(f64::NAN, Self::number),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Boolean(value) => Cow::Borrowed(if *value { "true" } else { "false" }),
            Self::Number(number) => Cow::Owned(number::format(*number)),
            Self::String(text, _) => Cow::Borrowed(text),
            Self::List(items) => items.first().map_or(Cow::Borrowed(""), Self::text),
        }
    }

    /// The items of a list, and any other value as a list of one.
    fn items(&self) -> &[Constant] {
        match self {
            Self::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

/// Applies a function to as many arguments as it accepts.
pub fn apply(function: Function, arguments: &[Constant]) -> Constant {
    use Function::*;
    let text = |position: usize| arguments[position].text();
    let number = |position: usize| arguments[position].number();
    let numbers = || arguments[0].items().iter().map(Constant::number);
    let sum = || numbers().fold(0.0, |sum, number| sum + number);
    let count = || arguments[0].items().len() as f64;
    let join = |parts: &[Constant]| {
        Constant::of_text(
            &parts
                .iter()
                .map(Constant::text)
                .collect::<std::string::String>(),
        )
    };
    match function {
        Compare(comparison) => Constant::Boolean(compare(comparison, &arguments[0], &arguments[1])),
        Add | Sub | Mul | Div | Mod | Neg | Floor | Ceiling | Round | Number => {
            Constant::Number(calculate(function, arguments.len(), number).unwrap_or(f64::NAN))
        }
        String => Constant::of_text(&text(0)),
        Boolean => Constant::Boolean(arguments[0].boolean()),
        Concat => join(arguments),
        Text => join(arguments[0].items()),
        Numeric => {
            let pieces = arguments
                .iter()
                .flat_map(Constant::items)
                .map(Constant::text);
            Constant::of_text(&numeric_part(&pieces.collect::<std::string::String>()))
        }
        Contains => Constant::Boolean(text(0).contains(&*text(1))),
        StartsWith => Constant::Boolean(text(0).starts_with(&*text(1))),
        EndsWith => Constant::Boolean(text(0).ends_with(&*text(1))),
        Matches => Constant::Boolean(
            shared_matcher(&text(1)).is_some_and(|it| it.borrow_mut().is_match(&text(0))),
        ),
        HasToken => Constant::Boolean(tokens(&text(0)).any(|token| token == text(1))),
        Substring => {
            let length = arguments.get(2).map(Constant::number);
            Constant::of_text(&substring(&text(0), number(1), length))
        }
        SubstringBefore => Constant::of_text(text(0).split_once(&*text(1)).unwrap_or_default().0),
        SubstringAfter => Constant::of_text(text(0).split_once(&*text(1)).unwrap_or_default().1),
        StringLength => Constant::Number(text(0).chars().count() as f64),
        NormalizeSpace => Constant::of_text(&tokens(&text(0)).collect::<Vec<_>>().join(" ")),
        Translate | LowerCase | UpperCase => {
            let [from, to] =
                [1, 2].map(|at| arguments.get(at).map(Constant::text).unwrap_or_default());
            let mut mapped = std::string::String::new();
            text(0)
                .chars()
                .for_each(|c| map_character(function, (&from, &to), c, &mut mapped));
            Constant::of_text(&mapped)
        }
        Count => Constant::Number(count()),
        Sum => Constant::Number(sum()),
        Total => Constant::Number(rounding::total(
            arguments
                .iter()
                .flat_map(Constant::items)
                .map(Constant::number),
        )),
        Avg => Constant::Number(sum() / count()),
        Min => Constant::Number(extreme(numbers(), f64::min)),
        Max => Constant::Number(extreme(numbers(), f64::max)),
        // The circuit takes a slice, as only it knows the items that are absent.
        Slice => arguments[0].clone(),
        If | IfNumber | Pick => arguments[if arguments[0].boolean() { 1 } else { 2 }].clone(),
    }
}

/// The result, if the function takes only numbers and gives one. `number` has each argument.
#[inline]
pub fn calculate(
    function: Function,
    arguments: usize,
    number: impl Fn(usize) -> f64,
) -> Option<f64> {
    Some(match function {
        Function::Add => (0..arguments).fold(-0.0, |sum, at| sum + number(at)),
        Function::Sub => number(0) - number(1),
        Function::Mul => number(0) * number(1),
        Function::Div => number(0) / number(1),
        Function::Mod => number(0) % number(1),
        Function::Neg => -number(0),
        Function::Floor => number(0).floor(),
        Function::Ceiling => number(0).ceil(),
        Function::Round => round(number(0)),
        Function::Number => number(0),
        Function::IfNumber => number(if number(0) == 0.0 { 2 } else { 1 }),
        _ => return None,
    })
}

/// Appends what `lower-case`, `upper-case` or `translate` with these tables makes of a character.
pub fn map_character(function: Function, (from, to): (&str, &str), c: char, out: &mut String) {
    match function {
        Function::LowerCase => out.extend(c.to_lowercase()),
        Function::UpperCase => out.extend(c.to_uppercase()),
        _ => out.extend(
            from.chars()
                .position(|other| other == c)
                .map_or(Some(c), |at| to.chars().nth(at)),
        ),
    }
}

fn compare(comparison: Comparison, left: &Constant, right: &Constant) -> bool {
    let is_boolean = |value: &Constant| matches!(value, Constant::Boolean(_));
    let is_number = |value: &Constant| matches!(value, Constant::Number(_));
    if is_boolean(left) || is_boolean(right) {
        let number = |value: &Constant| match value {
            Constant::Number(_) | Constant::String(..) if !comparison.is_equality() => {
                value.number()
            }
            _ => f64::from(value.boolean()),
        };
        return comparison.holds(number(left), number(right));
    }
    let as_strings = comparison.is_equality() && !is_number(left) && !is_number(right);
    let (left, right) = (left.items(), right.items());
    if as_strings {
        return compare_strings(comparison, left, right);
    }
    // Of a whole list on the right, only its most favourable number matters.
    let pick = if matches!(comparison, Comparison::Lt | Comparison::Le) {
        f64::max
    } else {
        f64::min
    };
    let holds = |b: f64| left.iter().any(|a| comparison.holds(a.number(), b));
    let mut numbers = right.iter().map(Constant::number);
    if comparison.is_equality() {
        numbers.any(holds)
    } else {
        numbers.reduce(pick).is_some_and(holds)
    }
}

fn compare_strings(comparison: Comparison, left: &[Constant], right: &[Constant]) -> bool {
    match (left, right) {
        ([], _) | (_, []) => false,
        ([one], many) | (many, [one]) => many
            .iter()
            .any(|item| comparison.holds(item.text(), one.text())),
        _ if comparison == Comparison::Ne => left
            .iter()
            .chain(right)
            .any(|item| item.text() != left[0].text()),
        _ => {
            let texts: FxHashSet<_> = left.iter().map(Constant::text).collect();
            right.iter().any(|item| texts.contains(&item.text()))
        }
    }
}

/// NaN for no numbers, and if any is NaN.
fn extreme(numbers: impl Iterator<Item = f64>, pick: fn(f64, f64) -> f64) -> f64 {
    numbers
        .reduce(|a, b| {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                pick(a, b)
            }
        })
        .unwrap_or(f64::NAN)
}

/// Halves go up, and what lies from -0.5 to 0 becomes negative zero.
fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 {
        floor + 1.0
    } else {
        floor
    })
    .copysign(number)
}

/// A text that gives the same number as `text` does, whatever is put around it.
fn numeric_part(text: &str) -> String {
    let core = text.trim_matches(number::is_space);
    let (mantissa, exponent) = core.split_once(['e', 'E']).unwrap_or((core, ""));
    let [mantissa, exponent] =
        [mantissa, exponent].map(|part| part.strip_prefix(['+', '-']).unwrap_or(part));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if [whole, fraction, exponent]
        .iter()
        .any(|digits| !digits.bytes().all(|byte| byte.is_ascii_digit()))
    {
        return NOT_NUMERIC.to_owned();
    }
    let space = |is_there| if is_there { " " } else { "" };
    let after = space(!core.is_empty() && text.ends_with(number::is_space));
    format!("{}{core}{after}", space(text.starts_with(number::is_space)))
}

fn substring(text: &str, start: f64, length: Option<f64>) -> String {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let positioned = text
        .chars()
        .zip(1u32..)
        .map(|(c, position)| (c, f64::from(position)));
    positioned
        .take_while(|&(_, at)| at < end)
        .filter(|&(_, at)| at >= start)
        .map(|(c, _)| c)
        .collect()
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(number::is_space)
        .filter(|token| !token.is_empty())
}
