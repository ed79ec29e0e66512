//! Content models, flattened as they are parsed.

use rustc_hash::FxHashMap;

use super::scanner::{Result, Scanner};
use super::{Child, ContentModel};
use crate::xml::{Cause, limits};

pub fn content_model(scanner: &mut Scanner) -> Result<ContentModel> {
    let mut model = ContentModel::default();
    if scanner.accept("ANY")? {
        model.any = true;
    } else if scanner.rest().starts_with('(') {
        model.children = particle(scanner, &mut model.text, 0)?;
    } else if !scanner.eat("EMPTY") {
        return Err(scanner.expected("EMPTY, ANY or ("));
    }
    Ok(model)
}

fn particle(scanner: &mut Scanner, has_text: &mut bool, depth: usize) -> Result<Vec<Child>> {
    let mut children = if scanner.accept("(")? {
        group(scanner, has_text, depth + 1)?
    } else if scanner.eat("#PCDATA") {
        *has_text = true;
        Vec::new()
    } else {
        vec![Child {
            name: scanner.name()?,
            optional: false,
            repeats: false,
        }]
    };
    scanner.skip_space()?;
    let suffix = ["?", "*", "+"]
        .into_iter()
        .find(|suffix| scanner.eat(suffix));
    for child in &mut children {
        child.optional |= matches!(suffix, Some("?" | "*"));
        child.repeats |= matches!(suffix, Some("*" | "+"));
    }
    Ok(children)
}

fn group(scanner: &mut Scanner, has_text: &mut bool, depth: usize) -> Result<Vec<Child>> {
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
    Ok(merge(parts, is_choice))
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
