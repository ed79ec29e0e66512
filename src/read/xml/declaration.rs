//! The `<?xml ...?>` that may open a document or an external entity.

use super::chars::excerpt;
use crate::model::number::is_space;

/// What a declaration says about how to read on, however badly it is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Declared {
    pub is_1_1: bool,
    pub standalone: bool,
}

impl Declared {
    pub fn by(head: &str) -> Self {
        Self {
            is_1_1: value(head, "version") == Some("1.1"),
            standalone: value(head, "standalone") == Some("yes"),
        }
    }
}

/// The fields of the declaration that opens `text`, and what follows it.
pub fn split(text: &str) -> Option<(&str, &str)> {
    text.trim_start_matches(is_space)
        .strip_prefix("<?xml")
        .filter(|rest| rest.starts_with(is_space))?
        .split_once("?>")
}

/// What is quoted after `name` in the declaration that opens `head`.
pub fn value<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = split(head)?.0.split_once(name)?;
    rest.split(['"', '\'']).nth(1)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    /// `[23] XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'`
    Document,
    /// `[77] TextDecl ::= '<?xml' VersionInfo? EncodingDecl S? '?>'`
    Entity,
}

/// Checks what stands between `<?xml` and `?>`, and says what is wrong with it.
pub fn check(mut fields: &str, opening: Opening, is_first: bool) -> Result<(), String> {
    // [22] prolog, [30] extSubset and [78] extParsedEnt
    if !is_first {
        return Err("nothing may come before the XML declaration".to_owned());
    }
    let (names, required): (&[&str], _) = match opening {
        Opening::Document => (&["version", "encoding", "standalone"], "version"),
        Opening::Entity => (&["version", "encoding"], "encoding"),
    };
    for &name in names {
        match field(fields, name) {
            Some((value, rest)) if is_valid(name, value) => fields = rest,
            Some((value, _)) => {
                let value = excerpt(value);
                return Err(format!("the XML declaration cannot have {name}={value}"));
            }
            None if name == required => return Err(unexpected(&format!("{name}=\"...\""), fields)),
            None => {}
        }
    }
    match fields.trim_start_matches(is_space) {
        "" => Ok(()),
        _ => Err(unexpected("?>", fields)),
    }
}

fn unexpected(wanted: &str, rest: &str) -> String {
    let found = excerpt(&format!("{}?>", rest.trim_start_matches(is_space)));
    format!("expected {wanted} in the XML declaration, but found {found}")
}

/// `[24] VersionInfo`, `[80] EncodingDecl` and `[32] SDDecl` are all `S name Eq` and a quoted value.
fn field<'a>(text: &'a str, name: &str) -> Option<(&'a str, &'a str)> {
    let rest = text.strip_prefix(is_space)?.trim_start_matches(is_space);
    // [25] Eq ::= S? '=' S?
    let rest = rest.strip_prefix(name)?.trim_start_matches(is_space);
    let rest = rest.strip_prefix('=')?.trim_start_matches(is_space);
    ['"', '\'']
        .into_iter()
        .find_map(|quote| rest.strip_prefix(quote)?.split_once(quote))
}

fn is_valid(name: &str, value: &str) -> bool {
    match name {
        // [26] VersionNum ::= '1.' [0-9]+
        "version" => value
            .strip_prefix("1.")
            .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|it| it.is_ascii_digit())),
        // [81] EncName ::= [A-Za-z] ([A-Za-z0-9._] | '-')*
        "encoding" => {
            let is_legal = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
            value.starts_with(|it: char| it.is_ascii_alphabetic()) && value.bytes().all(is_legal)
        }
        _ => matches!(value, "yes" | "no"),
    }
}
