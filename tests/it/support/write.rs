//! The model and its worlds as XML, and the model as a database.

use std::collections::BTreeMap;
use std::fmt;

use prxml::{Database, Input, Layout};

use super::model::{Assignment, Branch, Collection, Document, Element, NAMESPACE, Node};
use super::options;
use super::worlds::{Content, WorldNode};

pub const PRXML: &str = "http://www.cs.utwente.nl/~keulen/pxml";
pub(super) const PROLOG_COMMENT: &str = "1";

impl Collection {
    pub fn database(&self, layout: Layout) -> prxml::Result<Database> {
        self.padded_database(layout, 0)
    }

    /// As if its files were so many bytes longer.
    pub fn padded_database(&self, layout: Layout, padding: usize) -> prxml::Result<Database> {
        let tail = " ".repeat(padding.div_ceil(self.documents.len()));
        let input = |(at, document): (_, &Document)| {
            Input::text(format!("{at}.xml"), format!("{document}{tail}"))
        };
        let inputs: Vec<_> = self.documents.iter().enumerate().map(input).collect();
        Database::from_xml(&inputs, &options(layout))
    }

    /// Each distinct world as XML without indentation, and its probability. The prefix `x` is left
    /// undeclared.
    pub fn distribution(&self) -> BTreeMap<String, f64> {
        let mut totals = BTreeMap::new();
        for world in self.worlds() {
            *totals
                .entry(world.nodes.iter().map(plain).collect())
                .or_default() += world.probability;
        }
        totals
    }
}

fn plain(node: &WorldNode) -> String {
    match &node.content {
        Content::Element {
            name,
            attributes,
            children,
        } => {
            let attributes = visible(name, attributes);
            match children.iter().map(plain).collect::<String>().as_str() {
                "" => format!("<{name}{attributes}/>"),
                content => tag(name, &attributes, content),
            }
        }
        Content::Text(text) => escaped(text),
        Content::Comment(text) => format!("<!--{text}-->"),
        Content::Instruction { target, data } => format!("<?{target} {data}?>"),
    }
}

fn escaped(text: &str) -> String {
    text.replace('<', "&lt;").replace('\r', "&#13;")
}

/// The attributes that a world shows. An element with the prefix `n` declares it itself.
fn visible(element: &str, attributes: &[(&str, String)]) -> String {
    let declaration = if element.starts_with("n:") {
        r#" xmlns:n="urn:n""#
    } else {
        ""
    };
    let written = attributes
        .iter()
        .map(|(name, value)| format!(r#" {name}="{value}""#));
    declaration.to_owned() + &written.collect::<String>()
}

impl fmt::Display for Collection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.documents
            .iter()
            .try_for_each(|document| writeln!(out, "{document}"))
    }
}

impl fmt::Display for Document {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut xml = node(&self.root, "");
        if xml.contains("p:rv=") || xml.contains("<p:cie") {
            let is_wrapped = matches!(self.root, Node::Det(_));
            let end = xml.rfind(if is_wrapped { "</p:det>" } else { "</r>" });
            let end = end.expect("a root element is called r");
            xml.insert_str(end, &variables(&self.variables));
        }
        let name_end = xml.find([' ', '>']).expect("the root has a tag");
        for (prefix, uri) in [("x", NAMESPACE), ("p", PRXML)] {
            if xml.contains(&format!("{prefix}:")) {
                xml.insert_str(name_end, &format!(r#" xmlns:{prefix}="{uri}""#));
            }
        }
        let mut dtd = self.dtd.to_owned();
        if xml.contains(" id=") {
            dtd.extend(
                ["a", "b", "c", "d"].map(|name| format!("<!ATTLIST {name} id ID #IMPLIED>")),
            );
        }
        if !dtd.is_empty() {
            write!(out, "<!DOCTYPE r [{dtd}]>")?;
        }
        if self.has_prolog {
            write!(out, "<!--{PROLOG_COMMENT}-->")?;
        }
        out.write_str(&xml)
    }
}

fn variables(variables: &[Vec<f64>]) -> String {
    let variable = |(index, weights): (_, &Vec<f64>)| {
        let value = |(value, weight)| format!(r#" p:val-{value}="{weight}""#);
        let values: String = weights.iter().enumerate().map(value).collect();
        format!("<p:V{index}{values}/>")
    };
    let declared: String = variables.iter().enumerate().map(variable).collect();
    tag("p:variables", "", &declared)
}

fn tag(name: &str, attributes: &str, content: &str) -> String {
    format!("<{name}{attributes}>{content}</{name}>")
}

fn nodes(list: &[Node]) -> String {
    list.iter().map(|each| node(each, "")).collect()
}

/// `weight` is the attribute that the child of a `p:mux` or `p:ind` carries.
fn node(node: &Node, weight: &str) -> String {
    match node {
        Node::Element(each) => element(each, weight),
        Node::Text("\r") => tag("p:text", " xml:space='preserve'", &escaped("\r")),
        Node::Text(text) => escaped(text),
        Node::Comment(text) => format!("<!--{text}-->"),
        Node::Instruction { target, data } => format!("<?{target} {data}?>"),
        Node::Prob(branches) => {
            let poss = |branch: &Branch| {
                tag(
                    "poss",
                    &format!(r#" prob="{}""#, branch.weight),
                    &nodes(&branch.content),
                )
            };
            tag("prob", "", &branches.iter().map(poss).collect::<String>())
        }
        Node::Mux(branches) => tag("p:mux", weight, &weighted(branches)),
        Node::Ind(branches) if branches.len() == 1 => {
            let weights = format!(r#"{weight} p:child-1="{}""#, branches[0].weight);
            tag("p:ind", &weights, &as_one_child(&branches[0].content, ""))
        }
        Node::Ind(branches) => tag("p:ind", weight, &weighted(branches)),
        Node::Exp { parts, subsets } => {
            let mut halves: [String; 2] = [
                parts.iter().map(|part| as_one_child(part, "")).collect(),
                subsets.iter().map(subset).collect(),
            ];
            // The subsets may stand before the parts or after them, and both should be read.
            halves.rotate_left(subsets.len() / 2 % 2);
            tag("p:exp", weight, &halves.concat())
        }
        Node::Cie { condition, content } => {
            let descriptors = format!(r#" p:descriptors="{}""#, assignments(condition));
            tag("p:cie", &descriptors, &nodes(content))
        }
        Node::Det(content) => tag("p:det", weight, &nodes(content)),
        Node::Rivals { content, .. } => self::node(content, weight),
    }
}

fn element(element: &Element, weight: &str) -> String {
    let mut attributes = weight.to_owned() + &visible(element.name, &element.attributes);
    if element.has_token {
        attributes += r#" p:token="t""#;
    }
    if !element.condition.is_empty() {
        attributes += &format!(r#" p:rv="{}""#, assignments(&element.condition));
    }
    tag(element.name, &attributes, &nodes(&element.children))
}

fn weighted(branches: &[Branch]) -> String {
    let child =
        |branch: &Branch| as_one_child(&branch.content, &format!(r#" p:prob="{}""#, branch.weight));
    branches.iter().map(child).collect()
}

fn as_one_child(content: &[Node], weight: &str) -> String {
    match content {
        [only @ (Node::Element(_) | Node::Mux(_) | Node::Ind(_) | Node::Exp { .. })] => {
            node(only, weight)
        }
        [Node::Text(_)] => tag("p:text", weight, &nodes(content)),
        _ => tag("p:det", weight, &nodes(content)),
    }
}

fn subset((weight, members): &(f64, Vec<usize>)) -> String {
    let numbers: Vec<_> = members.iter().map(|part| (part + 1).to_string()).collect();
    format!(
        r#"<p:subset p:prob="{weight}" p:children="{}"/>"#,
        numbers.join(" ")
    )
}

fn assignments(condition: &[Assignment]) -> String {
    let written: Vec<_> = condition
        .iter()
        .map(|(variable, value)| format!("V{variable}={value}"))
        .collect();
    written.join(" ")
}
