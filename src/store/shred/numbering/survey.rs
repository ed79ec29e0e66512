//! Gives nodes their types, and keeps the counts and flags that become the catalog.

use rustc_hash::FxHashMap;

use crate::model::catalog::{Catalog, Content, Edge, Kind, NodeType, Presence, ROOT, TypeId};
use crate::model::sorting::Sorting;
use crate::read::xml::{Name, NameId};
use crate::store::shred::record::Record;

/// A row with many values of this many bytes would pass SQLite's limit on its length.
const BULKY: usize = 4 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Identity {
    kind: Kind,
    /// [`ROOT`] for an element, whose type does not depend on its parent.
    parent: TypeId,
    prefix: String,
    local: String,
    uri: String,
    is_id: bool,
}

impl Identity {
    fn unnamed(kind: Kind, parent: TypeId) -> Self {
        Self {
            kind,
            parent,
            prefix: String::new(),
            local: String::new(),
            uri: String::new(),
            is_id: false,
        }
    }
}

/// What the nodes of a type have been like. The flags are those of [`NodeType`].
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: u64,
    /// One bit for each [`Content`].
    pub contents: u8,
    pub uncertain: bool,
    pub optional: bool,
    pub cprob_differs: bool,
    pub joins: bool,
    /// Some node has a record of its own.
    pub has_records: bool,
    /// Some text is folded into its element's record.
    pub has_folded: bool,
    pub bulky: bool,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub parent: TypeId,
    pub child: TypeId,
    pub repeats: bool,
    /// The greatest rank so far.
    pub rank: i64,
    /// The `pre` of the latest child.
    pub seen_at: i64,
    /// The `pre` of the latest child that is sure to stand beside another in some world.
    pub doubled_at: i64,
}

/// All that a document changes, so that it can be taken back.
#[derive(Clone, Default)]
pub struct Counts {
    pub tallies: Vec<Tally>,
    pub links: Vec<Link>,
    pub depth: u32,
    pub last_pre: i64,
}

#[derive(Default)]
pub struct Survey {
    pub counts: Counts,
    identities: Vec<Identity>,
    by_identity: FxHashMap<Identity, TypeId>,
    /// Spares comparing strings for a name that has been seen.
    by_name: FxHashMap<(Kind, TypeId, NameId, bool), TypeId>,
    link_at: FxHashMap<(TypeId, TypeId), usize>,
}

impl Survey {
    pub fn new() -> Self {
        let mut survey = Self::default();
        survey.intern(Identity::unnamed(Kind::Root, ROOT));
        survey.tally(ROOT).count = 1;
        survey.tally(ROOT).has_records = true;
        survey
    }

    /// Carries on from a stored catalog.
    pub fn resume(catalog: &Catalog) -> Self {
        let mut survey = Self::default();
        for (id, node_type) in (ROOT..).zip(&catalog.types) {
            survey.push(identity_of(id, node_type));
            *survey.tally(id) = tally_of(node_type);
            for edge in &node_type.children {
                let at = survey.link(id, edge.child);
                survey.counts.links[at].repeats = edge.repeats;
            }
        }
        survey.counts.depth = catalog.depth;
        survey.counts.last_pre = catalog.last_pre;
        survey
    }

    pub fn restore(&mut self, counts: Counts) {
        let (types, links) = (counts.tallies.len(), counts.links.len());
        self.identities.truncate(types);
        self.by_identity.retain(|_, id| (*id as usize) < types);
        self.by_name.retain(|_, id| (*id as usize) < types);
        self.link_at.retain(|_, at| *at < links);
        self.counts = counts;
    }

    pub fn named_type(&mut self, kind: Kind, parent: TypeId, name: &Name, is_id: bool) -> TypeId {
        let parent = if kind == Kind::Element { ROOT } else { parent };
        let key = (kind, parent, name.id, is_id);
        if let Some(&id) = self.by_name.get(&key) {
            return id;
        }
        let id = self.intern(Identity {
            kind,
            parent,
            prefix: name.prefix.clone(),
            local: name.local.clone(),
            uri: name.uri.clone(),
            is_id,
        });
        self.by_name.insert(key, id);
        id
    }

    pub fn comment_type(&mut self, parent: TypeId) -> TypeId {
        self.intern(Identity::unnamed(Kind::Comment, parent))
    }

    fn intern(&mut self, identity: Identity) -> TypeId {
        if let Some(&id) = self.by_identity.get(&identity) {
            return id;
        }
        let has_text_type = identity.kind.has_children();
        let id = self.push(identity);
        if has_text_type {
            self.push(Identity::unnamed(Kind::Text, id));
        }
        id
    }

    fn push(&mut self, identity: Identity) -> TypeId {
        let id = self.identities.len() as TypeId;
        self.by_identity.insert(identity.clone(), id);
        self.identities.push(identity);
        self.counts.tallies.push(Tally::default());
        id
    }

    /// The index into the links.
    pub fn link(&mut self, parent: TypeId, child: TypeId) -> usize {
        let links = &mut self.counts.links;
        *self.link_at.entry((parent, child)).or_insert_with(|| {
            links.push(Link {
                parent,
                child,
                repeats: false,
                rank: 0,
                seen_at: 0,
                doubled_at: 0,
            });
            links.len() - 1
        })
    }

    pub fn tally(&mut self, id: TypeId) -> &mut Tally {
        &mut self.counts.tallies[id as usize]
    }

    /// The kind, and the name as written.
    pub fn describe(&self, id: TypeId) -> (Kind, String) {
        let Identity {
            kind,
            prefix,
            local,
            ..
        } = &self.identities[id as usize];
        let colon = if prefix.is_empty() { "" } else { ":" };
        (*kind, format!("{prefix}{colon}{local}"))
    }

    /// Counts a node, and the text that is folded into it.
    pub fn count(&mut self, record: &Record<'_>, optional: bool) {
        let tally = self.count_one(record);
        tally.has_records = true;
        tally.optional |= optional;
        if record.has_folded_text() {
            self.count_one(&record.folded_text()).has_folded = true;
        }
    }

    fn count_one(&mut self, record: &Record<'_>) -> &mut Tally {
        self.counts.depth = self.counts.depth.max(record.level);
        let tally = self.tally(record.node_type);
        tally.count += 1;
        tally.contents |= bit(record.content);
        tally.uncertain |= record.lineage != "true";
        tally.cprob_differs |= record.cprob != record.eprob;
        tally.bulky |= record.text.len() > BULKY;
        tally
    }

    /// The catalog, without places or prefixes.
    pub fn catalog(&self) -> Catalog {
        let described = self.identities.iter().zip(&self.counts.tallies);
        let mut types: Vec<NodeType> = described
            .map(|(name, tally)| node_type(name, tally))
            .collect();
        let mut links = self.counts.links.clone();
        links.order_by_key(|link| (link.parent, link.child));
        for Link {
            parent,
            child,
            repeats,
            ..
        } in links
        {
            types[parent as usize]
                .children
                .push(Edge { child, repeats });
            types[child as usize].parents.push(parent);
        }
        Catalog {
            types,
            depth: self.counts.depth,
            last_pre: self.counts.last_pre,
            ..Catalog::default()
        }
    }
}

pub fn bit(content: Content) -> u8 {
    1 << content as u8
}

fn node_type(identity: &Identity, tally: &Tally) -> NodeType {
    let occurs = |content: &Content| tally.contents & bit(*content) != 0;
    NodeType {
        kind: identity.kind,
        prefix: identity.prefix.clone(),
        local: identity.local.clone(),
        uri: identity.uri.clone(),
        is_id: identity.is_id,
        count: tally.count,
        contents: Content::ALL.into_iter().filter(occurs).collect(),
        uncertain: tally.uncertain,
        optional: tally.optional,
        cprob_differs: tally.cprob_differs,
        joins: tally.joins,
        children: Vec::new(),
        parents: Vec::new(),
        places: Default::default(),
    }
}

fn identity_of(id: TypeId, node_type: &NodeType) -> Identity {
    Identity {
        kind: node_type.kind,
        parent: match node_type.kind {
            Kind::Root | Kind::Element => ROOT,
            Kind::Text => id.saturating_sub(1),
            _ => node_type.parents.first().copied().unwrap_or(ROOT),
        },
        prefix: node_type.prefix.clone(),
        local: node_type.local.clone(),
        uri: node_type.uri.clone(),
        is_id: node_type.is_id,
    }
}

fn tally_of(node_type: &NodeType) -> Tally {
    let folded = || {
        let places = node_type.places.iter();
        places.map(|place| matches!(place.presence, Presence::NotEmpty(_)))
    };
    Tally {
        count: node_type.count,
        contents: node_type
            .contents
            .iter()
            .fold(0, |bits, &content| bits | bit(content)),
        uncertain: node_type.uncertain,
        optional: node_type.optional,
        cprob_differs: node_type.cprob_differs,
        joins: node_type.joins,
        has_records: folded().any(|folded| !folded),
        has_folded: folded().any(|folded| folded),
        bulky: false,
    }
}
