//! XML that mirrors the JSON.
//!
//! An object is an element. Its numbers, booleans and `kind` are attributes, its strings are child
//! elements, and a list is one child element for each item.

use std::io::{self, Write};

use serde_json::{Map, Value};

pub fn write(out: &mut impl Write, result: &Value) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    element(out, "result", result, 0)
}

fn element(out: &mut impl Write, name: &str, value: &Value, depth: usize) -> io::Result<()> {
    let indent = depth * 2;
    match value {
        Value::Array(items) => items
            .iter()
            .try_for_each(|item| element(out, item_name(name), item, depth)),
        Value::Object(fields) => object(out, name, fields, depth),
        Value::Null => writeln!(out, r#"{:indent$}<{name} null="true"/>"#, ""),
        Value::String(text) => writeln!(out, "{:indent$}<{name}>{}</{name}>", "", escaped(text)),
        scalar => writeln!(out, "{:indent$}<{name}>{scalar}</{name}>", ""),
    }
}

fn object(
    out: &mut impl Write,
    name: &str,
    fields: &Map<String, Value>,
    depth: usize,
) -> io::Result<()> {
    let indent = depth * 2;
    write!(out, "{:indent$}<{name}", "")?;
    let mut children = Vec::new();
    for (key, value) in fields {
        match value {
            Value::Number(_) | Value::Bool(_) => write!(out, r#" {key}="{value}""#)?,
            Value::String(kind) if key == "kind" => write!(out, r#" kind="{}""#, escaped(kind))?,
            Value::Null => {}
            _ => children.push((key, value)),
        }
    }
    if children.is_empty() {
        return writeln!(out, "/>");
    }
    writeln!(out, ">")?;
    for (key, value) in children {
        element(out, key, value, depth + 1)?;
    }
    writeln!(out, "{:indent$}</{name}>", "")
}

fn item_name(list: &str) -> &str {
    match list {
        "matches" => "match",
        "distribution" => "outcome",
        "histogram" => "bin",
        _ => list.strip_suffix('s').unwrap_or(list),
    }
}

fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\t' | '\n' => safe.push(character),
            '\r' | '\u{7f}'..='\u{9f}' => safe += &format!("&#{};", u32::from(character)),
            // XML 1.0 has no way to write these. They can come from a variable or a file's name.
            ..' ' | '\u{fffe}' | '\u{ffff}' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(character),
        }
    }
    safe
}
