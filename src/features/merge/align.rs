//! Lines up the children of an element's versions: which of them are one field, or one item.

use rustc_hash::FxHashMap;

use super::fields::{Field, Fields};
use super::likeness::text::{simplify, words};
use super::tree::Node;
use crate::model::catalog::Kind;
use crate::model::sorting::Sorting;

/// The chance that two items are one, if all the words of one agree with words of the other.
const ALL_AGREE: f64 = 0.9;
/// The same, for items with fields of their own in which most words agree.
const MOST_AGREE: f64 = 0.5;
/// With more items than this left over, only equal ones are lined up.
const MOST_LOOSE_ITEMS: usize = 200;
const MOST_WORDS: usize = 40;

/// A node as one source has it.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub source: usize,
    pub node: Node<'a>,
}

/// One child of the merged element.
pub struct Slot<'a> {
    pub field: Field,
    /// At most one from each source.
    pub versions: Vec<Version<'a>>,
    /// An item of other sources that may be the same one, with the chance of that.
    pub twin: Option<(Vec<Version<'a>>, f64)>,
    place: usize,
}

/// In the first source's order. A further item follows the others of its field.
pub fn align<'a>(parents: &[Version<'a>], parent: Field, fields: &Fields<'a>) -> Vec<Slot<'a>> {
    let (mut slots, mut known) = (Vec::<Slot>::new(), FxHashMap::default());
    let mut last_places = FxHashMap::default();
    for &Version { source, node } in parents {
        let mut counts = FxHashMap::default();
        for node in node.children().filter(|it| it.kind() != Kind::Text) {
            let (field, identity) = match (node.kind() == Kind::Element)
                .then(|| fields.of(parent, node))
            {
                Some(field) if fields.repeats(field) => (field, node.fingerprint().to_lowercase()),
                Some(field) => (field, node.name().key().0.to_owned()),
                None => (parent, node.fingerprint()),
            };
            // The second of two equal items meets the other source's second.
            let count = counts.entry((field, identity.clone())).or_insert(0);
            *count += 1;
            let slot = *known
                .entry((field, identity, *count))
                .or_insert(slots.len());
            if slot == slots.len() {
                let place = last_places.entry(field).or_insert(slot);
                if source == parents[0].source {
                    *place = slot;
                }
                slots.push(Slot {
                    field,
                    versions: Vec::new(),
                    twin: None,
                    place: *place,
                });
            }
            slots[slot].versions.push(Version { source, node });
        }
    }
    let is_loose = |slot: &Slot| {
        slot.field != parent && fields.repeats(slot.field) && slot.versions.len() < parents.len()
    };
    let loose: Vec<usize> = (0..slots.len())
        .filter(|&at| is_loose(&slots[at]))
        .collect();
    if loose.len() <= MOST_LOOSE_ITEMS {
        pair_up(&mut slots, &loose);
    }
    slots.retain(|slot| !slot.versions.is_empty());
    slots.order_by_key(|slot| slot.place);
    slots
}

/// Makes twins of the loose items that are most alike. The later of the two is left empty.
fn pair_up(slots: &mut [Slot], loose: &[usize]) {
    let text = |&at: &usize| {
        let nodes = slots[at].versions[0]
            .node
            .subtree()
            .filter(|it| it.is_value());
        (
            at,
            simplify(&nodes.map(Node::text).collect::<Vec<_>>().join(" ")),
        )
    };
    let (texts, mut pairs) = (Vec::from_iter(loose.iter().map(text)), Vec::new());
    for (at, (later, our_text)) in texts.iter().enumerate() {
        for (earlier, their_text) in &texts[..at] {
            let [ours, theirs] = [later, earlier].map(|&at| &slots[at].versions);
            let is_apart = |our: &Version| theirs.iter().all(|their| their.source != our.source);
            let is_plain = ours[0].node.has_text();
            if slots[*later].field == slots[*earlier].field
                && ours[0].node.name().key() == theirs[0].node.name().key()
                && ours.iter().all(is_apart)
                && let Some((chance, agreeing)) = likeness(our_text, their_text, is_plain)
            {
                pairs.push((chance, agreeing, *earlier, *later));
            }
        }
    }
    pairs.order_by(|one, other| other.0.total_cmp(&one.0).then(other.1.cmp(&one.1)));
    for (chance, _, earlier, later) in pairs {
        let is_free = |at: &usize| slots[*at].twin.is_none() && !slots[*at].versions.is_empty();
        if [earlier, later].iter().all(is_free) {
            slots[earlier].twin = Some((std::mem::take(&mut slots[later].versions), chance));
        }
    }
}

/// The chance that two items are one, and how many of their letters agree.
fn likeness(ours: &str, theirs: &str, is_plain: bool) -> Option<(f64, usize)> {
    let [ours, mut theirs] = [ours, theirs].map(|it| Vec::from_iter(words(it).take(MOST_WORDS)));
    let (fewest, most) = (ours.len().min(theirs.len()), ours.len().max(theirs.len()));
    let (mut agreeing, mut letters) = (0, 0);
    for our in ours {
        let equal = theirs.iter().position(|their| *their == our);
        if let Some(at) = equal.or_else(|| theirs.iter().position(|it| is_variant(our, it))) {
            agreeing += 1;
            letters += our.len().min(theirs.remove(at).len());
        }
    }
    match is_plain {
        // Initials alone say too little.
        _ if letters <= agreeing => None,
        true => (agreeing == fewest && 2 * agreeing > most).then_some((ALL_AGREE, letters)),
        false if agreeing == fewest => Some((ALL_AGREE, letters)),
        false => (2 * agreeing > fewest).then_some((MOST_AGREE, letters)),
    }
}

/// An initial, or a slip in a long word. Numbers that differ a little still differ.
fn is_variant(one: &str, other: &str) -> bool {
    let has_digits = [one, other].iter().any(|it| it.contains(char::is_numeric));
    !has_digits
        && match one.len().min(other.len()) {
            1 => one.starts_with(other) || other.starts_with(one),
            5.. => one.len().abs_diff(other.len()) <= 2 && strsim::osa_distance(one, other) <= 1,
            _ => false,
        }
}
