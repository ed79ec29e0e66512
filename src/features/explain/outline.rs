//! The top of a lineage, as words and as a drawing.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::LineagePart;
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

    pub fn graph(&self, descriptions: &Descriptions) -> Vec<LineagePart> {
        let drawn = |part: &Part| {
            let all = operands(&part.shape);
            let known = all.iter().enumerate().filter_map(|(at, operand)| {
                let role = matches!(part.shape, Shape::If(_)).then(|| BRANCH_WORDS[at]);
                Some((*self.numbers.get(operand)?, role))
            });
            let operands: Vec<_> = known.collect();
            LineagePart {
                label: part.label(descriptions),
                is_cut: all.len() > OPERANDS || operands.len() < all.len(),
                operands,
            }
        };
        self.parts.iter().map(drawn).collect()
    }
}

pub fn dot(graph: &[LineagePart], answer: &Member, probability: Probability) -> String {
    let name = answer.path.as_ref().unwrap_or(&answer.value);
    let sign = if probability.exact { "=" } else { "≈" };
    let title = quoted(&format!("{name}\nP {sign} {:?}", probability.value as f32));
    let mut lines = vec![
        format!("answer [shape=box, style=bold, label={title}]"),
        "answer -> n0".to_owned(),
    ];
    for (number, part) in graph.iter().enumerate() {
        let is_leaf = part.operands.is_empty() && !part.is_cut;
        let (shape, label) = (if is_leaf { "box" } else { "ellipse" }, quoted(&part.label));
        lines.push(format!("n{number} [shape={shape}, label={label}]"));
        lines.extend(part.operands.iter().map(|(target, role)| match role {
            Some(role) => format!("n{number} -> n{target} [label={}]", quoted(role)),
            None => format!("n{number} -> n{target}"),
        }));
        if part.is_cut {
            lines.push(format!("more{number} [shape=plaintext, label=\"…\"]"));
            lines.push(format!("n{number} -> more{number}"));
        }
    }
    format!("digraph lineage {{\n  {};\n}}\n", lines.join(";\n  "))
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

/// A Graphviz string that shows the text as it is.
fn quoted(text: &str) -> String {
    let escaped = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace('\n', "\\n");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}
