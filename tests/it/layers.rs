//! The source imports only downwards, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex::Regex;

/// From the bottom up. Those on one line know nothing of each other.
const LAYERS: [&[&str]; 8] = [
    &["model"],
    &["read", "xpath", "lineage"],
    &["store"],
    &["compile"],
    &["error"],
    &["run"],
    &["features"],
    &["cli"],
];

type Module = Vec<String>;

/// Each module's source, without comments and tests.
type Sources = BTreeMap<Module, String>;

fn gather(path: &Path, module: Module, sources: &mut Sources) {
    if module
        .last()
        .is_some_and(|name| name == "tests" || name == "testing")
    {
        return;
    }
    if path.extension().is_some_and(|ending| ending != "rs") {
        return;
    }
    if path.is_file() {
        let source = fs::read_to_string(path).unwrap();
        let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = code
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        sources.insert(module, lines.collect::<Vec<_>>().join("\n"));
        return;
    }
    for entry in fs::read_dir(path)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let own = (!["mod", "lib", "main"].contains(&name)).then(|| name.to_owned());
        gather(&entry, module.iter().cloned().chain(own).collect(), sources);
    }
}

/// `a::{b, c::{d, e}}` as `a::b`, `a::c::d` and `a::c::e`.
fn spelled_out(tree: &str) -> Vec<String> {
    let Some(close) = tree.find('}') else {
        return tree.split(',').map(|path| path.trim().to_owned()).collect();
    };
    let open = tree[..close].rfind('{').unwrap();
    let start = tree[..open].rfind(['{', ',']).map_or(0, |at| at + 1);
    let leaves = tree[open + 1..close].split(',');
    let paths: Vec<_> = leaves
        .map(|leaf| format!("{}{}", tree[start..open].trim(), leaf.trim()))
        .collect();
    spelled_out(&format!(
        "{}{}{}",
        &tree[..start],
        paths.join(","),
        &tree[close + 1..]
    ))
}

/// The modules that a module names by a path from `crate` or `super`.
fn imports(module: &Module, sources: &Sources) -> BTreeSet<Module> {
    let pattern =
        Regex::new(r"use ((?:crate|super)::[^;]+);|((?:crate|super)(?:::[[:word:]]+)+)").unwrap();
    let trees = pattern
        .captures_iter(&sources[module])
        .map(|found| found.extract::<1>().1[0]);
    let resolve = |path: String| {
        let mut target = module.clone();
        for step in path.split("::") {
            match step {
                "crate" => target.clear(),
                "super" => drop(target.pop()),
                name => target.push(name.to_owned()),
            }
        }
        while !sources.contains_key(&target) {
            target.pop();
        }
        target
    };
    trees.flat_map(spelled_out).map(resolve).collect()
}

fn faults(sources: &Sources) -> Vec<String> {
    let layer = |module: &Module| {
        LAYERS
            .iter()
            .position(|names| names.contains(&module[0].as_str()))
    };
    let is_folder = |module: &[String]| {
        sources
            .keys()
            .any(|it| it.len() > module.len() && it.starts_with(module))
    };
    let (mut faults, mut edges) = (Vec::new(), BTreeSet::new());
    for from in sources.keys().filter(|module| !module.is_empty()) {
        if layer(from).is_none() {
            faults.push(format!("{} is in no layer", from.join("::")));
        }
        for to in imports(from, sources) {
            let shared = from
                .iter()
                .zip(&to)
                .take_while(|(one, other)| one == other)
                .count();
            let fault = match shared {
                0 if to.is_empty() => "goes through the crate's root",
                0 if layer(&to) >= layer(from) => "does not go down",
                1 if to[0] == "features" && to.len() > 2 => "reaches into another feature",
                _ if shared == from.len() || shared == to.len() => continue,
                _ => {
                    // Files of one folder may call each other, as the parts of a grammar do.
                    let ends = [from, &to].map(|it| it[..=shared].to_vec());
                    if ends.iter().any(|it| is_folder(it)) {
                        edges.insert(ends);
                    }
                    continue;
                }
            };
            faults.push(format!("{} -> {} {fault}", from.join("::"), to.join("::")));
        }
    }
    // What remains, once the edges that no other leads to or from are gone, lies on a circle.
    while let Some(edge) = edges.iter().find(|[from, to]| {
        edges.iter().all(|[_, end]| end != from) || edges.iter().all(|[start, _]| start != to)
    }) {
        edges.remove(&edge.clone());
    }
    let round =
        |[from, to]: &[Module; 2]| format!("{} -> {} goes round", from.join("::"), to.join("::"));
    faults.extend(edges.iter().map(round));
    faults
}

#[test]
fn no_import_goes_up_or_round() {
    let mut sources = Sources::new();
    gather(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        Vec::new(),
        &mut sources,
    );
    let faults = faults(&sources);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_kind_of_stray_import_is_found() {
    let files = [
        ("", ""),
        ("model", "use crate::{Error, store::{Store, sql}};"),
        ("store", "fn f() { crate::model::g() }"),
        ("features", ""),
        ("features::a", "use super::b::{self, inner::Thing};"),
        ("features::b", "use crate::features::a::Other;"),
        ("features::b::inner", "use super::Own;"),
    ];
    let module = |path: &str| path.split_terminator("::").map(str::to_owned).collect();
    let sources = files
        .map(|(path, code)| (module(path), code.to_owned()))
        .into();
    let want = [
        "features::a -> features::b::inner reaches into another feature",
        "model ->  goes through the crate's root",
        "model -> store does not go down",
        "features::a -> features::b goes round",
        "features::b -> features::a goes round",
    ];
    assert_eq!(faults(&sources), want);
}
