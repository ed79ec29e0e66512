//! Content models, flattened as they are parsed.

use rustc_hash::FxHashMap;

use super::scanner::{Result, Scanner};
use super::{Child, ContentModel};
use crate::read::xml::{Cause, limits};

/// How far a part has come towards
/// `[51] Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Form {
    Name,
    /// `#PCDATA`
    Text,
    /// `(#PCDATA)`
    OnlyText,
    /// `(#PCDATA | a)`
    LacksStar,
    /// Either of those with a `*`.
    Mixed,
    Other,
}

type Part = (Vec<Child>, Form);

/// `[46] contentspec ::= 'EMPTY' | 'ANY' | Mixed | children`
pub fn content_model(scanner: &mut Scanner) -> Result<ContentModel> {
    let mut model = ContentModel::default();
    if scanner.accept("ANY")? {
        model.any = true;
    } else if scanner.rest().starts_with('(') {
        let form;
        (model.children, form) = particle(scanner, &mut model.text, 0)?;
        if model.text && !matches!(form, Form::OnlyText | Form::Mixed) {
            scanner
                .tolerate("a content model with text is written (#PCDATA) or (#PCDATA | a | b)*")?;
        }
    } else if !scanner.eat("EMPTY") {
        return Err(scanner.expected("EMPTY, ANY or ("));
    }
    Ok(model)
}

/// `[47] children` and `[48] cp ::= (Name | choice | seq) ('?' | '*' | '+')?`
fn particle(scanner: &mut Scanner, has_text: &mut bool, depth: usize) -> Result<Part> {
    let (mut children, form) = if scanner.accept("(")? {
        group(scanner, has_text, depth + 1)?
    } else if scanner.eat("#PCDATA") {
        *has_text = true;
        (Vec::new(), Form::Text)
    } else {
        let child = Child {
            name: scanner.qualified_name()?,
            optional: false,
            repeats: false,
        };
        (vec![child], Form::Name)
    };
    scanner.skip_space()?;
    if scanner.is_after_space() && scanner.rest().starts_with(['?', '*', '+']) {
        scanner.tolerate("no space may come before ?, * or + in a content model")?;
    }
    let suffix = ["?", "*", "+"]
        .into_iter()
        .find(|suffix| scanner.eat(suffix));
    for child in &mut children {
        child.optional |= matches!(suffix, Some("?" | "*"));
        child.repeats |= matches!(suffix, Some("*" | "+"));
    }
    let form = match (form, suffix) {
        (_, None) => form,
        (Form::OnlyText | Form::LacksStar, Some("*")) => Form::Mixed,
        _ => Form::Other,
    };
    Ok((children, form))
}

/// `[49] choice` or `[50] seq`, after its `(`.
fn group(scanner: &mut Scanner, has_text: &mut bool, depth: usize) -> Result<Part> {
    if depth > limits::NESTING {
        let message = format!(
            "a content model nests deeper than the limit of {}",
            limits::NESTING
        );
        return Err(scanner.error(Cause::Limit(message)));
    }
    let mut parts = vec![particle(scanner, has_text, depth)?];
    scanner.skip_space()?;
    let is_choice = scanner.rest().starts_with('|');
    while scanner.accept(if is_choice { "|" } else { "," })? {
        parts.push(particle(scanner, has_text, depth)?);
    }
    scanner.expect(")")?;
    let (parts, forms): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let form = match &forms[..] {
        [Form::Text] => Form::OnlyText,
        [Form::Text, rest @ ..] if is_choice && rest.iter().all(|&it| it == Form::Name) => {
            Form::LacksStar
        }
        _ => Form::Other,
    };
    Ok((merge(parts, is_choice), form))
}

fn merge(parts: Vec<Vec<Child>>, is_choice: bool) -> Vec<Child> {
    // A child is certain if any part of a sequence requires it, or every part of a choice.
    let needed = if is_choice { parts.len() } else { 1 };
    let mut indexes = FxHashMap::default();
    let mut merged: Vec<(Child, usize)> = Vec::new();
    for child in parts.into_iter().flatten() {
        let required = usize::from(!child.optional);
        let index = *indexes.entry(child.name.clone()).or_insert(merged.len());
        match merged.get_mut(index) {
            Some((known, count)) => {
                known.repeats |= child.repeats || !is_choice;
                *count += required;
            }
            None => merged.push((child, required)),
        }
    }
    merged
        .into_iter()
        .map(|(child, count)| Child {
            optional: count < needed,
            ..child
        })
        .collect()
}
