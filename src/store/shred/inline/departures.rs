//! Says where a document holds more than its DTD provides for.

use std::collections::BTreeSet;

use crate::model::catalog::Kind;
use crate::read::xml::dtd::{Dtd, ElementDecl};
use crate::read::xml::{Input, Warning};
use crate::store::shred::numbering::survey::{Link, Survey};

const DEPARTURES_NAMED: usize = 5;

/// For the document that was read last, whose nodes start at `first_pre`.
pub fn departures(dtd: &Dtd, survey: &Survey, first_pre: i64, input: &Input) -> Option<Warning> {
    // A DTD that only declares entities or attributes makes no claim about structure.
    if dtd
        .elements
        .values()
        .all(|element| element.content.is_none())
    {
        return None;
    }
    let links = survey
        .counts
        .links
        .iter()
        .filter(|link| link.seen_at >= first_pre);
    let found: BTreeSet<String> = links
        .filter_map(|link| departure(dtd, survey, link, first_pre))
        .collect();
    let mut named: Vec<String> = found.iter().take(DEPARTURES_NAMED).cloned().collect();
    if found.len() > named.len() {
        named.push(format!("and {} more", found.len() - named.len()));
    }
    (!found.is_empty()).then(|| Warning {
        file: input.name().to_owned(),
        position: None,
        message: format!(
            "the document departs from its DTD, so the schema was widened: {}",
            named.join("; ")
        ),
    })
}

fn departure(dtd: &Dtd, survey: &Survey, link: &Link, first_pre: i64) -> Option<String> {
    let ((_, parent), (kind, child)) = (survey.describe(link.parent), survey.describe(link.child));
    let is_declared = |element: &ElementDecl| element.content.is_some();
    if kind == Kind::Element && !dtd.elements.get(&child).is_some_and(is_declared) {
        return Some(format!("<{child}> is not declared"));
    }
    let declared = dtd.elements.get(&parent)?;
    let model = declared.content.as_ref()?;
    match kind {
        Kind::Attribute if declared.attributes.iter().all(|each| each.name != child) => {
            Some(format!("<{parent}> has the attribute {child}"))
        }
        Kind::Text if !model.any && !model.text => Some(format!("<{parent}> holds text")),
        Kind::Element if !model.any => {
            match model.children.iter().find(|each| each.name == child) {
                None => Some(format!("<{parent}> holds <{child}>")),
                Some(each) if !each.repeats && link.doubled_at >= first_pre => {
                    Some(format!("<{parent}> holds more than one <{child}>"))
                }
                Some(_) => None,
            }
        }
        _ => None,
    }
}
