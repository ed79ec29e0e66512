//! The prefixes in scope, and the names that they give.

use rustc_hash::FxHashMap;

use super::chars::{excerpt, is_name};
use super::flaws::Flaws;
use super::{Cause, NameId, Names};

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Element,
    Attribute,
}

#[derive(Debug, Default)]
pub struct Namespaces {
    /// Each prefix's bindings, innermost last.
    uris: FxHashMap<String, Vec<String>>,
    /// The prefixes in order of declaration.
    declared: Vec<String>,
    /// Changes whenever a binding does.
    version: u64,
    /// By usage: what a name as written last meant, and in which version.
    resolved: [FxHashMap<Box<str>, (NameId, u64)>; 2],
}

impl Namespaces {
    pub fn declare(&mut self, prefix: &str, uri: &str, flaws: &mut Flaws) -> Result<(), Cause> {
        // NSC: Reserved Prefixes and Namespace Names
        if prefix == "xmlns" || (prefix == "xml") != (uri == XML_NAMESPACE) {
            return Err(Cause::Syntax(
                "the prefixes xml and xmlns cannot be redefined".to_owned(),
            ));
        }
        if uri == XMLNS_NAMESPACE {
            flaws.tolerate(format!(
                "the namespace {uri} is reserved, and cannot be declared"
            ))?;
        }
        // NSC: No Prefix Undeclaring
        if !prefix.is_empty() && uri.is_empty() {
            return Err(Cause::Syntax(format!(
                "the prefix {prefix} is bound to an empty name"
            )));
        }
        self.uris
            .entry(prefix.to_owned())
            .or_default()
            .push(uri.to_owned());
        self.declared.push(prefix.to_owned());
        self.version += 1;
        Ok(())
    }

    /// Ends the scope of the last `count` declarations.
    pub fn forget(&mut self, count: usize) {
        for _ in 0..count {
            self.declared
                .pop()
                .and_then(|prefix| self.uris.get_mut(&prefix)?.pop());
            self.version += 1;
        }
    }

    #[inline]
    pub fn resolve(
        &mut self,
        written: &str,
        usage: Usage,
        names: &mut Names,
    ) -> Result<NameId, Cause> {
        match self.resolved[usage as usize].get(written) {
            Some(&(id, version)) if version == self.version => Ok(id),
            _ => self.resolve_anew(written, usage, names),
        }
    }

    #[cold]
    fn resolve_anew(
        &mut self,
        written: &str,
        usage: Usage,
        names: &mut Names,
    ) -> Result<NameId, Cause> {
        let (prefix, local) = split(written)?;
        let bound = self.uris.get(prefix).and_then(|uris| uris.last());
        let uri = match (prefix, bound) {
            ("", _) if usage == Usage::Attribute => "",
            ("xml", _) => XML_NAMESPACE,
            (_, Some(uri)) => uri,
            ("", None) => "",
            // NSC: Prefix Declared
            (_, None) => {
                return Err(Cause::Syntax(format!(
                    "the prefix of {written} is not declared; add xmlns:{prefix}=\"...\""
                )));
            }
        };
        let resolved = &mut self.resolved[usage as usize];
        if let Some((id, version)) = resolved.get_mut(written)
            && names[*id].uri == uri
        {
            *version = self.version;
            return Ok(*id);
        }
        let id = names.intern(prefix, local, uri);
        resolved.insert(written.into(), (id, self.version));
        Ok(id)
    }
}

/// NS section 7: no entity, notation or processing instruction has a colon in its name.
pub fn check_colonless(name: &str) -> Result<(), String> {
    if name.contains(':') {
        return Err(format!(
            "{name} names no element or attribute, so it cannot hold a colon"
        ));
    }
    Ok(())
}

/// The prefix, which may be empty, and the local part of an NS `[7] QName`.
pub fn split(written: &str) -> Result<(&str, &str), Cause> {
    let (prefix, local) = written.split_once(':').unwrap_or(("", written));
    if is_name(written) && is_name(local) && !local.contains(':') && !written.starts_with(':') {
        return Ok((prefix, local));
    }
    Err(Cause::Syntax(match written {
        "" => "this < starts no tag; write it as &lt;".to_owned(),
        _ => format!("{} is not an XML name", excerpt(written)),
    }))
}
