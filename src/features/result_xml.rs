//! A result as XML that mirrors its JSON.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::error::{Error, Result};
use crate::read::xml::{Writer, declaration, is_control};

/// Writes any result as the XML that the command line prints, under `<result>`.
///
/// An object of its JSON is an element. Its numbers, booleans and `kind` are attributes, its strings
/// are child elements, and a list is one child element for each item.
pub fn write_xml(result: &impl Serialize, out: impl Write) -> Result<()> {
    let mut writer = Writer::new(out);
    let json = serde_json::to_value(result).map_err(io::Error::from);
    writer
        .raw(&declaration(false))
        .and_then(|()| element(&mut writer, "result", &json?))
        .map_err(Error::Output)
}

fn element(writer: &mut Writer<impl Write>, name: &str, json: &Json) -> io::Result<()> {
    if let Json::Array(items) = json {
        // A list in a list is a box, whose numbers stay together.
        let flat = |item: &Json| {
            item.as_array().map(|sides| {
                Vec::from_iter(sides.iter().map(Json::to_string))
                    .join(" ")
                    .into()
            })
        };
        return items.iter().try_for_each(|item| {
            element(writer, item_name(name), flat(item).as_ref().unwrap_or(item))
        });
    }
    writer.start("", name)?;
    match json {
        Json::Object(fields) => object(writer, fields)?,
        Json::Null => writer.attribute("", "null", "true")?,
        scalar => {
            writer.keep_inline();
            writer.text(&scalar.as_str().map_or_else(|| scalar.to_string(), writable))?;
        }
    }
    writer.end()
}

fn object(writer: &mut Writer<impl Write>, fields: &Map<String, Json>) -> io::Result<()> {
    let mut children = Vec::new();
    for (key, json) in fields {
        match json {
            Json::Number(_) | Json::Bool(_) => writer.attribute("", key, &json.to_string())?,
            Json::String(kind) if key == "kind" => writer.attribute("", key, kind)?,
            Json::Null => {}
            _ => children.push((key, json)),
        }
    }
    children.into_iter().try_for_each(|(key, json)| {
        // An empty list still gives its parent an end tag.
        writer.text("")?;
        element(writer, key, json)
    })
}

fn item_name(list: &str) -> &str {
    match list {
        "matches" => "match",
        "boxes" => "box",
        "distribution" => "outcome",
        "histogram" => "bin",
        _ => list.strip_suffix('s').unwrap_or(list),
    }
}

/// Without what XML 1.0 has no way to write. That can come from a variable or a file's name.
fn writable(text: &str) -> String {
    let is_forbidden = |it| is_control(it) || matches!(it, '\u{fffe}' | '\u{ffff}');
    text.replace(is_forbidden, "\u{fffd}")
}
