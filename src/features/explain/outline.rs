//! The top of a lineage, as words and as a drawing.

use std::collections::VecDeque;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::descriptions::Descriptions;
use crate::features::query::Member;
use crate::lineage::{Evaluator, Probability, Shape, Term};

/// The most parts that are drawn, operands of one part, and parts that are put in words.
const PARTS: usize = 120;
const OPERANDS: usize = 12;
const WORDED_PARTS: usize = 40;

/// The bytes shown of a comparison that stays unopened.
const ATOM_LENGTH: usize = 120;

/// The parts nearest the top, the whole first. An operand that is not among them is left out.
pub struct Outline {
    parts: Vec<Part>,
    numbers: FxHashMap<Term, usize>,
}

struct Part {
    shape: Shape,
    /// In the lineage language, for a shape that has no words.
    text: String,
}

impl Outline {
    pub fn new(evaluator: &mut Evaluator, term: Term) -> Self {
        let mut outline = Self {
            parts: Vec::new(),
            numbers: FxHashMap::default(),
        };
        let mut queue = VecDeque::from([evaluator.plain(term)]);
        while let Some(term) = queue.pop_front().filter(|_| outline.parts.len() < PARTS) {
            if !outline.numbers.contains_key(&term) {
                let shape = evaluator.shape(term, OPERANDS + 1);
                queue.extend(operands(&shape).iter().take(OPERANDS));
                let text = if shape == Shape::Other {
                    evaluator.render(term, ATOM_LENGTH)
                } else {
                    String::new()
                };
                outline.numbers.insert(term, outline.parts.len());
                outline.parts.push(Part { shape, text });
            }
        }
        outline
    }

    pub fn choices(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().filter_map(|part| match part.shape {
            Shape::Takes { choice, .. } => Some(choice),
            _ => None,
        })
    }

    pub fn words(&self, descriptions: &Descriptions) -> String {
        self.phrase(0, descriptions, &mut { WORDED_PARTS })
    }

    fn phrase(&self, number: usize, descriptions: &Descriptions, room: &mut usize) -> String {
        let part = &self.parts[number];
        let mut phrases = Vec::new();
        for operand in operands(&part.shape) {
            let Some(&number) = self.numbers.get(operand).filter(|_| *room > 0) else {
                phrases.push("…".to_owned());
                break;
            };
            *room -= 1;
            let phrase = self.phrase(number, descriptions, room);
            let is_leaf = operands(&self.parts[number].shape).is_empty();
            phrases.push(if is_leaf {
                phrase
            } else {
                format!("[{phrase}]")
            });
        }
        match part.shape {
            Shape::All(_) => phrases.join(" and "),
            Shape::Any(_) => phrases.join(" or "),
            Shape::If(_) => BRANCH_WORDS
                .iter()
                .zip(phrases)
                .map(|(word, phrase)| format!("{word} {phrase}"))
                .collect::<Vec<_>>()
                .join(" "),
            _ => part.label(descriptions),
        }
    }

    pub fn dot(
        &self,
        descriptions: &Descriptions,
        answer: &Member,
        probability: Probability,
    ) -> String {
        let name = answer.path.as_ref().unwrap_or(&answer.value);
        let sign = if probability.exact { "=" } else { "≈" };
        let title = quoted(&format!("{name}\nP {sign} {:?}", probability.value as f32));
        let mut out = format!(
            "digraph lineage {{\n  answer [shape=box, style=bold, label={title}];\n  answer -> n0;\n"
        );
        for (number, part) in self.parts.iter().enumerate() {
            let operands = operands(&part.shape);
            let outline = if operands.is_empty() {
                "box"
            } else {
                "ellipse"
            };
            line(
                &mut out,
                format_args!(
                    "n{number} [shape={outline}, label={}]",
                    quoted(&part.label(descriptions))
                ),
            );
            let targets = operands.iter().map(|operand| self.numbers.get(operand));
            for (at, target) in targets
                .clone()
                .enumerate()
                .filter_map(|(at, target)| Some((at, target?)))
            {
                match part.shape {
                    Shape::If(_) => line(
                        &mut out,
                        format_args!(
                            "n{number} -> n{target} [label={}]",
                            quoted(BRANCH_WORDS[at])
                        ),
                    ),
                    _ => line(&mut out, format_args!("n{number} -> n{target}")),
                }
            }
            if operands.len() > OPERANDS || targets.clone().any(|target| target.is_none()) {
                line(
                    &mut out,
                    format_args!("more{number} [shape=plaintext, label=\"…\"]"),
                );
                line(&mut out, format_args!("n{number} -> more{number}"));
            }
        }
        out + "}\n"
    }
}

const BRANCH_WORDS: [&str; 3] = ["if", "then", "else"];

impl Part {
    fn label(&self, descriptions: &Descriptions) -> String {
        match &self.shape {
            Shape::Truth(value) => if *value { "always" } else { "never" }.to_owned(),
            Shape::Takes {
                choice,
                alternatives,
                negated,
            } => takes(descriptions, *choice, alternatives, *negated),
            Shape::All(_) => "and".to_owned(),
            Shape::Any(_) => "or".to_owned(),
            Shape::If(_) => "?".to_owned(),
            Shape::Other => self.text.clone(),
        }
    }
}

fn takes(descriptions: &Descriptions, choice: u32, alternatives: &[u32], negated: bool) -> String {
    let description = descriptions.of(choice);
    let mut held: Vec<String> = alternatives
        .iter()
        .take(OPERANDS)
        .map(|&number| description.holds(number))
        .collect();
    held.extend((alternatives.len() > OPERANDS).then(|| "…".to_owned()));
    let opening = match (negated, held.len()) {
        (false, 1) => "",
        (true, 1) => "not ",
        (false, _) => "one of ",
        (true, _) => "none of ",
    };
    let document = if descriptions.has_several_documents {
        format!("{} ", description.origin.document)
    } else {
        String::new()
    };
    format!(
        "{opening}{} ({document}line {})",
        held.join(", "),
        description.origin.line
    )
}

fn operands(shape: &Shape) -> &[Term] {
    match shape {
        Shape::All(parts) | Shape::Any(parts) => parts,
        Shape::If(parts) => parts,
        _ => &[],
    }
}

fn line(out: &mut String, statement: std::fmt::Arguments) {
    writeln!(out, "  {statement};").expect("writing to a string cannot fail");
}

/// A Graphviz string that shows the text as it is.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace('\n', "\\n");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}
