//! Terms to text, and their Boolean structure for those who draw or word it.

use std::fmt::Write;

use crate::lineage::circuit::{Circuit, END, Event, Kind, Term};
use crate::model::number;

/// Deeper parts are left out of a rendering.
const MAX_DEPTH: usize = 64;

/// The top of a term, with negation pushed inwards and nested connectives flattened.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Truth(bool),
    /// The choice takes one of the alternatives, or if `negated` it does not or is not reached.
    Takes {
        choice: u32,
        alternatives: Vec<u32>,
        negated: bool,
    },
    All(Vec<Term>),
    Any(Vec<Term>),
    If([Term; 3]),
    /// A comparison, or a term that is not Boolean.
    Other,
}

/// The shape of `term`, with at most `limit` operands.
pub fn shape(circuit: &Circuit, term: Term, limit: usize) -> Shape {
    let negated = term.is_negated();
    match (circuit.node(term).kind, circuit.operands(term)) {
        _ if term.is_truth_value() => Shape::Truth(!negated),
        (Kind::Path, _) => {
            let Event {
                choice,
                alternative,
            } = circuit.event(term);
            Shape::Takes {
                choice,
                alternatives: vec![alternative],
                negated,
            }
        }
        (Kind::Test, _) => test_shape(circuit, term, limit),
        (Kind::And, _) if negated => {
            Shape::Any(flatten(circuit, !term, limit).map(|f| !f).collect())
        }
        (Kind::And, _) => Shape::All(flatten(circuit, term, limit).collect()),
        (Kind::Branch, &[condition, then, otherwise]) => Shape::If([
            condition,
            then.negated_if(negated),
            otherwise.negated_if(negated),
        ]),
        _ => Shape::Other,
    }
}

fn test_shape(circuit: &Circuit, test: Term, limit: usize) -> Shape {
    let choice = circuit.node(test).first;
    let weights = circuit.choices.weights(choice);
    let runs = circuit.runs(test).unwrap_or_default();
    let members = runs.iter().flat_map(|run| {
        run.from..if run.to == END {
            weights.len() as u32
        } else {
            run.to
        }
    });
    let possible = members.filter(|&alternative| weights[alternative as usize] > 0.0);
    Shape::Takes {
        choice,
        alternatives: possible.take(limit).collect(),
        negated: test.is_negated(),
    }
}

/// The conjuncts in order. Long chains are opened only so far, to keep this quick.
fn flatten(circuit: &Circuit, conjunction: Term, limit: usize) -> impl Iterator<Item = Term> {
    let mut stack = vec![conjunction];
    let mut openings = limit.saturating_add(MAX_DEPTH);
    let next = move || loop {
        let term = stack.pop()?;
        if !circuit.is_conjunction(term) || openings == 0 {
            return Some(term);
        }
        openings -= 1;
        stack.extend(circuit.operands(term).iter().take(limit).rev());
    };
    std::iter::from_fn(next).take(limit)
}

/// The term in the lineage language. Past about `limit` bytes it ends in an ellipsis.
pub fn render(circuit: &Circuit, term: Term, limit: usize) -> String {
    let mut writer = Writer {
        circuit,
        out: String::new(),
        limit,
    };
    if writer.term(term, None, MAX_DEPTH).is_none() {
        writer.out.push('…');
    }
    writer.out
}

/// Its methods return `None` once the room is used up.
struct Writer<'a> {
    circuit: &'a Circuit,
    out: String,
    limit: usize,
}

impl Writer<'_> {
    fn put(&mut self, text: impl std::fmt::Display) -> Option<()> {
        (self.out.len() < self.limit).then(|| write!(self.out, "{text}").ok())?
    }

    /// `within` is the connective that the term is an operand of.
    fn term(&mut self, term: Term, within: Option<char>, depth: usize) -> Option<()> {
        let Some(depth) = depth.checked_sub(1) else {
            return self.put('…');
        };
        match shape(self.circuit, term, self.limit / 4 + 2) {
            Shape::Truth(value) => self.put(value),
            Shape::Takes {
                choice,
                alternatives,
                negated,
            } => {
                self.put(if negated { "!" } else { "" })?;
                let enclosed = alternatives.len() > 1 && (negated || within == Some('&'));
                self.joined(&alternatives, '|', enclosed, |writer, taken| {
                    writer.put(Event {
                        choice,
                        alternative: *taken,
                    })
                })
            }
            Shape::All(parts) => self.joined(&parts, '&', false, |writer, &f| {
                writer.term(f, Some('&'), depth)
            }),
            Shape::Any(parts) => self.joined(&parts, '|', within == Some('&'), |writer, &f| {
                writer.term(f, Some('|'), depth)
            }),
            Shape::If(parts) => self.call("if", &parts, depth),
            Shape::Other => self.other(term, depth),
        }
    }

    fn other(&mut self, term: Term, depth: usize) -> Option<()> {
        let circuit = self.circuit;
        match (
            circuit.text_of(term),
            circuit.number_of(term),
            circuit.node(term).kind,
        ) {
            (Some(text), ..) => {
                self.put('\'')?;
                text.chars().try_for_each(|c| {
                    if c == '\'' {
                        self.put("''")
                    } else {
                        self.put(c)
                    }
                })?;
                self.put('\'')
            }
            (_, Some(number), _) if number == 0.0 => self.put(number),
            (_, Some(number), _) => self.put(number::format(number)),
            (.., Kind::Call(function)) => {
                self.put(if term.is_negated() { "!" } else { "" })?;
                self.call(function.name(), circuit.operands(term), depth)
            }
            _ => {
                self.put('[')?;
                self.joined(circuit.items(term), ',', false, |writer, item| {
                    let shown = if item[1] == Term::EMPTY {
                        &item[..1]
                    } else {
                        item
                    };
                    writer.joined(shown, '?', false, |writer, &part| {
                        writer.term(part, None, depth)
                    })
                })?;
                self.put(']')
            }
        }
    }

    fn call(&mut self, name: &str, arguments: &[Term], depth: usize) -> Option<()> {
        self.put(name)?;
        self.joined(arguments, ',', true, |writer, &argument| {
            writer.term(argument, None, depth)
        })
    }

    fn joined<T>(
        &mut self,
        parts: &[T],
        separator: char,
        enclosed: bool,
        mut write: impl FnMut(&mut Self, &T) -> Option<()>,
    ) -> Option<()> {
        if enclosed {
            self.put('(')?;
        }
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.put(separator)?;
            }
            write(self, part)?;
        }
        if enclosed { self.put(')') } else { Some(()) }
    }
}
