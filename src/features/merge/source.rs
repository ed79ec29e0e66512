//! One source: its records, and their keys and ids. Every XPath is an ordinary query of it.

use std::collections::BTreeSet;

use super::MergeOptions;
use super::markup::Markup;
use super::tree::{Name, Node, Tree};
use crate::error::{Error, MergeError, Result};
use crate::features::query::{GroupBy, QueryOptions, QueryResult};
use crate::model::catalog::Kind;
use crate::model::setting::{ID, KEY, RECORDS, RENAME, Setting};
use crate::read::xml::{Input, Warning};
use crate::run::Database;
use crate::store::shred::ShredOptions;

pub struct Source {
    pub name: String,
    pub tree: Tree,
    /// The number of each record's element, in order.
    pub records: Vec<usize>,
    /// Of each record, or of none if no XPath was given. An empty one is missing.
    pub keys: Vec<String>,
    pub ids: Vec<String>,
    /// The old names in [`MergeOptions::rename`] that it has.
    pub renamed: BTreeSet<String>,
    pub warnings: Vec<Warning>,
}

impl Source {
    pub fn load(input: &Input, options: &MergeOptions) -> Result<Self> {
        let mut shredding = ShredOptions::default();
        shredding.read = options.read.clone();
        let mut database = Database::from_xml(std::slice::from_ref(input), &shredding)?;
        let report = database.report().cloned().unwrap_or_default();
        if report.choices > 0 {
            return Err(MergeError::AlreadyUncertain(input.name().to_owned()).into());
        }
        let mut source = Self {
            name: input.name().to_owned(),
            tree: Tree::of(&database)?,
            records: Vec::new(),
            keys: Vec::new(),
            ids: Vec::new(),
            renamed: BTreeSet::new(),
            warnings: report.warnings,
        };
        source.rename(&options.rename)?;
        let queries = [&options.records, &options.key, &options.id];
        if !source.renamed.is_empty() && queries.iter().any(|it| it.is_some()) {
            database = source.stored_anew()?;
            source.tree = Tree::of(&database)?;
        }
        source.select(&database, options)?;
        Ok(source)
    }

    pub fn record(&self, index: usize) -> Node<'_> {
        self.tree.node(self.records[index])
    }

    fn rename(&mut self, renames: &[(String, String)]) -> Result<()> {
        for name in &mut self.tree.names {
            if let Some((old, new)) = renames.iter().find(|(old, _)| is_called(name, old)) {
                name.local = new.trim_start_matches('@').to_owned();
                if old.contains(':') {
                    (name.prefix, name.uri) = Default::default();
                }
                self.renamed.insert(old.clone());
            }
        }
        for node in self
            .tree
            .node(0)
            .subtree()
            .filter(|_| !self.renamed.is_empty())
        {
            let mut seen = BTreeSet::new();
            if let Some(twin) = node.attributes().find(|it| !seen.insert(it.name().key())) {
                let (source, name) = (&self.name, &twin.name().local);
                let fault = format!("{source}: {RENAME} gives an element two of `@{name}`");
                return Err(MergeError::Selection(fault).into());
            }
        }
        Ok(())
    }

    fn stored_anew(&self) -> Result<Database> {
        let mut xml = Vec::new();
        Markup::new(&mut xml, self.tree.has_controls())
            .and_then(|mut out| self.tree.node(0).children().try_for_each(|it| out.copy(it)))
            .map_err(Error::Output)?;
        Database::from_xml(&[Input::text(&self.name, xml)], &ShredOptions::default())
    }

    fn select(&mut self, database: &Database, options: &MergeOptions) -> Result<()> {
        let mut querying = QueryOptions::default();
        querying.by = Some(GroupBy::Node);
        querying.bindings = options.bindings.clone();
        self.records = match &options.records {
            None => self
                .tree
                .root_element()
                .elements()
                .map(|it| it.pre)
                .collect(),
            Some(path) => self.chosen_records(database.query(path, &querying)?)?,
        };
        let records = options.records.as_deref().unwrap_or("/*/*");
        let strings = |setting, expression: &Option<String>| match expression {
            None => Ok(Vec::new()),
            Some(expression) => {
                // On its own first, so that an error points into the text that the user wrote.
                database.query_sql(
                    expression,
                    &QueryOptions {
                        by: None,
                        ..querying.clone()
                    },
                )?;
                let found = database.query(&format!("({records})/{expression}"), &querying)?;
                self.strings(setting, found)
            }
        };
        (self.keys, self.ids) = (strings(KEY, &options.key)?, strings(ID, &options.id)?);
        Ok(())
    }

    fn chosen_records(&self, found: QueryResult) -> Result<Vec<usize>> {
        let records = numbers(found);
        let mut nodes = records.iter().map(|&pre| self.tree.node(pre));
        let is_nested = |pair: &[usize]| pair[1] < self.tree.node(pair[0]).end();
        let fault = if records.is_empty() {
            "no element"
        } else if nodes.any(|node| node.kind() != Kind::Element) {
            "something other than elements"
        } else if records.windows(2).any(is_nested) {
            "one record inside another"
        } else {
            return Ok(records);
        };
        Err(self.refusal(RECORDS, fault))
    }

    fn strings(&self, setting: Setting, found: QueryResult) -> Result<Vec<String>> {
        let mut strings = vec![String::new(); self.records.len()];
        for pre in numbers(found).into_iter().rev() {
            let after = self.records.partition_point(|&record| record <= pre);
            let record = after
                .checked_sub(1)
                .filter(|&it| pre < self.record(it).end());
            let record =
                record.ok_or_else(|| self.refusal(setting, "a node outside the records"))?;
            let nodes = self.tree.node(pre).subtree();
            let text: String = nodes
                .filter(|it| it.pre == pre || it.kind() == Kind::Text)
                .map(Node::text)
                .collect();
            strings[record] = text.trim().to_owned();
        }
        if !strings.is_empty() && strings.iter().all(String::is_empty) {
            return Err(self.refusal(setting, "nothing for any record"));
        }
        Ok(strings)
    }

    fn refusal(&self, setting: Setting, selected: &str) -> Error {
        MergeError::Selection(format!("{}: {setting} selects {selected}", self.name)).into()
    }
}

fn is_called(name: &Name, called: &str) -> bool {
    let (kind, called) = match called.strip_prefix('@') {
        Some(called) => (Kind::Attribute, called),
        None => (Kind::Element, called),
    };
    let (prefix, local) = called.split_once(':').unwrap_or(("", called));
    name.kind == kind && name.prefix == prefix && name.local == local
}

/// Of the nodes in a result, in document order.
fn numbers(found: QueryResult) -> Vec<usize> {
    let QueryResult::Answers(found) = found else {
        return Vec::new();
    };
    let ids = found.answers.iter().filter_map(|answer| answer.id);
    let mut numbers: Vec<usize> = ids.map(|id| id as usize).collect();
    numbers.sort_unstable();
    numbers
}
