//! Writes the merged document: one root, what the sources have outside their records, and then
//! each cluster, as a choice if it has more than one matching.

use std::collections::BTreeSet;
use std::io;

use super::align::Version;
use super::clusters::{Cluster, Record};
use super::fuse::Fuser;
use super::given::keys_differ;
use super::markup::shares;
use super::matchings::{self, Listing, Matching};
use super::source::Source;
use super::tree::{Name, Node};
use super::{MergeReport, Precision, Truncated};
use crate::model::catalog::Kind;
use crate::model::sorting::Sorting;
use crate::run::go_on;

pub struct Document<'a, 'w> {
    pub fuser: Fuser<'a, 'w>,
    pub sources: &'a [Source],
    pub precision: Precision,
    pub max_matchings: usize,
    pub report: MergeReport,
}

impl Document<'_, '_> {
    pub fn write(mut self, clusters: Vec<Cluster>) -> io::Result<MergeReport> {
        self.start_root()?;
        for source in self.sources {
            self.copy_surroundings(source)?;
        }
        for cluster in &clusters {
            go_on().map_err(io::Error::other)?;
            self.cluster(cluster)?;
        }
        self.fuser.out.end()?;
        self.fuser.out.writer.finish()?;
        self.report
            .truncated
            .order_by(|one, other| other.left_out.total_cmp(&one.left_out));
        Ok(self.report)
    }

    /// A choice between roots would double the document. So where a later source's attribute
    /// differs, it gets that source's number after its name.
    fn start_root(&mut self) -> io::Result<()> {
        let out = &mut self.fuser.out;
        let roots: Vec<(usize, Node)> = (1..)
            .zip(self.sources)
            .filter_map(|(number, source)| {
                let root = source.tree.root_element();
                (source.records.first() != Some(&root.pre)).then_some((number, root))
            })
            .collect();
        let unnamed = Name {
            kind: Kind::Element,
            prefix: String::new(),
            local: "merged".to_owned(),
            uri: String::new(),
        };
        let elements: Vec<Node> = roots.iter().map(|it| it.1).collect();
        out.start(elements.first().map_or(&unnamed, |it| it.name()), &elements)?;
        if elements.iter().any(|it| it.has_text()) {
            out.writer.keep_inline();
        }
        let (mut names, mut stated) = (BTreeSet::new(), BTreeSet::new());
        for (number, root) in roots {
            for attribute in root
                .attributes()
                .filter(|it| stated.insert((it.name().key(), it.text())))
            {
                let mut name = attribute.name().clone();
                while !names.insert((name.uri.clone(), name.local.clone())) {
                    name.local += &format!("-{number}");
                }
                out.attribute(&name, attribute.text())?;
            }
        }
        Ok(())
    }

    /// All but the records, and but the elements that only wrap them.
    fn copy_surroundings(&mut self, source: &Source) -> io::Result<()> {
        let is_wanted = |node: Node| {
            let [first, end] =
                [node.pre, node.end()].map(|pre| source.records.partition_point(|&it| it < pre));
            let (mut from, mut gaps) = (node.pre, Vec::new());
            for record in (first..end).map(|index| source.record(index)) {
                gaps.push(from..record.pre);
                from = record.end();
            }
            let mut rest = gaps
                .into_iter()
                .flatten()
                .chain(from..node.end())
                .map(|pre| source.tree.node(pre));
            first == end
                || rest.any(|it| {
                    it.is_value() || matches!(it.kind(), Kind::Comment | Kind::Instruction)
                })
        };
        let root = source.tree.root_element();
        let is_record = source.records.first() == Some(&root.pre);
        let outer = source
            .tree
            .node(0)
            .children()
            .filter(|it| it.pre != root.pre);
        let inner = root
            .children()
            .filter(|it| !is_record && (it.is_value() || it.kind() != Kind::Text));
        outer
            .chain(inner)
            .try_for_each(|node| self.fuser.out.copy_if(node, &is_wanted))
    }

    fn cluster(&mut self, cluster: &Cluster) -> io::Result<()> {
        let mut matchings = self.kept_matchings(cluster);
        let mut settled = matchings[0].groups.clone();
        settled.retain(|group| matchings.iter().all(|it| it.groups.contains(group)));
        for group in &settled {
            match group.len() {
                1 => self.report.unmatched += 1,
                count => self.report.sure += count as u64,
            }
            self.group(group)?;
        }
        if matchings.len() == 1 {
            return Ok(());
        }
        for matching in &mut matchings {
            matching.groups.retain(|group| !settled.contains(group));
        }
        self.report.doubtful += matchings[0].groups.iter().flatten().count() as u64;
        let weights: Vec<f64> = matchings.iter().map(|it| it.probability).collect();
        self.fuser.out.start_choice()?;
        for (matching, weight) in matchings
            .iter()
            .zip(shares(&weights, self.precision.digits))
        {
            self.fuser.out.start_alternative(weight)?;
            matching.groups.iter().try_for_each(|it| self.group(it))?;
            self.fuser.out.end()?;
        }
        self.fuser.out.end()
    }

    /// At least one. If those left out are not negligible, the report says so.
    fn kept_matchings(&mut self, cluster: &Cluster) -> Vec<Matching> {
        let may_meet = |one: Record, other: Record| {
            one.source != other.source && !keys_differ(self.sources, [one, other])
        };
        let Listing {
            mut matchings,
            is_exact,
        } = match cluster.records[..] {
            [only] => Listing {
                matchings: vec![Matching {
                    groups: vec![vec![only]],
                    probability: 1.0,
                }],
                is_exact: true,
            },
            _ => matchings::list(&cluster.ties, self.max_matchings, &may_meet),
        };
        let listed: f64 = matchings.iter().map(|it| it.probability).sum();
        let left_out = 1.0 - listed * (1.0 - cluster.cut);
        if left_out > self.precision.negligible {
            self.report.truncated.push(Truncated {
                records: origin(&cluster.records),
                left_out,
                exact: is_exact && cluster.cut == 0.0,
            });
        }
        let mut spare = self.precision.negligible * listed;
        while let Some(dropped) = matchings.pop_if(|it| it.probability < spare) {
            spare -= dropped.probability;
        }
        matchings
    }

    fn group(&mut self, records: &[Record]) -> io::Result<()> {
        let version = |&Record { source, index }| Version {
            source,
            node: self.sources[source].record(index),
        };
        let versions: Vec<_> = records.iter().map(version).collect();
        self.fuser.record(&versions, &origin(records))
    }
}

/// As in `1:17 2:4`.
fn origin(records: &[Record]) -> String {
    let names = records
        .iter()
        .map(|it| format!("{}:{}", it.source + 1, it.index + 1));
    names.collect::<Vec<_>>().join(" ")
}
