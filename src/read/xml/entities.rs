//! General entities, and references to them and to characters.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Cause;
use super::chars::{excerpt, is_allowed, is_name, is_restricted};
use super::external::Reference;
use super::flaws::Flaws;
use super::limits::{self, Expansion};
use crate::model::setting::DTD;

#[derive(Debug, Clone)]
pub enum Entity {
    Internal(Arc<str>),
    External(Reference),
    /// Declared with NDATA: not XML at all.
    Unparsed,
}

#[derive(Debug, Default)]
pub struct Entities {
    declared: FxHashMap<String, Entity>,
    /// Some part of the DTD was not read, and may declare more.
    pub incomplete: bool,
    /// References may name only what is declared `in_document`.
    pub standalone: bool,
    /// Declared in the internal subset itself, not in a parameter entity or another file.
    pub in_document: FxHashSet<String>,
}

impl Entities {
    /// The first declaration of a name holds.
    pub fn declare(&mut self, name: String, entity: Entity) {
        self.declared.entry(name).or_insert(entity);
    }

    /// WFC: Entity Declared
    pub fn get(&self, name: &str, flaws: &mut Flaws) -> Result<&Entity, Cause> {
        if self.standalone && self.declared.contains_key(name) && !self.in_document.contains(name) {
            flaws.tolerate(format!(
                "a standalone document must itself declare the entity &{name};"
            ))?;
        }
        self.declared.get(name).ok_or_else(|| match (is_name(name), self.incomplete) {
            (false, _) => stray_ampersand(),
            (true, false) => Cause::Entity(format!("the entity &{name}; is not declared")),
            (true, true) => Cause::Entity(format!(
                "the entity &{name}; is not declared, and part of the DTD could not be read; give a local copy with {DTD}"
            )),
        })
    }

    /// Appends an attribute's value: references are replaced, and line breaks and tabs become spaces.
    /// See `[10] AttValue` and section 3.3.3.
    pub fn append_value(
        &self,
        written: &str,
        out: &mut String,
        expansion: &mut Expansion,
        flaws: &mut Flaws,
    ) -> Result<(), Cause> {
        self.append_nested(written, out.len(), out, expansion, flaws, &mut Vec::new())
    }

    fn append_nested<'a>(
        &'a self,
        mut rest: &'a str,
        start: usize,
        out: &mut String,
        expansion: &mut Expansion,
        flaws: &mut Flaws,
        open: &mut Vec<&'a str>,
    ) -> Result<(), Cause> {
        let append =
            |out: &mut String, text: &str| limits::append(out, start, text, "an attribute");
        while let Some(at) = rest
            .bytes()
            .position(|byte| matches!(byte, b'&' | b'<' | ..b' '))
        {
            append(out, &rest[..at])?;
            let special = rest.as_bytes()[at];
            rest = &rest[at + 1..];
            match special {
                // WFC: No < in Attribute Values
                b'<' => {
                    return Err(Cause::Syntax(
                        "write < as &lt; in an attribute's value".into(),
                    ));
                }
                b'&' => {
                    let name;
                    (name, rest) = rest.split_once(';').ok_or_else(stray_ampersand)?;
                    if let Some(text) = character(name, &mut [0; 4], flaws)? {
                        append(out, text)?;
                        continue;
                    }
                    // WFC: No External Entity References
                    let Entity::Internal(text) = self.get(name, flaws)? else {
                        let message =
                            format!("an attribute cannot hold the external entity &{name};");
                        return Err(Cause::Entity(message));
                    };
                    check_nesting(open.iter().copied(), name)?;
                    expansion.add(text.len())?;
                    open.push(name);
                    self.append_nested(text, start, out, expansion, flaws, open)?;
                    open.pop();
                }
                b'\t' | b'\n' | b'\r' => append(out, " ")?,
                // An entity of XML 1.1 can hold other control characters.
                _ => append(out, char::from(special).encode_utf8(&mut [0; 4]))?,
            }
        }
        append(out, rest)
    }
}

/// Checks that the entity `name` may be expanded inside those that are `open`.
/// WFC: No Recursion
pub fn check_nesting<'a>(open: impl Iterator<Item = &'a str>, name: &str) -> Result<(), Cause> {
    for (depth, outer) in open.enumerate() {
        if outer == name {
            return Err(Cause::Entity(format!("the entity {name} refers to itself")));
        }
        if depth + 1 >= limits::NESTING {
            let limit = limits::NESTING;
            return Err(Cause::Limit(format!(
                "entities nest deeper than the limit of {limit}"
            )));
        }
    }
    Ok(())
}

/// What `&name;` stands for, if it is a character reference or one of the five built-in entities.
pub fn character<'a>(
    name: &str,
    buffer: &'a mut [u8; 4],
    flaws: &mut Flaws,
) -> Result<Option<&'a str>, Cause> {
    Ok(Some(match name {
        "lt" => "<",
        "gt" => ">",
        "amp" => "&",
        "apos" => "'",
        "quot" => "\"",
        _ => match name.strip_prefix('#') {
            Some(number) => {
                numbered_character(number, flaws)?.map_or("", |it| it.encode_utf8(buffer))
            }
            None => return Ok(None),
        },
    }))
}

/// `[66] CharRef ::= '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'`. Gives `None` for one that is left out.
pub fn numbered_character(number: &str, flaws: &mut Flaws) -> Result<Option<char>, Cause> {
    let (digits, radix) = number
        .strip_prefix('x')
        .map_or((number, 10), |digits| (digits, 16));
    let fault = || {
        let reference = excerpt(&format!("&#{number};"));
        Cause::Syntax(format!("{reference} is not a character that XML allows"))
    };
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(fault());
    }
    // WFC: Legal Character
    let character = u32::from_str_radix(digits, radix)
        .ok()
        .and_then(char::from_u32)
        .filter(|&it| is_allowed(it) || (flaws.rules.declared.is_1_1 && is_restricted(it)));
    if character.is_none() {
        flaws.leave_out(fault(), "it")?;
    }
    Ok(character)
}

pub fn stray_ampersand() -> Cause {
    Cause::Syntax("this & starts no reference; write it as &amp;".to_owned())
}

/// Leaves single spaces between the tokens of the value that starts at `start`.
pub fn collapse_spaces(buffer: &mut String, start: usize) {
    let value = &buffer[start..];
    if value.starts_with(' ') || value.ends_with(' ') || value.contains("  ") {
        let tokens: Vec<&str> = value.split(' ').filter(|token| !token.is_empty()).collect();
        let collapsed = tokens.join(" ");
        buffer.replace_range(start.., &collapsed);
    }
}
