//! The model as XML, and as a database.

use std::fmt;

use prxml::{Database, Input, Layout, ShredOptions};

use super::model::{Assignment, Branch, Collection, Document, Element, NAMESPACE, Node};

pub const PRXML: &str = "http://www.cs.utwente.nl/~keulen/pxml";
pub(super) const PROLOG_COMMENT: &str = "1";

impl Collection {
    pub fn database(&self, layout: Layout) -> prxml::Result<Database> {
        let input =
            |(at, document): (_, &Document)| Input::text(format!("{at}.xml"), document.to_string());
        let inputs: Vec<_> = self.documents.iter().enumerate().map(input).collect();
        let mut options = ShredOptions::default();
        options.layout = layout;
        Database::from_xml(&inputs, &options)
    }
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
            let end = xml.rfind("</r>").expect("a root element is called r");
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
        Node::Text(text) => text.replace('<', "&lt;"),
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
        Node::Ind(branches) => tag("p:ind", weight, &weighted(branches)),
        Node::Exp { parts, subsets } => {
            let parts = parts.iter().map(|part| as_one_child(part, ""));
            tag(
                "p:exp",
                weight,
                &parts.chain(subsets.iter().map(subset)).collect::<String>(),
            )
        }
        Node::Cie { condition, content } => {
            let descriptors = format!(r#" p:descriptors="{}""#, assignments(condition));
            tag("p:cie", &descriptors, &nodes(content))
        }
    }
}

fn element(element: &Element, weight: &str) -> String {
    let mut attributes = weight.to_owned();
    for (name, value) in &element.attributes {
        attributes += &format!(r#" {name}="{value}""#);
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
