//! What the catalog promises the compiler, checked against the stored nodes and their worlds.

use rusqlite::types::Value;

use super::record::first_characters;
use crate::model::catalog::{Content, Kind, NodeType, PREVIEW_LENGTH};
use crate::read::xml::Input;
use crate::run::Database;
use crate::store::{Layout, Paths, Scanner, StoredNode, Visit, sql};
use crate::testing::{Dice, LAYOUTS, World, database, document, nodes, options};

fn rows(database: &Database, select: &str) -> Vec<Vec<Value>> {
    let connection = database.connect().unwrap();
    let mut statement = connection.prepare(select).unwrap();
    let width = statement.column_count();
    let rows = statement.query_map([], |row| (0..width).map(|at| row.get(at)).collect());
    rows.unwrap().map(Result::unwrap).collect()
}

fn named<'a>(database: &'a Database, name: &str) -> (&'a NodeType, &'a NodeType) {
    let types = &database.catalog().types;
    let at = types.iter().position(|each| each.local == name).unwrap();
    (&types[at], &types[at + 1])
}

/// The nodes, apart from which row holds each and whether a leaf's text is folded.
fn layout_free(database: &Database) -> Vec<StoredNode> {
    let unfold = |(mut node, _): (StoredNode, _)| {
        if node.kind == Kind::Element && node.content == Content::Leaf {
            node.content = Content::Fixed;
            node.text = first_characters(&node.text, PREVIEW_LENGTH).to_owned();
        }
        StoredNode { key: 0, ..node }
    };
    nodes(database).into_iter().map(unfold).collect()
}

fn assert_same_nodes(one: &Database, other: &Database, context: &str) {
    assert_eq!(layout_free(one), layout_free(other), "{context}");
    for select in ["SELECT * FROM node ORDER BY id", "SELECT * FROM event"] {
        assert_eq!(rows(one, select), rows(other, select), "{context}");
    }
}

/// Each place's fields agree with the scan, and each flag is set exactly when it should be.
fn assert_catalog_describes_nodes(database: &Database, context: &str) {
    let all = nodes(database);
    let parent_of =
        |(_, parent): &(StoredNode, Option<i64>)| parent.map(|pre| &all[pre as usize].0);
    for (id, node_type) in (0..).zip(&database.catalog().types) {
        let own: Vec<_> = all
            .iter()
            .filter(|(node, _)| node.node_type == id)
            .collect();
        let mut stored = Vec::new();
        for place in &node_type.places {
            let f = &place.fields;
            let fields = sql::fields(&[&f.pre, &f.node_type, &f.parent, &f.parent_type, &f.number]);
            let (from, presence) = (sql::rows_of(place), sql::presence(&place.presence));
            let found = rows(database, &format!("SELECT {fields} {from} AND {presence}"));
            assert!(!found.is_empty(), "an empty place in {context}");
            stored.extend(found);
        }
        assert_eq!(
            [stored.len(), own.len()],
            [node_type.count as usize; 2],
            "{context}"
        );
        for entry in &own {
            let (node, parent) = (&entry.0, parent_of(entry));
            let number = Some(super::record::number_of(node.content, &node.text));
            let expected: Vec<Value> = vec![
                node.pre.into(),
                id.into(),
                parent.map(|parent| parent.pre).into(),
                parent.map(|parent| parent.node_type).into(),
                number.filter(|number| !number.is_nan()).into(),
            ];
            assert!(stored.contains(&expected), "{expected:?} in {context}");
        }
        let mut contents: Vec<Content> = own.iter().map(|(node, _)| node.content).collect();
        contents.sort();
        contents.dedup();
        assert_eq!(node_type.contents, contents, "{context}");
        let flags = [
            own.iter().any(|(node, _)| node.lineage != "true"),
            own.iter()
                .any(|each| parent_of(each).is_some_and(|parent| parent.lineage != each.0.lineage)),
            own.iter().any(|(node, _)| node.cprob != node.eprob),
        ];
        assert_eq!(
            [
                node_type.uncertain,
                node_type.optional,
                node_type.cprob_differs
            ],
            flags,
            "{context}"
        );
    }
}

fn assert_contents_hold_in(
    world: &World,
    database: &Database,
    all: &[(StoredNode, Option<i64>)],
    xml: &str,
) {
    let exists = |node: &&StoredNode| world.holds(&node.lineage);
    for element in all.iter().map(|(node, _)| node).filter(exists) {
        let below = &all[element.pre as usize + 1..][..element.size as usize];
        let mut texts = below
            .iter()
            .map(|(node, _)| node)
            .filter(|node| node.kind == Kind::Text);
        let children = below
            .iter()
            .filter(|(_, parent)| *parent == Some(element.pre));
        let children = children
            .map(|(node, _)| node)
            .filter(|node| node.kind != Kind::Attribute);
        let only_text = children.clone().all(|node| node.kind == Kind::Text);
        let present: Vec<&StoredNode> = children.filter(exists).collect();
        let holds = match element.content {
            Content::Leaf => only_text && present.len() == texts.clone().count(),
            Content::Fixed => texts.all(|text| exists(&text)),
            Content::OneOf => only_text && present.len() == 1,
            Content::OneOfOrEmpty => only_text && present.len() <= 1,
            Content::Mixed => true,
        };
        assert!(holds, "{element:?} in {xml}");
        if present
            .windows(2)
            .any(|pair| pair.iter().all(|node| node.kind == Kind::Text))
        {
            assert!(
                database.catalog().types[element.node_type as usize + 1].joins,
                "{xml}"
            );
        }
    }
}

/// A scan from each node gives its subtree, and its path is the same in both layouts and its own.
fn paths_and_subtrees(database: &Database) -> Vec<String> {
    let (connection, all) = (database.connect().unwrap(), nodes(database));
    let mut scanner = Scanner::new(&connection, database.catalog());
    let mut paths = Paths::new(&connection, database.catalog());
    let mut found = Vec::new();
    for (top, _) in &all {
        let mut expected = all[top.pre as usize..][..=top.size as usize].iter();
        let scanned = scanner.subtree::<crate::Error>(top.node_type, top.pre, |visit| {
            if let Visit::Start(node) | Visit::Leaf(node) = visit {
                assert_eq!(node, &expected.next().unwrap().0);
            }
            Ok(())
        });
        assert!(scanned.is_ok() && expected.next().is_none());
        let path = paths.path_of(top.node_type, top.pre).unwrap();
        assert!(!found.contains(&path), "{path}");
        found.push(path);
    }
    found
}

#[test]
fn both_layouts_hold_the_same_nodes_and_describe_them_truly() {
    for seed in 0..80 {
        let xml = document(&mut Dice::new(seed), 4);
        let databases = LAYOUTS.map(|layout| database(&xml, layout));
        assert_same_nodes(&databases[0], &databases[1], &xml);
        assert_eq!(
            paths_and_subtrees(&databases[0]),
            paths_and_subtrees(&databases[1])
        );
        for database in &databases {
            assert_catalog_describes_nodes(database, &xml);
            let all = nodes(database);
            for world in World::list(database) {
                assert_contents_hold_in(&world, database, &all, &xml);
            }
        }
    }
}

#[test]
fn appending_and_skipping_give_what_one_clean_run_does() {
    let folder = tempfile::tempdir().unwrap();
    for (seed, layout) in (0..30).zip(LAYOUTS.into_iter().cycle()) {
        let mut dice = Dice::new(seed);
        let texts = [0; 3].map(|_| document(&mut dice, 2));
        let inputs = texts.each_ref().map(|xml| Input::text("test.xml", xml));
        let bad = Input::text(
            "bad.xml",
            format!("<z>{}<open>", document(&mut dice, 3).repeat(500)),
        );
        let together = Database::from_xml(&inputs, &options(layout)).unwrap();
        let (path, mut options) = (folder.path().join(seed.to_string()), options(layout));
        (options.append, options.skip_bad) = (true, true);
        crate::features::shred::shred(&inputs[..1], &path, &options).unwrap();
        let mut later = inputs[1..].to_vec();
        later.splice(1..1, (seed < 4).then_some(bad));
        crate::features::shred::shred(&later, &path, &options).unwrap();
        let appended = Database::open(&path).unwrap();
        assert_same_nodes(&together, &appended, &texts.concat());
        assert_eq!(together.catalog(), appended.catalog(), "{texts:?}");
        assert_eq!(
            appended.store.document_of(appended.catalog().last_pre),
            Some("test.xml")
        );
    }
}

#[test]
fn ordinary_content_is_classified_precisely() {
    let choice =
        |a: &str, b: &str| format!("<prob><poss p='.5'>{a}</poss><poss p='.5'>{b}</poss></prob>");
    let cases = [
        ("x".to_owned(), Content::Leaf, false),
        (choice("A", "B"), Content::OneOf, false),
        (
            choice(&choice("A", "B"), &choice("C", "D")),
            Content::OneOf,
            false,
        ),
        (choice("A", ""), Content::OneOfOrEmpty, false),
        (choice(&choice("A", ""), "C"), Content::OneOfOrEmpty, false),
        ("a<b/>c<!--d-->e".to_owned(), Content::Fixed, false),
        (
            format!("<c>x</c>{}", choice("<b/>", "")),
            Content::Fixed,
            false,
        ),
        (format!("a{}c", choice("<b/>", "")), Content::Fixed, true),
        (choice("A", "B<b/>C"), Content::Mixed, false),
        (format!("a{}", choice("A", "B")), Content::Mixed, true),
        (choice("A", "B").repeat(2), Content::Mixed, true),
    ];
    for (content, expected, joins) in cases {
        let database = database(&format!("<y>{content}</y>"), Layout::Accelerator);
        let (element, text) = named(&database, "y");
        assert_eq!(
            (&element.contents[..], text.joins),
            (&[expected][..], joins),
            "{content}"
        );
    }
}

#[test]
fn paths_count_only_what_repeats() {
    let database = database(
        "<a k='1'>x<b/><c/><c><!--n--></c>y<?t?></a>",
        Layout::Inline,
    );
    let expected = "/ /a /a/@k /a/text()[1] /a/b /a/c[1] /a/c[2] /a/c[2]/comment() /a/text()[2] \
                    /a/processing-instruction('t')";
    assert_eq!(paths_and_subtrees(&database).join(" "), expected);
}

#[test]
fn a_node_inlined_after_nested_rows_is_found_and_scanned_in_order() {
    let xml = "<s><s><s><t>1</t></s><t>2</t></s><u><t>3</t></u><t>4</t></s>";
    let [accelerator, inline] = LAYOUTS.map(|layout| database(xml, layout));
    assert_eq!(named(&inline, "t").0.places.len(), 2);
    assert_same_nodes(&accelerator, &inline, xml);
    assert_eq!(
        paths_and_subtrees(&accelerator),
        paths_and_subtrees(&inline)
    );
}

#[test]
fn thousands_of_names_stay_within_sqlites_limits() {
    let attributes: String = (0..2100).map(|n| format!(" k{n}='{n}'")).collect();
    let children: String = (0..1200)
        .map(|n| format!("<e{n} k='v'><f>{n}</f></e{n}>"))
        .collect();
    let xml = format!("<r><wide{attributes}/>{children}</r>");
    let [accelerator, inline] = LAYOUTS.map(|layout| database(&xml, layout));
    assert!(inline.catalog().tables().contains("prxml_attribute"));
    assert_same_nodes(&accelerator, &inline, "a wide document");
}

#[test]
fn a_document_that_is_read_twice_is_stored_once() {
    let xml = format!(
        "<r xmlns:p='db.ewi.utwente.nl'>{}{}\
         <p:variables><p:X p:val-0='0.7' p:val-1='0.3'/></p:variables></r>",
        "<b k='1' p:token='t'><prob><poss p='.5'>x</poss></prob></b>".repeat(5000),
        "<a p:rv='X=0'/>".repeat(20_000),
    );
    for layout in LAYOUTS {
        let database = database(&xml, layout);
        let counts = "SELECT (SELECT count(*) FROM node), count(*) FROM prxml_choice";
        assert_eq!(rows(&database, counts), [[35_002.into(), 5001.into()]]);
    }
}

#[test]
fn sqlite_chooses_the_indexes() {
    let item = |n| format!("<prob><poss p='.{n}'><a k='{n}' l='v{n}'>t{n}</a></poss></prob>");
    let xml = format!("<r>{}</r>", (1..=2000).map(item).collect::<String>());
    let [accelerator, inline] = LAYOUTS.map(|layout| database(&xml, layout));
    let short = "value = 'x' AND number IS NULL AND length(value) <= 64";
    let cases = [
        (
            &accelerator,
            format!("pre FROM prxml_node WHERE type = 4 AND {short}"),
            "prxml_node:value",
        ),
        (
            &accelerator,
            "pre FROM prxml_node WHERE type = 4 AND eprob > 0.9".into(),
            "prxml_node:eprob",
        ),
        (
            &accelerator,
            format!("parent FROM prxml_attribute WHERE type = 7 AND {short}"),
            "prxml_attribute:value",
        ),
        (
            &accelerator,
            "parent FROM prxml_attribute WHERE type = 6 AND number = 7".into(),
            "prxml_attribute:number",
        ),
        (
            &inline,
            "id FROM a WHERE l = 'x' AND length(l) <= 64".into(),
            "a:l",
        ),
        (&inline, "id FROM a WHERE k_number = 7".into(), "a:k_number"),
        (&inline, "id FROM a WHERE eprob > 0.9".into(), "a:eprob"),
    ];
    for (database, select, index) in cases {
        let plan = format!(
            "{:?}",
            rows(database, &format!("EXPLAIN QUERY PLAN SELECT {select}"))
        );
        assert!(
            plan.contains(&format!("INDEX {index} ")),
            "{select}: {plan}"
        );
    }
}
