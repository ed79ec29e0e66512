//! `prxml info`.

use anyhow::Result;
use clap::Args;
use prxml::Worlds;

use crate::cli::flags::Source;
use crate::cli::output::text::{counted, rounded};
use crate::cli::output::{Cell, FormatFlag, Report, Sheet};

const EXAMPLES: &str = "\
Examples:
  prxml info movies.sqlite
  prxml info movies.xml --layout inline";

/// The table names this many documents. The other formats name them all.
const DOCUMENTS_SHOWN: usize = 5;

/// Show a database's layout, tables, nodes, choices and number of worlds
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Info {
    #[command(flatten)]
    format: FormatFlag,
    #[command(flatten)]
    source: Source,
}

impl Info {
    pub fn run(self) -> Result<()> {
        self.format.print(&self.source.open_in_silence()?.info()?)
    }
}

impl Report for prxml::Info {
    fn sheet(&self) -> Sheet<'_> {
        let mut sheet = Sheet::new(["property", "value"]);
        let mut add = |name: &str, value| sheet.push([name.to_owned().into(), value]);
        add("layout", self.layout.name().into());
        add("format", u64::from(self.format).into());
        add("bytes", self.bytes.into());
        for document in &self.documents {
            add("document", document.into());
        }
        add("nodes", self.nodes.total.into());
        add("elements", self.nodes.elements.into());
        add("attributes", self.nodes.attributes.into());
        add("texts", self.nodes.texts.into());
        add("comments", self.nodes.comments.into());
        add("instructions", self.nodes.instructions.into());
        add("choices", self.choices.into());
        if let Some(alternatives) = self.alternatives {
            add("min alternatives", alternatives.min.into());
            add("mean alternatives", alternatives.mean.into());
            add("max alternatives", alternatives.max.into());
        }
        add("worlds", worlds(self.worlds).into());
        add("feedback", self.feedback.into());
        for table in &self.tables {
            add(&format!("rows in {}", table.name), table.rows.into());
        }
        sheet
    }

    fn tables(&self) -> Vec<Sheet<'_>> {
        let mut tables = Sheet::new(["table", "rows", "columns"]);
        for table in &self.tables {
            let columns = table.columns.join(", ");
            tables.push([(&table.name).into(), table.rows.into(), columns.into()]);
        }
        vec![overview(self), tables]
    }
}

fn overview(info: &prxml::Info) -> Sheet<'_> {
    let nodes = info.nodes;
    let kinds = [
        (nodes.elements, "element"),
        (nodes.attributes, "attribute"),
        (nodes.texts, "text"),
        (nodes.comments, "comment"),
        (nodes.instructions, "processing instruction"),
    ];
    let kinds = kinds.into_iter().filter(|&(count, _)| count > 0);
    let kinds: Vec<_> = kinds.map(|(count, kind)| counted(count, kind)).collect();
    let mut sheet = Sheet::without_heading();
    let mut add = |name: &'static str, text: String| sheet.push([name.into(), Cell::from(text)]);
    add("layout", info.layout.name().to_owned());
    add("size", counted(info.bytes, "byte"));
    add("documents", documents(&info.documents));
    add("nodes", format!("{} ({})", nodes.total, kinds.join(", ")));
    add("choices", info.choices.to_string());
    if let Some(each) = info.alternatives {
        let (min, max, mean) = (each.min, each.max, rounded(each.mean));
        let text = if min == max {
            format!("{min} per choice")
        } else {
            format!("{min} to {max} per choice, {mean} on average")
        };
        add("alternatives", text);
    }
    add("worlds", worlds(info.worlds));
    if info.feedback > 0 {
        let facts = counted(info.feedback, "fact");
        add(
            "feedback",
            format!("{facts}, which the counts above leave aside"),
        );
    }
    sheet
}

fn documents(names: &[String]) -> String {
    let shown = names[..names.len().min(DOCUMENTS_SHOWN)].join(", ");
    let more = if names.len() > DOCUMENTS_SHOWN {
        ", …"
    } else {
        ""
    };
    format!("{} ({shown}{more})", names.len())
}

fn worlds(worlds: Worlds) -> String {
    match (worlds.count, worlds.upper_bound) {
        (Some(count), false) => count.to_string(),
        (Some(count), true) => format!("at most {count}"),
        (None, false) => format!("about 10^{:.1}", worlds.log10),
        (None, true) => format!("at most about 10^{:.1}", worlds.log10),
    }
}
